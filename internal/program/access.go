package program

// An Access is what one statement does to the rows of one table that match one
// selector. It describes the statement; what follows from it (that the search
// of an UPDATE is a plain read, that a write takes locks) is for the rule to say.
type Access struct {
	Kind Kind
	// Table is nil for an advisory lock.
	Table *Table

	// Selector holds for every row accessed, before any write. For an Insert it
	// is empty, and for an Upsert or InsertOrSkip it is the conflict target's
	// values where the target is known. For an advisory lock it has one equality
	// per argument, on the columns "key" or "key1" and "key2".
	Selector []Equality
	// Tests are further conjuncts of the predicate, of a form the rule knows.
	Tests []Test
	// Residual is set if the predicate has conjuncts beyond Selector and Tests,
	// so that a row which satisfies those may still be passed over.
	Residual bool

	// Filter is the columns that decide which rows are accessed: those of the
	// predicate, the joins and an ordering under a limit.
	Filter Columns
	// Reads is the columns whose values are used, from the rows accessed.
	Reads Columns
	// Sets is what an Update assigns, or an Upsert to a row that was there.
	Sets []Assignment
	// Values is the new row of an Insert, Upsert or InsertOrSkip. Columns that
	// are left out hold unknown values.
	Values []Equality
	// Binds names columns of the one row that the program takes from this access
	// (after the write, if it is one). It says which row that was, and unlike
	// Selector it does not narrow which rows the access looks at.
	Binds []Equality

	// Rows is what the paths through this step have learnt of the rows found.
	Rows Rows
	// Optional is set if the statement may run without making this access, or
	// without reaching every matching row: an unread CTE, a conditional trigger,
	// a limit, a join. Such an access conflicts, but protects only what Rows and
	// Binds prove that it reached.
	Optional bool
	// Undone is set if a ROLLBACK TO SAVEPOINT may take the access back, or a
	// lock may be released before the commit. It conflicts and never protects.
	Undone bool
	// First is set if only the first rows in the order of Order are taken.
	First bool
	Order Columns
	// SkipLocked is set if rows that others have locked are passed over.
	SkipLocked bool
	// Implied is set for an access that the server makes on its own for a foreign
	// key: the check for a parent, the check for no child (Rows is None), or a
	// cascade. It takes its lock and reads nothing that can be stale.
	Implied bool

	// RowLock is the mode of a LockedRead. Writes take the modes that follow
	// from the columns they set.
	RowLock RowLock
	// TableLock is the mode of a LockTable. Other kinds take their usual modes.
	TableLock TableLock
	// Shared is set for a shared advisory lock.
	Shared bool
}

// A Kind is the sort of an access.
type Kind uint8

// The kinds of access.
const (
	PlainRead    Kind = iota // answered from the snapshot
	LockedRead               // SELECT … FOR UPDATE and its weaker forms
	Insert                   // fails on a duplicate key
	Update                   // finds, locks and changes rows
	Delete                   // finds, locks and removes rows
	Upsert                   // ON CONFLICT DO UPDATE; Residual if that has a WHERE
	InsertOrSkip             // ON CONFLICT DO NOTHING
	LockTable                // a table lock alone
	AdvisoryLock             // held until the transaction ends
)

// Writes reports whether accesses of kind k change rows.
func (k Kind) Writes() bool { return Insert <= k && k <= InsertOrSkip }

// Rows is what a path knows of how many rows a statement found or changed.
type Rows uint8

// The things a path can know.
const (
	// Unchecked: the program does not look, and goes on either way.
	Unchecked Rows = iota
	// Some: at least one row. The access "must affect a row".
	Some
	// None: the program found no row, and goes on.
	None
	// Counted: the program looks at how many rows came, and may go on with none.
	Counted
)

// Columns is a set of a table's columns.
type Columns struct {
	All   bool     // every column, known to the schema or not
	Names []string // sorted
}

// An Equality says that a column holds a term.
type Equality struct {
	Column string
	Term   Term
	// NotNull is set if the term cannot be null, as a Go int or string cannot.
	NotNull bool
}

// A Test compares a column with null or a term.
type Test struct {
	Column string
	Op     Op
	Term   Term
}

// An Op is the comparison of a Test.
type Op uint8

// The comparisons.
const (
	IsNull Op = iota
	IsNotNull
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
)

// An Assignment gives a column of an existing row a new value.
type Assignment struct {
	Equality
	Change Change
}

// A Change relates a column's new value to its old one.
type Change uint8

// The changes.
const (
	Replaces Change = iota // by Term, which may be Unknown
	Raises                 // c = c + a positive constant
	Keeps                  // c = c, an identity write
)

// A RowLock is one of PostgreSQL's row-level lock modes, weakest first.
type RowLock uint8

// The row-level modes.
const (
	ForKeyShare RowLock = iota + 1
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// A TableLock is one of PostgreSQL's table-level lock modes, in its numbering.
type TableLock uint8

// The table-level modes.
const (
	AccessShare TableLock = iota + 1
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive
)
