package schema

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// addConstraints adds the constraints of one statement, in the server's order,
// which decides their names.
func (b *builder) addConstraints(t *Table, constraints []*pg.Constraint) {
	var indexes []*index
	for _, con := range constraints {
		switch con.Contype {
		case pg.ConstrType_CONSTR_CHECK:
			b.addCheck(t, con)
		case pg.ConstrType_CONSTR_PRIMARY:
			indexes = slices.Insert(indexes, 0, b.indexFor(t, con))
		case pg.ConstrType_CONSTR_UNIQUE, pg.ConstrType_CONSTR_EXCLUSION:
			indexes = append(indexes, b.indexFor(t, con))
		default:
		}
	}
	for _, ix := range withoutRepeats(indexes) {
		b.addIndex(t, ix)
	}
	for _, con := range constraints {
		if con.Contype == pg.ConstrType_CONSTR_FOREIGN {
			b.addForeignKey(t, con)
		}
	}
}

// withoutRepeats merges the keys that one statement declares twice, as in
// PRIMARY KEY UNIQUE.
func withoutRepeats(indexes []*index) []*index {
	var kept []*index
	for _, ix := range indexes {
		if ix == nil {
			continue
		}
		i := slices.IndexFunc(kept, func(k *index) bool {
			return k.unique && ix.unique && k.sameRows(ix.Key) && slices.Equal(k.included, ix.included)
		})
		if i < 0 {
			kept = append(kept, ix)
		} else {
			kept[i].Name = cmp.Or(kept[i].Name, ix.Name)
		}
	}
	return kept
}

// indexFor returns the index behind a constraint, or nil if that is not known.
func (b *builder) indexFor(t *Table, con *pg.Constraint) *index {
	ix := &index{Key: &Key{Where: con.WhereClause, NullsNotDistinct: con.NullsNotDistinct, Position: b.at}}
	if con.Indexname != "" {
		if ix = b.indexOn(t, con.Indexname); ix == nil || b.uncertain {
			return nil
		}
		b.dropIndex(t, ix, false)
	}
	ix.Name = cmp.Or(con.Conname, con.Indexname)
	ix.Constraint, ix.Deferrable = true, con.Deferrable
	ix.Primary = con.Contype == pg.ConstrType_CONSTR_PRIMARY
	ix.exclusion = con.Contype == pg.ConstrType_CONSTR_EXCLUSION
	ix.unique = !ix.exclusion
	for _, name := range pgparse.Names(con.Keys) {
		ix.addColumn(name)
	}
	for _, pair := range con.Exclusions {
		ix.addElement(pair.GetList().GetItems()[0].GetIndexElem())
	}
	for _, name := range pgparse.Names(con.Including) {
		ix.include(name)
	}
	return ix
}

func (b *builder) addCheck(t *Table, con *pg.Constraint) {
	if b.uncertain {
		return
	}
	name := con.Conname
	if name == "" {
		columns := columnsIn(con.RawExpr)
		if len(columns) > 1 {
			columns = nil
		}
		name = b.chooseName(t, columns, "check")
	}
	b.claim(t, name)
	t.Checks = append(t.Checks, &Check{Name: name, Expr: con.RawExpr, local: con.IsNoInherit})
}

func (b *builder) copyChecks(t, model *Table) {
	for _, check := range model.Checks {
		if b.constraintName(t, check.Name) == nil && (!check.local || !slices.Contains(t.Parents, model)) {
			b.claim(t, check.Name)
			t.Checks = append(t.Checks, &Check{Name: check.Name, Expr: cloneTree(check.Expr)})
		}
	}
}

func (b *builder) addForeignKey(t *Table, con *pg.Constraint) {
	fk := &ForeignKey{
		Name: con.Conname, Table: t, Columns: pgparse.Names(con.FkAttrs),
		Parent: b.needTable(con.Pktable), ParentColumns: pgparse.Names(con.PkAttrs),
		OnDelete: action(con.FkDelAction), OnUpdate: action(con.FkUpdAction), SetColumns: pgparse.Names(con.FkDelSetCols),
		Deferrable: con.Deferrable, Doubtful: b.uncertain, Position: b.at,
	}
	if key := fk.Parent.PrimaryKey(); key != nil && len(fk.ParentColumns) == 0 {
		fk.ParentColumns, fk.key = slices.Clone(key.Columns), key
	} else {
		fk.key = first(fk.Parent.Keys, func(k *Key) bool { return k.supports(fk) })
	}
	if fk.Name == "" {
		fk.Name = b.chooseName(t, fk.Columns, "fkey")
	}
	if !b.uncertain {
		b.dropForeignKeys(t.ForeignKeys, func(old *ForeignKey) bool { return old.Name == fk.Name })
	}
	b.linkForeignKey(fk)
}

// supports reports whether fk could rest on k.
func (k *Key) supports(fk *ForeignKey) bool {
	return k.Plain() && !k.Deferrable &&
		slices.Equal(slices.Sorted(slices.Values(k.Columns)), slices.Sorted(slices.Values(fk.ParentColumns)))
}

func (b *builder) linkForeignKey(fk *ForeignKey) {
	b.claim(fk.Table, fk.Name)
	fk.Table.ForeignKeys = append(fk.Table.ForeignKeys, fk)
	fk.Parent.ReferencedBy = append(fk.Parent.ReferencedBy, fk)
}

func (b *builder) copyForeignKey(t *Table, original *ForeignKey) *ForeignKey {
	fk := *original
	fk.Table = t
	fk.Columns, fk.ParentColumns = slices.Clone(fk.Columns), slices.Clone(fk.ParentColumns)
	fk.SetColumns = slices.Clone(fk.SetColumns)
	b.linkForeignKey(&fk)
	return &fk
}

func (fk *ForeignKey) sameLink(other *ForeignKey) bool {
	return fk.Parent == other.Parent && fk.OnDelete == other.OnDelete && fk.OnUpdate == other.OnUpdate &&
		slices.Equal(fk.Columns, other.Columns) && slices.Equal(fk.ParentColumns, other.ParentColumns)
}

func action(code string) Action {
	switch code {
	case "r":
		return Restrict
	case "c":
		return Cascade
	case "n":
		return SetNull
	case "d":
		return SetDefault
	}
	return NoAction
}

func (b *builder) dropForeignKeys(among []*ForeignKey, matches func(*ForeignKey) bool) {
	for _, fk := range slices.Clone(among) {
		if !matches(fk) {
			continue
		}
		if fk.Doubtful = true; !b.uncertain {
			isIt := func(other *ForeignKey) bool { return other == fk }
			fk.Table.ForeignKeys = slices.DeleteFunc(fk.Table.ForeignKeys, isIt)
			fk.Parent.ReferencedBy = slices.DeleteFunc(fk.Parent.ReferencedBy, isIt)
		}
	}
}

// constraintName returns the Name field of a constraint of t, or nil.
func (b *builder) constraintName(t *Table, name string) *string {
	if ix := b.indexOn(t, name); ix != nil && ix.Constraint {
		return &ix.Name
	}
	if i := slices.IndexFunc(t.ForeignKeys, func(fk *ForeignKey) bool { return fk.Name == name }); i >= 0 {
		return &t.ForeignKeys[i].Name
	}
	if i := slices.IndexFunc(t.Checks, func(c *Check) bool { return c.Name == name }); i >= 0 {
		return &t.Checks[i].Name
	}
	return nil
}

func (b *builder) dropConstraint(t *Table, name string, cascade bool) {
	if ix := b.indexOn(t, name); ix != nil && ix.Constraint {
		b.dropIndex(t, ix, cascade)
	}
	for _, member := range family(t) {
		member.Checks = slices.DeleteFunc(member.Checks, func(c *Check) bool { return c.Name == name })
		if member == t || member.IsPartition() {
			b.dropForeignKeys(member.ForeignKeys, func(fk *ForeignKey) bool { return fk.Name == name })
		}
	}
}
