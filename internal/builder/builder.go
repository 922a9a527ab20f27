// Package builder is the contract between the linker and the models of query
// builders.
//
// A model turns a chain of calls into SQL, and sends that as any driver would.
// It sees the program only through a Path, and the linker sees of the model only
// a Library. So a further builder is a package beside squirrel and gorm, and a
// line in internal/library.
package builder

import "github.com/isolint/isolint/internal/ir"

// A Library describes a query builder.
type Library struct {
	// Name is the Builder of the statements that it makes.
	Name string
	// Role says what a function does, given its package and "Name" or "Type.Method".
	Role func(pkg, name string) Role
	// Hooks are the methods of the program's types that running a statement may call.
	Hooks []string
	// NewReader returns a reader for one application.
	NewReader func() Reader
}

// A Role is what a builder's function does.
type Role uint8

// The roles.
const (
	Builds     Role = iota // makes or changes a chain
	Runs                   // may send SQL
	Configures             // changes how every chain is rendered; see Path.Survey
)

// A Reader does what the functions of a builder do.
type Reader interface {
	// Call returns the ways in which the call may end. It takes p over.
	Call(p Path, c Call) []Outcome
}

// A Call is a call of a builder's function.
type Call struct {
	Package string
	// Receiver is the name of the receiver's type, or empty.
	Receiver, Name string
	// Args has the receiver first. Variadic arguments are one slice.
	Args     []Value
	TypeArgs []*ir.Type
	// Results are the types of the results.
	Results []*ir.Type
	// Surveyed is set while Path.Survey looks at the call.
	Surveyed bool
}

// An Outcome is a path with the results of a call. Those that are missing or nil
// are unknown.
type Outcome struct {
	Path
	Results []Value
}

// Return returns the one outcome of a call.
func Return(p Path, results ...Value) []Outcome { return []Outcome{{p, results}} }

// A Value is what the linker knows of a Go value.
type Value interface{ GoValue() }

// A Chain is the state of a builder. Where paths meet, the linker joins clauses
// as it joins strings, so one that grows keeps the same start.
type Chain struct {
	Clauses map[Clause]SQL
	// Values are the Go values that it holds. The program reads one that has the
	// name of a field as that field.
	Values map[Slot]Value
}

// A Clause names a text of a chain.
type Clause string

// A Slot names a value of a chain.
type Slot string

// NewChain returns an empty chain.
func NewChain() Chain { return Chain{Clauses: map[Clause]SQL{}, Values: map[Slot]Value{}} }

// Add appends an item to the list in a clause. Each item keeps its separator
// before it, until SQL.Headed replaces the first.
func (c Chain) Add(clause Clause, separator string, item SQL) {
	c.Clauses[clause] = Concat(c.Clauses[clause], Item(separator, item))
}

// Has reports whether the clause may hold anything.
func (c Chain) Has(clause Clause) bool { return len(c.Clauses[clause]) > 0 }
