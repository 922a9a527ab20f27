package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A vertex is a copy of a step in the unfolded graph, or a joint between copies.
type vertex struct {
	step       int // joint if there is none
	renews     []program.Variable
	next, prev []*vertex
	at         int // the place in the last ordering
}

const joint = -1

// Nested loops multiply. Past these bounds the remaining ones are flattened,
// which keeps their conflicts and gives up their protections.
const (
	maxUnfoldings = 6
	maxGrowth     = 24
	maxUnfolded   = 256 // vertices
)

// unfold returns an acyclic graph for steps, in topological order from an entry
// joint to an exit joint, or nil if no path commits. For any two operations of a
// real path it has a path through both that runs nothing the real one does not.
func unfold(steps []program.Step) []*vertex {
	entry, exit := graphOf(steps)
	limit := 0
	for pass := 0; ; pass++ {
		order := committingOrder(entry, exit)
		if pass == 0 {
			limit = min(maxGrowth*len(order), max(len(order), maxUnfolded))
		}
		loops := loopsOf(order)
		if len(loops) == 0 {
			return order
		}
		for _, loop := range loops {
			if pass < maxUnfoldings && len(order) <= limit {
				unfoldLoop(loop)
			} else {
				flattenLoop(loop)
			}
		}
	}
}

func graphOf(steps []program.Step) (entry, exit *vertex) {
	entry, exit = &vertex{step: joint}, &vertex{step: joint}
	vertices := make([]vertex, len(steps))
	all := []*vertex{entry}
	for i, step := range steps {
		v := &vertices[i]
		all = append(all, v)
		v.step, v.renews = i, step.Renews
		for _, n := range step.Next {
			v.next = append(v.next, &vertices[n])
		}
		if step.Commits {
			v.next = append(v.next, exit)
		}
	}
	if len(steps) > 0 {
		entry.next = []*vertex{&vertices[0]}
	}
	bypassIdle(all, steps)
	return entry, exit
}

// committingOrder drops what lies on no path from entry to exit, and returns the
// rest in reverse postorder with prev and at filled in.
func committingOrder(entry, exit *vertex) []*vertex {
	reached := postorder(entry, func(v *vertex) []*vertex { return v.next })
	exit.prev = nil
	for _, v := range reached {
		v.prev, v.at = nil, -1
	}
	for _, v := range reached {
		for _, n := range v.next {
			n.prev = append(n.prev, v)
		}
	}
	for _, v := range postorder(exit, func(v *vertex) []*vertex { return v.prev }) {
		v.at = 0
	}
	dead := func(v *vertex) bool { return v.at < 0 }
	order := slices.DeleteFunc(reached, dead)
	slices.Reverse(order)
	for i, v := range order {
		v.at, v.next = i, slices.DeleteFunc(v.next, dead)
	}
	return order
}

// postorder visits later successors first, so that its reverse follows the
// order in which the program lists them.
func postorder(start *vertex, successors func(*vertex) []*vertex) []*vertex {
	var order []*vertex
	seen := map[*vertex]bool{}
	var visit func(*vertex)
	visit = func(v *vertex) {
		if seen[v] {
			return
		}
		seen[v] = true
		for _, n := range slices.Backward(successors(v)) {
			visit(n)
		}
		order = append(order, v)
	}
	visit(start)
	return order
}

// loopsOf returns the strongly connected components that have a cycle, each with
// its head first. This is the second half of Kosaraju's algorithm.
func loopsOf(order []*vertex) [][]*vertex {
	var loops [][]*vertex
	taken := make([]bool, len(order))
	var component []*vertex
	for _, head := range order {
		if taken[head.at] {
			continue
		}
		taken[head.at] = true
		component = append(component[:0], head)
		for i := 0; i < len(component); i++ {
			for _, p := range component[i].prev {
				if !taken[p.at] {
					taken[p.at] = true
					component = append(component, p)
				}
			}
		}
		if len(component) > 1 || slices.Contains(head.next, head) {
			loops = append(loops, slices.Clone(component))
		}
	}
	return loops
}

// unfoldLoop replaces a loop by up to two whole rounds, one for each operation
// that a witness needs, and the last round, which leaves. Since only that one
// leaves, what follows the loop still shares its variables. A loop that is entered
// past its head also gets a partial first round.
func unfoldLoop(loop []*vertex) {
	head := loop[0]
	partial, first, second, last := copyOf(loop), copyOf(loop), copyOf(loop), copyOf(loop)
	heads := []*vertex{first[head], second[head], last[head]}
	wire := func(round map[*vertex]*vertex, again []*vertex, leaves bool) {
		for _, v := range loop {
			for _, n := range v.next {
				switch inside, ok := round[n]; {
				case n == head:
					round[v].next = append(round[v].next, again...)
				case ok:
					round[v].next = append(round[v].next, inside)
				case leaves:
					round[v].next = append(round[v].next, n)
				}
			}
		}
	}
	wire(partial, heads, false)
	wire(first, heads[1:2], false)
	wire(second, heads[2:], false)
	wire(last, nil, true)
	for _, v := range loop {
		*v = vertex{step: joint, next: []*vertex{partial[v], last[v]}}
	}
	head.next = heads
}

func copyOf(loop []*vertex) map[*vertex]*vertex {
	copies := make(map[*vertex]*vertex, len(loop))
	for _, v := range loop {
		copies[v] = &vertex{step: v.step, renews: v.renews}
	}
	return copies
}

// flattenLoop replaces a loop by its steps twice over, each of them optional and
// with variables of its own.
func flattenLoop(loop []*vertex) {
	inside := copyOf(loop)
	rest := &vertex{step: joint}
	for _, v := range loop {
		rest.renews = append(rest.renews, v.renews...)
		for _, n := range v.next {
			if inside[n] == nil {
				rest.next = append(rest.next, n)
			}
		}
	}
	slices.Sort(rest.renews)
	rest.renews = slices.Compact(rest.renews)
	renews := rest.renews
	for _, v := range slices.Concat(loop, loop) {
		if v.step != joint {
			taken := &vertex{step: v.step, renews: renews, next: []*vertex{rest}}
			rest = &vertex{step: joint, next: []*vertex{taken, rest}}
		}
	}
	for _, v := range loop {
		*v = vertex{step: joint, next: []*vertex{rest}}
	}
}

// A naming gives each value of a renewed variable a variable of its own. The new
// ones are negative, so that they cannot meet the program's.
type naming struct {
	renewed  map[program.Variable]bool
	names    map[placedVariable]program.Variable
	original []program.Variable
}

type placedVariable struct {
	at       *vertex
	variable program.Variable
}

func newNaming(steps []program.Step) *naming {
	n := &naming{renewed: map[program.Variable]bool{}, names: map[placedVariable]program.Variable{}}
	for _, step := range steps {
		for _, v := range step.Renews {
			n.renewed[v] = true
		}
	}
	return n
}

// name returns the variable for the value that v has at a vertex.
func (n *naming) name(at *vertex, v program.Variable) program.Variable {
	if !n.renewed[v] || len(at.prev) == 0 {
		return v
	}
	if name, ok := n.names[placedVariable{at, v}]; ok {
		return name
	}
	var name program.Variable
	fresh := slices.Contains(at.renews, v)
	if !fresh {
		name = n.name(at.prev[0], v)
		fresh = slices.ContainsFunc(at.prev[1:], func(p *vertex) bool { return n.name(p, v) != name })
	}
	if fresh {
		n.original = append(n.original, v)
		name = -program.Variable(len(n.original))
	}
	n.names[placedVariable{at, v}] = name
	return name
}

// rename returns a as it stands at a vertex.
func (n *naming) rename(at *vertex, a *program.Access) *program.Access {
	if len(n.renewed) == 0 {
		return a
	}
	r := *a
	r.Selector, r.Values, r.Binds = slices.Clone(a.Selector), slices.Clone(a.Values), slices.Clone(a.Binds)
	r.Tests, r.Sets = slices.Clone(a.Tests), slices.Clone(a.Sets)
	for t := range termsOf(&r) {
		if isVariable(*t) {
			t.Variable = n.name(at, t.Variable)
		}
	}
	return &r
}
