package check

import (
	"slices"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// hasShapeOfBug reports whether an update is lost, or each side misses the other's
// write, or a value changes between a query and the write that goes by it. A
// transaction that only misses a row which comes or goes has mostly just taken a
// batch of work, and a long cycle is mostly joined by rows that the application
// never brings together.
func hasShapeOfBug(t *Transaction, w *robust.Witness) bool {
	if own, ok := t.writeBeside(w.Read()); ok && !losesUpdate(w) && !misleadsStatement(own, w) {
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

// misleadsStatement reports whether a read inside the statement that makes the given write
// has the shape of a bug. One statement goes by one moment, which is wrong only against
// its own like, or if it deletes what has just come into use.
func misleadsStatement(own *program.Access, w *robust.Witness) bool {
	read := w.Read().In(w.P())
	if w.S() != w.P() {
		return own.Kind == program.Delete && !read.Kind.Writes()
	}
	// Two copies of rows from one key to another meet only if they run in opposite directions.
	return own.Table != read.Table || !slices.ContainsFunc(read.Selector, func(from program.Equality) bool {
		return slices.ContainsFunc(own.Values, func(to program.Equality) bool {
			return to.Column == from.Column && to.Term.Kind == program.Var && from.Term.Kind == program.Var && to.Term != from.Term
		})
	})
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

// collectsGarbage reports whether t only deletes rows that its caller has not chosen, and
// what it misses is no sign that one has come back into use. New garbage waits for the
// next time, and what another has deleted is work done.
func collectsGarbage(t *Transaction, w *robust.Witness) bool {
	missed, table := w.Edges[0].To.In(w.S()), w.Edges[0].Table
	_, isSwept := t.first(func(a *program.Access) bool { return a.Kind == program.Delete && !a.Implied && a.Table == table })
	_, atOnce := t.writeBeside(w.Read())
	if missed.Kind != program.Delete && (!isSwept || changesInPlace(w) && !atOnce) {
		return false
	}
	for site, a := range t.accesses {
		if a.Implied || t.StatementAt(site.Step) == nil || len(t.Derived.Origin(site.Step, site.Access).Via) > 0 {
			continue
		}
		chosen := func(p derive.Param) bool {
			return p.Column.Table != nil && p.Term.Kind != program.Constant && len(p.From) == 0
		}
		if a.Kind.Writes() && a.Kind != program.Delete || slices.ContainsFunc(actor{Transaction: t, site: site}.part().Params, chosen) {
			return false
		}
	}
	return true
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
	return opensPlainly(w) && (w.Category != robust.LostUpdate || w.S() == w.P() || losesUpdate(w))
}

// opensPlainly is the part of isPlainest that looks only at the first conflict.
func opensPlainly(w *robust.Witness) bool {
	return w.S() == w.P() || w.Category == robust.LostUpdate || w.Category == robust.Phantom && w.Edges[0].To.In(w.S()).Kind == program.Insert
}
