package goedit

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/finding"
)

// packageName returns the name of a standard or database package.
func packageName(importPath string) string {
	importPath = strings.TrimSuffix(strings.TrimSuffix(importPath, "/v4"), "/v5")
	return importPath[strings.LastIndexByte(importPath, '/')+1:]
}

func isPgx(name string) bool { return strings.Contains(name, "jackc/pgx") }

func isSqlx(name string) bool { return strings.Contains(name, "jmoiron/sqlx") }

func isGORM(name string) bool { return strings.Contains(name, "gorm.io/gorm") }

// imported returns the import path that name stands for in f, or "".
func (f *file) imported(name string) string {
	for _, spec := range f.syntax.Imports {
		if importPath, as := importOf(spec); as == name {
			return importPath
		}
	}
	return ""
}

func importOf(spec *ast.ImportSpec) (importPath, name string) {
	importPath, _ = strconv.Unquote(spec.Path.Value)
	if spec.Name != nil {
		return importPath, spec.Name.Name
	}
	return importPath, packageName(importPath)
}

// qualified returns the package and the name of an expression such as sql.Tx.
func (f *file) qualified(expr ast.Node) (importPath, name string) {
	if selector, ok := expr.(*ast.SelectorExpr); ok {
		if pkg, ok := selector.X.(*ast.Ident); ok {
			return f.imported(pkg.Name), selector.Sel.Name
		}
	}
	return "", ""
}

// use returns the name by which code in decl can refer to a package, and the edit
// that imports it if the file does not.
func (f *file) use(importPath string, decl ast.Node) (string, []finding.Edit, error) {
	name, present := packageName(importPath), false
	for _, spec := range f.syntax.Imports {
		if other, as := importOf(spec); other == importPath && as != "_" && as != "." {
			name, present = as, true
		}
	}
	if len(bindings(decl, name)) > 0 || !present && f.imported(name) != "" {
		return "", nil, fmt.Errorf("the name %s means something else there", name)
	}
	if present {
		return name, nil, nil
	}
	return name, []finding.Edit{f.addImport(importPath)}, nil
}

func (f *file) addImport(importPath string) finding.Edit {
	quoted := strconv.Quote(importPath)
	isStandard := func(importPath string) bool {
		first, _, _ := strings.Cut(importPath, "/")
		return !strings.Contains(first, ".")
	}
	for _, decl := range f.syntax.Decls {
		block, ok := decl.(*ast.GenDecl)
		if !ok || block.Tok != token.IMPORT || !block.Lparen.IsValid() {
			continue
		}
		for _, spec := range slices.Backward(block.Specs) {
			other, _ := importOf(spec.(*ast.ImportSpec))
			if end, ok := f.lineEnd(spec.End()); ok && isStandard(other) == isStandard(importPath) && other < importPath {
				return f.insert(end, "\n\t"+quoted)
			}
		}
		if end, ok := f.lineEnd(block.Lparen + 1); ok {
			return f.insert(end, "\n\t"+quoted)
		}
	}
	if end, ok := f.lineEnd(f.syntax.Name.End()); ok {
		return f.insert(end, "\n\nimport "+quoted)
	}
	return f.insert(f.syntax.Name.End(), "; import "+quoted)
}

// lineEnd returns the end of the line of pos, unless more code follows pos on it.
func (f *file) lineEnd(pos token.Pos) (token.Pos, bool) {
	rest := f.content[f.offset(pos):]
	if i := slices.Index(rest, '\n'); i >= 0 {
		rest = rest[:i]
	}
	line := strings.TrimSuffix(string(rest), "\r")
	code := strings.TrimSpace(line)
	return pos + token.Pos(len(line)), code == "" || strings.HasPrefix(code, "//")
}

// bindings returns the identifiers under root that declare name.
func bindings(root ast.Node, name string) []*ast.Ident {
	var found []*ast.Ident
	note := func(expr ast.Expr) {
		if id, ok := expr.(*ast.Ident); ok && id.Name == name {
			found = append(found, id)
		}
	}
	for n := range ast.Preorder(root) {
		switch n := n.(type) {
		case *ast.Field:
			for _, id := range n.Names {
				note(id)
			}
		case *ast.ValueSpec:
			for _, id := range n.Names {
				note(id)
			}
		case *ast.AssignStmt:
			for _, left := range n.Lhs {
				if n.Tok == token.DEFINE {
					note(left)
				}
			}
		case *ast.RangeStmt:
			note(n.Key)
			note(n.Value)
		}
	}
	return found
}

// mentions returns the identifiers under root that may mean the variable name.
func mentions(root ast.Node, name string) []*ast.Ident {
	var found []*ast.Ident
	selected := map[*ast.Ident]bool{}
	for n := range ast.Preorder(root) {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			selected[n.Sel] = true
		case *ast.Ident:
			if n.Name == name && !selected[n] {
				found = append(found, n)
			}
		}
	}
	return found
}

// initializer returns the value of a variable of decl that is given one where it
// is declared and is then used once, or nil.
func initializer(decl ast.Node, name string) ast.Expr {
	declared := bindings(decl, name)
	if len(declared) != 1 || len(mentions(decl, name)) != 2 {
		return nil
	}
	for n := range ast.Preorder(decl) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			if i := slices.Index(n.Lhs, ast.Expr(declared[0])); i >= 0 && len(n.Lhs) == len(n.Rhs) {
				return n.Rhs[i]
			}
		case *ast.ValueSpec:
			if i := slices.Index(n.Names, declared[0]); i >= 0 && len(n.Names) == len(n.Values) {
				return n.Values[i]
			}
		}
	}
	return nil
}

// contextIn returns the name of the nearest context parameter, or "".
func (f *file) contextIn(p path) string {
	for _, signature := range p.signatures() {
		for _, field := range signature.Params.List {
			pkg, name := f.qualified(field.Type)
			if pkg == "context" && name == "Context" && len(field.Names) > 0 && field.Names[0].Name != "_" {
				return field.Names[0].Name
			}
		}
	}
	return ""
}

// context returns an expression for a context that is valid at p.
func (f *file) context(p path) (string, []finding.Edit, error) {
	if name := f.contextIn(p); name != "" {
		return name, nil, nil
	}
	name, edits, err := f.use("context", p.declaration())
	return name + ".Background()", edits, err
}
