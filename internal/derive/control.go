package derive

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// followEnds allows for BEGIN, COMMIT and ROLLBACK that are sent as statements.
func (v *derivation) followEnds() {
	ends := v.controls(sqlaccess.Commit, sqlaccess.Rollback)
	accessing := v.where(func(s *step) bool { return len(s.accesses) > 0 })
	for _, end := range ends {
		earlier, later := v.before(end), v.after(end)
		divides := slices.ContainsFunc(accessing, func(i int) bool { return later[i] }) &&
			(v.Script.Explicit || slices.ContainsFunc(accessing, func(i int) bool { return earlier[i] }))
		if divides {
			v.gap(v.graph[end].Node, script.Unsupported, "the statement ends the transaction, and more statements follow")
		}
		if divides || v.graph[end].control.Kind == sqlaccess.Rollback {
			v.undoBefore(end)
		}
	}
	for _, begin := range v.controls(sqlaccess.Begin) {
		later := v.after(begin)
		if !v.Script.Explicit && !slices.ContainsFunc(ends, func(i int) bool { return later[i] }) {
			v.gap(v.graph[begin].Node, script.UnknownEnd, "BEGIN is sent as a statement, and it is not known which later ones share its connection")
		}
	}
}

// releaseSessionLocks marks the advisory locks that may be given up before the commit.
func (v *derivation) releaseSessionLocks() {
	unlocks := v.where(func(s *step) bool { return s.unlocks })
	if len(unlocks) == 0 {
		return
	}
	earlier := v.before(unlocks...)
	for i := range v.graph {
		s := &v.graph[i]
		if !earlier[i] && !s.unlocks {
			continue
		}
		s.accesses = slices.Clone(s.accesses) // copies of a step share them
		for j := range s.accesses {
			s.accesses[j].Undone = s.accesses[j].Undone || s.accesses[j].Session
		}
	}
}

// followModes applies BEGIN and SET TRANSACTION.
func (v *derivation) followModes() {
	p := v.Program
	levels, setter := settle(v.graph, p.Level, func(c sqlaccess.Control) *program.Level { return c.Level })
	if len(levels) > 1 {
		v.gap(setter.Node, script.Unsupported, "the statement sets a level that the transaction does not have on every path")
		p.Level = slices.Min(levels)
	} else if len(levels) == 1 {
		p.Level, v.LevelSet = levels[0], setter
	}
	// Unlike the level, this mode can be set after the first query.
	readOnly, setter := settle(v.graph, p.ReadOnly, func(c sqlaccess.Control) *bool { return c.ReadOnly })
	if len(readOnly) > 0 {
		if p.ReadOnly = !slices.Contains(readOnly, false); p.ReadOnly {
			v.ReadOnlySet = setter
		}
	}
	if deferrable, _ := settle(v.graph, p.Deferrable, func(c sqlaccess.Control) *bool { return c.Deferrable }); len(deferrable) > 0 {
		p.Deferrable = !slices.Contains(deferrable, false)
	}
}

// settle returns the values that a mode has at the steps that access tables, and
// the last statement that sets it. It returns no values if none does.
func settle[T comparable](g graph, initial T, mode func(sqlaccess.Control) *T) (values []T, setter *Place) {
	setters := g.where(func(s *step) bool { return mode(s.control) != nil })
	if len(setters) == 0 {
		return nil, nil
	}
	type state struct {
		step  int
		value T
	}
	seen := map[state]bool{}
	var atCommit []T
	for queue := []state{{0, initial}}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		s := &g[at.step]
		if set := mode(s.control); set != nil {
			at.value, setter = *set, &s.Place
		}
		if seen[at] {
			continue
		}
		seen[at] = true
		if s.snapshot && !slices.Contains(values, at.value) {
			values = append(values, at.value)
		}
		if s.commits {
			atCommit = append(atCommit[:0], at.value)
		}
		for _, n := range s.next {
			queue = append(queue, state{n, at.value})
		}
	}
	if len(values) == 0 {
		values = atCommit
	}
	return values, setter
}
