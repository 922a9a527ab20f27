// Package repair finds the changes that remove a finding, and writes them as
// edits to Go source.
//
// Each kind of repair proposes a change to the model: other levels (level.go), a
// rewritten statement (lock.go, promote.go) or a new first statement (guard.go).
// A trial (trial.go) puts the change to the engine, and it is offered only if the
// stale read is gone and no other has appeared. Where the Go code has a form that
// cannot be edited safely, the repair is offered with a note and no edits.
//
// The same parts write a whole allocation (allocate.go) and search for the reads
// whose promotion lowers it (tradeoff.go).
package repair

import (
	"os"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// The effort of one run is bounded, in searches of one transaction for its stale
// reads, so that the result does not depend on the machine.
const (
	// Past maxEffort, and effortPerTransaction for each transaction, a finding gets no repairs.
	maxEffort            = 20_000
	effortPerTransaction = 40
	// Among more than fewTransactions, it gets only those that its message names.
	fewTransactions = 50
	namedInMessage  = 2
)

// Advisor returns the source of repairs for one run of the check. If read is nil,
// files are read from the disk.
func Advisor(read goedit.ReadFile) check.Advisor { return Focused(read, "") }

// Focused is Advisor for the transactions called name alone, which get every
// repair however large the application is. The empty name is no focus.
func Focused(read goedit.ReadFile, name string) check.Advisor {
	var a *advisor
	return func(r *check.Result, f finding.Finding) []finding.Fix {
		t := r.Transaction(f.Script)
		if name != "" && !slices.Contains(r.Named(name), t) {
			return nil
		}
		if a == nil || a.result != r {
			a = newAdvisor(r, r.Workload, read)
			a.brief = name == "" && len(r.Transactions) > fewTransactions
		}
		switch f.Category {
		case finding.LevelMismatch:
			return a.agreements(t, f)
		case finding.OverIsolated:
			return a.lowering(t)
		}
		return a.repairs(r.Witness(f))
	}
}

// An advisor proposes and tries changes to one workload.
type advisor struct {
	result *check.Result
	// base has the programs of result, perhaps at other levels.
	base   *robust.Workload
	engine robust.Engine
	editor *goedit.Editor
	sharing

	before map[*check.Transaction]*staleReads
	reach  *reach // made when it is first needed
	effort int
	brief  bool

	allSerializable      *trial
	allSerializableHarms bool
}

func newAdvisor(r *check.Result, base *robust.Workload, read goedit.ReadFile) *advisor {
	if read == nil {
		read = os.ReadFile
	}
	return &advisor{
		result: r, base: base, engine: r.Options.Engine, editor: goedit.New(read),
		sharing: sharingOf(r.Transactions), before: map[*check.Transaction]*staleReads{},
	}
}

func (a *advisor) exhausted() bool {
	return a.effort > maxEffort+effortPerTransaction*len(a.result.Transactions)
}

// A goal is a call whose reads must no longer be stale. The zero goal asks nothing.
type goal struct {
	*check.Transaction
	call    source.Position
	witness *robust.Witness
}

// read returns the stale read of g's witness.
func (g goal) read() *program.Access { return g.witness.Read().In(g.Program) }

// repairs returns the ways to remove the stale read of w. The cheapest is the one
// that makes the fewest transactions wait or fail.
func (a *advisor) repairs(w *robust.Witness) []finding.Fix {
	t := a.result.TransactionOf(w.P())
	g := goal{t, t.SpanAt(w.Read().Step).Position, w}
	if a.exhausted() {
		return nil
	}
	level, movesAlone := a.otherLevel(g)
	if movesAlone && !writes(t, nil) {
		// One snapshot costs a reader nothing, so there is no call for more than a lock.
		return a.collect(g, []finding.Fix{level}, a.lockRows)
	}
	fixes := a.collect(g, nil, a.lockRows)
	if movesAlone {
		return a.collect(g, append(fixes, level), a.promote, a.advisoryLock, a.materialize, a.lockTable)
	}
	return a.collect(g, fixes, a.promote, a.serialize, a.advisoryLock, a.materialize, a.lockTable)
}

// collect adds to fixes those of each kind that work, as far as the effort allows.
func (a *advisor) collect(g goal, fixes []finding.Fix, kinds ...func(goal) (finding.Fix, bool)) []finding.Fix {
	for _, kind := range kinds {
		if a.exhausted() || a.brief && len(fixes) >= namedInMessage {
			break
		}
		if fix, ok := kind(g); ok {
			fixes = append(fixes, fix)
		}
	}
	return fixes
}

// staleAtCall returns the witnesses of all the stale reads that g's call makes.
func (a *advisor) staleAtCall(g goal) []*robust.Witness {
	return slices.DeleteFunc(slices.Clone(a.staleBefore(g.Transaction).witnesses), func(w *robust.Witness) bool {
		return callOf(g.Transaction, w) != g.call
	})
}

func (a *advisor) level(t *check.Transaction) program.Level { return a.base.Level(t.Program) }

// isReadOnly reports whether t must not write or lock rows.
func isReadOnly(t *check.Transaction) bool {
	return t.Program.ReadOnly || t.Annotated() && t.Annotation.ReadOnly
}

// writes reports whether t writes table, or with nil any table.
func writes(t *check.Transaction, table *program.Table) bool {
	return slices.ContainsFunc(t.Program.Steps, func(step program.Step) bool {
		return slices.ContainsFunc(step.Accesses, func(access program.Access) bool {
			return access.Kind.Writes() && (table == nil || access.Table == table)
		})
	})
}
