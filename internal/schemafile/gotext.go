package schemafile

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/schema"
)

// constants holds the expressions of a Go package's constants, by name.
type constants map[string]ast.Expr

func (r *reader) constantsOf(dir string) constants {
	if r.constants[dir] != nil {
		return r.constants[dir]
	}
	c := constants{}
	r.constants[dir] = c
	f, _ := list(dir) // what cannot be read leaves gaps
	for _, name := range f.goFiles() {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			continue
		}
		for _, decl := range file.Decls {
			if group, ok := decl.(*ast.GenDecl); ok && group.Tok == token.CONST {
				c.add(group)
			}
		}
	}
	return c
}

func (c constants) add(group *ast.GenDecl) {
	for _, spec := range group.Specs {
		if spec, ok := spec.(*ast.ValueSpec); ok && len(spec.Names) == len(spec.Values) {
			for i, name := range spec.Names {
				c[name.Name] = spec.Values[i]
			}
		}
	}
}

// firstLiteral returns the literal with which a string expression starts, or nil.
func firstLiteral(e ast.Expr) *ast.BasicLit {
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		if e.Kind == token.STRING {
			return e
		}
	case *ast.BinaryExpr:
		if e.Op == token.ADD {
			return firstLiteral(e.X)
		}
	case *ast.CallExpr:
		if nameOf(e.Fun) == "Sprintf" && len(e.Args) > 0 {
			return firstLiteral(e.Args[0])
		}
	}
	return nil
}

// deepestConstant ends a cycle of constants, and chains that double in length.
const deepestConstant = 4

// text returns the value of a string expression, with a gap for each unknown part.
func (c constants) text(e ast.Expr, depth int) string {
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		if text, err := strconv.Unquote(e.Value); err == nil {
			return text
		}
		return e.Value
	case *ast.Ident:
		if value := c[e.Name]; value != nil && depth < deepestConstant {
			return c.text(value, depth+1)
		}
	case *ast.BinaryExpr:
		if e.Op == token.ADD {
			return c.text(e.X, depth) + c.text(e.Y, depth)
		}
	case *ast.CallExpr:
		if nameOf(e.Fun) == "Sprintf" && len(e.Args) > 0 {
			return c.sprintf(e.Args, depth)
		}
	}
	return schema.Gap
}

var formatVerb = regexp.MustCompile(`%(\[\d+\])?[a-zA-Z%]`)

func (c constants) sprintf(args []ast.Expr, depth int) string {
	next := 0
	return formatVerb.ReplaceAllStringFunc(c.text(args[0], depth), func(verb string) string {
		if verb == "%%" {
			return "%"
		}
		next++
		if n, err := strconv.Atoi(strings.Trim(verb[1:len(verb)-1], "[]")); err == nil {
			next = n
		}
		if next < 1 || next >= len(args) {
			return schema.Gap
		}
		text := c.text(args[next], depth)
		if strings.HasSuffix(verb, "q") && !strings.Contains(text, schema.Gap) {
			return strconv.Quote(text)
		}
		return text
	})
}
