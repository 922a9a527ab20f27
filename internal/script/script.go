// Package script describes transactions as the SQL that they send: graphs of
// statement texts with terms for arguments. Scripts are what is left of the Go
// code after linking. They do not depend on the schema, so they are what is
// exported, what repairs rewrite and what replay runs.
package script

import (
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/source"
)

// An Application is all that was found in the packages in view.
type Application struct {
	// Scripts are in order of position.
	Scripts []*Script
	// Flows are the values that pass from one script to another.
	Flows []Flow
	// Directives are all those in view, whether or not they apply to a script.
	Directives []directive.Directive
	// Tables are those that the models of a query builder describe.
	Tables []Table
}

// A Table is DDL for a database whose schema may lack it.
type Table struct {
	// Package is the import path of a package that uses it.
	Package string
	DDL     string
	// Constraint is set if it alters tables, and so must follow those that create them.
	Constraint bool
}

// A Script is one transaction, or one statement outside any.
type Script struct {
	// ID is unique in an Application, and the same in every view that has the
	// script. It holds no line numbers.
	ID string
	// Name is the function that the script belongs to: app.Deposit, or
	// store.Store.Deposit for a method. One function may have several scripts.
	Name    string
	Package string // import path
	// Position is that of the function if this is its only transaction, and
	// otherwise that of the call.
	Position source.Position
	// Function is the declaration of the function Name.
	Function source.Span
	// Explicit is false for a single statement outside a transaction.
	Explicit bool
	Begin    Begin
	// Directives stand on a function or statement that the script runs under.
	// SQL directives are among them only where they were needed.
	Directives []directive.Directive
	// Retried is set if a failure of the transaction can lead to a new attempt.
	Retried bool
	// Generated is set if the function is in a generated file.
	Generated bool
	// Opponent is set if the script comes from a file of the opponents setting.
	// Its positions lie in that file, and it has no Go source to edit.
	Opponent bool
	// StandIn is set for an opponent from the module's own export. It plays a
	// script that is out of view, whose findings are reported where it is in view.
	StandIn bool

	// Nodes is a control-flow graph that starts at Nodes[0], which is empty.
	// Every node lies on a path to a commit.
	Nodes []Node
}

// Begin is how a transaction starts. A SET TRANSACTION or BEGIN among the
// script's statements overrides it.
type Begin struct {
	Source     LevelSource
	Level      program.Level
	ReadOnly   bool
	Deferrable bool
	// Call is the call in the script's own function that starts the transaction,
	// and Direct is set if that is the library's function and not a wrapper.
	Call   source.Span
	Direct bool
	// API is the library function that starts it, as go/types names it:
	// (*database/sql.DB).BeginTx. APICall is where that is called.
	API     string
	APICall source.Span
}

// A LevelSource says how the code arrives at a transaction's level.
type LevelSource uint8

// The sources of a level.
const (
	ServerDefault LevelSource = iota // the code asks for none
	Options                          // a constant in the library's options
	Configured                       // a value that is only known at run time
	Handed                           // the function is given a transaction by a caller out of view
)

// A Node is a statement, a gap, or with neither a point where paths meet.
type Node struct {
	Statement *Statement
	Gap       *Gap
	Next      []int
	// Commits is set if the transaction may commit straight after this node.
	Commits bool
	// Renews lists the variables that take new values whenever control enters
	// this node. It is set at the head of a loop.
	Renews []program.Variable
}

// A Gap is something that may run SQL and could not be read. A script with a
// gap is never robust.
type Gap struct {
	Cause    Cause
	Position source.Position
	// Detail says what was not understood, as a clause: "the transaction is
	// passed to audit.Record, whose source is not in view".
	Detail string
	// Pending is set for a call through an interface that nothing in view
	// implements. A package that imports this one may close the gap.
	Pending bool
}

// A Cause is a kind of gap, by which reports group them.
type Cause string

// The causes of gaps.
const (
	UnknownText     Cause = "unknown-sql"         // the SQL is only known at run time
	UnknownFragment Cause = "unknown-fragment"    // part of it is, and the accesses were widened
	UnknownCall     Cause = "unknown-call"        // the transaction goes to code out of view
	UnknownLibrary  Cause = "unsupported-library" // a database library, or a call of one, that is not modelled
	UnknownEnd      Cause = "unknown-end"         // the transaction outlives the code in view
	Concurrent      Cause = "concurrent-use"      // a goroutine shares the transaction
	Syntax          Cause = "syntax"              // the SQL does not parse
	Unsupported     Cause = "unsupported-sql"     // it parses, and its effect is not modelled
	UnknownRoutine  Cause = "unknown-routine"     // it calls a function, trigger or rule that cannot be read
	UnknownTable    Cause = "unknown-table"       // it names a relation that the schema lacks
	Limit           Cause = "limit"               // past one of the documented limits
	Internal        Cause = "internal-error"      // a fault in isolint
)

// A Flow says that the result of a statement decides a statement that runs
// later and not in the same transaction.
type Flow struct {
	Read, Write Site
	// Function is the innermost function that runs both, named as Script.Name
	// is, and ReadAt and WriteAt are its calls that lead to them.
	Function        string
	Package         string
	ReadAt, WriteAt source.Position
	// Args are the arguments of Write. Their From lists only columns of Read.
	Args []Value
	// ReadArgs are the arguments of Read and Results its results, over the same
	// variables as Args.
	ReadArgs []Value
	Results  []Result
	// DecidedBy lists the columns of Read that decide whether Write runs.
	DecidedBy []Source
	// Directives stand on a function or statement that Read or Write runs under.
	Directives []directive.Directive
}
