package replay

import (
	"slices"

	"github.com/isolint/isolint/internal/interleave"
)

// A staging is one way to act out the witness's schedule.
type staging struct {
	schedule interleave.Schedule
	// repeat is set if S runs a second time, as a further transaction.
	repeat bool
}

// stagings returns the witness's schedule, and then its variations.
func (p *plan) stagings() []staging {
	schedule := p.schedule()
	// A statement cannot be halted between its snapshot and its writes, except by
	// a lock. So another transaction goes first and holds back its commit.
	all := []staging{{schedule: schedule}}
	for _, other := range []int{1, len(p.Edges) - 1} {
		hoisted := hoist(schedule, other, len(p.paths[other].calls))
		if !slices.ContainsFunc(all, func(s staging) bool { return slices.Equal(s.schedule, hoisted) }) {
			all = append(all, staging{schedule: hoisted})
		}
	}
	// A guard on a column that a write changes lets P through only once the
	// column has come back, which takes a second write.
	if len(p.paths) < interleave.MaxTransactions {
		after := lastIndex(schedule, 1) + 1
		again := slices.Repeat([]int{len(p.paths)}, len(p.paths[1].calls)+1)
		all = append(all, staging{slices.Insert(slices.Clone(schedule), after, again...), true})
	}
	return all
}

// schedule gives a turn to each call when the first of its steps comes up.
func (p *plan) schedule() interleave.Schedule {
	var schedule interleave.Schedule
	given := make([]int, len(p.paths))
	for _, event := range p.Execution.Schedule {
		way := p.paths[event.Instance]
		due := len(way.calls) + 1
		if !event.Commit {
			due = way.sent[event.Index]
		}
		for ; given[event.Instance] < due; given[event.Instance]++ {
			schedule = append(schedule, event.Instance)
		}
	}
	return schedule
}

// hoist moves the given number of other's turns ahead of the last turn that P
// takes before S begins.
func hoist(schedule interleave.Schedule, other, turns int) interleave.Schedule {
	split := max(lastIndex(schedule[:max(slices.Index(schedule, 1), 0)], 0), 0)
	hoisted := slices.Clone(schedule[:split])
	var rest interleave.Schedule
	for _, turn := range schedule[:split] {
		if turn == other {
			turns--
		}
	}
	for _, turn := range schedule[split:] {
		if turn == other && turns > 0 {
			hoisted, turns = append(hoisted, turn), turns-1
		} else {
			rest = append(rest, turn)
		}
	}
	return append(hoisted, rest...)
}

func lastIndex(schedule interleave.Schedule, transaction int) int {
	for i, turn := range slices.Backward(schedule) {
		if turn == transaction {
			return i
		}
	}
	return -1
}
