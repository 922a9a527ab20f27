package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// Wanted picks cycles of two instances, before the rule has judged them. The earlier
// one of its tests refuses, the less is searched. A nil test refuses nothing, and
// none may keep the witness that it is given.
type Wanted struct {
	Read func(Site) bool
	// Opening is given a witness that has only its first edge. Where very many
	// programs have a write of one shape, its answer for one of them counts for all.
	Opening func(*Witness) bool
	// Closing is given the stale read and the access at which the cycle comes back.
	Closing func(read, back Site) bool
	// Cycle is asked about one of the accesses of a shape that can close the cycle.
	// It must refuse what Opening does.
	Cycle func(*Witness) bool
}

// Pairs is Witnesses for the wanted cycles of two instances. It is for choosing what
// to show: past its bound it returns what it has, and that does not count for
// [Workload.CutShort].
func (w *Workload) Pairs(p *program.Program, wanted Wanted) []*Witness {
	s := w.search(w.unitOf(p))
	s.pairsOnly, s.wanted = true, &wanted
	return s.all(func(read Site) Category {
		if wanted.Read != nil && !wanted.Read(read) {
			return LostUpdate
		}
		return Harmless
	})
}

// wantedOpeners cuts links down to those that can open a wanted cycle of a category.
func (s *search) wantedOpeners(links []link, category Category) []link {
	if s.wanted == nil || s.wanted.Opening == nil {
		return links
	}
	var kept []link
	for _, l := range links {
		wanted := func(m member) bool { return s.wanted.Opening(s.sketch(end{l, m}, category)) }
		other := slices.IndexFunc(l.group.members, func(m member) bool { return m.unit != s.p && s.w.has(m.unit) })
		if len(l.group.members) < 4*crowd || other < 0 {
			l.group = l.group.where(func(m member) bool { return s.w.has(m.unit) && wanted(m) })
		} else if !wanted(l.group.members[other]) {
			l.group = l.group.only(l.group.of(s.p)).where(wanted)
		}
		if len(l.group.members) > 0 {
			kept = append(kept, l)
		}
	}
	return kept
}

func (s *search) wantsClosing(b, y *operation) bool {
	return s.wanted == nil || s.wanted.Closing == nil || s.wanted.Closing(b.site, y.site)
}

func (s *search) wants(first, last end, category Category) bool {
	if s.wanted == nil || s.wanted.Cycle == nil {
		return true
	}
	s.effort += effortPerCycle
	w := s.sketch(first, category)
	w.Edges, w.Closing = append(w.Edges, last.with(last.op).edge()), last.how
	if category == LostUpdate {
		w.Overwrite = last.to.site
	}
	return s.wanted.Cycle(w)
}

// sketch returns a witness that has only its first edge, in the memory of the last one.
func (s *search) sketch(first end, category Category) *Witness {
	w := &s.sketched
	*w = Witness{
		Category: category, Edges: append(w.Edges[:0], first.with(first.op).edge()),
		Instances: append(w.Instances[:0], Instance{s.p.program, s.p.level}, Instance{first.unit.program, first.unit.level}),
	}
	return w
}
