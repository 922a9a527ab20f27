package sqlaccess

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// emit adds the steps of a statement that has been read and solved.
//
// A volatile function or BEFORE trigger runs after the statement's snapshot is
// taken and before its rows are written. Against the rows that the statement
// searches for and locks it has no fixed order, so it is put on both sides.
func (a *analysis) emit() {
	reads, acts, changes := a.accesses()
	var volatile []call
	for _, c := range a.calls {
		if inner, ok := a.withinSnapshot(c); ok {
			reads = append(reads, inner...)
		} else {
			volatile = append(volatile, c)
		}
	}
	early := func() {
		for _, c := range volatile {
			a.run(c.frequency, func() { a.invoke(c) })
		}
		for _, c := range changes {
			a.fireEarly(c)
		}
	}
	hasEarly := len(volatile) > 0 || slices.ContainsFunc(changes, (*change).hasEarlyTriggers)
	searches := slices.ContainsFunc(acts, func(x Access) bool {
		return !x.Implied && (x.Kind == program.LockedRead || x.Kind == program.Update || x.Kind == program.Delete)
	})
	if hasEarly && a.top {
		a.add(Step{Accesses: reads, Snapshot: true})
		reads = nil
	} else if hasEarly {
		a.addIfNeeded(Step{Accesses: reads})
		reads = nil
	}
	if hasEarly && searches {
		a.maybe(early)
	} else {
		early()
	}
	for _, c := range changes {
		a.fireBetweenRows(c)
	}
	a.addIfNeeded(Step{Accesses: slices.Concat(reads, acts), Snapshot: true, Unlocks: a.unlocks})
	if searches {
		early()
	}
	for _, c := range changes {
		a.follow(c)
	}
}

// accesses returns the plain reads, the other accesses, and the writes among those.
func (a *analysis) accesses() (reads, acts []Access, changes []*change) {
	for _, rel := range a.relations {
		for _, w := range rel.writes {
			a.nameTriggerColumns(rel, w)
		}
	}
	for _, rel := range a.relations {
		source := rel.Source
		if len(source.Via) > 0 {
			source.Top, source.Lockable = false, false
		}
		searches := a.searches(rel)
		for _, search := range searches {
			switch {
			case rel.target:
			case rel.lock != 0:
				search.Kind, search.RowLock = program.LockedRead, rel.lock
				acts = append(acts, Access{Access: search, Source: source})
			default:
				reads = append(reads, Access{Access: search, Source: source})
			}
		}
		for _, w := range rel.writes {
			for i, c := range a.changes(rel, w, searches) {
				c.leads = i == 0
				changes = append(changes, c)
				acts = append(acts, Access{Access: c.Access, Source: source})
			}
		}
	}
	for _, c := range changes {
		acts = slices.Concat(acts, a.parentChecks(c), a.childChecks(c))
	}
	for _, l := range a.locks {
		acts = append(acts, a.advisoryAccess(l))
	}
	return reads, acts, changes
}

// searches returns the rows that rel looks for, as plain reads: one, or one for
// each alternative of an IN list or OR.
func (a *analysis) searches(rel *relation) []program.Access {
	search := program.Access{
		Table: rel.table, Selector: selector(rel.known), Residual: rel.residual,
		Filter: rel.filter, Reads: rel.reads, Binds: rel.binds, Rows: rel.rows,
		Optional: rel.optional(), First: rel.first, Order: rel.order, SkipLocked: rel.skipLocked,
	}
	for _, e := range rel.equations {
		o := a.fit(a.resolve(e.value, false), rel.def, e.column)
		search.Residual = search.Residual || e.value.orNull || !o.isValue() || o.term != rel.known[e.column].term
	}
	for _, t := range rel.tests {
		o := a.fit(a.resolve(t.value, false), rel.def, t.column)
		if t.op > program.IsNotNull && (!o.isValue() || t.value.orNull || len(t.value.deps) > 0) {
			search.Residual = true
		} else {
			search.Tests = append(search.Tests, program.Test{Column: t.column, Op: t.op, Term: o.term})
		}
	}
	if len(rel.choices) == 0 {
		return []program.Access{search}
	}
	if !rel.keyed() && !rel.first && len(rel.binds) == 0 {
		for _, choice := range rel.choices {
			if split := a.split(rel, search, choice); split != nil {
				return split
			}
		}
	}
	search.Residual = true
	return []program.Access{search}
}

// split returns nil if some alternative narrows nothing.
func (a *analysis) split(rel *relation, search program.Access, choice [][]equation) []program.Access {
	search.Residual = search.Residual || len(rel.choices) > 1
	search.Optional = search.Optional || rel.limited
	if search.Rows == program.Some {
		search.Rows = program.Counted
	}
	var split []program.Access
	for _, alternative := range choice {
		one, known := search, maps.Clone(rel.known)
		for _, e := range alternative {
			o := a.fit(a.resolve(e.value, false), rel.def, e.column)
			if o.isValue() && !known[e.column].known() {
				known[e.column] = o
				one.Optional = one.Optional || e.value.orNull || len(e.value.deps) > 0
			} else {
				one.Residual = true
			}
		}
		if len(known) == len(rel.known) {
			return nil
		}
		one.Selector = selector(known)
		split = append(split, one)
	}
	return split
}

// A record has the terms of a row's columns, as far as they are known.
type record map[string]operand

func selector(known record) []program.Equality {
	var list []program.Equality
	for _, column := range slices.Sorted(maps.Keys(known)) {
		if known[column].known() {
			list = append(list, known[column].in(column))
		}
	}
	return list
}

func recordOf(lists ...[]program.Equality) record {
	row := record{}
	for _, e := range slices.Concat(lists...) {
		if !row[e.Column].known() {
			row[e.Column] = operand{term: e.Term, notNull: e.NotNull}
		}
	}
	return row
}

// A change is one writing access, with what its triggers and foreign keys need.
type change struct {
	program.Access
	def *schema.Table // nil if the schema lacks the table
	via []string
	// old and new are a row before and after. An upsert's new is the row it proposes.
	old, new record
	// frequency is how many rows are written.
	frequency frequency
	// leads is set for the first change of a write, which fires its statement triggers.
	leads bool
}

func (a *analysis) changes(rel *relation, w *write, searches []program.Access) []*change {
	if w.inserts() {
		return a.insertions(rel, w)
	}
	var changes []*change
	for _, search := range searches {
		c := &change{Access: search, def: rel.def, via: rel.Via, frequency: anyNumber}
		c.Kind, c.Implied = w.kind, w.implied
		c.Optional = c.Optional || w.optional
		c.Residual = c.Residual || w.guarded
		c.Sets = a.assignments(rel, w)
		c.old = recordOf(search.Selector, slices.DeleteFunc(slices.Clone(search.Binds), func(e program.Equality) bool { return w.assigns(e.Column) }))
		if w.kind == program.Update {
			c.new = c.updated(c.old)
		}
		switch {
		case !isKey(rel.table, recordOf(search.Selector)):
		case c.Rows == program.Some && !w.optional:
			c.frequency = once
		default:
			c.frequency = atMostOnce
		}
		changes = append(changes, c)
	}
	return changes
}

// updated returns a row after the change's assignments.
func (c *change) updated(old record) record {
	row := record{}
	if len(c.Sets) > 0 {
		maps.Copy(row, old)
	}
	for _, set := range c.Sets {
		if set.Change != program.Keeps {
			row[set.Column] = operand{term: set.Term, notNull: set.NotNull}
		}
	}
	return row
}

// alters reports whether the change may give one of columns of a row another value.
func (c *change) alters(columns []string) bool {
	if c.Kind != program.Update && c.Kind != program.Upsert {
		return false
	}
	return len(c.Sets) == 0 || slices.ContainsFunc(c.Sets, func(set program.Assignment) bool {
		same := set.Term.Kind != program.Unknown && set.Term == c.old[set.Column].term
		return slices.Contains(columns, set.Column) && set.Change != program.Keeps && !same
	})
}

func (a *analysis) assignments(rel *relation, w *write) []program.Assignment {
	var sets []program.Assignment
	for _, set := range w.sets {
		var o operand
		if !set.value.generated {
			o = a.fit(a.stored(set.value), rel.def, set.column)
		}
		o.notNull = o.notNull || isNotNull(rel.def, set.column)
		sets = append(sets, program.Assignment{Equality: o.in(set.column), Change: a.changeOf(rel, set)})
	}
	return sets
}

func (a *analysis) changeOf(rel *relation, set equation) program.Change {
	own := func(v value) bool { return v.isColumnOf(rel) && v.column.name == set.column }
	positive := func(v value) bool {
		n, ok := a.stored(v).integer()
		return ok && n > 0
	}
	switch f := set.value.formula; {
	case own(set.value):
		return program.Keeps
	case f != nil && f.name == "+" && (own(f.args[0]) && positive(f.args[1]) || own(f.args[1]) && positive(f.args[0])):
		return program.Raises
	}
	return program.Replaces
}
