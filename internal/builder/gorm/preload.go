package gorm

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// preload runs a query for each association that Preload names.
func (s *session) preload(row subject) []builder.Outcome {
	var names []string
	for _, path := range s.slots(preloadPrefix) {
		name, _, _ := strings.Cut(path, ".")
		if names = append(names, name); name == associations {
			names = names[:len(names)-1]
			for _, rel := range row.model.Relations {
				names = append(names, rel.Name)
			}
		}
	}
	slices.Sort(names)
	outcomes := s.nothing()
	for _, name := range slices.Compact(names) {
		outcomes = s.then(outcomes, func(s *session) []builder.Outcome {
			child := s.fresh(" preload " + name)
			if row.model.Relation(name) == nil {
				return child.ended(child.unread("isolint finds no association " + name + " to preload"))
			}
			return child.preloadOne(s, row, row.model.Relation(name))
		})
	}
	return outcomes
}

func (s *session) preloadOne(parent *session, row subject, rel *model.Relation) []builder.Outcome {
	var keys []builder.Value
	sure := true
	for _, l := range rel.Links {
		key := s.get(s.Load(row.address), &l.From.Member)
		if s.IsZero(key) == builder.Yes {
			return s.nothing()
		}
		keys, sure = append(keys, key), sure && s.IsZero(key) == builder.No
	}
	if parent.is(unscoped) {
		s.raise(unscoped)
	}
	s.inherit(parent, rel)
	return s.perhaps(sure, func(s *session) []builder.Outcome {
		links, several := rel.Links, row.many
		if rel.Join != nil {
			keys, links, several = s.throughJoinTable(rel, keys, several), rel.Onward, true
		}
		s.Clauses[where] = builder.Concat(linked(s, links, keys, several), polymorphic(rel, currentTable), s.Clauses[where])
		list := &ir.Type{Name: "[]" + rel.Target.Type.Name, Kind: ir.SliceOf, Elem: rel.Target.Type.Name}
		field := s.addressOf(row.address, &rel.Member)
		return s.scoped(func(s *session) []builder.Outcome {
			if !several || builder.IsList(s.TypeOf(s.subjectOf(field).value)) {
				return s.preloadInto(field)
			}
			// Each owner gets one of the rows.
			rows := s.New(list, s.Nil())
			return s.also(s.preloadInto(rows), func(s *session) []builder.Outcome {
				s.Store(field, s.Unknown(rel.Type, rows))
				return s.nothing()
			})
		})
	})
}

func (s *session) preloadInto(dest builder.Value) []builder.Outcome {
	t := s.target(dest)
	return s.take(s.send(s.selectSQL(t, nil)), t, dest, finding)
}

// inherit takes from the owner's chain the conditions and the further preloads of rel.
func (s *session) inherit(parent *session, rel *model.Relation) {
	for _, path := range parent.slots(preloadPrefix) {
		args := parent.Values[builder.Slot(preloadPrefix+path)]
		switch name, inner, nested := strings.Cut(path, "."); {
		case name != rel.Name && name != associations:
		case nested:
			s.Values[builder.Slot(preloadPrefix+inner)] = args
		default:
			s.preloadConditions(s.Elements(args))
		}
	}
}

// preloadConditions applies the arguments of Preload: conditions, and functions that change the chain.
func (s *session) preloadConditions(args builder.List) {
	conditions := builder.List{More: args.More}
	for i, v := range args.Known {
		if c, isChain := s.ChainOf(v); isChain && c.Values[generic] != nil {
			s.adopt(c)
		} else if s.TypeOf(v).Kind == ir.Function {
			s.extend("Scopes", []builder.Value{s.List(v)})
		} else if conditions.Known = append(conditions.Known, v); i < args.Certain {
			conditions.Certain++
		}
	}
	s.addCondition("Where", conditions)
}

// linked compares the far columns of links with keys, each of which may stand for several.
func linked(p builder.Path, links []model.Link, keys []builder.Value, several bool) (items builder.SQL) {
	for i, l := range links {
		compare := builder.Format(" = %", builder.Argument(keys[i]))
		if several {
			compare = builder.Format(" = ANY(%)", builder.Argument(p.Unknown(nil, keys[i])))
		}
		items = builder.Concat(items, builder.Item(and, builder.Concat(builder.Literal(currentTable+"."+model.Quote(l.To.Column)), compare)))
	}
	return items
}

// throughJoinTable reads the rows of a join table, and returns the keys that they lead to.
func (s *session) throughJoinTable(rel *model.Relation, keys []builder.Value, several bool) (onward []builder.Value) {
	join := s.fresh(" join table")
	join.distrust(s.config.joinDoubt)
	s.Declare(rel.Join.Definition(), false)
	filter := s.ordered(linked(s, rel.Links, keys, several)).Headed(" WHERE ")
	reply := join.send(target{}.named(builder.Concat(builder.Literal("SELECT * FROM "+model.Quote(rel.Join.Table)), filter)))
	for _, l := range rel.Onward {
		onward = append(onward, s.Unknown(nil, reply.Column(script.Column{Name: l.From.Column}, l.From.Type), reply.Count()))
	}
	return onward
}
