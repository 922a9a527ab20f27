package schema

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

func (m byName[T]) put(name Name, object T) {
	if m[name.Name] == nil {
		m[name.Name] = map[string]T{}
	}
	m[name.Name][name.Schema] = object
}

func (m byName[T]) remove(name Name) {
	if delete(m[name.Name], name.Schema); len(m[name.Name]) == 0 {
		delete(m, name.Name)
	}
}

// lookUp resolves a name as the server does. The role that runs the migrations
// may have a search path of its own, so the last resort is as in find.
func lookUp[T any](b *builder, m byName[T], name Name) T {
	if name.Schema == "" {
		for _, schema := range b.path() {
			if object, ok := m[name.Name][schema]; ok {
				return object
			}
		}
	}
	return m.find(name.Schema, name.Name)
}

func (b *builder) path() []string {
	return slices.Concat([]string{temporarySchema}, b.searchPath, []string{DefaultSchema})
}

// newName returns the full name that a new object gets.
func (b *builder) newName(name Name) Name {
	if name.Schema != "" {
		return name
	}
	name.Schema = DefaultSchema
	if i := slices.IndexFunc(b.searchPath, func(s string) bool { return b.schemas[s] }); i >= 0 {
		name.Schema = b.searchPath[i]
	} else if len(b.searchPath) > 0 {
		name.Schema = b.searchPath[0]
	}
	return name
}

func relationName(r *pg.RangeVar) Name {
	if r.GetRelpersistence() == "t" {
		return Name{temporarySchema, r.Relname}
	}
	return Name{r.GetSchemaname(), r.GetRelname()}
}

// listName returns the name that the last two parts of a list spell.
func listName(list []*pg.Node) Name {
	parts := append([]string{"", ""}, pgparse.Names(list)...)
	return Name{parts[len(parts)-2], parts[len(parts)-1]}
}

func (b *builder) table(r *pg.RangeVar) *Table { return lookUp(b, b.catalog.tables, relationName(r)) }

// needTable returns the table that a statement takes to exist. If the schema has
// not created it, something else has, and it gets an entry that is Open.
func (b *builder) needTable(r *pg.RangeVar) *Table {
	t := b.table(r)
	if t == nil {
		t = b.addPartialTable(relationName(r))
		b.notes[t].missing = b.problem("the schema uses the table %s and does not create it", t.Name)
	}
	return t
}

func (b *builder) createSchema(s *pg.CreateSchemaStmt) {
	name := cmp.Or(s.Schemaname, s.Authrole.GetRolename())
	b.schemas[name] = true
	outer := b.searchPath
	b.searchPath = append([]string{name}, outer...)
	for _, element := range s.SchemaElts {
		b.apply(element)
	}
	b.searchPath = outer
}

func (b *builder) set(s *pg.VariableSetStmt) {
	if s.Name != "search_path" && s.Kind != pg.VariableSetKind_VAR_RESET_ALL {
		return
	}
	var schemas []string
	for _, arg := range s.Args {
		schemas = append(schemas, arg.GetAConst().GetSval().GetSval())
	}
	b.setSearchPath(schemas)
}

func (b *builder) setSearchPath(schemas []string) {
	b.searchPath = slices.DeleteFunc(schemas, func(s string) bool {
		return s == "" || s == "$user" || strings.HasPrefix(s, "pg_")
	})
}

// chooseName returns the name that the server gives an unnamed index or
// constraint. Later statements drop and rename by that name.
func (b *builder) chooseName(t *Table, columns []string, label string) string {
	const mostNamesakes = 20
	isIndex := label != "fkey" && label != "check"
	for n, suffix := 1, label; ; n++ {
		name := Name{t.Name.Schema, joinName(t.Name.Name, strings.Join(columns, "_"), suffix)}
		taken := isIndex && b.relationExists(name) || label != "idx" && b.constraintExists(name)
		if !taken {
			return name.Name
		}
		// Counting on would take cubic time, and nobody drops a constraint by such a name.
		if n == mostNamesakes {
			b.crowded++
			n += b.crowded
		}
		suffix = label + strconv.Itoa(n)
	}
}

// joinName joins the parts, and shortens the longer of the first two until the
// whole fits in a name.
func joinName(table, columns, label string) string {
	const longestName = 63
	room := longestName - len(label) - 1
	if columns != "" {
		room--
	}
	m, n := len(table), len(columns)
	for m+n > room {
		if m > n {
			m--
		} else {
			n--
		}
	}
	if columns == "" {
		return clip(table, m) + "_" + label
	}
	return clip(table, m) + "_" + clip(columns, n) + "_" + label
}

func clip(s string, n int) string {
	for n > 0 && n < len(s) && !utf8.RuneStart(s[n]) {
		n--
	}
	return s[:n]
}

// claim records that t has an index or constraint of the name.
func (b *builder) claim(t *Table, name string) {
	if owners := b.owners[name]; len(owners) == 0 || owners[len(owners)-1] != t {
		b.owners[name] = append(owners, t)
	}
}

func (b *builder) relationExists(name Name) bool {
	_, ix := b.index(name)
	return ix != nil || b.catalog.tables[name.Name][name.Schema] != nil
}

func (b *builder) constraintExists(name Name) bool {
	return slices.ContainsFunc(b.owners[name.Name], func(t *Table) bool {
		return b.notes[t] != nil && t.Name.Schema == name.Schema && b.constraintName(t, name.Name) != nil
	})
}

// outputName returns the name that the server gives a result column, or "".
func outputName(expr *pg.Node) string {
	switch e := pgparse.Unwrap(expr).(type) {
	case *pg.ColumnRef:
		return listName(e.Fields).Name
	case *pg.FuncCall:
		return listName(e.Funcname).Name
	case *pg.TypeCast:
		return cmp.Or(outputName(e.Arg), listName(e.TypeName.GetNames()).Name)
	case *pg.CollateClause:
		return outputName(e.Arg)
	case *pg.A_Indirection:
		return cmp.Or(listName(e.Indirection).Name, outputName(e.Arg))
	case *pg.CaseExpr:
		return cmp.Or(outputName(e.Defresult), "case")
	case *pg.CoalesceExpr:
		return "coalesce"
	case *pg.MinMaxExpr:
		return strings.ToLower(strings.TrimPrefix(e.Op.String(), "IS_"))
	case *pg.SQLValueFunction:
		return strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(e.Op.String(), "SVFOP_"), "_N"))
	case *pg.A_ArrayExpr:
		return "array"
	case *pg.RowExpr:
		return "row"
	case *pg.A_Expr:
		if e.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			return "nullif"
		}
	case *pg.SubLink:
		targets := e.Subselect.GetSelectStmt().GetTargetList()
		switch {
		case e.SubLinkType == pg.SubLinkType_EXISTS_SUBLINK:
			return "exists"
		case e.SubLinkType == pg.SubLinkType_ARRAY_SUBLINK:
			return "array"
		case e.SubLinkType == pg.SubLinkType_EXPR_SUBLINK && len(targets) == 1:
			return cmp.Or(targets[0].GetResTarget().GetName(), outputName(targets[0].GetResTarget().GetVal()))
		}
	}
	return ""
}
