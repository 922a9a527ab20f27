package check

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// A collector gathers the findings of a result.
type collector struct {
	*Result
	ignores   map[string][]directive.Directive // by file
	packages  map[string]string                // import paths by folder
	used      map[source.Span]bool             // the directives that did something
	passed    map[source.Span]finding.Category // an anomaly that an ignore of another let through
	said      map[saying]bool
	suggested map[suggestion]bool
	taken     map[string]int // how many findings have asked for each identity
}

// A saying is what makes two findings the same to their reader.
type saying struct {
	position source.Position
	problem  string
}

// A suggestion is what makes two of the audit's findings one piece of work.
type suggestion struct {
	statement source.Position
	outside   bool
	// A read inside a trigger or function is known by that and by its table.
	routine string
	table   *program.Table
}

func (t *Transaction) causeOf(read robust.Site) suggestion {
	if via := t.Derived.Origin(read.Step, read.Access).Via; len(via) > 0 && !strings.HasPrefix(via[0], "view ") {
		return suggestion{routine: via[0], table: read.In(t.Program).Table}
	}
	return suggestion{statement: t.SpanAt(read.Step).Position}
}

// once holds a finding of the audit back if another has the same cause. Many
// callers share a statement, and one look at it serves them all.
func (c *collector) once(v visibility, cause suggestion) visibility {
	if v != suggested {
		return v
	}
	if c.suggested[cause] {
		return heldBack
	}
	c.suggested[cause] = true
	return v
}

// A visibility says whether the options ask for a finding.
type visibility uint8

const (
	unasked visibility = iota // it only shows that an ignore is of use
	heldBack
	suggested // by the audit, which shows one finding of a kind for each statement
	shown
)

func (r *Result) report() {
	c := newCollector(r)
	c.levelMismatches()
	c.anomalies()
	c.outsideTransactions()
	c.missingRetries()
	c.overIsolated()
	c.unanalyzed()
	c.directives() // last, since the others tell which directives did something
	c.adviseAll()
	c.faults()
	if r.Options.All {
		slices.SortFunc(r.Findings, finding.CompareRank)
	} else {
		slices.SortFunc(r.Findings, finding.Compare)
	}
}

func newCollector(r *Result) *collector {
	c := &collector{
		Result:    r,
		ignores:   map[string][]directive.Directive{},
		packages:  map[string]string{},
		used:      map[source.Span]bool{},
		passed:    map[source.Span]finding.Category{},
		said:      map[saying]bool{},
		suggested: map[suggestion]bool{},
		taken:     map[string]int{},
	}
	for _, d := range r.Application.Directives {
		if d.Kind == directive.Ignore {
			c.ignores[d.Target.File] = append(c.ignores[d.Target.File], d)
		}
	}
	for _, s := range r.Application.Scripts {
		c.packages[filepath.Dir(s.Position.File)] = s.Package
		for _, node := range s.Nodes {
			if statement := node.Statement; statement != nil && statement.Package != "" {
				c.packages[filepath.Dir(statement.Call.File)] = statement.Package
			}
		}
	}
	return c
}

// finding starts a finding about t. The words say which of t's it is.
func (t *Transaction) finding(category finding.Category, at source.Span, words ...string) finding.Finding {
	kind := string(category)
	if category.IsAnomaly() {
		kind = "stale-read" // the category depends on the opponents in view
	}
	return finding.Finding{
		Category:    category,
		Transaction: t.Script.Name,
		Script:      t.Script.ID,
		Span:        at,
		Packages:    []string{t.Script.Package},
		Identity:    identity(append([]string{kind, t.Script.ID}, words...)...),
	}
}

func identity(parts ...string) string { return strings.Join(parts, " | ") }

// visibilityOf is the rule for findings that concern t alone.
func (c *collector) visibilityOf(t *Transaction) visibility {
	if t.Annotated() || c.Options.All {
		return shown
	}
	return unasked
}

func (c *collector) enabled(category finding.Category) bool {
	return slices.Contains(c.Options.Enable, category)
}

// add records f, which is about t if that is not nil, and returns it if it is reported.
func (c *collector) add(t *Transaction, f finding.Finding, v visibility) *finding.Finding {
	var around []directive.Directive
	if t != nil {
		around = t.blanketDirectives()
	}
	return c.addUnder(around, f, v)
}

// addUnder is add for a finding to which the directives around apply.
func (c *collector) addUnder(around []directive.Directive, f finding.Finding, v visibility) *finding.Finding {
	f.Problem = oneLine(f.Problem)
	f.Package = cmp.Or(f.Package, c.packages[filepath.Dir(f.Span.File)], f.Packages[0])
	ignored := c.ignore(f, around)
	key := saying{f.Span.Position, f.Problem}
	if v == unasked || c.said[key] || !c.concerns(f) {
		return nil
	}
	c.said[key] = true
	if c.taken[f.Identity]++; c.taken[f.Identity] > 1 {
		f.Identity = fmt.Sprintf("%s #%d", f.Identity, c.taken[f.Identity])
	}
	f.Packages = slices.Compact(slices.Sorted(slices.Values(append(f.Packages, f.Package))))
	hidden := v == heldBack && !c.Options.ShowHidden
	switch {
	case !hidden && c.Options.Wanted != nil && !c.Options.Wanted(f):
		return nil
	case ignored:
		c.Ignored++
		return nil
	case c.Options.Baseline[f.Identity]:
		c.Baselined = append(c.Baselined, f.Identity)
		return nil
	case hidden:
		c.Hidden++
		return nil
	}
	f.Rank += baseRank(f.Category)
	c.Findings = append(c.Findings, f)
	return &c.Findings[len(c.Findings)-1]
}

// ignore reports whether a directive accepts f, and marks those that do as used.
func (c *collector) ignore(f finding.Finding, around []directive.Directive) bool {
	ignored := false
	accept := func(d directive.Directive) {
		switch {
		case d.Kind != directive.Ignore:
		case d.Category == string(f.Category):
			c.used[d.Comment], ignored = true, true
		case f.Category.IsAnomaly():
			c.passed[d.Comment] = f.Category
		}
	}
	for _, d := range around {
		accept(d)
	}
	for _, d := range c.ignores[f.Span.File] {
		if d.Target.Contains(f.Span.Position) {
			accept(d)
		}
	}
	return ignored
}

// blanketDirectives returns the directives that speak of all of t. One that
// stands on some of its statements speaks of those alone.
func (t *Transaction) blanketDirectives() []directive.Directive {
	return slices.DeleteFunc(slices.Clone(t.Script.Directives), func(d directive.Directive) bool {
		return !d.Target.Contains(t.start().Position) && t.hasStatementIn(d.Target)
	})
}

func (t *Transaction) hasStatementIn(span source.Span) bool {
	for _, node := range t.Script.Nodes {
		if node.Statement != nil && span.Contains(node.Statement.Call.Position) {
			return true
		}
	}
	return false
}

// underIgnore reports whether an ignore directive could apply to a finding of t.
func (c *collector) underIgnore(t *Transaction) bool {
	for _, node := range t.Script.Nodes {
		if node.Statement == nil {
			continue
		}
		at := node.Statement.Call.Position
		if slices.ContainsFunc(c.ignores[at.File], func(d directive.Directive) bool { return d.Target.Contains(at) }) {
			return true
		}
	}
	return slices.ContainsFunc(t.Script.Directives, func(d directive.Directive) bool { return d.Kind == directive.Ignore })
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
