// Package goedit writes edits to Go source: a part of a SQL literal, the level
// of a transaction, a directive, a statement at its start. It works from syntax
// alone, and so edits only the forms that it knows will compile. For any other it
// returns an error, which is a clause that tells the user why.
package goedit

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

// A ReadFile returns a Go file as it was analysed, which in an editor is not what
// the disk holds.
type ReadFile func(name string) ([]byte, error)

// An Editor makes edits against the files as it first read them. It changes none.
type Editor struct {
	read  ReadFile
	files map[string]opened
}

type opened struct {
	file *file
	err  error
}

// New returns an editor of the files that read returns.
func New(read ReadFile) *Editor { return &Editor{read: read, files: map[string]opened{}} }

type file struct {
	fset    *token.FileSet
	syntax  *ast.File
	content []byte
}

var errMoved = errors.New("the file is not as it was analysed")

// open returns a file that may be edited.
func (e *Editor) open(name string) (*file, error) {
	f, err := e.parse(name)
	if err == nil && ast.IsGenerated(f.syntax) {
		return nil, fmt.Errorf("%s is generated", filepath.Base(name))
	}
	return f, err
}

func (e *Editor) parse(name string) (*file, error) {
	o, ok := e.files[name]
	if !ok {
		o.file, o.err = e.load(name)
		e.files[name] = o
	}
	return o.file, o.err
}

func (e *Editor) load(name string) (*file, error) {
	if filepath.Ext(name) != ".go" {
		return nil, errors.New("it is not in Go source")
	}
	content, err := e.read(name)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read", filepath.Base(name))
	}
	f := &file{fset: token.NewFileSet(), content: content}
	if f.syntax, err = parser.ParseFile(f.fset, name, content, parser.ParseComments|parser.SkipObjectResolution); err != nil {
		return nil, errMoved
	}
	return f, nil
}

func (f *file) pos(offset int) token.Pos { return f.syntax.FileStart + token.Pos(offset) }

func (f *file) offset(pos token.Pos) int { return int(pos - f.syntax.FileStart) }

func (f *file) text(n ast.Node) string { return string(f.content[f.offset(n.Pos()):f.offset(n.End())]) }

func (f *file) edit(pos, end token.Pos, text string) finding.Edit {
	return finding.Edit{Span: source.SpanOf(f.fset, pos, end), Text: text}
}

func (f *file) replace(n ast.Node, text string) finding.Edit { return f.edit(n.Pos(), n.End(), text) }

func (f *file) insert(pos token.Pos, text string) finding.Edit { return f.edit(pos, pos, text) }

// lineStart returns the start of the line of pos, and the white space that opens it.
func (f *file) lineStart(pos token.Pos) (start token.Pos, indent string) {
	i := bytes.LastIndexByte(f.content[:f.offset(pos)], '\n') + 1
	line := f.content[i:]
	return f.pos(i), string(line[:len(line)-len(bytes.TrimLeft(line, " \t"))])
}

// A path is a node and those around it, innermost first.
type path []ast.Node

// nodeAt returns the path of the node that is exactly span.
func (f *file) nodeAt(span source.Span) (path, error) {
	if span.End > len(f.content) || span.End <= span.Offset {
		return nil, errMoved
	}
	nodes, _ := astutil.PathEnclosingInterval(f.syntax, f.pos(span.Offset), f.pos(span.End))
	if len(nodes) < 2 || nodes[0].Pos() != f.pos(span.Offset) || nodes[0].End() != f.pos(span.End) {
		return nil, errMoved
	}
	return nodes, nil
}

// A call is a call expression in its place.
type call struct {
	*file
	expr *ast.CallExpr
	path path
}

func (e *Editor) callAt(span source.Span) (*call, error) {
	f, err := e.open(span.File)
	if err != nil {
		return nil, err
	}
	nodes, err := f.nodeAt(span)
	if err != nil {
		return nil, err
	}
	expr, ok := nodes[0].(*ast.CallExpr)
	if !ok {
		return nil, errMoved
	}
	return &call{f, expr, nodes}, nil
}

// method returns the selector that c calls if its name is name, or nil.
func (c *call) method(name string) *ast.SelectorExpr {
	if selector, ok := c.expr.Fun.(*ast.SelectorExpr); ok && selector.Sel.Name == name {
		return selector
	}
	return nil
}

// libraryArgument returns the argument at index, counted as package library
// counts, if c is itself a call of the function api. Otherwise it returns nil.
func (c *call) libraryArgument(api string, index int) ast.Expr {
	name, isMethod := functionName(api)
	if isMethod {
		index--
	}
	if c.method(name) == nil || index < 0 || index >= len(c.expr.Args) {
		return nil
	}
	return c.expr.Args[index]
}

// functionName returns the last part of a name that go/types gives a function.
func functionName(api string) (name string, isMethod bool) {
	return api[strings.LastIndexByte(api, '.')+1:], strings.HasPrefix(api, "(")
}

// declaration returns the top-level declaration that p lies in.
func (p path) declaration() ast.Node { return p[len(p)-2] }

// signatures returns those of the functions that p lies in, innermost first.
func (p path) signatures() []*ast.FuncType {
	var list []*ast.FuncType
	for _, n := range p {
		switch n := n.(type) {
		case *ast.FuncLit:
			list = append(list, n.Type)
		case *ast.FuncDecl:
			list = append(list, n.Type)
		}
	}
	return list
}
