package sqlaccess

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A query is a source of rows: a SELECT, or a part of a FROM clause.
type query struct {
	outputs []output
	// all is the relations that the rows come from.
	all []*relation
	// relations is those of them to which a condition on the rows applies.
	relations []*relation
	// needed is the relations that have a row whenever the query has one.
	needed []*relation
	// sole, if set, has no matching row whenever the query has none.
	sole *relation
	// complete, if set, has every matching row reached when the query runs to its end.
	complete *relation
	// lockable is the relations that a locking clause over the query locks.
	lockable []*relation
	// single is set if there is at most one row, and always if at least one.
	single, always bool
}

// A from is a query with the names that it brings into scope.
type from struct {
	query
	items []*item
}

func named(q query, name string, alias *pg.Alias) from {
	q.outputs = renamed(q.outputs, pgparse.Names(alias.GetColnames()))
	return from{query: q, items: []*item{{name: cmp.Or(alias.GetAliasname(), name), outputs: q.outputs, lockable: q.lockable}}}
}

func (a *analysis) fromList(nodes []*pg.Node, sc *scope) from {
	if len(nodes) == 0 {
		return from{query: query{single: true, always: true}}
	}
	if len(nodes) > 1 {
		defer a.uncertainly()()
	}
	f := a.fromItem(nodes[0], sc)
	for _, node := range nodes[1:] {
		f = crossJoin(f, a.fromItem(node, sc.seeing(f)))
	}
	return f
}

// fromItem reads one element of a FROM clause. sc holds the elements before it,
// which only a LATERAL one can see.
func (a *analysis) fromItem(node *pg.Node, sc *scope) from {
	switch n := node.Node.(type) {
	case *pg.Node_RangeVar:
		return a.rangeVar(n.RangeVar, sc)
	case *pg.Node_JoinExpr:
		return a.join(n.JoinExpr, sc)
	case *pg.Node_RangeSubselect:
		if !n.RangeSubselect.Lateral {
			sc = &scope{parent: sc.parent, ctes: sc.ctes, level: sc.level}
		}
		defer a.uncertainly()()
		return named(a.query(n.RangeSubselect.Subquery.GetSelectStmt(), sc), "", n.RangeSubselect.Alias)
	case *pg.Node_RangeFunction:
		return a.rangeFunction(n.RangeFunction, sc)
	case *pg.Node_RangeTableSample:
		f := a.fromItem(n.RangeTableSample.Relation, sc)
		use(a.exprs(n.RangeTableSample.Args, sc)...)
		atom{}.apply(f.relations)
		return f
	}
	a.gap(script.Unsupported, "the statement has a FROM item of a kind that is not modelled (%s)", kindOf(node))
	return named(query{outputs: anyColumns(value{})}, "", nil)
}

func (a *analysis) rangeFunction(f *pg.RangeFunction, sc *scope) from {
	var name string
	var results []value
	for _, function := range f.Functions {
		call := function.GetList().GetItems()[0]
		name = lastName(call.GetFuncCall().GetFuncname())
		// The call's rows multiply the FROM clause's, and not the select list's.
		results = append(results, a.expr(call, newScope(sc)))
	}
	v := blend(results...)
	filterBy(v)
	var outputs []output
	for _, def := range f.Coldeflist {
		outputs = append(outputs, output{name: def.GetColumnDef().GetColname(), value: v})
	}
	for _, column := range pgparse.Names(f.Alias.GetColnames()) {
		outputs = append(outputs, output{name: column, value: v})
	}
	if len(outputs) == 0 {
		outputs = anyColumns(v)
	} else if len(f.Coldeflist) == 0 {
		// There may be more columns than the alias names.
		outputs = append(outputs, anyColumns(v)...)
	}
	return named(query{outputs: outputs}, cmp.Or(f.Alias.GetAliasname(), name), nil)
}

func (a *analysis) rangeVar(ref *pg.RangeVar, sc *scope) from {
	if c := sc.cte(ref); c != nil {
		return named(c.reference(), ref.Relname, ref.Alias)
	}
	return a.tableItem(ref)
}

// tableItem reads the name of a table or view.
func (a *analysis) tableItem(ref *pg.RangeVar) from {
	table, def := a.findTable(ref)
	switch {
	case table == nil:
		return named(query{outputs: anyColumns(value{})}, ref.Relname, ref.Alias)
	case def != nil && def.Kind == schema.View:
		return named(a.view(def), ref.Relname, ref.Alias)
	}
	rel := a.newRelation(table, def)
	rel.Alias = cmp.Or(ref.Alias.GetAliasname(), ref.Relname)
	rel.residual = isPart(ref, def)
	one := []*relation{rel}
	q := query{outputs: rel.outputs(), all: one, relations: one, needed: one, lockable: one, sole: rel, complete: rel}
	a.applyPolicies(rel)
	f := named(q, ref.Relname, ref.Alias)
	f.items[0].relation = rel
	return f
}

// isPart reports whether a name means only some of the family of tables for which
// one program.Table stands.
func isPart(ref *pg.RangeVar, def *schema.Table) bool {
	return def != nil && (len(def.Parents) > 0 || !ref.Inh && len(def.Children) > 0 || isHole(ref.Relname))
}

// partitionNamed returns the table of which a name such as events_… is taken to be
// a partition, or nil.
func (db *Database) partitionNamed(ref *pg.RangeVar) *schema.Table {
	prefix, _, _ := strings.Cut(ref.Relname, Hole)
	name, separated := strings.CutSuffix(prefix, "_")
	if def := db.catalog.Table(ref.Schemaname, name); separated && def != nil && (def.Kind == schema.Partitioned || len(def.Children) > 0) {
		return def
	}
	return nil
}

func (a *analysis) newRelation(table *program.Table, def *schema.Table) *relation {
	a.work++
	// Until it is known that the program does not look, SQL itself may find the
	// row absent and go on.
	rel := &relation{table: table, def: def, Source: Source{Via: a.via}, rows: program.Counted, known: map[string]operand{}}
	a.relations = append(a.relations, rel)
	return rel
}

func (rel *relation) outputs() []output {
	star := anyColumns(valueOf(cell{relation: rel, name: allColumns}))
	if rel.def == nil {
		return star
	}
	outputs := make([]output, 0, len(rel.def.Columns)+1)
	if rel.def.Open {
		outputs = append(outputs, star...)
	}
	for _, c := range rel.def.Columns {
		outputs = append(outputs, output{name: c.Name, value: valueOf(cell{relation: rel, name: c.Name})})
	}
	return outputs
}

// findTable returns a nil table for what no other transaction can write to.
func (a *analysis) findTable(ref *pg.RangeVar) (*program.Table, *schema.Table) {
	temporary, created := a.created[ref.Relname]
	def := a.db.catalog.Table(ref.Schemaname, ref.Relname)
	if isHole(ref.Schemaname) {
		def = a.db.catalog.Table("", ref.Relname)
	}
	if def == nil {
		def = a.db.catalog.Offspring(ref.Schemaname, ref.Relname)
	}
	if def == nil && isHole(ref.Relname) {
		def = a.db.partitionNamed(ref)
	}
	switch {
	case isHole(ref.Relname) && def == nil:
		a.gap(script.UnknownText, "the name of a table is only known at run time")
		return nil, nil
	case temporary && ref.Schemaname == "", ref.Schemaname == "pg_temp", a.env.hasTable(ref):
		return nil, nil
	case def != nil:
		a.checkModelled(def)
		return a.db.tables[def], def
	case ref.Schemaname == "pg_catalog", ref.Schemaname == "information_schema",
		ref.Schemaname == "" && strings.HasPrefix(ref.Relname, "pg_"):
		return nil, nil
	case !created && a.db.catalog.Exhaustive():
		name := schema.Name{Schema: strings.ReplaceAll(ref.Schemaname, Hole, "…"), Name: ref.Relname}
		a.gap(script.UnknownTable, "the schema has no table or view %s", name)
	}
	if same := a.db.catalog.Table("", ref.Relname); same != nil {
		// Under some search path this is that table, but its keys cannot be trusted.
		return a.db.tables[same], nil
	}
	return a.db.unlistedTable(ref.Relname), nil
}

func (a *analysis) checkModelled(def *schema.Table) {
	if def.Kind == schema.Foreign {
		a.gap(script.Unsupported, "%s is a foreign table, whose server has its own isolation", def.Name)
	}
	if slices.ContainsFunc(family(def), func(t *schema.Table) bool { return len(t.Parents) > 1 }) {
		a.gap(script.Unsupported, "rows of %s belong to a table with several parents", def.Name)
	}
}

func (a *analysis) view(def *schema.Table) query {
	q := query{outputs: anyColumns(value{})}
	if def.Query.GetSelectStmt() == nil {
		a.gap(script.UnknownRoutine, "the definition of view %s could not be read", def.Name)
		return q
	}
	a.inSchema("view "+def.Name.String(), func() {
		q = a.query(def.Query.GetSelectStmt(), nil)
		if !def.Open {
			q.outputs = renamed(q.outputs, def.ColumnNames())
		}
	})
	return q
}

// inSchema reads a part of the schema, which cannot see the statement's variables.
func (a *analysis) inSchema(name string, read func()) {
	defer a.uncertainly()()
	env := a.env
	a.env = &environment{}
	a.through(name, read)
	a.env = env
}

// applyPolicies adds row-level security as a residual, since the role is not known.
func (a *analysis) applyPolicies(rel *relation) {
	if rel.def == nil || !rel.def.RowSecurity {
		return
	}
	rel.residual = true
	sc := newScope(nil).seeing(named(query{outputs: rel.outputs()}, rel.def.Name.Name, nil))
	for _, p := range rel.def.Policies {
		if name := "policy " + p.Name + " of " + rel.def.Name.String(); !slices.Contains(a.via, name) {
			a.inSchema(name, func() { filterBy(a.expr(p.Using, sc), a.expr(p.WithCheck, sc)) })
		}
	}
}
