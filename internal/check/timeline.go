package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

func (r *Result) timeline(w *robust.Witness) *finding.Witness {
	tl := timeline{story: r.storyOf(w), out: &finding.Witness{}, rows: map[moment][]int{}}
	tl.addInstances()
	tl.addEvents(w.Execution())
	for i := range w.Edges {
		tl.addEdge(i)
	}
	return tl.out
}

type timeline struct {
	story
	out  *finding.Witness
	rows map[moment][]int // the events that run each step: several in a loop
}

type moment struct{ instance, step int }

func (tl *timeline) addInstances() {
	runs := map[string]int{}
	for i, t := range tl.cast {
		label := t.ShortName()
		if runs[label]++; runs[label] > 1 {
			label = fmt.Sprintf("%s #%d", label, runs[label])
		}
		tl.out.Instances = append(tl.out.Instances, finding.Instance{
			Label: label, Transaction: t.Script.Name, Script: t.Script.ID,
			Level: tl.Instances[i].Level, Position: t.Script.Position,
		})
	}
}

func (tl *timeline) addEvents(execution *robust.Execution) {
	previous := robust.Event{Instance: -1}
	for _, e := range execution.Schedule {
		t := tl.cast[e.Instance]
		switch {
		case e.Commit:
			tl.out.Events = append(tl.out.Events, finding.Event{Instance: e.Instance, Kind: finding.Commit, SQL: "COMMIT"})
		case t.StatementAt(e.Step) == nil:
			continue
		default:
			// The steps of a statement's triggers and functions share its row.
			goesOn := previous.Instance == e.Instance && !previous.Commit && e.Step >= len(t.Script.Nodes) &&
				t.Program.Steps[previous.Step].Node == t.Program.Steps[e.Step].Node
			if !goesOn {
				tl.out.Events = append(tl.out.Events, finding.Event{
					Instance: e.Instance, Kind: finding.Statement,
					SQL: DisplaySQL(t.StatementAt(e.Step).SQL), Position: t.SpanAt(e.Step).Position,
				})
			}
			row := len(tl.out.Events) - 1
			tl.rows[moment{e.Instance, e.Step}] = append(tl.rows[moment{e.Instance, e.Step}], row)
			if e.Waits {
				tl.note(row, "takes its snapshot, then may wait for a lock")
			}
		}
		previous = e
	}
}

func (tl *timeline) note(row int, note string) {
	switch e := &tl.out.Events[row]; {
	case e.Note == "":
		e.Note = note
	case !strings.Contains(e.Note, note):
		e.Note += "; " + note
	}
}

// addEdge adds edge i. In a loop it leads from the first run of a statement to the last.
func (tl *timeline) addEdge(i int) {
	edge, next := tl.Edges[i], (i+1)%len(tl.cast)
	sources, targets := tl.rows[moment{i, edge.From.Step}], tl.rows[moment{next, edge.To.Step}]
	from, to := sources[0], targets[len(targets)-1]
	earlier, later := tl.out.Instances[i].Label, tl.out.Instances[next].Label
	source, target := tl.actor(i, edge.From), tl.actor(next, edge.To)
	what := Columns(edge.Table, edge.Columns)

	var reason string
	switch edge.Kind {
	case robust.ReadWrite:
		reason = fmt.Sprintf("%s does not see that %s %s", earlier, later, target.does(edge.Columns))
		tl.note(from, fmt.Sprintf("sees %s without the change by %s", what, later))
		tl.note(to, target.does(edge.Columns)+target.via(" "))
	case robust.WriteRead:
		reason = fmt.Sprintf("%s sees that %s %s", later, earlier, source.does(edge.Columns))
		tl.note(from, source.does(edge.Columns)+source.via(" "))
		tl.note(to, fmt.Sprintf("sees %s with the change by %s", what, earlier))
	case robust.WriteWrite:
		reason = fmt.Sprintf("%s writes over the change that %s makes to %s", later, earlier, what)
		tl.note(from, source.does(edge.Columns)+source.via(" "))
		tl.note(to, fmt.Sprintf("writes over the change by %s", earlier))
	}
	for _, row := range []int{from, to} {
		if tl.out.Events[row].Kind == finding.Statement {
			tl.out.Events[row].Kind = finding.Conflict
		}
	}
	if i == 0 {
		tl.out.Events[from].Kind = finding.StaleRead
	}
	tl.out.Edges = append(tl.out.Edges, finding.Edge{
		From: from, To: to, Reason: reason, Row: what + sharedRow(source.access(), target.access()),
	})
}

// sharedRow says which row two accesses meet on, by the columns that both name.
func sharedRow(a, b *program.Access) string {
	var same, fixed []string
	for _, x := range slices.Concat(a.Selector, a.Values) {
		for _, y := range slices.Concat(b.Selector, b.Values) {
			switch {
			case x.Column != y.Column || !slices.Contains(a.Selector, x) && !slices.Contains(b.Selector, y):
			case x.Term.Kind == program.Constant:
				fixed = append(fixed, x.Column+" = "+x.Term.Text)
			case y.Term.Kind == program.Constant:
				fixed = append(fixed, y.Column+" = "+y.Term.Text)
			default:
				same = append(same, x.Column)
			}
		}
	}
	slices.Sort(same)
	slices.Sort(fixed)
	parts := slices.Compact(fixed)
	if len(same) > 0 {
		parts = append(parts, "the same "+finding.List(slices.Compact(same)))
	}
	if len(parts) == 0 {
		return ", in a row that both match"
	}
	return ", in a row with " + finding.List(parts)
}
