package link

import (
	"math"
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// A taint is a set of results of statements, as a graph of unions. Loops add to
// theirs after the fact, so it is read only when the run is over.
type taint struct {
	// of and column name a result, at a leaf.
	of     *execution
	column script.Column
	parts  []*taint
	used   bool
	// known is set once its leaves are, and mark numbers it when they are first asked for.
	known *leafSet
	mark  int
}

func (t *taint) and(u *taint) *taint {
	switch {
	case t == nil:
		return u
	case u == nil || t == u || slices.Contains(t.parts, u):
		return t
	}
	return &taint{parts: []*taint{t, u}}
}

// use notes that the program looks at the results.
func (t *taint) use() {
	if t != nil && !t.used {
		t.used = true
		for _, part := range t.parts {
			part.use()
		}
	}
}

func (t *taint) add(u *taint) {
	if u != nil && u != t {
		if t.parts = append(t.parts, u); t.used {
			u.use()
		}
	}
}

// A leafSet is leaves in order of their marks. Taints share it where they can.
type leafSet struct{ leaves []*taint }

// leaves returns the results in t. It remembers them, so t must grow no more.
func (w *world) leaves(t *taint) []*taint {
	if t == nil {
		return nil
	}
	// This is Tarjan's search: the taints of a cycle all have the same leaves.
	var open []*taint
	var walk func(u *taint) (low int, found *leafSet)
	walk = func(u *taint) (low int, found *leafSet) {
		if u.known != nil {
			return math.MaxInt, u.known
		}
		if u.mark != 0 {
			return u.mark, w.noLeaves
		}
		w.visits++
		u.mark, low, found = w.visits, w.visits, w.noLeaves
		if u.of != nil {
			found = &leafSet{[]*taint{u}}
		}
		first := len(open)
		open = append(open, u)
		for _, part := range u.parts {
			reached, more := walk(part)
			low, found = min(low, reached), w.unite(found, more)
		}
		if low == u.mark {
			for _, member := range open[first:] {
				member.known = found
			}
			open = open[:first]
		}
		return low, found
	}
	_, found := walk(t)
	return found.leaves
}

func (w *world) unite(a, b *leafSet) *leafSet {
	switch {
	case a == b || len(b.leaves) == 0:
		return a
	case len(a.leaves) == 0:
		return b
	}
	key := [2]*leafSet{a, b}
	if w.unions[key] == nil {
		w.unions[key] = a.with(b)
	}
	return w.unions[key]
}

func (s *leafSet) with(other *leafSet) *leafSet {
	a, b := s.leaves, other.leaves
	both := make([]*taint, 0, max(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] == b[0]:
			both, a, b = append(both, a[0]), a[1:], b[1:]
		case a[0].mark < b[0].mark:
			both, a = append(both, a[0]), a[1:]
		default:
			both, b = append(both, b[0]), b[1:]
		}
	}
	switch len(both) + len(a) + len(b) {
	case len(s.leaves):
		return s
	case len(other.leaves):
		return other
	}
	return &leafSet{append(append(both, a...), b...)}
}

// A control says which results have decided that a path is taken: it is the
// sides of branches that lead there. When both sides of one meet, it decides
// nothing any more.
type control []side

type side struct {
	branch *branch
	taken  bool
}

type branch struct {
	within control
	// own is the taint of its condition, and all that with those of within.
	own, all *taint
}

func (c control) taint() (t *taint) {
	for _, s := range c {
		t = t.and(s.branch.all)
	}
	return t
}

// split returns the controls after a branch on a condition computed from t.
func (c control) split(t *taint) (yes, no control) {
	if t == nil {
		return c, c
	}
	b := &branch{within: c, own: t, all: t.and(c.taint())}
	return control{{b, true}}, control{{b, false}}
}

// merge returns the control where two paths meet, and what chose between them.
func (c control) merge(d control) (merged control, chose *taint) {
	if slices.Equal(c, d) {
		return c, nil
	}
	for _, s := range slices.Concat(c, d) {
		if !slices.Contains(c, s) || !slices.Contains(d, s) {
			chose = chose.and(s.branch.own)
		}
	}
	if len(c) == 0 || len(d) == 0 {
		return nil, chose
	}
	merged = slices.Clone(c)
	for pending := slices.Clone(d); len(pending) > 0; pending = pending[1:] {
		s := pending[0]
		switch i := slices.Index(merged, side{s.branch, !s.taken}); {
		case i >= 0 && len(s.branch.within) == 0:
			return nil, chose
		case i >= 0:
			merged, pending = slices.Delete(merged, i, i+1), append(pending, s.branch.within...)
		case !slices.Contains(merged, s):
			merged = append(merged, s)
		}
	}
	return merged, chose
}
