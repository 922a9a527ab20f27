package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/patch"
)

// A mending is the fixes that have been made so far, in memory.
type mending struct {
	patch patch.Patch
	// result is the judgement of the patched packages.
	result *judgement
	// made holds the findings that were fixed, each with only the fix that it got.
	made []finding.Finding
}

// mend fixes what it can. Fixes that overlap wait for the next round, and each
// round is compiled and judged anew.
func mend(j *judgement) (*mending, error) {
	const maxRounds = 10
	m := &mending{result: j}
	for range maxRounds {
		fixable := m.fixable()
		fixes := make([]finding.Fix, len(fixable))
		for i, f := range fixable {
			fixes[i] = f.Fixes[0]
		}
		next, made, err := m.patch.Apply(fixes)
		if err != nil || len(made) == 0 {
			return m, err
		}
		if err := m.advance(next); err != nil {
			return nil, err
		}
		for _, i := range made {
			m.made = append(m.made, fixable[i])
		}
	}
	return m, nil
}

// advance compiles and judges the packages as next leaves them.
func (m *mending) advance(next patch.Patch) error {
	result, err := m.result.after(next)
	if err == nil && len(result.missing) > len(m.result.missing) {
		err = errors.New(result.missing[0])
	}
	if err != nil {
		return fmt.Errorf("no file was changed, for the fixed code fails: %w", err)
	}
	m.patch, m.result = next, result
	return nil
}

// makeAll makes fixes that are of use only together.
func (m *mending) makeAll(fixes []finding.Fix) error {
	next, made, err := m.patch.Apply(fixes)
	if err != nil {
		return err
	}
	if len(made) < len(fixes) {
		return errors.New("no file was changed, for two of the edits overlap")
	}
	return m.advance(next)
}

// fixable returns the findings that have a fix with edits, each with only the
// cheapest. A finding that has outlived its fix does not get it again.
func (m *mending) fixable() []finding.Finding {
	var fixable []finding.Finding
	for _, f := range m.result.Findings {
		i := slices.IndexFunc(f.Fixes, func(fix finding.Fix) bool {
			return fix.Automatic() && !slices.ContainsFunc(m.made, func(made finding.Finding) bool {
				return made.Identity == f.Identity && made.Fixes[0].Title == fix.Title
			})
		})
		if i >= 0 {
			f.Fixes = f.Fixes[i : i+1]
			fixable = append(fixable, f)
		}
	}
	return fixable
}

// makeFixes changes the files, and returns the judgement of what they now hold.
func (inv *invocation) makeFixes(j *judgement) (*judgement, error) {
	m, err := mend(j)
	if err != nil {
		return nil, err
	}
	if err := m.patch.Write(); err != nil {
		return nil, err
	}
	inv.noteFixes("fixed", m.made)
	return m.result, nil
}

// showFixes prints what makeFixes would do. The findings that would remain go
// to standard error, which leaves a diff that can be applied.
func (inv *invocation) showFixes(j *judgement) error {
	m, err := mend(j)
	if err != nil {
		return err
	}
	if err := m.patch.Diff(inv.stdout, inv.dir); err != nil {
		return err
	}
	inv.noteFixes("would fix", m.made)
	return inv.writeFindings(inv.stderr, m.result.Findings)
}

func (inv *invocation) noteFixes(verb string, made []finding.Finding) {
	for _, f := range made {
		fix := f.Fixes[0]
		inv.notef("%s %s at %s: %s", verb, f.Category, f.Span.RelativeTo(inv.dir), fix.Title)
		if fix.Note != "" {
			inv.notef("note: %s", inv.shorten(fix.Note))
		}
	}
}
