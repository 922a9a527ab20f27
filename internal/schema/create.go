package schema

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/isolint/isolint/internal/pgparse"
)

func (b *builder) addTable(name Name) *Table {
	t := &Table{Name: name, Position: b.at}
	b.catalog.tables.put(name, t)
	b.created = append(b.created, t)
	b.notes[t] = &notes{inherited: map[*Column]bool{}, uncertain: b.uncertain, fallback: b.fallback}
	return t
}

func (b *builder) addPartialTable(name Name) *Table {
	t := b.addTable(b.newName(name))
	t.Open, b.notes[t].partial = true, true
	return t
}

// newTable returns the entry that a CREATE fills in, or nil if it changes nothing.
func (b *builder) newTable(r *pg.RangeVar, ifNotExists bool) *Table {
	name := b.newName(relationName(r))
	old := b.catalog.tables[name.Name][name.Schema]
	if old == nil && b.fallback {
		old = b.table(r)
	}
	switch {
	case old == nil:
	case b.notes[old].partial:
		n := b.notes[old]
		if n.missing != nil {
			n.missing.Message = ""
		}
		n.partial, n.missing, n.fallback = false, nil, b.fallback
		// Columns that other statements added stand before those of the CREATE.
		old.Open, old.Position = len(old.Columns) > 0, b.at
		return old
	case ifNotExists || b.uncertain:
		return nil
	default:
		if !b.notes[old].uncertain {
			b.problem("%s is created again, so its definition at %s is left out", name, old.Position.Short())
		}
		b.dropTable(old)
	}
	return b.addTable(name)
}

func (b *builder) createTable(s *pg.CreateStmt, kind Kind) {
	t := b.newTable(s.Relation, s.IfNotExists)
	if t == nil {
		name := b.newName(relationName(s.Relation))
		if old := b.catalog.tables[name.Name][name.Schema]; b.notes[old].uncertain {
			b.reconcile(old, s)
		}
		return
	}
	t.Kind = kind
	b.define(t, s)
}

// define gives t what s says. If the table exists at all it has all of that, so
// none of it is uncertain.
func (b *builder) define(t *Table, s *pg.CreateStmt) {
	defer b.assume(false)()
	t.Open = t.Open || s.OfTypename != nil
	if s.Partspec != nil {
		t.Kind = Partitioned
		for _, node := range s.Partspec.PartParams {
			element := node.GetPartitionElem()
			t.PartitionBy = append(t.PartitionBy, columnsIn(element.Expr)...)
			if element.Name != "" {
				t.PartitionBy = append(t.PartitionBy, element.Name)
			}
		}
	}
	for _, node := range s.InhRelations {
		b.inherit(t, b.needTable(node.GetRangeVar()))
	}
	var constraints []*pg.Constraint
	var likes []*pg.TableLikeClause
	for _, node := range s.TableElts {
		switch element := pgparse.Unwrap(node).(type) {
		case *pg.ColumnDef:
			constraints = append(constraints, b.defineColumn(t, element)...)
		case *pg.Constraint:
			constraints = append(constraints, element)
		case *pg.TableLikeClause:
			b.copyColumns(t, element)
			likes = append(likes, element)
		}
	}
	b.addConstraints(t, constraints)
	for _, like := range likes {
		b.copyConstraints(t, like)
	}
}

// assume sets whether statements are uncertain, until the result is called.
func (b *builder) assume(uncertain bool) (restore func()) {
	outer := b.uncertain
	b.uncertain = uncertain
	return func() { b.uncertain = outer }
}

// reconcile makes t fit both its definition and s, when either may be the one
// that ran.
func (b *builder) reconcile(t *Table, s *pg.CreateStmt) {
	other := &Table{Name: t.Name}
	b.notes[other] = &notes{inherited: map[*Column]bool{}}
	b.define(other, s)
	defer b.assume(true)()
	t.Open = t.Open || other.Open || !slices.Equal(t.ColumnNames(), other.ColumnNames())
	for _, c := range other.Columns {
		if t.Column(c.Name) == nil {
			t.Columns = append(t.Columns, c)
		}
	}
	for _, c := range t.Columns {
		if twin := other.Column(c.Name); twin != nil {
			c.NotNull = c.NotNull && twin.NotNull
			if c.Fresh != twin.Fresh {
				c.Fresh = NotFresh
			}
		}
	}
	t.Keys = slices.DeleteFunc(t.Keys, func(k *Key) bool { return !slices.ContainsFunc(other.Keys, k.sameRows) })
	for _, fk := range t.ForeignKeys {
		fk.Doubtful = fk.Doubtful || !slices.ContainsFunc(other.ForeignKeys, fk.sameLink)
	}
	for _, fk := range other.ForeignKeys {
		if !slices.ContainsFunc(t.ForeignKeys, fk.sameLink) {
			b.copyForeignKey(t, fk).Doubtful = true
		}
	}
	b.unlink(other)
}

// The options of LIKE, as the parser numbers them.
const (
	likeConstraints = 1 << 2
	likeDefaults    = 1 << 3
	likeGenerated   = 1 << 4
	likeIdentity    = 1 << 5
	likeIndexes     = 1 << 6
)

func (b *builder) copyColumns(t *Table, like *pg.TableLikeClause) {
	model := b.needTable(like.Relation)
	t.Open = t.Open || model.Open
	for _, original := range slices.Clone(model.Columns) {
		c := original.clone()
		if c.isIdentity() && like.Options&likeIdentity == 0 || !c.isIdentity() && like.Options&likeDefaults == 0 {
			c.Default, c.Fresh = nil, NotFresh
		}
		if like.Options&likeGenerated == 0 {
			c.Generated = nil
		}
		if t.Column(c.Name) == nil {
			t.Columns = append(t.Columns, c)
		}
	}
}

func (b *builder) copyConstraints(t *Table, like *pg.TableLikeClause) {
	model := b.needTable(like.Relation)
	// What a partition has from above is not listed in it until the end.
	for ; ; model = model.Parents[0] {
		if like.Options&likeConstraints != 0 {
			b.copyChecks(t, model)
		}
		if like.Options&likeIndexes != 0 {
			b.copyIndexes(t, model)
		}
		if !model.IsPartition() {
			return
		}
	}
}

// cloneTree copies a tree that a rename may change in one table and not another.
func cloneTree(node *pg.Node) *pg.Node {
	if node == nil {
		return nil
	}
	clone, _ := proto.Clone(node).(*pg.Node)
	return clone
}

// columnsIn returns the columns that an expression on one table names.
func columnsIn(expr *pg.Node) []string {
	var columns []string
	pgparse.Walk(expr, func(tree pgparse.Tree) bool {
		if ref, ok := tree.(*pg.ColumnRef); ok {
			if name := listName(ref.Fields).Name; !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
		return true
	})
	return columns
}
