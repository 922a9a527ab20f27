package gorm

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

// clauseType returns the name of v's type, or of what it points to, if that is
// one of package clause.
func clauseType(p builder.Path, v builder.Value) string {
	name, ok := strings.CutPrefix(strings.TrimPrefix(string(p.TypeOf(v).Name), "*"), ClausePackage+".")
	if !ok || p.TypeOf(v).Kind == ir.Interface {
		return ""
	}
	return name
}

func operatorOf(typeName string) string {
	return map[string]string{"Neq": "<>", "Gt": ">", "Gte": ">=", "Lt": "<", "Lte": "<=", "Like": "LIKE"}[typeName]
}

func isCondition(typeName string) bool {
	return operatorOf(typeName) != "" || among(typeName, "Eq IN Expr NamedExpr AndConditions OrConditions NotConditions")
}

// clauseCall returns what gorm.Expr or a function of package clause does, or nil.
func (r *reader) clauseCall(p builder.Path, c builder.Call) builder.Value {
	s, out := r.blank(p, nil), builder.NewChain()
	switch qualified(c) {
	case "Expr":
		out.Clauses[expression] = s.bind(s.Text(c.Args[0]), s.Elements(c.Args[1]))
	case "And":
		out.Clauses[expression] = s.junction(c.Args[0], " AND ")
	case "Or":
		out.Clauses[expression] = s.alternatives(c.Args[0])
	case "Not":
		out.Clauses[expression] = builder.Item("NOT ", s.junction(c.Args[0], " AND "))
	case "Assignments":
		out.Clauses[sets] = s.mapAssignments(c.Args[0])
	case "AssignmentColumns":
		out.Clauses[sets] = s.Elements(c.Args[0]).Items(", ", func(v builder.Value) builder.SQL {
			return builder.Each(s, s.Text(v), func(name builder.SQL) builder.SQL {
				return builder.Format(`% = "excluded".%`, quoted(s, name), quoted(s, name))
			})
		})
	case "JoinType.Association":
		out.Clauses[joins] = builder.Format("% %", s.Text(c.Args[1]), s.Text(c.Args[0]))
	default:
		p.Use(c.Args...)
		return nil
	}
	return p.Seal(out)
}

// isExpression reports whether GORM writes v into the SQL, rather than send it.
func (s *session) isExpression(v builder.Value) bool {
	return slices.ContainsFunc(s.Options(v), func(v builder.Value) bool {
		t := s.TypeOf(v)
		if t.Kind == ir.Pointer && t.Name != dbType {
			t = s.Type(t.Elem)
		}
		_, isChain := s.ChainOf(v)
		_, builds := t.Method("Build")
		_, renders := t.Method("GormValue")
		return isChain || builds || renders || t.Name == dbType || strings.HasPrefix(string(t.Name), ClausePackage+".") ||
			strings.HasPrefix(string(t.Name), "gorm.io/datatypes.") && strings.HasSuffix(string(t.Name), "Expression")
	})
}

// expression renders a clause.Expression or a subquery.
func (s *session) expression(v builder.Value) builder.SQL {
	var ways []builder.SQL
	for _, option := range s.Stored(v) {
		ways = append(ways, s.oneExpression(option))
	}
	return builder.Either(ways...)
}

func (s *session) oneExpression(v builder.Value) builder.SQL {
	if c, isChain := s.ChainOf(v); isChain && c.Values[on] != nil {
		return (&session{reader: s.reader, Path: s.Path, Chain: c}).subquery()
	} else if isChain {
		return c.Clauses[expression]
	}
	name := clauseType(s, v)
	if name != "" && s.TypeOf(v).Kind == ir.Pointer {
		v = s.Load(v)
	}
	switch name {
	case "Expr", "NamedExpr":
		return s.bind(s.Text(s.Field(v, "SQL")), s.Elements(s.Field(v, "Vars")))
	case "Column":
		return s.column(v)
	case "Table":
		return s.tableOf(v)
	case "AndConditions":
		return s.junction(s.Field(v, "Exprs"), " AND ")
	case "OrConditions":
		return s.alternatives(s.Field(v, "Exprs"))
	case "NotConditions":
		return builder.Item("NOT ", s.junction(s.Field(v, "Exprs"), " AND "))
	case "IN":
		return builder.Concat(s.column(s.Field(v, "Column")), builder.Members(s, s.Field(v, "Values"), false, s.operand))
	case "Eq", "Neq":
		if value := s.Field(v, "Value"); !s.isExpression(value) {
			return builder.Concat(s.column(s.Field(v, "Column")), builder.Equality(s, value, name == "Neq", s.operand))
		}
	}
	if isCondition(name) {
		return builder.Format("% "+cmp.Or(operatorOf(name), "=")+" %", s.column(s.Field(v, "Column")), s.operand(s.Field(v, "Value")))
	}
	if builder.IsOpaque(s.TypeOf(v)) && s.IsZero(v) == builder.Yes {
		return nil
	}
	return builder.Fragment(v)
}

func (s *session) junction(list builder.Value, separator string) builder.SQL {
	l := s.Elements(list)
	if l.More != nil && len(l.Known) == 0 {
		l.Known = []builder.Value{l.More}
	}
	return l.Items(separator, func(v builder.Value) builder.SQL { return enclosed(s.expression(v)) }).Enclosed()
}

// alternatives renders clause.Or. With one member it is joined to what stands
// before it by OR, so that it narrows nothing.
func (s *session) alternatives(list builder.Value) builder.SQL {
	sql := s.junction(list, " OR ")
	if l := s.Elements(list); l.Exact() && len(l.Known) == 1 {
		return builder.Concat(builder.Fragment(s.Unknown(nil)), sql)
	}
	return sql
}

// column renders a clause.Column, or the name of one.
func (s *session) column(v builder.Value) builder.SQL {
	switch {
	case s.TypeOf(v).Kind == ir.String:
		return builder.Each(s, quoted(s, s.Text(v)), func(name builder.SQL) builder.SQL { return qualify(builder.Literal(noTable), name) })
	case clauseType(s, v) != "Column":
		return s.expression(v)
	case s.IsZero(s.Field(v, "Raw")) != builder.Yes:
		return s.Text(s.Field(v, "Name"))
	}
	table := quoted(s, s.Text(s.Field(v, "Table")))
	if len(table) == 0 {
		table = builder.Literal(noTable)
	}
	return qualify(table, quoted(s, s.Text(s.Field(v, "Name"))))
}

// qualify makes one literal of a table and a column, if it can.
func qualify(table, name builder.SQL) builder.SQL {
	sql := builder.Format("%.%", table, name)
	if whole, known := sql.Constant(); known {
		return builder.Literal(whole)
	} else if mark, _ := table.Constant(); mark == noTable || mark == currentTable {
		return builder.Concat(builder.Literal(mark+"."), name)
	}
	return sql
}

func (s *session) tableOf(v builder.Value) builder.SQL {
	if s.IsZero(s.Field(v, "Raw")) != builder.Yes {
		return s.Text(s.Field(v, "Name"))
	}
	return quoted(s, s.Text(s.Field(v, "Name")))
}

// operand renders a value where one may stand.
func (s *session) operand(v builder.Value) builder.SQL {
	if !s.isExpression(v) {
		if builder.IsOpaque(s.TypeOf(v)) {
			s.Depend(v)
		}
		return builder.Argument(v)
	}
	return builder.EachOption(s, v, func(v builder.Value) builder.SQL {
		if s.isExpression(v) {
			return s.expression(v)
		}
		return builder.Argument(v)
	})
}

// assigned renders the value of an assignment, which may be a subquery.
func (s *session) assigned(v builder.Value) builder.SQL {
	if s.isExpression(v) {
		return s.operand(v).Wrapped()
	}
	return s.operand(v)
}

// assignments renders a clause.Set, or a list of clause.Assignment, as items.
func (s *session) assignments(v builder.Value) builder.SQL {
	return builder.EachOption(s, v, func(v builder.Value) builder.SQL {
		if c, isChain := s.ChainOf(v); isChain {
			return c.Clauses[sets]
		}
		return s.Elements(v).Items(", ", func(v builder.Value) builder.SQL {
			if c, isChain := s.ChainOf(v); isChain || clauseType(s, v) == "Set" {
				return builder.Either(c.Clauses[sets], s.assignments(v)).Headed("")
			} else if clauseType(s, v) != "Assignment" {
				return s.Missing(v)
			}
			return builder.Format("% = %", quoted(s, s.Text(s.Field(s.Field(v, "Column"), "Name"))), s.assigned(s.Field(v, "Value")))
		})
	})
}

func (s *session) mapAssignments(m builder.Value) builder.SQL {
	entries, complete := s.Entries(m)
	var list []assignment
	for _, e := range entries {
		list = append(list, assignment{column: e.Key, sql: s.assigned(e.Value), optional: e.Optional})
	}
	if !complete {
		return builder.Concat(setItems(list), builder.Item(", ", s.Missing(m)))
	}
	return setItems(list)
}

var (
	namedMark = regexp.MustCompile(`@\w+`)
	inList    = regexp.MustCompile(`(?i)(\bNOT\s+)?\bIN\s*(\(\s*)?$`)
)

// bind fills in the ? and @name of SQL.
func (s *session) bind(sql builder.SQL, args builder.List) builder.SQL {
	if sql.Contains("@") && !sql.Contains("?") && !isEmpty(args) {
		return s.bindNames(sql, args)
	}
	return s.bindNames(builder.Bind(s, sql, args, false, func(before builder.SQL, n int) builder.SQL { return s.place(before, args.At(s, n)) }), args)
}

// place appends a value to SQL. A list is spelled out, or compared as an array.
func (s *session) place(before builder.SQL, v builder.Value) builder.SQL {
	t, last := s.TypeOf(v), builder.Piece{}
	if len(before) > 0 {
		last = before[len(before)-1]
	}
	in := inList.FindStringSubmatchIndex(last.Literal)
	if s.isExpression(v) || !builder.IsList(t) && (in == nil || !builder.IsOpaque(t)) {
		return builder.Concat(before, s.operand(v))
	}
	open := strings.HasSuffix(strings.TrimSpace(last.Literal), "(")
	if l := s.Elements(v); builder.IsList(t) && l.Exact() && len(l.Known) > 0 && len(l.Known) <= maxSpelled {
		items := l.Items(", ", func(v builder.Value) builder.SQL { return s.place(nil, v) })
		if open {
			return builder.Concat(before, items.Headed(""))
		}
		return builder.Concat(before, items.Enclosed())
	}
	if in == nil {
		return builder.Concat(before, builder.Fragment(s.Unknown(nil, v)))
	}
	s.Depend(v)
	compare := "= ANY("
	if in[2] >= 0 {
		compare = "<> ALL("
	}
	last.Literal = last.Literal[:in[0]] + compare
	out := builder.Concat(before[:len(before)-1], builder.SQL{last}, builder.Argument(s.Unknown(nil, v)))
	if !open {
		out = builder.Concat(out, builder.Literal(")"))
	}
	return out
}

// maxSpelled bounds the members of a list that are told apart.
const maxSpelled = 16

func (s *session) bindNames(sql builder.SQL, args builder.List) builder.SQL {
	if !sql.Contains("@") || isEmpty(args) {
		return sql
	}
	s.Use(append(slices.Clone(args.Known), args.More)...)
	values := s.namedValues(args)
	return builder.Each(s, sql, func(variant builder.SQL) (out builder.SQL) {
		for _, p := range variant {
			text, end := p.Literal, 0
			for _, m := range namedMark.FindAllStringIndex(text, -1) {
				if v := values[text[m[0]+1:m[1]]]; v != nil {
					out, end = s.place(builder.Concat(out, builder.Literal(text[end:m[0]])), v), m[1]
				}
			}
			if p.Literal = text[end:]; text == "" || p.Literal != "" {
				out = append(out, p)
			}
		}
		return out
	})
}

// namedValues returns those that sql.Named, maps and structs give.
func (s *session) namedValues(args builder.List) map[string]builder.Value {
	values := map[string]builder.Value{}
	for _, v := range args.Known {
		if s.TypeOf(v).Kind == ir.Pointer {
			v = s.Load(v)
		}
		switch t := s.TypeOf(v); {
		case t.Name == "database/sql.NamedArg":
			name, _ := s.Text(s.Field(v, "Name")).Constant()
			values[name] = s.Field(v, "Value")
		case t.Kind == ir.Map:
			entries, _ := s.Entries(v)
			for _, e := range entries {
				values[e.Key] = e.Value
			}
		case model.IsModel(t):
			for _, f := range t.Fields {
				values[f.Name] = s.Field(v, f.Name)
			}
		}
	}
	return values
}
