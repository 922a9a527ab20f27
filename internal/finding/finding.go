// Package finding defines what isolint tells its user, as plain values.
// Diagnostics, text, JSON, SARIF and HTML are views of them.
package finding

import (
	"cmp"
	"strings"

	"github.com/isolint/isolint/internal/source"
)

// A Finding is one thing to tell the user.
type Finding struct {
	Category Category
	// Transaction is the name of the script or function that the finding is
	// about, and Script its script's ID. Both may be empty.
	Transaction string
	Script      string
	// Span is where the finding stands. End is 0 where only its start is known.
	Span source.Span
	// Package is the import path of the package that holds Span.
	Package string
	// Packages are all those whose code the finding needs, sorted.
	Packages []string

	// Problem and Cure are the two halves of Message. Cure may be empty.
	Problem string
	Cure    string
	Related []Place
	// Witness is set for the anomalies.
	Witness *Witness
	// Fixes are alternatives, cheapest first.
	Fixes []Fix

	// Pending is set if a view with more packages may not have the finding.
	Pending bool

	// Rank orders an audit: the higher, the sooner the finding deserves a look.
	Rank int
	// Identity says what the finding is about, with no line numbers, paths or
	// opponents, so that it survives edits and is the same in every view. No
	// two findings of one result share it.
	Identity string
}

// Message returns the one line that says what is wrong and what to do, without
// the category and the position.
func (f Finding) Message() string {
	if f.Cure == "" {
		return f.Problem
	}
	return f.Problem + "; " + f.Cure
}

// Compare orders findings by position.
func Compare(f, g Finding) int {
	return cmp.Or(f.Span.Compare(g.Span.Position), cmp.Compare(f.Identity, g.Identity))
}

// CompareRank orders findings by falling rank, then by position.
func CompareRank(f, g Finding) int { return cmp.Or(cmp.Compare(g.Rank, f.Rank), Compare(f, g)) }

// A Place is another part of the source that a finding involves.
type Place struct {
	Span    source.Span
	Message string
}

// A Fix is one way to remove a finding.
type Fix struct {
	// Title is an order: "add FOR UPDATE to this read".
	Title string
	// Edits is empty if the user must make the change.
	Edits []Edit
	// Note is what else the user must know or do: a table to create, a query
	// file to edit, other callers that share the SQL. It may span lines.
	Note string
	// Attended is set if the edits must not be made unless the user picks them: they
	// need what Note says done first, or cost much more than another fix.
	Attended bool
}

// Automatic reports whether a tool may make the fix with nobody watching.
func (f Fix) Automatic() bool { return len(f.Edits) > 0 && !f.Attended }

// Label returns the title and the note on one line.
func (f Fix) Label() string {
	if f.Note == "" {
		return f.Title
	}
	return f.Title + " (" + strings.Join(strings.Fields(f.Note), " ") + ")"
}

// An Edit replaces the bytes of Span with Text.
type Edit struct {
	Span source.Span
	Text string
}
