package link

import (
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// A loop is one run of a loop in the code.
type loop struct {
	// entered is when it began, since when its turns ceased to be told apart, and
	// started when the latest turn did.
	entered, since, started int
	turns                   int
	taints                  map[*taint]bool
	arrays                  map[*object]bool
	// failed and succeeded are the transactions after which another turn follows.
	failed, succeeded []*transaction
}

const (
	// maxUnrolled bounds the turns of a loop over a known list that are told apart,
	// maxCounted those of a loop that only counts, and maxUnrollSteps the work.
	maxUnrolled    = 256
	maxCounted     = 32
	maxUnrollSteps = 30_000
	// After maxTextTurns of widening a text that still changes is unknown, and after
	// maxTurns any value.
	maxTextTurns = 4
	maxTurns     = 6
)

// A turn is the outcome of running a loop's body once.
type turn struct {
	again []path
	exits []exit
	// decided is set if the loop's condition was known, and listed if an element
	// was taken from a known list.
	decided, listed bool
	// open is set if some path did not know the condition.
	open bool
	// left is how far its counter is from the bound.
	left int64
}

func (l *loop) taint(t *taint) *taint {
	own := new(taint)
	own.add(t)
	l.taints[own] = true
	return own
}

// iterate runs body for as long as a path comes back, and returns the exits.
// Turns are told apart while their number is known. After that one turn stands
// for all that follow, from a state that is widened until it holds for each.
func (r *run) iterate(entry []path, body func([]path) turn) (exits []exit) {
	l := &loop{entered: r.tick(), taints: map[*taint]bool{}, arrays: map[*object]bool{}}
	defer r.noteRetries(l)
	for n, start := 1, r.steps; ; n++ {
		before := r.mergeUpTo(clonePaths(entry), essential)[0]
		sent := len(r.executions) + len(r.transactions)
		t := body(entry)
		exits = append(exits, t.exits...)
		if entry = r.merge(r.comeBack(l, t.again)); len(entry) == 0 {
			return exits
		}
		counting := int64(n)+t.left < maxCounted && sent == len(r.executions)+len(r.transactions)
		if !t.decided || t.open || r.steps-start > r.unrollBudget() || !counting && (!t.listed || int64(n)+t.left >= maxUnrolled) {
			return append(exits, r.settle(l, before, r.mergeUpTo(entry, essential)[0], body)...)
		}
	}
}

// unrollBudget is greater in a probe, which runs once and fills the tables of
// statements that every other run goes by.
func (r *run) unrollBudget() int {
	if r.probe != nil {
		return max(maxUnrollSteps, maxProbeSteps/2-r.steps)
	}
	return maxUnrollSteps
}

func clonePaths(paths []path) []path {
	out := make([]path, len(paths))
	for i, p := range paths {
		out[i] = path{p.fork(), p.values}
	}
	return out
}

// settle runs the turn that stands for all those from the path first on.
func (r *run) settle(l *loop, before, first path, body func([]path) turn) []exit {
	l.since = r.tick()
	head := r.anticipate(l, before, first)
	for ; ; l.turns++ {
		executions, transactions, loans := len(r.executions), len(r.transactions), r.loans
		l.started = r.tick()
		start := path{head.fork(), head.values}
		heads := r.enterHeads(start.state, first.state)
		t := body([]path{start})
		again := r.comeBack(l, t.again)
		j := &joiner{run: r, loop: l}
		for _, back := range again {
			j.a, j.b = head.state, back.state
			head = j.paths(head, back)
		}
		if !j.changed {
			r.closeHeads(heads, first.state, again, l.since)
			for _, e := range t.exits {
				for _, back := range again {
					if e.atHead { // the paths that go on leave this way too, in the end
						e.control, _ = e.control.merge(back.control)
					}
				}
			}
			return t.exits
		}
		if l.turns > 4*maxTurns {
			panic(overrun("a loop's values do not settle"))
		}
		r.executions, r.transactions = r.executions[:executions], r.transactions[:transactions]
		r.loans = loans
		r.forgetAliases(l.since)
	}
}

// enterHeads moves each open transaction of st to a new node that nothing leads to yet.
func (r *run) enterHeads(st, first *state) map[*transaction]*node {
	heads := map[*transaction]*node{}
	for _, p := range st.open {
		if entered, _ := first.progressOf(p.tx); len(entered.at) > 0 {
			heads[p.tx] = new(node)
			st.advance(progress{tx: p.tx, at: []*node{heads[p.tx]}, stalled: entered.stalled})
		}
	}
	return heads
}

// closeHeads leads the way into the loop, and the ways back, to its heads.
func (r *run) closeHeads(heads map[*transaction]*node, first *state, again []path, since int) {
	for _, p := range first.open {
		head := heads[p.tx]
		if head == nil {
			continue
		}
		head.renews = interval{int64(since), int64(r.clock)}
		head.follow(p.at)
		for _, back := range again {
			q, _ := back.progressOf(p.tx)
			head.follow(q.at)
		}
	}
}

// comeBack ends what a turn leaves open, and notes how its transactions fared.
func (r *run) comeBack(l *loop, paths []path) []path {
	for _, p := range paths {
		for _, open := range p.open {
			if open.tx.id < l.entered || open.tx.begin.Source == script.Handed {
				continue
			}
			if slices.Contains(r.transactionsIn(p.state, p.values...), open.tx) || open.tx.shared {
				r.abandon(p.state, open.tx, "the transaction stays open from one turn of a loop to the next")
			} else if p.close(open.tx); len(open.at) == 0 {
				p.last = attempt{open.tx, true}
			}
		}
		if tx := p.last.tx; p.last.failed && tx.id > l.entered {
			l.failed, p.last = append(l.failed, tx), attempt{}
		}
		l.succeeded = union(l.succeeded, p.committed)
	}
	return paths
}

// noteRetries takes a loop that goes on after a failure, and only then, to retry.
func (r *run) noteRetries(l *loop) {
	for _, tx := range l.failed {
		if !slices.ContainsFunc(l.succeeded, func(other *transaction) bool { return other.id > l.entered && other.at.call == tx.at.call }) {
			for _, other := range r.transactions {
				other.retried = other.retried || other.id > l.entered && other.at.call == tx.at.call
			}
		}
	}
}

// repeatedly runs body any number of times.
func (r *run) repeatedly(st *state, body func(*state) []path) []path {
	return r.merge(pathsOf(r.iterate([]path{{state: st}}, func(paths []path) (t turn) {
		for _, p := range paths {
			t.exits = append(t.exits, exit{path: path{state: p.fork()}, atHead: true})
			for _, o := range body(p.fork()) {
				t.again = append(t.again, path{state: o.state})
			}
		}
		return t
	})))
}
