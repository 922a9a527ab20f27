package gorm

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

// hasAssociations reports whether saving a row may save others.
func (s *session) hasAssociations(row subject) bool {
	return row.model != nil && slices.ContainsFunc(s.choices(row.model), func(c choice) bool {
		return slices.ContainsFunc(row.model.Relations, func(rel *model.Relation) bool { return c.saves(rel) && s.holds(row, rel) != builder.No })
	})
}

// holds reports whether a row has something in an association that is yet to be saved.
func (s *session) holds(row subject, rel *model.Relation) builder.Answer {
	v := s.get(s.Load(row.address), &rel.Member)
	switch zero := s.IsZero(v); {
	case s.saving[rel] || zero == builder.Yes || rel.Type.Kind == ir.SliceOf && isEmpty(s.Elements(v)):
		return builder.No
	case zero == builder.No && !row.many && (rel.Type.Kind != ir.SliceOf || s.Filled(v)):
		return builder.Yes
	}
	return builder.Perhaps
}

// withAssociations saves what a row belongs to, then takes the step that writes
// the row, and then saves what it has.
func (s *session) withAssociations(row subject, c choice, updating bool, step func(*session) []builder.Outcome) []builder.Outcome {
	if row.model == nil {
		return step(s)
	}
	each := func(outcomes []builder.Outcome, parents bool) []builder.Outcome {
		for _, rel := range row.model.Relations {
			if (rel.Kind == model.BelongsTo) == parents && c.saves(rel) && (updating && rel.Updatable || !updating && rel.Creatable) {
				outcomes = s.also(outcomes, func(s *session) []builder.Outcome { return s.saveAssociation(row, rel, c) })
			}
		}
		return outcomes
	}
	return each(s.then(each(s.nothing(), true), step), false)
}

// maxSaved bounds the associations that lead from the row of a call to another.
const maxSaved = 3

func (s *session) saveAssociation(row subject, rel *model.Relation, c choice) []builder.Outcome {
	held := s.holds(row, rel)
	if held == builder.No {
		return s.nothing()
	}
	if held == builder.Perhaps {
		s.Depend(row.given)
	}
	return s.perhaps(held == builder.Yes, func(s *session) []builder.Outcome {
		child := s.fresh(" save " + rel.Name)
		if len(s.saving) >= maxSaved {
			return child.ended(child.unread("it may save associations more deeply than isolint follows"))
		}
		child.saving = map[*model.Relation]bool{rel: true}
		maps.Copy(child.saving, s.saving)
		c.within(rel, child)
		dest := s.addressOf(row.address, &rel.Member)
		if rel.Type.Kind == ir.Pointer {
			dest = s.Load(dest)
		}
		outcomes := child.create(dest, s.insertionFor(row, rel))
		return s.also(outcomes, func(s *session) []builder.Outcome { return s.link(row, rel, s.row(s.subjectOf(dest))) })
	})
}

// keyOf renders a key of the owner of an association.
func (s *session) keyOf(row subject, f *model.Field) builder.SQL {
	v := s.get(s.Load(row.address), &f.Member)
	if row.many {
		v = s.Unknown(f.Type, v)
	}
	return builder.Argument(v)
}

func (s *session) insertionFor(row subject, rel *model.Relation) insertion {
	how := insertion{nothing: true, updateAll: s.is(fullSave)}
	if rel.Kind != model.Has {
		return how
	}
	how.nothing, how.fixed = false, map[*model.Field]builder.SQL{}
	for _, l := range rel.Links {
		how.update, how.fixed[l.To] = append(how.update, l.To), s.keyOf(row, l.From)
	}
	if f := rel.TypeField; f != nil {
		how.update, how.fixed[f] = append(how.update, f), builder.Argument(s.String(builder.Literal(rel.TypeValue)))
	}
	return how
}

// link ties a row to one that was saved with it: by its foreign key, or by a row of the join table.
func (s *session) link(row subject, rel *model.Relation, saved subject) []builder.Outcome {
	switch rel.Kind {
	case model.BelongsTo:
		for _, l := range rel.Links {
			s.set(row.address, l.From, s.get(saved.value, &l.To.Member))
		}
	case model.ManyToMany:
		rows := make([][]assignment, 2)
		for i := range rows {
			for _, l := range rel.Links {
				rows[i] = append(rows[i], assignment{column: l.To.Column, sql: s.keyOf(row, l.From)})
			}
			for _, l := range rel.Onward {
				rows[i] = append(rows[i], assignment{column: l.From.Column, sql: s.keyOf(saved, l.To)})
			}
		}
		join := s.fresh(" link " + rel.Name)
		join.distrust(s.config.joinDoubt)
		s.Declare(rel.Join.Definition(), false)
		return s.ended(join.send(join.insertSQL(target{from: builder.Literal(model.Quote(rel.Join.Table))}, rows, choice{}, insertion{nothing: true})))
	case model.Has:
	}
	return s.nothing()
}
