package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// sentinelOf returns the package variable that holds the error v, or that it wraps.
func sentinelOf(v *value) string {
	f, ok := v.shape.(*failure)
	if !ok {
		return ""
	}
	for _, inner := range f.wraps {
		if name := sentinelOf(inner); name != "" {
			return name
		}
	}
	return f.sentinel
}

func isNoRows(sentinel string) bool {
	pkg, name := library.Split(sentinel)
	return library.Describes(pkg) && (name == "ErrNoRows" || name == "ErrRecordNotFound")
}

// isSentinel compares err with a package's error, as == does or as errors.Is does.
func (r *run) isSentinel(st *state, err, target *value, unwrap bool) *value {
	want, _ := target.shape.(*failure)
	switch s := err.shape.(type) {
	case *failure:
		switch {
		case want == nil || want.sentinel == "", unwrap && s.custom && s.sentinel != want.sentinel:
		case s.sentinel == want.sentinel:
			return of(boolean(true))
		case s.sentinel != "" && isNoRows(s.sentinel) && isNoRows(want.sentinel):
			// One library's error may wrap or be another's.
		case s.sentinel != "" && (isNoRows(s.sentinel) || isNoRows(want.sentinel)) && r.ownsVariable(s.sentinel, want.sentinel):
			// The program's own may be another name for it.
		case s.sentinel != "" && !unwrap, s.sentinel != "" && len(s.wraps) == 0, !unwrap && len(s.wraps) > 0:
			return of(boolean(false))
		case unwrap && len(s.wraps) > 0:
			return r.anyIs(st, s.wraps, err, target)
		}
	case *symbol:
		if s.fails != nil && want != nil && isNoRows(want.sentinel) {
			return of(boolean(false)) // that is an outcome of its own
		}
	}
	if st.certainty(err) == never {
		return of(boolean(false))
	}
	return r.mayBe(err, target, unwrap)
}

// mayBe is isSentinel where the answer is not known.
func (r *run) mayBe(err, target *value, unwrap bool) *value {
	if unwrap {
		return r.opaqueComparison("is", err, target)
	}
	return r.opaqueComparison("==", err, target)
}

// ownsVariable reports whether the initial value of one of the variables is not known.
func (r *run) ownsVariable(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return len(r.writers[ir.Place(name)]) > 1 })
}

func (r *run) anyIs(st *state, wrapped []*value, err, target *value) *value {
	answer := of(boolean(false))
	for _, inner := range wrapped {
		switch is := r.isSentinel(st, inner, target, true); is.shape {
		case boolean(true):
			return is
		case boolean(false):
		default:
			answer = r.mayBe(err, target, true)
		}
	}
	return answer
}

// errorCall models the functions that make and examine errors.
func (r *run) errorCall(c *call) []path {
	switch name := c.api.name; {
	case library.Fails(name):
		made := new(failure)
		if format, ok := c.constant(0); ok && strings.Contains(format, "%w") {
			made.wraps = r.errorsAmong(c)
		}
		r.taintOf(c.state, c.args...).use()
		return c.yields(of(made))
	case library.Wraps(name) && isError(c.result):
		return r.wrap(c.state, r.errorsAmong(c))
	case strings.HasSuffix(c.api.pkg, "errors") && (c.api.short == "Is" || c.api.short == "As") && len(c.args) == 2:
		return r.examine(c)
	case strings.HasSuffix(c.api.pkg, "errors") && (c.api.short == "Cause" || c.api.short == "Unwrap") && len(c.args) == 1:
		if f, ok := c.args[0].shape.(*failure); ok && len(f.wraps) == 1 {
			return c.yields(f.wraps[0])
		}
	}
	return nil
}

func (r *run) errorsAmong(c *call) (errs []*value) {
	for _, arg := range c.args {
		values := []*value{arg}
		if _, isSlice := arg.shape.(slice); isSlice {
			known, more := r.elements(c.state, arg)
			if values = known; more != nil {
				values = append(values, r.unknown(r.named("error"), nil))
			}
		} else if s, ok := arg.shape.(*symbol); ok && s.typ.Kind == ir.SliceOf {
			values = []*value{r.unknown(r.named("error"), arg.from)}
		}
		for _, v := range values {
			if isError(r.typeOf(v)) && c.certainty(v) != never {
				errs = append(errs, v)
			}
		}
	}
	return errs
}

// wrap returns nil if all the errors are, and otherwise one that wraps them.
func (r *run) wrap(st *state, errs []*value) (outcomes []path) {
	for _, err := range errs {
		if st.certainty(err) == always {
			return st.yields(of(&failure{wraps: errs}))
		}
	}
	for _, err := range errs {
		var failed *state
		if st, failed = r.branch(st, r.isNil(st, err)); failed != nil {
			outcomes = append(outcomes, failed.yields(of(&failure{wraps: errs}))...)
		}
		if st == nil {
			return outcomes
		}
	}
	return append(outcomes, st.yields(of(null{}))...)
}

// examine is errors.Is and errors.As.
func (r *run) examine(c *call) (outcomes []path) {
	err := c.args[0]
	if c.api.short == "Is" {
		if is := r.isSentinel(c.state, err, c.args[1], true); isConstant(is) && sentinelOf(c.args[1]) != "" {
			return c.yields(is)
		}
	}
	fine, failed := r.branch(c.state, r.isNil(c.state, err))
	if fine != nil {
		outcomes = fine.yields(r.equalIfNil(c))
	}
	if failed == nil {
		return outcomes
	}
	if c.api.short == "Is" {
		return append(outcomes, failed.yields(r.isSentinel(failed, err, c.args[1], true))...)
	}
	r.havoc(failed, c.args[1], &effects{any: true}, nil)
	if isNoRows(sentinelOf(err)) {
		return append(outcomes, failed.yields(of(boolean(false)))...)
	}
	return append(outcomes, failed.yields(r.flag(err.from))...)
}

func (r *run) equalIfNil(c *call) *value {
	if _, isNil := c.args[1].shape.(null); isNil && c.api.short == "Is" {
		return of(boolean(true))
	}
	return of(boolean(false))
}

// makesError reports whether all that f returns is an error that it has just made.
func (f *function) makesError() bool {
	if len(f.Results) != 1 || !isError(f.pkg.Types[f.Results[0]]) || len(f.Blocks) == 0 {
		return false
	}
	return !slices.ContainsFunc(f.Blocks, func(b ir.Block) bool {
		end := b.Instrs[len(b.Instrs)-1]
		if end.Op != ir.Return {
			return false
		}
		if int32(end.Args[0]) < b.Inputs {
			return true
		}
		made := b.Instrs[int32(end.Args[0])-b.Inputs]
		return made.Op != ir.Box && (made.Op != ir.Invoke || !library.Fails(made.Call.Name))
	})
}
