package sqlaccess

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// solve carries terms along the equations, until no column gets one.
func (a *analysis) solve() {
	// A variable is made for another table's column only where no term reaches it.
	for _, naming := range []bool{false, true} {
		for a.propagate(naming) {
			for a.propagate(false) {
				continue
			}
		}
	}
	for _, rel := range a.relations {
		rel.followLockedRows()
	}
}

func (a *analysis) propagate(naming bool) (progress bool) {
	for _, rel := range a.relations {
		for _, e := range rel.equations {
			if rel.known[e.column].known() || e.value.column != nil && e.value.column.relation == rel {
				continue
			}
			o := a.fit(a.resolve(e.value, naming), rel.def, e.column)
			// A name for what the row turns out to hold does not narrow the search for it.
			own := slices.ContainsFunc(rel.binds, func(b program.Equality) bool { return b.Term.Variable == o.term.Variable })
			if o.isValue() && !own {
				rel.known[e.column], progress = o, true
				rel.borrowed = rel.borrowed || len(e.value.deps) > 0
			}
		}
	}
	return progress
}

// resolve returns the term that v has for every row of the statement, if there
// is one. With naming set, it makes a variable for a column of a table's one row.
func (a *analysis) resolve(v value, naming bool) operand {
	var o operand
	switch {
	case v.column != nil:
		o = a.resolveCell(*v.column, v.taken, naming)
	case v.formula != nil:
		o = a.evaluate(v.formula, naming)
	default:
		o = v.operand
	}
	o.notNull = o.notNull && !v.orNull
	return o
}

// stored is resolve for a value that is written or passed on. There, unlike in a
// condition, a null for want of a row must not be taken for the term.
func (a *analysis) stored(v value) operand {
	if v.orNull {
		return operand{}
	}
	return a.resolve(v, false)
}

func (a *analysis) resolveCell(c cell, taken, naming bool) operand {
	if c.after {
		for _, w := range c.writes {
			if w.inserts() || w.assigns(c.name) {
				return a.written(w, c.name)
			}
		}
	}
	if o := c.known[c.name]; o.known() {
		o.notNull = true
		return o
	}
	if !taken && !c.keyed() || !c.after && c.assigned(c.name) {
		return operand{}
	}
	if o, ok := c.bound(c.name); ok || !naming {
		return o
	}
	o := operand{term: program.Of(a.fresh()), notNull: isNotNull(c.def, c.name)}
	c.binds = append(c.binds, o.in(c.name))
	return o
}

func (a *analysis) evaluate(f *formula, naming bool) operand {
	args := make([]operand, len(f.args))
	terms := make([]program.Term, len(f.args))
	for i, arg := range f.args {
		if arg.orNull {
			return operand{}
		}
		args[i] = a.resolve(arg, naming)
		terms[i] = args[i].term
	}
	if f.name == "+" || f.name == "-" {
		if _, first := args[0].integer(); first && f.name == "+" {
			args[0], args[1] = args[1], args[0]
		}
		if n, ok := args[1].integer(); ok {
			if f.name == "-" {
				n = -n
			}
			if sum, ok := args[0].plus(n); ok {
				return sum
			}
		}
	}
	return operand{term: a.apply(f.name, terms...)}
}

// bind names a column of the one row that the code takes.
func (c cell) bind(o operand) {
	if _, named := c.bound(c.name); named || c.name == allColumns || !c.after && c.assigned(c.name) {
		return
	}
	for _, w := range c.writes {
		if w.inserts() && !w.bind(c.name, o) {
			return
		}
	}
	c.binds = append(c.binds, o.in(c.name))
}

func (rel *relation) assigned(column string) bool {
	return slices.ContainsFunc(rel.writes, func(w *write) bool { return w.assigns(column) })
}

// followLockedRows allows for a search by the keys that a subquery on the same
// table has locked, as in UPDATE t … WHERE id IN (SELECT id FROM t … FOR UPDATE).
// It reaches only rows that the subquery found, and these cannot have changed.
func (rel *relation) followLockedRows() {
	for _, key := range rel.table.Keys {
		var inner *relation
		for _, e := range rel.equations {
			if c := e.value.column; c != nil && c.relation != rel && c.table == rel.table && c.lock >= program.ForShare {
				inner = c.relation
			}
		}
		joined := inner != nil && !slices.ContainsFunc(key.Columns, func(column string) bool {
			return !slices.ContainsFunc(rel.equations, func(e equation) bool {
				c := e.value.column
				return e.column == column && c != nil && c.relation == inner && c.name == column
			})
		})
		if !joined {
			continue
		}
		if !rel.keyed() {
			for column, o := range inner.known {
				if !rel.known[column].known() {
					rel.known[column], rel.borrowed = o, true
				}
			}
		}
		byKeyAlone := !rel.filter.All && !slices.ContainsFunc(rel.filter.Names, func(c string) bool { return !slices.Contains(key.Columns, c) })
		rel.skipLocked = rel.skipLocked || inner.skipLocked && byKeyAlone
	}
}
