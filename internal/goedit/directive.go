package goedit

import (
	"errors"
	"go/ast"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

const directivePrefix = "//isolation:"

// Relabel makes a directive name another level, and keeps the rest of what it says.
func (e *Editor) Relabel(d directive.Directive, level string) (finding.Edit, error) {
	f, err := e.open(d.Comment.File)
	if err != nil {
		return finding.Edit{}, err
	}
	if d.Comment.End > len(f.content) {
		return finding.Edit{}, errMoved
	}
	rest, ok := strings.CutPrefix(string(f.content[d.Comment.Offset:d.Comment.End]), directivePrefix)
	words := strings.Fields(rest)
	if !ok || len(words) == 0 {
		return finding.Edit{}, errMoved
	}
	if d.ReadOnly && !slices.Contains(words, "read-only") { // it was part of the level's name
		level += " read-only"
	}
	start := d.Comment.Offset + len(directivePrefix)
	return f.edit(f.pos(start), f.pos(start+len(words[0])), level), nil
}

// LabelFunction adds a level directive to the doc comment of the function around a call.
func (e *Editor) LabelFunction(at source.Span, level string) (finding.Edit, error) {
	c, err := e.callAt(at)
	if err != nil {
		return finding.Edit{}, err
	}
	function, ok := c.path.declaration().(*ast.FuncDecl)
	if !ok {
		return e.LabelStatement(at, level)
	}
	text := directivePrefix + level + "\n"
	if doc := function.Doc; doc != nil && !isDirective(doc.List[len(doc.List)-1].Text) {
		text = "//\n" + text // as gofmt sets directives off from prose
	}
	return c.insert(function.Pos(), text), nil
}

func isDirective(comment string) bool {
	word, _, ok := strings.Cut(strings.TrimPrefix(comment, "//"), ":")
	return ok && !strings.ContainsAny(word, " \t*")
}

// LabelStatement adds a level directive above the statement that holds a call.
func (e *Editor) LabelStatement(at source.Span, level string) (finding.Edit, error) {
	c, err := e.callAt(at)
	if err != nil {
		return finding.Edit{}, err
	}
	for i, n := range c.path[:len(c.path)-1] {
		if _, ok := n.(ast.Stmt); !ok || statementsOf(c.path[i+1]) == nil {
			continue
		}
		if start, indent := c.lineStart(n.Pos()); c.offset(start)+len(indent) == c.offset(n.Pos()) {
			return c.insert(start, indent+directivePrefix+level+"\n"), nil
		}
		break
	}
	return finding.Edit{}, errors.New("the statement that starts it has no line of its own")
}

// statementsOf returns the statements of a block or a case.
func statementsOf(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		return n.List
	case *ast.CaseClause:
		return n.Body
	case *ast.CommClause:
		return n.Body
	}
	return nil
}
