package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/pgparse"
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
	// Tries is how many choices of rows and arguments were run.
	Tries int
}

// A Step is a statement or a commit as the server ran it.
type Step struct {
	Transaction string
	Position    source.Position // not valid for BEGIN and COMMIT
	SQL         string
	Args        []interleave.Value
	// Waited is set if it was blocked, and finished after some later step.
	Waited bool
	// Result is empty if the transaction does not look at it.
	Result string
}

func (t *trial) name(i int) string { return t.scenario.Transactions[i].Name }

// at names the place of a transaction's call k.
func (t *trial) at(i, k int) string {
	if k == len(t.paths[i].calls) {
		return "its commit"
	}
	return t.paths[i].calls[k].statement.Call.Short()
}

// conclusion returns the outcome of t and the reason for it.
func (t *trial) conclusion() (Outcome, string) {
	switch t.reached {
	case rowsRefused:
		return NotBuilt, t.refusal.Error()
	case cannotCommit:
		return NotBuilt, t.rollback("does not get past") + ", and it cannot commit on its own either"
	case stopped:
		return NotReproduced, t.rollback("was rolled back at")
	case serializable:
		if t.verdict.Order == nil {
			return NotReproduced, "all committed once, and not when the schedule was run again"
		}
		return NotReproduced, "all committed, with the same outcome as " + t.order(t.verdict.Order)
	default:
		if len(t.paths) == 2 {
			return Confirmed, "both transactions committed, and neither of their serial orders has the same outcome"
		}
		return Confirmed, fmt.Sprintf("all %d transactions committed, and none of their %d serial orders has the same outcome",
			len(t.paths), len(t.verdict.Differences))
	}
}

func (t *trial) rollback(verb string) string {
	loser := t.loser()
	ending := t.run.Histories[loser].Ending
	text := fmt.Sprintf("%s %s %s: %s", t.name(loser), verb, t.at(loser, ending.At), ending.Reason)
	if ending.Code != "" {
		text += " (SQLSTATE " + ending.Code + ")"
	}
	return text
}

func (t *trial) difference(d interleave.Difference) string {
	subject := "at the end " + d.Table
	if d.Table == "" {
		subject = t.name(d.Transaction) + " at " + t.at(d.Transaction, d.Statement)
	}
	return fmt.Sprintf("%s: %s %s, but here it %s", t.order(d.Order), subject, d.Serial, d.Got)
}

func (t *trial) order(order []int) string {
	names := make([]string, len(order))
	for i, transaction := range order {
		names[i] = t.name(transaction)
	}
	return strings.Join(names, ", then ")
}

func (t *trial) report() *Report {
	outcome, detail := t.conclusion()
	report := &Report{Outcome: outcome, Detail: oneLine(detail)}
	for _, r := range t.candidate.storedRows() {
		report.Rows = append(report.Rows, r.String())
	}
	if t.run == nil {
		return report
	}
	for _, d := range t.verdict.Differences {
		report.Orders = append(report.Orders, t.difference(d))
	}
	for _, turn := range t.run.Turns {
		if begun := &t.scenario.Transactions[turn.Transaction]; turn.Statement == 0 {
			report.Steps = append(report.Steps, Step{Transaction: begun.Name, SQL: begun.Begin()})
		}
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

// sqlLine returns sql on one line, without the comments, which would swallow it.
func sqlLine(sql string) string {
	var line strings.Builder
	end := 0
	for token := range pgparse.Tokens(sql) {
		if line.Len() > 0 && token.Offset > end {
			line.WriteByte(' ')
		}
		line.WriteString(token.Text)
		end = token.End()
	}
	return line.String()
}

func (t *trial) step(turn interleave.Turn) Step {
	i, k := turn.Transaction, turn.Statement
	history := t.run.Histories[i]
	step := Step{Transaction: t.name(i), SQL: "COMMIT", Waited: turn.Waited}
	if k < len(t.paths[i].calls) {
		call := t.paths[i].calls[k]
		step.Position, step.SQL, step.Args = call.statement.Call.Position, sqlLine(call.SQL), history.Args[k]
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
