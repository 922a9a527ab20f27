package goedit

import (
	"errors"
	"go/ast"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// Splice replaces the bytes from up to to of a literal's value with text, and
// leaves the spelling of the rest as it is.
func (e *Editor) Splice(literal *script.Literal, from, to int, text string) (finding.Edit, error) {
	f, err := e.open(literal.Span.File)
	if err != nil {
		return finding.Edit{}, err
	}
	nodes, err := f.nodeAt(literal.Span)
	if err != nil {
		return finding.Edit{}, errors.New("its SQL is not one string literal")
	}
	spelled := f.text(nodes[0])
	if value, err := strconv.Unquote(spelled); err != nil || value != literal.Value {
		return finding.Edit{}, errors.New("its SQL is not one string literal")
	}
	if spelled[0] == '"' {
		quoted := strconv.Quote(text)
		text = quoted[1 : len(quoted)-1]
	} else if strings.Contains(text, "`") {
		return finding.Edit{}, errors.New("a raw string cannot hold the new SQL")
	}
	start := literal.Span.Offset
	return f.edit(f.pos(start+spelledOffset(spelled, from)), f.pos(start+spelledOffset(spelled, to)), text), nil
}

// spelledOffset returns where, in a valid string literal, the first n bytes of its value end.
func spelledOffset(spelled string, n int) int {
	rest := spelled[1:]
	for n > 0 {
		size := 1
		switch {
		case spelled[0] == '"':
			r, multibyte, tail, _ := strconv.UnquoteChar(rest, '"')
			if rest = tail; multibyte {
				size = utf8.RuneLen(r)
			}
		case rest[0] == '\r': // no part of a raw string's value
			rest, size = rest[1:], 0
		default:
			rest = rest[1:]
		}
		n -= size
	}
	return len(spelled) - len(rest)
}

// Extend adds text to the SQL of one call, and leaves alone whoever else uses the
// strings that it is made of.
func (e *Editor) Extend(statement *script.Statement, text string) (finding.Edit, error) {
	c, err := e.callAt(statement.Call)
	if err != nil {
		return finding.Edit{}, err
	}
	arg := c.libraryArgument(statement.API, library.Lookup(statement.API).Text)
	if arg == nil && statement.Literal != nil {
		arg = c.argumentNamed(e.NameOf(statement.Literal))
	}
	if arg == nil {
		return finding.Edit{}, errors.New("its SQL is made elsewhere")
	}
	return c.insert(arg.End(), "+"+strconv.Quote(text)), nil
}

// argumentNamed returns the argument that is a constant or variable called name, or nil.
func (c *call) argumentNamed(name string) ast.Expr {
	for _, arg := range c.expr.Args {
		id, _ := arg.(*ast.Ident)
		if selector, ok := arg.(*ast.SelectorExpr); ok {
			id = selector.Sel
		}
		if id != nil && id.Name == name {
			return arg
		}
	}
	return nil
}

// NameOf returns the constant or variable that is declared as literal, or "".
func (e *Editor) NameOf(literal *script.Literal) string {
	f, err := e.parse(literal.Span.File)
	if err != nil {
		return ""
	}
	nodes, err := f.nodeAt(literal.Span)
	if err != nil {
		return ""
	}
	spec, ok := nodes[1].(*ast.ValueSpec)
	if !ok || len(spec.Names) != len(spec.Values) {
		return ""
	}
	return spec.Names[slices.IndexFunc(spec.Values, func(value ast.Expr) bool { return value == nodes[0] })].Name
}

// Query returns the name and the file of the query from which sqlc generated a
// literal, or false if sqlc did not.
func (e *Editor) Query(literal *script.Literal) (name, queryFile string, ok bool) {
	header, isNamed := strings.CutPrefix(literal.Value, "-- name: ")
	f, err := e.parse(literal.Span.File)
	if !isNamed || err != nil {
		return "", "", false
	}
	name, _, _ = strings.Cut(header, " ")
	for _, group := range f.syntax.Comments {
		for _, comment := range group.List {
			if queryFile, ok := strings.CutPrefix(comment.Text, "// source: "); ok && comment.Pos() < f.syntax.Package {
				return name, strings.TrimSpace(queryFile), true
			}
		}
	}
	return "", "", false
}
