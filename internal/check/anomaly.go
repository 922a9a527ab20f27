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
	annotated := c.among(func(t *Transaction) bool { return t.Annotated() })
	own := c.among(func(t *Transaction) bool { return !t.Script.Opponent })
	ownAnnotated := c.among(func(t *Transaction) bool { return t.Annotated() && !t.Script.Opponent })
	for _, t := range c.Transactions {
		all, harming := c.Workload.Witnesses, annotated
		if t.Script.Opponent { // what other programs do among themselves is their affair
			all, harming = own, ownAnnotated
		}
		c.guard(t, func() {
			var reads []staleRead
			if !t.Annotated() && t.writes() {
				for _, w := range harming(t.Program) {
					reads = append(reads, staleRead{w, shown, t.influence(w)})
				}
			}
			switch {
			case !t.Annotated() && c.Options.All && (c.touchesNamed(t) || c.underIgnore(t)):
				reads = append(reads, c.audit(t, all(t.Program))...)
			case t.Annotated() || c.underIgnore(t):
				for _, w := range all(t.Program) {
					reads = append(reads, staleRead{w, c.visibilityOf(t), t.influence(w)})
				}
			}
			c.reportWorst(t, reads)
		})
	}
}

// among returns a search for the witnesses whose S or L satisfies match.
func (r *Result) among(match func(*Transaction) bool) func(*program.Program) []*robust.Witness {
	if !slices.ContainsFunc(r.Transactions, match) {
		return func(*program.Program) []*robust.Witness { return nil }
	}
	return r.Workload.Among(func(p *program.Program) bool { return match(r.byProgram[p]) })
}

// reportWorst reports one finding for each call, which may have several texts
// and read several tables.
func (c *collector) reportWorst(t *Transaction, reads []staleRead) {
	slices.SortStableFunc(reads, func(a, b staleRead) int {
		return cmp.Or(
			cmp.Compare(min(b.visibility, suggested), min(a.visibility, suggested)),
			cmp.Compare(a.witness.Category, b.witness.Category),
			cmp.Compare(b.influence, a.influence),
			cmp.Compare(len(a.witness.Edges), len(b.witness.Edges)))
	})
	done, most := map[source.Position]bool{}, map[source.Position]visibility{}
	for _, read := range reads {
		at := t.SpanAt(read.witness.Read().Step).Position
		most[at] = max(most[at], read.visibility)
	}
	for _, read := range reads {
		f := c.anomaly(read.witness)
		if done[f.Span.Position] {
			continue
		}
		read.visibility = c.once(most[f.Span.Position], t.causeOf(read.witness.Read()))
		done[f.Span.Position], f.Rank = true, c.rank(read)
		var added *finding.Finding
		if t.Script.Opponent {
			added = c.addForOpponent(t, f, read.witness, read.visibility)
		} else {
			added = c.add(t, f, read.visibility)
		}
		if added != nil {
			c.witnesses[added.Identity] = read.witness
			added.Witness = c.timeline(read.witness)
		}
	}
}

// Describe returns the finding that w would make, with its timeline and no
// fixes. The programs of w must be r's, at any levels.
func (r *Result) Describe(w *robust.Witness) finding.Finding {
	f := r.anomaly(w)
	f.Witness = r.timeline(w)
	return f
}

// anomaly puts w into words, and notes whose code it needs.
func (r *Result) anomaly(w *robust.Witness) finding.Finding {
	s := r.storyOf(w)
	p := s.reader()
	f := p.finding(finding.Category(w.Category.String()), p.span(), p.label(p.span().Position))
	f.Problem, f.Cure, f.Related = s.problem(), s.generalCure(), s.related()
	for i, edge := range w.Edges {
		for _, end := range []actor{s.actor(i, edge.From), s.actor(i+1, edge.To)} {
			f.Packages = append(f.Packages, end.Script.Package)
			if statement := end.StatementAt(end.site.Step); statement != nil && statement.Package != "" {
				f.Packages = append(f.Packages, statement.Package)
			}
		}
	}
	return f
}

// adviseAll asks the advisor about the findings that it may be able to cure.
func (c *collector) adviseAll() {
	for i := range c.Findings {
		f := &c.Findings[i]
		if f.Category.IsAnomaly() || f.Category == finding.LevelMismatch || f.Category == finding.OverIsolated {
			c.advise(f)
		}
	}
}

func (r *Result) advise(f *finding.Finding) {
	t := r.byID[f.Script]
	if r.Options.Advisor == nil || t.Script.Opponent {
		return
	}
	r.attempt(t, func() { f.Fixes = r.Options.Advisor(r, *f) })
	if f.Category.IsAnomaly() && len(f.Fixes) > 0 {
		f.Cure = f.Fixes[0].Title
		if len(f.Fixes) > 1 {
			f.Cure += ", or " + f.Fixes[1].Title
		}
	}
}

// Advised returns the finding of w, a witness of r's own workload, with its fixes.
func (r *Result) Advised(w *robust.Witness) finding.Finding {
	f := r.Describe(w)
	r.witnesses[f.Identity] = w
	r.advise(&f)
	return f
}
