package sqlaccess

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A deferredTrigger may fire as late as the commit.
type deferredTrigger struct {
	trigger *schema.Trigger
	event   schema.Events
}

// A firing is a trigger that an event on a table may set off.
type firing struct {
	*schema.Trigger
	// sure is set if it fires for every row that is written.
	sure bool
}

func eventOf(kind program.Kind) schema.Events {
	switch kind {
	case program.Update:
		return schema.OnUpdate
	case program.Delete:
		return schema.OnDelete
	default:
		return schema.OnInsert
	}
}

// triggersOf returns the triggers of an event, given which columns are assigned.
func triggersOf(def *schema.Table, event schema.Events, assigns func(string) bool) []firing {
	var list []firing
	for _, table := range family(def) {
		for _, t := range table.Triggers {
			repeated := slices.ContainsFunc(list, func(f firing) bool { return f.Name == t.Name && f.Function == t.Function })
			listed := event != schema.OnUpdate || len(t.Columns) == 0 || slices.ContainsFunc(t.Columns, assigns)
			if t.Events.Has(event) && listed && (table == def || t.PerRow && !repeated) {
				list = append(list, firing{Trigger: t, sure: table == def && t.When == nil && !t.Doubtful && len(t.Columns) == 0})
			}
		}
	}
	return list
}

// allowForTriggers adds to a write the columns that its row triggers read, and
// what those that fire first may do to the row.
func (a *analysis) allowForTriggers(rel *relation, w *write) {
	events := []schema.Events{eventOf(w.kind)}
	if w.kind == program.Upsert {
		events = append(events, schema.OnUpdate)
	}
	for _, event := range events {
		for _, t := range triggersOf(rel.def, event, w.assigns) {
			facts := a.db.triggerFacts(t.Trigger)
			if event != schema.OnInsert {
				include(&rel.reads, columnsIn(t.When)...)
				include(&rel.reads, facts.fields...)
				if t.OldTable != "" || t.NewTable != "" {
					include(&rel.reads, allColumns)
				}
			}
			if t.PerRow && t.Timing == schema.Before {
				w.optional = w.optional || facts.skips(event)
				w.alter(rel, event, facts, t.sure)
			}
		}
	}
}

// alter allows for a BEFORE trigger's assignments to NEW.
func (w *write) alter(rel *relation, event schema.Events, facts *bodyFacts, sure bool) {
	all := slices.Contains(facts.assignedFields, allColumns)
	switch {
	case event == schema.OnInsert:
		for _, row := range w.rows {
			for column := range row {
				if all || slices.Contains(facts.assignedFields, column) {
					delete(row, column)
				}
			}
		}
	case event != schema.OnUpdate || len(w.sets) == 0:
	case all:
		w.setAnyColumn(rel.def)
	default:
		for _, column := range facts.assignedFields {
			var v value
			if sure && slices.Contains(facts.raisedFields, column) {
				v = compute("+", valueOf(cell{relation: rel, name: column}), value{operand: constant("1")})
				v.orNull = true // keeps the sum from becoming a term: the step is not known
			}
			w.set(column, v)
		}
		if facts.returnsOld {
			for i := range w.sets {
				w.sets[i].value = value{}
			}
		}
	}
}

// nameTriggerColumns gives variables to the columns of a write's one row that its
// triggers and foreign keys' actions use.
func (a *analysis) nameTriggerColumns(rel *relation, w *write) {
	if w.inserts() || rel.def == nil || !rel.keyed() {
		return
	}
	var columns []string
	for _, t := range triggersOf(rel.def, eventOf(w.kind), w.assigns) {
		columns = append(columns, a.db.triggerFacts(t.Trigger).fields...)
	}
	for _, fk := range rel.def.ReferencedBy {
		if w.kind == program.Delete && fk.OnDelete >= schema.Cascade {
			columns = append(columns, fk.ParentColumns...)
		}
	}
	for _, column := range columns {
		if rel.def.Column(column) != nil {
			a.resolveCell(cell{relation: rel, name: column}, false, true)
		}
	}
}

func (c *change) assigns(column string) bool {
	return len(c.Sets) == 0 || slices.ContainsFunc(c.Sets, func(set program.Assignment) bool { return set.Column == column })
}

// events returns the events whose triggers a change may fire, its own first.
func (c *change) events() []schema.Events {
	events := []schema.Events{eventOf(c.Kind)}
	moves := c.Kind == program.Update && slices.ContainsFunc(family(c.def), func(t *schema.Table) bool { return c.alters(t.PartitionBy) && len(t.PartitionBy) > 0 })
	switch {
	case c.Kind == program.Upsert:
		events = append(events, schema.OnUpdate)
	case moves:
		events = append(events, schema.OnDelete, schema.OnInsert)
	}
	return events
}

// A phase picks the triggers that fire at one point of a statement.
type phase func(t *schema.Trigger, event schema.Events) bool

// beforeAnyLock picks the triggers that fire before their row is locked or written.
func beforeAnyLock(t *schema.Trigger, event schema.Events) bool {
	return t.Timing == schema.Before && (!t.PerRow || event == schema.OnInsert)
}

// underRowLock picks the BEFORE triggers for which the server has locked the row.
func underRowLock(t *schema.Trigger, event schema.Events) bool {
	return t.Timing == schema.Before && !beforeAnyLock(t, event)
}

func afterRow(t *schema.Trigger, _ schema.Events) bool { return t.Timing == schema.After && t.PerRow }

func afterStatement(t *schema.Trigger, _ schema.Events) bool {
	return t.Timing == schema.After && !t.PerRow
}

// each calls visit for the triggers of a phase.
func (c *change) each(in phase, visit func(t firing, event schema.Events)) {
	for _, event := range c.events() {
		for _, t := range triggersOf(c.def, event, c.assigns) {
			if in(t.Trigger, event) && (t.PerRow || c.leads) {
				visit(t, event)
			}
		}
	}
}

func (c *change) has(in phase) (found bool) {
	c.each(in, func(firing, schema.Events) { found = true })
	return found
}

func (c *change) hasEarlyTriggers() bool { return c.has(beforeAnyLock) }

func (r *reader) fireEarly(c *change) { r.fire(c, beforeAnyLock) }

// fireBetweenRows allows for a trigger that runs for the first of several rows,
// when the others are not yet locked.
func (r *reader) fireBetweenRows(c *change) {
	if c.frequency == anyNumber && c.has(underRowLock) {
		r.maybe(func() { r.fire(c, underRowLock) })
	}
}

// follow adds what a change sets off once its rows are locked.
func (a *analysis) follow(c *change) {
	a.fire(c, underRowLock)
	if c.Rows != program.None {
		a.runCascades(c)
		a.fire(c, afterRow)
	}
	a.fire(c, afterStatement)
}

func (r *reader) fire(c *change, in phase) {
	c.each(in, func(t firing, event schema.Events) {
		before, after, often := c.old, c.new, c.frequency
		switch {
		case !t.PerRow:
			before, after, often = nil, nil, once
		case c.Kind == program.Upsert && event == schema.OnUpdate:
			after = c.updated(c.old)
		}
		skippable := t.PerRow && c.Kind > program.Delete && !beforeAnyLock(t.Trigger, event)
		if !t.sure || t.Deferrable || skippable || event != eventOf(c.Kind) {
			often = max(often, atMostOnce)
		}
		if queued := (deferredTrigger{t.Trigger, event}); t.Deferrable && !slices.Contains(r.deferred, queued) {
			r.deferred = append(r.deferred, queued)
		}
		r.at(c.via, func() {
			r.run(often, func() { r.callTrigger(t.Trigger, event, before, after) })
		})
	})
}

func (r *reader) callTrigger(t *schema.Trigger, event schema.Events, before, after record) {
	if t.Function == nil {
		if builtinTriggerFacts(t) == nil {
			r.gap(script.UnknownRoutine, "trigger %s runs %s, which the schema does not define", t.Name, t.FunctionName)
		}
		return
	}
	if r.db.callsRoutine(t.When) {
		r.gap(script.UnknownRoutine, "the WHEN clause of trigger %s calls a function, which is not followed", t.Name)
	}
	env := r.newEnvironment(t.Function)
	env.tables = []string{t.OldTable, t.NewTable}
	if name, ok := map[schema.Events]string{
		schema.OnInsert: "INSERT", schema.OnUpdate: "UPDATE", schema.OnDelete: "DELETE", schema.OnTruncate: "TRUNCATE",
	}[event]; ok {
		env.values["tg_op"] = constant(name)
	}
	for name, row := range map[string]record{"old": before, "new": after} {
		for column, o := range row {
			env.values[name+"."+column] = o
		}
	}
	r.enter("trigger "+t.Name, t.Function, env)
}

// builtinTriggerFacts describes a trigger function that comes with the server or
// its extensions, or returns nil.
func builtinTriggerFacts(t *schema.Trigger) *bodyFacts {
	switch t.FunctionName.Name {
	case "suppress_redundant_updates_trigger":
		return &bodyFacts{returnsNull: true, fields: []string{allColumns}}
	case "tsvector_update_trigger", "tsvector_update_trigger_column", "moddatetime", "insert_username":
		if len(t.Arguments) > 0 {
			return &bodyFacts{assignedFields: t.Arguments[:1], fields: t.Arguments[1:]}
		}
	}
	return nil
}

func (db *Database) triggerFacts(t *schema.Trigger) *bodyFacts {
	if t.Function != nil {
		return db.factsOf(t.Function)
	}
	if facts := builtinTriggerFacts(t); facts != nil {
		return facts
	}
	return &bodyFacts{}
}
