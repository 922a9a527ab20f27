package interleave

import (
	"context"
	"fmt"
	"iter"
	"slices"
)

// A Play is a scenario on a stage. It remembers the serial orders it has run.
type Play struct {
	stage    *Stage
	scenario *Scenario
	serial   map[string]*Run
}

// Play puts a scenario on the stage.
func (s *Stage) Play(scenario *Scenario) *Play {
	return &Play{stage: s, scenario: scenario, serial: map[string]*Run{}}
}

// Run plays all transactions in the given interleaving. If the scenario's rows
// are at fault, the error is a *RowsError.
func (p *Play) Run(ctx context.Context, schedule Schedule) (*Run, error) {
	cast := make([]int, len(p.scenario.Transactions))
	for i := range cast {
		cast[i] = i
	}
	return p.stage.run(ctx, p.scenario, cast, schedule)
}

// A Verdict compares a run with the serial orders of what committed in it.
type Verdict struct {
	// Order is a serial order with the same outcome, if there is one.
	Order []int
	// Differences has, for an anomaly, an entry for every serial order. With
	// neither Order nor Differences, the run could not be repeated.
	Differences []Difference
}

// Anomalous reports whether no serial order explains the run.
func (v Verdict) Anomalous() bool { return len(v.Differences) > 0 }

// Judge looks for a serial order in which the transactions that committed in
// run see the same and leave the same behind.
func (p *Play) Judge(ctx context.Context, run *Run) (Verdict, error) {
	remembered := len(p.serial) > 0
	verdict, err := p.compareWithOrders(ctx, run, nil)
	if err != nil || !verdict.Anomalous() {
		return verdict, err
	}
	// What differs between two runs of one schedule comes from clocks or chance.
	// The serial runs must lie between the two, or a coarse clock could tick unseen.
	if remembered {
		clear(p.serial)
		return p.Judge(ctx, run)
	}
	again, err := p.Run(ctx, run.Schedule)
	if err != nil || !slices.Equal(run.Committed(), again.Committed()) {
		return Verdict{}, err
	}
	return p.compareWithOrders(ctx, run, p.noiseBetween(run, again))
}

func (p *Play) compareWithOrders(ctx context.Context, run *Run, ignored noise) (Verdict, error) {
	var verdict Verdict
	for order := range orders(run.Committed()) {
		key := fmt.Sprint(order)
		if p.serial[key] == nil {
			serial, err := p.stage.run(ctx, p.scenario, order, nil)
			if err != nil {
				return Verdict{}, err
			}
			p.serial[key] = serial
		}
		difference, differs := p.firstDifference(run, p.serial[key], order, ignored)
		if !differs {
			return Verdict{Order: order}, nil
		}
		verdict.Differences = append(verdict.Differences, difference)
	}
	return verdict, nil
}

// Steady runs the schedule again, and returns that run with Varies in place of
// each value that has changed, so that it reads the same every time.
func (p *Play) Steady(ctx context.Context, run *Run) (*Run, error) {
	again, err := p.Run(ctx, run.Schedule)
	if err != nil || !slices.Equal(run.Committed(), again.Committed()) {
		return run, err
	}
	for t, history := range again.Histories {
		first := run.Histories[t]
		mask(history.Args, first.Args)
		for k := range min(len(history.Answers), len(first.Answers)) {
			mask(history.Answers[k].Rows, first.Answers[k].Rows)
		}
	}
	return again, nil
}

// Varies stands for a value that comes from a clock or from chance.
const Varies = "(varies)"

// mask goes by column, since rows may come in any order.
func mask(rows, others [][]Value) {
	for _, row := range rows {
		for c, v := range row {
			if !slices.ContainsFunc(others, func(other []Value) bool { return c < len(other) && other[c] == v }) {
				row[c] = Value{Text: Varies}
			}
		}
	}
}

// orders yields the permutations of items.
func orders(items []int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		if len(items) == 0 {
			yield([]int{})
		}
		for i, first := range items {
			for rest := range orders(slices.Delete(slices.Clone(items), i, i+1)) {
				if !yield(append([]int{first}, rest...)) {
					return
				}
			}
		}
	}
}
