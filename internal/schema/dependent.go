package schema

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// A dependent is a tree that the server stores with its names resolved, so that
// it follows renames: that of a view, rule, policy or BEGIN ATOMIC body.
type dependent struct {
	tree *pg.Node
	// view is the view whose query the tree is, and on the table whose rule or
	// policy it is part of.
	view, on *Table
	// onName is what the tree calls on.
	onName string
	names  map[*pg.RangeVar]*Table
}

// bind ties the names in d's tree to the tables that they mean now.
func (b *builder) bind(d *dependent) {
	if d.tree == nil {
		return
	}
	var tables []*Table
	if d.on != nil {
		tables, d.onName = []*Table{d.on}, d.on.Name.Name
	}
	d.names = map[*pg.RangeVar]*Table{}
	common := map[string]bool{}
	pgparse.Walk(d.tree, func(tree pgparse.Tree) bool {
		if cte, ok := tree.(*pg.CommonTableExpr); ok {
			common[cte.Ctename] = true
		}
		return true
	})
	pgparse.Walk(d.tree, func(tree pgparse.Tree) bool {
		if name, ok := tree.(*pg.RangeVar); ok && (name.Schemaname != "" || !common[name.Relname]) {
			if t := b.table(name); t != nil {
				d.names[name] = t
				tables = append(tables, t)
			}
		}
		_, locking := tree.(*pg.LockingClause) // FOR UPDATE OF names aliases
		return !locking
	})
	for i, t := range tables {
		if !slices.Contains(tables[:i], t) {
			b.notes[t].dependents = append(b.notes[t].dependents, d)
			d.follow(t)
		}
	}
}

// follow makes the tree name t as it is now called.
func (d *dependent) follow(t *Table) {
	for name, bound := range d.names {
		if bound != t {
			continue
		}
		if name.Alias == nil && name.Relname != t.Name.Name {
			name.Alias = &pg.Alias{Aliasname: name.Relname}
		}
		if name.Relname = t.Name.Name; name.Schemaname != "" || t.Name.Schema != DefaultSchema {
			name.Schemaname = t.Name.Schema
		}
	}
}

// A columnUse is a place in a tree that names a column.
type columnUse struct {
	// name is the text to change, and nil where a change cannot say it, as in USING.
	name *string
	// output is the result column that takes its name from the column, if any.
	output *pg.ResTarget
}

// A columnSearch finds the uses of one column.
type columnSearch struct {
	*builder
	table  *Table
	column string
	uses   []columnUse
}

func (b *builder) columnUses(d *dependent, t *Table, column string) []columnUse {
	var scope []relation
	if d.on != nil {
		scope = []relation{d.on.as(d.onName), d.on.as("new"), d.on.as("old")}
	}
	search := columnSearch{builder: b, table: t, column: column}
	search.walk(pgparse.Unwrap(d.tree), scope, nil)
	return search.uses
}

func (b *builder) usesColumn(d *dependent, t *Table, column string) bool {
	return len(b.columnUses(d, t, column)) > 0
}

func (b *builder) renameColumnIn(d *dependent, t *Table, from, to string) {
	for _, use := range b.columnUses(d, t, from) {
		if use.output != nil {
			use.output.Name = cmp.Or(use.output.Name, from)
		}
		if use.name != nil {
			*use.name = to
		} else if d.view != nil && d.view.Query == d.tree {
			d.view.Query = nil
			d.view.Doubt = b.problem("the view %s joins on %s by name, and cannot follow this rename", d.view.Name, from)
		}
	}
}

// walk searches root, in which the relations of scope are in view, innermost first.
func (s *columnSearch) walk(root pgparse.Tree, scope, common []relation) {
	scope, common = s.enter(root, scope, common)
	pgparse.Walk(root, func(tree pgparse.Tree) bool {
		switch node := tree.(type) {
		case *pg.SelectStmt, *pg.InsertStmt, *pg.UpdateStmt, *pg.DeleteStmt:
			if tree != root {
				s.walk(tree, scope, common)
				return false
			}
		case *pg.ResTarget:
			if s.means(node.Val.GetColumnRef(), scope) {
				s.uses = append(s.uses, columnUse{name: lastField(node.Val.GetColumnRef()), output: node})
				return false
			}
		case *pg.ColumnRef:
			if s.means(node, scope) {
				s.uses = append(s.uses, columnUse{name: lastField(node)})
			}
		case *pg.JoinExpr:
			sides, _ := s.fromClause([]*pg.Node{node.Larg, node.Rarg}, common)
			if slices.Contains(pgparse.Names(node.UsingClause), s.column) &&
				slices.ContainsFunc(sides, func(r relation) bool { return r.table == s.table }) {
				s.uses = append(s.uses, columnUse{})
			}
		}
		return true
	})
}

// enter adds what a statement brings into view, and notes the columns that it assigns.
func (s *columnSearch) enter(root pgparse.Tree, scope, common []relation) (inner, innerCommon []relation) {
	var (
		target         *pg.RangeVar
		from, assigned []*pg.Node
	)
	switch node := root.(type) {
	case *pg.SelectStmt:
		from, common = node.FromClause, s.withCommon(node.WithClause, common)
	case *pg.InsertStmt:
		target, assigned = node.Relation, slices.Concat(node.Cols, node.OnConflictClause.GetTargetList())
	case *pg.UpdateStmt:
		target, from, assigned = node.Relation, node.FromClause, node.TargetList
	case *pg.DeleteStmt:
		target, from = node.Relation, node.UsingClause
	}
	if target != nil {
		from = append([]*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: target}}}, from...)
	}
	inner, _ = s.fromClause(from, common)
	for _, node := range assigned {
		if column := node.GetResTarget(); inner[0].table == s.table && column.Name == s.column {
			s.uses = append(s.uses, columnUse{name: &column.Name})
		}
	}
	return append(inner, scope...), common
}

func (s *columnSearch) means(ref *pg.ColumnRef, scope []relation) bool {
	name := listName(ref.GetFields())
	return name.Name == s.column && owner(scope, name).table == s.table
}

func lastField(ref *pg.ColumnRef) *string { return &ref.Fields[len(ref.Fields)-1].GetString_().Sval }
