package schemafile

import (
	"go/ast"
	"go/token"
	"strings"
)

// dialectOfCondition says on which server a condition holds.
func dialectOfCondition(e ast.Expr) dialect {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return -dialectOfCondition(e.X)
		}
	case *ast.BinaryExpr:
		switch e.Op {
		case token.LAND:
			return min(dialectOfCondition(e.X), dialectOfCondition(e.Y))
		case token.LOR:
			return max(dialectOfCondition(e.X), dialectOfCondition(e.Y))
		case token.EQL:
			return dialectOfComparison(e)
		case token.NEQ:
			return -dialectOfComparison(e)
		default:
		}
	default:
		// A test such as isPostgres(), and not a setting such as cfg.Postgres.Strict.
		if name := nameOf(e); hasWord(name, "is", "use", "using") {
			return dialectOf(name)
		}
	}
	return anyServer
}

func dialectOfComparison(e *ast.BinaryExpr) dialect {
	// pgErr != nil asks about an error, and not about the server.
	if name := nameOf(e.Y); name != "nil" && !hasWord(name, "err") {
		return dialectOf(name)
	}
	return anyServer
}

func dialectOfCase(clause *ast.CaseClause) dialect {
	if len(clause.List) == 0 {
		return anyServer
	}
	server := otherServer
	for _, e := range clause.List {
		if _, isCondition := e.(*ast.BinaryExpr); isCondition {
			server = max(server, dialectOfCondition(e))
		} else {
			server = max(server, dialectOf(nameOf(e)))
		}
	}
	return server
}

func dialectIn(receiver *ast.FieldList) dialect {
	if len(receiver.List) == 0 {
		return anyServer
	}
	return dialectOf(nameOf(receiver.List[0].Type))
}

// marksOtherServer reports whether an element is a field such as flavor: &mysql.
func marksOtherServer(element ast.Expr) bool {
	field, ok := element.(*ast.KeyValueExpr)
	return ok && hasWord(nameOf(field.Key), "flavor", "flavour", "dialect", "driver", "engine", "db", "database", "type") &&
		dialectOf(nameOf(field.Value)) == otherServer
}

// isOffPath reports whether a name is that of code for another server, or of the
// way down from a migration.
func isOffPath(e ast.Expr) bool {
	name := nameOf(e)
	lower := strings.ToLower(name)
	undoes := hasWord(name, "down", "downgrade") || strings.HasPrefix(lower, "rollback") ||
		strings.HasSuffix(lower, "rollback") || lower == "undo" || lower == "revert"
	return dialectOf(name) == otherServer || undoes && !hasWord(name, "up")
}

// mayTearDown reports whether a function may be one that empties a database for a
// test. It may also be a migration.
func mayTearDown(name string) bool {
	return !hasWord(name, "up") && hasWord(name,
		"drop", "delete", "clean", "cleanup", "clear", "reset", "teardown", "destroy", "uninstall", "undo", "revert")
}

// nameOf returns the last name in an expression, or a short literal as written.
func nameOf(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	case *ast.StarExpr:
		return nameOf(e.X)
	case *ast.UnaryExpr:
		return nameOf(e.X)
	case *ast.CallExpr:
		return nameOf(e.Fun)
	case *ast.BasicLit:
		if !strings.Contains(e.Value, " ") {
			return e.Value
		}
	}
	return ""
}
