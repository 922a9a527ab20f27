package check

import (
	"slices"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A faulted is a piece of work on a transaction that ended in a panic.
type faulted struct {
	on      *Transaction
	message string
}

func catch(work func()) error {
	return fault.Catch(func() error { work(); return nil })
}

func internalGap(s *script.Script, err error) derive.Gap {
	return derive.Gap{Gap: script.Gap{Cause: script.Internal, Position: s.Position, Detail: err.Error()}}
}

// deriveSafely turns a panic into a program that is all gap.
func deriveSafely(d *derive.Deriver, s *script.Script) (derived *derive.Result) {
	if err := catch(func() { derived = d.Script(s) }); err != nil {
		return &derive.Result{
			Script:     s,
			Program:    &program.Program{Name: s.Name, Level: s.Begin.Level, Steps: []program.Step{{Commits: true}}},
			Statements: make([]*derive.Statement, len(s.Nodes)),
			Gaps:       []derive.Gap{internalGap(s, err)},
		}
	}
	return derived
}

// guard does work that t's verdict rests on, and reports whether it ended well.
// A panic, or a search that passed its bound, leaves t with a gap.
func (r *Result) guard(t *Transaction, work func()) bool {
	err := catch(work)
	if err != nil {
		t.Derived.Gaps = append(t.Derived.Gaps, internalGap(t.Script, err))
	}
	if gap := tooIntricate(t.Script); r.Workload.CutShort(t.Program) &&
		!slices.ContainsFunc(t.Derived.Gaps, func(g derive.Gap) bool { return g.Detail == gap.Detail }) {
		t.Derived.Gaps = append(t.Derived.Gaps, gap)
	}
	return err == nil
}

func tooIntricate(s *script.Script) derive.Gap {
	const detail = "its statements and branches interleave in too many ways to search them all"
	return derive.Gap{Gap: script.Gap{Cause: script.Limit, Position: s.Position, Detail: detail}}
}

// attempt does work on t that no verdict rests on.
func (r *Result) attempt(t *Transaction, work func()) {
	if err := catch(work); err != nil {
		r.faulted = append(r.faulted, faulted{t, err.Error()})
	}
}

// faults reports each fault once, however many transactions ran into it. An
// annotated one is told in any case why its verdict is unknown.
func (c *collector) faults() {
	said := map[string]bool{}
	say := func(t *Transaction, message string, always bool) {
		if said[message] && !always {
			return
		}
		said[message] = true
		f := t.finding(finding.Unanalyzed, t.start(), string(script.Internal))
		f.Problem = "the analysis of " + t.ShortName() + " failed: " + message
		c.add(t, f, shown)
	}
	for _, t := range c.Transactions {
		for _, gap := range t.Derived.Gaps {
			if gap.Cause == script.Internal {
				say(t, gap.Detail, t.Annotated())
			}
		}
	}
	for _, f := range c.faulted {
		say(f.on, f.message, false)
	}
}
