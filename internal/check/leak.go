package check

import (
	"slices"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// worthShowing picks out, for the audit, the two shapes that are bugs as a rule.
// Looking a row up and then using it is how nearly every handler starts.
func (l leak) worthShowing() bool {
	blurs := func(gap derive.Gap) bool { return !gap.Widened || gap.Node > len(l.reads) }
	if l.ReadAt == l.WriteAt || l.writer.runs(l.Read) || l.writer.unread() || slices.ContainsFunc(l.joined.Derived.Gaps, blurs) {
		return false
	}
	return len(l.writtenBack()) > 0 || l.defeatsOwnCheck() && !keyStandsGuard(l.joined, l.witness) && !l.rechecked()
}

// writtenBack returns the columns that the opponent changes, and that the write
// then sets to something computed from their old values.
func (l leak) writtenBack() []string {
	opening, write := l.witness.Edges[0], l.write()
	if !changesInPlace(l.witness) || write.access().Table != opening.Table {
		return nil
	}
	// An upsert under another key makes a copy.
	if write.access().Kind == program.Upsert && !sharesValue(opening.From.In(l.joined.Program), write.access()) {
		return nil
	}
	var names []string
	for _, set := range write.access().Sets {
		column := program.Columns{Names: []string{set.Column}}
		carries := func(s script.Source) bool { return l.joined.carries(opening.From, s.Column, column) }
		stores := func(p derive.Param) bool {
			return (p.Column.Table == nil || p.Column.Column == set.Column) && slices.ContainsFunc(p.From, carries)
		}
		if overlap(opening.Columns, column) && write.names(set.Column) && slices.ContainsFunc(write.part().Params, stores) {
			names = append(names, set.Column)
		}
	}
	slices.Sort(names)
	return names
}

// part returns the SQL statement that makes the actor's access.
func (a actor) part() derive.Part {
	return a.Derived.Statements[a.Program.Steps[a.site.Step].Node].Parts[a.Derived.Origin(a.site.Step, a.site.Access).Part]
}

// names reports whether the actor's statement spells a column. What it writes
// without doing so is the work of a trigger.
func (a actor) names(column string) bool {
	separates := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return slices.ContainsFunc(strings.FieldsFunc(a.part().SQL, separates), func(word string) bool {
		return strings.EqualFold(word, column)
	}) || strings.Contains(a.part().SQL, `"`+column+`"`)
}

// namesDecidingColumn reports whether the write itself sets a column that decides it.
func (l leak) namesDecidingColumn() bool {
	edge := l.witness.Edges[0]
	return slices.ContainsFunc(edge.Columns.Names, func(column string) bool {
		return actor{Transaction: l.joined, site: edge.To}.names(column) &&
			l.joined.influenceOf(edge.From, program.Columns{Names: []string{column}}) != noInfluence
	})
}

// defeatsOwnCheck reports whether the write is one that the check before it would
// have noticed, so that two runs with the same arguments both get through. A row
// that both delete is gone all the same, and the second can tell.
func (l leak) defeatsOwnCheck() bool {
	w := l.witness
	read, write := w.Read().In(w.P()), w.Edges[0].To.In(w.S())
	if w.S() != w.P() || len(l.joined.Derived.Origin(w.Edges[0].To.Step, w.Edges[0].To.Access).Via) > 0 {
		return false
	}
	switch {
	case write.Kind == program.Delete && l.joined.Derived.Origin(w.Read().Step, w.Read().Access).Lockable:
		return false
	case changesInPlace(w) && (l.decidedByWholeRow() || !l.namesDecidingColumn()):
		return false
	case write.Kind == program.InsertOrSkip, write.Kind == program.Upsert && !changesInPlace(w):
		return false // it expects the row that the check missed
	}
	return sharesValue(read, write) ||
		len(read.Selector) == 0 && !l.joined.Derived.Origin(w.Read().Step, w.Read().Access).Lockable
}

// sharesValue reports whether write names its rows, in some column, as read does.
func sharesValue(read, write *program.Access) bool {
	named := write.Selector
	if write.Kind == program.Insert {
		named = write.Values
	}
	return slices.ContainsFunc(named, func(e program.Equality) bool {
		return e.Term.Kind != program.Unknown && slices.ContainsFunc(slices.Concat(read.Selector, read.Binds), func(f program.Equality) bool {
			return e.Column == f.Column && e.Term == f.Term
		})
	})
}

// decidedByWholeRow reports whether every column of a wide row is said to decide
// the write. That is how a test of the whole, such as row == nil, shows.
func (l leak) decidedByWholeRow() bool {
	const wide = 4
	return len(l.Results) >= wide && !slices.ContainsFunc(l.Results, func(r script.Result) bool {
		return !slices.ContainsFunc(l.DecidedBy, func(s script.Source) bool { return s.Column == r.Column })
	})
}

// narrowed returns the witness with only the columns that are written back, if any are.
func (l leak) narrowed() *robust.Witness {
	w := *l.witness
	if names := l.writtenBack(); len(names) > 0 {
		w.Edges = slices.Clone(w.Edges)
		for i := range w.Edges {
			w.Edges[i].Columns = program.Columns{Names: names}
		}
	}
	return &w
}
