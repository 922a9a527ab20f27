package goedit

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/isolint/isolint/internal/script"
)

// Argument returns a Go expression that has, at o, the value that a later
// statement of the transaction takes as its argument at index.
func (o *Opening) Argument(statement *script.Statement, index int) (string, error) {
	unknown := fmt.Errorf("the key that is used at %s is not at hand at its start", statement.Call.Short())
	if !o.Precedes(statement.Call) || statement.Builder != "" || statement.Args[index].Name != "" {
		return "", unknown
	}
	nodes, err := o.nodeAt(statement.Call)
	if err != nil {
		return "", err
	}
	// Only in the library's own call are the last arguments those of the statement.
	expr, ok := nodes[0].(*ast.CallExpr)
	method, _ := functionName(statement.API)
	if !ok || (&call{expr: expr}).method(method) == nil || expr.Ellipsis.IsValid() || len(expr.Args) < len(statement.Args) {
		return "", unknown
	}
	arg := expr.Args[len(expr.Args)-len(statement.Args)+index]
	if root := rootOf(arg); root == nil || !o.isSteady(root, o.text(arg), expr) {
		return "", unknown
	}
	return o.text(arg), nil
}

// rootOf returns the variable of an expression such as req.Account.ID, or nil.
func rootOf(expr ast.Expr) *ast.Ident {
	for {
		selector, ok := expr.(*ast.SelectorExpr)
		if !ok {
			id, _ := expr.(*ast.Ident)
			return id
		}
		expr = selector.X
	}
}

// isSteady reports whether nothing between o and use can declare root or change
// the value at the selection from it.
func (o *Opening) isSteady(root *ast.Ident, selection string, use *ast.CallExpr) bool {
	block := o.path[0]
	if slices.ContainsFunc(bindings(block, root.Name), func(id *ast.Ident) bool { return id.Pos() > o.at }) {
		return false
	}
	for _, id := range mentions(block, root.Name) {
		if id.Pos() < o.at || id.Pos() >= use.Pos() {
			continue
		}
		nodes, _ := astutil.PathEnclosingInterval(o.syntax, id.Pos(), id.End())
		i := slices.IndexFunc(nodes[1:], func(n ast.Node) bool { _, ok := n.(*ast.SelectorExpr); return !ok })
		mention, parent := nodes[i], nodes[i+1]
		if called, ok := parent.(*ast.CallExpr); ok && called.Fun == mention {
			return false // a method may change its receiver
		}
		text := o.text(mention)
		if strings.HasPrefix(selection, text+".") || text == selection && changes(parent, mention) {
			return false
		}
	}
	return true
}

// changes reports whether parent assigns to operand or takes its address.
func changes(parent, operand ast.Node) bool {
	switch parent := parent.(type) {
	case *ast.AssignStmt:
		return operand.Pos() < parent.TokPos
	case *ast.UnaryExpr:
		return parent.Op == token.AND
	case *ast.IncDecStmt, *ast.StarExpr:
		return true
	}
	return false
}
