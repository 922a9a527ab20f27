package robust

import (
	"cmp"
	"maps"
	"slices"
)

// A search looks for the witnesses of one program as P.
type search struct {
	*approaches
	// pick, if it is not nil, cuts a group down to the programs of which a
	// witness must have one as its S or L.
	pick      func(*group) *group
	pairsOnly bool
	// glancing is set if the search will look at few of the links into a long program,
	// so that it does not pay to narrow them all.
	glancing bool
	// wanted, if it is not nil, says which pairs count.
	wanted   *Wanted
	sketched Witness

	effort int
	gaveUp bool
}

// search starts a search for p's witnesses. Callers tend to ask about one program
// several times in a row, so the last one's links are kept.
func (w *Workload) search(p *unit) *search {
	if w.recent == nil || w.recent.p != p {
		w.recent = newApproaches(w, p)
	}
	return &search{approaches: w.recent}
}

// unwatchedSearch is search without condition 6.
func (w *Workload) unwatchedSearch(p *unit) *search {
	s := &search{approaches: newApproaches(w, p)}
	s.unwatched = true
	return s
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
	if len(openers) == 0 {
		return nil
	}
	return s.first(b, slices.DeleteFunc(attemptsAt(openers), func(a attempt) bool { return !a.ring }))
}

// all returns the worst witness of each stale read, by site. Of a read it looks only
// for the categories that are worse than its limit.
func (s *search) all(limit func(Site) Category) []*Witness {
	worst := map[Site]*Witness{}
	ops := s.p.body().ops
	for _, b := range ops {
		// In a long program, one round of a loop is enough to show a read stale.
		if !b.isRead() || worst[b.site] != nil && len(ops) >= longProgram {
			continue
		}
		if found := s.worst(b, limit(b.site)); found != nil && (worst[b.site] == nil || found.worseThan(worst[b.site])) {
			worst[b.site] = found
		}
	}
	return slices.SortedFunc(maps.Values(worst), func(a, b *Witness) int { return a.Read().compare(b.Read()) })
}

func noLimit(Site) Category { return Harmless }

func (w *Witness) worseThan(other *Witness) bool {
	return cmp.Or(cmp.Compare(w.Category, other.Category), cmp.Compare(len(w.Edges), len(other.Edges))) < 0
}

// worst returns the witness that best tells what can go wrong at b, or nil if there
// is none or it is no worse than limit.
func (s *search) worst(b *operation, limit Category) *Witness {
	if limit == LostUpdate {
		return nil
	}
	openers := s.openers(b)
	if len(openers) == 0 {
		return nil
	}
	if found := s.lostUpdate(b, openers); found != nil {
		return found
	}
	attempts := attemptsAt(openers)
	for len(attempts) > 0 && attempts[len(attempts)-1].finds >= limit {
		attempts = attempts[:len(attempts)-1]
	}
	if found := s.first(b, attempts); found != nil && found.Category < limit {
		return found
	}
	return nil
}

// An attempt is a search for one kind of cycle.
type attempt struct {
	finds   Category
	ring    bool // or else a pair
	openers []link
	closers closerSort
}

// attemptsAt lists the attempts from the worst kind of cycle down.
func attemptsAt(openers []link) []attempt {
	changed := filter(openers, func(l link) bool { return l.contact == inPlace })
	added := filter(openers, func(l link) bool { return l.contact != inPlace })
	// A phantom between two transactions explains more than a skew among many.
	return []attempt{
		{WriteSkew, false, changed, fromWriters},
		{Phantom, false, added, fromWriters},
		{WriteSkew, true, changed, fromWriters},
		{Phantom, true, added, fromWriters},
		{ReadOnlyAnomaly, true, openers, fromReaders},
		{ReadSkew, false, openers, intoReads},
		{ReadSkew, true, openers, intoReads},
	}
}

// first makes the attempts until one succeeds.
func (s *search) first(b *operation, attempts []attempt) *Witness {
	for _, a := range attempts {
		find := s.pair
		if a.ring {
			if find = s.ring; s.pairsOnly {
				continue
			}
		}
		if found := s.between(find, b, s.wantedOpeners(a.openers, a.finds), a.closers); found != nil {
			return found
		}
	}
	return nil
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
		if found := s.combine(find, b, openers, s.closersInto(b.sparePiece, sort)); found != nil {
			return found
		}
	}
	return s.combine(find, b, openers, s.closersFor(b, sort))
}

// combine runs find on the combinations of links that condition 6 and pick allow.
func (s *search) combine(find finder, b *operation, openers []link, closers *closingLinks) *Witness {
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
