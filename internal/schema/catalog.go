// Package schema follows DDL statements to the catalog that they leave: tables,
// keys, views, triggers and functions.
//
// Where a statement cannot be followed the catalog errs on one side: what
// protects (a key, NOT NULL) is listed only if it is certain, and what acts (a
// trigger, a cascade) is listed if it is possible.
package schema

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/source"
)

// A Catalog is the schema of one database. It does not change once built, and
// may be shared between goroutines. A nil *Catalog is an empty one.
type Catalog struct {
	// listed is set if some relation comes from a source that is no Fallback.
	listed     bool
	tables     byName[*Table]
	functions  byName[[]*Function]
	offspring  []offspring
	statements []Statement
	problems   []Problem
	extensions []string
	incomplete *Problem
}

// A Statement is a statement of the schema's sources.
type Statement struct {
	SQL      string
	Position source.Position
	// Data is set if it changes rows and not the schema, as a seed INSERT does.
	Data bool
}

// A Problem is a statement of the schema that could not be followed.
type Problem struct {
	Position source.Position
	Message  string
}

func (p Problem) String() string { return p.Position.String() + ": " + p.Message }

// byName holds objects by name and then by schema.
type byName[T any] map[string]map[string]T

// find resolves a name. The application's search_path is not known, so a name
// with no schema means the default schema's object, or else the only one.
func (m byName[T]) find(schema, name string) T {
	schemas := m[name]
	if schema == "" && len(schemas) == 1 {
		for _, only := range schemas {
			return only
		}
	}
	return schemas[cmp.Or(schema, DefaultSchema)]
}

// all returns the objects in order of name and schema.
func (m byName[T]) all() []T {
	var all []T
	for _, name := range slices.Sorted(maps.Keys(m)) {
		for _, schema := range slices.Sorted(maps.Keys(m[name])) {
			all = append(all, m[name][schema])
		}
	}
	return all
}

// Table returns a relation, or nil. With schema empty it finds the one in the
// default schema, or else the only one of that name.
func (c *Catalog) Table(schema, name string) *Table {
	if c == nil {
		return nil
	}
	return c.tables.find(schema, name)
}

// Tables returns all relations, in order of name.
func (c *Catalog) Tables() []*Table {
	if c == nil {
		return nil
	}
	return c.tables.all()
}

// Empty reports whether the catalog is known to have no relations.
func (c *Catalog) Empty() bool { return c == nil || len(c.tables) == 0 && c.incomplete == nil }

// Exhaustive reports whether a relation that the catalog lacks does not exist. One
// that has only the tables of Fallback sources does not say so.
func (c *Catalog) Exhaustive() bool { return c != nil && (c.listed || c.incomplete != nil) }

// Incomplete returns the reason why a part of the schema was not read at all, or
// nil. Any name may then be a view, and any table may have a trigger, so what a
// statement does is unknown.
func (c *Catalog) Incomplete() *Problem {
	if c == nil {
		return nil
	}
	return c.incomplete
}

// Functions returns the overloads of a name. With schema empty it returns those
// of every schema.
func (c *Catalog) Functions(schema, name string) []*Function {
	switch {
	case c == nil:
		return nil
	case schema != "":
		return c.functions[name][schema]
	}
	return slices.Concat(byName[[]*Function]{name: c.functions[name]}.all()...)
}

// Extensions returns the names of the extensions that the schema creates.
func (c *Catalog) Extensions() []string {
	if c == nil {
		return nil
	}
	return c.extensions
}

// Statements returns the statements that build the schema on a server, in
// order. Run them on one connection, each by itself and outside a transaction.
// Those that do not parse, control transactions, or concern roles, privileges,
// other databases or the server are left out.
func (c *Catalog) Statements() []Statement {
	if c == nil {
		return nil
	}
	return c.statements
}

// Problems returns the statements that could not be followed, in order.
func (c *Catalog) Problems() []Problem {
	if c == nil {
		return nil
	}
	return c.problems
}
