package schema

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func (b *builder) createView(s *pg.ViewStmt) {
	name := b.newName(relationName(s.View))
	t := b.catalog.tables[name.Name][name.Schema]
	switch {
	case t == nil || t.Kind != View:
		if t = b.newTable(s.View, false); t == nil {
			return
		}
	case b.uncertain:
		t.Query, t.Doubt = nil, b.problem("it is not known whether this statement replaces the view %s", name)
		return
	}
	t.Kind, t.Position, t.Doubt = View, b.at, nil
	b.setQuery(t, s.Query, pgparse.Names(s.Aliases))
}

func (b *builder) createTableAs(s *pg.CreateTableAsStmt) {
	t := b.newTable(s.Into.Rel, s.IfNotExists)
	if t == nil {
		return
	}
	if names := pgparse.Names(s.Into.ColNames); s.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		t.Kind = MaterializedView
		b.setQuery(t, s.Query, names)
	} else {
		r := b.outputs(s.Query.GetSelectStmt(), nil).renamed(names)
		t.Columns, t.Open = r.columns, r.open
	}
}

func (b *builder) setQuery(t *Table, query *pg.Node, names []string) {
	r := b.outputs(query.GetSelectStmt(), nil).renamed(names)
	t.Query, t.Columns, t.Open = query, r.columns, r.open
	b.bind(&dependent{tree: query, view: t})
}

// A relation is an item of a FROM clause, or the result of a query.
type relation struct {
	alias   string
	columns []*Column
	// open is set if columns may be missing.
	open bool
	// table is set if the item names a table whose columns keep their names.
	table *Table
}

func (r relation) column(name string) *Column {
	return first(r.columns, func(c *Column) bool { return c.Name == name })
}

// renamed returns r with its first columns given the names.
func (r relation) renamed(names []string) relation {
	if len(names) == 0 {
		return r
	}
	columns := make([]*Column, max(len(names), len(r.columns)))
	copy(columns, r.columns)
	for i, name := range names {
		if columns[i] = (&Column{Name: name}); i < len(r.columns) {
			columns[i].Type = r.columns[i].Type
		}
	}
	r.columns, r.table = columns, nil
	return r
}

// withCommon returns the common table expressions in view below a WITH clause.
func (b *builder) withCommon(with *pg.WithClause, common []relation) []relation {
	for _, node := range with.GetCtes() {
		cte := node.GetCommonTableExpr()
		r := b.outputs(cte.Ctequery.GetSelectStmt(), common).renamed(pgparse.Names(cte.Aliascolnames))
		r.alias = cte.Ctename
		common = append([]relation{r}, common...)
	}
	return common
}

// outputs returns the columns of a query's result. It spells out each * that it
// can, as the server does, so that columns added later stay out of a view.
func (b *builder) outputs(s *pg.SelectStmt, common []relation) relation {
	if s == nil {
		return relation{open: true}
	}
	common = b.withCommon(s.WithClause, common)
	if s.Larg != nil {
		b.outputs(s.Rarg, common)
		return b.outputs(s.Larg, common)
	}
	var result relation
	if len(s.ValuesLists) > 0 {
		for i := range s.ValuesLists[0].GetList().GetItems() {
			result.columns = append(result.columns, &Column{Name: "column" + strconv.Itoa(i+1)})
		}
		return result
	}
	from, merged := b.fromClause(s.FromClause, common)
	var targets []*pg.Node
	for _, node := range s.TargetList {
		target := node.GetResTarget()
		fields := target.GetVal().GetColumnRef().GetFields()
		if len(fields) == 0 || fields[len(fields)-1].GetAStar() == nil {
			targets = append(targets, node)
			result.columns = append(result.columns, b.outputColumn(target, from))
			continue
		}
		expansion, columns, known := expandStar(listName(fields).Schema, from)
		if len(result.columns)+len(columns) > maxColumns {
			columns, known = nil, false
		}
		if !known || len(fields) == 1 && merged {
			expansion, result.open = []*pg.Node{node}, true
		}
		targets = append(targets, expansion...)
		for _, c := range columns {
			if !merged || result.column(c.Name) == nil {
				result.columns = append(result.columns, c)
			}
		}
	}
	s.TargetList = targets
	return result
}

func (b *builder) outputColumn(target *pg.ResTarget, from []relation) *Column {
	c := &Column{Name: cmp.Or(target.Name, outputName(target.Val), "?column?")}
	if cast := target.Val.GetTypeCast(); cast != nil {
		c.Type = b.typeOf(cast.TypeName)
	} else if ref := target.Val.GetColumnRef(); ref != nil {
		name := listName(ref.Fields)
		if origin := owner(from, name).column(name.Name); origin != nil {
			c.Type = origin.Type
		}
	}
	return c
}

// owner returns the first relation that a column's name can mean.
func owner(scope []relation, name Name) relation {
	for _, r := range scope {
		if name.Schema == "" && r.column(name.Name) != nil || name.Schema != "" && name.Schema == r.alias {
			return r
		}
	}
	return relation{}
}

func expandStar(alias string, from []relation) (targets []*pg.Node, columns []*Column, known bool) {
	known = true
	for _, r := range from {
		if alias != "" && alias != r.alias {
			continue
		}
		known = known && !r.open && r.alias != ""
		for _, c := range r.columns {
			ref := pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(r.alias), pg.MakeStrNode(c.Name)}, 0)
			targets = append(targets, pg.MakeResTargetNodeWithVal(ref, 0))
			columns = append(columns, &Column{Name: c.Name, Type: c.Type})
		}
	}
	return targets, columns, known && len(targets) > 0
}

// fromClause returns the relations of a FROM clause, and whether a join merges
// or hides their columns.
func (b *builder) fromClause(items []*pg.Node, common []relation) (from []relation, merged bool) {
	for _, node := range items {
		r, alias := relation{open: true}, (*pg.Alias)(nil)
		switch item := pgparse.Unwrap(node).(type) {
		case *pg.JoinExpr:
			joined, inner := b.fromClause([]*pg.Node{item.Larg, item.Rarg}, common)
			from = append(from, joined...)
			merged = merged || inner || item.IsNatural || len(item.UsingClause) > 0 || item.Alias != nil
			continue
		case *pg.RangeVar:
			r, alias = b.namedRelation(item, common), item.Alias
		case *pg.RangeSubselect:
			r, alias = b.outputs(item.Subquery.GetSelectStmt(), common), item.Alias
		case *pg.RangeFunction:
			alias = item.Alias
		}
		r.alias = cmp.Or(alias.GetAliasname(), r.alias)
		from = append(from, r.renamed(pgparse.Names(alias.GetColnames())))
	}
	return from, merged
}

func (b *builder) namedRelation(name *pg.RangeVar, common []relation) relation {
	i := slices.IndexFunc(common, func(r relation) bool { return r.alias == name.Relname })
	if i >= 0 && name.Schemaname == "" {
		return common[i]
	}
	if t := b.table(name); t != nil {
		return t.as(name.Relname)
	}
	return relation{alias: name.Relname, open: true}
}

func (t *Table) as(alias string) relation {
	return relation{alias: alias, columns: t.Columns, open: t.Open, table: t}
}
