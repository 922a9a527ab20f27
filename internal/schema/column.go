package schema

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func (c *Column) clone() *Column {
	clone := *c
	clone.Generated = cloneTree(c.Generated)
	return &clone
}

func (c *Column) isIdentity() bool { return c.Fresh == Identity || c.Fresh == IdentityAlways }

func (c *Column) setDefault(expr *pg.Node) {
	if expr.GetAConst().GetIsnull() {
		expr = nil
	}
	c.Default, c.Fresh = expr, freshness(expr)
}

func (c *Column) setIdentity(when string) {
	if c.Fresh, c.NotNull = Identity, true; when == "a" {
		c.Fresh = IdentityAlways
	}
}

func freshness(expr *pg.Node) Freshness {
	if cast := expr.GetTypeCast(); cast != nil && len(cast.TypeName.GetTypmods()) == 0 {
		return freshness(cast.Arg)
	}
	switch listName(expr.GetFuncCall().GetFuncname()).Name {
	case "nextval":
		return Sequence
	case "gen_random_uuid", "uuidv4", "uuidv7",
		"uuid_generate_v1", "uuid_generate_v1mc", "uuid_generate_v4", "uuid_generate_v7":
		return Random
	}
	return NotFresh
}

// serialType returns the integer type that a serial type stands for, or "".
func serialType(name string) string {
	switch name {
	case "smallserial", "serial2":
		return "int2"
	case "serial", "serial4":
		return "int4"
	case "bigserial", "serial8":
		return "int8"
	}
	return ""
}

// maxColumns is the server's limit on the columns of a result. That of a table is lower.
const maxColumns = 1664

// defineColumn adds a column, or merges the definition into an inherited one.
// It returns the column's other constraints in the form of a table's.
func (b *builder) defineColumn(t *Table, def *pg.ColumnDef) []*pg.Constraint {
	c := t.Column(def.Colname)
	if c == nil {
		c = &Column{Name: def.Colname}
		if t.Columns = append(t.Columns, c); len(t.Columns) > maxColumns {
			t.Columns, t.Open = slices.Delete(t.Columns, maxColumns-1, maxColumns), true
		}
	}
	if def.TypeName != nil {
		delete(b.notes[t].inherited, c)
		c.Type = b.typeOf(def.TypeName)
		if integer := serialType(c.Type.Name); integer != "" {
			c.Type.Name, c.NotNull, c.Fresh = integer, true, Sequence
		}
	}
	self := []*pg.Node{pg.MakeStrNode(c.Name)}
	var constraints []*pg.Constraint
	for _, node := range def.Constraints {
		switch con := node.GetConstraint(); con.GetContype() {
		case pg.ConstrType_CONSTR_NOTNULL:
			c.NotNull = true
		case pg.ConstrType_CONSTR_DEFAULT:
			c.setDefault(con.RawExpr)
		case pg.ConstrType_CONSTR_IDENTITY:
			c.setIdentity(con.GeneratedWhen)
		case pg.ConstrType_CONSTR_GENERATED:
			c.Generated = con.RawExpr
		case pg.ConstrType_CONSTR_PRIMARY, pg.ConstrType_CONSTR_UNIQUE, pg.ConstrType_CONSTR_FOREIGN,
			pg.ConstrType_CONSTR_CHECK:
			con.Keys, con.FkAttrs = self, self
			constraints = append(constraints, con)
		case pg.ConstrType_CONSTR_ATTR_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_DEFERRED:
			if len(constraints) > 0 {
				constraints[len(constraints)-1].Deferrable = true
			}
		default:
		}
	}
	return constraints
}

// dropColumn removes a column with all that depends on it.
func (b *builder) dropColumn(t *Table, name string, recurse bool) {
	for _, child := range t.Children {
		if c := child.Column(name); recurse && (child.IsPartition() || b.notes[child].inherited[c]) {
			b.dropColumn(child, name, true)
		}
	}
	for _, ix := range slices.Clone(b.notes[t].indexes) {
		if slices.Contains(ix.columns(), name) {
			b.dropIndex(t, ix, true)
		}
	}
	b.dropForeignKeys(t.ForeignKeys, func(fk *ForeignKey) bool { return slices.Contains(fk.Columns, name) })
	b.dropForeignKeys(t.ReferencedBy, func(fk *ForeignKey) bool { return slices.Contains(fk.ParentColumns, name) })
	t.Checks = slices.DeleteFunc(t.Checks, func(c *Check) bool { return slices.Contains(columnsIn(c.Expr), name) })
	b.dropTriggers(t, func(trigger *Trigger) bool {
		return slices.Contains(trigger.Columns, name) || slices.Contains(columnsIn(trigger.When), name)
	})
	if b.uncertain {
		t.Open = t.Open || t.Column(name) != nil
		return
	}
	for _, d := range slices.Clone(b.notes[t].dependents) {
		if d.view != nil && d.view.Query == d.tree && b.usesColumn(d, t, name) {
			b.dropTable(d.view)
		}
	}
	t.Columns = slices.DeleteFunc(t.Columns, func(c *Column) bool { return c.Name == name })
	for _, c := range slices.Clone(t.Columns) {
		if slices.Contains(columnsIn(c.Generated), name) {
			b.dropColumn(t, c.Name, true)
		}
	}
}

func (b *builder) renameColumn(t *Table, from, to string) {
	if t.Column(to) != nil {
		return
	}
	for _, child := range t.Children {
		b.renameColumn(child, from, to)
	}
	for _, d := range b.notes[t].dependents {
		b.renameColumnIn(d, t, from, to)
	}
	lists := [][]string{t.PartitionBy}
	var expressions []*pg.Node
	for _, c := range t.Columns {
		if c.Name == from {
			c.Name = to
		}
		expressions = append(expressions, c.Generated)
	}
	for _, ix := range b.notes[t].indexes {
		lists = append(lists, ix.Columns, ix.included)
		expressions = append(append(expressions, ix.Where), ix.Expressions...)
	}
	for _, fk := range t.ForeignKeys {
		lists = append(lists, fk.Columns, fk.SetColumns)
	}
	for _, fk := range t.ReferencedBy {
		lists = append(lists, fk.ParentColumns)
	}
	for _, check := range t.Checks {
		expressions = append(expressions, check.Expr)
	}
	for _, trigger := range t.Triggers {
		lists = append(lists, trigger.Columns)
		expressions = append(expressions, trigger.When)
	}
	for _, list := range lists {
		if i := slices.Index(list, from); i >= 0 {
			list[i] = to
		}
	}
	for _, expr := range expressions {
		pgparse.Walk(expr, func(tree pgparse.Tree) bool {
			if ref, ok := tree.(*pg.ColumnRef); ok && listName(ref.Fields).Name == from {
				ref.Fields[len(ref.Fields)-1] = pg.MakeStrNode(to)
			}
			return true
		})
	}
}

func finishColumn(c *Column) {
	c.Type.Name = c.Type.currentName()
	if d := c.Type.Domain; d != nil && !c.Type.Array && c.Default == nil && c.Fresh == NotFresh {
		c.setDefault(d.Default)
	}
}

// columnType returns the type that table.column%TYPE means.
func (b *builder) columnType(names []*pg.Node) Type {
	if t := lookUp(b, b.catalog.tables, listName(names[:len(names)-1])); t != nil {
		if c := t.Column(listName(names).Name); c != nil {
			return c.Type
		}
	}
	return Type{Name: strings.Join(pgparse.Names(names), ".")}
}
