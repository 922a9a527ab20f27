package robust

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// approaches are the links by which a cycle can leave a program P and come back to
// it. They are found when first needed, and serve every search for P in a workload.
type approaches struct {
	w *Workload
	p *unit
	// unwatched switches condition 6 off, to learn whether it is what protects.
	unwatched bool

	outOf, into map[*operation][]link
	closers     closers
	// inBranch is the closers for the reads of one block.
	inBranch closers
	branch   int
	joining  map[*unit]bool
	blind    map[opening]bool
	closing  map[link]bool
}

func newApproaches(w *Workload, p *unit) *approaches {
	return &approaches{
		w: w, p: p, outOf: map[*operation][]link{}, into: map[*operation][]link{},
		joining: map[*unit]bool{}, blind: map[opening]bool{}, closing: map[link]bool{},
	}
}

// closers holds links into P, by their sort. Each list has the latest operations
// first, since those can close a cycle for the most reads.
type closers [everyCloser + 1]*closingLinks

type closerSort uint8

const (
	fromWriters closerSort = iota // into a write of P, from a program that writes
	fromReaders                   // into a write of P, from one that does not
	intoReads                     // into an operation that only reads
	everyCloser
)

// closingLinks is split by whether the server watches the conflict.
type closingLinks struct{ all, unwatched []link }

func (s *search) openers(b *operation) []link {
	if !hasStaleReads(s.p.level) || !b.isRead() {
		return nil
	}
	links, known := s.outOf[b]
	if !known {
		links = s.narrow(s.w.openings(b), b)
		s.outOf[b] = links
	}
	return links
}

// closersFor returns the links into P's chief operations, leaving out those on other
// paths than b's if that is most of them.
func (s *search) closersFor(b *operation, sort closerSort) *closingLinks {
	body, known := s.p.body(), &s.closers
	ops := body.along(b)
	if 2*len(ops) >= len(body.chief) {
		ops = body.chief
	} else if known = &s.inBranch; s.branch != b.block {
		s.inBranch, s.branch = closers{}, b.block
	}
	if known[sort] == nil {
		known[sort] = s.closersInto(ops, sort)
	}
	return known[sort]
}

func (s *search) closersInto(ops []*operation, sort closerSort) *closingLinks {
	ops = slices.DeleteFunc(slices.Clone(ops), func(y *operation) bool {
		return sort != everyCloser && y.isWrite() == (sort == intoReads)
	})
	most := 0
	for _, y := range ops {
		most += len(s.linksInto(y))
	}
	s.effort += most
	in := &closingLinks{all: make([]link, 0, most)}
	for _, y := range slices.Backward(ops) {
		for _, l := range s.linksInto(y) {
			if sort >= intoReads || l.group.writes == (sort == fromWriters) {
				in.all = append(in.all, l)
			}
		}
	}
	if in.unwatched = in.all; s.p.level == program.Serializable {
		in.unwatched = filter(in.all, func(l link) bool { return !s.watches(l) })
	}
	return in
}

func (s *search) linksInto(y *operation) []link {
	links, known := s.into[y]
	if !known {
		for _, l := range s.w.closings(s.p, y) {
			if l.untried = s.glancing && l.group.inFewUnits(); !l.untried {
				l.group = s.survivors(l, nil)
			}
			if l.group != nil {
				links = append(links, l)
			}
		}
		// The links that prove that y wrote come first, and stay together.
		slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.rank(), b.rank()) })
		s.into[y] = links
	}
	return links
}

// mayClose reports whether the rule admits a member of l, a link into P.
func (s *search) mayClose(l link) bool {
	if !l.untried {
		return true
	}
	may, known := s.closing[l]
	if !known {
		may = s.survivors(l, nil) != nil
		s.closing[l] = may
	}
	return may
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

func (s *search) watches(l link) bool {
	return !s.unwatched && watched(s.p.level, l.group.level, l.conflict)
}
