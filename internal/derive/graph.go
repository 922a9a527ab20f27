package derive

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// A step becomes a program.Step.
type step struct {
	Place
	accesses []sqlaccess.Access
	next     []int
	commits  bool
	// renews are the script's variables that take new values here, and born the
	// session's.
	renews, born      []program.Variable
	snapshot, unlocks bool
	control           sqlaccess.Control
	// undone is set if what the step does may be taken back before the commit.
	undone bool
}

// A graph starts at its first step.
type graph []step

// spread returns which steps can be reached from some by one or more edges.
func spread(edges [][]int, from []int) []bool {
	reached := make([]bool, len(edges))
	for queue := slices.Clone(from); len(queue) > 0; queue = queue[1:] {
		for _, n := range edges[queue[0]] {
			if !reached[n] {
				reached[n] = true
				queue = append(queue, n)
			}
		}
	}
	return reached
}

func reversed(edges [][]int) [][]int {
	back := make([][]int, len(edges))
	for i, next := range edges {
		for _, n := range next {
			back[n] = append(back[n], i)
		}
	}
	return back
}

func (g graph) edges() [][]int {
	edges := make([][]int, len(g))
	for i := range g {
		edges[i] = g[i].next
	}
	return edges
}

func (g graph) after(steps ...int) []bool { return spread(g.edges(), steps) }

func (g graph) before(steps ...int) []bool { return spread(reversed(g.edges()), steps) }

func (g graph) where(test func(*step) bool) []int {
	var found []int
	for i := range g {
		if test(&g[i]) {
			found = append(found, i)
		}
	}
	return found
}

func (g graph) controls(kinds ...sqlaccess.ControlKind) []int {
	return g.where(func(s *step) bool { return slices.Contains(kinds, s.control.Kind) })
}

// prune empties the steps that lie on no path to a commit.
func (g graph) prune() {
	reached, leads := g.after(0), g.before(g.where(func(s *step) bool { return s.commits })...)
	live := make([]bool, len(g))
	for i := range g {
		live[i] = (i == 0 || reached[i]) && (leads[i] || g[i].commits)
	}
	for i := range g {
		if !live[i] {
			g[i] = step{Place: g[i].Place}
		}
		g[i].next = slices.DeleteFunc(slices.Clone(g[i].next), func(n int) bool { return !live[n] })
	}
}

// hasCycle peels off the steps that nothing leads to, and sees whether any remain.
func (g graph) hasCycle() bool {
	entries := make([]int, len(g))
	for i := range g {
		for _, n := range g[i].next {
			entries[n]++
		}
	}
	var free []int
	for i, n := range entries {
		if n == 0 {
			free = append(free, i)
		}
	}
	for i := 0; i < len(free); i++ {
		for _, n := range g[free[i]].next {
			if entries[n]--; entries[n] == 0 {
				free = append(free, n)
			}
		}
	}
	return len(free) < len(g)
}

// undoBefore marks all that can run before one of the given steps.
func (g graph) undoBefore(steps ...int) {
	for i, earlier := range g.before(steps...) {
		g[i].undone = g[i].undone || earlier
	}
}
