package builder

import (
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A Path is one way through the program, at a call of a builder.
type Path interface {
	Inspector
	Maker
	Control
	Database
}

// An Inspector looks into Go values. What it takes out of one keeps its type.
type Inspector interface {
	// Type returns the type of the name, or what a type parameter stands for.
	Type(name ir.TypeName) *ir.Type
	// TypeOf returns the dynamic type of v, as far as it is known.
	TypeOf(v Value) *ir.Type
	// Options returns the values that v may be.
	Options(v Value) []Value
	// Stored is Options, and replaces an unknown field or package variable by what
	// the program stores there.
	Stored(v Value) []Value
	IsZero(v Value) Answer
	// Same reports whether a and b are sure to be one value.
	Same(a, b Value) bool
	// Text returns a string or a number as SQL.
	Text(v Value) SQL
	Elements(list Value) List
	// Filled reports whether a list is sure to have an element.
	Filled(list Value) bool
	// Entries returns those of a map, by key. complete is false if it may have others.
	Entries(m Value) (entries []Entry, complete bool)
	// Field returns a field of a struct.
	Field(v Value, name string) Value
	Load(pointer Value) Value
	// ChainOf returns a copy of the chain that v is or points to.
	ChainOf(v Value) (Chain, bool)
	// Reaches reports whether the function of the name, or the function value,
	// may come to the database.
	Reaches(name string, fn Value) bool
	// Use notes that the values matter, though no SQL shows them.
	Use(values ...Value)
}

// A Maker makes and changes Go values.
type Maker interface {
	// Unknown returns a value of type t that is computed from others.
	Unknown(t *ir.Type, from ...Value) Value
	// Missing returns text that is not known here, and that a caller of the
	// function may supply: so the linker tries again from there.
	Missing(from ...Value) SQL
	// NonZero notes of an unknown value that has just been made that it is not zero.
	NonZero(v Value) Value
	Zero(t *ir.Type) Value
	Nil() Value
	Int(n int64) Value
	String(sql SQL) Value
	// Failure returns an error: that in a package variable, if one is named.
	Failure(variable string) Value
	List(elements ...Value) Value
	// Arguments returns the list that goes with a String whose arguments are in their places.
	Arguments() Value
	// Many returns a slice of type t whose elements are all made as element was.
	Many(t *ir.Type, element, length Value) Value
	// Either returns a value that is a or b.
	Either(a, b Value) Value
	// New returns a pointer to a variable that holds v.
	New(t *ir.Type, v Value) Value
	// Pointing returns the pointer v as one to a t.
	Pointing(v Value, t *ir.Type) Value
	// FieldAddress returns a pointer to a field of the struct that v points to.
	FieldAddress(v Value, name string) Value
	Store(pointer, v Value)
	// Overwrite lets all that v points to change, to values computed from another.
	Overwrite(v, from Value)
	// Seal returns c as a value that never changes, and Cell as one that Change does.
	Seal(c Chain) Value
	Cell(c Chain) Value
	// Change reports false if it is given no cell.
	Change(cell Value, c Chain) bool
}

// Control follows the program's own code, and splits and joins paths.
type Control interface {
	Fork() Path
	// Merge joins the outcomes that are alike. They have the same number of results.
	Merge(outcomes []Outcome) []Outcome
	// Repeat runs body any number of times. It takes the path over.
	Repeat(body func(Path) []Path) []Path
	// IfZero splits the path on whether v is nil or 0. One that cannot occur is nil.
	IfZero(v Value) (zero, other Path)
	// CallMethod calls a method with the results of the given types. It takes the path over.
	CallMethod(receiver Value, method string, args []Value, results ...*ir.Type) []Outcome
	// CallFunc calls a function value that has one result. known is false if it
	// may be one that is not in view. It takes the path over.
	CallFunc(fn Value, args []Value, result *ir.Type) (outcomes []Outcome, known bool)
	// Ask is CallMethod for one that only computes: it stays on the path. It returns
	// nil if the method never returns.
	Ask(receiver Value, method string, results ...*ir.Type) []Value
	// Depend notes that knowing v would change the SQL. If it is a parameter, the
	// linker tries again from the callers.
	Depend(v Value)
	// Missed is Depend for a value that is no longer at hand.
	Missed()
	// Survey hands the Reader each call in view that Configures, once.
	Survey()
}

// A Database takes statements. Its values called on are pools, connections or
// transactions, or unknown values that stand for one.
type Database interface {
	Send(s Statement) Reply
	// Consume returns a value that is computed from all of database/sql's Rows.
	Consume(rows Value) Value
	Pool() Value
	Conn() Value
	InTransaction(on Value) bool
	// Opening notes that the program itself asks for a transaction on a value. If that
	// is a parameter which may be a pool or a transaction, it is then a pool.
	Opening(on Value)
	// Begin starts a transaction with the *sql.TxOptions, which may be nil, or else
	// a savepoint.
	Begin(on, options Value) (tx, err Value)
	Commit(tx Value) (err Value)
	Rollback(tx Value) (err Value)
	// Declare adds a table to the schema, unless that has it, or a constraint to
	// such a table.
	Declare(ddl string, constraint bool)
}

// A Statement is SQL to be sent.
type Statement struct {
	On  Value
	SQL SQL
	// Part tells apart the statements of one call. It is empty for the main one.
	Part string
	// Written is the program's own text, if SQL is that with its arguments filled in.
	Written SQL
	// Unread, if set, says why SQL is not all that may be sent.
	Unread string
}

// A Reply is the answer to a statement.
type Reply interface {
	Err() Value
	// Count is the number of rows returned or changed.
	Count() Value
	// One notes that the program takes no more than one row.
	One()
	// Column returns a column of a row as a value of type t.
	Column(c script.Column, t *ir.Type) Value
	// All returns a value of type t that is computed from every column.
	All(t *ir.Type) Value
	// Rows returns the reply as database/sql's Rows, Row or Result.
	Rows() Value
}

// An Answer is what is known of a condition.
type Answer uint8

// The answers.
const (
	Perhaps Answer = iota
	Yes
	No
)

// A List is the elements of a slice.
type List struct {
	// Known are those whose place is known. The first Certain of them exist.
	Known   []Value
	Certain int
	// More stands for any that follow, and is nil if none do.
	More Value
}

// Exact reports whether the list is just its Known elements.
func (l List) Exact() bool { return l.More == nil && l.Certain == len(l.Known) }

// An Entry is a member of a map.
type Entry struct {
	Key   string
	Value Value
	// Optional is set if the map has it on some paths only.
	Optional bool
}
