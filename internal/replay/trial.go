package replay

import (
	"context"
	"errors"
	"slices"

	"github.com/isolint/isolint/internal/interleave"
)

// A trial is one run of a candidate.
type trial struct {
	candidate *candidate
	paths     []*path // by transaction of the scenario
	stage     *interleave.Stage
	scenario  *interleave.Scenario
	play      *interleave.Play
	schedule  interleave.Schedule

	reached progress
	refusal *interleave.RowsError
	run     *interleave.Run // nil if the rows were refused
	verdict interleave.Verdict
}

// A progress says how near a trial came to showing the anomaly.
type progress uint8

const (
	rowsRefused  progress = iota
	cannotCommit          // a transaction fails even alone, so the rows or arguments are wrong
	stopped               // the others made one fail
	serializable          // all committed
	unlikely              // an anomaly, on values with which the Go code would probably give up
	anomalous
)

func newTrial(c *candidate, s staging, stage *interleave.Stage) *trial {
	t := &trial{candidate: c, paths: c.paths, stage: stage, scenario: c.scenario(), schedule: s.schedule}
	if s.repeat {
		again := t.scenario.Transactions[1]
		again.Name += " again"
		t.scenario.Transactions = append(t.scenario.Transactions, again)
		t.paths = append(slices.Clone(c.paths), c.paths[1])
	}
	t.play = stage.Play(t.scenario)
	return t
}

// perform runs the trial. It does not find out what could not make it better
// than best, which may be nil.
func (t *trial) perform(ctx context.Context, best *trial) (err error) {
	t.run, err = t.play.Run(ctx, t.schedule)
	switch {
	case errors.As(err, &t.refusal):
		return nil
	case err != nil:
		return err
	case t.loser() < 0:
		t.verdict, err = t.play.Judge(ctx, t.run)
		if t.reached = serializable; t.verdict.Anomalous() {
			t.reached = anomalous
			if t.takesFromNothing() {
				t.reached = unlikely
			}
		}
		return err
	}
	t.reached = cannotCommit
	if best != nil && best.reached >= stopped {
		return nil
	}
	alone := &interleave.Scenario{Rows: t.scenario.Rows, Transactions: t.scenario.Transactions[t.loser():][:1]}
	run, err := t.stage.Play(alone).Run(ctx, nil)
	if err == nil && run.Histories[0].Ending.Committed {
		t.reached = stopped
	}
	return err
}

// loser returns the first transaction that did not commit, or -1.
func (t *trial) loser() int {
	return slices.IndexFunc(t.run.Histories, func(h interleave.History) bool { return !h.Ending.Committed })
}

// stoppedByKey reports whether a unique or a foreign key rolled a transaction back.
func (t *trial) stoppedByKey() bool {
	const uniqueViolation, foreignKeyViolation = "23505", "23503"
	return t.reached == stopped && slices.Contains([]string{uniqueViolation, foreignKeyViolation}, t.run.Histories[t.loser()].Ending.Code)
}
