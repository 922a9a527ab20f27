package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// A comparison is an operation whose result is remembered, so that asking twice
// gives one answer.
type comparison struct {
	op   string
	x, y shape
}

func (r *run) binary(st *state, op string, x, y *value, t *ir.Type) *value {
	from := x.from.and(y.from)
	from.use()
	var v *value
	switch op {
	case "==":
		v = r.equal(st, x, y)
	case "!=":
		v = r.not(r.equal(st, x, y))
	case "<":
		v = r.less(st, x, y)
	case ">":
		v = r.less(st, y, x)
	case "<=":
		v = r.not(r.less(st, y, x))
	case ">=":
		v = r.not(r.less(st, x, y))
	default:
		if t.Kind == ir.String {
			return &value{shape: concat(textOf(x), textOf(y)), from: from}
		}
		v = r.arithmetic(op, x, y, t)
	}
	return v.with(from)
}

// asSum returns v as a symbol plus a constant.
func asSum(v *value) (sum, bool) {
	switch s := v.shape.(type) {
	case *symbol:
		return sum{of: s}, s.typ.Kind == ir.Int
	case sum:
		return s, true
	}
	return sum{}, false
}

func (s sum) value() *value {
	if s.offset == 0 {
		return of(s.of)
	}
	return of(s)
}

// small reports whether adding n to a bound cannot overflow.
func small(n integer) bool { return -1<<40 < n && n < 1<<40 }

func (r *run) arithmetic(op string, x, y *value, t *ir.Type) *value {
	a, knownA := x.shape.(integer)
	b, knownB := y.shape.(integer)
	if knownA && knownB && small(a) && small(b) {
		if n, ok := fold(op, a, b); ok {
			return of(n)
		}
	}
	if op == "+" && knownA {
		x, b, knownB = y, a, true
	}
	if s, ok := asSum(x); ok && knownB && small(b) && small(integer(s.offset)) && (op == "+" || op == "-") {
		if op == "-" {
			b = -b
		}
		s.offset += int64(b)
		return s.value()
	}
	key := comparison{op, x.shape, y.shape}
	if r.comparisons[key] == nil {
		r.comparisons[key] = r.unknown(t, nil)
	}
	return r.comparisons[key]
}

func fold(op string, a, b integer) (integer, bool) {
	switch {
	case op == "+":
		return a + b, true
	case op == "-":
		return a - b, true
	case op == "*" && small(a<<20) && small(b<<20):
		return a * b, true
	case op == "/" && b != 0:
		return a / b, true
	case op == "%" && b != 0:
		return a % b, true
	case op == "&":
		return a & b, true
	case op == "|":
		return a | b, true
	}
	return 0, false
}

func (r *run) not(v *value) *value {
	switch s := v.shape.(type) {
	case boolean:
		return &value{shape: !s, from: v.from}
	case test:
		s.negated = !s.negated
		return &value{shape: s, from: v.from}
	case *symbol:
		return &value{shape: test{of: s, within: exactly(0)}, from: v.from}
	}
	return r.flag(v.from)
}

func (r *run) less(st *state, x, y *value) *value {
	if r.typeOf(x).Kind != ir.Int || r.typeOf(y).Kind != ir.Int {
		return r.opaqueComparison("<", x, y)
	}
	a, b := st.boundsOf(x), st.boundsOf(y)
	s, isSumX := asSum(x)
	u, isSumY := asSum(y)
	switch {
	case isSumX && b.lo == b.hi && small(integer(b.lo)):
		return of(test{of: s.of, within: interval{-endless, b.lo - 1 - s.offset}})
	case isSumY && a.lo == a.hi && small(integer(a.lo)):
		return of(test{of: u.of, within: atLeast(a.lo + 1 - u.offset)})
	case a.hi < b.lo:
		return of(boolean(true))
	case a.lo >= b.hi && b.hi < endless && a.lo > -endless:
		return of(boolean(false))
	}
	return r.opaqueComparison("<", x, y)
}

func (r *run) equal(st *state, x, y *value) *value {
	if isConstant(x) && !isConstant(y) {
		x, y = y, x
	}
	if isError(r.typeOf(x)) && sentinelOf(y) != "" {
		return r.isSentinel(st, x, y, false)
	}
	if isError(r.typeOf(y)) && sentinelOf(x) != "" && !isConstant(y) {
		return r.isSentinel(st, y, x, false)
	}
	if x.boxed != nil && y.boxed != nil && x.boxed.Name != y.boxed.Name {
		return r.flag(nil)
	}
	switch c := y.shape.(type) {
	case null:
		return r.isNil(st, x)
	case boolean:
		if r.typeOf(x).Kind == ir.Bool {
			if c {
				return x
			}
			return r.not(x)
		}
	case integer:
		if s, ok := asSum(x); ok && small(c) {
			return of(test{of: s.of, within: exactly(int64(c) - s.offset)})
		}
		if n, ok := x.shape.(integer); ok {
			return of(boolean(n == c))
		}
	case *text:
		if v := r.equalText(st, x, c); v != nil {
			return v
		}
	case pointer:
		if p, ok := x.shape.(pointer); ok && p.to.global != "" && c.to.global != "" {
			return of(boolean(p == c))
		}
	}
	return r.opaqueComparison("==", x, y)
}

func isConstant(v *value) bool {
	switch s := v.shape.(type) {
	case null, boolean, integer:
		return true
	case *text:
		_, ok := s.constant()
		return ok
	}
	return false
}

func (r *run) equalText(st *state, x *value, c *text) *value {
	want, ok := c.constant()
	if !ok {
		return nil
	}
	if t, isText := x.shape.(*text); isText {
		if got, ok := t.constant(); ok {
			return of(boolean(got == want))
		}
	}
	if r.typeOf(x).Kind != ir.String {
		return nil
	}
	if want == "" {
		return r.isNil(st, x)
	}
	return r.opaqueComparison("== "+want, x, of(null{})).with(r.taintOf(st, x))
}

// isNil compares v with nil or the empty string.
func (r *run) isNil(st *state, v *value) *value {
	if v.boxed != nil && v.boxed.Kind != ir.Pointer && v.boxed.Kind != ir.Interface && v.boxed.Kind != ir.String {
		return of(boolean(false))
	}
	switch s := v.shape.(type) {
	case *symbol:
		// A field that holds a transaction does so only if the caller has put one
		// there, and then the call is followed with it.
		if s.place != "" && s.given != s && library.Handle(string(s.typ.Name)) == library.Tx && !slices.ContainsFunc(st.open, progress.shared) {
			return of(boolean(true))
		}
		if s.typ.Kind == ir.Int || v.boxed != nil {
			break
		}
		return of(test{of: s, within: exactly(0)})
	case *oneOf:
		var all *value
		for _, option := range v.options() {
			all = r.or(st, all, r.isNil(st, option))
		}
		if isConstant(all) {
			return all
		}
	case slice, integer, boolean, sum:
	default:
		if c := st.certainty(v); c != perhaps && (v.boxed == nil || c == always) {
			return of(boolean(c == never))
		}
	}
	return r.opaqueComparison("== nil", v, of(null{})).with(r.taintOf(st, v))
}

func (r *run) opaqueComparison(op string, x, y *value) *value {
	key := comparison{op, x.shape, y.shape}
	if r.comparisons[key] == nil {
		r.comparisons[key] = r.flag(nil)
	}
	return r.comparisons[key].with(x.from)
}
