package check

import (
	"fmt"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// missingRetries reports the transactions that the server may roll back with a
// serialization failure, and that nothing runs again.
func (c *collector) missingRetries() {
	if !c.enabled(finding.NoRetry) {
		return
	}
	peers := c.tableUses()
	for _, t := range c.Transactions {
		// Whoever hands a transaction over is the one to retry it.
		if !t.Script.Explicit || t.Script.Retried || t.Script.Begin.Source == script.Handed {
			continue
		}
		table := peers.failureOn(t, c.Options.Engine.Meaning(t.Program.Level))
		if table == nil {
			continue
		}
		f := t.finding(finding.NoRetry, t.start())
		f.Problem = fmt.Sprintf("%s (%s) fails with SQLSTATE 40001 when it races with a write to %s, and nothing runs it again",
			t.ShortName(), finding.LevelWords(t.Program.Level), table.Name)
		f.Cure = "retry the whole transaction on that error"
		c.add(t, f, c.visibilityOf(t))
	}
}

// A tableUse says what the application as a whole does to a table.
type tableUse struct {
	changed             bool // rows are updated or deleted
	written             bool // or inserted
	serializablyWritten bool
}

type tableUses map[*program.Table]tableUse

func (r *Result) tableUses() tableUses {
	uses := tableUses{}
	for _, t := range r.Transactions {
		serializable := r.Options.Engine.Meaning(t.Program.Level) == program.Serializable
		for _, a := range t.accesses {
			use := uses[a.Table]
			use.changed = use.changed || changesRows(a)
			use.written = use.written || a.Kind.Writes()
			use.serializablyWritten = use.serializablyWritten || serializable && a.Kind.Writes()
			uses[a.Table] = use
		}
	}
	return uses
}

func changesRows(a *program.Access) bool {
	return a.Kind == program.Update || a.Kind == program.Delete || a.Kind == program.Upsert
}

func readsRows(a *program.Access) bool {
	return a.Table != nil && a.Kind != program.Insert && a.Kind != program.LockTable
}

// failureOn returns a table on which t can meet a serialization failure, or nil.
func (uses tableUses) failureOn(t *Transaction, level program.Level) *program.Table {
	waitsForSafety := t.Program.ReadOnly && t.Program.Deferrable
	for _, a := range t.accesses {
		use := uses[a.Table]
		firstUpdaterWins := use.changed && (changesRows(a) || a.Kind == program.LockedRead) ||
			a.Kind == program.InsertOrSkip
		switch {
		case level.OneSnapshot() && firstUpdaterWins,
			level == program.Serializable && !waitsForSafety && readsRows(a) && use.serializablyWritten,
			(level == program.RCX || level == program.SIX) && readsRows(a) && use.written:
			return a.Table
		}
	}
	return nil
}
