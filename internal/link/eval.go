package link

import (
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// evaluate returns the result of an instruction that is no call.
func (r *run) evaluate(st *state, f *frame, instr *ir.Instr, args []*value) *value {
	t := r.typeAt(f, instr.Type)
	switch instr.Op {
	case ir.Alloc:
		return of(pointer{to: r.allocate(st, f, instr, r.pointee(t), r.zero(r.pointee(t)))})
	case ir.MakeMap:
		o := r.allocate(st, f, instr, t, of(&aggregate{typ: t, sparse: true}))
		o.backing = true
		return of(pointer{to: o})
	case ir.MakeSlice:
		o := r.allocate(st, f, instr, t, of(&aggregate{typ: t, sparse: args[0].shape != integer(0) && st.boundsOf(args[0]).hi == endless}))
		o.backing = true
		return of(slice{array: o, length: args[0]})
	case ir.Load:
		if isLibraryValue(args[0]) {
			return args[0]
		}
		return r.loadFrom(st, args[0], t)
	case ir.Store:
		r.store(st, args[0], args[1])
		return nil
	case ir.FieldAddr:
		return r.fieldAddress(st, args[0], instr, t)
	case ir.Field:
		if isLibraryValue(args[0]) {
			return args[0].boxedAs(nil)
		}
		return r.memberOrZero(st, args[0], instr.Name, t)
	case ir.IndexAddr:
		return r.elementAddress(st, f, args[0], args[1])
	case ir.Index:
		return r.element(st, f, args[0], args[1], t)
	case ir.Lookup:
		return r.lookup(st, instr, args[0], args[1], t)
	case ir.MapUpdate:
		r.store(st, r.inside(st, args[0], r.keyOf(args[1]), ""), args[2].with(args[1].from))
		return nil
	case ir.Slice:
		return r.reslice(st, args[0], args[1], args[2], t)
	case ir.Closure:
		return r.makeClosure(args[0], args[1:])
	case ir.Box:
		return r.box(st, args[0].boxedAs(r.typeAt(f, ir.TypeID(instr.Index))), t)
	case ir.Copy:
		return args[0]
	case ir.Binary:
		return r.binary(st, instr.Name, args[0], args[1], t)
	case ir.Not:
		return r.not(args[0])
	case ir.Assert:
		return r.assert(st, args[0], r.typeAt(f, ir.TypeID(instr.Index)), instr.CommaOk)
	case ir.Extract:
		if parts, ok := args[0].shape.(*tuple); ok && int(instr.Index) < len(parts.parts) {
			return parts.parts[instr.Index].with(args[0].from)
		}
		return r.unknown(t, args[0].from)
	case ir.Range:
		return r.startRange(st, f, instr, args[0])
	case ir.Next:
		return r.nextKey(st, f, args[0], t)
	case ir.Send:
		return r.communicate(st, f, args, t)
	default:
	}
	from := r.taintOf(st, args...)
	from.use()
	return r.unknown(t, from)
}

// box returns v in an interface of type t. An error that holds anything is not nil,
// and what it holds is no longer followed.
func (r *run) box(st *state, v *value, t *ir.Type) *value {
	if !isError(t) {
		return v
	}
	r.taintOf(st, v).use()
	r.lose(st, v)
	_, compares := r.declared(v.boxed).Method("Is")
	_, unwraps := r.declared(v.boxed).Method("Unwrap")
	return &value{shape: &failure{custom: compares || unwraps}, from: v.from, boxed: v.boxed}
}

func (r *run) allocate(st *state, f *frame, instr *ir.Instr, t *ir.Type, content *value) *object {
	o := r.object(t, content)
	if o.frame, o.site = f, instr; instr.Op == ir.Alloc && instr.Index > 0 {
		f.keepResult(instr.Index, o)
	}
	st.heap.set(o.id, cell{o, content})
	return o
}

func (r *run) makeClosure(fn *value, bindings []*value) *value {
	c, ok := fn.shape.(*closure)
	if !ok {
		return fn
	}
	if c.bindings = bindings; r.funcs[c.name] != nil && r.funcs[c.name].reaches {
		r.closures = append(r.closures, c)
	}
	return fn
}

// isLibraryValue reports whether v belongs to a database library. What such a
// value embeds is the same thing.
func isLibraryValue(v *value) bool {
	switch v.shape.(type) {
	case handle, *prepared, reply:
		return true
	}
	return false
}

func (r *run) fieldAddress(st *state, v *value, instr *ir.Instr, t *ir.Type) *value {
	return r.eachOption(st, v, func(v *value) *value {
		if isLibraryValue(v) {
			return of(pointer{to: r.object(r.pointee(t), v.boxedAs(nil))})
		}
		if holder, ok := v.shape.(fielded); ok {
			return of(pointer{to: r.object(r.pointee(t), holder.field(r, st, instr.Name, r.pointee(t)).with(v.from))})
		}
		if _, isNil := v.shape.(null); isNil {
			return nil
		}
		return r.inside(st, v, instr.Name, instr.Place)
	}, t)
}

// A fielded is a composite whose fields the program reads.
type fielded interface {
	field(r *run, st *state, name string, t *ir.Type) *value
}

func (r *run) memberOrZero(st *state, v *value, key string, t *ir.Type) *value {
	if m := r.member(st, v, key, t); m != nil {
		return m
	}
	return r.zeroOr(t)
}

// assert is a type assertion.
func (r *run) assert(st *state, v *value, want *ir.Type, commaOk bool) *value {
	var out, ok *value
	for _, option := range v.options() {
		is := r.hasType(st, option, want)
		if ok = r.or(st, ok, is); is.shape == boolean(false) {
			continue
		}
		if s, isSymbol := option.shape.(*symbol); isSymbol && want.Kind != ir.Interface && option.boxed == nil && s.typ != want {
			option = r.part(s, "("+string(want.Name), want).with(option.from)
		} else if _, isFailure := option.shape.(*failure); isFailure && want.Kind != ir.Interface {
			option = r.unknown(want, option.from)
		}
		out = r.or(st, out, option)
	}
	if out == nil {
		out = r.zero(want)
	}
	if commaOk {
		return several(out, ok)
	}
	return out
}

func (r *run) hasType(st *state, v *value, want *ir.Type) *value {
	switch {
	case v.boxed == nil && st.certainty(v) == never:
		return of(boolean(false))
	case isUnsetTransaction(v, want):
		return of(boolean(false))
	case v.boxed != nil && v.boxed.Name == want.Name:
		return of(boolean(true))
	case v.boxed == nil || v.boxed.Kind == ir.Interface || v.boxed.Kind == ir.TypeParam || want.Kind == ir.TypeParam:
	case want.Kind != ir.Interface && !strings.Contains(string(want.Name+v.boxed.Name), "["):
		return of(boolean(false))
	case want.Kind == ir.Interface && len(r.declared(v.boxed).Methods) > 0:
		return of(boolean(implements(r.declared(v.boxed), want)))
	}
	return r.opaqueComparison("is "+string(want.Name), v, of(null{}))
}

// isUnsetTransaction reports whether v is looked for in a context from outside as
// a transaction. A caller that has put one there is followed with it.
func isUnsetTransaction(v *value, want *ir.Type) bool {
	s, ok := v.shape.(*symbol)
	return ok && s.inContext() && s.whole.given != nil && library.Handle(string(want.Name)) == library.Tx
}
