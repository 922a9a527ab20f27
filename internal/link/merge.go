package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// Paths that meet are kept apart while they differ in what decides the outcome of
// a transaction. These limits keep their number, and so the work, bounded.
const (
	maxDistinct  = 6  // paths that differ in anything of note
	maxEssential = 24 // paths that differ in errors, handles or transactions
)

// A difference is how much would be lost by merging two paths.
type difference uint8

const (
	slight difference = iota
	// correlated: it matters if the paths have run different statements.
	correlated
	notable
	essential
)

// merge joins the paths that are alike.
func (r *run) merge(paths []path) []path {
	if len(paths) < 2 {
		return paths
	}
	// A callee is run for each path, so the dearer a run gets the fewer it keeps.
	if paths = r.mergeUpTo(paths, slight); len(paths) > maxDistinct/(1+r.steps/maxEasySteps) {
		paths = r.mergeUpTo(paths, notable)
	}
	if len(paths) > maxEssential {
		paths = r.mergeUpTo(paths, essential)
	}
	return paths
}

func (r *run) mergeUpTo(paths []path, tolerated difference) (merged []path) {
	for _, p := range paths {
		i := slices.IndexFunc(merged, func(q path) bool { return tolerated == essential || r.compare(q, p, tolerated) })
		if i < 0 {
			merged = append(merged, p)
		} else {
			merged[i] = r.joinPaths(merged[i], p)
		}
	}
	return merged
}

// compare reports whether p and q differ by no more than is tolerated.
func (r *run) compare(p, q path, tolerated difference) bool {
	if p.last.failed != q.last.failed || p.panicking != q.panicking ||
		!slices.EqualFunc(p.open, q.open, func(a, b progress) bool {
			return a.tx == b.tx && (len(a.at) == 0) == (len(b.at) == 0) && (len(a.stalled) == 0) == (len(b.stalled) == 0)
		}) {
		return false
	}
	if tolerated < notable && !slices.EqualFunc(p.defers, q.defers, deferred.same) {
		return false
	}
	if slices.EqualFunc(p.open, q.open, func(a, b progress) bool { return slices.Equal(a.at, b.at) }) {
		tolerated = max(tolerated, correlated)
	}
	for i, v := range p.values {
		if v != nil && q.values[i] != nil && r.differ(p.state, v, q.state, q.values[i]) > tolerated {
			return false
		}
	}
	alike := p.heap.differences(q.heap, func(_ int, a, b cell) bool {
		// Only variables in scope count, and one that a path has not made is not.
		if a.holds == nil || b.holds == nil || a.object.frame == nil || a.object.frame.done {
			return true
		}
		return r.differ(p.state, a.holds, q.state, b.holds) <= tolerated
	})
	return alike && (tolerated >= correlated || p.facts.differences(q.facts, func(_ int, a, b fact) bool {
		return a.about == nil || b.about == nil || !a.bounds.meet(b.bounds).empty() || a.about.whole == nil && a.about.given == nil
	}))
}

func (d deferred) same(e deferred) bool { return d.frame == e.frame && d.instr == e.instr }

func (r *run) differ(sa *state, a *value, sb *state, b *value) difference {
	if isError(r.typeOf(a)) || isError(r.typeOf(b)) {
		switch {
		case (sa.certainty(a) == always) != (sb.certainty(b) == always):
			return essential
		case len(sa.open) > 0 && sa.certainty(a) != sb.certainty(b):
			return notable
		case len(sa.open) > 0 && sentinelOf(a) != sentinelOf(b):
			return notable
		}
		return slight
	}
	if d, ok := r.differAsChains(sa, a, sb, b); ok {
		return d
	}
	if a.shape != b.shape {
		for _, pair := range [][2]*value{{a, b}, {b, a}} {
			switch s := pair[0].shape.(type) {
			case handle, *scope:
				return essential
			case reply, *prepared, composite:
				return notable
			case *closure:
				if f := r.funcs[s.name]; f != nil && f.reaches {
					return notable
				}
			case *text:
				if t, ok := pair[1].shape.(*text); ok && len(s.pieces) > 0 && len(t.pieces) > 0 &&
					!s.pieces[0].equal(t.pieces[0]) && looksLikeSQL(s.pieces[0].literal) {
					return notable
				}
			}
		}
	}
	if sa.boundsOf(a).meet(sb.boundsOf(b)).empty() {
		return correlated
	}
	return slight
}

func (r *run) joinPaths(p, q path) path {
	j := &joiner{run: r, a: p.state, b: q.state}
	control, chose := p.control.merge(q.control)
	j.chose = chose
	joined := j.paths(p, q)
	joined.control = control
	return joined
}

// paths returns a path that stands for p and q, with the control of p.
func (j *joiner) paths(p, q path) path {
	out := path{p.fork(), make([]*value, len(p.values))}
	for i, v := range p.values {
		if v != nil && q.values[i] != nil {
			out.values[i] = j.join(v, q.values[i])
		}
	}
	j.memories(out.state, p.state, q.state)
	for _, b := range q.open {
		if a, ok := p.progressOf(b.tx); ok {
			b.at, b.stalled = union(a.at, b.at), union(a.stalled, b.stalled)
		}
		out.advance(b)
	}
	if p.last != q.last && !p.last.failed {
		out.last = q.last
	}
	out.committed = union(p.committed, q.committed)
	out.defers = j.defers(p.defers, q.defers)
	return out
}

// memories joins the heaps and the facts of p and q into out, which starts as p.
func (j *joiner) memories(out, p, q *state) {
	p.heap.differences(q.heap, func(id int, a, b cell) bool {
		switch {
		case j.loop != nil && id > j.loop.since && b.holds != nil && b.object.foreign:
		case a.holds == nil && (b.object.local() || j.loop != nil && id > j.loop.since):
			out.heap.set(id, b) // it exists on one side only
		case b.holds == nil && a.object.local():
		default:
			o := a.object
			if o == nil {
				o = b.object
			}
			old, changed := j.content(p, o), j.changed
			if joined := j.join(old, j.content(q, o)); joined != old {
				out.heap.set(id, cell{o, joined})
			}
			if j.loop != nil && id > j.loop.started {
				j.changed = changed // the next turn makes its own
			}
		}
		return true
	})
	p.facts.differences(q.facts, func(id int, a, _ fact) bool {
		if a.about != nil {
			if bounds := a.bounds.hull(q.bounds(a.about)); bounds != a.bounds {
				j.changed = true
				if j.loop != nil {
					bounds = a.about.bounds
				}
				out.facts.set(id, fact{a.about, bounds})
			}
		}
		return true
	})
}

func (j *joiner) defers(a, b []deferred) []deferred {
	if len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) {
		return a
	}
	out := slices.Clone(a)
	for i, d := range out {
		k := slices.IndexFunc(b, d.same)
		if k >= 0 && d.later == nil && b[k].later != nil {
			out[i].later, j.changed = b[k].later, true
		}
		if out[i].maybe = d.maybe || k < 0 || b[k].maybe; k >= 0 && j.loop == nil {
			out[i].args = make([]*value, len(d.args))
			for n := range d.args {
				out[i].args[n] = j.join(d.args[n], b[k].args[n])
			}
		}
	}
	for _, d := range b {
		if !slices.ContainsFunc(a, d.same) {
			d.maybe = true
			out = append(out, d)
		}
	}
	return out
}

func union[T comparable](a, b []T) []T {
	if len(a) > 0 && len(a) == len(b) && &a[0] == &b[0] {
		return a
	}
	for _, n := range b {
		if !slices.Contains(a, n) {
			a = append(slices.Clip(a), n)
		}
	}
	return a
}

func isScalar(t *ir.Type) bool {
	return t.Kind == ir.Bool || t.Kind == ir.Int || t.Kind == ir.Float || t.Kind == ir.String
}
