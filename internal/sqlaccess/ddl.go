package sqlaccess

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// create remembers a table that the transaction makes.
func (a *analysis) create(ref *pg.RangeVar) {
	temporary := ref.Relpersistence == "t" || ref.Schemaname == "pg_temp"
	a.created[ref.Relname] = temporary
	a.changesSchema(!temporary)
	a.addIfNeeded(Step{Snapshot: true})
}

// changesSchema marks the program's own statement as DDL. A routine that makes a
// partition on the way does not turn its caller into a migration.
func (a *analysis) changesSchema(does bool) {
	a.effect.DDL = a.effect.DDL || does && (len(a.active) == 0 || a.active[len(a.active)-1].Name.Name == "")
}

// createFrom reads CREATE TABLE AS and SELECT INTO.
func (a *analysis) createFrom(into *pg.IntoClause, source *pg.Node) {
	a.request = request{rows: a.rows, top: a.top}
	a.conclude(query{outputs: a.rowsOf(source, nil).outputs})
	a.create(into.Rel)
}

// define reads any other statement. What only adds to the schema touches no row.
func (a *analysis) define(node *pg.Node, command string) {
	a.addIfNeeded(Step{Snapshot: true})
	if a.dropsOffspring(node.GetDropStmt()) || a.onTemporaryTables(node) {
		return
	}
	a.changesSchema(command == "DDL")
	switch node.GetNode().(type) {
	case *pg.Node_IndexStmt, *pg.Node_CreateSchemaStmt, *pg.Node_CreateSeqStmt, *pg.Node_AlterSeqStmt,
		*pg.Node_CreateExtensionStmt, *pg.Node_CreateEnumStmt, *pg.Node_AlterEnumStmt, *pg.Node_CreateDomainStmt,
		*pg.Node_CompositeTypeStmt, *pg.Node_CreateStatsStmt, *pg.Node_CommentStmt, *pg.Node_GrantStmt,
		*pg.Node_GrantRoleStmt, *pg.Node_CreateRoleStmt, *pg.Node_AlterRoleStmt, *pg.Node_DropRoleStmt,
		*pg.Node_CreatedbStmt, *pg.Node_DropdbStmt:
	default:
		a.gap(script.Unsupported, "the statement changes the schema, which may change rows or what other statements do")
	}
}

// onTemporaryTables reports whether DDL concerns only the transaction's own tables.
func (a *analysis) onTemporaryTables(node *pg.Node) bool {
	for _, ref := range []*pg.RangeVar{node.GetIndexStmt().GetRelation(), node.GetAlterTableStmt().GetRelation()} {
		if ref != nil {
			return a.created[ref.Relname]
		}
	}
	drop := node.GetDropStmt()
	if drop.GetRemoveType() != pg.ObjectType_OBJECT_TABLE {
		return false
	}
	for _, object := range drop.Objects {
		name := lastName(object.GetList().GetItems())
		// A table that is not in the schema is dropped to make way for a temporary one.
		unlisted := drop.MissingOk && !isHole(name) && !a.db.catalog.Empty() && a.db.catalog.Table("", name) == nil
		if !a.created[name] && !unlisted {
			return false
		}
	}
	return true
}

// dropsOffspring reads the drop of a table that was made at run time, which is how
// an application deletes some rows of its parent. It reports whether drop is one.
func (a *analysis) dropsOffspring(drop *pg.DropStmt) bool {
	if drop.GetRemoveType() != pg.ObjectType_OBJECT_TABLE || drop.Behavior == pg.DropBehavior_DROP_CASCADE || len(drop.Objects) != 1 {
		return false
	}
	names := append([]string{""}, pgparse.Names(drop.Objects[0].GetList().GetItems())...)
	schemaName, name := names[len(names)-2], names[len(names)-1]
	def := a.db.catalog.Offspring(schemaName, name)
	if def == nil || a.db.catalog.Table(schemaName, name) != nil {
		return false
	}
	a.add(Step{Accesses: []Access{{Source: Source{Via: a.via}, Access: program.Access{
		Kind: program.Delete, Table: a.db.tables[def], Residual: true, Optional: true,
	}}}})
	return true
}
