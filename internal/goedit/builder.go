package goedit

import (
	"errors"
	"go/ast"
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/script"
)

var errNoChain = errors.New("its query is not built in one chain of calls there")

// LockBuilt makes a query from a builder lock its rows. Strength is what follows
// FOR in SQL.
func (e *Editor) LockBuilt(statement *script.Statement, strength string) ([]finding.Edit, error) {
	c, err := e.callAt(statement.Call)
	if err != nil {
		return nil, err
	}
	switch statement.Builder {
	case "squirrel":
		builder := c.squirrelBuilder()
		if builder == nil {
			return nil, errNoChain
		}
		return []finding.Edit{c.chain(builder, finding.LockWords(statement.Builder, strength))}, nil
	case "gorm":
		return c.lockGORM(statement, strength)
	}
	return nil, errNoChain
}

// chain inserts a link, which starts with a dot, before the method of selector.
func (f *file) chain(selector *ast.SelectorExpr, link string) finding.Edit {
	text := link[1:] + "."
	if start, indent := f.lineStart(selector.Sel.Pos()); start > selector.X.End() {
		text += "\n" + indent
	}
	return f.insert(selector.Sel.Pos(), text)
}

// squirrelBuilder returns a selection from the finished builder of c's query: of
// the RunWith in c's own chain, or of the ToSql that made one of c's arguments.
func (c *call) squirrelBuilder() *ast.SelectorExpr {
	if selector := linkNamed(c.expr, "RunWith", "ToSql"); selector != nil {
		return selector
	}
	for _, arg := range c.expr.Args {
		id, ok := arg.(*ast.Ident)
		if !ok {
			continue
		}
		if made := soleAssignment(c.path.declaration(), id.Name); made != nil {
			if selector := linkNamed(made, "ToSql", "MustSql"); selector != nil {
				return selector
			}
		}
	}
	return nil
}

// linkNamed returns the last selection of one of names in a chain of calls, or nil.
func linkNamed(expr ast.Expr, names ...string) *ast.SelectorExpr {
	for {
		link, ok := expr.(*ast.CallExpr)
		if !ok {
			return nil
		}
		selector, ok := link.Fun.(*ast.SelectorExpr)
		if !ok || slices.Contains(names, selector.Sel.Name) {
			return selector
		}
		expr = selector.X
	}
}

// soleAssignment returns the call whose first result is the variable name of
// decl, if that is assigned once and used once.
func soleAssignment(decl ast.Node, name string) ast.Expr {
	declared := bindings(decl, name)
	if len(declared) != 1 || len(mentions(decl, name)) != 2 {
		return nil
	}
	for n := range ast.Preorder(decl) {
		if assign, ok := n.(*ast.AssignStmt); ok && assign.Lhs[0] == ast.Expr(declared[0]) && len(assign.Rhs) == 1 {
			return assign.Rhs[0]
		}
	}
	return nil
}

func (c *call) lockGORM(statement *script.Statement, strength string) ([]finding.Edit, error) {
	const clausePackage = "gorm.io/gorm/clause"
	method, _ := functionName(statement.API)
	selector := c.method(method)
	start := genericStart(c.expr)
	// Raw ignores clauses.
	if selector == nil || statement.API != "(*gorm.io/gorm.DB)."+method && start == nil || linkNamed(c.expr, "Raw") != nil {
		return nil, errNoChain
	}
	name, edits, err := c.use(clausePackage, c.path.declaration())
	if err != nil {
		return nil, err
	}
	lock := name + `.Locking{Strength: "` + strength + `"}`
	if start != nil {
		return append(edits, c.insert(start.Args[len(start.Args)-1].End(), ", "+lock)), nil
	}
	return append(edits, c.chain(selector, ".Clauses("+lock+")")), nil
}

// genericStart returns the gorm.G[T](db) that a chain of calls starts with, which
// takes the clauses of GORM's generic API, or nil.
func genericStart(expr ast.Expr) *ast.CallExpr {
	for {
		link, ok := expr.(*ast.CallExpr)
		if !ok {
			return nil
		}
		switch fun := link.Fun.(type) {
		case *ast.SelectorExpr:
			expr = fun.X
		case *ast.IndexExpr:
			if name, ok := fun.X.(*ast.SelectorExpr); ok && name.Sel.Name == "G" && len(link.Args) > 0 && !link.Ellipsis.IsValid() {
				return link
			}
			return nil
		default:
			return nil
		}
	}
}
