package repair

import (
	"errors"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/program"
)

// A Writing is an allocation as edits to the source.
type Writing struct {
	// Fix has every edit. They are safe only together.
	Fix finding.Fix
	// Made are the moves that Fix makes, and Left those that it does not.
	Made, Left []Move
	// Labelled counts the transactions that get their first directive.
	Labelled int
}

// A Move is a change of one transaction's level.
type Move struct {
	Transaction *check.Transaction
	To          program.Level
	// Obstacle says why it is not made, as a clause.
	Obstacle error
}

// WriteAllocation returns the edits that put the listed transactions at their
// levels in r's allocation, which must be robust, each with a directive. Moves that
// cannot be written are left out, and with them those that are not safe alone.
func WriteAllocation(r *check.Result, read goedit.ReadFile) *Writing {
	a := newAdvisor(r, r.Workload, read)
	wanted := r.Allocation().Levels
	levels, obstacles := map[*check.Transaction]program.Level{}, map[*check.Transaction]error{}
	listed := map[*check.Transaction]bool{}
	for _, t := range r.Listed() {
		listed[t] = true
	}
	for _, t := range r.Transactions {
		switch level := wanted[t.Program]; {
		case level == a.level(t):
		case len(t.Derived.Gaps) > 0 && !a.engine.Weaker(a.level(t), level):
			obstacles[t] = errors.New("part of it could not be read")
		case !listed[t] && !t.Script.Opponent:
			obstacles[t] = errors.New("its package was not named")
		default:
			levels[t] = level
		}
	}
	for a.dropUnwritable(levels, obstacles) || a.dropUnsafe(levels, obstacles) {
		continue
	}

	var d draft
	w := new(Writing)
	after := a.try(change{levels: levels}).workload
	for _, t := range r.Transactions {
		if level, moves := levels[t]; moves {
			edits, err := a.relevel(t, levels)
			d.add(t, edits, err)
			w.Made = append(w.Made, Move{Transaction: t, To: level})
		} else if obstacles[t] != nil {
			w.Left = append(w.Left, Move{t, wanted[t.Program], obstacles[t]})
		}
		if listed[t] && obstacles[t] == nil && len(t.Derived.Gaps) == 0 && after.Robust(t.Program) && a.record(&d, t, levels) {
			w.Labelled++
		}
	}
	a.noteRetries(&d, levels)
	w.Fix = d.fix("run each transaction at its weakest safe level")
	return w
}

// dropUnwritable takes out of levels the moves whose code cannot be edited.
func (a *advisor) dropUnwritable(levels map[*check.Transaction]program.Level, obstacles map[*check.Transaction]error) bool {
	n := len(levels)
	for _, t := range a.inOrder(slices.Collect(maps.Keys(levels))) {
		if _, err := a.relevel(t, levels); err != nil {
			obstacles[t] = err
			delete(levels, t)
		}
	}
	return len(levels) < n
}

// dropUnsafe takes out of levels a move that adds a stale read for want of those
// left out. It reports whether there was one.
func (a *advisor) dropUnsafe(levels map[*check.Transaction]program.Level, obstacles map[*check.Transaction]error) bool {
	if len(obstacles) == 0 {
		return false // the whole allocation is robust
	}
	tr := a.try(change{levels: levels})
	w := tr.added()
	if w == nil {
		return false
	}
	culprits := slices.DeleteFunc(tr.ends(w), func(t *check.Transaction) bool { _, moves := levels[t]; return !moves })
	if len(culprits) == 0 {
		culprits = slices.Collect(maps.Keys(levels))
	} else if i := slices.IndexFunc(culprits, func(t *check.Transaction) bool { return a.engine.Weaker(levels[t], a.level(t)) }); i >= 0 {
		culprits = culprits[i : i+1]
	}
	for _, t := range culprits {
		obstacles[t] = errors.New("that is safe only together with the other moves that are left")
		delete(levels, t)
	}
	return true
}

// record makes sure that a directive names the level which t ends up at. It
// reports whether that is t's first.
func (a *advisor) record(d *draft, t *check.Transaction, levels map[*check.Transaction]program.Level) bool {
	_, moves := levels[t]
	level := a.levelIn(levels, t)
	if !t.Script.Explicit || t.LevelFrom == check.FromGuess || t.Annotated() && moves {
		return false
	}
	var edits []finding.Edit
	var err error
	if t.Annotated() {
		levels[t] = level
		edits, err = a.relabel(t, levels)
		delete(levels, t)
	} else {
		edits, err = a.label(t, level)
	}
	if err != nil { // its code is right without it
		return false
	}
	d.add(t, edits, nil)
	return !t.Annotated()
}

// Obstacles returns what stands in the way where r has no robust allocation: the
// stale reads at the levels of the nearest attempt, each with its repairs at them.
func Obstacles(r *check.Result, read goedit.ReadFile) []finding.Finding {
	allocation := r.Allocation()
	a := newAdvisor(r, r.Workload.WithLevels(allocation.Levels), read)
	a.brief = len(r.Transactions) > fewTransactions
	var findings []finding.Finding
	for _, obstacle := range allocation.Obstacles {
		for _, w := range a.staleBefore(r.TransactionOf(obstacle.P())).witnesses {
			f := r.Describe(w)
			if !slices.ContainsFunc(findings, func(other finding.Finding) bool { return other.Identity == f.Identity }) {
				f.Fixes = a.repairs(w)
				findings = append(findings, f)
			}
		}
	}
	return findings
}
