// Package directive reads //isolation: comments.
package directive

import (
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/source"
)

// A Kind is the sort of a directive.
type Kind uint8

// The kinds of directive.
const (
	Malformed  Kind = iota // misspelt, misplaced or nearly a directive; see Problem
	Level                  // //isolation:read-committed and its kin
	Check                  // //isolation:check
	SQL                    // //isolation:sql STATEMENT
	NoConflict             // //isolation:assume no-conflict OTHER[:TABLE] REASON
	Exclusive              // //isolation:assume exclusive GROUP REASON
	Ignore                 // //isolation:ignore CATEGORY REASON
)

// A Directive is one //isolation: comment.
type Directive struct {
	Kind    Kind
	Comment source.Span
	// Package is the import path of the package that holds the comment.
	Package string
	// Target is the function declaration or the statement that the comment
	// stands on, and OnFunction says which.
	Target     source.Span
	OnFunction bool

	Level    program.Level // of a Level
	ReadOnly bool          // of a Level
	SQL      string        // of an SQL
	Other    string        // of a NoConflict
	Table    string        // of a NoConflict; may be empty
	Group    string        // of an Exclusive
	Category string        // of an Ignore
	Reason   string        // of a NoConflict, Exclusive or Ignore
	Problem  string        // of a Malformed: what is wrong, and how to mend it
}

// Annotates reports whether d asks for its transaction to be checked.
func (d Directive) Annotates() bool { return d.Kind == Level || d.Kind == Check }
