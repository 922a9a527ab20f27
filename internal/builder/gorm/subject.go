package gorm

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

// A subject is what an operation is given: a struct or a list of them, a map, or
// something else, behind any number of pointers.
type subject struct {
	given builder.Value
	// value has the pointers taken off. address points to it, and may be nil.
	value, address builder.Value
	// model is nil unless it is a struct or a list of them.
	model *model.Model
	many  bool
}

// maxPointers bounds the pointers to pointers that are followed.
const maxPointers = 4

func (s *session) subjectOf(v builder.Value) subject {
	sub := subject{given: v, value: v}
	for range maxPointers {
		t := s.TypeOf(sub.value)
		if t.Kind != ir.Pointer || t.Name == dbType {
			break
		}
		if s.IsZero(sub.value) == builder.Yes {
			sub.value = s.New(s.Type(t.Elem), s.Zero(s.Type(t.Elem)))
		}
		sub.value, sub.address = s.Load(sub.value), sub.value
	}
	t := s.TypeOf(sub.value)
	if sub.many = builder.IsList(t); sub.many {
		t = s.elementType(t)
	}
	if model.IsModel(t) && !s.isExpression(v) {
		sub.model = s.models.Of(typeSource{s.Path}, t)
	}
	return sub
}

// elementType returns what a list holds, or its elements point to.
func (s *session) elementType(list *ir.Type) *ir.Type {
	t := s.Type(list.Elem)
	if t.Kind == ir.Pointer {
		return s.Type(t.Elem)
	}
	return t
}

// row returns the struct of a subject at an address, as it is now. For a list it
// is a copy that stands for any element.
func (s *session) row(sub subject) subject {
	t := sub.model.Type
	if sub.many {
		l := s.Elements(sub.value)
		var one builder.Value
		for _, e := range append(l.Known, l.More) {
			if e == nil {
				continue
			}
			if s.TypeOf(e).Kind == ir.Pointer {
				e = s.Load(e)
			}
			if one == nil {
				one = e
			}
			one = s.Either(one, e)
		}
		if sub.address = nil; one == nil {
			one = s.Zero(t)
		}
		sub.value = one
	}
	if sub.address == nil {
		sub.address = s.New(t, sub.value)
	}
	sub.value = s.Load(sub.address)
	return sub
}

// get returns a member of a struct.
func (s *session) get(v builder.Value, m *model.Member) builder.Value {
	for _, name := range m.Path {
		if t := s.TypeOf(v); t.Kind == ir.Pointer {
			if s.IsZero(v) == builder.Yes {
				v = s.New(s.Type(t.Elem), s.Zero(s.Type(t.Elem)))
			}
			v = s.Load(v)
		}
		v = s.Field(v, name)
	}
	return v
}

// addressOf returns a pointer to a member of the struct at address.
func (s *session) addressOf(address builder.Value, m *model.Member) builder.Value {
	for i, name := range m.Path {
		if t := s.Type(s.TypeOf(address).Elem); i > 0 && t.Kind == ir.Pointer {
			if s.IsZero(s.Load(address)) == builder.Yes {
				s.Store(address, s.New(s.Type(t.Elem), s.Zero(s.Type(t.Elem))))
			}
			address = s.Load(address)
		}
		address = s.FieldAddress(address, name)
	}
	return address
}

// set gives a field a value, which GORM converts if it must.
func (s *session) set(address builder.Value, f *model.Field, v builder.Value) {
	switch t := s.TypeOf(v); {
	case t.Kind == f.Type.Kind && t.Kind != ir.Struct || t == f.Type:
	case f.Type.Kind == ir.Pointer && s.Type(f.Type.Elem).Kind == t.Kind:
		v = s.New(s.Type(f.Type.Elem), v)
	default:
		v = s.Unknown(f.Type, v)
	}
	s.Store(s.addressOf(address, &f.Member), v)
}

// columnValue renders what is sent for a field.
func (s *session) columnValue(f *model.Field, v builder.Value) builder.SQL {
	switch {
	case f.Serialized:
		return builder.Argument(s.Unknown(nil, v))
	case strings.HasSuffix(string(f.Type.Name), ".DeletedAt") && s.IsZero(v) == builder.Yes:
		return builder.Literal("NULL")
	}
	return s.assigned(v)
}

// A target is the table of an operation.
type target struct {
	subject
	// from is its SQL, and name what qualifies its columns, if that is known.
	from builder.SQL
	name string
}

// target returns the table for an operation that is given dest, which may be nil.
func (s *session) target(dest builder.Value) (t target) {
	if v := cmp.Or(s.Values[subjectSlot], dest); v != nil {
		t.subject = s.subjectOf(v)
		if slices.ContainsFunc(s.Options(v), func(o builder.Value) bool { return s.IsZero(o) != builder.Yes && s.TypeOf(o).Name != s.TypeOf(v).Name }) {
			t.model = nil
		}
	}
	t.name, _ = s.Clauses[tableName].Constant()
	if t.model != nil {
		s.distrust(t.model.Doubt)
	}
	switch {
	case s.Has(tableExpr):
		t.from = s.Clauses[tableExpr]
	case s.Has(tableName):
		t.from, t.name = quoted(s, s.Clauses[tableName]), t.name[strings.LastIndexByte(t.name, '.')+1:]
	case t.model != nil && t.model.Table != "":
		t.from, t.name = builder.Literal(model.Quote(t.model.Table)), t.model.Table[strings.LastIndexByte(t.model.Table, '.')+1:]
		s.Declare(t.model.Definition(), false)
	case s.Has(raw):
	case t.model != nil:
		s.lose(s.Unknown(nil), "the table of "+t.model.Name+" is only known at run time")
	default:
		s.lose(s.blame(t.subject), "the type of its model is only known at run time")
	}
	return t
}

// blame returns the value for want of which the table is not known.
func (s *session) blame(sub subject) builder.Value {
	if sub.given == nil {
		return s.Values[on]
	}
	t := s.TypeOf(sub.value)
	if sub.many {
		t = s.elementType(t)
	}
	if t.Kind == ir.TypeParam {
		return s.Missing()[0].Value
	} else if !builder.IsOpaque(t) {
		return s.Values[on]
	}
	return sub.value
}

// named fills the marks of SQL with the names of the target.
func (t target) named(sql builder.SQL) builder.SQL {
	key := "id"
	if t.model != nil && t.model.Key() != nil {
		key = t.model.Key().Column
	}
	if t.name != "" {
		sql = sql.Replace(currentTable, model.Quote(t.name))
	}
	return sql.Replace(noTable+".", "").Replace(currentTable+".", "").Replace(primaryKey, model.Quote(key))
}

// keyConditions picks the rows that a subject's primary key names. sure says that
// it is not zero.
func (s *session) keyConditions(sub subject, sure bool) (items builder.SQL) {
	if sub.model == nil {
		return nil
	}
	row := s.row(sub)
	for _, key := range sub.model.Keys {
		v, column := s.get(row.value, &key.Member), builder.Literal(currentTable+"."+model.Quote(key.Column))
		item := builder.Item(and, builder.Format("% = %", column, s.columnValue(key, v)))
		zero := s.IsZero(v)
		if sub.many {
			item = builder.Item(and, builder.Format("% = ANY(%)", column, builder.Argument(s.Unknown(nil, v))))
			if zero == builder.No && !s.Filled(sub.value) {
				zero = builder.Perhaps
			}
		}
		switch {
		case zero == builder.No || sure:
			items = builder.Concat(items, item)
		case zero == builder.Perhaps:
			items = builder.Concat(items, builder.Optional(item))
		}
	}
	return items
}

// alive returns the condition that leaves out the rows of m that are deleted softly.
func (s *session) alive(m *model.Model, table string) builder.SQL {
	if m == nil || m.SoftDelete == nil || s.is(unscoped) {
		return nil
	}
	return builder.Item(" AND ", builder.Literal(table+"."+model.Quote(m.SoftDelete.Column)+" IS NULL"))
}

// filter returns the conditions of a statement as items, all but alive.
func (s *session) filter(t target, keys builder.SQL) builder.SQL {
	if s.alive(t.model, "") == nil || !s.Clauses[where].Contains(or) {
		return s.ordered(builder.Concat(s.Clauses[where], keys))
	}
	return builder.Concat(builder.Item(" AND ", s.ordered(s.Clauses[where]).Enclosed()), s.ordered(keys))
}
