package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/source"
)

// An Outcome is the result of replaying a witness.
type Outcome string

// The outcomes.
const (
	// Confirmed: all committed, and no serial order reads and leaves the same.
	Confirmed Outcome = "confirmed"
	// NotReproduced: the schedule ran, and showed no anomaly.
	NotReproduced Outcome = "not-reproduced"
	// NotBuilt: no rows and arguments were found with which it can run.
	NotBuilt Outcome = "not-built"
)

// A Report tells of the run that confirmed a witness, or else of the first that
// came nearest. If nothing ran, it has only Outcome and Detail.
type Report struct {
	Outcome Outcome
	// Detail is one line.
	Detail string
	// Rows is the starting state, and Steps what was done to it.
	Rows  []string
	Steps []Step
	// Orders says, for a confirmed witness, how each serial order differs.
	Orders []string
	// Assumed lists what was taken for granted about the Go code.
	Assumed []string
	// Spec is the run as input for PostgreSQL's isolationtester.
	Spec string
}

// A Step is a statement or a commit as the server ran it.
type Step struct {
	Transaction string
	Position    source.Position // not valid for a commit
	SQL         string
	Args        []interleave.Value
	// Waited is set if it was blocked, and finished after some later step.
	Waited bool
	// Result is empty if the transaction does not look at it.
	Result string
}

// A trial is one run of a candidate.
type trial struct {
	candidate *candidate
	paths     []*path // by transaction of the scenario
	scenario  *interleave.Scenario
	run       *interleave.Run
}

func (t *trial) name(i int) string { return t.scenario.Transactions[i].Name }

// at names the place of a transaction's call k.
func (t *trial) at(i, k int) string {
	if k == len(t.paths[i].calls) {
		return "its commit"
	}
	return t.paths[i].calls[k].statement.Call.Short()
}

func (t *trial) rolledBack(loser int, commitsAlone bool) *Report {
	ending := t.run.Histories[loser].Ending
	reason := ending.Reason
	if ending.Code != "" {
		reason += " (SQLSTATE " + ending.Code + ")"
	}
	if commitsAlone {
		return t.report(NotReproduced, fmt.Sprintf("%s was rolled back at %s: %s", t.name(loser), t.at(loser, ending.At), reason))
	}
	return t.report(NotBuilt, fmt.Sprintf("%s does not get past %s, and cannot commit on its own either: %s", t.name(loser), t.at(loser, ending.At), reason))
}

func (t *trial) judged(verdict interleave.Verdict) *Report {
	switch {
	case verdict.Order != nil:
		return t.report(NotReproduced, "all committed, with the same outcome as "+t.order(verdict.Order))
	case !verdict.Anomalous():
		return t.report(NotReproduced, "all committed once, and not when the schedule was run again")
	}
	var orders []string
	for _, d := range verdict.Differences {
		subject := d.Table + " at the end"
		if d.Table == "" {
			subject = t.name(d.Transaction) + " at " + t.at(d.Transaction, d.Statement)
		}
		orders = append(orders, fmt.Sprintf("in the order %s, %s %s; here it %s", t.order(d.Order), subject, d.Serial, d.Got))
	}
	report := t.report(Confirmed, fmt.Sprintf("all %d transactions committed, and none of their %d serial orders has the same outcome: %s",
		len(t.paths), len(orders), orders[0]))
	report.Orders = orders
	return report
}

func (t *trial) order(order []int) string {
	names := make([]string, len(order))
	for i, transaction := range order {
		names[i] = t.name(transaction)
	}
	return strings.Join(names, " then ")
}

func (t *trial) report(outcome Outcome, detail string) *Report {
	report := &Report{Outcome: outcome, Detail: oneLine(detail)}
	for _, r := range t.candidate.storedRows() {
		report.Rows = append(report.Rows, r.String())
	}
	for _, turn := range t.run.Turns {
		report.Steps = append(report.Steps, t.step(turn))
	}
	for i := range t.paths {
		for _, assumption := range t.assumptions(i) {
			if !slices.Contains(report.Assumed, assumption) {
				report.Assumed = append(report.Assumed, assumption)
			}
		}
	}
	return report
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (t *trial) step(turn interleave.Turn) Step {
	i, k := turn.Transaction, turn.Statement
	history := t.run.Histories[i]
	step := Step{Transaction: t.name(i), SQL: "COMMIT", Waited: turn.Waited}
	if k < len(t.paths[i].calls) {
		call := t.paths[i].calls[k]
		step.Position, step.SQL, step.Args = call.statement.Call.Position, oneLine(call.SQL), history.Args[k]
		if seen, looks := t.scenario.Transactions[i].Statements[k].Seen(history.Answers[k]); looks || len(history.Answers[k].Columns) == 0 && call.changesRows() {
			step.Result = seen.String()
		}
	}
	if !history.Ending.Committed && history.Ending.At == k {
		step.Result = "rolled back: " + history.Ending.Reason
	}
	return step
}

func (c *call) changesRows() bool {
	return slices.Contains([]string{"INSERT", "UPDATE", "DELETE", "MERGE"}, c.Command)
}
