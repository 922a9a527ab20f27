package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// anticipate widens the data that the last turn changed, which saves a turn in
// finding out that the next does too.
func (r *run) anticipate(l *loop, before, first path) path {
	head := path{first.fork(), slices.Clone(first.values)}
	j := &joiner{run: r, a: before.state, b: first.state, loop: l}
	for i, v := range head.values {
		head.values[i] = j.anticipated(before.values[i], v, false)
	}
	before.heap.differences(first.heap, func(id int, _, now cell) bool {
		if now.holds != nil && id < l.entered {
			head.heap.set(id, cell{now.object, j.anticipated(r.content(before.state, now.object), now.holds, now.object.backing)})
		}
		return true
	})
	return head
}

func (j *joiner) anticipated(old, v *value, backing bool) *value {
	if old == v || sameShape(v, old) {
		return v
	}
	switch s := v.shape.(type) {
	case *text:
		return v
	case slice:
		if j.world.member(s.array.typ, vagueKey).Kind == ir.Interface && j.plain(j.b, v) {
			return j.widen(old, v)
		}
		if !j.mereRows(s, s) {
			return v
		}
	case *aggregate:
		if kind := j.world.member(s.typ, vagueKey).Kind; backing && kind != ir.Interface && j.plain(j.b, v) &&
			(kind != ir.String || j.nothingSpelled(j.b, v)) {
			break
		}
		out := v
		for _, key := range s.keys() {
			if was := j.member(j.a, old, key, nil); s.typ.Kind == ir.Struct && was != s.entries[key] {
				if was == nil {
					was = j.zero(j.world.member(s.typ, key))
				}
				out = j.withMember(j.b, out, key, j.anticipated(was, s.entries[key], false))
			}
		}
		return out
	}
	if !j.plain(j.b, v) {
		return v
	}
	s := j.symbol(j.typeOf(v))
	if s.loop = j.loop; s.typ.Kind == ir.Int && j.b.boundsOf(v).lo >= j.a.boundsOf(old).lo {
		s.bounds.lo = j.b.boundsOf(v).lo
	}
	out := &value{shape: s, from: j.loop.taint(j.taintOf(j.b, v).and(j.b.control.taint())), boxed: v.boxed}
	inherit(out, v)
	return out
}
