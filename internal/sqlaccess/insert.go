package sqlaccess

import (
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// useDefault is the name of an output that stands for the keyword DEFAULT.
const useDefault = "\x00default"

func (a *analysis) insert(stmt *pg.InsertStmt, parent *scope) query {
	sc := newScope(parent)
	a.with(stmt.WithClause, stmt, sc)
	w := &write{kind: program.Insert, conflict: stmt.OnConflictClause}
	event := schema.OnInsert
	switch {
	case w.conflict.GetAction() == pg.OnConflictAction_ONCONFLICT_UPDATE:
		w.kind, event = program.Upsert, event|schema.OnUpdate
	case w.conflict != nil:
		w.kind = program.InsertOrSkip
	}
	t := a.target(stmt.Relation, event)
	source := a.newRows(t, w, stmt, sc)
	if stmt.Override == pg.OverridingKind_OVERRIDING_USER_VALUE {
		w.rows = []map[string]value{{}}
		w.many = true
	}

	defer a.uncertainly()()
	if w.kind == program.Upsert {
		a.onConflictUpdate(t, w, sc)
	}
	a.addWrite(t.relation, w)
	q := query{
		all: slices.Concat(t.all, source.all), needed: source.needed,
		single: source.single, always: source.always && !w.optional && !w.guarded && w.kind != program.InsertOrSkip,
	}
	if t.relation != nil {
		q.needed, q.complete = append(slices.Clip(q.needed), t.relation), t.relation
	}
	return a.returning(t, q, stmt.ReturningList, sc.seeing(t.from))
}

// newRows reads the VALUES or query of an INSERT into w.
func (a *analysis) newRows(t target, w *write, stmt *pg.InsertStmt, sc *scope) query {
	sel := stmt.SelectStmt.GetSelectStmt()
	if sel == nil {
		w.rows = append(w.rows, a.newRow(t, nil, nil))
		return query{single: true, always: true}
	}
	lists := sel.ValuesLists
	if len(lists) == 0 || sel.WithClause != nil || sel.LimitCount != nil || sel.LimitOffset != nil {
		q := a.query(sel, sc)
		if q.complete != nil {
			q.complete.complete = true
		}
		w.many, w.optional = !q.single, !q.always
		if !q.single || !q.always {
			defer a.uncertainly()()
		}
		w.rows = append(w.rows, a.newRow(t, stmt.Cols, q.outputs))
		return q
	}
	for _, list := range lists {
		outputs := a.listed(list.GetList().GetItems(), sc)
		w.many = w.many || slices.ContainsFunc(outputs, func(o output) bool { return o.star })
		w.rows = append(w.rows, a.newRow(t, stmt.Cols, outputs))
	}
	if len(w.rows) > maxAlternatives {
		common := w.rows[0]
		for _, row := range w.rows[1:] {
			maps.DeleteFunc(common, func(column string, v value) bool {
				fresh := v.term.Kind == program.Generated && row[column].term.Kind == program.Generated
				return !fresh && (!v.known() || v.operand != row[column].operand)
			})
		}
		w.rows, w.many = w.rows[:1], true
	}
	return query{single: len(w.rows) == 1 && !w.many, always: true}
}

// listed evaluates one row of VALUES.
func (a *analysis) listed(items []*pg.Node, sc *scope) []output {
	outputs := make([]output, len(items))
	for i, node := range items {
		v := a.expr(node, sc)
		fields := slices.Concat(node.GetColumnRef().GetFields(), node.GetAIndirection().GetIndirection())
		outputs[i] = output{value: v, star: v.wide || len(fields) > 0 && fields[len(fields)-1].GetAStar() != nil}
		if node.GetSetToDefault() != nil {
			outputs[i].name = useDefault
		}
	}
	return outputs
}

// newRow pairs the columns of an INSERT with their values, and adds the defaults.
func (a *analysis) newRow(t target, columns []*pg.Node, outputs []output) map[string]value {
	use(valuesOf(outputs)...)
	row := map[string]value{}
	if t.relation == nil {
		return row
	}
	def := t.relation.def
	var names []string
	for _, node := range columns {
		names = append(names, t.column(node.GetResTarget().Name))
	}
	if len(columns) == 0 {
		for _, o := range t.outputs {
			if o.star {
				return row
			}
			names = append(names, t.column(o.name))
		}
		if !slices.ContainsFunc(outputs, func(o output) bool { return o.star }) {
			names = names[:min(len(names), len(outputs))]
		}
	}
	placed := true
	for i, name := range names {
		placed = placed && name != "" && i < len(outputs) && !outputs[i].star
		switch {
		case !placed, len(columns) > 0 && len(columns[i].GetResTarget().Indirection) > 0:
			row[name] = value{}
		case outputs[i].name != useDefault:
			row[name] = outputs[i].value
			a.meet(valueOf(cell{relation: t.relation, name: name}), outputs[i].value)
		}
	}
	if def != nil && !t.view && !slices.Contains(names, "") {
		for _, c := range def.Columns {
			if _, given := row[c.Name]; !given {
				row[c.Name] = a.defaultOf(def, c.Name)
			}
		}
	}
	delete(row, "")
	for _, column := range slices.Sorted(maps.Keys(row)) {
		if row[column].generated && inSomeKey(def, column) {
			row[column] = value{operand: operand{term: program.Term{Kind: program.Generated, Variable: a.fresh()}}}
		}
	}
	return row
}

func inSomeKey(def *schema.Table, column string) bool {
	return def == nil || slices.ContainsFunc(def.Keys, func(k *schema.Key) bool { return slices.Contains(k.Columns, column) })
}

func (a *analysis) defaultOf(def *schema.Table, column string) value {
	var v value
	switch c := columnOf(def, column); {
	case c == nil, c.Generated != nil:
	case c.Fresh != schema.NotFresh:
		v.generated = true
	case c.Default != nil:
		a.inSchema("default of "+def.Name.String()+"."+column, func() { v = a.expr(c.Default, newScope(nil)) })
	case !c.NotNull && !def.Open && def.Doubt == nil:
		v.term.Kind = program.Null
	}
	return v
}

func (a *analysis) onConflictUpdate(t target, w *write, sc *scope) {
	proposed := query{outputs: anyColumns(value{})}
	if t.relation != nil && !t.view {
		w.excluded = &relation{table: &program.Table{}, def: t.relation.def}
		proposed.outputs = w.excluded.outputs()
	}
	sc = sc.seeing(t.from).seeing(from{items: named(proposed, "excluded", nil).items})
	a.assign(t, w, w.conflict.TargetList, sc)
	use(a.expr(w.conflict.WhereClause, sc))
	w.guarded = w.conflict.WhereClause != nil
}

// bind lets a result variable name a generated key, and reports whether the
// variable should be bound to the column as well.
func (w *write) bind(column string, o operand) bool {
	if len(w.rows) != 1 || w.many {
		return false
	}
	if v := w.rows[0][column]; v.term.Kind == program.Generated && w.kind != program.Upsert {
		v.term.Variable = o.term.Variable
		w.rows[0][column] = v
		return false
	}
	return true
}

// insertions returns a change for each new row.
func (a *analysis) insertions(rel *relation, w *write) []*change {
	var changes []*change
	for _, row := range w.rows {
		c := &change{def: rel.def, via: rel.Via, new: record{}, Access: program.Access{
			Kind: w.kind, Table: rel.table, Rows: rel.rows, Optional: w.optional, Residual: w.guarded && w.kind == program.Upsert,
		}}
		for _, column := range slices.Sorted(maps.Keys(row)) {
			o := a.fit(a.stored(row[column]), rel.def, column)
			o.notNull = o.notNull || isNotNull(rel.def, column)
			c.new[column] = o
		}
		if len(w.rows) > 1 && c.Rows == program.Some {
			c.Rows = program.Counted
		}
		for _, b := range rel.binds {
			if w.kind == program.Upsert {
				c.Binds = append(c.Binds, b)
			} else if !c.new[b.Column].known() && (c.Rows == program.Some || w.kind == program.Insert) {
				c.new[b.Column] = operand{term: b.Term, notNull: b.NotNull}
			}
		}
		c.Values = selector(c.new)
		if w.kind == program.Insert && a.failing {
			// The error may be a duplicate key, of which the program then knows.
			c.Kind = program.InsertOrSkip
		}
		if c.Kind != program.Insert {
			c.arbitrate(w.conflict.GetInfer())
		}
		if w.kind == program.Upsert {
			if w.excluded != nil {
				w.excluded.known = c.new
			}
			c.Sets, c.Reads, c.old = a.assignments(rel, w), rel.reads, recordOf(c.Selector)
		}
		switch {
		case w.many:
			c.frequency = anyNumber
		case c.Optional && c.Rows != program.Some:
			c.frequency = atMostOnce
		}
		changes = append(changes, c)
	}
	return changes
}

// arbitrate gives an insert with ON CONFLICT the row that it looks for.
func (c *change) arbitrate(infer *pg.InferClause) {
	keys := c.arbiters(infer)
	if len(keys) == 0 {
		c.Filter.All = true
	}
	for _, k := range keys {
		include(&c.Filter, k.Columns...)
		include(&c.Filter, columnsIn(append(slices.Clip(k.Expressions), k.Where)...)...)
	}
	if len(keys) != 1 || c.def != nil && slices.Contains(c.def.Exclusions, keys[0]) {
		return
	}
	sought := record{}
	for _, column := range keys[0].Columns {
		if c.new[column].isValue() {
			sought[column] = c.new[column]
		}
	}
	c.Selector = selector(sought)
	c.Residual = c.Residual || !keys[0].Plain() || len(sought) < len(keys[0].Columns)
}

// arbiters returns the constraints on which the new row may meet an old one.
func (c *change) arbiters(infer *pg.InferClause) []*schema.Key {
	if len(infer.GetIndexElems()) > 0 {
		key := &schema.Key{Where: infer.WhereClause}
		for _, node := range infer.IndexElems {
			switch elem := node.GetIndexElem(); {
			case isHole(elem.Name):
				return nil
			case elem.Name != "":
				key.Columns = append(key.Columns, elem.Name)
			default:
				key.Expressions = append(key.Expressions, elem.Expr)
			}
		}
		return []*schema.Key{key}
	}
	if c.def == nil {
		return nil
	}
	keys := slices.DeleteFunc(slices.Concat(c.def.Keys, c.def.Exclusions), func(k *schema.Key) bool {
		return infer != nil && k.Name != infer.Conname
	})
	contested := slices.DeleteFunc(slices.Clone(keys), func(k *schema.Key) bool {
		return slices.Contains(c.def.Keys, k) &&
			slices.ContainsFunc(k.Columns, func(column string) bool { return c.new[column].term.Kind == program.Generated })
	})
	if len(contested) == 0 && len(keys) > 0 {
		return keys[:1]
	}
	return contested
}
