package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// A state is what holds on some of the paths to a point in the code. Its slices
// are shared between states, and so are replaced and never changed.
type state struct {
	heap    trie[cell]
	facts   trie[fact]
	open    []progress
	control control
	defers  []deferred
	last    attempt
	// panicking is set while deferred calls run because of a panic.
	panicking bool
	// committed are the transactions that have committed on some of the paths.
	committed []*transaction
}

type cell struct {
	object *object
	holds  *value
}

type fact struct {
	about  *symbol
	bounds interval
}

// A progress is how far an open transaction has come.
type progress struct {
	tx *transaction
	// at are the nodes that may have run last. With none, it has failed.
	at []*node
	// stalled are those after which it has failed and may return to a savepoint.
	stalled []*node
}

// An attempt is the transaction that ended last, and whether it failed.
type attempt struct {
	tx     *transaction
	failed bool
}

// A deferred is a call that waits for its frame to return.
type deferred struct {
	frame *frame
	instr *ir.Instr
	args  []*value
	// later stands for the arguments of further calls, which a loop has deferred.
	later []*value
	// maybe is set if only some of the paths have deferred it.
	maybe bool
}

// A path is a state with the values at hand: a block's slots, or a call's result.
type path struct {
	*state
	values []*value
}

func (st *state) fork() *state {
	forked := *st
	return &forked
}

func (st *state) yields(v *value) []path { return []path{{st, []*value{v}}} }

func (st *state) bounds(s *symbol) interval {
	if f := st.facts.get(s.id); f.about != nil {
		return f.bounds
	}
	return s.bounds
}

// boundsOf returns the bounds of v, in the sense of symbol.bounds.
func (st *state) boundsOf(v *value) interval {
	switch s := v.shape.(type) {
	case null:
		return exactly(0)
	case boolean:
		if s {
			return exactly(1)
		}
		return exactly(0)
	case integer:
		return exactly(max(-endless, min(endless, int64(s))))
	case *symbol:
		return st.bounds(s)
	case sum:
		return st.bounds(s.of).shift(s.offset)
	case test:
		known := st.bounds(s.of)
		if inside := known.meet(s.within); inside.empty() || inside == known {
			return st.boundsOf(of(boolean(inside.empty() == s.negated)))
		}
		return interval{0, 1}
	case *text:
		return s.emptiness()
	case *oneOf:
		bounds := st.boundsOf(s.options[0])
		for _, option := range s.options[1:] {
			bounds = bounds.hull(st.boundsOf(option))
		}
		return bounds
	}
	return atLeast(1)
}

// A certainty says whether a bool is true, or a value is other than nil.
type certainty uint8

const (
	perhaps certainty = iota
	never
	always
)

func (st *state) certainty(v *value) certainty {
	switch bounds := st.boundsOf(v); {
	case bounds == exactly(0):
		return never
	case bounds.lo > 0 || bounds.hi < 0:
		return always
	}
	return perhaps
}

func (st *state) progressOf(tx *transaction) (progress, bool) {
	for _, p := range st.open {
		if p.tx == tx {
			return p, true
		}
	}
	return progress{}, false
}

func (st *state) advance(p progress) {
	st.close(p.tx)
	i, _ := slices.BinarySearchFunc(st.open, p.tx.id, func(q progress, id int) int { return q.tx.id - id })
	st.open = slices.Insert(slices.Clip(st.open), i, p)
}

func (st *state) close(tx *transaction) {
	st.open = slices.DeleteFunc(slices.Clone(st.open), func(p progress) bool { return p.tx == tx })
}

// someConn is the connection of a statement that was prepared in another run.
const someConn = -1

// transactionOn returns the transaction in which statements on h run, or nil.
func (st *state) transactionOn(h handle) *transaction {
	if h.kind == library.Conn {
		for _, p := range st.open {
			if p.tx.conn == h.conn || h.conn == someConn && p.tx.conn != 0 {
				return p.tx
			}
		}
	}
	return h.tx
}

// assume narrows st to the paths on which the bool v is as wanted.
func (r *run) assume(st *state, v *value, want bool) {
	t, ok := v.shape.(test)
	if s, isSymbol := v.shape.(*symbol); isSymbol {
		t = test{of: s, within: exactly(0), negated: true}
	} else if !ok {
		return
	}
	old := st.bounds(t.of)
	bounds := old
	switch {
	case want != t.negated:
		bounds = old.meet(t.within)
	case t.within.lo <= old.lo:
		bounds.lo = max(old.lo, t.within.hi+1)
	case t.within.hi >= old.hi:
		bounds.hi = min(old.hi, t.within.lo-1)
	}
	if bounds != old {
		st.facts.set(t.of.id, fact{t.of, bounds})
		r.learn(st, t.of, old, bounds)
	}
}

// branch returns the states in which the bool v is true and false. One that
// cannot occur is nil. It takes st over.
func (r *run) branch(st *state, v *value) (yes, no *state) {
	v.from.use()
	switch st.certainty(v) {
	case always:
		return st, nil
	case never:
		return nil, st
	case perhaps:
	}
	yes, no = st, st.fork()
	yes.control, no.control = st.control.split(v.from)
	r.assume(yes, v, true)
	r.assume(no, v, false)
	return yes, no
}

// doomed reports whether st is in transactions that have all failed for good.
func (st *state) doomed() bool {
	return len(st.open) > 0 && !slices.ContainsFunc(st.open, func(p progress) bool { return len(p.at)+len(p.stalled) > 0 })
}
