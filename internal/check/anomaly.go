package check

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// A staleRead is a witness, and the reason there is to show it.
type staleRead struct {
	witness    *robust.Witness
	visibility visibility
	influence  influence
}

// anomalies reports the stale reads. The engine is asked about a transaction
// only if the answer can be shown, or can show that an ignore is of use.
func (c *collector) anomalies() {
	harming := func(*program.Program) []*robust.Witness { return nil }
	if slices.ContainsFunc(c.Transactions, (*Transaction).Annotated) {
		harming = c.Workload.Among(func(p *program.Program) bool { return c.byProgram[p].Annotated() })
	}
	for _, t := range c.Transactions {
		c.guard(t, func() {
			var reads []staleRead
			if !t.Annotated() && t.writes() {
				for _, w := range harming(t.Program) {
					reads = append(reads, staleRead{w, shown, t.influence(w)})
				}
			}
			if t.Annotated() || c.Options.All || c.underIgnore(t) {
				for _, w := range c.Workload.Witnesses(t.Program) {
					reads = append(reads, c.weigh(t, w))
				}
			}
			c.reportWorst(t, reads)
		})
	}
}

func (c *collector) weigh(t *Transaction, w *robust.Witness) staleRead {
	if c.Options.All && !t.Annotated() {
		return c.audit(t, w)
	}
	return staleRead{w, c.visibilityOf(t), t.influence(w)}
}

// reportWorst reports one finding for each call, which may have several texts
// and read several tables.
func (c *collector) reportWorst(t *Transaction, reads []staleRead) {
	slices.SortStableFunc(reads, func(a, b staleRead) int {
		return cmp.Or(
			cmp.Compare(b.visibility, a.visibility),
			cmp.Compare(a.witness.Category, b.witness.Category),
			cmp.Compare(b.influence, a.influence),
			cmp.Compare(len(a.witness.Edges), len(b.witness.Edges)))
	})
	done := map[source.Position]bool{}
	for _, read := range reads {
		w := read.witness
		at := t.SpanAt(w.Read().Step)
		f := t.finding(finding.Category(w.Category.String()), at, t.label(at.Position))
		if done[at.Position] {
			continue
		}
		done[at.Position] = true
		if read.visibility == shown || read.visibility == heldBack {
			c.describe(&f, w)
			f.Rank = c.rank(read)
		}
		if added := c.add(t, f, read.visibility); added != nil {
			c.witnesses[added.Identity] = w
			added.Witness = c.Timeline(w)
		}
	}
}

// describe puts w into words, and notes whose code it needs.
func (r *Result) describe(f *finding.Finding, w *robust.Witness) {
	s := r.storyOf(w)
	f.Problem, f.Cure, f.Related = s.problem(), s.generalCure(), s.related()
	for i, edge := range w.Edges {
		for _, end := range []actor{s.actor(i, edge.From), s.actor(i+1, edge.To)} {
			f.Packages = append(f.Packages, end.Script.Package)
			if statement := end.StatementAt(end.site.Step); statement != nil && statement.Package != "" {
				f.Packages = append(f.Packages, statement.Package)
			}
		}
	}
}

// advise asks the advisor about the findings that it may be able to cure.
func (c *collector) advise() {
	if c.Options.Advisor == nil {
		return
	}
	for i := range c.Findings {
		f := &c.Findings[i]
		if !f.Category.IsAnomaly() && f.Category != finding.LevelMismatch && f.Category != finding.OverIsolated {
			continue
		}
		c.attempt(c.byID[f.Script], func() { f.Fixes = c.Options.Advisor(c.Result, *f) })
		if f.Category.IsAnomaly() && len(f.Fixes) > 0 {
			f.Cure = f.Fixes[0].Title
			if len(f.Fixes) > 1 {
				f.Cure += ", or " + f.Fixes[1].Title
			}
		}
	}
}
