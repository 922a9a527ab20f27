package check

import (
	"slices"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// This file holds what stops a race as a rule, though the engine cannot prove that it does.

// keyStandsGuard reports whether a key refuses the insert that t makes on the word
// of its stale read, unless yet another transaction frees or fills that key at the
// right moment. The engine allows for that.
func keyStandsGuard(t *Transaction, w *robust.Witness) bool {
	read, missed := w.Read().In(w.P()), w.Edges[0].To.In(w.S())
	_, guarded := t.first(func(insert *program.Access) bool {
		switch {
		case changesInPlace(w):
			return false
		case insert.Kind == program.InsertOrSkip || insert.Kind == program.Upsert:
			// On one snapshot, ON CONFLICT fails at a row that it cannot see.
			return w.Instances[0].Level.OneSnapshot() && missed.Kind != program.Delete && byKey(read) && insert.Table == read.Table
		case insert.Kind != program.Insert:
			return false
		case missed.Kind == program.Delete:
			return slices.ContainsFunc(insert.Table.ForeignKeys, func(fk program.ForeignKey) bool { return fk.Parent == read.Table })
		}
		return byKey(read) && insert.Table == read.Table
	})
	return guarded
}

// expectsMissedRow reports whether t fetches rows and then adds the missing ones
// by a write with an ON CONFLICT clause, as a get-or-create does.
func expectsMissedRow(t *Transaction, w *robust.Witness, write robust.Site) bool {
	read := w.Read()
	// An upsert sets the key to itself, so as to return the row that is there.
	again := w.S() == w.P() && write == w.Edges[0].To && byKey(read.In(t.Program)) && !overlap(w.Edges[0].Columns, fetched(read.In(t.Program)))
	if w.Category != robust.Phantom && !again || t.StatementAt(read.Step) == nil {
		return false
	}
	// A count beside such an insert is a limit, which the clause does not keep.
	kind := write.In(t.Program).Kind
	return (kind == program.InsertOrSkip || kind == program.Upsert) && t.Derived.Origin(read.Step, read.Access).Lockable &&
		t.reaches(t.StatementAt(read.Step).Site, t.Program.Steps[write.Step].Node)
}

// fetched returns the columns that a read uses, other than to find its rows.
func fetched(a *program.Access) program.Columns {
	return program.Columns{All: a.Reads.All, Names: slices.DeleteFunc(slices.Clone(a.Reads.Names), func(column string) bool {
		return selects(a, []string{column})
	})}
}

// losesToItsLike reports whether t runs on one snapshot, and misses a write of its own
// like that picks its rows as t does. The engine cannot tell that the rows are the same.
func losesToItsLike(t *Transaction, w *robust.Witness) bool {
	missed := w.Edges[0].To
	return w.S() == w.P() && w.Instances[0].Level.OneSnapshot() && missed.In(w.S()).Kind != program.Insert && t.picksRows(w.Read(), missed)
}

// losesItsRow reports whether t runs on one snapshot and writes the one row that it has
// read, by what it read of it, so that the server stops it.
func losesItsRow(t *Transaction, w *robust.Witness) bool {
	missed, closing := w.Edges[0].To, w.Edges[len(w.Edges)-1].To
	statement := t.StatementAt(w.Read().Step)
	if !w.Instances[0].Level.OneSnapshot() || missed.In(w.S()).Kind == program.Insert || statement == nil ||
		!slices.ContainsFunc(statement.Results, func(r script.Result) bool { return r.Variable != 0 }) {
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

// numbersRow reports whether the stale read misses a new row, and t computes a key of its
// own new row from that read, as in max(n) + 1. Two that race come to the same key.
func numbersRow(t *Transaction, w *robust.Witness) bool {
	table, statement := w.Edges[0].Table, t.StatementAt(w.Read().Step)
	if statement == nil || w.Edges[0].To.In(w.S()).Kind != program.Insert {
		return false
	}
	numbered := func(p derive.Param) bool {
		return p.Column.Table == table && slices.ContainsFunc(p.From, func(s script.Source) bool { return s.Site == statement.Site }) &&
			slices.ContainsFunc(table.Keys, func(key program.Key) bool { return slices.Contains(key.Columns, p.Column.Column) })
	}
	for site, a := range t.accesses {
		if a.Kind == program.Insert && a.Table == table && t.StatementAt(site.Step) != nil &&
			slices.ContainsFunc(actor{Transaction: t, site: site}.part().Params, numbered) {
			return true
		}
	}
	return false
}

// restrictsDelete reports whether the stale read misses a new child of a row that its
// statement deletes, which the foreign key then refuses.
func restrictsDelete(t *Transaction, w *robust.Witness) bool {
	own, ok := t.writeBeside(w.Read())
	missed := w.Edges[0].To.In(w.S())
	return ok && own.Kind == program.Delete && len(missed.Values) > 0 &&
		slices.ContainsFunc(missed.Table.ForeignKeys, func(fk program.ForeignKey) bool { return fk.Parent == own.Table && fk.Restricts })
}

// sharesOwner reports whether t has locked an owner of the rows before it reads them, and
// its peer locks one too. Two that come to the same rows lock the same owner, but name
// it by other values than the rows.
func (r *Result) sharesOwner(t *Transaction, w *robust.Witness) bool {
	peer := r.byProgram[w.S()]
	read, deriver := w.Read().In(t.Program), r.derivers[t.Database]
	owners := ownersOf(deriver.Relation(read.Table))
	// On one snapshot only a write stops the one that has waited.
	writesOnly := w.Instances[0].Level.OneSnapshot()
	_, shares := t.first(func(a *program.Access) bool {
		if a.Table == read.Table || !locksRow(a, writesOnly) || !owners[deriver.Relation(a.Table)] || namedAlike(read, a) {
			return false
		}
		return len(peer.lockingSteps(a.Table, writesOnly)) > 0 && !t.comesTo(w.Read().Step, 0, t.lockingSteps(a.Table, writesOnly))
	})
	return shares
}

// locksRow reports whether a keeps its like from one row until the commit.
func locksRow(a *program.Access, writesOnly bool) bool {
	exclusive := a.Kind == program.Update || a.Kind == program.Upsert || !writesOnly && a.Kind == program.LockedRead && a.RowLock >= program.ForNoKeyUpdate
	return exclusive && !a.Implied && !a.Undone && byKey(a)
}

// lockingSteps returns the steps that lock a row of table.
func (t *Transaction) lockingSteps(table *program.Table, writesOnly bool) map[int]bool {
	locking := map[int]bool{}
	for site, a := range t.accesses {
		if a.Table == table && locksRow(a, writesOnly) {
			locking[site.Step] = true
		}
	}
	return locking
}

// ownersOf returns the tables without whose rows those of table cannot be.
func ownersOf(table *schema.Table) map[*schema.Table]bool {
	owners := map[*schema.Table]bool{}
	for queue := []*schema.Table{table}; len(queue) > 0 && table != nil; queue = queue[1:] {
		nullable := func(name string) bool { c := queue[0].Column(name); return c == nil || !c.NotNull }
		for _, fk := range queue[0].ForeignKeys {
			if !owners[fk.Parent] && (fk.OnDelete == schema.Cascade || !slices.ContainsFunc(fk.Columns, nullable)) {
				owners[fk.Parent], queue = true, append(queue, fk.Parent)
			}
		}
	}
	return owners
}

// namedAlike reports whether both accesses name the owner by its foreign key, so that
// the engine has seen whether it is the same.
func namedAlike(child, owner *program.Access) bool {
	return slices.ContainsFunc(child.Table.ForeignKeys, func(fk program.ForeignKey) bool {
		return fk.Parent == owner.Table && selects(child, fk.Columns) && selects(owner, fk.ParentColumns)
	})
}

func byKey(a *program.Access) bool {
	return slices.ContainsFunc(a.Table.Keys, func(key program.Key) bool { return selects(a, key.Columns) })
}

func selects(a *program.Access, columns []string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool {
		return !slices.ContainsFunc(a.Selector, func(e program.Equality) bool { return e.Column == column })
	})
}

// joinsOnNewKey reports whether the stale read is joined to other rows by a key alone,
// and misses a row whose key is new. No row that it sees can refer to that one.
func joinsOnNewKey(w *robust.Witness) bool {
	read, missed := w.Read().In(w.P()), w.Edges[0].To.In(w.S())
	isOld := func(column string) bool {
		return !slices.ContainsFunc(missed.Values, func(e program.Equality) bool { return e.Column == column && e.Term.Kind == program.Generated })
	}
	return w.Category == robust.Phantom && len(w.P().Steps[w.Read().Step].Accesses) > 1 &&
		len(read.Filter.Names) > 0 && len(read.Tests) == 0 && !slices.ContainsFunc(read.Filter.Names, isOld)
}
