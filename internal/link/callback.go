package link

import (
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// callbacksThen runs the callbacks among the arguments any number of times.
func (r *run) callbacksThen(c *call, e *effects) (outcomes []path) {
	var callbacks []*closure
	shaping := false
	for _, arg := range c.args {
		for _, option := range arg.options() {
			fn, ok := option.shape.(*closure)
			if !ok || r.funcs[fn.name] == nil {
				continue
			}
			shapes := r.shapesWork(c.state, fn)
			if shaping = shaping || shapes; shapes || r.funcs[fn.name].reaches || r.probe.wants(r.funcs[fn.name]) {
				callbacks = append(callbacks, fn)
			}
		}
	}
	if len(callbacks) == 0 || !shaping && len(r.transactionsIn(c.state, c.args...)) == 0 && !slices.ContainsFunc(c.open, progress.loose) && !slices.ContainsFunc(callbacks, r.needsContext(c)) {
		for _, fn := range callbacks {
			r.skip(r.funcs[fn.name])
		}
		return r.opaqueCall(c, e)
	}
	from, before := r.taintOf(c.state, c.args...), len(r.transactions)
	ends := r.repeatedly(c.state, func(st *state) (after []path) {
		for _, fn := range callbacks {
			after = append(after, r.callBackBlindly(c.on(st.fork()), fn, from)...)
		}
		return after
	})
	if c.api != nil && c.api.retries {
		for _, tx := range r.transactions[min(before, len(r.transactions)):] {
			tx.retried = true
		}
	}
	for _, p := range ends {
		// What the callbacks have done is known, and need not be forgotten.
		args := slices.Clone(c.args)
		for i, arg := range args {
			if fn, ok := arg.shape.(*closure); ok && slices.Contains(callbacks, fn) && !r.plainWrites(p.state, fn) {
				args[i] = of(null{}).with(r.taintOf(p.state, arg))
			}
		}
		outcomes = append(outcomes, r.opaqueCall(c.on(p.state).withArgs(args), e)...)
	}
	return outcomes
}

// plainWrites reports whether all that a callback assigns or queues is data.
func (r *run) plainWrites(st *state, fn *closure) bool {
	f := r.funcs[fn.name]
	return !f.queues && !slices.ContainsFunc(f.Assigns, func(i int) bool { return !r.plain(st, fn.bindings[i]) })
}

// shapesWork reports whether a callback that sends nothing may still decide what is
// sent: it builds SQL in what it has captured, or it can hand on a transaction.
func (r *run) shapesWork(st *state, fn *closure) bool {
	f := r.funcs[fn.name]
	return !f.reaches && f.isLiteral() && len(f.Free) > 0 && (f.spellsSQL || len(r.transactionsIn(st, of(fn))) > 0)
}

// callBackBlindly runs a callback once, for code out of view that keeps its results.
func (r *run) callBackBlindly(c *call, fn *closure, from *taint) []path {
	began := r.tick()
	outcomes := r.callClosure(c.state, c.at, fn, r.unknownArguments(fn, from), nil)
	for _, o := range outcomes {
		r.taintOf(o.state, o.values...).use()
		for _, tx := range r.transactionsIn(o.state, o.values...) {
			r.escape(o.state, tx, c.at, script.UnknownCall, "a callback returns the transaction to code that is not in view")
		}
		for _, tx := range r.transactionsIn(o.state, of(fn)) {
			if tx.id > began && tx.begin.Source != script.Handed {
				r.abandon(o.state, tx, "the transaction is begun in a callback, and goes on after it")
			}
		}
	}
	return outcomes
}

// needsContext picks the callbacks whose own runs do not tell all.
func (r *run) needsContext(c *call) func(*closure) bool {
	return func(fn *closure) bool {
		f := r.funcs[fn.name]
		if r.probe != nil {
			return r.probe.wants(f)
		}
		own := r.ownRun(f)
		return own.wrapper || own.partial || r.annotated(c.at) || c.api != nil && c.api.retries
	}
}
