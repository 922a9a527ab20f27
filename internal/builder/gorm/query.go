package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A reading says how a query takes its rows.
type reading uint8

const (
	finding   reading = iota // with preloads and hooks
	demanding                // and no row is an error
	scanning                 // with neither
)

// query runs a SELECT into dest.
func (s *session) query(dest builder.Value, how reading) []builder.Outcome {
	var t target
	var keys builder.SQL
	if how == scanning {
		t = s.target(nil)
		keys = s.modelKeys(t)
	} else {
		t = s.target(dest)
		keys = s.destKeys(t, dest)
	}
	if how == finding && s.is(demands) {
		how = demanding
	}
	reply := s.send(s.selectSQL(t, keys))
	return s.take(reply, t, dest, how)
}

// destKeys are the conditions that a query takes from its destination.
func (s *session) destKeys(t target, dest builder.Value) builder.SQL {
	if into := s.subjectOf(dest); into.model == t.model && !into.many {
		return s.keyConditions(into, false)
	}
	return nil
}

// modelKeys are the conditions of a query that has no destination: those of its model.
func (s *session) modelKeys(t target) builder.SQL {
	if t.many {
		return nil
	}
	return s.keyConditions(t.subject, false)
}

// subquery renders the chain as a SELECT within another statement.
func (s *session) subquery() builder.SQL {
	t := s.target(nil)
	if sql := s.selectSQL(t, s.modelKeys(t)); s.Values[doubt] == nil && len(s.slots(scopePrefix)) == 0 {
		return sql
	}
	return s.Missing()
}

func (s *session) selectSQL(t target, keys builder.SQL) builder.SQL {
	if s.Has(raw) {
		return t.named(s.Clauses[raw])
	}
	c, head := s.Clauses, "SELECT "
	if s.is(distinct) {
		head = "SELECT DISTINCT "
	}
	joined, columns := s.joinedRelations(t)
	filter := builder.Concat(s.filter(t, keys), s.alive(t.model, currentTable))
	return t.named(builder.Concat(
		builder.Literal(head), s.selectList(t), columns, builder.Literal(" FROM "), t.from, joined, c[joins], filter.Headed(" WHERE "),
		c[groups].Headed(" GROUP BY "), s.ordered(c[having]).Headed(" HAVING "), c[orders].Headed(" ORDER BY "),
		c[limit].Headed(" LIMIT "), c[offset].Headed(" OFFSET "), c[locking],
	))
}

func (s *session) selectList(t target) builder.SQL {
	all := builder.Literal("*")
	if t.model != nil && (s.Has(joins) || len(s.slots(joinPrefix)) > 0) {
		all = builder.Literal(currentTable + ".*")
	}
	if s.Has(selectExpr) {
		return s.Clauses[selectExpr]
	}
	return builder.Each(s, s.Clauses[selects], func(variant builder.SQL) builder.SQL {
		variant = slices.Clone(variant)
		for i, p := range variant {
			if f := t.model.Field(p.Literal); f != nil {
				variant[i].Literal = model.Quote(f.Column)
			}
		}
		return variant.HeadedOr("", all)
	})
}

// A joinedRelation is an association that Joins names, with those that lead to it.
type joinedRelation struct {
	path        []*model.Relation
	alias, kind string
	args        builder.List
}

func (s *session) relationsJoined(m *model.Model) (all []joinedRelation) {
	for _, slot := range s.slots(joinPrefix) {
		path, kind, _ := strings.Cut(slot, " ")
		one, owner := joinedRelation{kind: kind}, m
		for name := range strings.SplitSeq(path, ".") {
			if owner == nil || owner.Relation(name) == nil || owner.Relation(name).Join != nil {
				s.distrust("isolint finds no association " + path + " to join")
				return nil
			}
			one.path, one.alias = append(slices.Clip(one.path), owner.Relation(name)), strings.TrimPrefix(one.alias+"__"+name, "__")
			if owner = owner.Relation(name).Target; !slices.ContainsFunc(all, func(j joinedRelation) bool { return j.alias == one.alias }) {
				one.args = s.Elements(s.Values[builder.Slot(joinPrefix+slot)])
				all = append(all, one)
			}
		}
	}
	return all
}

// joinedRelations returns the joins of associations, and the columns that they add.
func (s *session) joinedRelations(t target) (sql, columns builder.SQL) {
	for _, j := range s.relationsJoined(t.model) {
		rel, alias, parent := j.path[len(j.path)-1], model.Quote(j.alias), currentTable
		if len(j.path) > 1 {
			parent = model.Quote(strings.TrimSuffix(j.alias, "__"+rel.Name))
		}
		s.distrust(rel.Target.Doubt)
		s.Declare(rel.Target.Definition(), false)
		var conditions builder.SQL
		for _, l := range rel.Links {
			conditions = builder.Concat(conditions, builder.Item(" AND ", builder.Literal(parent+"."+model.Quote(l.From.Column)+" = "+alias+"."+model.Quote(l.To.Column))))
		}
		conditions = builder.Concat(conditions, s.ordered(polymorphic(rel, alias)), s.alive(rel.Target, alias))
		if !isEmpty(j.args) && s.isExpression(j.args.At(s, 0)) {
			conditions = builder.Concat(conditions, builder.Item(" AND ", target{subject: subject{model: rel.Target}, name: j.alias}.named(s.group(j.args.At(s, 0)))))
		}
		sql = builder.Concat(sql, builder.Literal(" "+j.kind+" JOIN "+model.Quote(rel.Target.Table)+" "+alias), conditions.Headed(" ON "))
		for _, f := range rel.Target.Fields {
			columns = builder.Concat(columns, builder.Literal(", "+alias+"."+model.Quote(f.Column)+" AS "+model.Quote(j.alias+"__"+f.Column)))
		}
	}
	if s.Has(selectExpr) {
		return sql, nil
	}
	return sql, columns
}

func polymorphic(rel *model.Relation, table string) builder.SQL {
	if rel.TypeField == nil {
		return nil
	}
	return builder.Item(and, builder.Literal(table+"."+model.Quote(rel.TypeField.Column)+" = '"+strings.ReplaceAll(rel.TypeValue, "'", "''")+"'"))
}

// take puts the rows of a reply where dest points.
func (s *session) take(reply builder.Reply, t target, dest builder.Value, how reading) (outcomes []builder.Outcome) {
	into := s.subjectOf(dest)
	if into.many && how != demanding {
		return s.fill(reply, t, dest, how)
	}
	if !into.many {
		reply.One()
	}
	none, some := s.IfZero(reply.Count())
	if some != nil {
		outcomes = s.at(some).fill(reply, t, dest, how)
	}
	if none != nil && how == demanding {
		return append(outcomes, s.at(none).refused("ErrRecordNotFound")...)
	} else if none != nil {
		return append(outcomes, builder.Return(none, reply.Err(), s.Int(0))...)
	}
	return outcomes
}

// fill is take where there are rows, or dest is a list.
func (s *session) fill(reply builder.Reply, t target, dest builder.Value, how reading) []builder.Outcome {
	into := s.allocated(dest)
	typ := s.TypeOf(into.value)
	switch {
	case into.address == nil || typ.Kind == ir.Map || builder.IsOpaque(typ) || typ.Kind == ir.Array && into.many:
		s.Depend(into.value)
		s.Overwrite(dest, reply.All(nil))
		return s.ended(reply)
	case into.model == nil && into.many, into.model != nil && len(into.model.Fields) == 0:
		s.Store(into.address, reply.All(typ))
		return s.ended(reply)
	case into.model == nil:
		s.Store(into.address, reply.Column(script.Column{}, typ))
		return s.ended(reply)
	}
	row := into
	if into.many {
		row.address = s.New(into.model.Type, s.Zero(into.model.Type))
	}
	s.scanRow(reply, row.model, row.address, "")
	s.scanJoined(reply, t, row)
	outcomes := s.ended(reply)
	if how != scanning {
		outcomes = s.also(outcomes, func(s *session) []builder.Outcome { return s.afterFind(reply, row) })
	}
	for _, o := range outcomes {
		if element := row.address; into.many {
			if s.Type(typ.Elem).Kind != ir.Pointer {
				element = o.Load(element)
			}
			o.Store(into.address, o.Many(typ, element, reply.Count()))
		}
	}
	return outcomes
}

// allocated returns dest as a subject, with a struct behind each pointer that was nil.
func (s *session) allocated(dest builder.Value) subject {
	if t := s.TypeOf(dest); t.Kind == ir.Pointer {
		if inner := s.Type(t.Elem); inner.Kind == ir.Pointer && s.IsZero(s.Load(dest)) != builder.No {
			s.Store(dest, s.New(s.Type(inner.Elem), s.Zero(s.Type(inner.Elem))))
		}
	}
	return s.subjectOf(dest)
}

// scanRow gives the fields of a struct the columns of their names.
func (s *session) scanRow(reply builder.Reply, m *model.Model, address builder.Value, prefix string) {
	all := s.choices(m)
	for _, f := range m.Fields {
		sure, possible := true, false
		for _, c := range all {
			// A name that is no field may be SQL that yields any column.
			computed := s.Has(raw) || s.Has(selectExpr) || c.vague != nil ||
				slices.ContainsFunc(c.selected, func(name string) bool { return m.Field(name) == nil && name != "*" })
			sure, possible = sure && !computed && c.allows(f.Column), possible || computed || c.allows(f.Column)
		}
		if !f.Readable || !possible && prefix == "" {
			continue
		}
		v := reply.Column(script.Column{Name: prefix + f.Column}, f.Type)
		if old := s.get(s.Load(address), &f.Member); !sure {
			s.Use(old)
		} else if f.Primary {
			v = s.NonZero(v)
		}
		s.Store(s.addressOf(address, &f.Member), v)
	}
}

func (s *session) scanJoined(reply builder.Reply, t target, row subject) {
	for _, j := range s.relationsJoined(t.model) {
		if rel := row.model.Relation(j.path[0].Name); rel != nil && len(j.path) == 1 {
			one := s.New(rel.Target.Type, s.Zero(rel.Target.Type))
			s.fresh("").scanRow(reply, rel.Target, one, j.alias+"__")
			if rel.Type.Kind == ir.Pointer {
				one = s.Either(one, s.Nil())
			} else {
				one = s.Load(one)
			}
			s.Store(s.addressOf(row.address, &rel.Member), one)
		} else if rel != nil {
			s.Store(s.addressOf(row.address, &rel.Member), reply.All(rel.Type))
		}
	}
}

// afterFind preloads the associations of a row, and calls its hook.
func (s *session) afterFind(reply builder.Reply, row subject) (outcomes []builder.Outcome) {
	if len(s.slots(preloadPrefix)) == 0 && !s.hasHook(row.model, "AfterFind") {
		return s.nothing()
	}
	none, some := s.IfZero(reply.Count())
	if none != nil {
		outcomes = s.at(none).nothing()
	}
	if some != nil {
		outcomes = append(outcomes, s.then(s.at(some).preload(row), func(s *session) []builder.Outcome { return s.hooks(row, "AfterFind") })...)
	}
	return outcomes
}
