package schema

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// fillsGap reports whether a statement of a Fallback source is about something
// that the other sources lack.
func (b *builder) fillsGap(node *pg.Node) bool {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.CreateStmt:
		t := b.table(s.Relation)
		return t == nil || b.notes[t].partial
	case *pg.ViewStmt:
		return b.table(s.View) == nil || b.fromFallback(s.View)
	case *pg.CreateTableAsStmt:
		return b.table(s.Into.Rel) == nil
	case *pg.IndexStmt:
		return b.fromFallback(s.Relation)
	case *pg.AlterTableStmt:
		return b.fromFallback(s.Relation)
	case *pg.RenameStmt:
		return b.fromFallback(s.Relation)
	case *pg.DropStmt:
		return b.dropsFromFallback(s)
	case *pg.CreateTrigStmt:
		t := b.table(s.Relation)
		return t != nil && (t.trigger(s.Trigname) == nil || b.notes[t].fallback)
	case *pg.CreateFunctionStmt:
		return lookUp(b, b.catalog.functions, listName(s.Funcname)) == nil
	case *pg.CreateEnumStmt:
		return lookUp(b, b.types, listName(s.TypeName)).definedName() == nil
	case *pg.CreateSchemaStmt:
		return !b.schemas[s.Schemaname]
	}
	return false
}

func (b *builder) fromFallback(name *pg.RangeVar) bool {
	t := b.table(name)
	return t != nil && b.notes[t].fallback
}

func (b *builder) dropsFromFallback(s *pg.DropStmt) bool {
	for _, object := range s.Objects {
		if t, _ := b.index(listName(object.GetList().GetItems())); t == nil || !b.notes[t].fallback {
			return false
		}
	}
	return s.RemoveType == pg.ObjectType_OBJECT_INDEX
}

// createsMissing is fillsGap for a statement that does not parse.
func (b *builder) createsMissing(w words) bool {
	kind := w.object()
	if kind < 0 {
		return false
	}
	name := w.nameAt(kind + 1)
	if w[kind].Is("function", "procedure") {
		return name.Name != "" && lookUp(b, b.catalog.functions, name) == nil
	}
	if w[kind].Is("index", "trigger") {
		name = w.nameAt(w.index("on"))
	}
	t := lookUp(b, b.catalog.tables, name)
	if t == nil {
		return name.Name != "" && w[0].Is("create") && w[kind].Is("table", "view")
	}
	return b.notes[t].fallback || w[0].Is("create") && w[kind].Is("trigger")
}
