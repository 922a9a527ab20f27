package robust

import "github.com/isolint/isolint/internal/program"

// equalities holds what the conflicts of one cycle force to be equal. A cycle ties
// few terms, so they are kept in a list, each with its class.
type equalities struct{ cells []cell }

// A cell is a variable of an instance, or a constant. Its value is that of its
// class plus offset.
type cell struct {
	instance int
	term     program.Term // with no Offset
	class    int
	offset   int64
}

func (c *cell) constant() bool { return c.term.Kind == program.Constant }

func (e *equalities) find(instance int, t program.Term) int {
	for i := range e.cells {
		c := &e.cells[i]
		if isVariable(t) && c.instance == instance && c.term.Variable == t.Variable ||
			t.Kind == program.Constant && c.constant() && c.term.Text == t.Text {
			return i
		}
	}
	return -1
}

func (e *equalities) cellOf(instance int, t program.Term) cell {
	i := e.find(instance, t)
	if i < 0 {
		i = len(e.cells)
		if t.Offset = 0; t.Kind == program.Constant {
			instance = -1
		}
		e.cells = append(e.cells, cell{instance: instance, term: t, class: i})
	}
	return e.cells[i]
}

// unify records that t of instance i equals u of instance j, and reports whether it can.
func (e *equalities) unify(i int, t program.Term, j int, u program.Term) bool {
	if !isValue(t) || !isValue(u) {
		return true
	}
	if !isVariable(t) && !isVariable(u) {
		return t.Text == u.Text || t.Inexact || u.Inexact
	}
	a, b := e.cellOf(i, t), e.cellOf(j, u)
	shift := a.offset + t.Offset - b.offset - u.Offset
	if a.class == b.class {
		return shift == 0
	}
	for _, x := range e.cells {
		for _, y := range e.cells {
			if x.class == a.class && y.class == b.class && isExact(x.term) && isExact(y.term) && x.offset == y.offset+shift {
				return false
			}
		}
	}
	for k := range e.cells {
		if c := &e.cells[k]; c.class == b.class {
			c.class, c.offset = a.class, c.offset+shift
		}
	}
	return true
}

// force records that the two operations of c meet in one row.
func (e *equalities) force(c conflict, from, to int) bool {
	earlier, later := c.images()
	for _, x := range earlier.equal {
		for _, y := range later.equal {
			if x.Column == y.Column && !e.unify(from, x.Term, to, y.Term) {
				return false
			}
		}
	}
	return true
}

// same reports whether t of instance i must equal u of instance j.
func (e *equalities) same(i int, t program.Term, j int, u program.Term) bool {
	if !isVariable(t) && !isVariable(u) {
		return identical(t, u)
	}
	a, b := e.find(i, t), e.find(j, u)
	return a >= 0 && b >= 0 && e.cells[a].class == e.cells[b].class &&
		e.cells[a].offset+t.Offset == e.cells[b].offset+u.Offset
}

// agree reports whether two images must have the same values in columns.
func (e *equalities) agree(i int, m image, j int, n image, columns []string) bool {
	for _, c := range columns {
		if !e.same(i, m.term(c), j, n.term(c)) {
			return false
		}
	}
	return true
}

// entails reports whether a row of instance i must satisfy a selector of instance j.
func (e *equalities) entails(i int, row image, j int, selector []program.Equality) bool {
	for _, want := range selector {
		if !e.same(i, row.term(want.Column), j, want.Term) {
			return false
		}
	}
	return true
}

// express returns variable v of instance i as a term of instance j or a constant,
// or an Unknown term if it equals neither.
func (e *equalities) express(i int, v program.Variable, j int) program.Term {
	var found program.Term
	if at := e.find(i, program.Of(v)); at >= 0 {
		for _, c := range e.cells {
			equal := c.class == e.cells[at].class && c.offset == e.cells[at].offset
			if equal && (c.instance == j || c.constant()) && !isVariable(found) {
				found = c.term
			}
		}
	}
	return found
}
