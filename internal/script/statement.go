package script

import (
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/source"
)

// Marks that stand in Statement.SQL for text that is only known at run time.
// They are private-use characters.
const (
	// TextHole may be any text, or none.
	TextHole = '\uE000'
	// NumberHole is a number. After a $ it is a placeholder of unknown index.
	NumberHole = '\uE001'
	// ValueHole is a quoted literal, as pq.QuoteLiteral makes one.
	ValueHole = '\uE002'
)

// A Site identifies one call that runs SQL. Nodes share a site where a call has
// several texts or outcomes, or stands in a loop.
type Site string

// A Statement is one text sent to the server, with what the program does around it.
type Statement struct {
	Site Site
	// Call is where a finding about the statement stands: the call to which the
	// user's own code hands the SQL, or its call of generated code that does.
	Call    source.Span
	Package string // import path of the package that holds Call
	// API is the library function that runs it, as go/types names it.
	API string
	// Builder names the query builder that made SQL ("squirrel", "gorm"), if any.
	Builder string
	// Implicit is set if the builder sends it beside the statement that the call asks for.
	Implicit bool

	// SQL may hold several statements, holes, and placeholders of the forms $1,
	// ?, :name and @name.
	SQL string
	// Holes has one value for each hole in SQL, in order.
	Holes []Value
	// Speculative is set if SQL combines fragments that are chosen under separate
	// conditions, so that the program may never build this text. If it does not
	// parse while another text of its site does, it is not a path.
	Speculative bool
	// Literal is the Go string literal that SQL ends with, if there is one.
	Literal *Literal
	// Args are the arguments, by position or by name. Those that are missing are
	// unknown.
	Args []Value

	// Rows is what the paths through this node have learnt of the number of rows
	// that the statement returned or changed. An aggregate always returns one.
	Rows program.Rows
	// Failed is set if the statement raised an error on the paths through this
	// node, which go on after a ROLLBACK TO SAVEPOINT.
	Failed bool
	// Results are the result columns that the program scans. If Scanned is set
	// they are all that it takes; otherwise it may use every column.
	Results []Result
	Scanned bool
	// DecidedBy lists the earlier results that decide whether the statement runs.
	DecidedBy []Source
}

// A Literal is a string literal in Go source.
type Literal struct {
	Span  source.Span // with its quotes
	Value string
	// Generated is set if the file is generated.
	Generated bool
}

// A Value is a Go value that is sent with a statement. The text of a constant
// is a decimal number, true, false or the string itself.
type Value struct {
	Name    string // of a named argument
	Term    program.Term
	NotNull bool
	// From lists the earlier results that the value is computed from.
	From []Source
}

// A Column picks a column of a result: by Name if that is set, else by Index
// from 0, or it is one of the two values below.
type Column struct {
	Index int
	Name  string
}

// Indexes that pick no single column.
const (
	AnyColumn = -1 // some or all of the columns
	RowCount  = -2 // whether there were rows, or how many
)

// A Result is a column that the program scans.
type Result struct {
	Column Column
	// Variable holds the column of the one row that is taken. It is 0 if the
	// program loops over the rows.
	Variable program.Variable
	NotNull  bool
	// Used is false if nothing looks at the value.
	Used bool
}

// A Source is a column of an earlier statement's result.
type Source struct {
	Site   Site
	Column Column
}
