package robust

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A Graph is the static dependency graph of Fekete, Liarokapis, O'Neil, O'Neil and
// Shasha, "Making Snapshot Isolation Serializable".
type Graph struct {
	// Arcs has at most one arc for each ordered pair of programs and dependency.
	Arcs      []Arc
	Dangerous []DangerousStructure
}

// An Arc says that an instance of From can be ordered before one of To.
type Arc struct {
	From, To *program.Program
	Edge     Edge
	// Vulnerable is set if the read-write conflict can occur between
	// instances that overlap in time.
	Vulnerable bool
}

// A DangerousStructure is two vulnerable arcs in a row, In → Pivot → Out, that one
// path through Pivot can have. The reverse conflicts always put them on a cycle.
type DangerousStructure struct{ In, Pivot, Out *program.Program }

// Graph returns the dependency graph at the workload's levels. It can have an arc
// for every pair of programs.
func (w *Workload) Graph() *Graph {
	g := &Graph{}
	for _, u := range w.allUnits() {
		s := w.unwatchedSearch(u)
		g.Arcs = append(g.Arcs, s.arcsOut()...)
		g.Dangerous = append(g.Dangerous, s.dangerousStructures()...)
	}
	return g
}

// endsOf returns the members of links that are in the workload.
func (w *Workload) endsOf(links []link) []end {
	var ends []end
	for _, l := range links {
		for _, m := range l.group.members {
			if w.has(m.unit) {
				ends = append(ends, end{l, m})
			}
		}
	}
	return ends
}

func (s *search) arcsOut() []Arc {
	type target struct {
		place int
		kind  Dependency
	}
	arcs := map[target]Arc{}
	for _, op := range s.p.body().chief {
		for _, e := range s.w.endsOf(slices.Collect(s.w.links(op, true))) {
			key := target{e.unit.place, e.kind}
			known, ok := arcs[key]
			if known.Vulnerable || exempt(s.p, e.unit, op.Table) {
				continue
			}
			vulnerable := hasStaleReads(s.p.level) && isPlainRead(e.conflict) && s.admits(op, nil, e)
			if vulnerable || !ok {
				arcs[key] = Arc{From: s.p.program, To: e.unit.program, Edge: e.with(e.op).edge(), Vulnerable: vulnerable}
			}
		}
	}
	var list []Arc
	for _, key := range slices.SortedFunc(maps.Keys(arcs), func(a, b target) int {
		return cmp.Or(cmp.Compare(a.place, b.place), cmp.Compare(a.kind, b.kind))
	}) {
		list = append(list, arcs[key])
	}
	return list
}

// admits reports whether the rule allows e in a cycle through b that, if closing
// is not nil, also has P's end of that conflict.
func (s *search) admits(b *operation, closing *conflict, e end) bool {
	c := s.newCycle(b)
	if closing != nil {
		c.p.take(*closing, false)
	}
	c.attach(e)
	return c.ruledOut() == nil
}

func (s *search) dangerousStructures() []DangerousStructure {
	body := s.p.body()
	pairs := map[[2]int]bool{}
	for _, b := range body.chief {
		openers := s.w.endsOf(s.openers(b))
		if len(openers) == 0 {
			continue
		}
		for _, y := range body.along(b) {
			for _, l := range s.linksInto(y) {
				if hasStaleReads(l.group.level) && isPlainRead(l.conflict) {
					s.addDangerous(pairs, b, l, openers)
				}
			}
		}
	}
	var list []DangerousStructure
	for _, pair := range slices.SortedFunc(maps.Keys(pairs), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		list = append(list, DangerousStructure{In: s.w.unitAt(pair[0]).program, Pivot: s.p.program, Out: s.w.unitAt(pair[1]).program})
	}
	return list
}

func (s *search) addDangerous(pairs map[[2]int]bool, b *operation, in link, openers []end) {
	outs := slices.DeleteFunc(slices.Clone(openers), func(e end) bool { return !s.admits(b, &in.conflict, e) })
	for _, e := range s.w.endsOf([]link{in}) {
		if len(outs) > 0 && s.admits(b, nil, e) {
			for _, out := range outs {
				pairs[[2]int{e.unit.place, out.unit.place}] = true
			}
		}
	}
}
