package repair

import (
	"errors"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/source"
)

// opening returns the place in t's code that comes before all its queries.
func (a *advisor) opening(t *check.Transaction) (*goedit.Opening, error) {
	switch {
	case t.Script.Opponent:
		return nil, errors.New("its source is not in view")
	case !t.Script.Explicit:
		return nil, errors.New("its statement runs outside any transaction")
	case !t.Script.Begin.Call.IsValid():
		return nil, errors.New("its caller begins it")
	}
	var settings []source.Span
	for _, u := range usesOf(t) {
		if u.setsModes() {
			settings = append(settings, u.statement().Call)
		}
	}
	opening, err := a.editor.Opening(t.Script.Begin, settings)
	if err != nil {
		return nil, err
	}
	for _, u := range firstQueries(t) {
		call := u.statement().Call
		inOwnCode := t.Script.Function.Contains(call.Position)
		if !opening.Precedes(call) && (inOwnCode || !t.Script.Begin.Direct && a.mayBeWrappers(u)) {
			return nil, errors.New("a statement may run before its own code does")
		}
	}
	return opening, nil
}

// setsModes reports whether u is nothing but a BEGIN or SET TRANSACTION.
func (u use) setsModes() bool {
	derived := u.Derived.Statements[u.node]
	return derived != nil && len(derived.Parts) > 0 && !slices.ContainsFunc(derived.Parts, func(p derive.Part) bool {
		return !p.Control || p.Command != "BEGIN" && p.Command != "SET"
	})
}

// firstQueries returns the statements that can be the first of t to take a snapshot.
func firstQueries(t *check.Transaction) []use {
	var first []use
	seen := map[int]bool{}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		step := t.Program.Steps[queue[0]]
		switch {
		case seen[queue[0]]:
		case step.Snapshot && t.StatementAt(queue[0]) != nil:
			first = append(first, use{t, step.Node})
		default:
			queue = append(queue, step.Next...)
		}
		seen[queue[0]] = true
	}
	return first
}

// mayBeWrappers reports whether a statement outside its transaction's function may
// be run by the wrapper that begins it: every user of the wrapper has it.
func (a *advisor) mayBeWrappers(u use) bool {
	users := a.transactionsOf(a.byCall[u.statement().Call.Position])
	return len(without(a.byWrapper[u.Script.Begin.APICall.Position], users...)) == 0
}
