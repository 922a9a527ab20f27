package check

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

// directives reports the malformed directives and, with the whole module in
// view, those that do nothing.
func (c *collector) directives() {
	under := map[source.Span][]*Transaction{}
	if c.Options.Whole {
		for _, s := range c.Application.Scripts {
			for _, d := range s.Directives {
				if t := c.byID[s.ID]; t != nil {
					under[d.Comment] = append(under[d.Comment], t)
				} else {
					c.used[d.Comment] = true // it was left out, so there is no telling
				}
			}
		}
	}
	for _, d := range c.Application.Directives {
		problem := d.Problem
		if d.Kind != directive.Malformed && c.Options.Whole && !c.used[d.Comment] {
			problem = c.whyIdle(d, under[d.Comment])
		}
		if problem != "" {
			c.add(nil, directiveFinding(d, problem), shown)
		}
	}
}

func directiveFinding(d directive.Directive, problem string) finding.Finding {
	return finding.Finding{
		Category: finding.Directive, Span: d.Comment, Problem: problem,
		Package: d.Package, Packages: []string{d.Package},
		Identity: identity(string(finding.Directive), d.Package, filepath.Base(d.Comment.File), problem),
	}
}

// whyIdle says why d, under which the given transactions run, does nothing. It
// returns "" if d does something.
func (c *collector) whyIdle(d directive.Directive, under []*Transaction) string {
	switch {
	case d.Kind == directive.Ignore:
		return c.whyIgnoreIdle(d)
	case d.Kind == directive.SQL && len(under) == 0:
		return "this //isolation:sql is not needed: isolint can read the call below, or finds none that runs SQL; remove it"
	case len(under) == 0:
		return "this directive has no effect: isolint finds no transaction or statement under it; move it to the function that runs one, or remove it"
	case d.Kind == directive.NoConflict || d.Kind == directive.Exclusive:
		problem := ""
		c.attempt(under[0], func() { problem = c.whyAssumptionIdle(d, under) })
		return problem
	}
	return ""
}

func (c *collector) whyIgnoreIdle(d directive.Directive) string {
	category := finding.Category(d.Category)
	if (category == finding.NoRetry || category == finding.OverIsolated) && !c.enabled(category) {
		return "" // another run may look for it
	}
	if other := c.passed[d.Comment]; other != "" {
		return fmt.Sprintf("there is no %s here to ignore, but a %s; ignore that, or remove this directive", category, other)
	}
	return fmt.Sprintf("there is no %s here to ignore any more; remove this directive", category)
}

func (c *collector) whyAssumptionIdle(d directive.Directive, under []*Transaction) string {
	if d.Kind == directive.NoConflict {
		if len(c.Named(d.Other)) == 0 {
			return fmt.Sprintf("no transaction is called %s; name the function that runs it, as isolint report does", d.Other)
		}
		if d.Table != "" && c.table(under[0].Database, d.Table) == nil {
			return fmt.Sprintf("there is no table %s, so this assumption rules nothing out; name one that both transactions use", d.Table)
		}
	}
	if slices.ContainsFunc(under, func(t *Transaction) bool { return t.unread() || c.matters(d, t) }) {
		return ""
	}
	return "this assumption is not needed: no finding appears without it; remove it"
}

func (c *collector) matters(d directive.Directive, t *Transaction) bool {
	if d.Kind == directive.Exclusive {
		return c.Workload.ExclusiveMatters(t.Program, d.Group)
	}
	for i, comment := range t.exemptions {
		if comment == d.Comment && c.Workload.ExemptionMatters(t.Program, i) {
			return true
		}
	}
	return false
}
