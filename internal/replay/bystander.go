package replay

import (
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// maxBystanders bounds the variations of one subject.
const maxBystanders = 3

// withBystanders returns variations of s in which one more transaction deletes a
// row that S has inserted. A key stops some cycles only while that row is there.
func (s *Subject) withBystanders() []*Subject {
	var varied []*Subject
	for index, step := range s.Execution.Paths[1] {
		for _, insert := range s.Instances[1].Program.Steps[step].Accesses {
			if insert.Kind != program.Insert {
				continue
			}
			for _, other := range s.Others {
				if site, ok := deleteOf(other.Program, insert.Table); ok && len(varied) < maxBystanders {
					varied = append(varied, s.withBystander(other, site, index, insert.Values))
				}
			}
		}
	}
	return varied
}

func deleteOf(p *program.Program, table *program.Table) (robust.Site, bool) {
	for i, step := range p.Steps {
		if k := slices.IndexFunc(step.Accesses, func(a program.Access) bool { return a.Kind == program.Delete && a.Table == table }); k >= 0 {
			return robust.Site{Step: i, Access: k}, true
		}
	}
	return robust.Site{}, false
}

// withBystander runs other straight after S, and aims its delete at the values
// that S inserts at the given index of its path.
func (s *Subject) withBystander(other *check.Transaction, site robust.Site, index int, values []program.Equality) *Subject {
	steps, id := other.Program.Steps, len(s.Instances)
	before := shortestWay(steps, 0, func(step int) bool { return step == site.Step })
	after := shortestWay(steps, site.Step, func(step int) bool { return steps[step].Commits })
	way := slices.Concat(before[:len(before)-1], after)

	var events []robust.Event
	for i, step := range way {
		events = append(events, robust.Event{Instance: id, Index: i, Step: step})
	}
	events = append(events, robust.Event{Instance: id, Index: -1, Step: -1, Commit: true})
	committed := slices.IndexFunc(s.Execution.Schedule, func(e robust.Event) bool { return e.Instance == 1 && e.Commit })

	equal := slices.Clone(s.Execution.Equal)
	for _, sought := range site.In(other.Program).Selector {
		if i := slices.IndexFunc(values, func(v program.Equality) bool { return v.Column == sought.Column }); i >= 0 {
			equal = append(equal, robust.Class{Members: []robust.Value{
				{Instance: 1, Index: index, Term: values[i].Term}, {Instance: id, Index: len(before) - 1, Term: sought.Term},
			}})
		}
	}
	return &Subject{
		Title: s.Title, Edges: s.Edges,
		Instances: append(slices.Clone(s.Instances), Instance{other, other.Program.Level}),
		Execution: &robust.Execution{
			Paths:    append(slices.Clone(s.Execution.Paths), way),
			Schedule: slices.Insert(slices.Clone(s.Execution.Schedule), committed+1, events...),
			Equal:    equal,
		},
	}
}

// shortestWay returns the steps from one to a goal, both included. If no goal can
// be reached it returns only the first.
func shortestWay(steps []program.Step, from int, goal func(int) bool) []int {
	ways := map[int][]int{from: {from}}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		if goal(at) {
			return ways[at]
		}
		for _, next := range steps[at].Next {
			if ways[next] == nil {
				ways[next], queue = append(slices.Clone(ways[at]), next), append(queue, next)
			}
		}
	}
	return ways[from]
}
