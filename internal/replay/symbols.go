package replay

import (
	"math/big"
	"strings"

	"github.com/isolint/isolint/internal/interleave"
)

// Inputs are small and contents large, so that a balance covers a withdrawal.
// Both stay below the numbers that sequences hand out.
const (
	firstInput   = 10
	firstContent = 1000
	// farNumber is a date in the future and still a smallint.
	farNumber = 30000
)

// A ref is a value that is yet to be chosen, plus an offset.
type ref struct {
	symbol *symbol
	offset int64
}

// A symbol is a node of a union-find structure whose links carry offsets.
type symbol struct {
	equals *ref // nil at a root, which alone uses the other fields
	fixed  *interleave.Value
	number *int64
	// anchored is set if the value picks a row, so that it must stay as planned.
	anchored bool
}

func fresh() ref { return ref{symbol: &symbol{}} }

func constant(v interleave.Value) ref { return ref{symbol: &symbol{fixed: &v}} }

func numbered(n int64) ref { return ref{symbol: &symbol{number: &n}} }

func (r ref) plus(offset int64) ref { return ref{r.symbol, r.offset + offset} }

func (r ref) root() ref {
	for r.symbol.equals != nil {
		r = r.symbol.equals.plus(r.offset)
	}
	return r
}

func (r ref) chosen() bool {
	root := r.root().symbol
	return root.fixed != nil || root.number != nil
}

func (r ref) null() bool {
	fixed := r.root().symbol.fixed
	return fixed != nil && fixed.Null
}

func (r ref) anchor() { r.root().symbol.anchored = true }

// free reports whether r's value is only a number that was handed out.
func (r ref) free() bool {
	root := r.root().symbol
	return !root.anchored && root.number != nil
}

// replace gives r, which must be free, another value.
func (r ref) replace(v interleave.Value) {
	r = r.root()
	v = shift(v, -r.offset)
	r.symbol.fixed = &v
}

// same reports whether r and s must be one value.
func (r ref) same(s ref) bool {
	r, s = r.root(), s.root()
	if r.symbol.fixed != nil && s.symbol.fixed != nil {
		return shift(*r.symbol.fixed, r.offset) == shift(*s.symbol.fixed, s.offset)
	}
	return r == s
}

// unify makes r and s one value, unless they are known to differ: what was
// asked for first stands.
func (r ref) unify(s ref) {
	r, s = r.root(), s.root()
	if r.symbol == s.symbol || r.chosen() && s.chosen() {
		return
	}
	if r.chosen() {
		r, s = s, r
	}
	link := s.plus(-r.offset)
	r.symbol.equals = &link
	s.symbol.anchored = s.symbol.anchored || r.symbol.anchored
}

// value spells r, which must be chosen, in type t.
func (r ref) value(t *dataType) interleave.Value {
	r = r.root()
	if r.symbol.fixed == nil {
		return interleave.Value{Text: t.sample(*r.symbol.number + r.offset)}
	}
	v := shift(*r.symbol.fixed, r.offset)
	v.Text = t.containing(v.Text)
	return v
}

// shift adds offset to v if that is a decimal number.
func shift(v interleave.Value, offset int64) interleave.Value {
	if offset == 0 {
		return v
	}
	return add(v, interleave.Value{Text: big.NewInt(offset).String()})
}

// add returns a + b, or a if either is no decimal number.
func add(a, b interleave.Value) interleave.Value {
	sum, places := new(big.Rat), 0
	for _, v := range []interleave.Value{a, b} {
		if v.Null || strings.Trim(v.Text, "-.0123456789") != "" || strings.ContainsAny(v.Text, "eE/") {
			return a
		}
		n, ok := new(big.Rat).SetString(v.Text)
		if !ok {
			return a
		}
		_, fraction, _ := strings.Cut(v.Text, ".")
		sum, places = sum.Add(sum, n), max(places, len(fraction))
	}
	return interleave.Value{Text: sum.FloatString(places)}
}
