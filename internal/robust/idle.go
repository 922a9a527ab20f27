package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// bypassIdle leaves out the steps that mean nothing to the rule, wherever that adds
// no edges, and keeps every path through the others. In real code most steps are such.
func bypassIdle(vertices []*vertex, steps []program.Step) {
	idle := idleSteps(steps)
	for _, v := range vertices {
		v.next = distinct(v.next)
		for _, n := range v.next {
			n.prev = append(n.prev, v)
		}
	}
	for queue := slices.Clone(vertices); len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		if v.step == joint || !idle[v.step] {
			continue
		}
		v.prev, v.next = replaced(v.prev, v, nil), replaced(v.next, v, nil)
		if len(v.prev)*len(v.next) > len(v.prev)+len(v.next) {
			continue
		}
		for _, p := range v.prev {
			p.next = replaced(p.next, v, v.next)
		}
		for _, n := range v.next {
			n.prev = replaced(n.prev, v, v.prev)
		}
		idle[v.step], queue = false, append(append(queue, v.prev...), v.next...)
	}
}

// idleSteps marks the steps that have no access, renew nothing that an access uses,
// and take no snapshot that a table lock could come before.
func idleSteps(steps []program.Step) []bool {
	used, locksTable := map[program.Variable]bool{}, false
	for _, step := range steps {
		for i := range step.Accesses {
			locksTable = locksTable || step.Accesses[i].Kind == program.LockTable
			for t := range termsOf(&step.Accesses[i]) {
				used[t.Variable] = true
			}
		}
	}
	idle := make([]bool, len(steps))
	for i, step := range steps {
		idle[i] = len(step.Accesses) == 0 && (!step.Snapshot || !locksTable) &&
			!slices.ContainsFunc(step.Renews, func(v program.Variable) bool { return used[v] })
	}
	return idle
}

// replaced returns list with those of by that it lacks in the place of v.
func replaced(list []*vertex, v *vertex, by []*vertex) []*vertex {
	i := slices.Index(list, v)
	if i < 0 {
		return list
	}
	fresh := slices.DeleteFunc(slices.Clone(by), func(u *vertex) bool { return slices.Contains(list, u) })
	return slices.Replace(list, i, i+1, fresh...)
}

func distinct(vertices []*vertex) []*vertex {
	var list []*vertex
	for _, v := range vertices {
		if !slices.Contains(list, v) {
			list = append(list, v)
		}
	}
	return list
}
