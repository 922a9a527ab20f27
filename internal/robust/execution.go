package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A run is one instance of a witness with its path chosen.
type run struct {
	*instance
	steps []int
	ops   [][]*operation // of each step
}

// Execution spells the witness out.
func (w *Witness) Execution() *Execution {
	c := &cycle{w: w.workload, effort: new(int), b: w.conflicts[0].from, how: w.Closing, avoidable: map[*operation]bool{}}
	instances := make([]*instance, len(w.units))
	for i, u := range w.units {
		instances[i] = &instance{unit: u, id: i}
	}
	last := len(instances) - 1
	c.p, c.s, c.l, c.opening, c.closing = instances[0], instances[1], instances[last], w.conflicts[0], w.conflicts[last]
	for i, edge := range w.conflicts {
		c.impossible = false // a long chain is not checked as a whole; keep what fits
		c.connect(instances[i], edge, instances[(i+1)%len(instances)])
	}
	c.ruledOut() // to learn what the paths must avoid

	e := &Execution{}
	runs := make([]*run, len(instances))
	for i, in := range instances {
		runs[i] = newRun(in, c.avoidable)
		e.Paths = append(e.Paths, runs[i].steps)
	}
	e.Schedule = interleave(runs, c, w.conflicts)
	e.Equal = c.eq.classes(runs)
	return e
}

// newRun chooses a path that avoids the obstacles, then locks, then steps.
func newRun(in *instance, obstacles map[*operation]bool) *run {
	const lockCost, obstacleCost = 1 << 8, 1 << 20
	body := in.body()
	cost := make([]int, len(body.vertices))
	opsAt := make([][]*operation, len(body.vertices))
	for _, op := range body.ops {
		opsAt[op.at] = append(opsAt[op.at], op)
		switch {
		case obstacles[op]:
			cost[op.at] += obstacleCost
		case op.Kind != program.PlainRead:
			cost[op.at] += lockCost
		default:
			cost[op.at]++
		}
	}
	r := &run{instance: in}
	for _, v := range body.cheapestPath(in.through, cost) {
		r.bridge(func(step int) bool { return step == v.step })
		r.steps, r.ops = append(r.steps, v.step), append(r.ops, opsAt[v.at])
	}
	if n := len(r.steps); !body.steps[r.steps[n-1]].Commits {
		idly := r.commitsIdly()
		end := r.bridge(func(step int) bool {
			// Only after a flattened loop can the way to a commit lead through an access.
			return body.steps[step].Commits && (len(body.steps[step].Accesses) == 0 || !idly)
		})
		r.steps, r.ops = append(r.steps, end), append(r.ops, nil)
	}
	return r
}

// commitsIdly reports whether the run can commit with no further access.
func (r *run) commitsIdly() bool {
	steps := r.body().steps
	empty := func(step int) bool { return len(steps[step].Accesses) == 0 }
	commits := func(step int) bool { return steps[step].Commits && empty(step) }
	return shortestWay(steps, steps[r.steps[len(r.steps)-1]].Next, commits, empty) != nil
}

// bridge appends the fewest steps that lead up to a wanted one, and returns that.
// A path has gaps where idle steps were left out, and in a flattened loop.
func (r *run) bridge(wanted func(step int) bool) int {
	steps := r.body().steps
	starts := []int{0}
	if n := len(r.steps); n > 0 {
		starts = steps[r.steps[n-1]].Next
	}
	way := shortestWay(steps, starts, wanted, func(step int) bool { return len(steps[step].Accesses) == 0 })
	if way == nil {
		way = shortestWay(steps, starts, wanted, func(int) bool { return true })
	}
	for _, step := range way[:len(way)-1] {
		r.steps, r.ops = append(r.steps, step), append(r.ops, nil)
	}
	return way[len(way)-1]
}

// shortestWay returns the steps from one of starts to a wanted one, passing only
// through open ones, or nil.
func shortestWay(steps []program.Step, starts []int, wanted, open func(step int) bool) []int {
	const none = -1
	from := map[int]int{}
	for _, step := range starts {
		from[step] = none
	}
	for queue := slices.Clone(starts); len(queue) > 0; queue = queue[1:] {
		if wanted(queue[0]) {
			var way []int
			for step := queue[0]; step != none; step = from[step] {
				way = append(way, step)
			}
			slices.Reverse(way)
			return way
		}
		for _, n := range steps[queue[0]].Next {
			if _, seen := from[n]; !seen && open(queue[0]) {
				from[n], queue = queue[0], append(queue, n)
			}
		}
	}
	return nil
}

// pause returns the index of the last step that r starts before others overtake
// its read, and whether that step must wait for them.
func (r *run) pause(read *operation, others []*run) (index int, waits bool) {
	at := slices.IndexFunc(r.ops, func(ops []*operation) bool { return slices.Contains(ops, read) })
	first := at
	if r.level.OneSnapshot() {
		first = slices.IndexFunc(r.steps, func(step int) bool { return takesSnapshot(&r.body().steps[step]) })
	}
	for i := first; i <= at; i++ {
		if r.mayWaitAt(i, others) {
			return max(i-1, first), i == first
		}
	}
	return at, false
}

func (r *run) mayWaitAt(index int, others []*run) bool {
	for _, a := range r.ops[index] {
		for _, other := range others {
			for _, b := range slices.Concat(other.ops...) {
				if mayBlock(a, r.level, b, other.level) {
					return true
				}
			}
		}
	}
	return false
}

type schedule []Event

func (s *schedule) run(r *run, from, to int) {
	for i := from; i < to; i++ {
		*s = append(*s, Event{Instance: r.id, Index: i, Step: r.steps[i]})
	}
}

func (s *schedule) start(r *run, index int, waits bool) {
	*s = append(*s, Event{Instance: r.id, Index: index, Step: r.steps[index], Waits: waits})
}

func (s *schedule) finish(r *run, from int) {
	s.run(r, from, len(r.steps))
	*s = append(*s, Event{Instance: r.id, Index: -1, Step: -1, Commit: true})
}

// interleave splits P at its stale read and runs the others in the gap. Those that
// cannot finish there do so after P: an L that closes across P's commit, and a
// part of the chain that waits for one of P's locks.
func interleave(runs []*run, c *cycle, edges []conflict) []Event {
	var events schedule
	p, s, l := runs[0], runs[1], runs[len(runs)-1]
	split, waits := p.pause(c.b, runs[1:])
	events.run(p, 0, split)
	if waits { // for a lock that S may have, so S goes first
		events.run(s, 0, len(s.steps))
		events.start(p, split, true)
		events.finish(s, len(s.steps))
	} else {
		events.start(p, split, false)
		events.finish(s, 0)
	}
	var afterwards schedule
	resume, late := split+1, false
	for _, r := range runs[2:] {
		if r == l {
			late = c.how == Across
		} else {
			late = late || c.outlastsP(r.instance)
		}
		switch {
		case !late:
			events.finish(r, 0)
		case r != l && !c.reachesBack(r.instance, edges[r.id]):
			afterwards.finish(r, 0)
		default:
			at, blocked := r.pause(edges[r.id].from, runs[:1])
			if r.program.Deferrable && r.level == program.Serializable && p.level == program.Serializable {
				at, blocked = slices.IndexFunc(r.ops, func(ops []*operation) bool { return len(ops) > 0 }), true
			}
			events.run(r, 0, at)
			if blocked && r == l { // P takes the lock for which L is to wait
				events.run(p, resume, len(p.steps))
				resume = len(p.steps)
			}
			events.start(r, at, blocked)
			afterwards.finish(r, at+1)
			late = false
		}
	}
	events.finish(p, resume)
	return append(events, afterwards...)
}

// classes returns the equalities in the programs' own terms.
func (e *equalities) classes(runs []*run) []Class {
	var classes []Class
	for id := range e.cells {
		cells := slices.DeleteFunc(slices.Clone(e.cells), func(c cell) bool { return c.class != id })
		if len(cells) < 2 {
			continue
		}
		var class Class
		origin := cells[0]
		if i := slices.IndexFunc(cells, func(c cell) bool { return c.constant() }); i >= 0 {
			origin, class.Constant = cells[i], cells[i].term
		}
		for _, c := range cells {
			if !c.constant() {
				class.Members = append(class.Members, runs[c.instance].values(c.term, origin.offset-c.offset)...)
			}
		}
		classes = append(classes, class)
	}
	return classes
}

// values returns a variable plus offset at each step of the run that uses it.
func (r *run) values(t program.Term, offset int64) []Value {
	var values []Value
	for index, ops := range r.ops {
		if slices.ContainsFunc(ops, func(op *operation) bool { return slices.Contains(op.variables, t.Variable) }) {
			term := program.Term{Kind: t.Kind, Variable: r.body().originalOf(t.Variable), Offset: offset}
			values = append(values, Value{Instance: r.id, Index: index, Term: term})
		}
	}
	return values
}
