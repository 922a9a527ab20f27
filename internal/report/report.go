// Package report shows the result of a check, to people and to programs.
package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/report/graph"
	"github.com/isolint/isolint/internal/source"
)

// A Report is a result, and the folder from which its files are named. Each
// format is a method.
type Report struct {
	Result *check.Result
	Root   string
	// Graph, if set, is shown too.
	Graph *graph.Graph
}

// New returns the report of result, with positions relative to root.
func New(result *check.Result, root string) *Report { return &Report{Result: result, Root: root} }

// Position returns p as reports spell it.
func (r *Report) Position(p source.Position) string { return p.RelativeTo(r.Root).String() }

// Notes returns what a reader must know beside the findings: what the verdicts
// do not cover, and what is not shown.
func (r *Report) Notes() []string {
	var notes []string
	for _, db := range r.databases() {
		if db.Catalog.Empty() {
			notes = append(notes, r.noSchema(db))
		}
		if problems := db.Catalog.Problems(); len(problems) > 0 {
			notes = append(notes, fmt.Sprintf("%s of the schema could not be followed, the first at %s: %s",
				count(len(problems), "statement"), r.Position(problems[0].Position), problems[0].Message))
		}
	}
	if n := r.Result.Coverage.Opponents; n > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d transactions and single statements could not be fully read, "+
			"and no verdict holds against what was missed (isolint report lists it)", n, r.Result.Coverage.Peers))
	}
	if n := r.Result.Hidden; n > 0 {
		notes = append(notes, fmt.Sprintf("the audit held back %s of the kinds that seldom matter; see them with -show-hidden", count(n, "finding")))
	}
	if n := len(r.Result.Baselined); n > 0 {
		notes = append(notes, fmt.Sprintf("the baseline accepts %s; -baseline= shows all", count(n, "finding")))
	}
	return notes
}

// databases returns those of the listed transactions.
func (r *Report) databases() []*check.Database {
	var list []*check.Database
	for _, t := range r.Result.Listed() {
		if !slices.Contains(list, t.Database) {
			list = append(list, t.Database)
		}
	}
	return list
}

func (r *Report) noSchema(db *check.Database) string {
	subject := "no schema was found"
	switch {
	case db.Chosen:
		subject += " for the database " + db.Name
	case db.Name != "":
		subject = "the schema in " + db.Name + " has no tables"
	case len(r.databases()) > 1:
		subject += " for some packages"
	}
	return subject + ", so isolint knows no keys, views or triggers; name it with -schema or in .isolint.yml"
}

// WriteFindings writes one line for each finding, with files named from dir.
func WriteFindings(w io.Writer, findings []finding.Finding, dir string, color bool) error {
	var page page
	for _, f := range findings {
		position, category := plain(f.Span.RelativeTo(dir).String()), string(f.Category)
		if color {
			position, category = "\x1b[1m"+position+"\x1b[0m", "\x1b[31m"+category+"\x1b[0m"
		}
		fmt.Fprintf(&page, "%s: %s: %s\n", position, category, plain(f.Message()))
	}
	return page.writeTo(w)
}

// plain keeps text from the user's files from driving a terminal or breaking a line.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
