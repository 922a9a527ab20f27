package sqlaccess

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A write is what a statement does to the rows of its target.
type write struct {
	kind program.Kind
	// sets are the assignments of an update or upsert. An update with none may set
	// any column.
	sets []equation
	// rows are the new rows of an insert. If many is set, each stands for any number.
	rows []map[string]value
	many bool
	// conflict is the ON CONFLICT clause, and excluded stands for its proposed row.
	conflict *pg.OnConflictClause
	excluded *relation

	// optional is set if a row that matches may not be written, and guarded if that
	// depends on a condition.
	optional, guarded bool
	// implied is set for the action of a foreign key.
	implied bool
}

func (w *write) inserts() bool { return w.kind != program.Update && w.kind != program.Delete }

func (w *write) assigns(column string) bool {
	return w.kind == program.Update && len(w.sets) == 0 ||
		slices.ContainsFunc(w.sets, func(e equation) bool { return e.column == column })
}

// set replaces the assignment of a column, or adds one.
func (w *write) set(column string, v value) {
	if i := slices.IndexFunc(w.sets, func(e equation) bool { return e.column == column }); i >= 0 {
		w.sets[i].value = v
	} else {
		w.sets = append(w.sets, equation{column: column, value: v})
	}
}

// written returns the term that a write leaves in a column of all its rows.
func (a *analysis) written(w *write, column string) operand {
	switch {
	case w.kind == program.Update:
		if i := slices.IndexFunc(w.sets, func(e equation) bool { return e.column == column }); i >= 0 {
			return a.stored(w.sets[i].value)
		}
	case w.kind != program.Upsert && len(w.rows) == 1:
		if o := a.stored(w.rows[0][column]); !w.many || o.term.Kind != program.Generated {
			return o
		}
	}
	return operand{}
}

// A target is the table or view that a statement writes to.
type target struct {
	from
	// relation is nil if no row of a shared table is written directly.
	relation *relation
	view     bool
}

func (a *analysis) target(ref *pg.RangeVar, event schema.Events) target {
	earlier := len(a.relations)
	t := target{from: a.tableItem(ref)}
	t.relation = t.items[0].relation
	if def := a.db.catalog.Table(ref.Schemaname, ref.Relname); t.relation == nil && def != nil && def.Kind == schema.View {
		t.view, t.relation = true, a.behindView(def, t.query, event)
		if t.relation == nil && event == schema.OnInsert {
			a.relations = a.relations[:earlier] // an insert does not run the view's query
		}
	}
	if rel := t.relation; rel != nil {
		rel.target, rel.Top = true, true
		a.checkWritable(rel.def, event)
	}
	return t
}

// behindView returns the table that a write to a view changes, or nil if the
// view's triggers do the writing.
func (a *analysis) behindView(def *schema.Table, q query, event schema.Events) *relation {
	a.checkWritable(def, event)
	instead := false
	for _, t := range def.Triggers {
		if t.Events.Has(event) {
			instead = instead || t.Timing == schema.InsteadOf
			a.calls = append(a.calls, call{trigger: t, event: event, frequency: anyNumber, via: a.via})
		}
	}
	switch {
	case instead:
		use(valuesOf(q.outputs)...)
		return nil
	case len(q.relations) != 1 || len(q.relations[0].Via) > len(a.via)+1 && a.db.hasViewTriggers():
		a.gap(script.Unsupported, "it is not known which table a write to view %s changes", def.Name)
		return nil
	}
	return q.relations[0]
}

// checkWritable reports what may give a write effects that are not modelled.
func (a *analysis) checkWritable(def *schema.Table, event schema.Events) {
	for _, t := range family(def) {
		if t.Doubt != nil {
			a.gap(script.UnknownRoutine, "a write to %s may set off something from %s, which could not be followed (%s)", t.Name, t.Doubt.Position.Short(), t.Doubt.Message)
		}
		for _, rule := range t.Rules {
			if rule.Event.Has(event) {
				a.gap(script.UnknownRoutine, "rule %s rewrites the statements on %s, and rules are not followed", rule.Name, t.Name)
			}
		}
	}
}

// column returns the table's name for a column of the target, or "" if that is
// not known.
func (t target) column(name string) string {
	if isHole(name) {
		return ""
	}
	if !t.view {
		return name
	}
	if candidates, _ := lookup(t.outputs, name); len(candidates) == 1 && candidates[0].isColumnOf(t.relation) {
		return candidates[0].column.name
	}
	return ""
}

func (a *analysis) update(stmt *pg.UpdateStmt, parent *scope) query {
	sc := newScope(parent)
	a.with(stmt.WithClause, stmt, sc)
	defer a.uncertainly()()
	t := a.target(stmt.Relation, schema.OnUpdate)
	f, sc := a.search(t, stmt.FromClause, stmt.WhereClause, sc)
	w := &write{kind: program.Update}
	a.assign(t, w, stmt.TargetList, sc)
	a.addWrite(t.relation, w)
	return a.returning(t, f.query, stmt.ReturningList, sc)
}

func (a *analysis) delete(stmt *pg.DeleteStmt, parent *scope) query {
	sc := newScope(parent)
	a.with(stmt.WithClause, stmt, sc)
	defer a.uncertainly()()
	t := a.target(stmt.Relation, schema.OnDelete)
	f, sc := a.search(t, stmt.UsingClause, stmt.WhereClause, sc)
	a.addWrite(t.relation, &write{kind: program.Delete})
	return a.returning(t, f.query, stmt.ReturningList, sc)
}

// search reads the clauses that choose the rows of an UPDATE or DELETE.
func (a *analysis) search(t target, others []*pg.Node, where *pg.Node, sc *scope) (from, *scope) {
	f := t.from
	if len(others) > 0 {
		f = crossJoin(f, a.fromList(others, sc))
	}
	sc = sc.seeing(f)
	f.needed = slices.Concat(f.needed, a.restrict(where, sc, f.relations))
	f.always = false
	return f, sc
}

// assign reads a SET clause.
func (a *analysis) assign(t target, w *write, list []*pg.Node, sc *scope) {
	var several []value
	anyColumn := false
	for _, node := range list {
		res := node.GetResTarget()
		var v value
		if multi := res.Val.GetMultiAssignRef(); multi == nil {
			v = a.expr(res.Val, sc)
		} else {
			if multi.Colno == 1 {
				several = a.fields(multi.Source, int(multi.Ncolumns), sc)
			}
			v = several[multi.Colno-1]
		}
		use(v)
		if t.relation == nil {
			continue
		}
		column := t.column(res.Name)
		old := valueOf(cell{relation: t.relation, name: column})
		if len(res.Indirection) > 0 {
			v = blend(append(a.exprs(res.Indirection, sc), v, old)...)
			use(v)
		}
		if res.Val.GetSetToDefault() != nil {
			v = a.defaultOf(t.relation.def, column)
		}
		if anyColumn = anyColumn || column == ""; column != "" {
			a.meet(old, v)
			w.set(column, v)
		}
	}
	if anyColumn {
		w.setAnyColumn(t.relation.def)
	}
}

// setAnyColumn allows for an assignment to columns that are not known.
func (w *write) setAnyColumn(def *schema.Table) {
	if def == nil {
		if w.kind == program.Update {
			w.sets = nil
		}
		return
	}
	for _, name := range def.ColumnNames() {
		w.set(name, value{})
	}
}

// fields evaluates the right side of SET (a, b) = ….
func (a *analysis) fields(node *pg.Node, n int, sc *scope) []value {
	if row := node.GetRowExpr(); row != nil && len(row.Args) == n {
		return a.exprs(row.Args, sc)
	}
	return slices.Repeat([]value{blend(a.expr(node, sc))}, n)
}

// addWrite adds a write to its relation, with what the schema adds to it.
func (a *analysis) addWrite(rel *relation, w *write) {
	if rel == nil {
		return
	}
	rel.writes = append(rel.writes, w)
	a.allowForTriggers(rel, w)
	if rel.def == nil || w.kind == program.Delete {
		return
	}
	for _, c := range rel.def.Columns {
		if c.Generated != nil && len(w.sets) > 0 && slices.ContainsFunc(columnsIn(c.Generated), w.assigns) {
			w.set(c.Name, value{})
			include(&rel.reads, columnsIn(c.Generated)...)
		}
	}
	for _, check := range rel.def.Checks {
		if a.db.callsRoutine(check.Expr) {
			a.inSchema("constraint "+cmp.Or(check.Name, "of "+rel.def.Name.String()), func() {
				a.expr(check.Expr, newScope(nil).seeing(named(query{outputs: anyColumns(value{})}, rel.def.Name.Name, nil)))
			})
		}
	}
}

// returning reads a RETURNING clause, and returns the rows of the write.
func (a *analysis) returning(t target, q query, list []*pg.Node, sc *scope) query {
	rel := t.relation
	if rel != nil {
		// A write runs to its end, whatever becomes of its result.
		rel.complete = q.complete == rel
		q.sole = rel
		if len(list) == 0 {
			rel.rows = program.Unchecked
		}
	}
	after := func(v *value) {
		if v.isColumnOf(rel) {
			c := *v.column
			c.after = true
			v.column = &c
		} else if slices.ContainsFunc(v.deps, func(c cell) bool { return c.relation == rel }) {
			*v = blend(*v)
		}
	}
	written := *sc
	written.outputs, written.items = mapValues(sc.outputs, after), nil
	for _, it := range sc.items {
		written.items = append(written.items, &item{name: it.name, outputs: mapValues(it.outputs, after), relation: it.relation})
	}
	q.outputs, q.lockable = a.targets(list, &written, nil), nil
	return q
}

// merge reads a MERGE as a plain read of the target, which chooses the action,
// and a write for each action, any of which may not happen.
func (a *analysis) merge(stmt *pg.MergeStmt, parent *scope) query {
	sc := newScope(parent)
	a.with(stmt.WithClause, stmt, sc)
	defer a.uncertainly()()
	events := map[pg.CmdType]schema.Events{
		pg.CmdType_CMD_INSERT: schema.OnInsert, pg.CmdType_CMD_UPDATE: schema.OnUpdate, pg.CmdType_CMD_DELETE: schema.OnDelete,
	}
	var all schema.Events
	for _, node := range stmt.MergeWhenClauses {
		all |= events[node.GetMergeWhenClause().CommandType]
	}
	t, source := a.target(stmt.Relation, all), a.fromItem(stmt.SourceRelation, sc)
	matched, unmatched := sc.seeing(beside(t.from, source)), sc.seeing(source)
	a.restrict(stmt.JoinCondition, matched, t.relations)
	for _, node := range stmt.MergeWhenClauses {
		when := node.GetMergeWhenClause()
		w := &write{optional: true, guarded: true}
		if when.Matched {
			a.filter(when.Condition, matched)
		} else {
			use(a.expr(when.Condition, unmatched))
		}
		switch when.CommandType {
		case pg.CmdType_CMD_UPDATE:
			w.kind = program.Update
			a.assign(t, w, when.TargetList, matched)
		case pg.CmdType_CMD_DELETE:
			w.kind = program.Delete
		case pg.CmdType_CMD_INSERT:
			w.kind, w.many = program.Insert, !source.single
			w.rows = append(w.rows, a.newRow(t, when.TargetList, a.listed(when.Values, unmatched)))
		default:
			continue
		}
		a.addWrite(t.relation, w)
	}
	if t.relation != nil {
		t.relation.target = !all.Has(schema.OnInsert)
	}
	return query{all: slices.Concat(t.all, source.all)}
}
