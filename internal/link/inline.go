package link

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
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
	outcomes := r.callbacksThen(c, r.effectsOf(f))
	if f.makesError() {
		for _, o := range outcomes {
			o.values[0] = of(&failure{custom: true})
		}
	}
	return outcomes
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
