// Package model reads struct types as GORM does: into tables, columns, keys and
// associations.
package model

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// A Model is a struct type as a table.
type Model struct {
	// Type is nil for the join table of a many-to-many association.
	Type        *ir.Type
	Name, Table string
	Fields      []*Field
	Keys        []*Field
	Relations   []*Relation
	// SoftDelete is the gorm.DeletedAt field, if there is one.
	SoftDelete *Field
	// Doubt says why its statements cannot be told, if they cannot.
	Doubt string
}

// A Member is a field of a model's struct, or of one embedded in that.
type Member struct {
	Name string
	// Path leads to it from the model's struct.
	Path                           []string
	Type                           *ir.Type
	Creatable, Updatable, Readable bool
	tag                            settings
}

// A Field is a column.
type Field struct {
	Member
	Column  string
	Primary bool
	// Default is the SQL of its default. Generated is set if that, or a sequence,
	// is left to the server, and not filled in by GORM.
	Default   string
	Generated bool
	// OnCreate and OnUpdate are set if GORM puts in the time.
	OnCreate, OnUpdate bool
	// Serialized is set if the column holds the field in some other form.
	Serialized bool
	sqlType    string
}

// A Source is the program that has the types.
type Source interface {
	Type(name ir.TypeName) *ir.Type
	// TableName returns what the method of that name returns, if that is constant.
	TableName(t *ir.Type) (string, bool)
}

// A Catalog holds the models that have been read.
type Catalog struct {
	Naming Naming
	models map[ir.TypeName]*Model
}

// IsModel reports whether a value of type t is a row, rather than one column.
func IsModel(t *ir.Type) bool { return t.Kind == ir.Struct && !t.Valuer && t.Name != "time.Time" }

// Of returns the model of a struct type.
func (c *Catalog) Of(source Source, t *ir.Type) *Model {
	if m := c.models[t.Name]; m != nil {
		return m
	}
	if c.models == nil {
		c.models = map[ir.TypeName]*Model{}
	}
	name, _, _ := strings.Cut(string(t.Name), "[")
	m := &Model{Type: t, Name: name[strings.LastIndexByte(name, '.')+1:]}
	c.models[t.Name] = m
	r := &reading{Catalog: c, source: source, model: m}
	r.nameTable()
	r.members(t, nil, "")
	r.findKeys()
	for _, member := range r.associations {
		r.relate(member)
	}
	return m
}

// A reading makes one model.
type reading struct {
	*Catalog
	source       Source
	model        *Model
	associations []Member
}

func (r *reading) doubt(reason string) {
	if r.model.Doubt == "" {
		r.model.Doubt = reason
	}
}

func (r *reading) nameTable() {
	m := r.model
	declared := m.Type
	if declared.Origin != "" {
		declared = r.source.Type(declared.Origin)
	}
	if _, named := declared.Method("TableName"); named {
		m.Table, _ = r.source.TableName(m.Type)
	} else if !strings.HasPrefix(string(m.Type.Name), "struct{") {
		m.Table = r.Naming.Table(m.Name)
	}
	if r.Naming.Unknown {
		r.doubt("GORM is given a NamingStrategy that isolint cannot read")
	}
}

func (r *reading) indirect(t *ir.Type) *ir.Type {
	for seen := 0; t.Kind == ir.Pointer && seen < maxEmbedding; seen++ {
		t = r.source.Type(t.Elem)
	}
	return t
}

const maxEmbedding = 16

func (r *reading) members(t *ir.Type, path []string, prefix string) {
	if len(t.Fields) == 0 && !t.Own && len(path) == 0 || len(path) > maxEmbedding {
		r.doubt("the fields of " + r.model.Name + " are not in view")
		return
	}
	for _, f := range t.Fields {
		if first := f.Name[0]; first == '_' || 'a' <= first && first <= 'z' {
			continue
		}
		member := Member{Name: f.Name, Path: append(slices.Clip(path), f.Name), Type: r.source.Type(f.Type), tag: parseTag(f.Tag)}
		inner := r.indirect(member.Type)
		switch member.permit(); {
		case !member.Creatable && !member.Updatable && !member.Readable:
		case inner.Kind == ir.Struct && (member.tag.has("EMBEDDED") || f.Embedded && IsModel(inner)):
			if len(inner.Fields) == 0 && !inner.Own && !strings.HasPrefix(string(inner.Name), "sync.") {
				r.doubt("the fields of " + f.Name + " in " + r.model.Name + " are not in view")
			}
			r.members(inner, member.Path, prefix+member.tag.value("EMBEDDEDPREFIX"))
		case r.isColumn(member, inner):
			r.addField(member, inner, prefix)
		default:
			r.associations = append(r.associations, member)
		}
	}
}

func (m *Member) permit() {
	ignored := m.tag.has("-") && !strings.EqualFold(strings.TrimSpace(m.tag.value("-")), "migration")
	m.Creatable, m.Updatable, m.Readable = !ignored, !ignored, !ignored
	if m.tag.has("->") {
		m.Creatable, m.Updatable, m.Readable = false, false, m.tag.on("->")
	}
	if when, ok := m.tag.get("<-"); ok {
		m.Creatable, m.Updatable = when == "" || strings.Contains(when, "create"), when == "" || strings.Contains(when, "update")
	}
}

func (r *reading) isColumn(member Member, t *ir.Type) bool {
	if _, typed := t.Method("GormDataType"); typed || member.tag.has("SERIALIZER") || member.tag.has("JSON") || member.tag.has("TYPE") || t.Valuer {
		return true
	}
	if t.Kind == ir.SliceOf || t.Kind == ir.Array {
		t = r.indirect(r.source.Type(t.Elem))
	}
	// A type that is defined as time.Time has none but its hidden fields.
	_, isTime := t.Field("wall")
	return !IsModel(t) || isTime
}

func (r *reading) addField(member Member, t *ir.Type, prefix string) {
	m, tag := r.model, member.tag
	f := &Field{
		Member: member, Column: tag.value("COLUMN"), Primary: tag.on("PRIMARYKEY", "PRIMARY_KEY"), Default: strings.TrimSpace(tag.value("DEFAULT")),
		Serialized: tag.has("SERIALIZER") || tag.has("JSON"), sqlType: r.sqlType(member, t),
	}
	if f.Column == "" {
		f.Column = r.Naming.Column(f.Name)
	}
	f.Column = prefix + f.Column
	timed := f.sqlType == "timestamptz" || t.Kind == ir.Int || t.Name == "time.Time"
	f.OnCreate = tag.on("AUTOCREATETIME") || !tag.has("AUTOCREATETIME") && f.Name == "CreatedAt" && timed
	f.OnUpdate = tag.on("AUTOUPDATETIME") || !tag.has("AUTOUPDATETIME") && f.Name == "UpdatedAt" && timed
	computed := f.Default == "" || strings.EqualFold(f.Default, "null") || strings.Contains(f.Default, "(") && strings.Contains(f.Default, ")")
	f.Generated = tag.on("AUTOINCREMENT") || tag.has("DEFAULT") && (computed || t.Kind != ir.Bool && t.Kind != ir.Int && t.Kind != ir.Float && t.Kind != ir.String)
	if t.Kind == ir.String && !computed {
		f.Default = "'" + strings.ReplaceAll(strings.Trim(f.Default, `'"`), "'", "''") + "'"
	}
	switch _, rewrites := t.Method("QueryClauses"); {
	case t.Name == "gorm.io/gorm.DeletedAt" && !tag.has("ZEROVALUE"):
		m.SoftDelete = f
	case rewrites || strings.HasSuffix(string(t.Name), ".DeletedAt") || strings.HasPrefix(string(t.Name), "gorm.io/plugin/"):
		r.doubt("the field " + m.Name + "." + f.Name + " changes GORM's statements in a way that isolint does not read")
	}
	// Of two fields for one column, the one that is less deeply embedded counts.
	switch i := slices.IndexFunc(m.Fields, func(old *Field) bool { return old.Column == f.Column }); {
	case i < 0:
		m.Fields = append(m.Fields, f)
	case len(f.Path) < len(m.Fields[i].Path):
		m.Fields[i] = f
	}
}

func (r *reading) findKeys() {
	m := r.model
	for _, f := range m.Fields {
		if f.Primary {
			m.Keys = append(m.Keys, f)
		}
	}
	if id := m.id(); id != nil && len(m.Keys) == 0 {
		id.Primary, m.Keys = true, []*Field{id}
	}
	if key := m.Key(); key != nil && r.indirect(key.Type).Kind == ir.Int && !key.tag.has("AUTOINCREMENT") && (len(m.Keys) == 1 || key == m.id()) {
		key.Generated = true
	}
}

func (m *Model) id() *Field {
	if f := m.Field("id"); f != nil {
		return f
	}
	return m.Field("ID")
}

// Key returns the column that a lone value is compared with, or nil.
func (m *Model) Key() *Field {
	if id := m.id(); id != nil && id.Primary {
		return id
	}
	for _, key := range m.Keys {
		if key.tag.on("AUTOINCREMENT") {
			return key
		}
	}
	if len(m.Keys) > 0 {
		return m.Keys[0]
	}
	return nil
}

// Field returns the field that has the name as its column or else in Go, or nil.
// The model may be nil.
func (m *Model) Field(name string) *Field {
	if m == nil {
		return nil
	}
	for _, matches := range []func(*Field) bool{func(f *Field) bool { return f.Column == name }, func(f *Field) bool { return f.Name == name }} {
		if i := slices.IndexFunc(m.Fields, matches); i >= 0 {
			return m.Fields[i]
		}
	}
	return nil
}

// Relation returns the association of the name, or nil.
func (m *Model) Relation(name string) *Relation {
	if i := slices.IndexFunc(m.Relations, func(r *Relation) bool { return r.Name == name }); i >= 0 {
		return m.Relations[i]
	}
	return nil
}
