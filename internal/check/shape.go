package check

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// hasShapeOfBug reports whether an update is lost, or each side misses the other's
// write, or a value changes between a query and the write that goes by it. A
// transaction that only misses a row which comes or goes has mostly just taken a
// batch of work, and a long cycle is mostly joined by rows that the application
// never brings together.
func hasShapeOfBug(t *Transaction, w *robust.Witness) bool {
	// One statement goes by one moment, which is wrong only against its own like, or
	// if it deletes what has just come into use.
	if own, ok := t.writeBeside(w.Read()); ok && !losesUpdate(w) && w.S() != w.P() &&
		(own.Kind != program.Delete || w.Read().In(w.P()).Kind.Writes()) {
		return false
	}
	closing := w.Edges[len(w.Edges)-1]
	mutual := closing.Kind == robust.ReadWrite
	switch len(w.Instances) {
	case 2:
		return losesUpdate(w) || mutual || changesInPlace(w) && t.SpanAt(w.Read().Step) != t.SpanAt(closing.To.Step)
	case 3:
		return mutual && changesInPlace(w) && t.Script.Explicit
	}
	return false
}

// writeBeside returns the write of the statement that itself makes the given read.
func (t *Transaction) writeBeside(read robust.Site) (*program.Access, bool) {
	accesses := t.Program.Steps[read.Step].Accesses
	if i := slices.IndexFunc(accesses, func(a program.Access) bool { return a.Kind.Writes() }); i >= 0 {
		return &accesses[i], true
	}
	return nil, false
}

// losesUpdate reports whether a row stays, without the change that was missed.
func losesUpdate(w *robust.Witness) bool {
	return w.Category == robust.LostUpdate && w.Overwrite.In(w.P()).Kind != program.Delete
}

// changesInPlace reports whether what the stale read misses is a row's new value.
func changesInPlace(w *robust.Witness) bool {
	kind := w.Edges[0].To.In(w.S()).Kind
	return (kind == program.Update || kind == program.Upsert) && w.Category != robust.Phantom
}

// meetsInCascade reports whether a conflict of w is the work of a foreign key.
// Whatever runs while its user or its project is deleted has such a cycle.
func meetsInCascade(w *robust.Witness) bool {
	for i, edge := range w.Edges {
		if edge.From.In(w.Instances[i].Program).Implied || edge.To.In(w.Instances[(i+1)%len(w.Instances)].Program).Implied {
			return true
		}
	}
	return false
}

// meetsInAssociation reports whether a conflict of w is the insert with which GORM makes
// sure of an associated row. That writes nothing while the row is there, and the
// foreign key that is then written repeats its check.
func (r *Result) meetsInAssociation(w *robust.Witness) bool {
	makesSure := func(in robust.Instance, site robust.Site) bool {
		statement := r.byProgram[in.Program].StatementAt(site.Step)
		return statement != nil && statement.Implicit && site.In(in.Program).Kind == program.InsertOrSkip
	}
	for i, edge := range w.Edges {
		if makesSure(w.Instances[i], edge.From) || makesSure(w.Instances[(i+1)%len(w.Instances)], edge.To) {
			return true
		}
	}
	return false
}

// keyStandsGuard reports whether a key refuses the insert that t makes on the word
// of its stale read, unless yet another transaction frees or fills that key at the
// right moment. The engine allows for that.
func keyStandsGuard(t *Transaction, w *robust.Witness) bool {
	read, missed := w.Read().In(w.P()), w.Edges[0].To.In(w.S())
	unnamed := func(column string) bool {
		return !slices.ContainsFunc(read.Selector, func(e program.Equality) bool { return e.Column == column })
	}
	byKey := slices.ContainsFunc(read.Table.Keys, func(key program.Key) bool { return !slices.ContainsFunc(key.Columns, unnamed) })
	_, guarded := t.first(func(insert *program.Access) bool {
		switch {
		case insert.Kind != program.Insert, changesInPlace(w):
			return false
		case missed.Kind == program.Delete:
			return slices.ContainsFunc(insert.Table.ForeignKeys, func(fk program.ForeignKey) bool { return fk.Parent == read.Table })
		}
		return byKey && insert.Table == read.Table
	})
	return guarded
}

// expectsMissedRow reports whether t fetches rows and then adds the missing ones
// by a write with an ON CONFLICT clause, as a get-or-create does.
func expectsMissedRow(t *Transaction, w *robust.Witness, write robust.Site) bool {
	read := w.Read()
	if w.Category != robust.Phantom || t.StatementAt(read.Step) == nil {
		return false
	}
	// A count beside such an insert is a limit, which the clause does not keep.
	kind := write.In(t.Program).Kind
	return (kind == program.InsertOrSkip || kind == program.Upsert) && t.Derived.Origin(read.Step, read.Access).Lockable &&
		t.reaches(t.StatementAt(read.Step).Site, t.Program.Steps[write.Step].Node)
}

// losesAsARule reports whether t runs on one snapshot and writes the rows that its stale
// read has picked, so that the server stops it: the missed write picks its rows alike,
// or is to the one row that was read. The engine cannot tell that the row is the same.
func losesAsARule(t *Transaction, w *robust.Witness) bool {
	missed, closing := w.Edges[0].To, w.Edges[len(w.Edges)-1].To
	statement := t.StatementAt(w.Read().Step)
	if !w.Instances[0].Level.OneSnapshot() || missed.In(w.S()).Kind == program.Insert || statement == nil {
		return false
	}
	if w.S() == w.P() && t.picksRows(w.Read(), missed) {
		return true
	}
	if !slices.ContainsFunc(statement.Results, func(r script.Result) bool { return r.Variable != 0 }) {
		return false
	}
	for site, a := range t.accesses {
		overwrites := a.Table == w.Edges[0].Table && a.Kind.Writes() && a.Kind != program.Insert && t.picksRows(w.Read(), site)
		if overwrites && (site.Step == closing.Step || t.leads(site.Step, closing.Step) || t.leads(closing.Step, site.Step)) {
			return true
		}
	}
	return false
}

// sweeps reports whether t deletes, one by one, the rows that it has read, and either
// leaves a newcomer for the next time or gives up when a row is gone. The engine cannot
// tell that the loop leaves none out.
func sweeps(t *Transaction, w *robust.Witness) bool {
	loops, givesUp, closes := false, true, false
	for site, a := range t.accesses {
		if a.Kind == program.Delete && a.Table == w.Edges[0].Table && t.picksRows(w.Read(), site) {
			loops, givesUp = loops || t.leads(site.Step, site.Step), givesUp && a.Rows == program.Some
			closes = closes || site == w.Edges[len(w.Edges)-1].To
		}
	}
	if w.Edges[0].To.In(w.S()).Kind == program.Delete {
		return loops && givesUp
	}
	return loops && closes && w.Category == robust.Phantom
}

// emptiesTable reports whether what the read misses is a table being wiped, which
// test support and maintenance do while nothing else runs.
func emptiesTable(w *robust.Witness) bool {
	a := w.Edges[0].To.In(w.S())
	return a.Kind == program.Delete && len(a.Selector)+len(a.Tests)+len(a.Filter.Names) == 0 && !a.Residual && !a.Filter.All
}

// staysInTable reports whether the cycle comes back in the table where it began.
func staysInTable(w *robust.Witness) bool { return w.Edges[0].Table == w.Edges[len(w.Edges)-1].Table }

// isPlainest reports whether w needs least explaining: a transaction races with
// itself, loses an update, or misses a new row.
func isPlainest(w *robust.Witness) bool {
	return w.S() == w.P() || losesUpdate(w) || w.Category == robust.Phantom && w.Edges[0].To.In(w.S()).Kind == program.Insert
}
