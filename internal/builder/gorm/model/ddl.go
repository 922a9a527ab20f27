package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// sqlType returns the type that AutoMigrate gives to a column on PostgreSQL.
func (r *reading) sqlType(member Member, t *ir.Type) string {
	if named := strings.TrimSpace(member.tag.value("TYPE")); named != "" {
		generic := map[string]string{"bool": "boolean", "int": "bigint", "uint": "bigint", "float": "decimal", "string": "text", "time": "timestamptz", "bytes": "bytea"}
		return cmp.Or(generic[strings.ToLower(named)], named)
	}
	if member.tag.has("SERIALIZER") || member.tag.has("JSON") {
		return "text"
	}
	// A nullable type is stored as its first field.
	for depth := 0; t.Kind == ir.Struct && t.Valuer && len(t.Fields) > 0 && depth < maxEmbedding; depth++ {
		t = r.indirect(r.source.Type(t.Fields[0].Type))
	}
	switch {
	case t.Name == "time.Time":
		return "timestamptz"
	case strings.HasSuffix(string(t.Name), ".UUID"):
		return "uuid"
	case t.Elem == "uint8":
		return "bytea"
	}
	return cmp.Or(map[ir.Kind]string{ir.Bool: "boolean", ir.Int: "bigint", ir.Float: "decimal"}[t.Kind], "text")
}

// Family returns m and the models that its associations lead to, join tables included.
func (m *Model) Family() []*Model {
	family := []*Model{m}
	for i := 0; i < len(family); i++ {
		for _, rel := range family[i].Relations {
			for _, other := range []*Model{rel.Target, rel.Join} {
				if other != nil && !slices.Contains(family, other) {
					family = append(family, other)
				}
			}
		}
	}
	return family
}

// Definition returns the table that AutoMigrate makes of m, without foreign keys.
// It is empty if that is not known.
func (m *Model) Definition() string {
	if m.Table == "" || m.Doubt != "" || len(m.Fields) == 0 {
		return ""
	}
	return fmt.Sprintf("CREATE TABLE %s (\n\t%s\n);\n%s", Quote(m.Table), strings.Join(m.columnLines(), ",\n\t"), m.uniqueIndexes())
}

func (m *Model) columnLines() (lines []string) {
	for _, f := range m.Fields {
		line := Quote(f.Column) + " " + f.sqlType
		switch {
		case f.Generated && f.Default == "" && f.sqlType == "bigint":
			line = Quote(f.Column) + " bigserial"
		case f.Default != "" && f.Default != "(-)":
			line += " DEFAULT " + f.Default
		}
		if f.tag.on("NOT NULL", "NOTNULL") {
			line += " NOT NULL"
		}
		if f.tag.on("UNIQUE") {
			line += " UNIQUE"
		}
		lines = append(lines, line)
	}
	if len(m.Keys) > 0 {
		lines = append(lines, "PRIMARY KEY ("+Columns(m.Keys)+")")
	}
	return lines
}

// Columns returns the columns of the fields as a list.
func Columns(fields []*Field) string {
	var names []string
	for _, f := range fields {
		names = append(names, Quote(f.Column))
	}
	return strings.Join(names, ", ")
}

// Constraints returns the foreign keys that AutoMigrate makes of m's associations.
func (m *Model) Constraints() (statements []string) {
	for _, rel := range m.Relations {
		from, to := sides(rel.Links)
		switch {
		case rel.TypeField != nil || rel.tag.value("CONSTRAINT") == "-" || rel.tag.has("-") || m.Table == "" || rel.Target.Table == "":
		case rel.Kind == Has:
			statements = append(statements, rel.constraint(rel.Target, to, m, from))
		case rel.Kind == ManyToMany:
			onward, target := sides(rel.Onward)
			statements = append(statements, rel.constraint(rel.Join, to, m, from), rel.constraint(rel.Join, onward, rel.Target, target))
		case !slices.ContainsFunc(rel.Target.Relations, rel.mirrors):
			statements = append(statements, rel.constraint(m, from, rel.Target, to))
		}
	}
	return statements
}

// mirrors reports whether other is the same association from the parent's side.
func (rel *Relation) mirrors(other *Relation) bool {
	return other.Kind == Has && slices.EqualFunc(rel.Links, other.Links, func(a, b Link) bool { return a.From == b.To && a.To == b.From })
}

func sides(links []Link) (from, to []*Field) {
	for _, l := range links {
		from, to = append(from, l.From), append(to, l.To)
	}
	return from, to
}

func (rel *Relation) constraint(child *Model, columns []*Field, parent *Model, keys []*Field) string {
	sql := fmt.Sprintf("ALTER TABLE %s ADD FOREIGN KEY (%s) REFERENCES %s (%s)", Quote(child.Table), Columns(columns), Quote(parent.Table), Columns(keys))
	actions, clauses := parseSettings(rel.tag.value("CONSTRAINT"), ","), []string{sql}
	for _, event := range []string{"DELETE", "UPDATE"} {
		if action := actions.value("ON" + event); action != "" {
			clauses = append(clauses, "ON "+event+" "+action)
		}
	}
	return strings.Join(clauses, " ") + ";"
}

// An index is one that tags describe.
type index struct {
	name, where string
	unique      bool
	parts       []indexPart
}

type indexPart struct {
	sql      string
	priority int
}

func (m *Model) indexes() (all []*index) {
	const defaultPriority = 10
	for _, f := range m.Fields {
		for _, s := range f.tag {
			if s.key != "INDEX" && s.key != "UNIQUEINDEX" {
				continue
			}
			name, rest, _ := strings.Cut(s.value, ",")
			options := parseSettings(rest, ",")
			name = cmp.Or(name, "idx_"+m.Table+"_"+cmp.Or(options.value("COMPOSITE"), f.Column))
			i := slices.IndexFunc(all, func(old *index) bool { return old.name == name })
			if i < 0 {
				i, all = len(all), append(all, &index{name: name})
			}
			part := indexPart{Quote(f.Column), defaultPriority}
			if n, err := strconv.Atoi(options.value("PRIORITY")); err == nil {
				part.priority = n
			}
			if options.has("EXPRESSION") {
				part.sql = "(" + options.value("EXPRESSION") + ")"
			}
			all[i].unique = all[i].unique || s.key == "UNIQUEINDEX" || options.has("UNIQUE") || strings.EqualFold(options.value("CLASS"), "unique")
			all[i].where, all[i].parts = cmp.Or(all[i].where, options.value("WHERE")), append(all[i].parts, part)
		}
	}
	return all
}

func (m *Model) uniqueIndexes() string {
	var out strings.Builder
	for _, one := range m.indexes() {
		if !one.unique {
			continue
		}
		slices.SortStableFunc(one.parts, func(a, b indexPart) int { return a.priority - b.priority })
		var parts []string
		for _, part := range one.parts {
			parts = append(parts, part.sql)
		}
		fmt.Fprintf(&out, "CREATE UNIQUE INDEX %s ON %s (%s)", Quote(strings.ReplaceAll(one.name, ".", "_")), Quote(m.Table), strings.Join(parts, ", "))
		if one.where != "" {
			out.WriteString(" WHERE " + one.where)
		}
		out.WriteString(";\n")
	}
	return out.String()
}
