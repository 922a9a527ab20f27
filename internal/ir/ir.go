// Package ir is the form in which Go code travels between packages: a small
// SSA with no reference to go/types or to a file set.
//
// A summary stays symbolic. It does not say which handle, SQL text or callback
// a function uses; the linker finds that out for each caller.
package ir

import (
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/source"
)

// A Package is the summary of one Go package.
type Package struct {
	Path, Name string
	Files      []File
	Funcs      []*Func
	Types      []*Type
	Directives []directive.Directive
	Literals   []Literal
	Embeds     []Embed
}

// A File is one of a package's source files.
type File struct {
	Name      string
	Generated bool
}

// A Span is a source.Span whose file is an index into Package.Files.
// Its Line is 0 for code that has no source.
type Span struct{ File, Line, Column, Offset, End int32 }

// Span expands s.
func (p *Package) Span(s Span) source.Span {
	if s.Line == 0 {
		return source.Span{}
	}
	at := source.Position{File: p.Files[s.File].Name, Line: int(s.Line), Column: int(s.Column), Offset: int(s.Offset)}
	return source.Span{Position: at, End: int(s.End)}
}

// A Literal is a string literal that may be the end of an SQL statement.
type Literal struct {
	Span  Span
	Value string
	// Global is set if it stands outside any function.
	Global bool
}

// An Embed is the text of a file that go:embed puts into the variable Global.
// File is its name in an embed.FS, and empty for a string or a byte slice.
// Path is where it lies, for a driver that keeps summaries to read it again.
type Embed struct{ Global, File, Path, Text string }

// A Func is a function, a method or a function literal.
type Func struct {
	// ID is the name that go/types gives it, with $1 for a literal.
	ID string
	// Name and Decl are those of the declared function that holds it.
	Name string
	Decl Span
	// Params has the receiver first, and is followed by Free in the first
	// block's slots.
	Params, Free []TypeID
	Results      []TypeID
	TypeParams   []string
	Consts       []Const
	// Blocks are ordered so that every loop is contiguous, and edges lead forward
	// except to the head of a loop. A function that could not be summarised has
	// none, and Fault says why.
	Blocks []Block
	Fault  string
	Writes []Write
	// Assigns are the indexes in Free of the variables that it assigns to.
	Assigns []int
	// Wild is set if the function may write through a pointer to a place that
	// Writes does not name.
	Wild bool
	// Yield is set if it is the body of a range over a function.
	Yield bool
}

// A Place is a field ("pkg.Type.field") or a package variable ("pkg.name"),
// together with the elements of the maps and slices that it holds. The name of a
// struct type is the place of all its fields at once.
type Place string

// A Write says that a function stores to a place, or lets its address escape.
type Write struct {
	Place Place
	// Fresh is set if it only fills in an object that the function has made.
	Fresh bool
	// Global is the package variable whose address is stored, if that is all.
	Global string
}

// A Block is a basic block. Its slots are its Inputs values followed by one for
// each instruction, so nothing that is dead passes from block to block.
type Block struct {
	Inputs int32
	Instrs []Instr
	Succs  []Edge
	// LoopEnd is, for the head of a loop, the index after the loop's last block.
	LoopEnd int32
}

// An Edge leads to the block To and supplies its inputs.
type Edge struct {
	To   int32
	Args []Operand
}

// An Operand is a slot of the current block or, if negative, Consts[-1-n].
type Operand int32

// A Const is an operand that needs no instruction.
type Const struct {
	Kind ConstKind
	Type TypeID
	Text string
	Int  int64
	// TypeArgs are those of a generic function.
	TypeArgs []TypeID
}

// A ConstKind is the sort of a Const.
type ConstKind uint8

// The kinds of constant.
const (
	ZeroConst   ConstKind = iota // the zero value of Type
	BoolConst                    // Int is 0 or 1
	IntConst                     // Int
	StringConst                  // Text
	OtherConst                   // a number that is no int64
	GlobalConst                  // the address of the package variable Text
	FuncConst                    // the function whose ID is Text
)

// An Instr is an instruction. Type is that of its result.
type Instr struct {
	Op   Op
	Type TypeID
	Args []Operand
	// Name is a field, or the operator of Binary.
	Name  string
	Place Place
	// Index is the component of Extract, or the asserted type of Assert. For an Alloc
	// it is the result, from 1, that the variable gives after a recovered panic.
	Index   int32
	CommaOk bool
	Call    *Call
}

// An Op is an operation. The comments list the arguments.
type Op uint8

// The operations.
const (
	Opaque    Op = iota // operands of something that is not followed
	Alloc               //
	Load                // address
	Store               // address, value
	FieldAddr           // pointer
	Field               // struct
	IndexAddr           // slice or pointer to array, index
	Index               // array or string, index
	Lookup              // map, key
	MapUpdate           // map, key, value
	Slice               // operand, low, high; a missing bound is a ZeroConst of no type
	MakeSlice           // length
	MakeMap             //
	Closure             // function, bindings
	Box                 // value; Index is its type
	Copy                // value
	Binary              // x, y
	Not                 // x
	Assert              // interface
	Extract             // tuple
	Range               // map or string
	Next                // iterator
	Send                // the channels of a send, a receive or a select, and what goes into them
	Invoke              // a call: see Call
	Go                  // a call
	Defer               // a call
	RunDefers           //
	If                  // condition; the first successor is taken if it holds
	Jump                //
	Return              // results
	Panic               // value; none if it only checks what the compiler has made
)

// A Call describes the target of Invoke, Go or Defer.
type Call struct {
	Kind CallKind
	// Name is the ID of a function, or the name of a builtin or a method.
	Name string
	// Interface is the static type of a Method call's receiver.
	Interface TypeID
	TypeArgs  []TypeID
	Span      Span
	// Declared is set if //isolation:sql directives describe this call, and
	// Bindings are the Go values that they name. Their operands are the last of
	// the instruction's.
	Declared bool
	Bindings []Binding
}

// A CallKind says how a call finds its target.
type CallKind uint8

// The kinds of call.
const (
	Static  CallKind = iota
	Builtin          //
	Method           // of the interface value that is the first argument
	Dynamic          // of the function value that is the first argument
)

// A Binding gives the value of @Name in an //isolation:sql directive.
type Binding struct {
	Name string
	// Address is set if the operand points to the variable.
	Address bool
}
