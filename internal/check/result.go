package check

import (
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// A Result is the judgement of an application. It works some things out on
// demand, so it is not safe for concurrent use.
type Result struct {
	Options     Options
	Application *script.Application
	// Databases are those that hold a transaction, in order of first use.
	Databases []*Database
	// Transactions are those that take part, in order of position, and Workload
	// holds their programs.
	Transactions []*Transaction
	Workload     *robust.Workload

	// Findings are in order of position, or of rank in an audit.
	Findings []finding.Finding
	// Hidden counts the findings that the audit held back, and Ignored those
	// that an //isolation:ignore accepted.
	Hidden, Ignored int
	// Baselined lists the identities of those that Options.Baseline accepted.
	Baselined []string
	Coverage  Coverage

	derivers   map[*Database]*derive.Deriver
	byName     map[string][]*Transaction // by each dotted suffix of the name
	byID       map[string]*Transaction
	byProgram  map[*program.Program]*Transaction
	witnesses  map[string]*robust.Witness // by the identity of their finding
	allocation *robust.Allocation
	faulted    []faulted
}

// A Verdict says whether a transaction can have a stale read that matters.
type Verdict string

// The verdicts.
const (
	Robust    Verdict = "robust"
	NotRobust Verdict = "not-robust"
	Unknown   Verdict = "unknown" // part of it could not be read
)

// Verdict judges t against the transactions that could be read.
func (r *Result) Verdict(t *Transaction) Verdict {
	judged := robust.Undecided
	if t.unread() || !r.guard(t, func() { judged = r.Workload.Judge(t.Program) }) {
		return Unknown
	}
	switch {
	case judged == robust.Stale:
		return NotRobust
	case len(t.Derived.Gaps) > 0, t.levelUnknown():
		return Unknown
	}
	return Robust
}

// Transaction returns the transaction of the script with the given ID, or nil.
func (r *Result) Transaction(id string) *Transaction { return r.byID[id] }

// TransactionOf returns the transaction whose Program is p, or nil.
func (r *Result) TransactionOf(p *program.Program) *Transaction { return r.byProgram[p] }

// Named returns the transactions called name, which may leave out the package
// and the receiver.
func (r *Result) Named(name string) []*Transaction { return r.byName[name] }

// Deriver returns what derived the programs of db, and knows its tables.
func (r *Result) Deriver(db *Database) *derive.Deriver { return r.derivers[db] }

// Witness returns the engine's witness of f, or nil if f is no anomaly.
func (r *Result) Witness(f finding.Finding) *robust.Witness { return r.witnesses[f.Identity] }

// Allocation returns the weakest robust allocation, which the first call computes.
func (r *Result) Allocation() *robust.Allocation {
	if r.allocation == nil {
		r.allocation = r.Workload.Allocate()
	}
	return r.allocation
}

// Weakest returns t's level in Allocation as reports spell it: "unknown" if part
// of t could not be read or the search gave up, and "none" if no allocation is robust.
func (r *Result) Weakest(t *Transaction) string {
	if len(t.Derived.Gaps) > 0 || r.Allocation().Undecided != nil {
		return "unknown"
	}
	if allocation := r.Allocation(); allocation.Robust {
		return allocation.Levels[t.Program].String()
	}
	return "none"
}
