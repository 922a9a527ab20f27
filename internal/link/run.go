package link

import (
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// A run follows one function, with unknown arguments, into the calls that matter.
type run struct {
	*world
	root   *frame
	params []*symbol
	began  int
	steps  int
	done   bool
	probe  *probe

	transactions []*transaction
	executions   []*execution
	// given is the transaction that the function is handed, if any.
	given   *transaction
	handing handing
	// givenBy is the source through which it was first used.
	givenBy *symbol
	// wrapper is set if a transaction or a statement is really the caller's: it
	// supplies the SQL, the level, the callback or the transaction, or ends that.
	// partial is set if the caller supplies a fragment of the SQL.
	wrapper, partial bool
	// forwards is set if it is the SQL that the caller supplies.
	forwards bool
	// depends is set once a builder has met a value that the caller would know better.
	depends bool
	// followed are the functions that the run went into, and skipped those that
	// reach the database and that it did not.
	followed, skipped []*function
	closures          []*closure

	loaded      map[ir.Place][]pointer
	connections map[origin]int
	sentFrom    map[ir.Place]bool
	loans       []loan
	channels    map[shape]*taint
	comparisons map[comparison]*value
	variables   map[termKey]*variable

	// drafts are the scripts that the run has found, and leaves those that it has
	// come upon and left to the own run of their function.
	drafts  []*draft
	drafted bool
	index   map[identity][]*draft
	leaves  []reference
	flows   []script.Flow
}

// A handing says which handles from outside are taken to be a transaction.
type handing uint8

const (
	noneHanded handing = iota
	txHanded           // those of a transaction's type
	anyHanded          // also a parameter that may be a pool or a transaction
)

// Limits on one run. Past maxEasySteps it follows only the calls that it must.
const (
	maxEasySteps = 40_000
	// Past maxPartialSteps it is too dear to run again for each caller that knows a fragment.
	maxPartialSteps = 150_000
	// MaxSteps is the number of instructions after which a function is given up.
	MaxSteps = 5_000_000
	// MaxCallDepth is the number of nested calls that are followed.
	MaxCallDepth = 200
)

// An overrun is the panic with which a run gives up at a limit, and a restart
// that with which it learns that it is handed a transaction.
type (
	overrun string
	restart handing
)

// A frame is one call of a function.
type frame struct {
	fn *function
	// from is the call, unless this is the run's root.
	from     spot
	depth    int
	typeArgs map[ir.TypeName]*ir.Type
	// maker is the frame that made the closure that was called.
	maker *frame
	// asides and helpers count the frames up to here that could have been skipped:
	// those that reach the database, and the others since.
	asides, helpers int
	// aside is set if its function stands on its own as well.
	aside bool
	// annotated is set if a directive stands on it or on a call that leads to it.
	annotated bool
	recursion *recursion
	turn      *turn
	done      bool
	// results are the variables that hold its results, from 1, and recovered the
	// paths on which it returns after a panic.
	results   map[int32]*object
	recovered []path
}

// A spot is a call in a frame.
type spot struct {
	frame *frame
	call  *ir.Call
}

// span returns where the call stands or, in made-up code, its nearest caller.
func (s spot) span() source.Span {
	for ; s.frame != nil; s = s.frame.from {
		if s.call != nil && s.call.Span.Line > 0 {
			return s.frame.fn.span(s.call.Span)
		}
		if s.frame.from.frame == nil {
			return s.frame.fn.span(s.frame.fn.Decl)
		}
	}
	return source.Span{}
}

// within reports whether f is g or was called from it.
func (f *frame) within(g *frame) bool {
	for f != nil && g != nil && f.depth > g.depth {
		f = f.from.frame
	}
	return f != nil && f == g
}

// up returns the call in g that leads to s.
func (s spot) up(g *frame) spot {
	for s.frame != g {
		s = s.frame.from
	}
	return s
}

func (r *run) typeAt(f *frame, id ir.TypeID) *ir.Type {
	t := f.fn.pkg.Types[id]
	if bound := f.typeArgs[t.Name]; bound != nil {
		return bound
	}
	if t.Kind == ir.Pointer || t.Kind == ir.SliceOf {
		if bound := f.typeArgs[t.Elem]; bound != nil {
			return r.composed(t.Name[:len(t.Name)-len(t.Elem)], t.Kind, bound.Name)
		}
	}
	return r.named(t.Name)
}

// directivesAt returns those that stand on the call or its function, innermost first.
func (w *world) directivesAt(s spot) (found []directive.Directive) {
	if len(w.directives) == 0 || s.frame.fn.Decl.Line == 0 {
		return nil
	}
	at := s.span().Position
	for _, d := range slices.Backward(w.directives[at.File]) {
		if d.Target.Contains(at) {
			found = append(found, d)
		}
	}
	return found
}

// ownRun returns the run that starts at f. It is not done if f is recursive and
// the run is under way.
func (w *world) ownRun(f *function) *run {
	if f.own != nil {
		return f.own
	}
	handing := noneHanded
	if f.takesTransaction() {
		handing = txHanded
	}
	for f.own == nil || !f.own.done {
		f.own = w.newRun(f)
		f.own.handing = handing
		handing = f.own.execute()
	}
	f.own.draftAll()
	f.own.drafted = true
	return f.own
}

func (w *world) newRun(f *function) *run {
	return &run{
		world: w, began: w.tick(), root: &frame{fn: f}, loaded: map[ir.Place][]pointer{}, comparisons: map[comparison]*value{},
		variables: map[termKey]*variable{}, connections: map[origin]int{}, channels: map[shape]*taint{}, sentFrom: map[ir.Place]bool{},
	}
}

// execute runs the root. If the run is not done then, it must be made again with
// the handing that is returned.
func (r *run) execute() (again handing) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case restart:
			again = handing(cause)
			return
		case overrun:
			r.giveUp(script.Limit, string(cause))
		default:
			if r.strict {
				panic(cause)
			}
			r.giveUp(script.Internal, fmt.Sprintf("isolint failed on this function: %v", cause))
		}
		r.done = true
	}()
	f := r.root.fn
	if f.Fault != "" {
		r.giveUp(script.Internal, "isolint failed on this function: "+f.Fault)
		return noneHanded
	}
	if r.probe == nil && r.onlyDelegates() {
		return noneHanded
	}
	st := new(state)
	if r.handing != noneHanded {
		r.given = r.newTransaction(st, spot{frame: r.root}, script.Begin{Source: script.Handed})
		r.given.borrowed = f.takesTransaction()
	}
	params := r.parameters(r.root)
	for _, p := range r.enter(st, r.root, params) {
		r.leave(p, params)
	}
	return noneHanded
}

func (r *run) parameters(f *frame) (params []*value) {
	for _, id := range slices.Concat(f.fn.Params, f.fn.Free) {
		s := r.symbol(r.typeAt(f, id))
		s.given, params, r.params = s, append(params, of(s)), append(r.params, s)
	}
	return params
}

// giveUp replaces what the run has found by one transaction that is all a gap.
func (r *run) giveUp(cause script.Cause, detail string) {
	if r.probe != nil {
		r.probe.failed, r.probe.exits = true, nil
		return
	}
	st, at := new(state), spot{frame: r.root}
	r.transactions, r.executions, r.wrapper, r.partial = nil, nil, false, false
	r.followed, r.skipped = nil, slices.DeleteFunc(slices.Clone(r.root.fn.callees), func(f *function) bool { return !f.reaches })
	tx := r.newTransaction(st, at, script.Begin{Source: script.Configured})
	r.gapIn(st, tx, at, cause, detail).commits = true
}

// leave settles what is open when the root returns.
func (r *run) leave(p path, params []*value) {
	r.taintOf(p.state, slices.Concat(p.values, params)...).use()
	r.probe.left(p)
	failed := len(p.values) > 0 && isError(r.typeOf(p.values[len(p.values)-1])) && p.certainty(p.values[len(p.values)-1]) == always
	returned := r.transactionsIn(p.state, p.values...)
	for _, open := range p.open {
		switch tx := open.tx; {
		case tx == r.given && !failed:
			r.commit(p.state, tx)
		case tx != r.given && len(open.at) > 0 && (slices.Contains(returned, tx) || tx.shared && !failed):
			r.wrapper, tx.borrowed = true, true
			r.abandon(p.state, tx, "the transaction is still open when "+r.root.fn.Name+" returns, and isolint does not see who ends it")
		default:
			r.rollback(p.state, tx)
		}
	}
	if !failed {
		r.callLeftovers(p.state)
	}
}

// callLeftovers runs the closures that nothing in the run has called, if they
// need what they have captured.
func (r *run) callLeftovers(st *state) {
	for len(r.closures) > 0 && r.probe == nil {
		c := r.closures[0]
		r.closures = r.closures[1:]
		f := r.funcs[c.name]
		if slices.Contains(r.followed, f) || r.ownRun(f).given != nil || !f.own.wrapper && !f.own.partial {
			continue
		}
		r.callClosure(st.fork(), spot{frame: r.root}, c, r.unknownArguments(c, nil), nil)
	}
}

// spend counts work, and gives up past the limit.
func (r *run) spend(steps int) {
	if r.steps += steps; (r.steps > MaxSteps || r.probe != nil && r.steps > maxProbeSteps) && !r.done {
		panic(overrun("this function, with those that it calls, is too large to follow"))
	}
}
