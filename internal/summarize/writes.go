package summarize

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// findWrites records the places that fn may change. From them the linker learns
// what a field can hold, and what a call that it does not follow may overwrite.
func (s *summarizer) findWrites(fn *ssa.Function, out *ir.Func) {
	add := func(address, stored ssa.Value) { addWrite(out, address, stored) }
	for i, free := range fn.FreeVars {
		if isAssigned(free) {
			out.Assigns = append(out.Assigns, i)
		}
	}
	var operands []*ssa.Value
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if box, ok := instr.(*ssa.MakeInterface); ok && mayBeDecoded(box) {
				addStruct(out, box.X)
			}
			for _, container := range changedBy(instr) {
				add(container, nil)
			}
			switch instr := instr.(type) {
			case *ssa.Store:
				add(instr.Addr, instr.Val)
				addStruct(out, instr.Addr)
				if escapes(instr.Val) {
					add(instr.Val, nil)
				}
			case *ssa.MapUpdate:
				add(instr.Map, instr.Value)
			case *ssa.UnOp, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.DebugRef, *ssa.BinOp:
			default:
				operands = instr.Operands(operands[:0])
				for _, v := range operands {
					if escapes(*v) {
						add(*v, nil)
					}
				}
			}
		}
	}
}

// isAssigned reports whether a function, or a literal in it, assigns to a captured variable.
func isAssigned(free *ssa.FreeVar) bool {
	return slices.ContainsFunc(*free.Referrers(), func(user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.Store:
			return user.Addr == free
		case *ssa.MakeClosure:
			inner, ok := user.Fn.(*ssa.Function)
			return ok && isAssigned(inner.FreeVars[slices.Index(user.Bindings, ssa.Value(free))])
		}
		return false
	})
}

// addWrite records a store to an address, or with stored nil that the address escapes.
func addWrite(out *ir.Func, address, stored ssa.Value) {
	place, fresh := placeOf(address)
	w := ir.Write{Place: place, Fresh: fresh}
	if global, ok := stored.(*ssa.Global); ok {
		w.Global = global.String()
	}
	if place == "" {
		out.Wild = out.Wild || !fresh && stored != nil
	} else if !slices.Contains(out.Writes, w) {
		out.Writes = append(out.Writes, w)
	}
}

// addStruct records that all of the struct at an address may change, if it is one.
func addStruct(out *ir.Func, address ssa.Value) {
	t := deref(address.Type())
	if _, isStruct := t.Underlying().(*types.Struct); !isStruct || t == address.Type() {
		return
	}
	w := ir.Write{Place: ir.Place(typeName(t))}
	if _, fresh := placeOf(address); !fresh && !slices.Contains(out.Writes, w) {
		out.Writes = append(out.Writes, w)
	}
}

// mayBeDecoded reports whether a value goes straight to a call as an any, so that
// reflection may fill it in. What a variadic function prints does not.
func mayBeDecoded(box *ssa.MakeInterface) bool {
	iface, ok := box.Type().Underlying().(*types.Interface)
	return ok && iface.Empty() && slices.ContainsFunc(*box.Referrers(), func(user ssa.Instruction) bool {
		call, ok := user.(ssa.CallInstruction)
		return ok && (call.Common().StaticCallee() == nil || !library.Harmless(funcID(call.Common().StaticCallee())))
	})
}

// changedBy returns the maps and slices whose elements a call may change. A package's
// map of switches or numbers is among them if it is passed on at all.
func changedBy(instr ssa.Instruction) (containers []ssa.Value) {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return nil
	}
	if builtin, ok := call.Common().Value.(*ssa.Builtin); ok {
		if name := builtin.Name(); name == "delete" || name == "clear" || name == "copy" {
			return call.Common().Args[:1]
		}
		return nil
	}
	for _, arg := range call.Common().Args {
		m, isMap := arg.Type().Underlying().(*types.Map)
		load, isLoad := arg.(*ssa.UnOp)
		if !isMap || !isLoad {
			continue
		}
		_, isGlobal := load.X.(*ssa.Global)
		if elem, ok := m.Elem().Underlying().(*types.Basic); ok && isGlobal && elem.Info()&types.IsString == 0 {
			containers = append(containers, arg)
		}
	}
	return containers
}

// escapes reports whether v is the address of a place, through which whoever gets
// it can replace the whole value. Structs are changed field by field, and those
// fields are places of their own.
func escapes(v ssa.Value) bool {
	switch v.(type) {
	case *ssa.FieldAddr, *ssa.Global:
		_, isStruct := deref(v.Type()).Underlying().(*types.Struct)
		return !isStruct
	}
	return false
}

// placeOf returns the place that an address or a container belongs to, and
// whether it is part of an object that the function made.
func placeOf(v ssa.Value) (place ir.Place, fresh bool) {
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice:
		return "", true
	case *ssa.Global:
		return ir.Place(v.String()), false
	case *ssa.FieldAddr:
		_, place = field(deref(v.X.Type()), v.Field)
		_, fresh = placeOf(v.X)
		return place, fresh
	case *ssa.IndexAddr:
		return placeOf(v.X)
	case *ssa.Slice:
		return placeOf(v.X)
	case *ssa.UnOp:
		if _, isPointer := v.Type().Underlying().(*types.Pointer); v.Op == token.MUL && !isPointer {
			place, _ = placeOf(v.X)
		}
	}
	return place, false
}
