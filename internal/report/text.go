package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

// Text writes the transactions with their verdicts, the findings, and how much
// could be read.
func (r *Report) Text(w io.Writer) error {
	var p page
	r.transactionTable(&p)
	p.gap()
	p.linef("%s", r.findingCount())
	if err := WriteFindings(&p, r.Result.Findings, r.Root, false); err != nil {
		return err
	}
	r.graphSection(&p)
	r.coverage(&p)
	r.notes(&p)
	return p.writeTo(w)
}

func (r *Report) notes(p *page) {
	for i, note := range r.Notes() {
		if i == 0 {
			p.gap()
		}
		p.linef("Note: %s.", note)
	}
}

// transactionTable leaves out the single statements that need no attention,
// which in most applications are the great majority.
func (r *Report) transactionTable(p *page) {
	rows := [][]string{{"TRANSACTION", "LEVEL", "VERDICT", "WEAKEST", "POSITION"}}
	quiet, annotated := 0, false
	for _, t := range r.Result.Listed() {
		verdict := r.Result.Verdict(t)
		if !t.Script.Explicit && !t.Annotated() && verdict == check.Robust {
			quiet++
			continue
		}
		name, level := t.Script.Name, t.Program.Level.String()
		if t.Annotated() {
			name, annotated = name+" *", true
		}
		if !t.Script.Explicit {
			name += " (statement)"
		}
		if t.LevelFrom == check.FromGuess {
			level += " (assumed)"
		}
		rows = append(rows, []string{name, level, string(verdict), r.Result.Weakest(t), r.Position(t.Script.Position)})
	}
	if len(rows) == 1 {
		p.linef("No transactions were found.")
	} else {
		p.table("", rows)
		p.gap()
		p.linef("robust: however it overlaps with others, what it reads cannot go stale in a way that matters")
		p.linef("WEAKEST: the lowest levels at which all are robust together (isolint allocate)")
	}
	if annotated {
		p.linef("*: has an //isolation: directive")
	}
	if quiet > 0 {
		p.linef("Not listed, and robust: %s outside any transaction.", count(quiet, "single statement"))
	}
}

func (r *Report) findingCount() string {
	text := count(len(r.Result.Findings), "finding")
	if r.Result.Ignored > 0 {
		text += fmt.Sprintf(", and %d accepted by //isolation:ignore", r.Result.Ignored)
	}
	if !r.Result.Options.All {
		text += " (-all audits the transactions that have no directive, too)"
	}
	if len(r.Result.Findings) > 0 {
		return text + "; isolint explain NAME shows how each comes about:"
	}
	return text + "."
}

func (r *Report) coverage(p *page) {
	coverage := r.Result.Coverage
	p.gap()
	p.linef("Read %s and %s.", tally(coverage.Transactions, "transaction"), tally(coverage.Statements, "statement"))
	for _, db := range r.databases() {
		if !db.Catalog.Empty() {
			p.linef("Schema: %s, with %s.", cmp.Or(db.Name, "from the Go code"), count(len(db.Catalog.Tables()), "table"))
		}
		for _, problem := range db.Catalog.Problems() {
			p.linef("  %s: %s", r.Position(problem.Position), problem.Message)
		}
	}
	if coverage.Tests > 0 {
		p.linef("Left out: %d in test files (-tests brings them in).", coverage.Tests)
	}
	if coverage.Migrations > 0 {
		p.linef("Left out: %d in migration code (-migrations brings them in).", coverage.Migrations)
	}
	for i, unread := range coverage.Unread {
		if i == 0 || unread.Cause != coverage.Unread[i-1].Cause {
			p.gap()
			p.linef("Not read, %s (%s):", unread.Cause, check.WayOut(unread.Cause))
		}
		p.linef("  %s: %s (in %s)", r.Position(unread.Position), unread.Detail, someOf(unread.Transactions))
	}
}

func tally(t check.Tally, noun string) string {
	text := fmt.Sprintf("%d of %s", t.Read, count(t.Found, noun))
	if t.Widened > 0 {
		text += fmt.Sprintf(" (and %d in part)", t.Widened)
	}
	return text
}

// someOf lists the first few names, and counts the rest.
func someOf(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	return finding.List(names)
}
