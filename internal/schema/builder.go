package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/source"
)

// A builder changes a catalog as a server would. It takes each statement to
// have succeeded, since the application runs on the result.
type builder struct {
	catalog  *Catalog
	problems []*Problem
	schemas  map[string]bool
	// types holds the enums and domains.
	types byName[Type]
	// notes has an entry for each table that exists.
	notes map[*Table]*notes
	// created lists every table that ever existed.
	created []*Table
	// owners lists, for a name, each table that ever had an index or constraint of it.
	owners map[string][]*Table
	// searchPath is nil for the default.
	searchPath []string

	// at is the position of the statement in hand.
	at source.Position
	// uncertain is set while the statement in hand may or may not run.
	uncertain bool
	fallback  bool
	// budget counts down the PL/pgSQL steps that the statement in hand may run,
	// from allowance.
	budget, allowance int
	// seeds counts the bytes of INSERT statements.
	seeds int
	// crowded counts the names that were not numbered as the server would.
	crowded int
	// sqlite is set once a statement has been taken over from SQLite's dialect.
	sqlite bool
}

// notes is what only the builder needs to know about a table.
type notes struct {
	indexes []*index
	// dependents are the parse trees that name the table.
	dependents []*dependent
	// inherited holds the columns that the table has only from a parent.
	inherited map[*Column]bool
	// partial is set if the statement that creates the table has not been seen,
	// and missing is then the problem that says so, if any.
	partial bool
	missing *Problem
	// uncertain is set if the table may not exist.
	uncertain bool
	fallback  bool
	// unenforced is set while the triggers behind its foreign keys are disabled.
	unenforced bool
}

// temporarySchema holds temporary tables, which the finished catalog leaves out.
const temporarySchema = "pg_temp"

func newBuilder() *builder {
	return &builder{
		catalog: &Catalog{tables: byName[*Table]{}, functions: byName[[]*Function]{}},
		schemas: map[string]bool{DefaultSchema: true},
		types:   byName[Type]{},
		notes:   map[*Table]*notes{},
		owners:  map[string][]*Table{},

		allowance: maxSteps,
	}
}

// tables returns the tables that exist, in the order of their creation.
func (b *builder) tables() []*Table {
	return slices.DeleteFunc(slices.Clone(b.created), func(t *Table) bool { return b.notes[t] == nil })
}

func (b *builder) problem(format string, args ...any) *Problem {
	p := &Problem{Position: b.at, Message: strings.ReplaceAll(fmt.Sprintf(format, args...), Gap, "…")}
	b.problems = append(b.problems, p)
	return p
}

// apply follows one statement. It reports whether that is of a kind that shapes
// the catalog.
func (b *builder) apply(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.CreateStmt:
		b.createTable(s, Ordinary)
	case *pg.CreateForeignTableStmt:
		b.createTable(s.BaseStmt, Foreign)
	case *pg.CreateTableAsStmt:
		b.createTableAs(s)
	case *pg.ViewStmt:
		b.createView(s)
	case *pg.IndexStmt:
		b.createIndex(s)
	case *pg.AlterTableStmt:
		b.alterTable(s)
	case *pg.RenameStmt:
		b.rename(s)
	case *pg.AlterObjectSchemaStmt:
		b.setSchema(s)
	case *pg.DropStmt:
		b.drop(s)
	case *pg.CreateTrigStmt:
		b.createTrigger(s)
	case *pg.RuleStmt:
		b.createRule(s)
	case *pg.CreatePolicyStmt:
		b.createPolicy(s)
	case *pg.AlterPolicyStmt:
		b.alterPolicy(s)
	case *pg.CreateFunctionStmt:
		b.createFunction(s)
	case *pg.AlterFunctionStmt:
		b.alterFunction(s)
	case *pg.DefineStmt:
		b.createAggregate(s)
	case *pg.CreateEnumStmt:
		b.createEnum(s)
	case *pg.AlterEnumStmt:
		b.alterEnum(s)
	case *pg.CreateDomainStmt:
		b.createDomain(s)
	case *pg.AlterDomainStmt:
		b.alterDomain(s)
	case *pg.CreateSchemaStmt:
		b.createSchema(s)
	case *pg.VariableSetStmt:
		b.set(s)
	case *pg.CreateExtensionStmt:
		if !slices.Contains(b.catalog.extensions, s.Extname) {
			b.catalog.extensions = append(b.catalog.extensions, s.Extname)
		}
	case *pg.DoStmt:
		b.do(s)
	case *pg.CallStmt:
		return b.calls(s.Funccall, nil)
	case *pg.SelectStmt:
		if s.IntoClause == nil {
			return b.calls(s, nil)
		}
		b.createTableAs(&pg.CreateTableAsStmt{Query: node, Into: s.IntoClause})
	default:
		return false
	}
	return true
}

// finish derives what follows from the final state.
func (b *builder) finish() *Catalog {
	b.uncertain = false
	b.addOffspring()
	for _, t := range b.catalog.Tables() {
		if t.Name.Schema == temporarySchema {
			b.dropTable(t)
		}
	}
	tables := b.catalog.Tables()
	for _, t := range tables {
		b.resolveForwardReferences(t)
		b.catalog.listed = b.catalog.listed || !b.notes[t].fallback
		t.Doubt = cmp.Or(t.Doubt, b.catalog.incomplete)
		for _, c := range t.Columns {
			finishColumn(c)
		}
	}
	for _, t := range tables {
		if len(t.Parents) == 0 {
			b.handDown(t)
		}
	}
	for _, t := range tables {
		slices.SortStableFunc(t.Triggers, compareTriggers)
		for ancestor := t; ancestor.IsPartition(); ancestor = ancestor.Parents[0] {
			for _, fk := range ancestor.Parents[0].ReferencedBy {
				if fk.Parent == ancestor.Parents[0] {
					t.ReferencedBy = append(t.ReferencedBy, fk)
				}
			}
		}
	}
	b.unlistOffspring()
	for _, p := range b.problems {
		if p.Message != "" {
			b.catalog.problems = append(b.catalog.problems, *p)
		}
	}
	return b.catalog
}

// resolveForwardReferences links t to what was declared after it, as is allowed
// in files that a tool sorts before it runs them.
func (b *builder) resolveForwardReferences(t *Table) {
	for _, fk := range t.ForeignKeys {
		if key := fk.Parent.PrimaryKey(); key != nil && len(fk.ParentColumns) == 0 {
			fk.ParentColumns = slices.Clone(key.Columns)
		}
		if len(fk.ParentColumns) != len(fk.Columns) {
			fk.ParentColumns, fk.Doubtful = nil, true
		}
		fk.Doubtful = fk.Doubtful || b.notes[t].unenforced || b.notes[fk.Parent].unenforced
	}
	for _, trigger := range t.Triggers {
		if trigger.Function == nil {
			trigger.Function = b.triggerFunction(trigger.FunctionName)
		}
		if trigger.Function != nil {
			trigger.FunctionName = trigger.Function.Name
		}
	}
}
