package gorm

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

func (s *session) chainCall() []builder.Outcome {
	switch args := s.call.Args[1:]; s.call.Name {
	case "Session":
		return builder.Return(s.Path, s.configured(s.Load(args[0])))
	case "WithContext", "Debug":
		delete(s.Values, newDB)
		return builder.Return(s.Path, s.sealed())
	case "Association":
		s.Values[failure] = s.Unknown(s.Type("error"))
		return builder.Return(s.Path, s.sealed())
	default:
		s.extend(s.call.Name, args)
	}
	return builder.Return(s.Path, s.instance())
}

// configured returns the chain with the settings of a gorm.Session.
func (s *session) configured(settings builder.Value) builder.Value {
	delete(s.Values, newDB)
	if s.asks(settings, "NewDB") && (len(s.Clauses) > 0 || len(s.Values) > len(s.fresh("").Values)) {
		s.raise(newDB)
	}
	for _, flag := range sessionFlags() {
		// Where it is not known, it is taken as what runs more or protects less.
		if unset := s.IsZero(s.Field(settings, string(flag))); unset == builder.No || unset == builder.Perhaps && flag != dryRun && flag != skipHooks {
			s.raise(flag)
		}
	}
	if s.asks(settings, "Initialized") {
		return s.Cell(s.started().Chain)
	}
	return s.sealed()
}

// asks reports whether a field of a gorm.Session is set. If that is not known, the chain is not read.
func (s *session) asks(settings builder.Value, field string) bool {
	unset := s.IsZero(s.Field(settings, field))
	if unset == builder.Perhaps {
		s.Depend(settings)
		s.distrust("the settings of a gorm.Session are only known at run time")
	}
	return unset == builder.No
}

// extend does to the chain what the method does.
func (s *session) extend(method string, args []builder.Value) {
	s.checkExtension(method, args)
	switch method {
	case "Model":
		s.Values[subjectSlot] = args[0]
	case "Table":
		s.setTable(args[0], s.Elements(args[1]))
	case "Select":
		s.setSelect(s.listed(args))
	case "Distinct":
		if s.raise(distinct); len(s.Elements(args[0]).Known) > 0 || s.Elements(args[0]).More != nil {
			s.setSelect(s.Elements(args[0]))
		}
	case "Omit":
		s.Clauses[omits] = s.Elements(args[0]).Items(", ", s.Text)
	case "Where", "Not", "Or":
		s.addCondition(method, s.listed(args))
	case "Having":
		s.Add(having, and, s.condition(s.listed(args)))
	case "Attrs":
		s.Clauses[attrs] = s.condition(s.Elements(args[0]))
	case "Assign":
		s.Clauses[assigns] = s.condition(s.Elements(args[0]))
	case "Joins":
		s.addJoin("LEFT", args[0], args[1])
	case "InnerJoins":
		s.addJoin("INNER", args[0], args[1])
	case "Group":
		s.Add(groups, ", ", s.Text(args[0]))
	case "Order":
		s.Add(orders, ", ", builder.EachOption(s, args[0], s.order))
	case "Limit":
		s.Clauses[limit] = s.bound(args[0])
	case "Offset":
		s.Clauses[offset] = s.bound(args[0])
	case "Scopes":
		s.Values[builder.Slot(fmt.Sprintf("%s%04d", scopePrefix, len(s.slots(scopePrefix))))] = args[0]
	case "Preload":
		s.addPreload(args[0], args[1])
	case "Unscoped":
		s.raise(unscoped)
	case "Raw":
		s.Clauses[written] = s.Text(args[0])
		s.Clauses[raw] = s.bind(s.Text(args[0]), s.Elements(args[1]))
	case "Clauses":
		s.addClauses(s.Elements(args[0]))
	case "MapColumns", "LimitPerRecord":
		s.distrust("it calls gorm.DB." + method + ", which isolint does not read")
	}
}

// listed returns a first argument and the variadic ones as one list.
func (s *session) listed(args []builder.Value) builder.List {
	l := s.Elements(args[len(args)-1])
	l.Known, l.Certain = append(args[:len(args)-1:len(args)-1], l.Known...), l.Certain+len(args)-1
	return l
}

func rest(l builder.List) builder.List {
	return builder.List{Known: l.Known[min(1, len(l.Known)):], Certain: max(l.Certain-1, 0), More: l.More}
}

func isEmpty(l builder.List) bool { return len(l.Known) == 0 && l.More == nil }

var aliased = regexp.MustCompile(`(?i)\sAS (\w+)\s*(?:$|,)|^\w+\s+(\w+)$`)

func (s *session) setTable(name builder.Value, args builder.List) {
	text := s.Text(name)
	if !text.Contains(" ") && isEmpty(args) {
		s.Clauses[tableName] = text
		delete(s.Clauses, tableExpr)
		return
	}
	s.Clauses[tableExpr] = s.bind(text, args)
	s.Clauses[tableName] = builder.Each(s, text, func(v builder.SQL) builder.SQL {
		whole, _ := v.Constant()
		if m := aliased.FindStringSubmatch(whole); m != nil {
			return builder.Literal(m[1] + m[2])
		}
		return nil
	})
}

func (s *session) setSelect(args builder.List) {
	delete(s.Clauses, selects)
	delete(s.Clauses, selectExpr)
	delete(s.Values, listed)
	delete(s.Values, narrowed)
	if first := args.At(s, 0); s.TypeOf(first).Kind == ir.String && !isEmpty(rest(args)) {
		if text := s.Text(first); text.Contains("?") || text.Contains("@") {
			s.Clauses[selectExpr] = s.bind(text, rest(args))
			return
		}
	}
	for i, v := range append(args.Known, args.More) {
		if v == nil {
			continue
		}
		names := builder.EachOption(s, v, func(v builder.Value) builder.SQL {
			if s.TypeOf(v).Kind == ir.SliceOf {
				return s.Elements(v).Items(", ", s.Text)
			}
			return builder.Item(", ", s.Text(v))
		})
		if i >= args.Certain {
			names = builder.Optional(names)
		}
		s.Clauses[selects] = builder.Concat(s.Clauses[selects], names)
	}
}

// bound returns a limit or an offset. A negative one is none.
func (s *session) bound(v builder.Value) builder.SQL {
	if n, known := s.Text(v).Constant(); known && strings.HasPrefix(n, "-") {
		return nil
	} else if known {
		return builder.Item(" ", builder.Literal(n))
	}
	return builder.Item(" ", builder.Argument(v))
}

func (s *session) order(v builder.Value) builder.SQL {
	switch clauseType(s, v) {
	case "OrderByColumn":
		if s.IsZero(s.Field(v, "Desc")) == builder.Yes {
			return s.column(s.Field(v, "Column"))
		}
		return builder.Format("% DESC", s.column(s.Field(v, "Column")))
	case "OrderBy":
		if s.IsZero(s.Field(v, "Expression")) != builder.Yes {
			return s.expression(s.Field(v, "Expression"))
		}
		return s.Elements(s.Field(v, "Columns")).Items(", ", s.order).Headed("")
	}
	return s.Text(v)
}

func (s *session) addJoin(kind string, query, args builder.Value) {
	text := s.Text(query)
	if name, known := text.Constant(); known && !strings.ContainsAny(name, " \t\n") {
		s.Values[builder.Slot(joinPrefix+name+" "+kind)] = args
	} else {
		s.Add(joins, " ", s.bind(text, s.Elements(args)))
	}
}

func (s *session) addPreload(query, args builder.Value) {
	names, all := s.Text(query).Variants()
	for _, variant := range names {
		name, known := variant.Constant()
		if !known || !all {
			s.Depend(query)
			s.distrust("the association that it preloads is only known at run time")
		} else if name != "" {
			s.Values[builder.Slot(preloadPrefix+name)] = args
		}
	}
}

func (s *session) addClauses(list builder.List) {
	for i, v := range append(list.Known, list.More) {
		if v == nil {
			continue
		}
		before, ways := s.at(s.Path), map[builder.Clause][]builder.SQL{}
		options := s.Stored(v)
		if i >= list.Certain {
			options = append(options, s.Nil())
		}
		var all []*session
		for _, option := range options {
			one := before.at(s.Path)
			one.addClause(option)
			all = append(all, one)
			for slot, held := range one.Values {
				if slot == conflict && len(options) > 1 && held != before.Values[slot] {
					s.distrust("its ON CONFLICT clause is only known at run time")
				}
				s.Values[slot] = held
			}
			for name := range one.Clauses {
				ways[name] = nil
			}
		}
		for name := range ways {
			for _, one := range all {
				ways[name] = append(ways[name], one.Clauses[name])
			}
			s.Clauses[name] = builder.Either(ways[name]...)
		}
	}
}

func (s *session) addClause(v builder.Value) {
	name := clauseType(s, v)
	if s.TypeOf(v).Kind == ir.Pointer && name != "" {
		v = s.Load(v)
	}
	_, isExpression := s.ChainOf(v)
	switch t := s.TypeOf(v); {
	case name == "Locking":
		s.Clauses[locking] = s.lock(v)
	case name == "OnConflict":
		s.Values[conflict] = v
	case name == "Returning":
		s.Clauses[returning] = builder.Format(" RETURNING %", s.Elements(s.Field(v, "Columns")).Items(", ", s.column).HeadedOr("", builder.Literal("*")))
	case name == "OrderBy":
		s.Add(orders, ", ", s.order(v))
	case name == "Where":
		s.Add(where, and, s.junction(s.Field(v, "Exprs"), " AND "))
	case name == "Set":
		s.Clauses[sets] = s.assignments(v)
	case isExpression || isCondition(name):
		s.Add(where, and, enclosed(s.expression(v)))
	case builder.IsOpaque(t) && s.IsZero(v) == builder.Yes:
	case strings.HasPrefix(strings.TrimPrefix(string(t.Name), "*"), "gorm.io/hints."): // comments, on PostgreSQL
	case builder.IsOpaque(t):
		s.Depend(v)
		s.distrust("one of its GORM clauses is only known at run time")
	default:
		s.distrust("it has a clause of type " + string(t.Name[strings.LastIndexByte(string(t.Name), '/')+1:]) + ", which isolint does not read")
	}
}

func (s *session) lock(v builder.Value) builder.SQL {
	var table builder.SQL
	if name := s.Text(s.Field(s.Field(v, "Table"), "Name")); len(name) > 0 {
		table = builder.Format(" OF %", s.tableOf(s.Field(v, "Table")))
	}
	return builder.Format(" FOR %%%", s.Text(s.Field(v, "Strength")), table, builder.Item(" ", s.Text(s.Field(v, "Options"))))
}

// quoted returns a name as an identifier.
func quoted(p builder.Path, name builder.SQL) builder.SQL {
	return builder.Each(p, name, func(v builder.SQL) builder.SQL {
		switch whole, known := v.Constant(); {
		case whole == primaryKey || whole == currentTable || len(v) == 0:
			return v
		case known:
			return builder.Literal(model.Quote(whole))
		}
		return builder.Format(`"%"`, v)
	})
}
