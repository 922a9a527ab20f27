package schemafile

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/source"
)

var ddlStart = regexp.MustCompile(`^(?i)\w+\s+(table|unique|index|trigger|or\s+replace|function|procedure|view|` +
	`materialized|unlogged|type|domain|schema|extension|sequence|rule|policy|constraint)\s`)

var dropsTables = regexp.MustCompile(`(?i)\bdrop\s+(table|schema)\s`)

// mentionsDDL spares nearly every file the parser.
func mentionsDDL(data []byte) bool {
	for _, verb := range []string{"CREATE", "create", "Create ", "ALTER", "alter", "Alter ", "DROP", "drop", "Drop "} {
		for rest := data; ; rest = rest[len(verb):] {
			i := bytes.Index(rest, []byte(verb))
			if i < 0 {
				break
			}
			if rest = rest[i:]; ddlStart.Match(rest[:min(len(rest), 80)]) {
				return true
			}
		}
	}
	return false
}

// goFile adds the DDL in a Go file's strings, in the order of the text. The
// compiler reports a file that does not parse; here it gives what it can.
func (r *reader) goFile(path string, data []byte) {
	if !mentionsDDL(data) {
		return
	}
	fset := token.NewFileSet()
	file, _ := parser.ParseFile(fset, path, data, parser.SkipObjectResolution)
	if file != nil {
		ast.Walk(goScanner{reader: r, fset: fset, dir: filepath.Dir(path)}, file)
	}
}

// A goScanner visits the code that may run on PostgreSQL on the way up.
type goScanner struct {
	*reader
	fset *token.FileSet
	dir  string
	// conditional is set inside a branch that may not be taken.
	conditional bool
	// tearingDown is set inside a function whose DROP TABLE is not part of the schema.
	tearingDown bool
}

func (s goScanner) Visit(node ast.Node) ast.Visitor {
	skip := false
	switch n := node.(type) {
	case *ast.FuncDecl:
		skip = isOffPath(n.Name) || n.Recv != nil && dialectIn(n.Recv) == otherServer
		s.tearingDown = mayTearDown(n.Name.Name)
	case *ast.ValueSpec:
		skip = isOffPath(n.Names[0])
		s.tearingDown = s.tearingDown || mayTearDown(n.Names[0].Name)
	case *ast.AssignStmt:
		skip = isOffPath(n.Lhs[0])
	case *ast.KeyValueExpr:
		skip = isOffPath(n.Key)
	case *ast.CompositeLit:
		skip = slices.ContainsFunc(n.Elts, marksOtherServer)
	case *ast.BlockStmt:
		s.block(n.List)
		skip = true
	case *ast.IfStmt:
		s.branch(n)
		skip = true
	case *ast.CaseClause:
		if server := dialectOfCase(n); server != otherServer {
			s.under(server).block(n.Body)
		}
		skip = true
	case *ast.CallExpr:
		skip = s.text(n) || s.call(n)
	case *ast.BasicLit:
		s.text(n)
	case *ast.BinaryExpr:
		// What is compared with is not run.
		_, withLiteral := n.Y.(*ast.BasicLit)
		skip = n.Op != token.ADD && withLiteral || s.text(n)
	}
	if skip {
		return nil
	}
	return s
}

// text adds the DDL of a string expression, and reports whether e is one.
func (s goScanner) text(e ast.Expr) bool {
	first := firstLiteral(e)
	if first == nil {
		return false
	}
	// Looking constants up means parsing the whole package.
	text := constants(nil).text(e, 0)
	if !schema.IsDDL(text) || s.tearingDown && dropsTables.MatchString(text) {
		return true
	}
	if strings.Contains(text, schema.Gap) {
		text = s.constantsOf(s.dir).text(e, 0)
	}
	start := source.At(s.fset, first.Pos()+1)
	for _, part := range upParts(schema.Source{Text: text, Start: start, Conditional: s.conditional || s.tearingDown}) {
		if schema.Scan(part).Dialect == "" {
			s.sources = append(s.sources, part)
		}
	}
	return true
}

// call reports whether it has dealt with a call: one that makes a message, or
// one that registers a migration with the function that undoes it.
func (s goScanner) call(call *ast.CallExpr) bool {
	name := nameOf(call.Fun)
	if hasWord(name, "errorf", "wrap", "wrapf", "fatal", "fatalf", "printf", "println", "debugf", "infof", "warnf",
		"contains", "prefix", "compile", "replace") && !hasWord(name, "exec", "create") {
		return true
	}
	n := len(call.Args)
	if n < 2 || !hasWord(name, "migration", "register") {
		return false
	}
	if _, ok := call.Args[n-2].(*ast.FuncLit); !ok {
		return false
	}
	ast.Walk(s, call.Args[n-2])
	return true
}

// block stops after a branch by which PostgreSQL leaves.
func (s goScanner) block(statements []ast.Stmt) {
	for _, statement := range statements {
		ast.Walk(s, statement)
		if branch, ok := statement.(*ast.IfStmt); ok && dialectOfCondition(branch.Cond) == postgres && returns(branch.Body) {
			return
		}
	}
}

func returns(block *ast.BlockStmt) bool {
	if len(block.List) == 0 {
		return false
	}
	_, ok := block.List[len(block.List)-1].(*ast.ReturnStmt)
	return ok
}

func (s goScanner) branch(n *ast.IfStmt) {
	if n.Init != nil {
		ast.Walk(s, n.Init)
	}
	ast.Walk(s, n.Cond)
	server := dialectOfCondition(n.Cond)
	if server != otherServer {
		s.under(server).block(n.Body.List)
	}
	if server != postgres && n.Else != nil {
		ast.Walk(s.under(-server), n.Else)
	}
}

// under returns the scanner for a branch that is taken on server.
func (s goScanner) under(server dialect) goScanner {
	s.conditional = s.conditional || server != postgres
	return s
}
