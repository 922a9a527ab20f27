package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

// Explain writes what there is to say about the transactions called name, which
// may leave out the package and the receiver: what each does, how it can go
// wrong, and what protects it.
func (r *Report) Explain(w io.Writer, name string) error {
	listed := r.Result.Listed()
	transactions := slices.DeleteFunc(slices.Clone(r.Result.Named(name)), func(t *check.Transaction) bool {
		return !slices.Contains(listed, t)
	})
	// A function can have such a finding and no transaction of its own.
	var leaks []finding.Finding
	for _, f := range r.Result.Findings {
		if f.Category == finding.OutsideTransaction && strings.HasSuffix("."+f.Transaction, "."+name) {
			leaks = append(leaks, f)
		}
	}
	if len(transactions)+len(leaks) == 0 {
		return r.unknownName(name)
	}
	var p page
	for _, t := range transactions {
		r.explainTransaction(&p, t)
	}
	for _, f := range leaks {
		r.explainFinding(&p, f)
	}
	r.notes(&p)
	return p.writeTo(w)
}

func (r *Report) unknownName(name string) error {
	var like []string
	for _, t := range r.Result.Listed() {
		if strings.Contains(strings.ToLower(t.Script.Name), strings.ToLower(name)) && !slices.Contains(like, t.Script.Name) {
			like = append(like, t.Script.Name)
		}
	}
	if len(like) > 0 {
		return fmt.Errorf("no transaction is called %s; the nearest names: %s", name, someOf(like))
	}
	return fmt.Errorf("no transaction in these packages is called %s; isolint report lists them", name)
}

func (r *Report) explainTransaction(p *page, t *check.Transaction) {
	verdict := r.Result.Verdict(t)
	p.gap()
	p.linef("%s (%s)", t.Script.Name, r.Position(t.Script.Position))
	p.table("  ", [][]string{
		{"Level:", finding.LevelWords(t.Program.Level) + levelOrigin(t)},
		{"Verdict:", verdictWords(verdict)},
		{"Weakest:", weakestWords(r.Result.Weakest(t))},
	})
	r.statements(p, t)
	for _, gap := range t.Derived.Gaps {
		p.gap()
		p.paragraph("", fmt.Sprintf("Not read, at %s: %s. To mend that, %s.", r.Position(gap.Position), gap.Detail, check.WayOut(gap.Cause)))
	}
	for _, f := range r.findingsOf(t, verdict) {
		r.explainFinding(p, f)
	}
	if verdict != check.Unknown {
		r.protections(p, t)
	}
	if verdict == check.Robust {
		r.reliance(p, t)
	}
}

func verdictWords(verdict check.Verdict) string {
	return map[check.Verdict]string{
		check.Robust:    "robust: nothing that it reads can go stale in a way that matters",
		check.NotRobust: "not robust: overlapping with others can give a result that taking turns cannot",
		check.Unknown:   "unknown: part of it could not be read",
	}[verdict]
}

func weakestWords(level string) string {
	switch level {
	case "unknown":
		return level
	case "none":
		return "no choice of levels makes all transactions robust"
	}
	return strings.ReplaceAll(level, "-", " ") + ", among the lowest levels at which all are robust together"
}

func levelOrigin(t *check.Transaction) string {
	text := map[check.LevelOrigin]string{
		check.FromDefault:   "the server's default",
		check.FromOptions:   "from the options that begin it",
		check.FromSQL:       "set by its SQL",
		check.FromDirective: "as its directive says",
		check.FromGuess:     "assumed, since its code does not show one",
	}[t.LevelFrom]
	if t.Program.ReadOnly {
		return ", read-only, " + text
	}
	return ", " + text
}

// findingsOf returns t's findings, and for each stale read that has none, because
// it was accepted or nobody asked, the one that it would have.
func (r *Report) findingsOf(t *check.Transaction, verdict check.Verdict) []finding.Finding {
	var findings []finding.Finding
	for _, f := range r.Result.Findings {
		if f.Script == t.Script.ID && f.Category != finding.Unanalyzed && f.Category != finding.OutsideTransaction {
			findings = append(findings, f)
		}
	}
	if verdict == check.NotRobust {
		for _, w := range r.Result.Workload.Witnesses(t.Program) {
			at := t.SpanAt(w.Read().Step)
			if !slices.ContainsFunc(findings, func(f finding.Finding) bool { return f.Witness != nil && f.Span == at }) {
				findings = append(findings, r.Result.Advised(w))
			}
		}
	}
	slices.SortFunc(findings, finding.Compare)
	return findings
}

func (r *Report) explainFinding(p *page, f finding.Finding) {
	p.gap()
	p.linef("%s at %s", f.Category, r.Position(f.Span.Position))
	p.paragraph("  ", f.Problem+".")
	if f.Witness != nil {
		p.gap()
		r.timeline(p, f.Witness)
	} else {
		for _, place := range f.Related {
			p.paragraph("  - ", r.Position(place.Span.Position)+": "+place.Message)
		}
	}
	p.gap()
	if len(f.Fixes) == 0 {
		p.paragraph("  ", "To mend it, "+f.Cure+".")
		return
	}
	repairs(p, f.Fixes)
}

func repairs(p *page, fixes []finding.Fix) {
	p.linef("  Repairs, cheapest first:")
	for i, fix := range fixes {
		p.paragraph(fmt.Sprintf("  %d. ", i+1), fix.Title)
		for line := range strings.Lines(fix.Note) {
			p.paragraph("     ", line)
		}
	}
}

// Category writes the page of a category.
func Category(w io.Writer, category finding.Category) error {
	var p page
	text := category.Page()
	p.paragraph("", fmt.Sprintf("%s: %s", category, text.Summary))
	for _, paragraph := range text.Paragraphs {
		p.gap()
		p.paragraph("", paragraph)
	}
	for _, example := range []struct{ title, code string }{{"Wrong", text.Wrong}, {"Right", text.Right}} {
		p.gap()
		p.linef("%s:", example.title)
		p.gap()
		for line := range strings.Lines(example.code) {
			p.linef("    %s", strings.ReplaceAll(line, "\t", "    "))
		}
	}
	return p.writeTo(w)
}
