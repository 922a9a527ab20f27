package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// raisePeers moves up the S and L of the witnesses of programs that can go no
// higher. Cycles of two come first, since their cure may end longer ones.
func (a *Allocation) raisePeers(pairsOnly bool) bool {
	offered := a.w.engine.Levels()
	r := raising{Allocation: a, top: offered[len(offered)-1], raised: levels{}, swept: map[*group]bool{}}
	for _, u := range a.take(r.top, pairsOnly) {
		s := a.w.search(u)
		s.pairsOnly = pairsOnly
		if a.Undecided != nil {
			return false
		}
		// A sweep that has raised some peers is made again in the next round.
		if r.sweep(s); s.gaveUp && a.passed[stage{u.place, pairsOnly}] {
			a.Undecided = u.program
		}
	}
	a.w = a.w.WithLevels(r.raised)
	return len(r.raised) > 0
}

// A raising is one round of raisePeers.
type raising struct {
	*Allocation
	top    program.Level
	raised levels
	// swept holds the large groups that one program has gone through in this
	// round. What that leaves for the others, the next round finds.
	swept map[*group]bool
}

// sweep raises every peer that is below the top in some witness of the search's P.
func (r *raising) sweep(s *search) {
	for _, b := range s.p.body().chief {
		openers := s.openers(b)
		if len(openers) == 0 {
			continue
		}
		closers := s.closersFor(b, everyCloser).all
		if !slices.ContainsFunc(openers, r.mayRise) && !slices.ContainsFunc(closers, r.mayRise) {
			continue
		}
		found := s.anyAt(b)
		if found == nil {
			continue
		}
		r.raise(found)
		for _, l := range slices.Concat(openers, closers) {
			if !r.mayRise(l) || r.swept[l.group] {
				continue
			}
			r.swept[l.group] = len(l.group.members) >= crowd
			r.sweepLink(s, b, l, openers, closers)
		}
	}
}

// mayRise reports whether a member of l may still be below the top.
func (r *raising) mayRise(l link) bool {
	return l.group.level != r.top && slices.ContainsFunc(l.group.members, func(m member) bool {
		_, done := r.raised[m.unit.program]
		return !done || len(l.group.members) >= 4*crowd
	})
}

func (r *raising) sweepLink(s *search, b *operation, l link, openers, closers []link) {
	for i, m := range l.group.members {
		if _, done := r.raised[m.unit.program]; done || !r.w.has(m.unit) {
			continue
		}
		one := l
		one.group = l.group.only(l.group.members[i : i+1])
		out, in := openers, closers
		if l.opens {
			out = []link{one}
		} else {
			in = []link{one}
		}
		found := s.pair(b, out, in)
		// A long program meets the same few peers over and over. They can wait a round.
		if found == nil && !s.pairsOnly && len(s.p.body().ops) < longProgram {
			found = s.ring(b, out, in)
		}
		if found != nil {
			r.raise(found)
		}
	}
}

func (r *raising) raise(found *Witness) {
	peers := found.peers()
	if r.top != program.Serializable {
		// With no server to watch them, only the level of an L that outlasts P counts.
		if peers = peers[1:]; found.Closing != Across {
			return
		}
	}
	for _, u := range peers {
		if u.level == r.top {
			continue
		}
		r.reopen(found.units[0])
		if _, done := r.raised[u.program]; !done {
			r.raised[u.program] = r.top
			r.suspect(u, found)
			r.reopen(u)
		}
	}
}
