package link

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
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
	maxAsides      = 4    // nested
	maxTinySize    = 40   // instructions of any function
	maxHelperSize  = 1500 // instructions of one that builds SQL
	maxAsideEffort = 6000 // steps of the own run of one that reaches the database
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
	need := r.needOf(c, f, args)
	if twice := c.at.frame.secondOf(f); twice != nil && need == necessary {
		return r.recurse(c.withArgs(args), twice)
	}
	if need == helpful && (c.at.frame.asides >= maxAsides || r.steps > maxEasySteps || c.at.frame.runs(f)) {
		need = needless
	}
	switch {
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

func (r *run) newFrame(c *call, f *function, made *closure, need need) *frame {
	caller := c.at.frame
	callee := &frame{fn: f, from: c.at, depth: caller.depth + 1, asides: caller.asides, annotated: r.annotated(c.at)}
	if need == helpful {
		callee.asides++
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
	if r.probe.wants(f) || r.probe.lent(args) {
		return necessary
	}
	cargo := r.cargoOf(c.state, args)
	switch {
	case cargo.database && (f.reaches || !r.onlyContext(c.state, args) || f.returnsContext()):
		return necessary
	case f.reaches && r.probe == nil:
		own := r.ownRun(f)
		shared := slices.ContainsFunc(c.open, func(p progress) bool { return p.tx.shared || p.tx.conn != 0 })
		if own.wrapper || own.partial || shared || r.annotated(c.at) {
			return necessary
		}
		if own.done && (own.steps <= maxAsideEffort || c.at.frame.turn != nil && len(own.transactions) > 0) || f.isLiteral() {
			return helpful
		}
		return needless
	case f.isLiteral() && len(f.Free) > 0 && f.size <= maxHelperSize && (len(c.open) > 0 || c.at.frame.fn.atSQL):
		return necessary
	case r.probe != nil && f.reaches && !f.spellsSQL && !cargo.sql:
		return needless
	case f.size <= maxTinySize:
		return helpful
	case f.size <= maxHelperSize && (cargo.sql || f.spellsSQL || c.at.frame.fn.atSQL && f.makesText() || r.buildsQuery(f)):
		return helpful
	case f.size <= maxHelperSize && len(c.open) > 0 && r.handlesError(c, f):
		return helpful
	}
	return needless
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
func (r *run) handlesError(c *call, f *function) bool {
	return slices.ContainsFunc(f.Params, func(id ir.TypeID) bool {
		name := f.pkg.Types[id].Name
		return name == "error" || name == "*error"
	}) && len(c.open) > 0
}

func (r *run) skip(f *function) {
	if f != nil && f.reaches && !slices.Contains(r.skipped, f) {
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
		r.escape(c.state, tx, c.at, cause, detail)
	}
	return r.opaqueCall(c, r.effectsOf(f))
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
