package model

import (
	"cmp"
	"slices"
	"strings"

	"github.com/jinzhu/inflection"

	"github.com/isolint/isolint/internal/ir"
)

// A Relation is an association.
type Relation struct {
	Member
	Kind   RelationKind
	Target *Model
	// Links are the columns of the owner and the target that are equal. If there is
	// a Join table they lead to that, and Onward leads from there to the target.
	Links, Onward []Link
	Join          *Model
	// TypeField is the column of the target that holds TypeValue, if the association is polymorphic.
	TypeField *Field
	TypeValue string
}

// A RelationKind says which side holds the foreign key.
type RelationKind uint8

// The kinds of association.
const (
	BelongsTo RelationKind = iota
	Has
	ManyToMany
)

// A Link is a column of one model and the column of the next that equals it.
type Link struct{ From, To *Field }

func (r *reading) relate(member Member) {
	t, many := r.indirect(member.Type), false
	if t.Kind == ir.SliceOf || t.Kind == ir.Array {
		t, many = r.indirect(r.source.Type(t.Elem)), true
	}
	m, rel := r.model, &Relation{Member: member, Target: r.Of(r.source, t)}
	kinds := []RelationKind{Has, BelongsTo}
	if rel.Target == m && !many || member.tag.has("BELONGSTO") {
		kinds = []RelationKind{BelongsTo, Has}
	}
	switch {
	case member.tag.has("POLYMORPHIC") || member.tag.has("POLYMORPHICTYPE"):
		rel.polymorphic(m)
	case member.tag.has("MANY2MANY"):
		r.manyToMany(rel)
	default:
		for _, kind := range kinds {
			if rel.Links == nil {
				rel.Kind, rel.Links = kind, rel.guess(m, kind)
			}
		}
	}
	if rel.Links == nil {
		r.doubt("isolint finds no foreign key for " + m.Name + "." + member.Name)
		return
	}
	m.Relations = append(m.Relations, rel)
}

// fields returns those of the names, or the primary key if there are no names.
func (m *Model) fields(names []string) (fields []*Field) {
	if len(names) == 0 {
		return m.Keys
	}
	for _, name := range names {
		if m.Field(name) == nil {
			return nil
		}
		fields = append(fields, m.Field(name))
	}
	return fields
}

// guess returns the links that the association has if it is of the kind.
func (rel *Relation) guess(owner *Model, kind RelationKind) (links []Link) {
	parent, child, stem := owner, rel.Target, owner.Name
	if kind == BelongsTo {
		parent, child, stem = rel.Target, owner, rel.Name
	}
	keys, named := parent.fields(rel.tag.list("REFERENCES")), rel.tag.list("FOREIGNKEY")
	if len(named) == 1 && len(keys) > 1 && !rel.tag.has("REFERENCES") {
		keys = []*Field{parent.Key()}
	}
	for i, key := range keys {
		candidates := []string{stem + key.Name}
		if i < len(named) {
			candidates = named[i : i+1]
		} else if len(keys) == 1 {
			candidates = append(candidates, stem+"ID", stem+"Id", Naming{}.Column(stem+"ID"))
		}
		switch at := slices.IndexFunc(candidates, func(name string) bool { return child.Field(name) != nil }); {
		case at < 0:
		case kind == BelongsTo:
			links = append(links, Link{child.Field(candidates[at]), key})
		default:
			links = append(links, Link{key, child.Field(candidates[at])})
		}
	}
	return links
}

func (rel *Relation) polymorphic(owner *Model) {
	stem := rel.tag.value("POLYMORPHIC")
	id, keys := rel.Target.Field(cmp.Or(rel.tag.value("POLYMORPHICID"), stem+"ID")), owner.fields(rel.tag.list("FOREIGNKEY"))
	rel.Kind, rel.TypeField = Has, rel.Target.Field(cmp.Or(rel.tag.value("POLYMORPHICTYPE"), stem+"Type"))
	if rel.TypeValue = cmp.Or(strings.TrimSpace(rel.tag.value("POLYMORPHICVALUE")), owner.Table); id != nil && rel.TypeField != nil && len(keys) > 0 {
		rel.Links = []Link{{keys[0], id}}
	}
}

func (r *reading) manyToMany(rel *Relation) {
	owner, target := r.model, rel.Target
	join := &Model{Name: rel.tag.value("MANY2MANY"), Table: r.Naming.joinTable(rel.tag.value("MANY2MANY"))}
	column := func(named []string, i int, name string, like *Field) *Field {
		if i < len(named) {
			name = named[i]
		}
		f := join.Field(r.Naming.Column(name))
		if f == nil {
			f = &Field{Member: Member{Name: name, Type: like.Type}, Column: r.Naming.Column(name), Primary: true, sqlType: like.sqlType}
			join.Fields, join.Keys = append(join.Fields, f), append(join.Keys, f)
		}
		return f
	}
	for i, key := range owner.fields(rel.tag.list("FOREIGNKEY")) {
		rel.Links = append(rel.Links, Link{key, column(rel.tag.list("JOINFOREIGNKEY"), i, owner.Name+key.Name, key)})
	}
	for i, key := range target.fields(rel.tag.list("REFERENCES")) {
		name := target.Name + key.Name
		switch {
		case join.Field(name) == nil:
		case rel.Name != target.Name:
			name = inflection.Singular(rel.Name) + key.Name
		default:
			name += "Reference"
		}
		rel.Onward = append(rel.Onward, Link{column(rel.tag.list("JOINREFERENCES"), i, name, key), key})
	}
	if rel.Kind, rel.Join = ManyToMany, join; rel.Onward == nil {
		rel.Links = nil
	}
}
