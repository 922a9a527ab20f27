package check

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// hasShapeOfBug reports whether an update is lost, or each side misses the other's
// write, or a value changes between a query and the write that goes by it. A
// transaction that only misses a row which comes or goes has mostly just taken a
// batch of work, and a long cycle is mostly joined by rows that the application
// never brings together.
func hasShapeOfBug(t *Transaction, w *robust.Witness) bool {
	// A write's own search misses only the rows that come to match meanwhile.
	if w.Read().In(w.P()).Kind.Writes() && w.Edges[0].To.In(w.S()).Kind == program.Update {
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

// isPlainest reports whether w needs least explaining: a transaction races with
// itself, loses an update, or misses a new row.
func isPlainest(w *robust.Witness) bool {
	return w.S() == w.P() || losesUpdate(w) || w.Category == robust.Phantom && w.Edges[0].To.In(w.S()).Kind == program.Insert
}
