package goedit

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// An Opening is the place in a transaction's Go code where a new first statement can stand.
type Opening struct {
	*file
	path   path // of the block that holds the place
	at     token.Pos
	indent string
	handle string
	// typed is set if the handle is known to be the library's own type.
	typed bool
	pgx   bool
	// undeferred is set if an early return must roll back by itself.
	undeferred bool
}

var errNoOpening = errors.New("there is no plain place for a statement at its start")

// Opening finds the start of a transaction's own code. The calls in settings,
// which set the transaction's modes, stay ahead of it.
func (e *Editor) Opening(begin script.Begin, settings []source.Span) (*Opening, error) {
	c, err := e.callAt(begin.Call)
	if err != nil {
		return nil, err
	}
	if pkg, _ := library.Split(begin.API); pkg != databaseSQL && !isPgx(pkg) && !isSqlx(pkg) {
		return nil, errNoOpening // other libraries' handles run statements in other ways
	}
	o := &Opening{file: c.file, pgx: isPgx(begin.API)}
	rest, ok := o.inCallback(c)
	if !ok {
		rest, ok = o.afterBegin(c)
		o.typed = begin.Direct
	}
	if !ok || o.undeferred && !o.typed {
		return nil, errNoOpening
	}
	for i, statement := range rest {
		span := source.SpanOf(o.fset, statement.Pos(), statement.End())
		if slices.ContainsFunc(settings, func(at source.Span) bool { return span.Contains(at.Position) }) {
			if o.at = statement.End(); i+1 < len(rest) && o.isErrorCheck(rest[i+1]) {
				o.at = rest[i+1].End()
			}
		}
	}
	if len(rest) == 0 {
		return nil, errNoOpening
	}
	_, o.indent = o.lineStart(rest[0].Pos())
	if o.at, ok = o.lineEnd(o.at); !ok {
		return nil, errNoOpening
	}
	return o, nil
}

// inCallback places o at the top of the function literal that c hands the
// transaction to, and returns the statements after it.
func (o *Opening) inCallback(c *call) ([]ast.Stmt, bool) {
	var callbacks []*ast.FuncLit
	for _, arg := range c.expr.Args {
		if literal, ok := arg.(*ast.FuncLit); ok {
			callbacks = append(callbacks, literal)
		}
	}
	if len(callbacks) != 1 {
		return nil, false
	}
	callback := callbacks[0]
	for _, field := range callback.Type.Params.List {
		typ := field.Type
		if pointer, ok := typ.(*ast.StarExpr); ok {
			typ = pointer.X
		}
		if pkg, name := o.qualified(typ); len(field.Names) == 1 && pkg != "context" && !o.typed {
			o.handle, o.typed = field.Names[0].Name, library.Handle(pkg+"."+name) == library.Tx
		}
	}
	o.path, o.at = append(path{callback.Body, callback}, c.path...), callback.Body.Lbrace+1
	return callback.Body.List, o.handle != "" && o.handle != "_"
}

// afterBegin places o after "tx, err := c", the check of err and the deferred
// calls that follow, and returns the statements after it.
func (o *Opening) afterBegin(c *call) ([]ast.Stmt, bool) {
	assign, ok := c.path[1].(*ast.AssignStmt)
	if !ok || len(assign.Rhs) != 1 {
		return nil, false
	}
	block := statementsOf(c.path[2])
	i := slices.Index(block, ast.Stmt(assign))
	handle, ok := assign.Lhs[0].(*ast.Ident)
	if i < 0 || !ok {
		return nil, false
	}
	if len(assign.Lhs) > 1 {
		if i++; i == len(block) || !o.isErrorCheck(block[i]) {
			return nil, false
		}
	}
	o.path, o.handle, o.undeferred = c.path[2:], handle.Name, true
	for ; i+1 < len(block); i++ {
		deferred, ok := block[i+1].(*ast.DeferStmt)
		if !ok {
			break
		}
		o.undeferred = o.undeferred && len(mentions(deferred, o.handle)) == 0
	}
	o.at = block[i].End()
	return block[i+1:], true
}

func (o *Opening) isErrorCheck(statement ast.Stmt) bool {
	check, ok := statement.(*ast.IfStmt)
	if !ok || check.Init != nil || check.Else != nil {
		return false
	}
	test, ok := check.Cond.(*ast.BinaryExpr)
	return ok && test.Op == token.NEQ && o.text(test.Y) == "nil"
}

// Precedes reports whether at lies after o, in its block.
func (o *Opening) Precedes(at source.Span) bool {
	return source.SpanOf(o.fset, o.at, o.path[0].End()).Contains(at.Position)
}

// Run returns the edits that make the transaction run sql at o, with Go
// expressions for arguments, below a comment if one is given.
func (o *Opening) Run(comment, sql string, args ...string) ([]finding.Edit, error) {
	results, ok := o.errorResults()
	if !ok {
		return nil, errors.New("its function returns no error")
	}
	method, ctx, edits, err := o.exec()
	if err != nil {
		return nil, err
	}
	quoted := strconv.Quote(sql)
	if strconv.CanBackquote(sql) {
		quoted = "`" + sql + "`"
	}
	var lines []string
	for line := range strings.Lines(comment) {
		lines = append(lines, "// "+strings.Join(strings.Fields(line), " "))
	}
	lines = append(lines, fmt.Sprintf("if _, err := %s.%s(%s); err != nil {",
		o.handle, method, strings.Join(slices.Concat(ctx, []string{quoted}, args), ", ")))
	switch {
	case o.undeferred && o.pgx:
		lines = append(lines, fmt.Sprintf("\t_ = %s.Rollback(%s)", o.handle, ctx[0]))
	case o.undeferred:
		lines = append(lines, fmt.Sprintf("\t_ = %s.Rollback()", o.handle))
	}
	lines = append(lines, "\treturn "+results, "}")
	separator := "\n" + o.indent
	return append(edits, o.insert(o.at, separator+strings.Join(lines, separator))), nil
}

// exec returns the handle's method that runs a statement, and its context if it takes one.
func (o *Opening) exec() (method string, ctx []string, edits []finding.Edit, err error) {
	name := o.contextIn(o.path)
	switch {
	case o.typed && o.pgx:
		name, edits, err = o.context(o.path)
		return "Exec", []string{name}, edits, err
	case o.typed && name != "":
		return "ExecContext", []string{name}, nil, nil
	case o.typed:
		return "Exec", nil, nil, nil
	}
	// All that is known of the user's own type is how the code calls it.
	for n := range ast.Preorder(o.path[0]) {
		assign, ok := n.(*ast.AssignStmt)
		if !ok || len(assign.Lhs) != 2 {
			continue
		}
		seen, ok := assign.Rhs[0].(*ast.CallExpr)
		if !ok || len(seen.Args) == 0 {
			continue
		}
		method, ok := strings.CutPrefix(o.text(seen.Fun), o.handle+".")
		if !ok || method != "Exec" && method != "ExecContext" {
			continue
		}
		if o.text(seen.Args[0]) == name {
			return method, []string{name}, nil, nil
		}
		if _, isText := seen.Args[0].(*ast.BasicLit); isText {
			return method, nil, nil, nil
		}
	}
	return "", nil, nil, fmt.Errorf("it is not clear how %s runs a statement", o.handle)
}

// errorResults returns what a return statement at o lists to pass err on.
func (o *Opening) errorResults() (string, bool) {
	results := o.path.signatures()[0].Results
	if results.NumFields() == 0 || o.text(results.List[len(results.List)-1].Type) != "error" {
		return "", false
	}
	var values []string
	for _, field := range results.List {
		values = append(values, slices.Repeat([]string{o.zero(field.Type)}, max(1, len(field.Names)))...)
	}
	values[len(values)-1] = "err"
	return strings.Join(values, ", "), true
}

func (o *Opening) zero(typ ast.Expr) string {
	switch typ := typ.(type) {
	case *ast.StarExpr, *ast.MapType, *ast.ChanType, *ast.FuncType, *ast.InterfaceType:
		return "nil"
	case *ast.ArrayType:
		if typ.Len == nil {
			return "nil"
		}
	}
	switch text := o.text(typ); strings.TrimRight(text, "0123456789") {
	case "int", "uint", "float":
		return "0"
	case "string":
		return `""`
	case "bool":
		return "false"
	case "error", "any":
		return "nil"
	default:
		return "*new(" + text + ")"
	}
}
