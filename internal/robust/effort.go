package robust

import "github.com/isolint/isolint/internal/program"

// The search is polynomial, but between long programs of many branches its degree is
// high. So each search has a bound on its effort, counted in pairs of operations
// compared, which makes it the same on every machine.
const (
	baseEffort       = 20_000_000
	effortPerProgram = 10_000 // more, for the walks through a large workload
	effortPerCycle   = 20
)

// tired reports whether the search has passed its bound, and must find nothing more.
func (s *search) tired() bool {
	if s.effort <= s.w.maxEffort {
		return false
	}
	if !s.gaveUp && s.wanted == nil {
		s.gaveUp = true
		if s.w.cutShort == nil {
			s.w.cutShort = map[int]bool{}
		}
		s.w.cutShort[s.p.place] = true
	}
	return true
}

// A Verdict says whether a program has a stale read.
type Verdict uint8

// The verdicts.
const (
	Undecided Verdict = iota // the search passed its bound before it found one
	Stale
	Safe
)

// Judge returns the verdict on p.
func (w *Workload) Judge(p *program.Program) Verdict {
	switch s := w.search(w.unitOf(p)); {
	case s.any() != nil:
		return Stale
	case s.gaveUp:
		return Undecided
	}
	return Safe
}

// CutShort reports whether a search in w for the witnesses of p has passed its bound,
// so that p may have more than were returned.
func (w *Workload) CutShort(p *program.Program) bool { return w.cutShort[w.unitOf(p).place] }
