package directive

import (
	"go/ast"
	"go/token"

	"github.com/isolint/isolint/internal/source"
)

// Collect returns the directives in files, in order. One that stands on
// neither a function declaration nor a statement is Malformed.
func Collect(fset *token.FileSet, files []*ast.File, pkgPath string) []Directive {
	var directives []Directive
	for _, file := range files {
		var places *placement // most files have no directive, and are never walked
		for _, group := range file.Comments {
			for _, comment := range group.List {
				d, ok := Parse(comment.Text)
				if !ok {
					continue
				}
				if places == nil {
					places = newPlacement(fset, file)
				}
				if d.Kind != Malformed {
					d = places.place(d, group, comment)
				}
				d.Comment, d.Package = source.SpanOf(fset, comment.Pos(), comment.End()), pkgPath
				directives = append(directives, d)
			}
		}
	}
	return directives
}

// A placement knows what the comments of one file stand on.
type placement struct {
	fset       *token.FileSet
	functions  map[*ast.CommentGroup]ast.Decl // by doc comment
	statements map[int]ast.Stmt               // the outermost that starts on each line
	code       map[int]token.Pos              // where each line's code starts
}

func newPlacement(fset *token.FileSet, file *ast.File) *placement {
	p := &placement{
		fset:       fset,
		functions:  map[*ast.CommentGroup]ast.Decl{},
		statements: map[int]ast.Stmt{},
		code:       map[int]token.Pos{},
	}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case nil, *ast.CommentGroup:
			return false
		case *ast.FuncDecl:
			p.functions[n.Doc] = n
		case *ast.GenDecl:
			if declaresFunction(n) {
				p.functions[n.Doc] = n
			}
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause, *ast.EmptyStmt:
			// These hold statements and run nothing themselves.
		case ast.Stmt:
			if line := p.line(n.Pos()); p.statements[line] == nil {
				p.statements[line] = n
			}
		}
		p.noteCode(n.Pos())
		p.noteCode(n.End() - 1)
		return true
	})
	return p
}

// declaresFunction reports whether decl is var name = func(…) {…}.
func declaresFunction(decl *ast.GenDecl) bool {
	if decl.Tok != token.VAR || len(decl.Specs) != 1 {
		return false
	}
	spec, ok := decl.Specs[0].(*ast.ValueSpec)
	if ok && len(spec.Values) == 1 {
		_, ok = spec.Values[0].(*ast.FuncLit)
		return ok
	}
	return false
}

func (p *placement) line(pos token.Pos) int { return p.fset.PositionFor(pos, false).Line }

func (p *placement) noteCode(pos token.Pos) {
	if line := p.line(pos); p.code[line] == token.NoPos || pos < p.code[line] {
		p.code[line] = pos
	}
}

func (p *placement) place(d Directive, group *ast.CommentGroup, comment *ast.Comment) Directive {
	if start := p.code[p.line(comment.Pos())]; start.IsValid() && start < comment.Pos() {
		return malformed("a directive after code has no effect; move it to a line of its own, above the statement or the function")
	}
	if function := p.functions[group]; function != nil {
		d.Target, d.OnFunction = source.SpanOf(p.fset, function.Pos(), function.End()), true
		return d
	}
	if statement := p.statements[p.line(group.End())+1]; statement != nil {
		d.Target = source.SpanOf(p.fset, statement.Pos(), statement.End())
		return d
	}
	return malformed("this directive stands on nothing; put it in a function's doc comment or directly above a statement, " +
		"with no blank line between")
}
