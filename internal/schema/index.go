package schema

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// An index is any index. One that is not unique matters for its name, which no
// other can then take.
type index struct {
	*Key
	unique, exclusion bool
	// uncertain is set if the index may not exist. Its table does not list it.
	uncertain bool
	included  []string
	// parts are the words that an unnamed copy of the index is named after.
	parts []string
}

func (ix *index) columns() []string {
	columns := slices.Concat(ix.Columns, ix.included, columnsIn(ix.Where))
	for _, expr := range ix.Expressions {
		columns = append(columns, columnsIn(expr)...)
	}
	return columns
}

func (ix *index) addColumn(name string) {
	ix.Columns = append(ix.Columns, name)
	ix.addPart(name)
}

func (ix *index) addElement(e *pg.IndexElem) {
	switch ref := e.GetExpr().GetColumnRef(); {
	case e.GetExpr() == nil:
		ix.addColumn(e.GetName())
	case ref != nil:
		ix.addColumn(listName(ref.Fields).Name)
	default:
		ix.Expressions = append(ix.Expressions, e.Expr)
		ix.addPart(cmp.Or(outputName(e.Expr), "expr"))
	}
}

func (ix *index) include(name string) {
	ix.included = append(ix.included, name)
	ix.addPart(name)
}

func (ix *index) addPart(word string) {
	part := word
	for n := 1; slices.Contains(ix.parts, part); n++ {
		part = word + strconv.Itoa(n)
	}
	ix.parts = append(ix.parts, part)
}

// sameRows reports whether k and other are on the same terms.
func (k *Key) sameRows(other *Key) bool {
	return slices.Equal(k.Columns, other.Columns) && sameExpression(k.Where, other.Where) &&
		slices.EqualFunc(k.Expressions, other.Expressions, sameExpression) &&
		k.Deferrable == other.Deferrable && k.NullsNotDistinct == other.NullsNotDistinct
}

func sameExpression(x, y *pg.Node) bool {
	if x == nil || y == nil {
		return x == y
	}
	left, errLeft := pgparse.DeparseExpr(x)
	right, errRight := pgparse.DeparseExpr(y)
	return errLeft == nil && errRight == nil && left == right
}

// index finds an index and its table.
func (b *builder) index(name Name) (*Table, *index) {
	schemas := []string{name.Schema}
	if name.Schema == "" {
		schemas = append(b.path(), "")
	}
	for _, schema := range schemas {
		for _, t := range b.owners[name.Name] {
			if ix := b.indexOn(t, name.Name); ix != nil && (schema == "" || schema == t.Name.Schema) {
				return t, ix
			}
		}
	}
	return nil, nil
}

func (b *builder) indexOn(t *Table, name string) *index {
	if n := b.notes[t]; n != nil {
		if i := slices.IndexFunc(n.indexes, func(ix *index) bool { return ix.Name == name }); i >= 0 {
			return n.indexes[i]
		}
	}
	return nil
}

func (b *builder) createIndex(s *pg.IndexStmt) {
	t := b.needTable(s.Relation)
	ix := &index{unique: s.Unique, Key: &Key{
		Name: s.Idxname, Where: s.WhereClause, NullsNotDistinct: s.NullsNotDistinct, Position: b.at,
	}}
	for _, node := range s.IndexParams {
		ix.addElement(node.GetIndexElem())
	}
	for _, node := range s.IndexIncludingParams {
		ix.include(node.GetIndexElem().GetName())
	}
	if s.IfNotExists && b.relationExists(Name{t.Name.Schema, s.Idxname}) {
		// Whether or not an earlier statement made it, the same index exists now.
		old := b.indexOn(t, s.Idxname)
		if old == nil || !old.uncertain || old.unique != ix.unique || !old.sameRows(ix.Key) {
			return
		}
	}
	if b.addIndex(t, ix); s.Relation.Inh {
		b.handDownIndexes(t)
	}
}

func (b *builder) addIndex(t *Table, ix *index) {
	switch {
	case ix.Name != "":
	case ix.Primary:
		ix.Name = b.chooseName(t, nil, "pkey")
	case ix.exclusion:
		ix.Name = b.chooseName(t, ix.parts, "excl")
	case ix.Constraint:
		ix.Name = b.chooseName(t, ix.parts, "key")
	default:
		ix.Name = b.chooseName(t, ix.parts, "idx")
	}
	if old := b.indexOn(t, ix.Name); old != nil {
		if b.uncertain {
			return
		}
		b.dropIndex(t, old, false)
	}
	b.claim(t, ix.Name)
	b.notes[t].indexes = append(b.notes[t].indexes, ix)
	switch ix.uncertain = b.uncertain; {
	case ix.uncertain:
	case ix.exclusion:
		t.Exclusions = append(t.Exclusions, ix.Key)
	case ix.unique:
		t.Keys = append(t.Keys, ix.Key)
		if ix.Primary {
			requireValues(t, ix.Columns)
		}
	}
}

// requireValues makes the columns NOT NULL in t and below.
func requireValues(t *Table, columns []string) {
	for _, member := range family(t) {
		for _, name := range columns {
			if c := member.Column(name); c != nil {
				c.NotNull = true
			}
		}
	}
}

func (b *builder) dropIndex(t *Table, ix *index, cascade bool) {
	isIt := func(k *Key) bool { return k == ix.Key }
	t.Keys, t.Exclusions = slices.DeleteFunc(t.Keys, isIt), slices.DeleteFunc(t.Exclusions, isIt)
	if ix.uncertain = true; !b.uncertain {
		b.notes[t].indexes = slices.DeleteFunc(b.notes[t].indexes, func(other *index) bool { return other == ix })
	}
	// A partition's own index of the same terms was attached to this one.
	for _, child := range t.Children {
		if twin := first(b.notes[child].indexes, ix.isTwin); twin != nil && child.IsPartition() {
			b.dropIndex(child, twin, cascade)
		}
	}
	if !cascade || !ix.unique {
		return
	}
	b.dropForeignKeys(t.ReferencedBy, func(fk *ForeignKey) bool { return fk.key == ix.Key })
	defer b.assume(true)()
	b.dropForeignKeys(t.ReferencedBy, func(fk *ForeignKey) bool { return fk.key == nil && ix.supports(fk) })
}

func (ix *index) isTwin(other *index) bool {
	return other.unique == ix.unique && other.exclusion == ix.exclusion && other.sameRows(ix.Key)
}

// copyIndexes gives t those indexes of model that it lacks.
func (b *builder) copyIndexes(t, model *Table) {
	unmatched := slices.Clone(b.notes[t].indexes)
	for _, original := range b.notes[model].indexes {
		if original.uncertain {
			continue
		}
		if i := slices.IndexFunc(unmatched, original.isTwin); i >= 0 {
			unmatched = slices.Delete(unmatched, i, i+1)
			continue
		}
		ix, key := *original, *original.Key
		key.Name, key.Columns, key.Where, key.Expressions = "", slices.Clone(key.Columns), cloneTree(key.Where), nil
		for _, expr := range original.Expressions {
			key.Expressions = append(key.Expressions, cloneTree(expr))
		}
		ix.Key, ix.included = &key, slices.Clone(ix.included)
		b.addIndex(t, &ix)
	}
}
