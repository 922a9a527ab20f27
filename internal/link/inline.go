package link

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A need says whether a call has to be followed.
type need uint8

const (
	needless need = iota
	// helpful: following it makes values, or flows between statements, known.
	helpful
	// necessary: SQL would be lost or misjudged otherwise.
	necessary
)

// Bounds on the calls that are only helpful.
const (
	maxAsides      = 3    // nested, that reach the database
	maxHelpers     = 5    // nested, that do not
	maxTinySize    = 40   // instructions of any function
	maxGetterSize  = 12   // the same in a loop
	maxRunnerSize  = 200  // instructions of one that calls a callback
	maxHelperSize  = 1500 // instructions of one that builds SQL
	maxAsideEffort = 3000 // steps of the own run of one that reaches the database
)

// callFunction follows a call of f, if that is of use. made is f as a value.
func (r *run) callFunction(c *call, f *function, made *closure) []path {
	args := c.args
	if made != nil {
		args = slices.Concat(args, made.bindings)
	}
	if f.isInitializer() {
		return c.yields(nil)
	}
	if f.unreadable() {
		return r.unreadableCall(c.withArgs(args), f)
	}
	need := r.needOf(c, f, args)
	if twice := c.at.frame.secondOf(f); twice != nil && need == necessary {
		return r.recurse(c.withArgs(args), twice)
	}
	if need == helpful && (!r.affords(c.at.frame, f) || c.at.frame.runs(f)) {
		need = needless
	}
	switch {
	case c.doomed() && !f.isLiteral() && slices.Contains(r.followed, f):
		return r.opaqueCall(c, r.effectsOf(f))
	case need == necessary && f.Fault != "":
		return r.blindCall(c.withArgs(args), f, script.Internal, "isolint failed on "+f.Name+": "+f.Fault)
	case need == necessary && c.at.frame.depth >= MaxCallDepth:
		return r.blindCall(c.withArgs(args), f, script.Limit, "calls are nested more deeply here than isolint follows")
	case need == needless || len(f.Blocks) == 0 || len(args) != int(f.Blocks[0].Inputs):
		return r.blindCall(c.withArgs(args), f, script.UnknownCall, "the transaction is passed to "+f.Name+", which has no Go source")
	}
	callee := r.newFrame(c, f, made, need)
	if f.reaches && !slices.Contains(r.followed, f) {
		r.followed = append(r.followed, f)
	}
	if need == helpful {
		r.skip(f) // it stands on its own as well
	}
	if c.at.frame.runs(f) {
		return packed(r.enterAgain(c.state, callee, args))
	}
	return packed(r.enter(c.state, callee, args))
}

// affords reports whether a call from caller that is only helpful is followed.
func (r *run) affords(caller *frame, f *function) bool {
	if f.reaches {
		return caller.asides < maxAsides && r.steps <= maxEasySteps
	}
	return caller.helpers < maxHelpers && r.steps <= MaxSteps/2
}

func (r *run) newFrame(c *call, f *function, made *closure, need need) *frame {
	caller := c.at.frame
	callee := &frame{fn: f, from: c.at, depth: caller.depth + 1, asides: caller.asides, annotated: r.annotated(c.at)}
	if need == helpful && f.reaches {
		callee.asides, callee.aside = callee.asides+1, true
	} else if need == helpful {
		callee.helpers = caller.helpers + 1
	}
	if made != nil && made.maker != nil {
		callee.maker, callee.typeArgs = made.maker, made.maker.typeArgs
	}
	if len(c.typeArgs) == len(f.TypeParams) && len(c.typeArgs) > 0 {
		callee.typeArgs = map[ir.TypeName]*ir.Type{}
		for i, name := range f.TypeParams {
			callee.typeArgs[ir.TypeName(name)] = c.typeArgs[i]
		}
	}
	return callee
}

// annotated reports whether a directive that speaks of transactions stands on the
// call or on one that leads to it.
func (r *run) annotated(at spot) bool {
	return at.frame.annotated || slices.ContainsFunc(r.directivesAt(at), claims)
}

// claims reports whether d makes a transaction under it that of its function.
func claims(d directive.Directive) bool { return d.Kind != directive.Ignore && d.Kind != directive.SQL }

func (r *run) needOf(c *call, f *function, args []*value) need {
	if r.probe.wants(f) || r.probe.lent(f, args) {
		return necessary
	}
	cargo := r.cargoOf(c.state, args)
	switch {
	case f.generated() && !f.sends && slices.ContainsFunc(c.open, func(p progress) bool { return p.tx.unread }):
		return needless
	case cargo.database && (f.reaches || !r.onlyContext(c.state, args) || f.returnsContext()):
		return necessary
	case f.shapesChain(cargo):
		return necessary
	case f.reaches && r.probe == nil:
		own := r.ownRun(f)
		shared := slices.ContainsFunc(c.open, progress.loose)
		if own.wrapper || own.partial || shared || r.annotated(c.at) {
			return necessary
		}
		if own.thin() || c.at.frame.turn != nil && own.mayBeRetried() || f.isLiteral() && len(f.Free) > 0 && c.at.call != nil {
			return helpful
		}
		return needless
	case cargo.callback && f.dynamic && f.size <= maxRunnerSize && r.probe == nil:
		return necessary // it may be a retry loop
	case f.isLiteral() && len(f.Free) > 0 && f.size <= maxHelperSize && (len(c.open) > 0 && !c.doomed() || c.at.frame.fn.atSQL):
		return necessary
	case r.probe != nil && f.reaches && !f.spellsSQL && !cargo.sql:
		return needless
	case len(f.Results) == 0 && !f.takesPointer() && r.probe == nil:
		return needless
	case f.size <= maxTinySize && c.at.frame.helpers <= 1 && r.minds(c, f):
		return helpful
	case f.size <= maxHelperSize && r.handlesSQL(c, f, cargo):
		return helpful
	case f.size <= maxHelperSize && len(c.open) > 0 && !c.doomed() && r.handlesError(f):
		return helpful
	}
	return needless
}

// minds reports whether the values that pass through a small helper may matter.
func (r *run) minds(c *call, f *function) bool {
	return len(c.args) > 0 && !slices.ContainsFunc(c.args, func(v *value) bool { return !isConstant(v) }) ||
		len(c.open) > 0 && c.at.frame.fn.reaches && (c.at.frame.turn == nil || f.size <= maxGetterSize) || c.at.frame.fn.atSQL || c.at.frame.annotated || r.probe != nil || r.handlesError(f)
}

// handlesSQL reports whether f may make, change or keep what a statement is made of.
func (r *run) handlesSQL(c *call, f *function, cargo cargo) bool {
	return f.atSQL || r.buildsQuery(f) || f.spellsSQL && r.probe != nil ||
		f.makesText() && (f.spellsSQL || cargo.sql || c.at.frame.fn.atSQL) ||
		cargo.sql && !slices.ContainsFunc(f.Results, func(id ir.TypeID) bool { return f.pkg.Types[id].Kind == ir.Function })
}

func (f *function) takesPointer() bool {
	return len(f.Free) > 0 || slices.ContainsFunc(f.Params, func(id ir.TypeID) bool {
		kind := f.pkg.Types[id].Kind
		return kind == ir.Pointer || kind == ir.Map
	})
}

// onlyContext reports whether all that the values hold of the database is in contexts.
func (r *run) onlyContext(st *state, args []*value) bool {
	return !r.cargoOf(st, withoutContexts(args)).database
}

func withoutContexts(args []*value) []*value {
	return slices.DeleteFunc(slices.Clone(args), func(v *value) bool {
		_, isContext := v.shape.(*scope)
		return isContext
	})
}

// returnsContext reports whether f may return a context or something out of one.
func (f *function) returnsContext() bool {
	return slices.ContainsFunc(f.Results, func(id ir.TypeID) bool {
		t := f.pkg.Types[id]
		return !isScalar(t) && !isError(t)
	})
}

func (f *function) makesText() bool {
	return slices.ContainsFunc(slices.Concat(f.Results, f.Params), func(id ir.TypeID) bool {
		name := f.pkg.Types[id].Name
		return name == "*strings.Builder" || name == "*bytes.Buffer"
	}) || slices.ContainsFunc(f.Results, func(id ir.TypeID) bool {
		t := f.pkg.Types[id]
		return t.Kind == ir.String || t.Elem == "string" || t.Name == "[]interface{}"
	})
}

// buildsQuery reports whether f makes or changes a value whose methods need it
// for their SQL.
func (r *run) buildsQuery(f *function) bool {
	return slices.ContainsFunc(f.Results, func(id ir.TypeID) bool {
		t := r.named(f.pkg.Types[id].Name)
		return r.mayWrapDatabase(r.declared(t)) || t.Name == "*database/sql.TxOptions"
	})
}

// handlesError reports whether f is given an error that decides whether a
// transaction commits, and returns one or a verdict on it.
func (r *run) handlesError(f *function) bool {
	return slices.ContainsFunc(f.Params, func(id ir.TypeID) bool {
		name := f.pkg.Types[id].Name
		return name == "error" || name == "*error"
	})
}

func (r *run) skip(f *function) {
	if f != nil && f.reaches && !f.unreadable() && !slices.Contains(r.skipped, f) {
		r.skipped = append(r.skipped, f)
	}
}

// blindCall stands for a call of f that is not followed.
func (r *run) blindCall(c *call, f *function, cause script.Cause, detail string) []path {
	r.skip(f)
	held := c.args
	if !f.reaches {
		held = withoutContexts(held)
	}
	for _, tx := range r.transactionsIn(c.state, held...) {
		if !tx.unread {
			r.escape(c.state, tx, c.at, cause, detail)
		}
	}
	return r.callbacksThen(c, r.effectsOf(f))
}

// unreadableCall stands for generated code that sends what isolint does not read.
func (r *run) unreadableCall(c *call, f *function) []path {
	h := handle{kind: library.Pool}
	if len(c.open) > 0 {
		h = handle{kind: library.Tx, tx: c.open[len(c.open)-1].tx}
	}
	r.unsupported(c, h, "it calls "+f.Name+", which is generated for a library that isolint does not read")
	return r.opaqueCall(c, nil)
}

// A recursion lets the second of the nested calls of a function stand for all
// that are deeper: they go back to its heads, and come out at its resumes.
type recursion struct {
	heads, resumes map[*transaction]*node
}

// secondOf returns the frame of the second of the nested calls of fn, if there are two.
func (f *frame) secondOf(fn *function) *frame {
	for ; f != nil; f = f.from.frame {
		if f.fn == fn && f.recursion != nil {
			return f
		}
	}
	return nil
}

func (r *run) enterAgain(st *state, f *frame, args []*value) []path {
	since, first := r.tick(), st.fork()
	args = slices.Clone(args)
	for i, arg := range args {
		if r.plain(st, arg) {
			r.havoc(st, arg, &effects{any: true}, nil)
			args[i] = r.unknown(r.typeOf(arg), r.taintOf(st, arg)).boxedAs(arg.boxed)
		}
	}
	f.recursion = &recursion{heads: r.enterHeads(st, first), resumes: map[*transaction]*node{}}
	returns := r.enter(st, f, args)
	r.closeHeads(f.recursion.heads, first, nil, since)
	for _, p := range first.open {
		if resume := f.recursion.resumes[p.tx]; resume != nil {
			resume.renews = interval{int64(since), int64(r.clock)}
			for _, back := range returns {
				q, _ := back.progressOf(p.tx)
				resume.follow(q.at)
			}
		}
	}
	return returns
}

func (r *run) recurse(c *call, second *frame) []path {
	for _, p := range c.open {
		head := second.recursion.heads[p.tx]
		if head == nil {
			if slices.Contains(r.transactionsIn(c.state, c.args...), p.tx) {
				r.escape(c.state, p.tx, c.at, script.UnknownCall, "the transaction is begun and passed on by a recursive function")
			}
			continue
		}
		head.follow(p.at)
		if second.recursion.resumes[p.tx] == nil {
			second.recursion.resumes[p.tx] = new(node)
		}
		if len(p.at) > 0 {
			p.at = []*node{second.recursion.resumes[p.tx]}
			c.advance(p)
		}
	}
	if c.last.failed {
		for _, tx := range r.transactions {
			tx.retried = tx.retried || tx.at.call == c.last.tx.at.call
		}
	}
	return r.opaqueCall(c, r.effectsOf(second.fn))
}

// thin reports whether the run's function is cheap enough to follow for the flows
// between its statements and its caller's.
func (r *run) thin() bool { return r.done && r.steps <= maxAsideEffort }

// mayBeRetried reports whether a loop around the run's function is worth a look.
func (r *run) mayBeRetried() bool {
	return r.done && r.steps <= 10*maxAsideEffort && slices.ContainsFunc(r.drafts, func(d *draft) bool { return d.explicit })
}

// onlyDelegates reports whether f does no more than call functions that stand on
// their own, so that running it would tell nothing. If so, it completes the run.
func (r *run) onlyDelegates() bool {
	f := r.root.fn
	if f.atSQL || f.declares || f.Fault != "" || r.handing != noneHanded || f.hasDirectives(r.world) {
		return false
	}
	thin, steps := 0, f.size
	for i, g := range f.callees {
		if !g.reaches {
			continue
		}
		if g.unreadable() {
			return false
		}
		own := r.ownRun(g)
		if !own.done || own.wrapper || own.partial || len(f.loops) > 0 && own.mayBeRetried() || f.retries {
			return false
		}
		if steps += own.steps; own.thin() {
			thin += f.calls[i]
		}
	}
	if thin > 1 {
		return false
	}
	for _, g := range f.callees {
		r.skip(g)
	}
	r.steps = min(steps, maxAsideEffort+1)
	return true
}
