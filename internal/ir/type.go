package ir

import "slices"

// A TypeID is an index into Package.Types. Types[0] is a type of kind Other.
type TypeID int32

// A TypeName is a type spelled with full import paths and no aliases. It is the
// same in every package.
type TypeName string

// A Type is as much of a Go type as the linker needs.
type Type struct {
	Name TypeName
	Kind Kind
	// Elem is what a pointer points to, or an array, slice or map holds.
	Elem TypeName
	Len  int64
	// Fields are those of a struct, or the components of a tuple. The structs of
	// other modules have only their exported fields.
	Fields []StructField
	// Methods are those of an interface, or of a pointer to a named type. They are
	// sorted by name, and given by the package that declares the type.
	Methods []MethodInfo
	// Origin is the generic type that this is an instance of.
	Origin TypeName
	// Own is set by the package that declares the type, and Generated if it does
	// so in a generated file.
	Own, Generated bool
	// Valuer is set if it has a Value or Scan method, by which it is one column.
	Valuer bool
}

// A Kind is the sort of a type's underlying type.
type Kind uint8

// The kinds of type.
const (
	Other Kind = iota
	Bool
	Int
	Float
	String
	Pointer
	Struct
	Array
	SliceOf
	Map
	Function
	Interface
	Tuple
	TypeParam
)

// A StructField is a field of a struct.
type StructField struct {
	Name     string
	Type     TypeName
	Tag      string
	Embedded bool
}

// A MethodInfo is a member of a method set.
type MethodInfo struct {
	Name string
	// Signature is a hash of the parameter and result types, or 0 if they depend
	// on type parameters.
	Signature uint32
	// Func is the ID of the method. It is empty for one of an interface.
	Func string
	// Path is the embedded fields through which the method is promoted.
	Path []string
	// ByPointer is set if the receiver is a pointer.
	ByPointer bool
}

// Method returns the method called name.
func (t *Type) Method(name string) (MethodInfo, bool) {
	i := slices.IndexFunc(t.Methods, func(m MethodInfo) bool { return m.Name == name })
	if i < 0 {
		return MethodInfo{}, false
	}
	return t.Methods[i], true
}

// Field returns the field called name.
func (t *Type) Field(name string) (StructField, bool) {
	for _, f := range t.Fields {
		if f.Name == name {
			return f, true
		}
	}
	return StructField{}, false
}

// Place returns the place of t's field called name.
func (t *Type) Place(name string) Place {
	if t.Origin != "" {
		return Place(string(t.Origin) + "." + name)
	}
	return Place(string(t.Name) + "." + name)
}
