package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A call is one call on one path. Each of its outcomes has the result as its only value.
type call struct {
	*state
	at       spot
	args     []*value
	result   *ir.Type
	typeArgs []*ir.Type
	// api is the callee, if that has no summary.
	api *api
	// bound are the values that an //isolation:sql directive names.
	bound []*value
}

func (c *call) on(st *state) *call {
	forked := *c
	forked.state = st
	return &forked
}

func (c *call) withArgs(args []*value) *call {
	changed := *c
	changed.args = args
	return &changed
}

// replacing returns c in a state of its own, with another argument i.
func (c *call) replacing(i int, v *value) *call {
	forked := c.on(c.fork()).withArgs(slices.Clone(c.args))
	forked.args[i] = v
	return forked
}

func (c *call) constant(i int) (string, bool) {
	if i < len(c.args) {
		if t, ok := c.args[i].shape.(*text); ok {
			return t.constant()
		}
	}
	return "", false
}

// perform runs an instruction that may have several outcomes.
func (r *run) perform(st *state, f *frame, instr *ir.Instr, args []*value) []path {
	switch instr.Op {
	case ir.Defer:
		r.postpone(st, deferred{frame: f, instr: instr, args: args})
		return st.yields(nil)
	case ir.RunDefers:
		return r.runDefers(st, f)
	case ir.Go:
		return r.spawn(r.newCall(st, f, instr, args))
	default:
		return r.invoke(r.newCall(st, f, instr, args))
	}
}

func (r *run) newCall(st *state, f *frame, instr *ir.Instr, args []*value) *call {
	n := len(args) - len(instr.Call.Bindings)
	return &call{
		state: st, at: spot{f, instr.Call}, args: args[:n], bound: args[n:],
		result: r.typeAt(f, instr.Type), typeArgs: r.typesAt(f, instr.Call.TypeArgs),
	}
}

// spawn follows a goroutine on a path of its own.
func (r *run) spawn(c *call) []path {
	for _, tx := range r.transactionsIn(c.state, c.args...) {
		r.escape(c.state, tx, c.at, script.Concurrent, "a goroutine shares the transaction, so its statements have no fixed order")
	}
	apart := c.on(c.fork())
	apart.defers = nil
	var from *taint
	for _, o := range r.invoke(apart) {
		from = from.and(r.taintOf(o.state, c.args...))
	}
	e := new(effects)
	if f := r.funcs[c.at.call.Name]; f != nil {
		e = r.effectsOf(f)
	}
	for _, arg := range c.args {
		r.lend(loan{arg, e, from})
	}
	r.synchronize(c.state, nil)
	return c.yields(nil)
}

func (r *run) invoke(c *call) []path {
	if c.at.call.Declared {
		if outcomes, ok := r.declaredCall(c); ok {
			return outcomes
		}
	}
	return r.invokeAsWritten(c)
}

func (r *run) invokeAsWritten(c *call) []path {
	switch target := c.at.call; target.Kind {
	case ir.Static:
		return r.callNamed(c, target.Name)
	case ir.Builtin:
		return c.yields(r.builtin(c, target.Name))
	case ir.Method:
		return r.callMethod(c, r.typeAt(c.at.frame, target.Interface), target.Name)
	default:
		return r.callValue(c.withArgs(c.args[1:]), c.args[0])
	}
}

// callNamed calls the function that go/types calls name.
func (r *run) callNamed(c *call, name string) []path {
	if f := r.funcs[name]; f != nil {
		return r.callFunction(c, f, nil)
	}
	c = c.withArgs(c.args)
	c.api = r.api(name)
	if library.Exits(name) {
		r.taintOf(c.state, c.args...).use()
		return nil
	}
	if c.api.Builder != nil {
		return r.builderCall(c)
	}
	if c.api.Op != library.None {
		return r.databaseCall(c)
	}
	for _, model := range []func(*call) []path{r.errorCall, r.textCall, r.contextCall, r.collectionCall} {
		if outcomes := model(c); outcomes != nil {
			return outcomes
		}
	}
	return r.foreignCall(c)
}

// callValue calls a function value.
func (r *run) callValue(c *call, fn *value) (outcomes []path) {
	options := fn.options()
	if made, ok := fn.shape.(*closure); !ok || !made.maker.within(r.root) {
		r.taintOf(c.state, c.args...).use() // a hook may be set to anything
	}
	if _, known := fn.shape.(*closure); !known {
		if r.matters(c) {
			options = r.resolve(c.state, fn)
		} else if !slices.ContainsFunc(options, r.mayReach) {
			return r.unknownCall(c, fn, "a function value")
		}
	}
	for _, option := range options {
		switch s := option.shape.(type) {
		case null:
		case *closure:
			outcomes = append(outcomes, r.callClosure(c.fork(), c.at, s, c.args, c.result)...)
		default:
			outcomes = append(outcomes, r.unknownCall(c.on(c.fork()), option, "a function value")...)
		}
	}
	return r.mergeResults(outcomes)
}

// matters reports whether it is worth finding out what a call goes to. If not, a
// callee that reaches the database stands on its own.
func (r *run) matters(c *call) bool {
	isHandle := func(t *ir.Type) bool { return library.Handle(string(t.Name)) != library.NoHandle }
	cargo := r.cargoOf(c.state, c.args)
	if r.probe != nil {
		return c.result.Kind == ir.String && cargo.sql
	}
	return cargo.database || cargo.sql || cargo.callback || slices.ContainsFunc(c.open, progress.loose) ||
		isHandle(c.result) || len(c.result.Fields) > 0 && isHandle(r.named(c.result.Fields[0].Type)) ||
		c.result.Kind == ir.String && c.at.frame.fn.atSQL
}

func (r *run) mayReach(v *value) bool {
	c, ok := v.shape.(*closure)
	return ok && (r.funcs[c.name] == nil || r.funcs[c.name].reaches)
}

func (r *run) callClosure(st *state, at spot, fn *closure, args []*value, result *ir.Type) []path {
	if result == nil {
		result = r.named("")
	}
	c := &call{state: st, at: at, args: args, result: result, typeArgs: fn.typeArgs}
	if f := r.funcs[fn.name]; f != nil {
		return r.callFunction(c, f, fn)
	}
	return r.callNamed(c, fn.name)
}

// unknownArguments returns arguments for a callback that code out of view calls.
func (r *run) unknownArguments(fn *closure, from *taint) (args []*value) {
	if f := r.funcs[fn.name]; f != nil {
		for _, id := range f.Params {
			args = append(args, r.unknown(r.named(f.pkg.Types[id].Name), from))
		}
	}
	return args
}

// mergeResults merges the outcomes of one call.
func (r *run) mergeResults(outcomes []path) []path {
	if len(outcomes) < 2 {
		return outcomes
	}
	width := -1
	for _, o := range outcomes {
		parts := 0
		if o.values[0] != nil {
			if t, ok := o.values[0].shape.(*tuple); ok {
				parts = len(t.parts)
			}
		}
		if width >= 0 && parts != width || parts == 0 {
			return r.merge(outcomes)
		}
		width = parts
	}
	for i, o := range outcomes {
		if t, ok := o.values[0].shape.(*tuple); ok {
			outcomes[i].values = t.parts
		}
	}
	return packed(r.merge(outcomes))
}

// packed turns paths whose values are results into outcomes.
func packed(returns []path) []path {
	for i, p := range returns {
		if len(p.values) != 1 {
			returns[i].values = []*value{several(p.values...)}
		}
	}
	return returns
}

// succeeded returns results of type t: v, if given, and no error.
func (r *run) succeeded(t *ir.Type, v *value) *value { return r.results(t, v, of(null{})) }

// results returns results of type t with v first, if given, and err as the error.
func (r *run) results(t *ir.Type, v, err *value) *value {
	one := func(t *ir.Type, first bool) *value {
		switch {
		case isError(t):
			return err
		case first && v != nil && isLibraryValue(v) && v.boxed == nil:
			return v.boxedAs(t)
		case first && v != nil:
			return v
		}
		return r.unknown(t, nil)
	}
	if t.Kind != ir.Tuple {
		return one(t, true)
	}
	parts := make([]*value, len(t.Fields))
	for i, f := range t.Fields {
		parts[i] = one(r.named(f.Type), i == 0)
	}
	return several(parts...)
}
