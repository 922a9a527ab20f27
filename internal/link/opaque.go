package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// opaqueCall stands for a call that runs no SQL in an open transaction. Its
// results may come from any of its arguments.
func (r *run) opaqueCall(c *call, e *effects) []path {
	from := r.taintOf(c.state, c.args...).and(r.consumeReplies(c))
	from.use()
	for _, arg := range c.args {
		if _, isClosure := arg.shape.(*closure); e != nil || isClosure {
			r.havoc(c.state, arg, e, from)
		}
	}
	if e != nil {
		r.disturbBy(c.state, e)
	}
	result := r.unknown(c.result, from)
	results := []*value{result}
	if t, ok := result.shape.(*tuple); ok {
		results = t.parts
	}
	for i, v := range results {
		// With the caller's text, the call may come to be understood.
		for _, arg := range c.args {
			if r.typeOf(v).Kind == ir.String && r.typeOf(arg).Kind == ir.String {
				inherit(v, arg)
			}
		}
		// A context that comes out holds what the one that went in did.
		if n := slices.IndexFunc(c.args, isScope); n >= 0 && r.typeOf(v).Name == "context.Context" {
			if results[i] = c.args[n]; len(results) == 1 {
				result = results[0]
			}
		}
	}
	return c.yields(result)
}

func isScope(v *value) bool {
	_, ok := v.shape.(*scope)
	return ok
}

// foreignCall stands for a call of a function of another module.
func (r *run) foreignCall(c *call) []path {
	if library.Waits(c.api.name) {
		guard, _ := r.address(c.args[0])
		r.synchronize(c.state, guard.to)
	}
	if c.api.harmless && !slices.ContainsFunc(c.args, r.mayReach) && !slices.ContainsFunc(c.args, r.writesSQL) {
		return r.opaqueCall(c, nil)
	}
	held := slices.DeleteFunc(slices.Clone(c.args), func(v *value) bool {
		_, isClosure := v.shape.(*closure)
		// A function that comes back may call the closure at any later time.
		return isClosure && !library.Spawns(c.api.name) && c.result.Kind != ir.Function || isScope(v) && !library.Forwards(c.api.name)
	})
	for _, tx := range r.transactionsIn(c.state, held...) {
		if library.Spawns(c.api.name) {
			r.escape(c.state, tx, c.at, script.Concurrent, "a goroutine shares the transaction, so its statements have no fixed order")
		} else {
			r.escape(c.state, tx, c.at, script.UnknownCall, "the transaction is passed to "+c.api.display()+", whose source is not in view")
		}
	}
	if library.Spawns(c.api.name) {
		r.lend(loan{value: c.args[len(c.args)-1], effects: new(effects)})
	}
	return r.callbacksThen(c, &effects{any: true})
}

// writesSQL reports whether v is an io.Writer that reaches the database.
func (r *run) writesSQL(v *value) bool {
	if v.boxed == nil {
		return false
	}
	m, _ := r.declared(v.boxed).Method("Write")
	return r.funcs[m.Func] != nil && r.funcs[m.Func].reaches
}

// unknownCall stands for a call whose target is not known. fn is the function
// value, if it is one.
func (r *run) unknownCall(c *call, fn *value, what string) []path {
	if fn != nil {
		r.disturbMutable(c.state, r.closureMayWrite)
	}
	if body := r.loopBody(c); body != nil && len(r.transactionsIn(c.state, c.args...)) > 0 && fn != nil && !r.fromCaller(fn, c.at) {
		return r.rangeOver(c, body, fn)
	}
	held := r.transactionsIn(c.state, c.args...)
	given := len(held)
	for _, p := range c.open {
		if p.tx.shared && !p.tx.unread && !slices.Contains(held, p.tx) {
			held = append(held, p.tx)
		}
	}
	supplied := fn != nil && r.fromCaller(fn, c.at)
	for i, tx := range held {
		if tx.unread {
			continue
		}
		supplied := supplied && (i < given || tx != r.given)
		r.wrapper, tx.borrowed = r.wrapper || supplied, tx.borrowed || supplied
		gap := r.escape(c.state, tx, c.at, script.UnknownCall, "the transaction is passed to "+what+", and isolint does not see what stands behind that")
		gap.gap.Pending = fn == nil
	}
	if supplied && len(held) == 0 && r.cargoOf(c.state, c.args).sql {
		r.wrapper = true
	}
	return r.callbacksThen(c, &effects{any: true})
}

// loopBody returns the body of the range over a function that c is, or nil.
func (r *run) loopBody(c *call) *closure {
	if len(c.args) == 1 && !slices.ContainsFunc(c.open, progress.shared) {
		if body, ok := c.args[0].shape.(*closure); ok && r.funcs[body.name] != nil && r.funcs[body.name].Yield {
			return body
		}
	}
	return nil
}

// rangeOver runs the body of a loop for whatever an unknown iterator yields.
func (r *run) rangeOver(c *call, body *closure, iterator *value) (outcomes []path) {
	exits := r.iterate([]path{{state: c.state}}, func(paths []path) (t turn) {
		for _, p := range paths {
			st, done := r.branch(p.fork(), r.flag(iterator.from))
			t.exits = append(t.exits, exit{path: path{state: done}, atHead: true})
			for _, o := range r.callClosure(st, c.at, body, r.unknownArguments(body, iterator.from), r.named("bool")) {
				again, left := r.branch(o.state, o.values[0])
				if again != nil {
					t.again = append(t.again, path{state: again})
				}
				if left != nil {
					t.exits = append(t.exits, exit{path: path{state: left}})
				}
			}
		}
		return t
	})
	for _, p := range r.merge(pathsOf(exits)) {
		outcomes = append(outcomes, p.yields(nil)...)
	}
	return outcomes
}

// Past these a value is too far from the run's function to ask its callers for it.
const (
	maxCallerDepth = 10 // frames
	maxCallerPath  = 5  // fields and pointers
)

// fromCaller reports whether the callers of the run's function may know v.
func (r *run) fromCaller(v *value, at spot) bool {
	s, ok := v.shape.(*symbol)
	if !ok || !slices.Contains(r.params, s.given) || at.frame.depth > maxCallerDepth {
		return false
	}
	steps := 0
	for ; s.holder() != nil; s = s.holder() {
		steps++
	}
	return steps <= maxCallerPath
}
