package robust

import "github.com/isolint/isolint/internal/program"

// Wanted picks cycles of two instances, before the rule has judged them. The earlier
// one of its tests refuses, the less is searched. A nil test refuses nothing.
type Wanted struct {
	Read func(Site) bool
	// Opening is given the conflict out of the read, and the write at its end. Its answer
	// counts for every write that differs only in its place and its variables.
	Opening func(edge Edge, write *program.Access) bool
	// Cycle is asked about one of such accesses at the start of the closing conflict.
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

func (s *search) wantedOpeners(b *operation) []link {
	if s.wanted == nil || s.wanted.Opening == nil {
		return s.openers(b)
	}
	return filter(s.openers(b), func(l link) bool { return s.wanted.Opening(l.edge(), l.to.Access) })
}

func (s *search) wants(c *cycle, category Category) bool {
	return s.wanted == nil || s.wanted.Cycle == nil || s.wanted.Cycle(c.pairAs(category))
}
