package interleave

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// A Place is a statement's answer or, if Table is set, a table at the end.
type Place struct {
	Transaction, Statement int
	Table                  string
}

// A Difference is the first point at which a serial order departs from a run.
type Difference struct {
	Order []int
	Place
	// Got is what the run has at the place, and Serial what the order has.
	Got, Serial string
}

// noise holds the columns that differ between two runs of one schedule.
type noise map[noisyColumn]bool

type noisyColumn struct {
	Place
	column int // or allColumns
}

const allColumns = -1

// A pair is what two runs have at one place. If the second has nothing there
// because its transaction was rolled back, failure says why.
type pair struct {
	Place
	first, second Answer
	failure       string
}

// pairs yields all that can be observed of the transactions in order, which
// committed in first, and then the tables.
func (p *Play) pairs(first, second *Run, order []int) iter.Seq[pair] {
	return func(yield func(pair) bool) {
		for _, t := range order {
			statements, other := p.scenario.Transactions[t].Statements, second.Histories[t]
			for i := range len(statements) + 1 {
				at := pair{Place: Place{Transaction: t, Statement: i}}
				looks := false
				if i < len(statements) {
					at.first, looks = statements[i].Seen(first.Histories[t].Answers[i])
					at.second, _ = statements[i].Seen(other.Answers[i])
				}
				if !other.Ending.Committed && other.Ending.At == i {
					at.failure = other.Ending.Reason
					yield(at)
					return
				}
				if looks && !yield(at) {
					return
				}
			}
		}
		for i, t := range p.stage.tables {
			if !yield(pair{Place: Place{Table: t.Name}, first: first.contents[i], second: second.contents[i]}) {
				return
			}
		}
	}
}

func (p *Play) noiseBetween(run, again *Run) noise {
	found := noise{}
	for at := range p.pairs(run, again, run.Committed()) {
		found[noisyColumn{at.Place, allColumns}] = at.first.Count != at.second.Count
		for c := range at.first.Columns {
			found[noisyColumn{at.Place, c}] = !sameRows(at.first.only([]int{c}), at.second.only([]int{c}))
		}
	}
	return found
}

func (p *Play) firstDifference(run, serial *Run, order []int, ignored noise) (Difference, bool) {
	for at := range p.pairs(run, serial, order) {
		if at.failure != "" {
			return Difference{order, at.Place, "goes on", "is rolled back (" + at.failure + ")"}, true
		}
		if ignored[noisyColumn{at.Place, allColumns}] {
			continue
		}
		var steady []int
		for c := range at.first.Columns {
			if !ignored[noisyColumn{at.Place, c}] {
				steady = append(steady, c)
			}
		}
		if got, other := at.first.only(steady), at.second.only(steady); !sameRows(got, other) {
			verb := "gets "
			if at.Table != "" {
				verb = "holds "
			}
			return Difference{order, at.Place, verb + got.String(), verb + other.String()}, true
		}
	}
	return Difference{}, false
}

// sameRows ignores the order of rows, which depends on where they are stored.
func sameRows(a, b Answer) bool {
	exact := func(v Value) string { return strconv.FormatBool(v.Null) + strconv.Quote(v.Text) }
	return a.Count == b.Count && slices.Equal(a.lines(exact), b.lines(exact))
}

func (a Answer) lines(spell func(Value) string) []string {
	lines := make([]string, len(a.Rows))
	for r, row := range a.Rows {
		cells := make([]string, len(row))
		for c, v := range row {
			cells[c] = a.Columns[c] + " = " + spell(v)
		}
		lines[r] = strings.Join(cells, ", ")
	}
	slices.Sort(lines)
	return lines
}

// String returns a as a phrase: "no row", "2 rows", "balance = 100".
func (a Answer) String() string {
	switch {
	case a.Count == 0:
		return "no row"
	case len(a.Columns) == 0 && a.Count == 1:
		return "1 row"
	case len(a.Columns) == 0:
		return fmt.Sprintf("%d rows", a.Count)
	case len(a.Rows) == 1:
		return a.lines(Value.String)[0]
	}
	return "(" + strings.Join(a.lines(Value.String), "), (") + ")"
}
