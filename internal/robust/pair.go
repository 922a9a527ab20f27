package robust

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// pair finds a cycle in which S is L.
func (s *search) pair(b *operation, openers, closers []link) *Witness {
	var y *operation
	wanted := false
	for _, in := range closers {
		if in.own() != y {
			y = in.own()
			wanted = s.p.body().together(b, y) && s.wantsClosing(b, y)
		}
		if !wanted {
			continue
		}
		if s.effort++; s.tired() {
			return nil
		}
		// Whether a locking statement can meet its own row again depends on S (see replacesRow).
		dependsOnS := in.own() == b && b.locksWhatItFinds()
		if in.how == Across || !dependsOnS && !s.admitsPath(b, in) {
			continue
		}
		for _, out := range openers {
			units := out.group.unitsAlsoIn(in.group)
			if len(units) > 0 && !s.mayClose(in) {
				break
			}
			for _, u := range units {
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
		first := end{out, write}
		if s.effort++; s.leadsNowhere(first) || !s.wants(first, end{in, in.group.of(u)[0]}, categoryOf(out.conflict, in.conflict, u)) {
			continue
		}
		for _, last := range in.group.alongWith(write) {
			if s.tired() {
				return nil
			}
			if c := s.pairOf(b, first, end{in, last}); c.ruledOut() == nil {
				return c.witness(nil, nil)
			}
		}
		s.tryAlone(first)
	}
	return nil
}

// An opening is the first conflict of a cycle.
type opening struct {
	read, write *operation
	contact     contact
}

// leadsNowhere reports whether it is known that no cycle begins with e.
func (s *search) leadsNowhere(e end) bool { return s.blind[opening{e.from, e.op, e.contact}] }

// tryAlone finds out whether a pair has failed for its opening, so that the other
// ways to close it need not be tried.
func (s *search) tryAlone(e end) {
	key := opening{e.from, e.op, e.contact}
	if _, known := s.blind[key]; !known {
		s.blind[key] = !s.admits(e.from, nil, e)
	}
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
	overwrites := slices.DeleteFunc(s.overwrites(b), func(y *operation) bool { return !s.wantsClosing(b, y) })
	if len(overwrites) > 0 {
		openers = s.wantedOpeners(openers, LostUpdate)
	}
	for _, y := range overwrites {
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
		if !s.w.has(m.unit) || s.tired() || !s.wants(end{out, m}, end{in, m}, LostUpdate) {
			continue
		}
		if c := s.pairOf(b, end{out, m}, end{in, m}); c.ruledOut() == nil {
			w := c.witness(nil, nil)
			w.Category, w.Overwrite = LostUpdate, c.closing.to.site
			return w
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
