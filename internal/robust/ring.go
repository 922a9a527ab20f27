package robust

import (
	"math"
	"slices"
)

// ring finds a cycle in which S and L are different instances. It prefers one in
// which they conflict directly, as long as that is not much harder to find: the two
// searches take turns, with a growing budget, until one succeeds or both are through.
func (s *search) ring(b *operation, openers, closers []link) *Witness {
	s.effort += len(closers)
	triangles := endingsOf(closers)
	chains := slices.Clone(triangles)
	for budget := firstBudget; len(triangles)+len(chains) > 0 && !s.tired(); budget *= 4 {
		r := ringSearch{search: s, b: b, openers: openers}
		if found := r.advance(&triangles, (*walk).findTriangle, 4*budget); found != nil {
			return found
		}
		if found := r.advance(&chains, (*walk).findChain, budget); found != nil {
			return found
		}
	}
	return nil
}

// firstBudget is enough steps for a workload of a few short programs.
const firstBudget = 16 * crowd

// An ending is the links that close a cycle in one operation of P, and prove the
// same about it.
type ending struct {
	links    []link
	proof    proof
	narrowed bool
}

func endingsOf(closers []link) []*ending {
	var endings []*ending
	first := 0 // of the endings in the same operation
	for i, l := range closers {
		if i > 0 && l.own() != closers[i-1].own() {
			first = len(endings)
		}
		proof := l.proofOf(false)
		at := slices.IndexFunc(endings[first:], func(e *ending) bool { return e.proof == proof })
		if at < 0 {
			endings = append(endings, &ending{proof: proof, links: closers[i : i+1 : i+1]})
		} else {
			endings[first+at].links = append(endings[first+at].links, l)
		}
	}
	return endings
}

type ringSearch struct {
	*search
	b       *operation
	openers []link
}

// advance works through the pending endings until the budget is spent. The one at
// which that happens goes to the back.
func (r ringSearch) advance(pending *[]*ending, find func(*walk), budget int) *Witness {
	for len(*pending) > 0 && budget > 0 && !r.tired() {
		e := (*pending)[0]
		*pending = (*pending)[1:]
		if !e.narrowed {
			r.effort += len(e.links)
			e.links = r.narrow(filter(e.links, func(l link) bool { return r.admitsPath(r.b, l) }), r.b)
			e.narrowed = true
		}
		if len(e.links) == 0 {
			continue
		}
		found, through := r.join(e.links, find, &budget)
		if found != nil {
			return found
		}
		if !through {
			*pending = append(*pending, e)
		}
	}
	return nil
}

// join looks for a way from S to L, and reports whether it got through before the
// budget was spent. It walks from either end in turn, a little further each time,
// so that it costs about as much as the cheaper of the two walks.
func (r ringSearch) join(closers []link, find func(*walk), budget *int) (found *Witness, through bool) {
	var beyond trail
	for stride := 2 * crowd; *budget > 0 && !r.tired(); stride *= 4 {
		for _, ends := range [...][2][]link{{r.openers, closers}, {closers, r.openers}} {
			k := r.newWalk(ends[0], ends[1], stride, beyond)
			find(k)
			if *budget -= stride - k.budget; k.found != nil && !k.direct {
				return r.confirm(k), true
			}
			if k.found != nil || k.budget >= 0 {
				return k.found, true
			}
			beyond = k.trail
		}
	}
	return nil, false
}

// confirm returns the shorter of k's chain and one from the other end, or nil if there
// is none from there. A walk knows only the equalities that lie behind it, so either
// direction can rule out what the other admits, and the verdict must not depend on
// which came first.
func (r ringSearch) confirm(k *walk) *Witness {
	var chain trail
	for _, u := range k.found.units[1:] {
		chain.add(u)
	}
	// The members that are on the chain start first.
	var starts []link
	for _, l := range k.goals {
		if members := chain.membersOf(l.group); len(members) > 0 {
			l.group = l.group.only(members)
			starts = append(starts, l)
		}
	}
	back := r.newWalk(starts, k.starts, 4*crowd, chain)
	if back.findChain(); back.found == nil {
		back = r.newWalk(k.goals, k.starts, math.MaxInt, k.trail)
		back.findChain()
	}
	if back.found == nil || len(back.found.units) < len(k.found.units) {
		return back.found
	}
	return k.found
}

func (r ringSearch) newWalk(starts, goals []link, budget int, beyond trail) *walk {
	closers := goals
	if goals[0].opens {
		closers = starts
	}
	return &walk{
		search: r.search, b: r.b, into: closers[0].conflict, starts: starts, goals: goals, budget: budget, beyond: beyond,
		tested: map[arrivalKey]bool{}, queued: map[arrivalKey]bool{}, left: map[exit]bool{}, leading: map[*unit]bool{},
		admitted: map[tiedGoal]bool{},
	}
}
