package robust_test

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// A run is a transaction under way, which will commit after all of a history.
type run struct {
	commit
	step, steps     int8
	clock, snapshot time
	variables       [6]value
	// doubted holds the terms whose rows the program has been prepared to miss.
	doubted uint16
}

const (
	unset      value = -2
	noSnapshot time  = -1
)

// A moment pins one step of a run: when it takes its snapshot, and when its locks.
type moment struct {
	step            int
	snapshot, locks time
}

// runs returns every way in which an instance of p can commit next. If plan is not
// nil, the instance must keep to it.
func (h *history) runs(p *program.Program, plan []moment) []commit {
	first := run{commit: commit{program: p, rowsNow: h.initial}, snapshot: noSnapshot}
	for i := range first.variables {
		first.variables[i] = unset
	}
	for j, c := range h.commits {
		first.rowsNow = c.rowsNow
		if slices.ContainsFunc(p.Exclusive, func(g string) bool { return slices.Contains(c.program.Exclusive, g) }) {
			first.clock = time(j + 1)
		}
	}
	e := explorer{history: h, plan: plan, seen: map[run]bool{}, finished: map[commit]bool{}}
	e.enter(first)
	return e.found
}

type explorer struct {
	*history
	plan     []moment
	seen     map[run]bool
	finished map[commit]bool
	found    []commit
}

func oneSnapshot(level program.Level) bool { return level == si || level == ssi || level == six }

func (e *explorer) enter(r run) {
	if e.plan != nil && (int(r.steps) == len(e.plan) || e.plan[r.steps].step != int(r.step)) {
		return
	}
	step := &r.program.Steps[r.step]
	for _, v := range step.Renews {
		r.variables[v], r.doubted = unset, r.doubted&^(1<<v)
	}
	if !step.Snapshot || r.snapshot != noSnapshot {
		e.perform(r, step, 0)
		return
	}
	for t := r.clock; t <= e.now(); t++ {
		if e.plan == nil || e.plan[r.steps].snapshot == t {
			r.clock, r.snapshot = t, t
			if r.program.Level == ssi {
				r.start = t
			}
			e.perform(r, step, 0)
		}
	}
}

func (e *explorer) leave(r run, step *program.Step) {
	if !oneSnapshot(r.program.Level) {
		r.snapshot = noSnapshot
	}
	if r.steps++; step.Commits && (e.plan == nil || int(r.steps) == len(e.plan)) && !e.finished[r.commit] {
		e.finished[r.commit] = true
		if c := r.commit; e.finish(&c) {
			e.found = append(e.found, c)
		}
	}
	for _, next := range step.Next {
		if r.step = int8(next); r.steps < e.steps && !e.seen[r] {
			e.seen[r] = true
			e.enter(r)
		}
	}
}

// perform makes the accesses of a step from the i-th on.
func (e *explorer) perform(r run, step *program.Step, i int) {
	if i == len(step.Accesses) {
		e.leave(r, step)
		return
	}
	a := &step.Accesses[i]
	if v := r.unsetParameter(a); v != 0 {
		for r.variables[v] = range e.arguments {
			e.perform(r, step, i)
		}
		return
	}
	if a.Optional && !a.First && a.Rows != program.Some {
		e.perform(r, step, i+1)
	}
	for t := r.clock; t <= e.now(); t++ {
		if e.plan != nil && e.plan[r.steps].locks != t {
			continue
		}
		// With SKIP LOCKED any matching row may be the first free one, or none.
		for skip := 0; skip == 0 || a.SkipLocked && skip < 3; skip++ {
			op := operation{history: e.history, run: r, Access: a, skip: skip}
			if op.clock = t; op.execute() {
				e.perform(op.run, step, i+1)
			}
			op = operation{history: e.history, run: r, Access: a, skip: skip, fleeting: true}
			if op.clock = t; a.Undone && op.execute() {
				e.perform(op.rolledBackTo(r), step, i+1)
			}
		}
	}
}

// rolledBackTo returns r with what it has read since savepoint, and nothing else.
func (r run) rolledBackTo(savepoint run) run {
	r.written, r.rows, r.rowsNow = savepoint.written, savepoint.rows, savepoint.rowsNow
	r.rowLocks, r.tableLocks, r.advisory = savepoint.rowLocks, savepoint.tableLocks, savepoint.advisory
	return r
}

func (r *run) unsetParameter(a *program.Access) program.Variable {
	var found program.Variable
	look := func(t program.Term) {
		if t.Kind == program.Var && r.variables[t.Variable] == unset {
			found = t.Variable
		}
	}
	for _, list := range [...][]program.Equality{a.Selector, a.Values} {
		for _, e := range list {
			look(e.Term)
		}
	}
	for _, t := range a.Tests {
		look(t.Term)
	}
	for _, set := range a.Sets {
		look(set.Term)
	}
	return found
}

func (r *run) valueOf(t program.Term) value {
	switch t.Kind {
	case program.Constant:
		n, _ := strconv.ParseInt(t.Text, 10, 8)
		return value(n)
	case program.Null:
		return nullValue
	case program.Var:
		return r.variables[t.Variable] + value(t.Offset)
	case program.Generated:
		return firstFresh + r.rowsNow
	default:
		return 0
	}
}

// A predicate has, for each column, a bit for every value that it turns down.
type predicate struct {
	table   int8
	rejects [len(columnNames)]uint64
}

func bitOf(v value) uint64 { return 1 << (v + 1) }

func (p predicate) matches(r row) bool {
	if r.table == 0 || r.table != p.table {
		return false
	}
	for k, v := range r.cells {
		if p.rejects[k]&bitOf(v) != 0 {
			return false
		}
	}
	return true
}

func (p *predicate) require(column string, op program.Op, v value) {
	accepted := [...]uint64{
		program.IsNull: bitOf(nullValue), program.IsNotNull: ^uint64(0), program.NotEqual: ^bitOf(v),
		program.Less: bitOf(v) - 1, program.LessOrEqual: bitOf(v+1) - 1,
		program.Greater: ^(bitOf(v+1) - 1), program.GreaterOrEqual: ^(bitOf(v) - 1),
	}[op]
	if op != program.IsNull {
		accepted &^= bitOf(nullValue)
	}
	if op > program.IsNotNull && v == nullValue {
		accepted = 0
	}
	p.rejects[columnOf(column)] |= ^accepted
}

func (p *predicate) requireEqual(column string, v value) {
	p.require(column, program.LessOrEqual, v)
	p.require(column, program.GreaterOrEqual, v)
}

func columnOf(name string) int { return slices.Index(columnNames[:], name) }

func setOf(names []string) columnSet {
	var set columnSet
	for _, name := range names {
		set |= 1 << columnOf(name)
	}
	return set
}
