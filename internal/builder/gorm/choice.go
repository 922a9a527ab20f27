package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
)

// A choice is the columns and associations that Select and Omit name, on one path.
type choice struct {
	model             *model.Model
	selected, omitted []string
	// vague are the names that are not known.
	vague builder.SQL
}

// choices returns what Select and Omit may have been given.
func (s *session) choices(m *model.Model) (all []choice) {
	const between = "\x00"
	variants, complete := builder.Concat(s.Clauses[selects], builder.Literal(between), s.Clauses[omits]).Variants()
	if !complete {
		s.distrust("its columns are selected in more ways than isolint tries")
		variants = variants[:1]
	}
	for _, variant := range variants {
		c := choice{model: m}
		names := &c.selected
		for _, p := range variant {
			switch {
			case p.Literal == between:
				names = &c.omitted
			case p.Literal == "":
				c.vague = append(c.vague, p)
			case p.Literal != ", " && names == &c.omitted:
				*names = append(*names, strings.FieldsFunc(p.Literal, func(r rune) bool { return r == ',' || r == ' ' })...)
			case p.Literal != ", ":
				*names = append(*names, p.Literal)
			}
		}
		all = append(all, c)
	}
	return all
}

// eachChoice takes a step for each of them, on a path of its own.
func (s *session) eachChoice(m *model.Model, step func(*session, choice) []builder.Outcome) (outcomes []builder.Outcome) {
	for _, c := range s.choices(m) {
		one := s.at(s.Fork())
		for _, p := range c.vague {
			one.Depend(p.Value)
			one.Missed()
			one.distrust("the columns that it selects or omits are only known at run time")
		}
		outcomes = append(outcomes, step(one, c)...)
	}
	return s.Merge(outcomes)
}

func (c choice) restricted() bool {
	return len(c.selected) > 0 && !slices.Contains(c.selected, "*") && c.vague == nil
}

func (c choice) names(list []string, column string) bool {
	return slices.ContainsFunc(list, func(name string) bool {
		if f := c.model.Field(name); f != nil {
			return f.Column == column
		}
		name = strings.Trim(name[strings.LastIndexByte(name, '.')+1:], "\"` ")
		return name == column || name == "*"
	})
}

// asked reports whether the column is selected by name or by *.
func (c choice) asked(column string) bool { return c.names(c.selected, column) && !c.omits(column) }

func (c choice) omits(column string) bool { return c.names(c.omitted, column) }

func (c choice) allows(column string) bool {
	return !c.omits(column) && (!c.restricted() || c.asked(column))
}

// saves reports whether the association is saved with its owner.
func (c choice) saves(rel *model.Relation) bool {
	named := func(list []string) bool {
		return slices.Contains(list, rel.Name) || slices.Contains(list, associations)
	}
	return !named(c.omitted) && (!c.restricted() || named(c.selected))
}

// within passes on to the chain of an association the names that are for it.
func (c choice) within(rel *model.Relation, s *session) {
	for clause, list := range map[builder.Clause][]string{selects: c.selected, omits: c.omitted} {
		for _, name := range list {
			if inner, ok := strings.CutPrefix(name, rel.Name+"."); ok {
				s.Add(clause, ", ", builder.Literal(inner))
			}
		}
	}
	if c.restricted() && !s.Has(selects) && !s.Has(omits) {
		s.Add(omits, ", ", builder.Literal(associations))
	}
}
