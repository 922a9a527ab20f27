package gorm

import (
	"maps"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
)

// generic flags the chain that a function given to the generic Preload or Joins has built.
const generic builder.Slot = "generic"

func isGeneric(receiver string) bool {
	return among(receiver, "Interface CreateInterface ChainInterface ExecInterface SetUpdateOnlyInterface SetCreateOrUpdateInterface")
}

// startGeneric is gorm.G. Its chains never change, and their model is a zero T.
// They have none of the clauses of the *gorm.DB.
func (s *session) startGeneric() []builder.Outcome {
	s = s.restarted()
	if len(s.call.TypeArgs) > 0 {
		t := s.Type(s.call.TypeArgs[0].Name)
		s.Values[subjectSlot] = s.New(t, s.Zero(t))
	}
	s.addClauses(s.Elements(s.call.Args[1]))
	return builder.Return(s.Path, s.sealed())
}

func (s *session) genericCall() []builder.Outcome {
	name, args := s.call.Name, s.call.Args[1:]
	switch {
	case name == "Build":
		return builder.Return(s.Path)
	case name == "Set":
		s.Clauses[sets] = s.assignments(args[0])
	case name == "Preload":
		return s.builtBy(args[1], nil, func(s *session, built builder.Value) { s.addPreload(args[0], s.List(built)) })
	case name == "Joins":
		table := s.Type(ClausePackage + ".Table")
		return s.builtBy(args[1], []builder.Value{s.Unknown(table), s.Unknown(table)}, func(s *session, built builder.Value) { s.genericJoin(args[0], built) })
	case name == "Scopes":
		return s.genericScopes(s.Elements(args[0]))
	case among(name, chainMethods):
		s.extend(name, args)
	default:
		return s.finishGeneric(name, args[1:])
	}
	return builder.Return(s.Path, s.sealed())
}

// builtBy calls a function, which may be nil, with a chain to change, and adds what it has built.
func (s *session) builtBy(fn builder.Value, more []builder.Value, add func(*session, builder.Value)) (outcomes []builder.Outcome) {
	blank := s.blank(s.Path, s.Pool())
	blank.raise(generic)
	cell := s.Cell(blank.Chain)
	calls, known := builder.Return(s.Path), true
	if s.IsZero(fn) != builder.Yes {
		calls, known = s.CallFunc(fn, append([]builder.Value{cell}, more...), s.Type("error"))
	}
	for _, o := range calls {
		one := s.at(o.Path)
		if add(one, cell); !known {
			one.lose(fn, "part of the query is built by a function that isolint does not see")
		}
		outcomes = append(outcomes, builder.Return(o.Path, one.sealed())...)
	}
	return outcomes
}

// adopt takes over the clauses of a chain that builtBy has made.
func (s *session) adopt(c builder.Chain) {
	maps.Copy(s.Clauses, c.Clauses)
	if c.Values[doubt] != nil {
		s.Values[doubt] = c.Values[doubt]
	}
}

func (s *session) genericJoin(to, built builder.Value) {
	c, _ := s.ChainOf(to)
	if name, known := c.Clauses[joins].Constant(); known && name != "" {
		s.Values[builder.Slot(joinPrefix+strings.TrimSpace(name))] = s.List(built)
	} else {
		s.distrust("it joins something other than an association, which isolint does not read in GORM's generic API")
	}
}

// genericScopes calls functions that change a gorm.Statement.
func (s *session) genericScopes(list builder.List) (outcomes []builder.Outcome) {
	if len(list.Known) == 0 || !list.Exact() {
		if !isEmpty(list) {
			s.Missed()
			s.distrust("its scopes are only known at run time")
		}
		return builder.Return(s.Path, s.sealed())
	}
	cell, held := s.Cell(s.Chain), builder.NewChain()
	held.Values[running] = cell
	calls, known := s.CallFunc(list.Known[0], []builder.Value{s.Seal(held)}, &ir.Type{Kind: ir.Tuple})
	for _, o := range calls {
		for _, changed := range s.sessions(o.Path, cell) {
			next := s.at(o.Fork())
			if next.Chain = changed.Chain; !known {
				next.lose(list.Known[0], "one of its scopes is a function that isolint does not see")
			}
			outcomes = append(outcomes, next.genericScopes(rest(list))...)
		}
	}
	return outcomes
}

// finishGeneric runs an operation, given its arguments after the context.
func (s *session) finishGeneric(name string, args []builder.Value) []builder.Outcome {
	zero := s.Values[subjectSlot]
	if zero == nil {
		return s.unknownCall()
	}
	t := s.Type(s.TypeOf(zero).Elem)
	if s.TypeOf(zero).Kind != ir.Pointer || t.Name == "" {
		t = s.TypeOf(s.Load(zero))
	}
	switch {
	case name == "Row" || name == "Rows":
		return s.rows(name == "Row")
	case name == "First" || name == "Last" || name == "Take" || name == "Find":
		return s.returning(s.call.Results[0], name)
	case name == "Count":
		s.setSelect(builder.List{Known: args, Certain: 1})
		return s.returning(s.call.Results[0], name)
	case name == "Scan":
		return s.operate("Find", args)
	case name == "Exec":
		return s.operate(name, args)
	case name == "FindInBatches":
		dest := s.New(&ir.Type{Name: "[]" + t.Name, Kind: ir.SliceOf, Elem: t.Name}, s.Nil())
		return s.inBatches(dest, func(s *session) []builder.Outcome { return s.callBack(args[1], s.Load(dest), s.Unknown(s.Type("int"))) })
	case name == "Delete":
		return counted(s.operate(name, []builder.Value{s.New(t, s.Zero(t))}))
	case name == "Update" && len(args) == 0:
		return counted(s.update(change{}))
	case name == "Update":
		return counted(s.operate(name, args))
	case name == "Updates":
		delete(s.Values, subjectSlot)
		return counted(s.operate(name, []builder.Value{s.Load(s.New(t, args[0]))}))
	case (name == "Create" || name == "CreateInBatches") && len(args) > 0:
		delete(s.Values, subjectSlot)
		if name == "CreateInBatches" {
			t = &ir.Type{Name: "[]" + t.Name, Kind: ir.SliceOf, Elem: t.Name}
		}
		return s.operate("Create", []builder.Value{s.Pointing(args[0], t)})
	}
	return s.unknownCall()
}

// returning runs an operation into a new variable, and returns that with the error.
func (s *session) returning(t *ir.Type, name string) []builder.Outcome {
	dest := s.New(t, s.Zero(t))
	outcomes := s.operate(name, []builder.Value{dest})
	for i, o := range outcomes {
		outcomes[i].Results = []builder.Value{o.Load(dest), o.Results[0]}
	}
	return outcomes
}

// counted puts the number of rows before the error.
func counted(outcomes []builder.Outcome) []builder.Outcome {
	for i, o := range outcomes {
		outcomes[i].Results = []builder.Value{o.Results[1], o.Results[0]}
	}
	return outcomes
}
