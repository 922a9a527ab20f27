package gorm

import (
	"slices"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A change is what an update is given: a struct or a map, or else entries.
type change struct {
	dest    builder.Value
	entries []builder.Entry
	// vague is set in place of the entries if the name of the one column is not known.
	vague builder.SQL
	// hooked are the columns that hooks have set.
	hooked []builder.Entry
	// keyed is set if the primary key is known not to be zero.
	keyed bool
	// upserts is set if the row is written whole where the update finds none.
	upserts bool
}

// owner returns the row whose hooks and associations an operation on t has.
func (s *session) owner(t target) subject {
	if t.model == nil {
		return t.subject
	}
	return s.row(t.subject)
}

func (s *session) update(ch change) []builder.Outcome {
	t := s.target(ch.dest)
	row := s.owner(t)
	if ch.dest == nil || s.TypeOf(s.subjectOf(ch.dest).value).Kind == ir.Map {
		s.raise(mapped)
	}
	before, after := []string{"BeforeSave", "BeforeUpdate"}, []string{"AfterUpdate", "AfterSave"}
	several := s.hooksReach(row.model, slices.Concat(before, after)...) || s.hasAssociations(row)
	return s.atomically(several, func(s *session) []builder.Outcome {
		outcomes := s.prepared(row, before, func(s *session) []builder.Outcome {
			return s.eachChoice(row.model, func(s *session, c choice) []builder.Outcome {
				return s.withAssociations(row, c, true, func(s *session) []builder.Outcome {
					return s.eachSetting(func(s *session, hooked []builder.Entry) []builder.Outcome {
						ch.hooked = hooked
						return s.sendUpdate(t, row, ch, c)
					})
				})
			})
		})
		return s.also(outcomes, func(s *session) []builder.Outcome { return s.hooks(row, after...) })
	})
}

func (s *session) sendUpdate(t target, row subject, ch change, c choice) (outcomes []builder.Outcome) {
	keys := s.keyConditions(t.subject, ch.keyed)
	list, more := s.changed(t, ch, c)
	items := builder.Concat(setItems(list), more)
	if s.Has(sets) {
		items = s.Clauses[sets]
	}
	if len(items) == 0 && s.Values[doubt] == nil {
		return s.nothing()
	}
	if len(more) == 0 && !s.Has(sets) && !slices.ContainsFunc(list, func(a assignment) bool { return !a.optional }) {
		outcomes = s.at(s.Fork()).nothing()
	}
	for _, a := range list {
		if a.field != nil && a.value != nil && row.model != nil && !row.many && !s.isExpression(a.value) {
			if a.optional {
				a.value = s.Unknown(a.field.Type, a.value, s.get(s.Load(row.address), &a.field.Member))
			}
			s.set(row.address, a.field, a.value)
		}
	}
	// An update that misses has no effect, and the upsert after it does as well if
	// the row has come since. So the one is taken to find its row, or not to be sent.
	if ch.upserts {
		outcomes = s.at(s.Fork()).nothing()
	}
	for _, o := range s.write(t, builder.Format("UPDATE %%", t.from, items.Required(" SET ")), s.filter(t, keys)) {
		if ch.upserts && o.IsZero(o.Results[0]) != builder.No {
			_, o.Path = o.IfZero(o.Results[1])
		}
		if o.Path != nil {
			outcomes = append(outcomes, o)
		}
	}
	return outcomes
}

// write sends an UPDATE or a DELETE. GORM refuses one that has no condition.
func (s *session) write(t target, head, filter builder.SQL) []builder.Outcome {
	alive := s.alive(t.model, currentTable)
	sql := builder.Concat(head, filter.Required(" WHERE "), alive, s.Clauses[returning])
	switch {
	case s.Has(raw):
		sql = s.Clauses[raw]
	case s.is(global):
		sql = builder.Concat(head, builder.Concat(filter, alive).Headed(" WHERE "), s.Clauses[returning])
	case len(filter) == 0 && s.Values[doubt] == nil:
		return s.refused("ErrMissingWhereClause")
	}
	reply := s.send(t.named(sql))
	switch {
	case !s.Has(returning) || t.address == nil:
	case t.model == nil || t.many:
		s.Store(t.address, reply.All(s.TypeOf(t.value)))
	default:
		reply.One()
		for _, f := range t.model.Fields {
			s.Use(s.get(s.Load(t.address), &f.Member))
			s.Store(s.addressOf(t.address, &f.Member), reply.Column(script.Column{Name: f.Column}, f.Type))
		}
	}
	return s.ended(reply)
}

// changed returns the assignments of an update, and any that are not known as items.
func (s *session) changed(t target, ch change, c choice) (list []assignment, more builder.SQL) {
	var given subject
	if ch.dest != nil {
		given = s.subjectOf(ch.dest)
	}
	complete := true
	switch {
	case ch.dest == nil:
		list, more = s.fromEntries(t, ch.entries, c), builder.Item(", ", ch.vague)
	case given.model != nil && !given.many:
		return s.fromStruct(t, given, ch.hooked, c), nil
	case s.TypeOf(given.value).Kind == ir.Map:
		list, complete = s.fromMap(t, given.value, c)
	default:
		complete = false
	}
	if !complete {
		more = builder.Item(", ", s.Missing(ch.dest))
	}
	if t.model == nil || s.is(skipHooks) {
		return list, more
	}
	for _, set := range s.fromEntries(t, ch.hooked, c) {
		list = append(slices.DeleteFunc(list, func(a assignment) bool { return a.column == set.column }), set)
	}
	for _, f := range t.model.Fields {
		if f.OnUpdate && f.Updatable && !c.omits(f.Column) && !slices.ContainsFunc(list, func(a assignment) bool { return a.field == f && !a.optional }) {
			list = append(list, s.now(f))
		}
	}
	return list, more
}

func (s *session) now(f *model.Field) assignment {
	v := s.Unknown(f.Type)
	if f.Type.Kind != ir.Int && f.Type.Name != "time.Time" {
		return assignment{column: f.Column, field: f, value: v, sql: builder.Literal("now()")}
	}
	return assignment{column: f.Column, field: f, value: v, sql: builder.Argument(v)}
}

func (s *session) fromMap(t target, m builder.Value, c choice) (list []assignment, complete bool) {
	entries, complete := s.Entries(m)
	return s.fromEntries(t, entries, c), complete
}

func (s *session) fromEntries(t target, entries []builder.Entry, c choice) (list []assignment) {
	for _, e := range entries {
		a := assignment{column: e.Key, sql: s.assigned(e.Value), optional: e.Optional, field: t.model.Field(e.Key), value: e.Value}
		if a.field != nil {
			a.column = a.field.Column
		}
		if c.allows(a.column) && (a.field == nil || a.field.Updatable || s.call.Name == "Create") && (t.model == nil || t.model.Relation(e.Key) == nil) {
			list = append(list, a)
		}
	}
	return list
}

// fromStruct assigns the fields that are selected or not zero.
func (s *session) fromStruct(t target, given subject, hooked []builder.Entry, c choice) (list []assignment) {
	own := given.address != nil && s.Same(t.given, given.given)
	if len(hooked) > 0 && given.model != t.model {
		s.distrust("a hook sets a column, and the update is given a struct of another type than its model")
	}
	for _, f := range given.model.Fields {
		v := s.get(given.value, &f.Member)
		if i := slices.IndexFunc(hooked, func(e builder.Entry) bool { return e.Key == f.Column }); i >= 0 && !own {
			if v = hooked[i].Value; given.address != nil {
				s.set(given.address, f, v)
			}
		}
		zero := s.IsZero(v)
		switch {
		case !f.Updatable || f.Primary && own || t.model != nil && t.model.Field(f.Column) == nil || c.omits(f.Column):
		case f.OnUpdate && !s.is(skipHooks):
			a := s.now(f)
			a.field = t.model.Field(f.Column)
			list = append(list, a)
		case c.asked(f.Column) || !c.restricted() && zero != builder.Yes:
			a := assignment{column: f.Column, sql: s.columnValue(f, v), optional: !c.asked(f.Column) && zero == builder.Perhaps}
			if !own {
				a.field, a.value = t.model.Field(f.Column), v
			}
			list = append(list, a)
		}
	}
	return list
}

func setItems(list []assignment) builder.SQL {
	var ways []builder.SQL
	for _, selection := range builder.Selections(list, isOptional) {
		var items builder.SQL
		for _, a := range selection {
			items = builder.Concat(items, builder.Item(", ", builder.Format("% = %", builder.Literal(model.Quote(a.column)), a.sql)))
		}
		ways = append(ways, items)
	}
	return builder.Either(ways...)
}

// save creates a row that has no key. It writes every column of one that has,
// and creates that if it finds it gone.
func (s *session) save(dest builder.Value) (outcomes []builder.Outcome) {
	given := s.subjectOf(dest)
	if given.many {
		return s.create(dest, insertion{updateAll: true})
	}
	keyed, keyless := true, false
	if given.model != nil {
		for _, key := range given.model.Keys {
			zero := s.IsZero(s.get(given.value, &key.Member))
			if keyed, keyless = keyed && zero != builder.Yes, keyless || zero != builder.No; zero == builder.Perhaps {
				s.Depend(dest)
			}
		}
	}
	if keyless {
		created := s.at(s.Fork())
		if keyed && len(given.model.Keys) == 1 && given.address != nil {
			key := given.model.Keys[0]
			created.Store(created.addressOf(given.address, &key.Member), s.Zero(key.Type))
		}
		outcomes = created.create(dest, insertion{})
	}
	if keyed {
		outcomes = append(outcomes, s.overwrite(dest)...)
	}
	return s.Merge(outcomes)
}

func (s *session) overwrite(dest builder.Value) (outcomes []builder.Outcome) {
	if s.Has(selects) {
		return s.update(change{dest: dest, keyed: true})
	}
	all := s.at(s.Path)
	all.Add(selects, ", ", builder.Literal("*"))
	all.part += " update"
	for _, o := range all.update(change{dest: dest, keyed: true, upserts: true}) {
		if o.IsZero(o.Results[0]) == builder.No {
			outcomes = append(outcomes, o)
			continue
		}
		none, some := o.IfZero(o.Results[1])
		if some != nil {
			outcomes = append(outcomes, builder.Outcome{Path: some, Results: o.Results})
		}
		if none != nil {
			again := s.at(none)
			again.raise(skipHooks)
			again.part += " upsert"
			outcomes = append(outcomes, again.create(dest, insertion{updateAll: true})...)
		}
	}
	return outcomes
}

// removedKeys are the conditions that Delete takes from its argument and its model.
func (s *session) removedKeys(t target, given subject) builder.SQL {
	keys := s.keyConditions(given, false)
	if s.Same(t.given, given.given) {
		return keys
	}
	return builder.Concat(keys, s.keyConditions(t.subject, false))
}

func (s *session) remove(dest builder.Value) []builder.Outcome {
	t := s.target(dest)
	given := s.subjectOf(dest)
	row := s.owner(target{subject: given})
	if t.model != nil && slices.ContainsFunc(s.choices(t.model), func(c choice) bool {
		return len(c.selected) > 0 && slices.ContainsFunc(t.model.Relations, c.saves)
	}) {
		s.distrust("it deletes associations, which isolint does not follow")
	}
	return s.atomically(s.hooksReach(row.model, "BeforeDelete", "AfterDelete"), func(s *session) []builder.Outcome {
		outcomes := s.prepared(row, []string{"BeforeDelete"}, func(s *session) []builder.Outcome {
			head, filter := builder.Format("DELETE FROM %", t.from), s.ordered(builder.Concat(s.Clauses[where], s.removedKeys(t, given)))
			if s.alive(t.model, "") != nil {
				head = builder.Format("UPDATE % SET % = now()", t.from, builder.Literal(model.Quote(t.model.SoftDelete.Column)))
				filter = builder.Item(" AND ", filter.Enclosed())
			}
			return s.write(t, head, filter)
		})
		return s.also(outcomes, func(s *session) []builder.Outcome { return s.hooks(row, "AfterDelete") })
	})
}
