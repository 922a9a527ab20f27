// Package program is the vocabulary of the analysis: transactions as graphs of
// steps that access tables. It knows neither Go nor SQL.
package program

// A Program is one transaction, cut down to the paths that reach a commit.
// Any number of its instances run at once, with any values for its variables.
type Program struct {
	Name       string
	Level      Level
	ReadOnly   bool
	Deferrable bool

	// Steps is a control-flow graph that starts at Steps[0] and may have cycles.
	Steps []Step

	// Exclusive names the groups whose members never overlap in time.
	Exclusive []string
	// Exempt lists the conflicts that the user says cannot happen.
	Exempt []Exemption
}

// An Exemption rules out the conflicts between its program and Other, on
// Table or, if that is nil, on every table.
type Exemption struct {
	Other *Program
	Table *Table
}

// A Step is one statement, or with no accesses a point where paths meet or
// part. All the plain reads of a step share one snapshot, which is taken before
// the step waits for any lock.
type Step struct {
	Accesses []Access
	Next     []int
	// Commits is set if the transaction may commit straight after this step.
	Commits bool
	// Renews lists the variables that take new values whenever control enters
	// this step. It is set at the head of a loop.
	Renews []Variable
	// Snapshot is set if the step fixes the snapshot of a transaction that has
	// only one. Every query does; LOCK TABLE, SET and SAVEPOINT do not.
	Snapshot bool
	// Node is the index of the script node that the step was derived from.
	// A statement with triggers or functions gives several steps.
	Node int
}

// A Table is what the rule needs to know of a relation. Programs that use one
// table share one *Table, and tables of different databases are distinct.
type Table struct {
	Name string
	// Keys are the unique keys that hold for every row and are checked at once:
	// no partial or deferrable index is among them.
	Keys []Key
	// LooseKeys are the other constraints that refuse a row because of another.
	LooseKeys   []LooseKey
	ForeignKeys []ForeignKey
}

// A LooseKey is a partial, expression or deferrable unique key, or an exclusion
// constraint. It protects nothing, but a write can owe its success to another.
type LooseKey struct {
	// Equal are columns on which two rows must agree to collide.
	Equal []string
	// Columns are all that decide whether they do.
	Columns []string
}

// A Key is a set of columns on which no two rows agree, nulls apart.
type Key struct {
	Columns []string
	// NotNull is set if no column can be null, or nulls are not distinct.
	NotNull bool
}

// A ForeignKey says that Columns name a row of Parent by ParentColumns.
type ForeignKey struct {
	Columns       []string
	Parent        *Table
	ParentColumns []string
	// Restricts is set if the delete of a parent fails while it has children.
	// Other actions appear as accesses of the deleting statement.
	Restricts bool
}
