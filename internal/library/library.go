// Package library says what the functions of the database libraries do. It is
// mostly tables, one file for each library.
package library

import (
	"maps"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
)

// An Op is what a library function does.
type Op uint8

// The operations. The first argument is the receiver, if there is one.
const (
	None Op = iota // not a database function

	Exec      // runs a statement; returns a result
	Query     // runs a statement; returns rows
	QueryRow  // runs a statement; returns one row, whose Scan gives the error
	Get       // runs a statement and scans one row into Dest
	Select    // runs a statement and scans all rows into Dest
	CopyFrom  // inserts rows into the table Text, with the columns after it
	SendBatch // runs what was queued in the batch Text

	Prepare     // returns a statement for Text
	PrepareName // files the statement Text under the name before it
	Rebind      // returns the statement Text as one of this handle
	Queue       // adds a statement to a batch
	OnReply     // has Dest called with the reply to a queued statement

	Begin     // starts a transaction, or a savepoint within one
	BeginFunc // the same around the callback Dest, committing if it returns nil
	Commit    //
	Rollback  //

	Open      // returns a pool; Text is the driver's name
	Acquire   // returns a connection of a pool
	ConnOf    // returns the connection of a transaction
	WithConn  // calls Dest with a connection of a pool
	Same      // returns the argument Text, changed in no way that matters
	Expand    // returns the SQL Text with other placeholders, and its arguments
	NamedArg  // returns the argument Dest under the name Text
	CopyIn    // returns the text of a COPY into the table Text
	QuoteName // returns Text as an identifier
	Quote     // returns Text as a literal

	Next         // moves to the next row
	Scan         // scans a row into the pointers Dest
	ScanStruct   // scans a row into the struct Dest
	Err          // returns the error of a result that is being read
	RowsAffected //
	ResultOf     // returns the result that belongs to rows
	CollectOne   // returns the first row, made by the function Dest
	CollectOnly  // the same, or an error if there is a second
	CollectAll   // returns all rows, made by the function Dest
	ForEachRow   // scans each row into Dest, and calls the function after it
	RowTo        // returns a row as a value of the type argument
	Consume      // reads a result in a way that is not followed

	Build     // makes or changes a chain of Builder
	RunBuilt  // may send what one has built
	Configure // changes how Builder renders

	Ignore      // runs no SQL
	Unsupported // may run SQL that is not modelled
)

// Sends reports whether the operation sends a statement to the server.
func (op Op) Sends() bool { return Exec <= op && op <= SendBatch }

// A Func describes a library function. Text, Dest and Options are indexes of its
// arguments, which count from the receiver; 0 is none unless Op says otherwise.
// The arguments of a statement are the function's last.
type Func struct {
	Op                  Op
	Text, Dest, Options int
	// On is the index of the handle or the rows that it works on.
	On int
	// Named is set if the statement's arguments are the fields of a struct or map.
	Named bool
	// Retries is set if a BeginFunc repeats a transaction that fails.
	Retries bool
	// Builder is the query builder whose model says what it does.
	Builder *builder.Library
}

// A HandleKind says what statements sent through a type run in.
type HandleKind uint8

// The kinds of handle.
const (
	NoHandle HandleKind = iota
	Pool                // each on its own
	Conn                // the transaction open on the connection, if any
	Tx                  // a transaction
	AnyOf               // an interface over the others
	Stmt                // what it was prepared on
)

// A library is the tables of one package. Types are named without their package
// and functions as "Name" or "Type.Method".
type library struct {
	handles map[string]HandleKind
	funcs   map[string]Func
	// others is the operation of the functions that are not listed.
	others Op
	// builder, if set, takes those instead.
	builder *builder.Library
}

// libraries is filled in at start-up and never changed.
var libraries = withBuilders(map[string]*library{
	"database/sql":                    databaseSQL(),
	"github.com/jmoiron/sqlx":         sqlx(),
	"github.com/lib/pq":               pq(),
	"github.com/jackc/pgx/v5":         pgx(),
	"github.com/jackc/pgx/v4":         pgx(),
	"github.com/jackc/pgx/v5/pgxpool": pgxpool(),
	"github.com/jackc/pgx/v4/pgxpool": pgxpool(),
	"github.com/jackc/pgx/v5/pgconn":  pgconn(),
	"github.com/jackc/pgconn":         pgconn(),
	"github.com/jackc/pgx/v5/stdlib":  pgxStdlib(),
	"github.com/jackc/pgx/v4/stdlib":  pgxStdlib(),

	"github.com/cockroachdb/cockroach-go/v2/crdb": crdb(),
	"github.com/georgysavva/scany/v2/pgxscan":     scany(),
	"github.com/georgysavva/scany/v2/sqlscan":     scany(),
	"github.com/uptrace/bun":                      bun(),
	"entgo.io/ent/dialect":                        entDialect(),
	"entgo.io/ent/dialect/sql":                    entSQL(),
	"entgo.io/ent/dialect/sql/sqlgraph":           entGraph(),
})

// add lists f under each of the types' method of that name.
func (l *library) add(types, method string, f Func) {
	if l.funcs == nil {
		l.funcs = map[string]Func{}
	}
	if types == "" {
		l.funcs[method] = f
	}
	for t := range strings.FieldsSeq(types) {
		l.funcs[t+"."+method] = f
	}
}

// addWithContext lists f, and beside it the method that takes a context first.
func (l *library) addWithContext(types, method string, f Func) {
	l.add(types, method, f)
	for _, index := range []*int{&f.Text, &f.Dest, &f.Options} {
		if *index > 0 {
			*index++
		}
	}
	if types == "" {
		f.On++
	}
	l.add(types, method+"Context", f)
}

// Split returns the package of a function that is named as go/types names it,
// and its name there: "Type.Method" or "Name".
func Split(fullName string) (pkg, name string) {
	typ, method, isMethod := strings.Cut(fullName, ").")
	typ, _, _ = strings.Cut(strings.TrimLeft(typ, "(*"), "[")
	dot := strings.LastIndexByte(typ, '.')
	pkg, name = typ[:max(dot, 0)], typ[dot+1:]
	if isMethod {
		name += "." + method
	}
	return pkg, name
}

// Lookup describes the function that go/types calls fullName.
func Lookup(fullName string) Func {
	pkg, name := Split(fullName)
	l := libraries[pkg]
	if l == nil || name == "init" {
		return Func{}
	}
	if f, ok := l.funcs[name]; ok {
		return f
	}
	if l.builder != nil {
		return built(l.builder, pkg, name)
	}
	return Func{Op: l.others}
}

// Handle returns the kind of handle that the type, or a pointer to it, is.
func Handle(typeName string) HandleKind {
	pkg, name := Split(typeName)
	if l := libraries[pkg]; l != nil {
		return l.handles[name]
	}
	return NoHandle
}

// HandleNames returns the names of a package's handle types, sorted.
func HandleNames(pkg string) []string {
	if l := libraries[pkg]; l != nil {
		return slices.Sorted(maps.Keys(l.handles))
	}
	return nil
}

// Describes reports whether pkg belongs to a known database library.
func Describes(pkg string) bool { return libraries[pkg] != nil }

// NoRows is database/sql's error for an empty result. That of pgx v5 wraps it.
const NoRows = "database/sql.ErrNoRows"

// NoRowsError returns the package variable that holds the error with which the
// library function api reports an empty result.
func NoRowsError(api string) string {
	if strings.Contains(api, "jackc/pgx/v4") {
		return "github.com/jackc/pgx/v4.ErrNoRows"
	}
	if strings.Contains(api, "jackc/pgx/v5") || strings.Contains(api, "pgxscan") {
		return "github.com/jackc/pgx/v5.ErrNoRows"
	}
	return NoRows
}

// Acts reports whether the operation sends something to the server that matters
// to a transaction.
func (op Op) Acts() bool {
	return op.Sends() || Begin <= op && op <= Rollback || op == RunBuilt || op == Unsupported
}

// Spells reports whether the operation makes or keeps SQL without running it.
func (op Op) Spells() bool {
	return op == Prepare || op == PrepareName || op == Queue || op == CopyIn || op == Build
}

// Reads reports whether the operation takes something from a statement's reply.
func (op Op) Reads() bool { return Next <= op && op <= Consume }
