package robust

import (
	"iter"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A link is a conflict between an operation of P and every member of a group: the
// first edge of a cycle if it opens, and otherwise the last.
type link struct {
	conflict // with the group's model
	group    *group
	opens    bool
	how      Closing
	// untried is set if the link has not been narrowed.
	untried bool
}

// own returns P's operation.
func (l link) own() *operation {
	if l.opens {
		return l.from
	}
	return l.to
}

// with returns the conflict with the member's operation in place of the model.
func (l link) with(op *operation) conflict {
	if l.opens {
		l.to = op
	} else {
		l.from = op
	}
	return l.conflict
}

// An end is a link with one of its members.
type end struct {
	link
	member
}

// links yields the conflicts from op to other instances if outwards is set, and
// otherwise those from them to op.
func (w *Workload) links(op *operation, outwards bool) iter.Seq[link] {
	return func(yield func(link) bool) {
		for _, s := range [...]*shelf{w.index[op.Table], w.overlay[op.Table]} {
			for _, l := range s.links(op, outwards) {
				if outwards {
					l.from = op
				} else {
					l.to = op
				}
				if !yield(l) {
					return
				}
			}
		}
	}
}

// openings returns the links by which a write may overtake read b.
func (w *Workload) openings(b *operation) []link {
	if !b.isRead() {
		return nil
	}
	var links []link
	for l := range w.links(b, true) {
		if isPlainRead(l.conflict) {
			links = append(links, l)
		}
	}
	return links
}

// closings returns the links by which another instance may come before y of p.
func (w *Workload) closings(p *unit, y *operation) []link {
	var links []link
	for l := range w.links(y, false) {
		// A deferrable transaction waits for the serializable ones to finish.
		g := l.group
		defers := g.deferrable && !g.writes && g.level == program.Serializable && p.level == program.Serializable
		if l.how = Inside; canCloseInside(p.level, l.conflict) && !defers {
			links = append(links, l)
		}
		if l.how = Across; hasStaleReads(g.level) && isPlainRead(l.conflict) {
			links = append(links, l)
		}
	}
	return links
}

// newCycle returns the part of a cycle that is P alone, stale at b if that is not nil.
// A search tries very many, so each takes the memory of the one before.
func (s *search) newCycle(b *operation) *cycle {
	s.effort += effortPerCycle
	c := s.w.scratch
	*c = cycle{w: s.w, effort: &s.effort, eq: equalities{c.eq.cells[:0]}, cast: c.cast, b: b, unwatched: s.unwatched}
	c.p = c.instance(s.p, idP)
	if b != nil {
		c.p.through = append(c.p.through, b)
	}
	return c
}

// instance returns a new instance of u, in the place of any with the same id.
func (c *cycle) instance(u *unit, id int) *instance {
	in := &c.cast[id]
	*in = instance{unit: u, id: id, through: in.through[:0], proofs: in.proofs[:0]}
	return in
}

// attach adds e to the cycle as an instance of its own, and returns that.
func (c *cycle) attach(e end) *instance {
	if e.opens {
		c.s, c.opening = c.instance(e.unit, idS), e.with(e.op)
		c.connect(c.p, c.opening, c.s)
		return c.s
	}
	c.close(c.instance(e.unit, idL), e)
	return c.l
}

func (c *cycle) close(l *instance, e end) {
	c.l, c.closing, c.how = l, e.with(e.op), e.how
	c.connect(l, c.closing, c.p)
}

// narrow drops the links that no member can complete into a cycle through b.
func (s *search) narrow(links []link, b *operation) []link {
	var kept []link
	for _, l := range links {
		if l.group = s.survivors(l, b); l.group != nil {
			kept = append(kept, l)
		}
	}
	return kept
}

// survivors returns a group with all the members of l that the rule admits, or nil
// if there are none. It tries only the first few: what rules one out tends to rule
// out many, and the group remembers which.
func (s *search) survivors(l link, b *operation) *group {
	const enough = 3
	g, admitted := l.group, 0
	for i := 0; i < len(g.members); i++ {
		if s.tired() {
			return g
		}
		m := g.members[i]
		if !s.w.has(m.unit) {
			continue
		}
		c := s.newCycle(b)
		c.attach(end{l, m})
		switch o := c.ruledOut(); {
		case o == nil:
			if admitted++; admitted == enough || len(g.members) < crowd {
				return g
			}
		case !o.general:
		case o.peer == nil || o.peer == m.op:
			return nil
		case len(g.members) >= crowd && s.w.isCommon(o.peer):
			g, i, admitted = g.without(companionOf(m.op, o.peer)), -1, 0
		}
	}
	if admitted == 0 {
		return nil
	}
	return g
}

// isCommon reports whether many programs may have an operation like op.
func (w *Workload) isCommon(op *operation) bool {
	s := w.index[op.Table]
	return op.Table == nil || s != nil && len(s.units) >= crowd
}

func filter(links []link, keep func(link) bool) []link {
	return slices.DeleteFunc(slices.Clone(links), func(l link) bool { return !keep(l) })
}
