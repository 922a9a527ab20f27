package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// An overtaking is what every cycle needs: fast commits after slow has taken the
// snapshot of a read, and before slow commits. S overtakes P, and either L
// overtakes P or P overtakes L.
type overtaking struct {
	*cycle
	slow, fast *instance
	read       *operation // nil stands for any read of slow
	barrier
}

// overtakes returns what keeps fast from overtaking slow at read, or nil.
func (c *cycle) overtakes(fast, slow *instance, read *operation) *obstacle {
	if slices.ContainsFunc(slow.program.Exclusive, func(g string) bool { return slices.Contains(fast.program.Exclusive, g) }) {
		return &obstacle{reason: Assumed, general: true}
	}
	o := overtaking{cycle: c, slow: slow, fast: fast, read: read, barrier: barrier{p: slow, peer: fast}}
	if fast == c.p {
		o.barrier.p, o.peer = fast, slow
	}
	_ = o.onConflictRows() && o.onTables() && o.onNamedRows()
	return c.decide(&o.barrier)
}

func (o *overtaking) found(reason Reason, a, b *operation) bool { return o.add(reason, o.slow, a, b) }

// onConflictRows looks at the rows in which the two instances' conflicts lie,
// which are the same for both whether or not a key names them.
func (o *overtaking) onConflictRows() bool {
	for _, e := range o.edges() {
		open := true
		switch {
		case e.source == o.slow && e.target == o.fast:
			open = o.onRowRead(e.conflict)
		case e.source == o.fast && e.target == o.slow:
			open = o.onRowWritten(e.conflict)
		}
		if !open {
			return false
		}
	}
	return true
}

// onRowRead looks for operations of slow on the row that it reads and fast writes.
func (o *overtaking) onRowRead(c conflict) bool {
	if c.contact == insertion {
		return true
	}
	for _, a := range o.slow.body().alike(c.from) {
		if o.covers(a, c) && !o.onOneRow(a, c.to, o.findsSnapshotRow(a, a.key)) {
			return false
		}
	}
	return true
}

// covers reports whether a must reach the row of the conflict, whose read is of
// the same instance.
func (o *overtaking) covers(a *operation, c conflict) bool {
	row := c.from.taken
	if c.contact == entry {
		if row = c.from.sought.on(c.from.key); c.to.moves(c.from.key) {
			return false
		}
	}
	if o.slow.reaches(a) && sameKey(a.keys(), a.named, row) {
		return true
	}
	wider := !slices.ContainsFunc(a.Selector, func(e program.Equality) bool { return !identical(e.Term, row.term(e.Column)) }) &&
		!slices.ContainsFunc(a.Tests, func(t program.Test) bool { return !slices.Contains(row.tests, t) || !definite(t) })
	// At read committed the read may see rows that were not there for a.
	return c.contact == inPlace && wider && a.exhaustive() && (o.slow.level.OneSnapshot() || !o.w.someoneJoins(a))
}

func definite(t program.Test) bool {
	return t.Op == program.IsNull || t.Op == program.IsNotNull || isValue(t.Term)
}

// onRowWritten looks at the row that slow writes after fast has used it.
func (o *overtaking) onRowWritten(c conflict) bool {
	switch {
	case c.kind == WriteRead || c.contact.takesFreedKey():
		return true
	case o.fast.level == program.TwoPhaseLocking && o.slow.holds(c.to, o.read):
		return o.found(Locked, c.to, c.from)
	}
	return c.contact != inPlace || !o.fast.reaches(c.from) || o.onOneRow(c.to, c.from, true)
}

// onTables looks for clashes with the explicit table locks of either instance.
func (o *overtaking) onTables() bool {
	clash := func(a, b *operation) bool {
		return !tableLocksClash(a.tableLock(), b.tableLock()) || a.Table != b.Table ||
			!o.slow.locksTable(a) || !o.fast.locksTable(b) || o.found(Locked, a, b)
	}
	for _, a := range o.slow.body().tableLocks {
		if o.slow.holds(a, o.read) && slices.ContainsFunc(o.fast.body().on(a.Table), func(b *operation) bool { return !clash(a, b) }) {
			return false
		}
	}
	// Any other lock is held only at a later snapshot.
	if o.slow.level.OneSnapshot() || o.read == nil {
		return true
	}
	for _, b := range o.fast.body().tableLocks {
		for _, a := range o.slow.body().on(b.Table) {
			if o.slow.holds(a, o.read) && !clash(a, b) {
				return false
			}
		}
	}
	return true
}

func (in *instance) locksTable(op *operation) bool {
	return !op.Undone && !op.Optional || in.reaches(op)
}

// onNamedRows looks at the rows and advisory locks that both instances name.
func (o *overtaking) onNamedRows() bool {
	if !o.slow.body().locks && o.slow.level != program.TwoPhaseLocking {
		return true
	}
	slow, fast := party{o.slow, o.mayStop}, party{o.fast, o.mayRunInto}
	if len(o.slow.body().ops) <= len(o.fast.body().ops) {
		return o.meetings(slow, fast, o.onPair)
	}
	return o.meetings(fast, slow, func(b, a *operation) bool { return o.onPair(a, b) })
}

// mayStop reports whether a, of slow, can be part of any obstacle that onPair finds.
// An upsert or a lock that comes after the read at read committed just waits its turn.
func (o *overtaking) mayStop(a *operation) bool {
	switch {
	case a.Kind == program.PlainRead:
		return o.slow.level == program.TwoPhaseLocking
	case !a.arbitrates() && !o.slow.reaches(a):
		return false
	}
	return o.slow.level.OneSnapshot() || o.slow.holds(a, o.read) || a.inserts() || a.deletes() || o.checksState(a)
}

// mayRunInto is mayStop for b, of fast.
func (o *overtaking) mayRunInto(b *operation) bool {
	if b.Kind == program.PlainRead {
		return o.fast.level == program.TwoPhaseLocking
	}
	return b.arbitrates() || o.fast.reaches(b)
}

// onPair judges a of slow against b of fast, and reports whether to look further.
func (o *overtaking) onPair(a, b *operation) bool {
	switch {
	case o.foreignKeyFails(a, b):
		return o.found(ForeignKey, a, b)
	case a.Table != b.Table || !o.slow.reaches(a) && !a.arbitrates():
		return true
	case a.Kind == program.AdvisoryLock:
		clash := b.reaches && (!a.Shared || !b.Shared) && o.slow.holds(a, o.read) && o.sameSelector(a, b)
		return !clash || o.found(Locked, a, b)
	}
	for _, key := range a.keys() {
		if o.eq.agree(o.slow.id, o.slow.row(a), o.fast.id, o.fast.row(b), key.Columns) && !o.onOneKey(a, b, key.Columns) {
			return false
		}
	}
	shared := !a.single() && o.slow.pinsAll(a) && o.fast.pinsAll(b) && o.sameSelector(a, b)
	return !shared || o.onOneRow(a, b, true)
}

// pinsAll reports whether op locks every row of its selector, so that none can
// leave, and finds one that others can see. Two such searches share a row.
func (in *instance) pinsAll(op *operation) bool {
	return op.exhaustive() && len(op.Tests) == 0 && in.reaches(op) && !op.afterOwnInsert &&
		op.rowLock(in.level) > program.ForKeyShare
}

func (o *overtaking) sameSelector(a, b *operation) bool {
	return len(a.Selector) == len(b.Selector) &&
		o.eq.entails(o.fast.id, b.sought, o.slow.id, a.Selector) && o.eq.entails(o.slow.id, a.sought, o.fast.id, b.Selector)
}

// onOneKey judges two operations on the same value of a unique key.
func (o *overtaking) onOneKey(a, b *operation, key []string) bool {
	switch {
	case o.slow.reaches(a) && o.fast.reaches(b) && !o.onOneRow(a, b, o.findsSnapshotRow(a, key)):
		return false
	case o.skipFails(a, b, key):
		return o.found(FirstUpdaterWins, a, b)
	case o.duplicateKeyFails(a, b, key):
		return o.found(UniqueKey, a, b)
	case o.validationFails(a, b, key):
		return o.found(VersionCheck, a, b)
	}
	return true
}

// onOneRow judges two operations that reach the same row. If inSnapshot is not
// set, a may find a newer row with the same key in its place.
func (o *overtaking) onOneRow(a, b *operation, inSnapshot bool) bool {
	switch {
	case o.locksClash(a, b):
		return o.found(Locked, a, b)
	case inSnapshot && o.loses(a, b):
		return o.found(FirstUpdaterWins, a, b)
	}
	return true
}

// findsSnapshotRow reports whether a concurrent write of the key must be a write
// of the row that a meets. An insert steps past a row that has been deleted.
func (o *overtaking) findsSnapshotRow(a *operation, key []string) bool {
	mayInsert := a.afterOwnInsert || a.Kind == program.Upsert && !o.slow.updates(a)
	return !mayInsert || key == nil && a.searches() || !o.w.someoneFrees(a, key)
}

// skipFails reports whether a is an ON CONFLICT DO NOTHING that must run into a
// row that its snapshot does not show, which PostgreSQL refuses.
func (o *overtaking) skipFails(a, b *operation, key []string) bool {
	return a.Kind == program.InsertOrSkip && !a.Optional && !a.Undone && o.slow.level.OneSnapshot() &&
		o.fast.inserts(b) && !o.w.someoneFrees(a, key)
}
