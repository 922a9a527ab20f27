package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// assumptions says what the run of transaction i took on trust, since replay
// sends the SQL and does not run the Go between the statements.
func (t *trial) assumptions(i int) []string {
	way, history := t.paths[i], t.run.Histories[i]
	var assumed []string
	say := func(format string, args ...any) {
		assumed = append(assumed, t.name(i)+" "+fmt.Sprintf(format, args...))
	}
	var decided []reading
	for k := range history.Answers {
		call := way.calls[k]
		var deciding []reading
		for _, r := range way.sources(k, call.statement.DecidedBy) {
			// Whether there was a row is checked, where the path depends on it.
			rows := way.calls[r.call].statement.Rows
			checked := r.column.Index == script.RowCount && (rows == program.Some || rows == program.None)
			if !checked && !slices.Contains(decided, r) {
				deciding, decided = append(deciding, r), append(decided, r)
			}
		}
		if len(deciding) > 0 {
			say("goes on to %s after it gets %s", t.at(i, k), t.readings(i, deciding))
		} else if way.branchesBefore(k) {
			say("takes the branch that leads to %s", t.at(i, k))
		}
		for n, param := range call.Params {
			_, read := way.origin(k, param.Term)
			if sources := way.sources(k, param.From); !read && len(sources) > 0 {
				say("can compute $%d = %s at %s from %s", n+1, history.Args[k][n], t.at(i, k), t.readings(i, sources))
			}
		}
		if call.Guessed {
			say("builds the SQL at %s as shown, though part of it is only known at run time", t.at(i, k))
		}
	}
	if history.Ending.Committed && way.branchesBefore(len(way.calls)) {
		say("takes the branch that leads straight to its commit")
	}
	for _, gap := range way.Derived.Gaps {
		if derived := way.Derived.Statements[gap.Node]; slices.Contains(way.steps, gap.Node) && (derived == nil || len(derived.Parts) == 0) {
			say("does nothing that matters at %s, which was left out: %s", gap.Position.Short(), gap.Detail)
		}
	}
	return assumed
}

// takesFromNothing reports whether a transaction goes on to delete from a table
// after a count in it came to 0. Code that counts first mostly wants some left.
func (t *trial) takesFromNothing() bool {
	for i, way := range t.paths {
		for k, call := range way.calls {
			for _, r := range way.sources(k, call.statement.DecidedBy) {
				if v, _ := t.run.Histories[i].Answers[r.call].First(r.column); v.Text == "0" && way.deletesFromSourceOf(way.calls[r.call]) {
					return true
				}
			}
		}
	}
	return false
}

// deletesFromSourceOf reports whether a later step deletes from a table that read reads.
func (p *path) deletesFromSourceOf(read *call) bool {
	for index := read.index + 1; index < len(p.steps); index++ {
		for _, write := range p.step(index).Accesses {
			if write.Kind == program.Delete && slices.ContainsFunc(p.step(read.index).Accesses, func(a program.Access) bool { return a.Table == write.Table }) {
				return true
			}
		}
	}
	return false
}

// readings returns what transaction i got, as a phrase.
func (t *trial) readings(i int, readings []reading) string {
	var phrases []string
	for _, r := range readings {
		statement := t.scenario.Transactions[i].Statements[r.call]
		statement.Used = []script.Column{r.column}
		seen, _ := statement.Seen(t.run.Histories[i].Answers[r.call])
		phrases = append(phrases, seen.String()+" at "+t.at(i, r.call))
	}
	return strings.Join(slices.Compact(phrases), " and ")
}

// branchesBefore reports whether the code had another way to a commit between
// call k and the call before it.
func (p *path) branchesBefore(k int) bool {
	from, to := 0, len(p.steps)
	if k > 0 {
		from = p.calls[k-1].index
	}
	if k < len(p.calls) {
		to = p.calls[k].index
	}
	for index := from; index < to; index++ {
		if p.startsNode(index) {
			node := p.Derived.Script.Nodes[p.steps[index]]
			if len(node.Next) > 1 || len(node.Next) == 1 && node.Commits {
				return true
			}
		}
	}
	return false
}
