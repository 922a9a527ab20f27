package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// postpone is a defer statement.
func (r *run) postpone(st *state, d deferred) {
	switch i := slices.IndexFunc(st.defers, d.same); {
	case !r.worthDeferring(st, d):
		r.taintOf(st, d.args...).use()
	case i < 0:
		st.defers = append(slices.Clip(st.defers), d)
	case st.defers[i].later == nil && !r.rollsBack(d) && len(r.transactionsIn(st, d.args...)) > 0:
		st.defers = slices.Clone(st.defers)
		st.defers[i].later = d.args
	}
}

// deferredAPI returns the library function that d calls, or nil.
func (r *run) deferredAPI(d deferred) *api {
	switch c := d.instr.Call; {
	case c.Kind == ir.Static && r.funcs[c.Name] == nil:
		return r.api(c.Name)
	case c.Kind == ir.Method:
		return r.api(methodName(d.frame.fn.pkg.Types[c.Interface].Name, c.Name))
	}
	return nil
}

func (r *run) rollsBack(d deferred) bool {
	a := r.deferredAPI(d)
	return a != nil && a.Op == library.Rollback
}

func (r *run) worthDeferring(st *state, d deferred) bool {
	a := r.deferredAPI(d)
	if a == nil {
		return d.instr.Call.Kind != ir.Builtin
	}
	// The spans of tracers are ended through interfaces.
	isSpan := d.instr.Call.Name == "End" && len(r.transactionsIn(st, d.args...)) == 0 && !r.inView(d.frame.fn.pkg.Types[d.instr.Call.Interface])
	return a.Op != library.Ignore && !isSpan && (!a.harmless || d.instr.Call.Kind == ir.Method)
}

func (r *run) runDefers(st *state, f *frame) (outcomes []path) {
	i := len(st.defers) - 1
	for i >= 0 && st.defers[i].frame != f {
		i--
	}
	if i < 0 {
		return st.yields(nil)
	}
	d := st.defers[i]
	st.defers = slices.Delete(slices.Clone(st.defers), i, i+1)
	var after []path
	if d.maybe {
		after = st.fork().yields(nil)
	}
	for _, p := range r.runLater(st, d) {
		for _, o := range r.invoke(r.newCall(p.state, f, d.instr, d.args)) {
			after = append(after, o.yields(nil)...)
		}
	}
	for _, o := range r.merge(after) {
		outcomes = append(outcomes, r.runDefers(o.state, f)...)
	}
	return outcomes
}

// runLater makes the calls that a loop has deferred after its first.
func (r *run) runLater(st *state, d deferred) []path {
	if d.later == nil {
		return st.yields(nil)
	}
	return r.repeatedly(st, func(st *state) []path {
		args := slices.Clone(d.later)
		for i, arg := range args {
			if fn, ok := arg.shape.(*closure); ok {
				for _, captured := range fn.bindings {
					r.havoc(st, captured, &effects{any: true}, nil)
				}
			}
			args[i] = r.withOtherData(st, arg)
		}
		return r.invoke(r.newCall(st, d.frame, d.instr, args))
	})
}

// unwind follows a panic in f through the deferred calls, which may commit a
// transaction or recover and go on with it.
func (r *run) unwind(st *state, f *frame) {
	if len(st.open) == 0 || st.doomed() || r.probe != nil || !slices.ContainsFunc(st.defers, func(d deferred) bool { return !r.rollsBack(d) }) {
		return
	}
	st.panicking = true
	for paths := st.yields(nil); f != nil; f = f.from.frame {
		var onward []path
		for _, p := range paths {
			for _, o := range r.runDefers(p.state, f) {
				if o.panicking {
					onward = append(onward, o)
				} else {
					f.recovered = append(f.recovered, path{o.state, r.resultsOf(o.state, f)})
				}
			}
		}
		paths = r.merge(onward)
	}
}

func (st *state) recover() *value {
	if !st.panicking {
		return of(null{})
	}
	st.panicking = false
	return of(new(failure))
}

func (f *frame) keepResult(n int32, o *object) {
	if f.results == nil {
		f.results = map[int32]*object{}
	}
	f.results[n] = o
}

// resultsOf returns what f returns after a recovered panic.
func (r *run) resultsOf(st *state, f *frame) (results []*value) {
	for i, id := range f.fn.Results {
		v := r.zero(r.typeAt(f, id))
		if o := f.results[int32(i+1)]; o != nil {
			v = r.content(st, o)
		}
		results = append(results, v)
	}
	return results
}
