package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// A LevelOrigin says whose word on a transaction's level counted.
type LevelOrigin string

// The origins of a level.
const (
	FromDefault   LevelOrigin = "default"   // the code asks for none
	FromOptions   LevelOrigin = "options"   // the options of the call that begins it
	FromSQL       LevelOrigin = "sql"       // SET TRANSACTION or BEGIN
	FromDirective LevelOrigin = "directive" // the code does not show it
	FromGuess     LevelOrigin = "assumed"   // nothing shows it, and the default was taken
)

// annotations returns the directives that ask for s to be checked, the one
// whose word counts first. A directive on a statement hides one around it.
func annotations(s *script.Script) []directive.Directive {
	var list []directive.Directive
	for _, d := range s.Directives {
		hides := func(inner directive.Directive) bool {
			return inner.Annotates() && inner.Target != d.Target && d.Target.Contains(inner.Target.Position)
		}
		if d.Annotates() && !slices.ContainsFunc(s.Directives, hides) {
			list = append(list, d)
		}
	}
	distance := func(d directive.Directive) int {
		if d.Target.Contains(s.Begin.Call.Position) || d.Target.Contains(s.Position) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(list, func(a, b directive.Directive) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(distance(a), distance(b))) // Level before Check
	})
	return list
}

// Annotations returns the directives that ask for t to be checked, the one whose
// word counts first.
func (t *Transaction) Annotations() []directive.Directive { return annotations(t.Script) }

func annotationOf(s *script.Script) *directive.Directive {
	if list := annotations(s); len(list) > 0 {
		return &list[0]
	}
	return nil
}

// settleLevel gives t's program the level that it runs at.
func (t *Transaction) settleLevel(fallback program.Level) {
	switch begin := t.Script.Begin; {
	case t.Derived.LevelSet != nil:
		t.LevelFrom = FromSQL
	case begin.Source == script.Options:
		t.LevelFrom = FromOptions
	case begin.Source == script.ServerDefault:
		t.Program.Level, t.LevelFrom = fallback, FromDefault
	default:
		t.Program.Level, t.LevelFrom = fallback, FromGuess
	}
	d := t.Annotation
	if d == nil || d.Kind != directive.Level || t.LevelFrom != FromGuess && expressible(d.Level) {
		return
	}
	t.Program.Level, t.LevelFrom = d.Level, FromDirective
	if d.ReadOnly && !t.writes() {
		t.Program.ReadOnly = true
	}
}

// expressible reports whether Go's transaction options can ask for level.
func expressible(level program.Level) bool {
	return level == program.ReadCommitted || level == program.RepeatableRead || level == program.Serializable
}

// levelUnknown reports whether t is to be checked at the level of its code,
// which shows none. Locks make levels non-monotone, so no guess is a safe one.
func (t *Transaction) levelUnknown() bool { return t.Annotated() && t.LevelFrom == FromGuess }

// levelSpan returns where t's level is set.
func (t *Transaction) levelSpan() source.Span {
	switch {
	case t.LevelFrom == FromDirective:
		return t.Annotation.Comment
	case t.LevelFrom == FromSQL && t.statement(t.Derived.LevelSet.Node) != nil:
		return t.statement(t.Derived.LevelSet.Node).Call
	}
	return t.start()
}

// levelMismatches finds the directives that the code contradicts.
func (c *collector) levelMismatches() {
	// A directive on a function speaks of its transaction, and not of the
	// single statements that the function runs beside it.
	onTransaction := map[source.Span]bool{}
	for _, t := range c.Transactions {
		for _, d := range t.Script.Directives {
			onTransaction[d.Comment] = onTransaction[d.Comment] || t.Script.Explicit
		}
	}
	for _, t := range c.Transactions {
		readOnly := t.Derived.Program.ReadOnly
		for _, d := range annotations(t.Script) {
			if d.Kind != directive.Level || !t.Script.Explicit && onTransaction[d.Comment] {
				continue
			}
			readOnly = readOnly || d.ReadOnly
			if c.Options.Engine.Meaning(d.Level) != c.Options.Engine.Meaning(t.Program.Level) {
				c.add(t, wrongLevel(t, d), shown)
			}
		}
		if readOnly {
			c.readOnlyWrite(t)
		}
	}
}

func wrongLevel(t *Transaction, d directive.Directive) finding.Finding {
	name, wanted, actual := t.ShortName(), finding.LevelWords(d.Level), finding.LevelWords(t.Program.Level)
	f := t.finding(finding.LevelMismatch, t.start(), "level", d.Level.String())
	f.Related = []finding.Place{{Span: d.Comment, Message: "the directive says " + wanted}}
	f.Packages = append(f.Packages, d.Package)
	f.Cure = fmt.Sprintf("begin it at %s, or write //isolation:%s", wanted, t.Program.Level)
	var how string
	switch {
	case t.LevelFrom == FromDirective:
		how = fmt.Sprintf("is checked at %s, as the one at %s says", actual, t.levelSpan().Short())
		f.Cure = "make the two agree"
	case !t.Script.Explicit:
		how = fmt.Sprintf("runs this statement outside any transaction, at %s", actual)
		f.Cure = fmt.Sprintf("run it in a transaction at %s, or write //isolation:%s", wanted, t.Program.Level)
	case t.LevelFrom == FromDefault:
		how = fmt.Sprintf("asks for no level here, and so runs at %s", actual)
	case t.LevelFrom == FromSQL:
		how = fmt.Sprintf("sets %s at %s", actual, t.levelSpan().Short())
	default:
		how = fmt.Sprintf("begins its transaction here at %s", actual)
	}
	f.Problem = fmt.Sprintf("the directive at %s says %s, but %s %s", d.Comment.Short(), wanted, name, how)
	return f
}

// readOnlyWrite reports the first write of t, which is said to be read-only.
func (c *collector) readOnlyWrite(t *Transaction) {
	enforced := t.Derived.Program.ReadOnly
	site, ok := t.first(func(a *program.Access) bool {
		return a.Kind.Writes() || enforced && a.Kind == program.LockedRead && !a.Implied
	})
	if !ok {
		return
	}
	access := site.In(t.Program)
	does := "writes " + access.Table.Name
	if access.Kind == program.LockedRead {
		does = "locks rows of " + access.Table.Name
	}
	f := t.finding(finding.LevelMismatch, t.SpanAt(site.Step), "read-only")
	if enforced {
		f.Problem = fmt.Sprintf("%s is read-only, but %s here, which the server refuses", t.ShortName(), does)
		f.Cure = "begin it without read-only, or move this statement out of it"
	} else {
		f.Problem = fmt.Sprintf("the directive of %s says read-only, but it %s here", t.ShortName(), does)
		f.Cure = "take read-only out of the directive, or move this statement out of the transaction"
	}
	c.add(t, f, c.visibilityOf(t))
}
