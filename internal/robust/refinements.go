package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// This file holds the stated assumptions and the refinements: each removes false
// alarms, and none is needed to find an anomaly.

// rowExists is the assumption that a row named by a whole unique key is there,
// unless the program can commit after finding it absent. A plain read has no other
// purpose than to look, so for one the program must have checked.
func (b *body) rowExists(op *operation, doubts map[anchor][]*operation) bool {
	switch {
	case !op.single() || !op.searches():
		return false
	case op.Rows != program.Unchecked || op.Kind == program.PlainRead:
		return op.Rows == program.Some
	}
	return !slices.ContainsFunc(op.sought.equal, func(e program.Equality) bool {
		return slices.ContainsFunc(doubts[anchorAt(op.Table, e.Term)], func(other *operation) bool {
			return sameKey(op.keys(), op.sought, other.sought) && b.together(op, other)
		})
	})
}

// doubts returns the searches after which the program goes on with no row.
func (b *body) doubts() map[anchor][]*operation {
	doubts := map[anchor][]*operation{}
	for _, op := range b.ops {
		if op.single() && op.searches() && (op.Rows == program.None || op.Rows == program.Counted) {
			for _, e := range op.sought.equal {
				at := anchorAt(op.Table, e.Term)
				doubts[at] = appendOnce(doubts[at], op)
			}
		}
	}
	return doubts
}

// alreadyFound applies that assumption to a conflict: no write can bring in a row
// for a read whose one row is there.
func alreadyFound(read, write *operation, how contact) bool {
	if !read.exists {
		return false
	}
	return how == insertion || read.Rows == program.Some || !read.guarded() ||
		!write.changes.All && !slices.ContainsFunc(write.changes.Names, func(c string) bool {
			return hasColumn(read.filter, c) && !slices.Contains(read.key, c)
		})
}

// guessesKey is the assumption that nobody knows a generated key before its insert
// commits: it reports whether earlier names a value that later generates.
func guessesKey(earlier, later image) bool {
	return slices.ContainsFunc(later.equal, func(e program.Equality) bool {
		if e.Term.Kind != program.Generated {
			return false
		}
		t := earlier.term(e.Column)
		return isValue(t) && t.Offset == 0
	})
}

// needsUnlearntKey applies that assumption to the closing conflict: P can name a
// key that L generates only if it has read something since b.
func (c *cycle) needsUnlearntKey() bool {
	generated, named := c.closing.images()
	return slices.ContainsFunc(generated.equal, func(e program.Equality) bool {
		t := named.term(e.Column)
		return e.Term.Kind == program.Generated && isValue(t) && t.Offset == 0 && !c.mayLearn(t)
	})
}

func (c *cycle) mayLearn(t program.Term) bool {
	if !isVariable(t) || c.p.level.OneSnapshot() {
		return false
	}
	body := c.p.body()
	first := c.b.index
	for first > 0 && body.ops[first-1].at == c.b.at {
		first--
	}
	for _, op := range body.ops[first:] {
		if op.at > body.firstUse[t.Variable] {
			break
		}
		newer := op.at > c.b.at || op.Kind != program.PlainRead
		if newer && op != c.closing.to && (!noColumns(op.Reads) || len(op.Binds) > 0) {
			return true
		}
	}
	return false
}

// readsOnlyReturnedRows is the refinement for SKIP LOCKED, which asks for any free
// row and so misses none. Nor does a cascade, whose parent's lock keeps new rows out.
func readsOnlyReturnedRows(read *operation) bool { return read.SkipLocked || read.Implied }

// takesOneRow is the refinement for the first row in some order: a write that
// brings no row in changes the result only by touching the row that was taken.
func takesOneRow(read *operation) bool { return read.First || read.single() }

// duplicateKeyFails is the refinement for unique keys: once fast has left a row
// with the key, slow cannot insert it, unless somebody frees the key in between.
func (o *overtaking) duplicateKeyFails(a, b *operation, key []string) bool {
	leavesRow := o.fast.inserts(b) || b.arbitrates() && !b.Optional && !b.Undone
	return o.slow.inserts(a) && leavesRow && !o.w.someoneFrees(a, key)
}

// foreignKeyFails is the refinement for foreign keys: of a child's insert and its
// parent's delete the second fails, unless the first is undone in between.
func (o *overtaking) foreignKeyFails(a, b *operation) bool {
	if b.deletes() && o.fast.writes(b) && o.slow.inserts(a) {
		return o.references(o.slow, a, o.fast, b, func(fk program.ForeignKey) bool {
			return !o.w.someoneFills(b, fk.ParentColumns)
		})
	}
	return a.deletes() && o.slow.writes(a) && o.fast.inserts(b) &&
		o.references(o.fast, b, o.slow, a, func(fk program.ForeignKey) bool {
			return fk.Restricts && !o.w.someoneFrees(b, fk.Columns)
		})
}

func (o *overtaking) references(x *instance, child *operation, y *instance, parent *operation, binding func(program.ForeignKey) bool) bool {
	return slices.ContainsFunc(child.Table.ForeignKeys, func(fk program.ForeignKey) bool {
		if fk.Parent != parent.Table || len(fk.Columns) != len(fk.ParentColumns) {
			return false
		}
		for i, column := range fk.Columns {
			if !o.eq.same(x.id, child.inserted().term(column), y.id, parent.named.term(fk.ParentColumns[i])) {
				return false
			}
		}
		return binding(fk)
	})
}

// validationFails is the refinement for optimistic locking: a must find and lock
// its row in a state that b has ended for good.
func (o *overtaking) validationFails(a, b *operation, key []string) bool {
	if !o.checksState(a) || !o.slow.reaches(a) || !o.fast.writes(b) {
		return false
	}
	ended := b.deletes() || o.fast.updates(b) && a.rowLock(o.slow.level) > program.ForKeyShare &&
		slices.ContainsFunc(b.Sets, func(set program.Assignment) bool {
			return o.versionMovesOn(a, b, set) || o.stateIsLeft(a, b, set)
		})
	return ended && (!o.w.someoneFrees(a, key) || !o.w.someoneFills(a, key))
}

// checksState reports whether a, of slow, must find and lock a row in the state that
// it asks for. The assumption that a row exists says nothing of its state.
func (o *overtaking) checksState(a *operation) bool {
	return a.locksWhatItFinds() && (a.Rows == program.Some || o.slow.proves(a, func(proof) bool { return true }))
}

// versionMovesOn reports whether set raises a column that a compares with a value
// which slow had read by the time of its stale read, and that nobody lowers.
func (o *overtaking) versionMovesOn(a, b *operation, set program.Assignment) bool {
	version := a.sought.term(set.Column)
	if o.read == nil || b.change(set) != program.Raises || !isValue(version) {
		return false
	}
	seen := slices.ContainsFunc(o.slow.body().alike(a), func(r *operation) bool {
		return r.searches() && r.at <= o.read.at && (r.at < o.read.at || r.Kind == program.PlainRead) &&
			identical(r.named.term(set.Column), version) && sameKey(a.keys(), a.named, r.named) &&
			o.slow.reaches(r) && !o.slow.avoids(r)
	})
	return seen && !o.w.someoneChanges(lowers, a, set.Column, func(op *operation) bool {
		return !slices.ContainsFunc(op.Sets, func(s program.Assignment) bool {
			return s.Column == set.Column && op.change(s) == program.Raises
		})
	})
}

// stateIsLeft reports whether set gives a column a value that a does not accept,
// and nobody gives it one that a does.
func (o *overtaking) stateIsLeft(a, b *operation, set program.Assignment) bool {
	column := []string{set.Column}
	accepted := a.sought.on(column)
	return b.moves(column) && accepted.excludes(b.after) &&
		!o.w.someoneChanges(restores, a, set.Column, func(op *operation) bool { return !accepted.excludes(op.after) })
}

// fills reports whether op may give a row values in columns that others can name.
func fills(op *operation, columns []string) bool {
	return op.inserts() && !op.inserted().generates(columns) || op.moves(columns)
}
