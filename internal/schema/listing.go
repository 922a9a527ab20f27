package schema

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func changesRows(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.InsertStmt, *pg.UpdateStmt, *pg.DeleteStmt, *pg.MergeStmt, *pg.TruncateStmt:
		return true
	case *pg.SelectStmt:
		// A SELECT of functions alone, such as an extension's, may shape the schema.
		return s.WithClause != nil || len(s.FromClause) > 0
	}
	return false
}

// concernsServer reports whether a statement has no part in building the schema
// inside one database.
func concernsServer(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.TransactionStmt, *pg.LockStmt, *pg.CopyStmt, *pg.VacuumStmt, *pg.LoadStmt, *pg.CheckPointStmt,
		*pg.CreateRoleStmt, *pg.AlterRoleStmt, *pg.AlterRoleSetStmt, *pg.DropRoleStmt, *pg.GrantStmt,
		*pg.GrantRoleStmt, *pg.AlterDefaultPrivilegesStmt, *pg.AlterOwnerStmt, *pg.ReassignOwnedStmt,
		*pg.DropOwnedStmt, *pg.CreatedbStmt, *pg.DropdbStmt, *pg.AlterDatabaseStmt, *pg.AlterDatabaseSetStmt,
		*pg.AlterDatabaseRefreshCollStmt, *pg.AlterSystemStmt, *pg.CreateTableSpaceStmt, *pg.DropTableSpaceStmt,
		*pg.AlterTableSpaceOptionsStmt, *pg.CreateSubscriptionStmt, *pg.AlterSubscriptionStmt,
		*pg.DropSubscriptionStmt, *pg.CommentStmt, *pg.SecLabelStmt:
		return true
	case *pg.RenameStmt:
		return slices.Contains([]pg.ObjectType{
			pg.ObjectType_OBJECT_DATABASE, pg.ObjectType_OBJECT_ROLE, pg.ObjectType_OBJECT_TABLESPACE,
		}, s.RenameType)
	case *pg.VariableSetStmt:
		return s.Name == "role" || s.Name == "session_authorization"
	case *pg.AlterTableStmt:
		return len(s.Cmds) == 1 && s.Cmds[0].GetAlterTableCmd().GetSubtype() == pg.AlterTableType_AT_ChangeOwner
	}
	return false
}
