package robust

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A Protection says why a read is not stale, against some of its writers.
type Protection struct {
	Read   Site
	Reason Reason
	// By is the program's own access that protects, if HasBy: the lock, the
	// colliding write or insert, the validating write.
	By    Site
	HasBy bool
	// Against lists the writers that are kept out in this way.
	Against []*program.Program
}

// A Reason is a way in which a read is protected.
type Reason uint8

// The reasons.
const (
	NoWriter          Reason = iota // nobody writes what it reads
	NoCycle                         // it can be overtaken, but no cycle comes back
	Locked                          // a lock keeps the writer out
	FirstUpdaterWins                // the program fails if the writer commits first
	SerializablePeers               // the server aborts one of the serializable transactions
	PreservingLevel                 // s2pl, rcx and six have no stale reads
	UniqueKey                       // both would insert one key
	ForeignKey                      // a child's insert and its parent's delete exclude each other
	VersionCheck                    // a later write checks that the row is unchanged
	SkipsLocked                     // SKIP LOCKED reads only the rows it returns
	FirstRow                        // taking another row away does not change the first
	Assumed                         // an Exclusive group or an Exemption
)

// String returns the reason as a phrase that can follow "safe: ".
func (r Reason) String() string {
	return [...]string{
		NoWriter:          "nobody changes what it reads",
		NoCycle:           "the outcome is the same as if the writer had come later",
		Locked:            "a lock keeps the writer out",
		FirstUpdaterWins:  "both use the same row, so the transaction fails if the writer commits first",
		SerializablePeers: "both are serializable, so the server rolls one back",
		PreservingLevel:   "at this level no transaction commits after a stale read",
		UniqueKey:         "a unique key rolls the second insert back",
		ForeignKey:        "a foreign key rolls the second of the two back",
		VersionCheck:      "a later statement checks that the row has not changed",
		SkipsLocked:       "SKIP LOCKED asks for any free row",
		FirstRow:          "taking another row away does not change which is first",
		Assumed:           "an assume directive rules the conflict out",
	}[r]
}

// Protections says what protects each read of p that is not stale, by site.
func (w *Workload) Protections(p *program.Program) []Protection {
	s := w.search(w.unitOf(p))
	stale := map[Site]bool{}
	for _, found := range s.all(noLimit) {
		stale[found.Read()] = true
	}
	if s.gaveUp {
		return nil
	}
	found, unwatched := protections{}, w.unwatchedSearch(s.p)
	for _, b := range s.p.body().ops {
		// A write of one row that must be there reads it only under its lock.
		if b.isRead() && !b.Implied && !stale[b.site] && (!b.Kind.Writes() || !b.reaches || !b.single()) {
			s.protect(b, unwatched, found)
		}
	}
	return found.sorted()
}

type protectionKey struct {
	read, by Site
	reason   Reason
	hasBy    bool
}

type protections map[protectionKey][]*unit

func (ps protections) add(b *operation, reason Reason, by *operation, against ...*unit) {
	key := protectionKey{read: b.site, reason: reason}
	if by != nil {
		key.by, key.hasBy = by.site, true
	}
	ps[key] = append(ps[key], against...)
}

func (ps protections) sorted() []Protection {
	var list []Protection
	for key, against := range ps {
		slices.SortFunc(against, byPlace)
		list = append(list, Protection{
			Read: key.read, Reason: key.reason, By: key.by, HasBy: key.hasBy, Against: programsOf(slices.Compact(against)),
		})
	}
	slices.SortFunc(list, func(a, b Protection) int {
		return cmp.Or(a.Read.compare(b.Read), cmp.Compare(a.Reason, b.Reason), a.By.compare(b.By),
			slices.Compare(appendFlags(nil, a.HasBy), appendFlags(nil, b.HasBy)))
	})
	return list
}

// protect records what keeps each writer of what b reads from making it stale.
// unwatched is s without condition 6.
func (s *search) protect(b *operation, unwatched *search, found protections) {
	lastResort := NoCycle
	if s.p.level == program.Serializable && unwatched.anyAt(b) != nil {
		lastResort = SerializablePeers
	}
	written := false
	note := func(reason Reason, by *operation, u *unit) {
		written = true
		found.add(b, reason, by, u)
	}
	for _, g := range s.w.groupsOn(b.Table, b.touched()) {
		for _, m := range g.members {
			if s.w.has(m.unit) {
				s.protectAgainst(b, g, m, lastResort, note)
			}
		}
	}
	if !written {
		found.add(b, NoWriter, nil)
	}
}

func (s *search) protectAgainst(b *operation, g *group, m member, lastResort Reason, note func(Reason, *operation, *unit)) {
	if readsOnlyReturnedRows(b) && (affects(m.op, b, entry) || affects(m.op, b, insertion)) {
		note(SkipsLocked, nil, m.unit)
	}
	for _, c := range conflicts(b, m.op) {
		switch {
		case !c.canRunBackwards():
		case !isPlainRead(c):
			note(Locked, b, m.unit)
		case !hasStaleReads(s.p.level):
			note(PreservingLevel, nil, m.unit)
		default:
			o := s.obstacleTo(b, end{link{conflict: c, group: g, opens: true}, m})
			if o == nil {
				note(lastResort, nil, m.unit)
				continue
			}
			note(o.reason, o.own, m.unit)
			if c.contact == inPlace && !b.single() && len(b.taken.equal) > len(b.sought.equal) {
				note(FirstRow, nil, m.unit)
			}
		}
	}
}

// obstacleTo returns what keeps the writer from overtaking b, or else from also
// closing the cycle, or nil if it has no way to close it.
func (s *search) obstacleTo(b *operation, writer end) *obstacle {
	c := s.newCycle(b)
	c.attach(writer)
	if o := c.ruledOut(); o != nil {
		return o
	}
	for _, y := range slices.Concat(b.sparePiece, s.p.body().along(b)) {
		for _, x := range writer.unit.body().on(y.Table) {
			for _, back := range conflicts(x, y) {
				if !canCloseInside(s.p.level, back) {
					continue
				}
				o := s.pairOf(b, writer, end{link{conflict: back}, member{writer.unit, x}}).ruledOut()
				if o != nil && o.reason != NoCycle {
					return o
				}
			}
		}
	}
	return nil
}

// ReliesOn returns the peers that must keep their levels for the robust program
// p to stay so. With none, p is safe whatever levels its peers have.
func (w *Workload) ReliesOn(p *program.Program) []*program.Program {
	self := w.unitOf(p)
	if !hasStaleReads(self.level) || !w.Robust(p) {
		return nil
	}
	kept := map[int]*unit{}
	// Stronger levels of its peers only take witnesses away from p, and a witness
	// depends on no other level than that of S, which may as well be L's.
	for _, level := range [...]program.Level{program.ReadCommitted, program.RepeatableRead} {
		levels := map[*program.Program]program.Level{}
		for _, u := range w.neighbours(self) {
			if u != self && kept[u.place] == nil {
				levels[u.program] = level
			}
		}
		for moved := w.WithLevels(levels); ; {
			found := moved.search(moved.unitOf(p)).any()
			if found == nil && moved.CutShort(p) {
				return slices.DeleteFunc(w.Neighbours(p), func(peer *program.Program) bool { return peer == self.program })
			}
			if found == nil {
				break
			}
			restored := w.restore(found, kept)
			if len(restored) == 0 {
				break
			}
			moved = moved.WithLevels(restored)
		}
	}
	return programsOf(slices.SortedFunc(maps.Values(kept), byPlace))
}

// restore adds to kept the S and L of a witness that are not at their levels in
// w, and returns those levels.
func (w *Workload) restore(found *Witness, kept map[int]*unit) map[*program.Program]program.Level {
	levels := map[*program.Program]program.Level{}
	for _, moved := range found.peers() {
		if u := w.unitAt(moved.place); u.level != moved.level {
			kept[u.place], levels[u.program] = u, u.level
		}
	}
	return levels
}

// ExclusiveMatters reports whether some read would be stale if p left group.
func (w *Workload) ExclusiveMatters(p *program.Program, group string) bool {
	without := *w.unitOf(p).program
	without.Exclusive = slices.DeleteFunc(slices.Clone(without.Exclusive), func(g string) bool { return g == group })
	return w.protectsMoreThan(p, &without)
}

// ExemptionMatters reports whether some read would be stale without p.Exempt[i].
func (w *Workload) ExemptionMatters(p *program.Program, i int) bool {
	without := *w.unitOf(p).program
	without.Exempt = slices.Delete(slices.Clone(without.Exempt), i, i+1)
	return w.protectsMoreThan(p, &without)
}

func (w *Workload) protectsMoreThan(p, without *program.Program) bool {
	without.Level = w.Level(p)
	other := w.Replace(map[*program.Program]*program.Program{p: without})
	gains := func(u *unit) bool {
		n := len(other.Witnesses(u.program))
		return other.CutShort(u.program) || n > 0 && n > len(w.Witnesses(u.program))
	}
	// An exemption can also cut the chain of a program that is no neighbour.
	return slices.ContainsFunc(w.neighbours(w.unitOf(p)), gains) ||
		len(without.Exempt) < len(p.Exempt) && slices.ContainsFunc(w.allUnits(), gains)
}
