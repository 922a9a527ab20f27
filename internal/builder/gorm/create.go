package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// An insertion is how rows are created, beyond what their chain says.
type insertion struct {
	// On a conflict, these columns or all of them are updated, or nothing is done.
	update             []*model.Field
	updateAll, nothing bool
	// fixed are the values that all the rows have.
	fixed map[*model.Field]builder.SQL
}

func (s *session) create(dest builder.Value, how insertion) []builder.Outcome {
	t, given := s.target(dest), s.subjectOf(dest)
	if given.model == nil || s.Values[unknown] != nil {
		return s.createFromMap(t, given, how)
	}
	if given.many && isEmpty(s.Elements(given.value)) {
		return s.refused("ErrEmptySlice")
	}
	s.distrust(given.model.Doubt)
	row := s.row(given)
	before, after := []string{"BeforeSave", "BeforeCreate"}, []string{"AfterCreate", "AfterSave"}
	several := s.hooksReach(row.model, slices.Concat(before, after)...) || s.hasAssociations(row)
	return s.atomically(several, func(s *session) []builder.Outcome {
		outcomes := s.prepared(row, before, func(s *session) []builder.Outcome {
			return s.eachChoice(row.model, func(s *session, c choice) []builder.Outcome {
				return s.withAssociations(row, c, false, func(s *session) []builder.Outcome { return s.insert(t, given, row, c, how) })
			})
		})
		return s.also(outcomes, func(s *session) []builder.Outcome { return s.hooks(row, after...) })
	})
}

// An assignment is a column with the SQL of its value.
type assignment struct {
	column string
	sql    builder.SQL
	// optional is set if it is only made for some values.
	optional bool
	field    *model.Field
	value    builder.Value
}

func isOptional(a assignment) bool { return a.optional }

func (s *session) insert(t target, given, row subject, c choice, how insertion) []builder.Outcome {
	single := !given.many || s.Elements(given.value).Exact() && len(s.Elements(given.value).Known) == 1
	rows := [][]assignment{s.inserted(row, c, how, single)}
	if !single {
		rows = append(rows, s.inserted(row, c, how, single))
	}
	var generated []*model.Field
	for _, f := range row.model.Fields {
		if f.Generated && f.Readable || s.Has(returning) {
			generated = append(generated, f)
		}
	}
	tail := s.Clauses[returning]
	if len(tail) == 0 && len(generated) > 0 {
		tail = builder.Literal(" RETURNING " + model.Columns(generated))
	}
	reply := s.send(builder.Concat(s.insertSQL(t, rows, c, how), tail))
	if single {
		reply.One()
	}
	mayKeep := how.nothing || s.Values[conflict] != nil
	for _, f := range generated {
		old := s.get(s.Load(row.address), &f.Member)
		if s.IsZero(old) == builder.No && !s.Has(returning) {
			continue
		}
		v := reply.Column(script.Column{Name: f.Column}, f.Type)
		if mayKeep && s.IsZero(old) != builder.Yes {
			v = s.Unknown(f.Type, v, old)
		}
		if f.Primary && !mayKeep {
			v = s.NonZero(v)
		}
		if s.Store(s.addressOf(row.address, &f.Member), v); given.many {
			s.Overwrite(given.value, v)
		}
	}
	return s.ended(reply)
}

// inserted returns the columns of a row. Unless it is single, its values stand for those of any.
func (s *session) inserted(row subject, c choice, how insertion, single bool) (list []assignment) {
	for _, f := range row.model.Fields {
		v := s.get(s.Load(row.address), &f.Member)
		zero, timed := s.IsZero(v), f.OnCreate || f.OnUpdate
		a := assignment{column: f.Column, field: f, sql: how.fixed[f]}
		switch {
		case !f.Creatable || !c.allows(f.Column) && (!timed || c.omits(f.Column)):
			continue
		case a.sql != nil:
		case f.Generated && zero == builder.Yes:
			continue
		case f.Default != "" && zero == builder.Yes:
			a.sql = builder.Literal(f.Default)
		case !single && zero != builder.Yes && !s.isExpression(v), zero != builder.No && (timed || f.Default != "" && !f.Generated):
			a.sql = builder.Argument(s.Unknown(f.Type, v))
		default:
			a.sql = s.columnValue(f, v)
		}
		a.optional = f.Generated && zero == builder.Perhaps && how.fixed[f] == nil
		list = append(list, a)
	}
	return list
}

// insertSQL renders rows that have the same columns.
func (s *session) insertSQL(t target, rows [][]assignment, c choice, how insertion) builder.SQL {
	if s.Has(raw) {
		return s.Clauses[raw]
	}
	var ways []builder.SQL
	for _, selection := range builder.Selections(rows[0], isOptional) {
		var names, values builder.SQL
		for _, a := range selection {
			names = builder.Concat(names, builder.Item(", ", builder.Literal(model.Quote(a.column))))
		}
		for _, row := range rows {
			var items builder.SQL
			for _, a := range row {
				if slices.ContainsFunc(selection, func(b assignment) bool { return a.column == b.column }) {
					items = builder.Concat(items, builder.Item(", ", a.sql))
				}
			}
			values = builder.Concat(values, builder.Item(", ", items.Enclosed()))
		}
		content := builder.Format("% VALUES %", names.Enclosed(), values.Headed(""))
		if len(selection) == 0 {
			content = builder.Literal("DEFAULT VALUES")
		}
		ways = append(ways, builder.Format("INSERT INTO % %%", t.from, content, s.onConflict(t, selection, c, how)))
	}
	return t.named(builder.Either(ways...))
}

func (s *session) onConflict(t target, inserted []assignment, c choice, how insertion) builder.SQL {
	if v := s.Values[conflict]; v != nil {
		return builder.EachOption(s, v, func(v builder.Value) builder.SQL { return s.conflictClause(t, v, inserted, c) })
	}
	var updates builder.SQL
	switch {
	case how.updateAll:
		updates = excluded(updatable(inserted, c))
	case len(how.update) > 0:
		updates = excluded(how.update)
	case !how.nothing:
		return nil
	}
	if len(updates) == 0 || t.model == nil || len(t.model.Keys) == 0 {
		return builder.Literal(" ON CONFLICT DO NOTHING")
	}
	return builder.Concat(builder.Literal(" ON CONFLICT ("+model.Columns(t.model.Keys)+")"), updates.Headed(" DO UPDATE SET "))
}

// conflictClause renders a clause.OnConflict.
func (s *session) conflictClause(t target, v builder.Value, inserted []assignment, c choice) builder.SQL {
	columns := s.Elements(s.Field(v, "Columns")).Items(", ", s.column).Enclosed()
	updates := s.assignments(s.Field(v, "DoUpdates"))
	switch all := s.IsZero(s.Field(v, "UpdateAll")); {
	case all == builder.Perhaps:
		s.Depend(v)
		s.distrust("its ON CONFLICT clause is only known at run time")
	case all == builder.No && t.model != nil:
		if updates = builder.Concat(updates, excluded(updatable(inserted, c))); len(columns) == 0 {
			columns = builder.Literal("(" + model.Columns(t.model.Keys) + ")")
		}
	}
	condition := func(name string) builder.SQL {
		return builder.Item(" WHERE ", s.junction(s.Field(s.Field(v, name), "Exprs"), " AND "))
	}
	arbiter := builder.Concat(builder.Item(" ", columns), condition("TargetWhere"))
	if name := s.Text(s.Field(v, "OnConstraint")); len(name) > 0 {
		arbiter = builder.Item(" ON CONSTRAINT ", name)
	}
	nothing, action := builder.Literal(" DO NOTHING"), builder.Concat(updates.Required(" DO UPDATE SET "), condition("Where"))
	if idle := s.IsZero(s.Field(v, "DoNothing")); idle == builder.No || len(updates) == 0 {
		action = nothing
	} else if idle == builder.Perhaps {
		action = builder.Either(nothing, action)
	}
	return builder.Format(" ON CONFLICT%%", arbiter, action)
}

// updatable returns the columns that UpdateAll updates.
func updatable(inserted []assignment, c choice) (fields []*model.Field) {
	for _, a := range inserted {
		if f := a.field; f != nil && f.Updatable && c.allows(f.Column) && !f.Primary && !f.OnCreate && (!f.Generated || strings.EqualFold(f.Default, "null")) {
			fields = append(fields, f)
		}
	}
	return fields
}

func excluded(fields []*model.Field) (items builder.SQL) {
	for _, f := range fields {
		items = builder.Concat(items, builder.Item(", ", builder.Literal(model.Quote(f.Column)+` = "excluded".`+model.Quote(f.Column))))
	}
	return items
}

func (s *session) createFromMap(t target, given subject, how insertion) []builder.Outcome {
	if s.TypeOf(given.value).Kind != ir.Map {
		s.lose(s.blame(given), "isolint does not see the columns of the rows that it creates")
		return s.ended(s.send(nil))
	}
	return s.eachChoice(t.model, func(s *session, c choice) []builder.Outcome {
		list, complete := s.fromMap(t, given.value, c)
		if !complete {
			s.Missed()
			s.distrust("the columns of the row that it creates are only known at run time")
		}
		reply := s.send(s.insertSQL(t, [][]assignment{list}, c, how))
		s.Overwrite(given.value, reply.Count())
		return s.ended(reply)
	})
}
