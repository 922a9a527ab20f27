package replay

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// A row is what is known of one row that the schedule meets.
type row struct {
	table    *table
	cells    map[string]ref
	presence presence
	// inserted is set if the values to be written are a whole row.
	inserted bool
	// conditions are to be met once it is known which rows are one.
	conditions []condition
	// used holds the columns that are looked at, and so should not be null.
	used program.Columns
}

// A presence says whether a row is there at the start.
type presence uint8

const (
	either presence = iota
	present
	absent
	// written marks values that a statement will write. They are no row of the
	// starting state, but must satisfy checks and foreign keys too.
	written
)

// A condition compares a column with a value. For an unknown value, such as the
// time, the symbol is nil.
type condition struct {
	column string
	op     program.Op
	value  ref
}

// equal extends program.Op for conditions that are only guessed.
const equal = program.GreaterOrEqual + 1

// A touch is an access at one place of an instance's path.
type touch struct {
	*program.Access
	instance, index int
	call            *call // may be nil
}

func (c *candidate) touch(instance, index, access int) touch {
	way := c.paths[instance]
	return touch{&way.step(index).Accesses[access], instance, index, way.callOf(index, access)}
}

func (t touch) inserts() bool {
	return t.Kind == program.Insert || t.Kind == program.Upsert || t.Kind == program.InsertOrSkip
}

// sketchRows notes the rows that the accesses need, in the order of the
// schedule, and then those on which the conflicts meet.
func (c *candidate) sketchRows() {
	inserted := map[touch]*row{}
	for _, event := range c.Execution.Schedule {
		if event.Commit {
			continue
		}
		for access := range c.paths[event.Instance].step(event.Index).Accesses {
			t := c.touch(event.Instance, event.Index, access)
			if c.table(t.Table) == nil || t.Implied || t.Kind == program.LockTable {
				continue
			}
			if t.inserts() {
				inserted[t] = c.sketchInsert(t)
			} else {
				c.sketchSearch(t)
			}
		}
	}
	for i, edge := range c.Edges {
		from, fromOK := c.end(i, edge.From)
		to, toOK := c.end((i+1)%len(c.Edges), edge.To)
		if !fromOK || !toOK || c.table(edge.Table) == nil {
			continue
		}
		reader, writer := from, to
		if edge.Kind == robust.WriteRead {
			reader, writer = to, from
		}
		if r := inserted[writer]; r != nil {
			c.match(r, reader, nil)
		} else if inserted[reader] == nil {
			c.sketchConflict(reader, writer)
		}
	}
}

// end returns an end of an edge.
func (c *candidate) end(instance int, site robust.Site) (touch, bool) {
	way := c.paths[instance]
	index := slices.Index(way.steps, site.Step)
	if index < 0 || site.Access >= len(way.step(index).Accesses) {
		return touch{}, false
	}
	return c.touch(instance, index, site.Access), true
}

func (c *candidate) newRow(t *table, p presence) *row {
	r := &row{table: t, cells: map[string]ref{}, presence: p}
	c.rows = append(c.rows, r)
	return r
}

// set says that a column holds value.
func (r *row) set(name string, value ref) {
	if cell, ok := r.cells[name]; ok {
		cell.unify(value)
	} else if r.table.column(name) != nil {
		r.cells[name] = value
	}
}

// value returns what term stands for where t uses it with a column. An argument
// of which the script knows nothing is recognised by that column.
func (c *candidate) value(t touch, name string, term program.Term) ref {
	value := c.term(t.instance, t.index, term)
	if t.call == nil || term.Kind == program.Constant || term.Kind == program.Null {
		return value
	}
	named := term.Kind != program.Unknown
	var unknown []ref
	for i, param := range t.call.Params {
		if named && param.Term.Variable == term.Variable {
			return value
		}
		if param.Term.Kind == program.Unknown && param.Column.Table == t.Table && param.Column.Column == name {
			unknown = append(unknown, c.params[t.call][i])
		}
	}
	if len(unknown) == 1 {
		value.unify(unknown[0])
	}
	return value
}

func (c *candidate) sketchInsert(t touch) *row {
	values := c.newRow(c.table(t.Table), written)
	values.inserted = true
	for _, e := range slices.Concat(t.Values, t.Selector) {
		values.set(e.Column, c.value(t, e.Column, e.Term))
	}
	state := either
	switch {
	case t.Kind == program.Insert, t.Kind == program.InsertOrSkip && t.Rows == program.Some:
		state = absent
	case t.Rows == program.None:
		state = present
	}
	for _, key := range values.table.keys {
		if values.has(key) {
			r := c.newRow(values.table, state)
			r.used = t.Reads
			for _, name := range key {
				r.set(name, values.cells[name])
				values.cells[name].anchor()
			}
		}
	}
	c.sketchSets(t)
	return values
}

func (c *candidate) sketchSets(t touch) {
	if len(t.Sets) > 0 {
		values := c.newRow(c.table(t.Table), written)
		for _, e := range t.Sets {
			if e.Change == program.Replaces && e.Term.Kind != program.Unknown {
				values.set(e.Column, c.value(t, e.Column, e.Term))
			}
		}
	}
}

func (c *candidate) sketchSearch(t touch) {
	c.sketchSets(t)
	r := c.newRow(c.table(t.Table), either)
	c.match(r, t, nil)
	keyed := slices.ContainsFunc(r.table.keys, r.has)
	for _, e := range t.Binds {
		if !assigns(t, e.Column) {
			r.set(e.Column, c.term(t.instance, t.index, e.Term))
		}
	}
	switch {
	case t.Kind == program.PlainRead && t.call != nil && t.call.changesRows() && c.sometimes(0.4):
		c.rows = c.rows[:len(c.rows)-1] // it may stand under NOT EXISTS
	case t.Rows == program.None && keyed && c.sometimes(0.3):
		r.violate()
	case t.Rows == program.None:
		r.presence = absent
	case t.Rows == program.Some && !t.Optional, keyed && t.Kind == program.Delete && !c.sometimes(0.2):
		r.presence = present
	case keyed && c.sometimes(0.4):
		r.violate() // a guarded write that misses
	case !keyed && t.Rows != program.Some && len(t.Binds) == 0 && !c.sometimes(0.4):
		c.rows = c.rows[:len(c.rows)-1]
	case !keyed && t.Kind == program.PlainRead && t.Residual && c.sometimes(0.5):
		// One more row, with no guess at the rest of the predicate.
		t.call = nil
		c.match(c.newRow(r.table, present), t, nil)
	}
}

func assigns(t touch, name string) bool {
	return slices.ContainsFunc(t.Sets, func(a program.Assignment) bool { return a.Column == name })
}

// sketchConflict adds a row that writer changes, and that reader finds before
// the change or after it.
func (c *candidate) sketchConflict(reader, writer touch) {
	r := c.newRow(c.table(writer.Table), either)
	c.match(r, writer, nil)
	c.match(r, reader, &writer)
	for _, e := range reader.Selector {
		cell, ok := r.cells[e.Column]
		if ok && assigns(writer, e.Column) && c.sometimes(0.7) {
			// The write may also bring a neighbouring row to match.
			neighbour := c.newRow(r.table, either)
			maps.Copy(neighbour.cells, r.cells)
			neighbour.cells[e.Column] = cell.plus(pick(c, []int64{-1, 1}))
		}
	}
}

// match makes r a row that t finds: at the start, or after the writes of by.
func (c *candidate) match(r *row, t touch, by *touch) {
	r.used.All = r.used.All || t.Reads.All
	r.used.Names = slices.Concat(r.used.Names, t.Reads.Names, t.Filter.Names)
	explained := map[string]bool{}
	for _, e := range t.Selector {
		explained[e.Column] = true
		value := c.value(t, e.Column, e.Term)
		value.anchor()
		if by == nil || !c.bringsAbout(*by, e.Column, value) {
			r.set(e.Column, value)
		}
	}
	for _, test := range t.Tests {
		explained[test.Column] = true
		next := condition{column: test.Column, op: test.Op}
		if test.Term.Kind != program.Unknown {
			next.value = c.term(t.instance, t.index, test.Term)
			next.value.anchor()
		}
		if by != nil && assigns(*by, test.Column) && c.sometimes(0.4) {
			next = next.opposite()
		}
		r.conditions = append(r.conditions, next)
	}
	for _, name := range t.Filter.Names {
		if t.Residual && t.call != nil && !explained[name] {
			c.guess(r, t, name)
		}
	}
}

// bringsAbout reports whether t sets a column to value.
func (c *candidate) bringsAbout(t touch, name string, value ref) bool {
	return slices.ContainsFunc(t.Sets, func(a program.Assignment) bool {
		return a.Column == name && c.term(t.instance, t.index, a.Term).same(value)
	})
}

// guess tries to satisfy a condition that the analysis has not taken apart, by
// giving the column a value from the statement: an argument or a constant.
func (c *candidate) guess(r *row, t touch, name string) {
	column := r.table.column(name)
	if column == nil || c.sometimes(0.25) {
		return
	}
	var values []ref
	for i, param := range t.call.Params {
		if param.Column.Table == t.Table && param.Column.Column == name || param.Column.Table == nil && c.sometimes(0.5) {
			values = append(values, c.params[t.call][i])
		}
	}
	if len(values) == 0 && c.random != nil {
		for _, text := range constantsIn(t.call.SQL) {
			if column.kind.accepts(text) {
				values = append(values, constant(interleave.Value{Text: text}))
			}
		}
		if !column.NotNull {
			values = append(values, constant(interleave.Value{Null: true}))
		}
	}
	if len(values) > 0 {
		op := pick(c, []program.Op{equal, equal, equal, program.Less, program.Greater})
		r.conditions = append(r.conditions, condition{name, op, pick(c, values)})
	}
}

func (r *row) violate() {
	for i, condition := range r.conditions {
		r.conditions[i] = condition.opposite()
	}
}

func (c condition) opposite() condition {
	c.op = [...]program.Op{
		program.IsNull: program.IsNotNull, program.IsNotNull: program.IsNull,
		program.Less: program.GreaterOrEqual, program.GreaterOrEqual: program.Less,
		program.Greater: program.LessOrEqual, program.LessOrEqual: program.Greater,
		program.NotEqual: equal, equal: program.NotEqual,
	}[c.op]
	return c
}
