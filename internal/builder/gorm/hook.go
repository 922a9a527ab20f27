package gorm

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

func (s *session) hookOf(m *model.Model, name string) (ir.MethodInfo, bool) {
	if m == nil || s.is(skipHooks) {
		return ir.MethodInfo{}, false
	}
	if m.Type.Origin != "" {
		return s.Type(m.Type.Origin).Method(name)
	}
	return m.Type.Method(name)
}

func (s *session) hasHook(m *model.Model, name string) bool {
	_, ok := s.hookOf(m, name)
	return ok
}

// hooksReach reports whether one of the hooks may send SQL.
func (s *session) hooksReach(m *model.Model, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		hook, ok := s.hookOf(m, name)
		return ok && s.Reaches(hook.Func, nil)
	})
}

// hooks calls those of a row, which may stand for many.
func (s *session) hooks(row subject, names ...string) []builder.Outcome {
	once := func(s *session) []builder.Outcome {
		outcomes := s.nothing()
		for _, name := range names {
			if s.hasHook(row.model, name) {
				outcomes = s.then(outcomes, func(s *session) []builder.Outcome {
					return checked(s.CallMethod(row.address, name, []builder.Value{s.lent()}, s.Type("error")))
				})
			}
		}
		return outcomes
	}
	if row.many && s.hooksReach(row.model, names...) {
		return s.then(once(s), func(s *session) []builder.Outcome { return s.repeatedly(once) })
	}
	return once(s)
}

// prepared calls the hooks that run before a write, and then takes the step with
// the chain as they have left it.
func (s *session) prepared(row subject, names []string, step func(*session) []builder.Outcome) []builder.Outcome {
	if !slices.ContainsFunc(names, func(name string) bool { return s.hasHook(row.model, name) }) {
		return step(s)
	}
	cell, held := s.Cell(s.Chain), builder.NewChain()
	held.Values[running], held.Values[subjectSlot], held.Values[on] = cell, row.address, s.Values[on]
	hooked := s.at(s.Path)
	hooked.Values[statement] = s.Seal(held)
	return s.then(hooked.hooks(row, names...), func(s *session) (outcomes []builder.Outcome) {
		for _, changed := range s.sessions(s.Path, cell) {
			one := s.at(s.Fork())
			one.Chain = changed.Chain
			outcomes = append(outcomes, step(one)...)
		}
		return outcomes
	})
}

// statementCall is a method of the gorm.Statement that a hook or a scope is given.
func (r *reader) statementCall(p builder.Path, c builder.Call) (outcomes []builder.Outcome) {
	if among(c.Name, "Changed Parse ParseWithSpecialTableName Quote QuoteTo SelectAndOmitColumns BuildCondition") {
		return builder.Return(p, r.converted(p, c)...)
	}
	held, known := p.ChainOf(c.Args[0])
	if !known {
		// The function is a hook, a callback or an expression, whose use is reported where it is not followed.
		return builder.Return(p)
	}
	for _, s := range r.sessions(p, cmp.Or(held.Values[running], c.Args[0])) {
		s.Path, s.call = p.Fork(), c
		s = s.started()
		name, named := "", false
		if c.Name == "SetColumn" {
			name, named = s.Text(c.Args[1]).Constant()
		}
		switch {
		case held.Values[running] == nil:
			s.unread("it calls gorm.Statement." + c.Name + ", which isolint does not read")
		case named && held.Values[subjectSlot] != nil:
			s.setColumn(s.subjectOf(held.Values[subjectSlot]), name, c.Args[2])
		case c.Name == "AddClause":
			s.addClause(c.Args[1])
		default:
			s.distrust("a hook calls gorm.Statement." + c.Name + " in a way that isolint does not read")
		}
		s.keep()
		outcomes = append(outcomes, builder.Return(s.Path)...)
	}
	return outcomes
}

// setColumn changes the map or the struct that the write was given. Whether the
// column is then written depends on Select and Omit, as for any other.
func (s *session) setColumn(row subject, name string, v builder.Value) {
	if f := row.model.Field(name); f != nil {
		if name = f.Column; !s.is(mapped) {
			s.set(row.address, f, v)
		}
	}
	s.Clauses[hookSets] = builder.Concat(s.Clauses[hookSets], builder.Literal(name), builder.Argument(v))
}

// eachSetting takes a step for each set of columns that hooks may have set, with their last values.
func (s *session) eachSetting(step func(*session, []builder.Entry) []builder.Outcome) (outcomes []builder.Outcome) {
	variants, all := s.Clauses[hookSets].Variants()
	if !all || s.Clauses[hookSets].Vague() {
		s.distrust("its hooks set columns in more ways than isolint tries")
		return step(s, nil)
	}
	for _, variant := range variants {
		var entries []builder.Entry
		name := ""
		for _, p := range variant {
			if name += p.Literal; p.Value != nil {
				entries = slices.DeleteFunc(entries, func(e builder.Entry) bool { return e.Key == name })
				entries, name = append(entries, builder.Entry{Key: name, Value: p.Value}), ""
			}
		}
		outcomes = append(outcomes, step(s.at(s.Fork()), entries)...)
	}
	return outcomes
}

// atomically runs a write in a transaction of its own if it may be several
// statements, as GORM does unless it is told not to.
func (s *session) atomically(several bool, step func(*session) []builder.Outcome) []builder.Outcome {
	if !several || s.is(noTransaction) || s.InTransaction(s.Values[on]) {
		return step(s)
	}
	inner := s.at(s.Path)
	tx, _ := s.Begin(s.Values[on], nil)
	inner.Values[on] = tx
	outcomes := step(inner)
	for _, o := range outcomes {
		if o.IsZero(o.Results[0]) == builder.No {
			o.Rollback(tx)
		} else {
			o.Commit(tx)
		}
	}
	return s.Merge(outcomes)
}

// scoped calls the functions that Scopes was given, and takes the step with each
// chain that they may return.
func (s *session) scoped(step func(*session) []builder.Outcome) (outcomes []builder.Outcome) {
	slots := s.slots(scopePrefix)
	if len(slots) == 0 {
		return step(s)
	}
	slot := builder.Slot(scopePrefix + slots[0])
	list := s.Elements(s.Values[slot])
	delete(s.Values, slot)
	if list.More != nil {
		list.Known = append(list.Known, list.More)
	}
	return s.applyScopes(list, step)
}

// maxScopes bounds the functions that one operation calls, since a scope may add others.
const maxScopes = 64

func (s *session) applyScopes(list builder.List, step func(*session) []builder.Outcome) (outcomes []builder.Outcome) {
	if len(list.Known) == 0 {
		return s.scoped(step)
	}
	if s.scopes++; s.scopes > maxScopes {
		s.distrust("it has more scopes than isolint follows")
		return step(s)
	}
	if list.Certain == 0 {
		outcomes = s.at(s.Fork()).scoped(step)
	}
	cell := s.Cell(s.Chain)
	calls, known := s.CallFunc(list.Known[0], []builder.Value{cell}, s.Type(dbType))
	for _, o := range calls {
		if !known {
			blind := s.at(o.Path)
			blind.lose(list.Known[0], "one of its scopes is a function that isolint does not see")
			outcomes = append(outcomes, blind.applyScopes(rest(list), step)...)
			continue
		}
		for _, returned := range s.sessions(o.Path, o.Results[0]) {
			next := s.at(o.Fork())
			next.Chain, next.detached = returned.Chain, s.detached || returned.cell == nil || !s.Same(returned.cell, cell)
			outcomes = append(outcomes, next.applyScopes(rest(list), step)...)
		}
	}
	return s.Merge(outcomes)
}
