package robust

import (
	"cmp"
	"iter"
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// An image is what is known of a row at one moment.
type image struct {
	equal []program.Equality
	tests []program.Test
}

// term returns the value of column, which is Unknown if the image has none.
func (m image) term(column string) program.Term {
	for _, e := range m.equal {
		if e.Column == column && e.Term.Kind != program.Unknown {
			return e.Term
		}
	}
	return program.Term{}
}

// names reports whether the image has a value for each of columns.
func (m image) names(columns []string) bool {
	return !slices.ContainsFunc(columns, func(c string) bool { return m.term(c).Kind == program.Unknown })
}

// generates reports whether one of columns holds a generated value.
func (m image) generates(columns []string) bool {
	return slices.ContainsFunc(columns, func(c string) bool { return m.term(c).Kind == program.Generated })
}

// only returns the image of the columns that keep accepts.
func (m image) only(keep func(column string) bool) image {
	var kept image
	for _, e := range m.equal {
		if keep(e.Column) {
			kept.equal = append(kept.equal, e)
		}
	}
	for _, t := range m.tests {
		if keep(t.Column) {
			kept.tests = append(kept.tests, t)
		}
	}
	return kept
}

func (m image) on(columns []string) image {
	return m.only(func(c string) bool { return slices.Contains(columns, c) })
}

func (m image) with(more []program.Equality) image {
	if len(more) > 0 {
		m.equal = slices.Concat(m.equal, more)
	}
	return m
}

// excludes reports whether no row fits both images, whatever their variables hold.
func (m image) excludes(n image) bool { return m.refutes(n) || n.refutes(m) }

func (m image) refutes(n image) bool {
	for _, e := range m.equal {
		for _, f := range n.equal {
			if e.Column == f.Column && differ(e, f) {
				return true
			}
		}
		for _, t := range n.tests {
			if e.Column == t.Column && fails(e, t) {
				return true
			}
		}
	}
	for _, s := range m.tests {
		for _, t := range n.tests {
			if s.Op == program.IsNull && s.Column == t.Column && t.Op != program.IsNull {
				return true
			}
		}
	}
	return false
}

func differ(e, f program.Equality) bool {
	if e.Term.Kind == program.Null {
		return notNull(f)
	}
	return isExact(e.Term) && isExact(f.Term) && e.Term.Text != f.Term.Text
}

func fails(e program.Equality, t program.Test) bool {
	switch {
	case t.Op == program.IsNull:
		return notNull(e)
	case e.Term.Kind == program.Null:
		return true
	case t.Op == program.IsNotNull || !isExact(e.Term) || !isExact(t.Term):
		return false
	case e.Term.Text == t.Term.Text:
		return t.Op == program.NotEqual || t.Op == program.Less || t.Op == program.Greater
	}
	switch order := compareDigits(e.Term.Text, t.Term.Text); t.Op {
	case program.Less, program.LessOrEqual:
		return order > 0
	case program.Greater, program.GreaterOrEqual:
		return order < 0
	default:
		return false
	}
}

// compareDigits orders two constants where numbers and texts would agree, since
// a term does not say which it is. Otherwise it returns 0.
func compareDigits(a, b string) int {
	x, errX := strconv.ParseUint(a, 10, 64)
	y, errY := strconv.ParseUint(b, 10, 64)
	if order := cmp.Compare(x, y); errX == nil && errY == nil && order == cmp.Compare(a, b) {
		return order
	}
	return 0
}

func notNull(e program.Equality) bool {
	kind := e.Term.Kind
	return kind == program.Constant || kind == program.Generated || e.NotNull && kind != program.Null
}

func isExact(t program.Term) bool { return t.Kind == program.Constant && !t.Inexact }

func isVariable(t program.Term) bool { return t.Kind == program.Var || t.Kind == program.Generated }

// isValue reports whether t can be shown equal to something.
func isValue(t program.Term) bool { return t.Kind == program.Constant || isVariable(t) }

// identical reports whether two terms of one instance are the same value.
func identical(t, u program.Term) bool {
	if isVariable(t) && isVariable(u) {
		return t.Variable == u.Variable && t.Offset == u.Offset
	}
	return t.Kind == program.Constant && u.Kind == program.Constant && t.Text == u.Text
}

// termsOf yields every term of a, always in the same order.
func termsOf(a *program.Access) iter.Seq[*program.Term] {
	return func(yield func(*program.Term) bool) {
		for _, list := range [...][]program.Equality{a.Selector, a.Values, a.Binds} {
			for i := range list {
				if !yield(&list[i].Term) {
					return
				}
			}
		}
		for i := range a.Tests {
			if !yield(&a.Tests[i].Term) {
				return
			}
		}
		for i := range a.Sets {
			if !yield(&a.Sets[i].Term) {
				return
			}
		}
	}
}

func hasColumn(c program.Columns, name string) bool { return c.All || slices.Contains(c.Names, name) }

func noColumns(c program.Columns) bool { return !c.All && len(c.Names) == 0 }

func overlap(c, d program.Columns) bool {
	if c.All {
		return !noColumns(d)
	}
	return slices.ContainsFunc(c.Names, func(name string) bool { return hasColumn(d, name) })
}

func intersection(c, d program.Columns) program.Columns {
	if c.All {
		return d
	}
	var both program.Columns
	for _, name := range c.Names {
		if hasColumn(d, name) {
			both.Names = append(both.Names, name)
		}
	}
	return both
}

func union(c, d program.Columns) program.Columns {
	if c.All || d.All {
		return program.Columns{All: true}
	}
	names := slices.Concat(c.Names, d.Names)
	slices.Sort(names)
	return program.Columns{Names: slices.Compact(names)}
}
