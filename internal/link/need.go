package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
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

func (r *run) needOf(c *call, f *function, args []*value) need {
	if r.probe.wants(f) || r.probe.lent(f, args) || c.panicking && f.recovers {
		return necessary
	}
	cargo := r.cargoOf(c.state, args)
	switch {
	case f.generated() && !f.sends && slices.ContainsFunc(c.open, func(p progress) bool { return p.tx.unread }):
		return needless
	case cargo.database && (f.reaches || f.dynamic || !r.onlyContext(c.state, args) || f.returnsContext()):
		return necessary
	case f.shapesChain(cargo), len(f.Assigns) > 0 && cargo.sql:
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
