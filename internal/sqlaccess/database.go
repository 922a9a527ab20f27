package sqlaccess

import (
	"slices"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// A Database holds the tables that the statements on one schema share. It is
// safe for concurrent use.
type Database struct {
	catalog   *schema.Catalog
	tables    map[*schema.Table]*program.Table
	relations map[*program.Table]*schema.Table

	mu sync.Mutex
	// unlisted holds the tables that statements name and the schema lacks, by
	// their bare names: without a schema, a.t and t may be one table.
	unlisted map[string]*program.Table
	bodies   sync.Map // *schema.Function to *bodyFacts
}

// NewDatabase returns the database of a catalog, which may be nil.
func NewDatabase(catalog *schema.Catalog) *Database {
	db := &Database{
		catalog:   catalog,
		tables:    map[*schema.Table]*program.Table{},
		relations: map[*program.Table]*schema.Table{},
		unlisted:  map[string]*program.Table{},
	}
	all := catalog.Tables()
	for _, t := range all {
		root := t.Root()
		if db.tables[root] == nil {
			db.tables[root] = &program.Table{Name: root.Name.String(), Keys: keysOf(root), LooseKeys: looseKeysOf(root)}
			db.relations[db.tables[root]] = root
		}
		db.tables[t] = db.tables[root]
		for _, child := range t.Children { // those made at run time are listed only here
			db.tables[child] = db.tables[root]
		}
	}
	for _, t := range all {
		if t == t.Root() {
			db.tables[t].ForeignKeys = db.foreignKeysOf(t)
		}
	}
	return db
}

// Table returns the table that a name means, or nil if neither the schema nor
// any statement read so far has it.
func (db *Database) Table(schemaName, name string) *program.Table {
	if t := db.catalog.Table(schemaName, name); t != nil {
		return db.tables[t]
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	return db.unlisted[name]
}

// Relation returns the schema's description of t, or nil.
func (db *Database) Relation(t *program.Table) *schema.Table { return db.relations[t] }

func (db *Database) unlistedTable(name string) *program.Table {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.unlisted[name] == nil {
		db.unlisted[name] = &program.Table{Name: name}
	}
	return db.unlisted[name]
}

// constrainsAll reports whether t's constraints hold for all the rows that its
// program.Table stands for. They do not reach across INHERITS.
func constrainsAll(t *schema.Table) bool {
	return t == t.Root() && (len(t.Children) == 0 || t.Kind == schema.Partitioned)
}

func keysOf(t *schema.Table) []program.Key {
	if !constrainsAll(t) {
		return nil
	}
	var keys []program.Key
	for _, k := range t.Keys {
		columns := slices.Clone(k.Columns)
		for _, e := range k.Expressions {
			columns = append(columns, foldedColumn(e))
		}
		if k.Where != nil || k.Deferrable || slices.Contains(columns, "") {
			continue
		}
		nullable := slices.ContainsFunc(columns, func(name string) bool { return !isNotNull(t, name) })
		keys = append(keys, program.Key{Columns: columns, NotNull: k.Primary || k.NullsNotDistinct || !nullable})
	}
	return keys
}

// looseKeysOf returns the constraints of t's family that keysOf does not describe in full.
func looseKeysOf(t *schema.Table) []program.LooseKey {
	var keys []program.LooseKey
	for _, member := range family(t) {
		for _, k := range slices.Concat(member.Keys, member.Exclusions) {
			unique := slices.Contains(member.Keys, k)
			if unique && k.Plain() && !k.Deferrable && constrainsAll(member) {
				continue
			}
			key := program.LooseKey{Columns: columnsOf(k)}
			if unique {
				key.Equal = k.Columns
			}
			if !slices.ContainsFunc(keys, func(other program.LooseKey) bool {
				return slices.Equal(key.Columns, other.Columns) && slices.Equal(key.Equal, other.Equal)
			}) {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// columnsOf returns the columns that a key, its expressions and its predicate name.
func columnsOf(k *schema.Key) []string {
	columns := slices.Clone(k.Columns)
	for _, expr := range append(slices.Clip(k.Expressions), k.Where) {
		pgparse.Walk(pgparse.Unwrap(expr), func(node pgparse.Tree) bool {
			if ref, ok := node.(*pg.ColumnRef); ok {
				columns = append(columns, lastName(ref.Fields))
			}
			return true
		})
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// foldedColumn returns c of lower(c) and its kin, or "". These are null only for
// null, so an index that is unique on one makes the column unique too.
func foldedColumn(expr *pg.Node) string {
	for {
		switch call := expr.GetFuncCall(); {
		case expr.GetTypeCast() != nil && lastName(expr.GetTypeCast().TypeName.Names) == "text":
			expr = expr.GetTypeCast().Arg
		case len(call.GetArgs()) == 1 && slices.Contains([]string{"lower", "upper", "md5", "btrim"}, lastName(call.Funcname)):
			expr = call.Args[0]
		default:
			return lastName(expr.GetColumnRef().GetFields())
		}
	}
}

func (db *Database) foreignKeysOf(t *schema.Table) []program.ForeignKey {
	var keys []program.ForeignKey
	for _, fk := range t.ForeignKeys {
		if fk.Doubtful || !constrainsAll(t) || !constrainsAll(fk.Parent) || db.tables[fk.Parent] == nil {
			continue
		}
		keys = append(keys, program.ForeignKey{
			Columns: fk.Columns, Parent: db.tables[fk.Parent], ParentColumns: fk.ParentColumns,
			Restricts: fk.OnDelete == schema.NoAction || fk.OnDelete == schema.Restrict,
		})
	}
	return keys
}

func columnOf(t *schema.Table, name string) *schema.Column {
	if t == nil {
		return nil
	}
	return t.Column(name)
}

func isNotNull(t *schema.Table, name string) bool {
	c := columnOf(t, name)
	return c != nil && c.NotNull
}

// family returns t and the tables below it, whose rows a statement on t reaches.
func family(t *schema.Table) []*schema.Table {
	if t == nil {
		return nil
	}
	all := []*schema.Table{t}
	for _, child := range t.Children {
		all = append(all, family(child)...)
	}
	return all
}

// hasViewTriggers reports whether a write to some view is not passed on to its table.
func (db *Database) hasViewTriggers() bool {
	return slices.ContainsFunc(db.catalog.Tables(), func(t *schema.Table) bool {
		return t.Kind == schema.View && len(t.Triggers)+len(t.Rules) > 0
	})
}
