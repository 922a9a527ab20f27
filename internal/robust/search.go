package robust

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A search looks for the witnesses of one program as P.
type search struct {
	w *Workload
	p *unit
	// pick, if it is not nil, cuts a group down to the programs of which a
	// witness must have one as its S or L.
	pick      func(*group) *group
	pairsOnly bool
	// wantedRead and wanted, if they are not nil, say which reads and pairs count.
	wantedRead func(Site) bool
	wanted     func(*Witness) bool
	unwatched  bool

	effort int
	gaveUp bool

	closers *closers
	// inBranch is the closers for the reads of one block.
	inBranch *closers
	branch   int
	into     map[*operation][]link
	joining  map[*unit]bool
}

// closers holds links into P, by their sort. Each list has the latest operations
// first, since those can close a cycle for the most reads.
type closers [everyCloser + 1]closingLinks

type closerSort uint8

const (
	fromWriters closerSort = iota // into a write of P, from a program that writes
	fromReaders                   // into a write of P, from one that does not
	intoReads                     // into an operation that only reads
	everyCloser
)

// closingLinks is split by whether the server watches the conflict.
type closingLinks struct{ all, unwatched []link }

func (w *Workload) search(p *unit) *search {
	return &search{w: w, p: p, into: map[*operation][]link{}, joining: map[*unit]bool{}}
}

// any returns a witness, or nil if P is robust. It is quicker than all.
func (s *search) any() *Witness {
	ops := s.p.body().ops
	openers := make([][]link, len(ops))
	for i, b := range ops {
		openers[i] = s.openers(b)
		if found := s.pairAt(b, openers[i]); found != nil {
			return found
		}
	}
	for i, b := range ops {
		if found := s.ringAt(b, openers[i]); found != nil {
			return found
		}
	}
	return nil
}

// anyAt returns a witness in which b is stale, or nil.
func (s *search) anyAt(b *operation) *Witness {
	openers := s.openers(b)
	if found := s.pairAt(b, openers); found != nil {
		return found
	}
	return s.ringAt(b, openers)
}

func (s *search) pairAt(b *operation, openers []link) *Witness {
	if len(openers) == 0 {
		return nil
	}
	if found := s.lostUpdate(b, openers); found != nil {
		return found
	}
	return s.between(s.pair, b, openers, everyCloser)
}

func (s *search) ringAt(b *operation, openers []link) *Witness {
	return s.first(b, openers, func(a attempt) bool { return a.ring })
}

// all returns the worst witness of each stale read, by site.
func (s *search) all() []*Witness {
	worst := map[Site]*Witness{}
	ops := s.p.body().ops
	for _, b := range ops {
		// In a long program, one round of a loop is enough to show a read stale.
		if worst[b.site] != nil && len(ops) >= longProgram {
			continue
		}
		if s.wantedRead != nil && !s.wantedRead(b.site) {
			continue
		}
		if found := s.worst(b); found != nil && (worst[b.site] == nil || found.worseThan(worst[b.site])) {
			worst[b.site] = found
		}
	}
	return slices.SortedFunc(maps.Values(worst), func(a, b *Witness) int { return a.Read().compare(b.Read()) })
}

func (w *Witness) worseThan(other *Witness) bool {
	return cmp.Or(cmp.Compare(w.Category, other.Category), cmp.Compare(len(w.Edges), len(other.Edges))) < 0
}

// worst returns the witness that best tells what can go wrong at b, or nil.
func (s *search) worst(b *operation) *Witness {
	openers := s.openers(b)
	if len(openers) == 0 {
		return nil
	}
	if found := s.lostUpdate(b, openers); found != nil {
		return found
	}
	return s.first(b, openers, func(attempt) bool { return true })
}

// An attempt is a search for one kind of cycle.
type attempt struct {
	ring    bool // or else a pair
	openers []link
	closers closerSort
}

// first makes the wanted attempts, from the worst kind of cycle down, until one succeeds.
func (s *search) first(b *operation, openers []link, wanted func(attempt) bool) *Witness {
	changed := filter(openers, func(l link) bool { return l.contact == inPlace })
	added := filter(openers, func(l link) bool { return l.contact != inPlace })
	// A phantom between two transactions explains more than a skew among many.
	for _, a := range [...]attempt{
		{false, changed, fromWriters},
		{false, added, fromWriters},
		{true, changed, fromWriters},
		{true, added, fromWriters},
		{true, openers, fromReaders},
		{false, openers, intoReads},
		{true, openers, intoReads},
	} {
		if !wanted(a) {
			continue
		}
		find := s.pair
		if a.ring {
			find = s.ring
		}
		if found := s.between(find, b, a.openers, a.closers); found != nil {
			return found
		}
	}
	return nil
}

func (s *search) openers(b *operation) []link {
	if !hasStaleReads(s.p.level) {
		return nil
	}
	return s.narrow(s.w.openings(b), b)
}

// closersFor returns the links into P's chief operations, leaving out those on other
// paths than b's if that is most of them.
func (s *search) closersFor(b *operation) *closers {
	body := s.p.body()
	if ops := body.along(b); 2*len(ops) < len(body.chief) {
		if s.inBranch == nil || s.branch != b.block {
			s.inBranch, s.branch = s.closersInto(ops), b.block
		}
		return s.inBranch
	}
	if s.closers == nil {
		s.closers = s.closersInto(s.p.body().chief)
	}
	return s.closers
}

func (s *search) closersInto(ops []*operation) *closers {
	in := &closers{}
	for _, y := range slices.Backward(ops) {
		for _, l := range s.linksInto(y) {
			s.file(&in[everyCloser], l)
			switch {
			case !y.isWrite():
				s.file(&in[intoReads], l)
			case l.group.writes:
				s.file(&in[fromWriters], l)
			default:
				s.file(&in[fromReaders], l)
			}
		}
	}
	return in
}

func (s *search) linksInto(y *operation) []link {
	links, known := s.into[y]
	if !known {
		links = s.narrow(s.w.closings(s.p, y), nil)
		// The links that prove that y wrote come first, and stay together.
		slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.rank(), b.rank()) })
		s.into[y] = links
	}
	return links
}

// rank orders the links into one operation by how plain a story they tell.
func (l link) rank() int {
	switch {
	case l.kind == WriteRead:
		return 4
	case l.how == Across:
		return 3
	case l.contact.takesFreedKey():
		return 2
	case l.from.Kind != program.PlainRead:
		return 1
	}
	return 0
}

func (s *search) file(list *closingLinks, l link) {
	s.effort++
	list.all = append(list.all, l)
	if !s.watches(l) {
		list.unwatched = append(list.unwatched, l)
	}
}

func (s *search) watches(l link) bool {
	return !s.unwatched && watched(s.p.level, l.group.level, l.conflict)
}

// A finder looks for a cycle through b that begins with one of openers and ends
// with one of closers.
type finder func(b *operation, openers, closers []link) *Witness

// between runs find on the closers of one sort: first those in a spare piece of b's.
func (s *search) between(find finder, b *operation, openers []link, sort closerSort) *Witness {
	if len(openers) == 0 || s.tired() {
		return nil
	}
	if b.sparePiece != nil {
		if found := s.combine(find, b, openers, s.closersInto(b.sparePiece)[sort]); found != nil {
			return found
		}
	}
	return s.combine(find, b, openers, s.closersFor(b)[sort])
}

// combine runs find on the combinations of links that condition 6 and pick allow.
func (s *search) combine(find finder, b *operation, openers []link, closers closingLinks) *Witness {
	try := func(openers, closers []link) *Witness {
		if len(openers) == 0 || len(closers) == 0 {
			return nil
		}
		return find(b, openers, closers)
	}
	for _, watched := range [...]bool{false, true} {
		out, in := filter(openers, func(l link) bool { return s.watches(l) == watched }), closers.all
		if watched {
			in = closers.unwatched
		}
		var found *Witness
		if s.pick == nil {
			found = try(out, in)
		} else if found = try(s.picked(out), in); found == nil && len(out) > 0 {
			found = try(out, s.picked(in))
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func (s *search) picked(links []link) []link {
	var kept []link
	for _, l := range links {
		if l.group = s.pick(l.group); len(l.group.members) > 0 {
			kept = append(kept, l)
		}
	}
	return kept
}

// pair finds a cycle in which S is L.
func (s *search) pair(b *operation, openers, closers []link) *Witness {
	for _, in := range closers {
		if s.effort++; s.tired() {
			return nil
		}
		// Whether a locking statement can meet its own row again depends on S (see replacesRow).
		dependsOnS := in.own() == b && b.locksWhatItFinds()
		if in.how == Across || !dependsOnS && !s.admitsPath(b, in) {
			continue
		}
		for _, out := range openers {
			for _, u := range out.group.unitsAlsoIn(in.group) {
				if found := s.pairWith(u, b, out, in); found != nil {
					return found
				}
			}
		}
	}
	return nil
}

// admitsPath reports whether P can run both b and its end of a closing link, in an
// order that the link allows.
func (s *search) admitsPath(b *operation, in link) bool {
	c := cycle{p: &instance{unit: s.p}, b: b, closing: in.conflict}
	return (in.how == Across || c.followsSnapshot()) && s.p.body().together(b, in.own())
}

func (s *search) pairWith(u *unit, b *operation, out, in link) *Witness {
	if !s.w.has(u) {
		return nil
	}
	for _, write := range out.group.of(u) {
		for _, last := range in.group.alongWith(write) {
			if s.tired() {
				return nil
			}
			if c := s.pairOf(b, end{out, write}, end{in, last}); c.ruledOut() == nil {
				if found := c.witness(nil, nil); s.wanted == nil || s.wanted(found) {
					return found
				}
			}
		}
	}
	return nil
}

func (s *search) pairOf(b *operation, first, last end) *cycle {
	c := s.newCycle(b)
	c.close(c.attach(first), last)
	return c
}

// lostUpdate finds a cycle in which P overwrites the very write that it missed.
func (s *search) lostUpdate(b *operation, openers []link) *Witness {
	if s.pick != nil {
		openers = s.picked(openers)
	}
	for _, y := range s.overwrites(b) {
		for _, out := range openers {
			if out.contact != inPlace || !out.to.updates() || !overlap(intersection(b.reads, y.sets), out.to.sets) {
				continue
			}
			for _, c := range conflicts(out.to, y) {
				in := link{conflict: c, group: out.group}
				if c.contact != inPlace || c.kind == WriteRead || !canCloseInside(s.p.level, c) || !s.admitsPath(b, in) {
					continue
				}
				if found := s.overwritten(b, out, in); found != nil {
					return found
				}
			}
		}
	}
	return nil
}

func (s *search) overwritten(b *operation, out, in link) *Witness {
	if in.group = s.survivors(in, b); in.group == nil {
		return nil
	}
	for _, m := range in.group.members {
		if !s.w.has(m.unit) || s.tired() {
			continue
		}
		if c := s.pairOf(b, end{out, m}, end{in, m}); c.ruledOut() == nil {
			found := c.witness(nil, nil)
			found.Category, found.Overwrite = LostUpdate, in.own().site
			if s.wanted == nil || s.wanted(found) {
				return found
			}
		}
	}
	return nil
}

// overwrites returns P's later writes of a row that b has read: those that name
// the row as b does, and the next that names it by columns which b has fetched.
func (s *search) overwrites(b *operation) []*operation {
	body := s.p.body()
	writesLater := func(y *operation) bool {
		return y != b && y.at >= b.at && y.Table == b.Table && (y.updates() || y.deletes()) && overlap(y.sets, b.reads)
	}
	found := slices.DeleteFunc(body.alike(b), func(y *operation) bool {
		return !writesLater(y) || !sameKey(b.keys(), b.named, y.named) &&
			slices.ContainsFunc(y.Selector, func(e program.Equality) bool { return !identical(e.Term, b.named.term(e.Column)) })
	})
	if len(found) > 0 || b.single() {
		return found
	}
	later := body.on(b.Table)
	from, _ := slices.BinarySearchFunc(later, b.at, func(y *operation, at int) int { return cmp.Compare(y.at, at) })
	for _, y := range later[from:] {
		if writesLater(y) && len(y.Selector) > 0 && !slices.ContainsFunc(y.Selector, func(e program.Equality) bool {
			return !hasColumn(b.Reads, e.Column) && !identical(e.Term, b.named.term(e.Column))
		}) {
			return []*operation{y}
		}
	}
	return nil
}

// category names the anomaly of a cycle that is no lost update.
func (c *cycle) category() Category {
	switch {
	case !c.closing.to.isWrite():
		return ReadSkew
	case !c.l.body().writes:
		return ReadOnlyAnomaly
	case c.opening.contact == inPlace:
		return WriteSkew
	}
	return Phantom
}

// witness returns the cycle, with the chain and the conflicts that join S to L.
func (c *cycle) witness(chain []*unit, joints []conflict) *Witness {
	w := &Witness{Category: c.category(), Closing: c.how, workload: c.w}
	w.units = slices.Concat([]*unit{c.p.unit, c.s.unit}, chain)
	if c.l != c.s {
		w.units = append(w.units, c.l.unit)
	}
	w.conflicts = slices.Concat([]conflict{c.opening}, joints, []conflict{c.closing})
	for i, u := range w.units {
		w.Instances = append(w.Instances, Instance{Program: u.program, Level: u.level})
		w.Edges = append(w.Edges, w.conflicts[i].edge())
	}
	return w
}
