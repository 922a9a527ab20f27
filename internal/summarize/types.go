package summarize

import (
	"fmt"
	"go/types"
	"hash/fnv"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// declareTypes lists the types that may stand behind an interface: the package's
// own, and the handles of the database libraries that it imports.
func (s *summarizer) declareTypes() {
	scope := s.pkg.Scope()
	for _, name := range scope.Names() {
		if obj, ok := scope.Lookup(name).(*types.TypeName); ok && !obj.IsAlias() {
			s.typeID(types.NewPointer(obj.Type()))
		}
	}
	for _, imported := range s.pkg.Imports() {
		for _, name := range library.HandleNames(imported.Path()) {
			if obj := imported.Scope().Lookup(name); obj != nil {
				s.typeID(obj.Type())
			}
		}
	}
}

func (s *summarizer) typeID(t types.Type) ir.TypeID {
	if t == nil || isSSAOnly(t) {
		return 0
	}
	t = types.Unalias(t)
	if id, ok := s.types.At(t).(ir.TypeID); ok {
		return id
	}
	id, out := ir.TypeID(len(s.out.Types)), &ir.Type{Name: typeName(t)}
	s.types.Set(t, id)
	s.out.Types = append(s.out.Types, out)
	s.describe(t, out)
	return id
}

// isSSAOnly reports whether t is one of the types that ssa invents for iterators
// and defer stacks, which go/types cannot hash.
func isSSAOnly(t types.Type) bool {
	switch t := t.(type) {
	case *types.Pointer:
		return isSSAOnly(t.Elem())
	case *types.Basic, *types.Named, *types.Alias, *types.Struct, *types.Array, *types.Slice, *types.Map,
		*types.Chan, *types.Signature, *types.Interface, *types.Tuple, *types.TypeParam:
		return false
	}
	return true
}

func (s *summarizer) nameOf(t types.Type) ir.TypeName { return s.out.Types[s.typeID(t)].Name }

func (s *summarizer) describe(t types.Type, out *ir.Type) {
	if _, ok := t.(*types.TypeParam); ok {
		out.Kind = ir.TypeParam
		return
	}
	named, _ := t.(*types.Named)
	foreign := named != nil && named.Obj().Pkg() != s.pkg
	switch u := t.Underlying().(type) {
	case *types.Basic:
		out.Kind = basicKind(u)
	case *types.Pointer:
		out.Kind, out.Elem = ir.Pointer, s.nameOf(u.Elem())
	case *types.Array:
		out.Kind, out.Elem, out.Len = ir.Array, s.nameOf(u.Elem()), u.Len()
	case *types.Slice:
		out.Kind, out.Elem = ir.SliceOf, s.nameOf(u.Elem())
	case *types.Map:
		out.Kind, out.Elem = ir.Map, s.nameOf(u.Elem())
	case *types.Signature:
		out.Kind = ir.Function
	case *types.Tuple:
		out.Kind = ir.Tuple
		for v := range u.Variables() {
			out.Fields = append(out.Fields, ir.StructField{Type: s.nameOf(v.Type())})
		}
	case *types.Struct:
		out.Kind = ir.Struct
		// Other packages of the module describe their own structs, and the insides
		// of the rest matter only if they belong to a database library.
		if !foreign || named.TypeArgs().Len() > 0 || library.Describes(named.Obj().Pkg().Path()) {
			s.describeFields(u, foreign && named.TypeArgs().Len() == 0, out)
		}
	case *types.Interface:
		out.Kind = ir.Interface
		out.Methods = methods(t)
	}
	if named != nil {
		s.describeNamed(named, out)
	}
}

func (s *summarizer) describeFields(u *types.Struct, exportedOnly bool, out *ir.Type) {
	for i := range u.NumFields() {
		if f := u.Field(i); f.Exported() || !exportedOnly {
			out.Fields = append(out.Fields, ir.StructField{Name: f.Name(), Type: s.nameOf(f.Type()), Tag: u.Tag(i), Embedded: f.Embedded()})
		}
	}
}

// isValuer reports whether t is a driver.Valuer or an sql.Scanner, going by their shapes.
func isValuer(t *types.Named) bool {
	has := func(name string, params, results int) bool {
		member, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
		fn, ok := member.(*types.Func)
		return ok && fn.Signature().Params().Len() == params && fn.Signature().Results().Len() == results
	}
	return !types.IsInterface(t) && (has("Value", 0, 2) || has("Scan", 1, 1))
}

func (s *summarizer) describeNamed(named *types.Named, out *ir.Type) {
	out.Valuer = isValuer(named)
	if named.TypeArgs().Len() > 0 {
		out.Origin = typeName(named.Origin())
	}
	if out.Own = named.Obj().Pkg() == s.pkg && out.Origin == ""; out.Own {
		if file, ok := s.files[s.fset.File(named.Obj().Pos())]; ok {
			out.Generated = s.out.Files[file].Generated
		}
	}
	if out.Kind != ir.Interface && (out.Own || library.Handle(string(out.Name)) != library.NoHandle) {
		out.Methods = methods(types.NewPointer(named))
	}
}

func basicKind(b *types.Basic) ir.Kind {
	switch info := b.Info(); {
	case info&types.IsBoolean != 0:
		return ir.Bool
	case info&types.IsInteger != 0:
		return ir.Int
	case info&types.IsFloat != 0:
		return ir.Float
	case info&types.IsString != 0:
		return ir.String
	}
	return ir.Other
}

func methods(t types.Type) (out []ir.MethodInfo) {
	for sel := range types.NewMethodSet(t).Methods() {
		fn, ok := sel.Obj().(*types.Func)
		if !ok {
			continue
		}
		m := ir.MethodInfo{Name: fn.Name(), Signature: signatureHash(fn.Signature())}
		if recv := fn.Signature().Recv(); recv != nil && !types.IsInterface(recv.Type()) {
			m.Func = fn.Origin().FullName()
			_, m.ByPointer = types.Unalias(recv.Type()).(*types.Pointer)
		}
		holder := t
		for _, i := range sel.Index()[:len(sel.Index())-1] {
			if fields, ok := deref(holder).Underlying().(*types.Struct); ok {
				m.Path, holder = append(m.Path, fields.Field(i).Name()), fields.Field(i).Type()
			}
		}
		out = append(out, m)
	}
	slices.SortFunc(out, func(a, b ir.MethodInfo) int { return strings.Compare(a.Name, b.Name) })
	return out
}

func signatureHash(sig *types.Signature) uint32 {
	var w typeWriter
	if w.write(sig); w.generic {
		return 0
	}
	h := fnv.New32a()
	_, _ = h.Write([]byte(w.String()))
	return h.Sum32() | 1
}

func typeName(t types.Type) ir.TypeName {
	var w typeWriter
	w.write(t)
	return ir.TypeName(w.String())
}

// A typeWriter spells identical types alike, which types.TypeString does not:
// it keeps aliases and the names of parameters.
type typeWriter struct {
	strings.Builder
	generic bool // a type parameter was met
}

func (w *typeWriter) write(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		w.WriteString(types.Typ[t.Kind()].Name())
	case *types.Named:
		w.named(t)
	case *types.TypeParam:
		w.generic = true
		w.WriteString(t.Obj().Name())
	case *types.Pointer:
		w.prefixed("*", t.Elem())
	case *types.Slice:
		w.prefixed("[]", t.Elem())
	case *types.Array:
		w.prefixed(fmt.Sprintf("[%d]", t.Len()), t.Elem())
	case *types.Map:
		w.prefixed("map[", t.Key())
		w.prefixed("]", t.Elem())
	case *types.Signature:
		w.prefixed("func", t.Params())
		w.write(t.Results())
	case *types.Tuple:
		w.WriteByte('(')
		for v := range t.Variables() {
			w.write(v.Type())
			w.WriteByte(',')
		}
		w.WriteByte(')')
	case *types.Interface:
		w.WriteString("interface{")
		for m := range t.Methods() {
			w.prefixed(m.Name(), m.Type())
		}
		w.WriteByte('}')
	default:
		w.WriteString(t.String())
	}
}

func (w *typeWriter) prefixed(prefix string, t types.Type) {
	w.WriteString(prefix)
	w.write(t)
}

func (w *typeWriter) named(t *types.Named) {
	obj := t.Obj()
	if pkg := obj.Pkg(); pkg != nil {
		w.WriteString(pkg.Path() + ".")
		if obj.Parent() != nil && obj.Parent() != pkg.Scope() {
			// Functions may declare types of one name.
			fmt.Fprintf(w, "%d.", obj.Pos()-outermost(obj.Parent()).Pos())
		}
	}
	w.WriteString(obj.Name())
	for arg := range t.TypeArgs().Types() {
		w.prefixed("[", arg)
		w.WriteByte(']')
	}
}

// outermost returns the scope of the file that holds scope.
func outermost(scope *types.Scope) *types.Scope {
	for scope.Parent() != nil && scope.Parent().Pos().IsValid() {
		scope = scope.Parent()
	}
	return scope
}
