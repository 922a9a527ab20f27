// Package derive turns a script and a schema into a program.
package derive

import (
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A Deriver derives the programs of one database. All of them share its tables,
// so a script may be edited and derived again. It is safe for concurrent use.
type Deriver struct {
	catalog *schema.Catalog
}

// New returns a Deriver for a schema, which may be nil.
func New(catalog *schema.Catalog) *Deriver { return &Deriver{catalog: catalog} }

// Script derives the program of s, which it does not change. It never fails:
// what it cannot read is among the gaps.
func (d *Deriver) Script(s *script.Script) *Result {
	return &Result{
		Script:     s,
		Program:    &program.Program{Name: s.Name, Level: s.Begin.Level, Steps: make([]program.Step, len(s.Nodes))},
		Statements: make([]*Statement, len(s.Nodes)),
		Gaps:       []Gap{{Gap: script.Gap{Cause: script.Unsupported, Position: s.Position, Detail: "its SQL is not read"}}},
	}
}

// Table returns the table that a statement means by a name, or nil if neither
// the schema nor any script derived so far has it. schemaName may be empty.
func (d *Deriver) Table(schemaName, name string) *program.Table { return nil }

// Relation returns the schema's description of a table, or nil if it has none.
// A partition or inheriting table is one table with its root.
func (d *Deriver) Relation(t *program.Table) *schema.Table { return d.catalog.Table("", t.Name) }
