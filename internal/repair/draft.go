package repair

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

// A draft collects the edits and notes of one fix. Half a repair can be worse
// than none, so a fix has all its edits or none.
type draft struct {
	edits []finding.Edit
	notes []string
	// obstacle is the first reason why an edit could not be written.
	obstacle error
}

// add takes edits to the code of t, or the reason why there are none.
func (d *draft) add(t *check.Transaction, edits []finding.Edit, err error) {
	if err != nil && d.obstacle == nil {
		d.obstacle = fmt.Errorf("%s must be changed by hand, since %w", t.ShortName(), err)
	}
	for _, edit := range edits {
		if !slices.Contains(d.edits, edit) {
			d.edits = append(d.edits, edit)
		}
	}
}

func (d *draft) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(d.notes, note) {
		d.notes = append(d.notes, note)
	}
}

func (d *draft) fix(title string) finding.Fix {
	if d.obstacle != nil {
		return finding.Fix{Title: title, Note: strings.Join(append([]string{d.obstacle.Error() + "."}, d.notes...), "\n")}
	}
	return finding.Fix{Title: title, Edits: joined(d.edits), Note: strings.Join(d.notes, "\n")}
}

// joined sorts edits, and makes one of those that start at one place, which
// drivers would take to be in conflict.
func joined(edits []finding.Edit) []finding.Edit {
	slices.SortStableFunc(edits, func(a, b finding.Edit) int {
		return cmp.Or(a.Span.Compare(b.Span.Position), cmp.Compare(a.Span.End, b.Span.End))
	})
	var list []finding.Edit
	for _, edit := range edits {
		if last := len(list) - 1; last >= 0 && list[last].Span.Position == edit.Span.Position && list[last].Span.End == edit.Span.Offset {
			list[last].Span.End, list[last].Text = edit.Span.End, list[last].Text+edit.Text
			continue
		}
		list = append(list, edit)
	}
	return list
}

func names(transactions []*check.Transaction) []string {
	var list []string
	for _, t := range transactions {
		if !slices.Contains(list, t.ShortName()) {
			list = append(list, t.ShortName())
		}
	}
	return list
}

// nameFew names transactions for a title. If they are many, the note lists them.
func (d *draft) nameFew(transactions []*check.Transaction) string {
	const most = 4
	list := names(transactions)
	if len(list) <= most {
		return finding.List(list)
	}
	d.notef("The transactions are %s.", finding.List(list))
	return fmt.Sprintf("%s and %d more", strings.Join(list[:most-1], ", "), len(list)-most+1)
}

func without(list []*check.Transaction, dropped ...*check.Transaction) []*check.Transaction {
	return slices.DeleteFunc(slices.Clone(list), func(t *check.Transaction) bool { return slices.Contains(dropped, t) })
}

// including returns list with those of more that it lacks, at its end.
func including(list []*check.Transaction, more ...*check.Transaction) []*check.Transaction {
	list = slices.Clip(list)
	for _, t := range more {
		if !slices.Contains(list, t) {
			list = append(list, t)
		}
	}
	return list
}
