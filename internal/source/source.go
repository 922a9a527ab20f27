// Package source names places in the user's files in a way that outlives a
// token.FileSet, so that they can travel in facts and export files.
package source

import (
	"cmp"
	"fmt"
	"go/token"
	"path/filepath"
)

// A Position is a place in a file. File is absolute until a report makes it
// relative. Line and Column count from 1, and Column and Offset count bytes.
type Position struct {
	File   string
	Line   int
	Column int
	Offset int
}

// At returns the position of pos, ignoring //line comments.
func At(fset *token.FileSet, pos token.Pos) Position {
	p := fset.PositionFor(pos, false)
	return Position{File: p.Filename, Line: p.Line, Column: p.Column, Offset: p.Offset}
}

// IsValid reports whether p names a file.
func (p Position) IsValid() bool { return p.File != "" }

// String returns file:line:column, without the parts that are unknown.
func (p Position) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Short returns the form that messages use: the file's base name and the line.
func (p Position) Short() string { return fmt.Sprintf("%s:%d", filepath.Base(p.File), p.Line) }

// RelativeTo returns p with its file named from root, with forward slashes.
func (p Position) RelativeTo(root string) Position {
	if rel, err := filepath.Rel(root, p.File); err == nil && filepath.IsAbs(p.File) {
		p.File = filepath.ToSlash(rel)
	}
	return p
}

// Compare orders positions by file, line and column.
func (p Position) Compare(q Position) int {
	return cmp.Or(cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

// A Span is the bytes of a file from its Position up to the offset End.
type Span struct {
	Position
	End int
}

// SpanOf returns the span from pos up to end.
func SpanOf(fset *token.FileSet, pos, end token.Pos) Span {
	return Span{Position: At(fset, pos), End: fset.PositionFor(end, false).Offset}
}

// Contains reports whether p lies within s.
func (s Span) Contains(p Position) bool {
	return s.File == p.File && s.Offset <= p.Offset && p.Offset < s.End
}
