package derive

import (
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A Result is the program of one script, and the way back from it.
type Result struct {
	Script *script.Script
	// Program has the script's name, and the level and modes of its Begin unless
	// its SQL overrides them. Directives are not applied. Step i stands for node i
	// of the script; the further steps of a node come after those. It has at
	// least one step.
	Program *program.Program
	// Gaps are the script's own and those found in its SQL, in order of node and
	// without repeats.
	Gaps []Gap
	// Statements has one entry per node. It is nil where the node has no
	// statement, or has a speculative text that turned out not to be a path.
	Statements []*Statement
	// LevelSet is the statement that sets the level on every path, if SQL does.
	LevelSet *Place
	// ReadOnlySet is likewise the statement that makes the transaction read-only.
	ReadOnlySet *Place
	// DDL is set if the script changes the schema, as migration code does.
	// Temporary tables, TRUNCATE and maintenance commands do not count.
	DDL bool

	origins [][]Origin // by step and access
}

// Origin returns where an access of a step of r.Program comes from.
func (r *Result) Origin(step, access int) Origin { return r.origins[step][access] }

// A Gap is a part of a script that could not be read.
type Gap struct {
	script.Gap
	Node int
	// Widened is set if the statement was kept, with accesses that allow for a
	// fragment which is only known at run time.
	Widened bool
}

// A Place is one SQL statement of a script.
type Place struct {
	Node int
	// Part indexes the Parts of the node's Statement.
	Part int
}

// An Origin says which SQL makes an access.
type Origin struct {
	Place
	// Via names what stands between the statement and the access, outermost
	// first: "trigger orders_debt", "function pay", "view debts", "foreign key
	// of members". It is empty if the statement names the table itself.
	Via []string
	// Alias is the name by which the statement knows the table, as FOR UPDATE OF
	// wants it.
	Alias string
	// Top is set if the table is the statement's target or stands in its
	// outermost FROM clause, and not in a subquery or behind Via.
	Top bool
	// Lockable is set if Top is, and the server accepts a locking clause for the
	// table at the end of the statement: it is a SELECT with no aggregate,
	// DISTINCT or set operation, and the table is on no nullable side of a join.
	Lockable bool
}

// A Statement is what was made of the text of one node.
type Statement struct {
	// Parts are the SQL statements of the text. There are none if it is unreadable.
	Parts []Part
	// Read is set if the node has no gap.
	Read bool
	// Widened is set if its only gaps are widened ones.
	Widened bool
}

// A Part is one SQL statement.
type Part struct {
	// SQL can be sent to a server as it is: it has no holes, no final semicolon,
	// and placeholders that run from $1 to $len(Params).
	SQL    string
	Params []Param
	// Guessed is set if SQL holds a made-up filling for an unknown fragment.
	Guessed bool
	// Command is the kind of statement, in capitals: SELECT, INSERT, UPDATE,
	// DELETE, MERGE, LOCK, SET, BEGIN, COMMIT, SAVEPOINT, DDL and so on.
	Command string
	// Control is set for BEGIN, COMMIT, ROLLBACK and SET TRANSACTION, which
	// whoever runs the statement at a level of their own must leave out.
	Control bool
	// Outputs are the columns of the result. If a * could not be expanded, there
	// is one output named "*" in its place.
	Outputs []Output
	// OneRow is set if the result always has exactly one row, as an aggregate's has.
	OneRow bool
}

// A Param is the value of a placeholder.
type Param struct {
	// Value is the argument or hole as the script has it, or zero if it has none.
	script.Value
	// Column is the first column that the value is compared with or stored in.
	// Its Table is nil if there is none.
	Column TableColumn
}

// An Output is a column of a result.
type Output struct {
	Name string
	// From lists the columns that it is computed from. For count(*) or EXISTS, which
	// depend only on which rows there are, the Column is empty.
	From []TableColumn
	// Plain is set if it is the one column in From, unchanged.
	Plain bool
}

// A TableColumn is a column of a table, or with the name "*" all of them.
type TableColumn struct {
	Table  *program.Table
	Column string
}
