package link

import (
	"math"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// A value is what is known of a Go value. That never changes.
type value struct {
	shape shape
	// from are the results of statements that it is computed from.
	from *taint
	// boxed is its dynamic type, if it is in an interface and that is known.
	boxed *ir.Type
	// mark is that of the last walker to come by.
	mark int
}

// A shape is one of the types below, a *text, a pointer, a slice, an *aggregate
// or a *chain. Shapes that are == are the same value.
type shape interface{ isShape() }

type (
	null    struct{}
	boolean bool
	integer int64

	// A symbol is a value that is only known at run time.
	symbol struct {
		id  int
		typ *ir.Type
		// bounds hold on every path. A bool is 0 or 1, and for other types 0 stands
		// for nil or the empty string.
		bounds interval
		// It is the part key of whole, if that is set, and was loaded from place.
		whole *symbol
		key   string
		place ir.Place
		// given is the parameter of the run's function that it is, or is part of.
		given *symbol
		// like is a part of the parameter that it may be.
		like *symbol
		// members and pointee are made when they are first asked for.
		members map[string]*value
		pointee *object
		// fails is the statement whose error it is, counts the one whose number of
		// rows, and ends the transaction whose commit's error.
		fails, counts *execution
		ends          *transaction
		// loop is the loop that made it to stand for a value that changes.
		loop *loop
	}

	// A sum is a symbol plus a constant.
	sum struct {
		of     *symbol
		offset int64
	}

	// A test is the bool that says whether a symbol lies within an interval.
	test struct {
		of      *symbol
		within  interval
		negated bool
	}

	// A closure is a function value.
	closure struct {
		name     string
		bindings []*value
		typeArgs []*ir.Type
		// maker is the frame that made it, at the time born.
		maker *frame
		born  int
	}

	// A handle is a pool, a connection or a transaction.
	handle struct {
		kind library.HandleKind
		tx   *transaction
		// A nested transaction is a savepoint at some depth. The object holds whether
		// it is still open.
		savepoint *object
		depth     int
		// conn tells connections apart.
		conn int
	}

	// A prepared is a prepared statement.
	prepared struct {
		sql *text
		on  handle
	}

	// A reply is the rows or the result of a statement. Its cursor holds whether
	// Next has been called.
	reply struct {
		of     *execution
		cursor *object
	}

	// A failure is an error that is not nil.
	failure struct {
		// sentinel is the package variable that holds it, if any.
		sentinel string
		wraps    []*value
		// custom is set if its own methods say what errors.Is finds in it.
		custom bool
	}

	// A scope is a context with a value.
	scope struct{ parent, key, held *value }

	// A oneOf is any of several values.
	oneOf struct{ options []*value }

	// A tuple is the results of a call.
	tuple struct{ parts []*value }
)

func (null) isShape()      {}
func (boolean) isShape()   {}
func (integer) isShape()   {}
func (*symbol) isShape()   {}
func (sum) isShape()       {}
func (test) isShape()      {}
func (*closure) isShape()  {}
func (handle) isShape()    {}
func (*prepared) isShape() {}
func (reply) isShape()     {}
func (*failure) isShape()  {}
func (*scope) isShape()    {}
func (*oneOf) isShape()    {}
func (*tuple) isShape()    {}

// An interval is the integers from lo to hi.
type interval struct{ lo, hi int64 }

const endless = math.MaxInt64 / 4 // leaves room to add offsets

func anything() interval       { return interval{-endless, endless} }
func atLeast(n int64) interval { return interval{n, endless} }
func exactly(n int64) interval { return interval{n, n} }

func (i interval) meet(j interval) interval { return interval{max(i.lo, j.lo), min(i.hi, j.hi)} }
func (i interval) hull(j interval) interval { return interval{min(i.lo, j.lo), max(i.hi, j.hi)} }
func (i interval) empty() bool              { return i.lo > i.hi }

func (i interval) shift(n int64) interval {
	if i.lo > -endless {
		i.lo += n
	}
	if i.hi < endless {
		i.hi += n
	}
	return i
}

func of(s shape) *value { return &value{shape: s} }

func several(parts ...*value) *value { return of(&tuple{parts}) }

// with returns v as computed from t as well.
func (v *value) with(t *taint) *value {
	if t == nil || t == v.from {
		return v
	}
	return &value{shape: v.shape, from: v.from.and(t), boxed: v.boxed}
}

func (v *value) boxedAs(t *ir.Type) *value {
	if v.boxed == t {
		return v
	}
	return &value{shape: v.shape, from: v.from, boxed: t}
}

// options returns the values that v may be.
func (v *value) options() []*value {
	o, ok := v.shape.(*oneOf)
	if !ok {
		return []*value{v}
	}
	options := make([]*value, len(o.options))
	for i, option := range o.options {
		if options[i] = option.with(v.from); v.boxed != nil {
			options[i] = options[i].boxedAs(v.boxed)
		}
	}
	return options
}

func (w *world) symbol(t *ir.Type) *symbol {
	if t == nil {
		t = w.named("")
	}
	s := &symbol{id: w.tick(), typ: t, bounds: atLeast(0)}
	switch t.Kind {
	case ir.Bool:
		s.bounds = interval{0, 1}
	case ir.Int, ir.Float, ir.Other, ir.TypeParam:
		s.bounds = anything()
	default:
	}
	return s
}

// unknown returns a new value of type t, computed from the given results.
func (w *world) unknown(t *ir.Type, from *taint) *value {
	if t == nil || t.Kind != ir.Tuple {
		return &value{shape: w.symbol(t), from: from}
	}
	parts := make([]*value, len(t.Fields))
	for i, f := range t.Fields {
		parts[i] = w.unknown(w.named(f.Type), from)
	}
	return several(parts...)
}

func (w *world) bounded(bounds interval, from *taint) *value {
	s := w.symbol(w.named("int"))
	s.bounds = bounds
	return &value{shape: s, from: from}
}

func (w *world) flag(from *taint) *value {
	s := w.symbol(w.named("bool"))
	s.bounds = interval{0, 1}
	return &value{shape: s, from: from}
}

func (w *world) zero(t *ir.Type) *value {
	switch t.Kind {
	case ir.Bool:
		return of(boolean(false))
	case ir.Int:
		return of(integer(0))
	case ir.String:
		return of(&text{})
	case ir.Struct, ir.Array:
		if isBuffer(t) {
			return of(&text{})
		}
		return of(&aggregate{typ: t})
	case ir.Pointer, ir.SliceOf, ir.Map, ir.Function, ir.Interface:
		return of(null{})
	default:
		return w.unknown(t, nil)
	}
}

// part returns the field, the element or the length of s that key names.
func (w *world) part(s *symbol, key string, t *ir.Type) *value {
	if v := s.members[key]; v != nil {
		return v
	}
	m := w.symbol(t)
	m.whole, m.key, m.given = s, key, s.given
	if s.typ.Kind == ir.Struct {
		m.place = s.typ.Place(key)
	}
	if s.members == nil {
		s.members = map[string]*value{}
	}
	s.members[key] = of(m)
	return s.members[key]
}

func isBuffer(t *ir.Type) bool { return t.Name == "strings.Builder" || t.Name == "bytes.Buffer" }

func isError(t *ir.Type) bool { return t != nil && t.Name == "error" }

// holder returns what s is part of, or nil.
func (s *symbol) holder() *symbol {
	for s.whole == nil && s.like != nil {
		s = s.like
	}
	return s.whole
}
