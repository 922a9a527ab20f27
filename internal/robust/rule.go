package robust

import "github.com/isolint/isolint/internal/program"

// A cycle is a candidate witness, or a part of one. Whatever rules a part out
// rules out every cycle that contains it.
type cycle struct {
	w       *Workload
	effort  *int // of the search
	eq      equalities
	p, s, l *instance          // s or l is nil in a part that lacks it; they may be the same
	cast    *[idL + 1]instance // the memory for those
	b       *operation         // P's stale read, or nil for any
	// opening leads from b to S, and closing from L to P.
	opening, closing conflict
	how              Closing
	// impossible is set once the conflicts have forced different values to be equal.
	impossible bool
	// unwatched switches condition 6 off, to learn whether it is what protects.
	unwatched bool
	// avoidable collects, if it is not nil, the obstacles that some path avoids.
	avoidable map[*operation]bool
}

// The instances' numbers in a cycle's equalities.
const (
	idP = iota
	idS
	idL
)

// An arrow is a conflict between two instances of a cycle.
type arrow struct {
	conflict
	source, target *instance
}

func (c *cycle) edges() [2]arrow {
	return [2]arrow{{c.opening, c.p, c.s}, {c.closing, c.l, c.p}}
}

// connect adds a conflict between two of the cycle's instances.
func (c *cycle) connect(source *instance, edge conflict, target *instance) {
	source.take(edge, true)
	target.take(edge, false)
	c.impossible = c.impossible || !c.eq.force(edge, source.id, target.id)
}

// ruledOut applies the rule, and returns the obstacle to the cycle or nil.
// Condition 1 is met by the choice of opening (see isPlainRead), and condition 5
// by the search (see mayJoinChain).
func (c *cycle) ruledOut() *obstacle {
	if c.impossible || !c.p.hasPath() {
		return &obstacle{reason: NoCycle, general: true}
	}
	for _, condition := range [...]func(*cycle) *obstacle{(*cycle).sOvertakes, (*cycle).lCloses, (*cycle).serverAborts} {
		if o := condition(c); o != nil {
			return o
		}
	}
	return nil
}

// hasStaleReads reports whether a transaction at level can commit after something
// that it read has been overwritten.
func hasStaleReads(level program.Level) bool {
	return level == program.ReadCommitted || level == program.RepeatableRead || level == program.Serializable
}

// isPlainRead is condition 1: the read of c is answered from a snapshot, with no
// lock of its own that keeps the write out. Which rows a locking statement finds
// is such a read, and what is in those rows is not.
func isPlainRead(c conflict) bool {
	read, write := c.from, c.to
	switch {
	case !c.canRunBackwards():
		return false
	case c.contact != inPlace || read.Undone || read.Kind == program.PlainRead || read.Kind == program.InsertOrSkip:
		return true
	case read.rowLock(program.ReadCommitted) != program.ForKeyShare || write.deletes():
		return false
	}
	// FOR KEY SHARE keeps out only what changes a key.
	touched := intersection(read.reads, write.sets)
	return touched.All || len(touched.Names) > len(intersection(touched, keyColumns(read.Table)).Names)
}

func keyColumns(table *program.Table) program.Columns {
	var columns program.Columns
	for _, key := range table.Keys {
		columns = union(columns, program.Columns{Names: key.Columns})
	}
	return columns
}

// sOvertakes is conditions 2 and 3, with the refinements: S can commit while P
// waits at b.
func (c *cycle) sOvertakes() *obstacle {
	if c.s == nil {
		return nil
	}
	if o := c.admits(c.s, c.opening); o != nil {
		return o
	}
	return c.overtakes(c.s, c.p, c.b)
}

// admits returns what keeps peer from having the conflict with P at all.
func (c *cycle) admits(peer *instance, edge conflict) *obstacle {
	switch {
	case !peer.hasPath():
		return &obstacle{reason: NoCycle}
	case exempt(c.p.unit, peer.unit, edge.from.Table):
		return &obstacle{reason: Assumed}
	}
	return nil
}

// locksClash is condition 2 for two operations on one row: slow holds a lock at
// its read that clashes with one that fast takes.
func (o *overtaking) locksClash(a, b *operation) bool {
	return o.slow.holds(a, o.read) && rowLocksClash(a.rowLock(o.slow.level), b.rowLock(o.fast.level))
}

// loses is condition 3 for two operations on one row: slow runs on one snapshot,
// and locks a row that fast writes, in a mode that clashes with that write.
func (o *overtaking) loses(a, b *operation) bool {
	leavesTrace := o.fast.writes(b) || o.w.engine == Oracle && b.Kind == program.LockedRead && !b.Implied
	meetsRow := a.locksWhatItFinds() || a.Kind == program.Upsert
	return o.slow.level.OneSnapshot() && leavesTrace && meetsRow &&
		rowLocksClash(a.rowLock(o.slow.level), b.rowLock(program.ReadCommitted))
}

// lCloses is condition 4.
func (c *cycle) lCloses() *obstacle {
	if c.l == nil {
		return nil
	}
	if o := c.admits(c.l, c.closing); o != nil {
		return o
	}
	if c.how == Across {
		return c.closesAcross()
	}
	return c.closesInside()
}

// closesInside is the first way of condition 4: L runs whole while P waits at b.
func (c *cycle) closesInside() *obstacle {
	switch {
	case c.b != nil && !c.followsSnapshot():
		return &obstacle{reason: NoCycle, general: true}
	case c.l == c.s:
		return nil
	}
	return c.overtakes(c.l, c.p, c.b)
}

// canCloseInside reports whether a P at level can depend on what commits after
// its snapshot. On one snapshot it sees nothing new, but its constraints do.
func canCloseInside(level program.Level, c conflict) bool {
	return c.kind == ReadWrite || c.passesConstraint() || !level.OneSnapshot()
}

// followsSnapshot reports whether P's end of the closing conflict can come after
// L's commit, as far as that conflict needs it to.
func (c *cycle) followsSnapshot() bool {
	b, y := c.b, c.closing.to
	switch {
	case y == b && (b.single() || b.arbitrates() || b.Undone && c.s != nil && c.opening.contact == inPlace):
		return c.replacesRow() // or else it cannot both miss its row and meet it
	case c.needsUnlearntKey():
		return false
	case c.closing.kind == ReadWrite || c.p.level.OneSnapshot():
		return true
	}
	return y.at > b.at || y.at == b.at && y.Kind != program.PlainRead
}

// replacesRow reports whether S takes b's one row away and puts another with the same
// key in its place. A statement that has waited for the first then finds neither.
func (c *cycle) replacesRow() bool {
	return c.s != nil && c.s == c.l && c.b.locksWhatItFinds() && c.opening.contact != inPlace &&
		c.closing.kind == WriteRead && c.closing.contact == inPlace && c.closing.from.frees(c.b.key) &&
		c.closing.from != c.opening.to && fills(c.opening.to, c.b.key)
}

// closesAcross is the second way of condition 4: P commits while L waits at a
// plain read of something that P writes.
func (c *cycle) closesAcross() *obstacle {
	if b := c.b; b == c.closing.to && (b.single() || b.arbitrates()) {
		return &obstacle{reason: NoCycle, general: true}
	}
	return c.overtakes(c.p, c.l, c.closing.from)
}

// mayJoinChain is condition 5: an instance between S and L need not conflict with
// P. If it must, a shorter cycle exists, and that one is judged instead.
func (c *cycle) mayJoinChain(m *instance) bool {
	r := barrier{p: c.p, peer: m}
	chords := func(x, y *instance) bool {
		return c.meetings(party{x, mayMakeChord}, party{y, (*operation).isWrite}, func(a, b *operation) bool {
			return !c.eq.mustConflict(x, a, y, b) || exempt(x.unit, y.unit, a.Table) || r.add(NoCycle, x, a, b)
		})
	}
	_ = chords(c.p, m) && chords(m, c.p)
	return r.obstacle() == nil
}

func mayMakeChord(op *operation) bool { return op.Kind == program.Update || op.exhaustive() }

// outlastsP reports whether an instance of the chain can only commit after P, since
// it cannot overtake P. The cycle must then get back to before P's commit.
func (c *cycle) outlastsP(m *instance) bool { return c.overtakes(m, c.p, c.b) != nil }

// reachesBack reports whether an instance that commits after P can still come before
// the next one of the cycle, by the given conflict, if that commits before P.
func (c *cycle) reachesBack(m *instance, edge conflict) bool {
	return hasStaleReads(m.level) && isPlainRead(edge) && c.overtakes(c.p, m, edge.from) == nil
}

// serverAborts is condition 6: serializable snapshot isolation aborts one of the
// transactions when two read-write conflicts in a row are among its own.
func (c *cycle) serverAborts() *obstacle {
	sWatched := c.s != nil && c.watches(c.s.level, c.opening)
	lWatched := c.l != nil && c.watches(c.l.level, c.closing)
	if sWatched && lWatched {
		return &obstacle{reason: SerializablePeers, general: true}
	}
	switch {
	case sWatched:
		return c.readsWhatIsWritten(c.s, c.p, c.s)
	case lWatched:
		return c.readsWhatIsWritten(c.p, c.l, c.l)
	}
	return nil
}

// watches reports whether the server tracks a conflict between P and a peer at level.
func (c *cycle) watches(level program.Level, edge conflict) bool {
	return !c.unwatched && watched(c.p.level, level, edge)
}

// watched leaves out what PostgreSQL does not track: the row that ON CONFLICT finds,
// and what the check of a constraint sees.
func watched(p, peer program.Level, edge conflict) bool {
	untracked := edge.kind == ReadWrite && edge.from.arbitrates() || edge.passesConstraint() && !edge.freedBySearch()
	return p == program.Serializable && peer == program.Serializable && !untracked
}

func (c *cycle) readsWhatIsWritten(reader, writer, peer *instance) *obstacle {
	r := barrier{p: c.p, peer: peer}
	c.meetings(party{reader, (*operation).exhaustive}, party{writer, (*operation).isWrite}, func(read, write *operation) bool {
		return !c.eq.mustRead(reader, read, writer, write) || r.add(SerializablePeers, reader, read, write)
	})
	return c.decide(&r)
}

func (c *cycle) decide(r *barrier) *obstacle {
	if c.avoidable != nil {
		for _, o := range r.pairs {
			c.avoidable[o.own], c.avoidable[o.peer] = true, true
		}
	}
	return r.obstacle()
}
