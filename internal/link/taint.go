package link

import (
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
	known  []*taint
	mark   int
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

// leaves returns the results in t. It remembers them, so t must grow no more.
func (w *world) leaves(t *taint) []*taint {
	if t == nil {
		return nil
	}
	if t.known != nil {
		return t.known
	}
	w.visits++
	found := []*taint{}
	var walk func(u *taint)
	walk = func(u *taint) {
		u.mark = w.visits
		parts := u.parts
		if u.of != nil {
			found = append(found, u)
		} else if u.known != nil {
			parts = u.known
		}
		for _, part := range parts {
			if part.mark != w.visits {
				walk(part)
			}
		}
	}
	walk(t)
	t.known = found
	return found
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
