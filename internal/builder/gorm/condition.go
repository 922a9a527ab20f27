package gorm

import (
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// Marks that stand for names until the model is known. The first three are GORM's own.
const (
	currentTable = "~~~ct~~~"
	primaryKey   = "~~~py~~~"
	associations = "~~~as~~~"
	// noTable qualifies a column as currentTable does, and is dropped.
	noTable = "~~~nt~~~"
)

// The separators of a chain's conditions. No other text has them.
const (
	and = "\vAND "
	or  = "\vOR "
)

func (s *session) addCondition(method string, args builder.List) {
	switch condition := s.condition(args); method {
	case "Not":
		s.Add(where, and, builder.Item("NOT ", condition.Wrapped()))
	case "Or":
		s.Add(where, or, condition)
	default:
		s.Add(where, and, condition)
	}
}

// enclosed puts SQL in parentheses where GORM does.
func enclosed(sql builder.SQL) builder.SQL {
	if sql.Any(func(p builder.Piece) bool {
		text := strings.ToUpper(p.Literal)
		return p.Hole == script.TextHole || strings.Contains(text, " AND ") || strings.Contains(text, " OR ")
	}) {
		return sql.Wrapped()
	}
	return sql
}

// condition renders the arguments of Where. It is empty if they say nothing.
func (s *session) condition(args builder.List) builder.SQL {
	if isEmpty(args) {
		return nil
	}
	if len(args.Known) == 0 {
		return builder.Optional(s.Missing(args.More).Wrapped())
	}
	sql := builder.EachOption(s, args.Known[0], func(first builder.Value) builder.SQL {
		if s.TypeOf(first).Name == "string" {
			return builder.Each(s, s.Text(first), func(text builder.SQL) builder.SQL { return s.textCondition(text, first, rest(args)) })
		}
		return s.valueConditions(first, rest(args))
	})
	if args.Certain == 0 {
		return builder.Optional(sql)
	}
	return sql
}

func (s *session) textCondition(text builder.SQL, first builder.Value, args builder.List) builder.SQL {
	whole, known := text.Constant()
	_, err := strconv.Atoi(whole)
	switch {
	case len(text) == 0:
		return nil
	case err == nil:
		return s.valueConditions(first, args)
	case len(text) == 1 && text[0].Hole == script.NumberHole:
		return s.valueConditions(text[0].Value, args)
	case known && args.Exact() && len(args.Known) == 1 && !strings.ContainsAny(strings.TrimSpace(whole), "?@ "):
		return s.equals(noTable+"."+model.Quote(whole), args.Known[0])
	}
	return enclosed(s.bind(text, args))
}

// equals compares a column with a value.
func (s *session) equals(column string, v builder.Value) builder.SQL {
	if s.isExpression(v) {
		return builder.Format("% = %", builder.Literal(column), s.operand(v))
	}
	return builder.Concat(builder.Literal(column), builder.Equality(s, v, false, s.operand))
}

// valueConditions renders conditions that are not SQL.
func (s *session) valueConditions(first builder.Value, others builder.List) builder.SQL {
	const key = currentTable + "." + primaryKey
	t, sub := s.TypeOf(first), s.subjectOf(first)
	var items builder.SQL
	switch {
	case builder.IsOpaque(t) && s.IsZero(first) == builder.Yes:
	case s.isExpression(first):
		items = builder.Item(" AND ", s.group(first))
	case builder.IsOpaque(t):
		items = builder.Item(" AND ", builder.Fragment(first).Wrapped())
	case s.TypeOf(sub.value).Kind == ir.Map:
		items = s.mapConditions(sub.value)
	case sub.model != nil && !sub.many:
		if !isEmpty(others) && s.TypeOf(others.At(s, 0)).Kind == ir.String {
			return s.namedFields(sub, others)
		}
		items = s.structConditions(sub)
	case sub.model != nil:
		items = builder.Item(" AND ", builder.Fragment(s.Unknown(nil, first)).Wrapped())
	case builder.IsList(t) && isEmpty(others):
		// An empty list is no condition.
		members := builder.Concat(builder.Literal(key), builder.Members(s, first, false, s.operand))
		if l := s.Elements(first); isEmpty(l) {
			return nil
		} else if l.Certain == 0 && !s.Filled(first) {
			return builder.Optional(members)
		}
		return members
	case isEmpty(others):
		return builder.Concat(builder.Literal(key), builder.Format(" = %", builder.Argument(first)))
	case others.Exact():
		return builder.Concat(builder.Literal(key), builder.Members(s, s.List(append([]builder.Value{first}, others.Known...)...), false, s.operand))
	default:
		return builder.Format(key+" = ANY(%)", builder.Argument(s.Unknown(nil, first, others.More)))
	}
	if !isEmpty(others) {
		items = builder.Concat(items, builder.Item(" AND ", s.condition(others)))
	}
	return items.Enclosed()
}

// group renders an expression, or the conditions of another chain.
func (s *session) group(v builder.Value) builder.SQL {
	c, isChain := s.ChainOf(v)
	if !isChain || c.Values[on] == nil {
		return enclosed(s.expression(v))
	}
	if other := (&session{Chain: c}); len(other.slots(scopePrefix)) > 0 || c.Values[doubt] != nil {
		return builder.Fragment(s.Unknown(nil, v)).Wrapped()
	}
	return s.ordered(c.Clauses[where]).Enclosed()
}

// ordered returns a chain's conditions as plain items. GORM lets the first that
// is no Or change places with an Or before it.
func (s *session) ordered(conditions builder.SQL) builder.SQL {
	if conditions.Contains(or) {
		conditions = builder.Each(s, conditions, func(variant builder.SQL) builder.SQL {
			var items []builder.SQL
			for _, p := range variant {
				if p.Literal == and || p.Literal == or || items == nil {
					items = append(items, nil)
				}
				items[len(items)-1] = append(items[len(items)-1], p)
			}
			if i := slices.IndexFunc(items, func(item builder.SQL) bool { return item[0].Literal == and }); i > 0 {
				items[0], items[i] = items[i], items[0]
			}
			return builder.Concat(items...)
		})
	}
	return conditions.Replace("\v", " ")
}

func (s *session) mapConditions(m builder.Value) (items builder.SQL) {
	entries, complete := s.Entries(m)
	for _, e := range entries {
		table := currentTable
		if strings.Contains(e.Key, ".") {
			table = noTable
		}
		item := builder.Item(" AND ", s.equals(table+"."+model.Quote(e.Key), e.Value))
		if e.Optional {
			item = builder.Optional(item)
		}
		items = builder.Concat(items, item)
	}
	if !complete {
		items = builder.Concat(items, builder.Item(" AND ", s.Missing(m).Wrapped()))
	}
	return items
}

// maxUnsure bounds the fields of a condition that are tried with and without.
const maxUnsure = 3

// structConditions compares the fields that are not zero. If many may be, it
// reads their columns in any row.
func (s *session) structConditions(sub subject) (items builder.SQL) {
	var unsure builder.SQL
	var columns []string
	for _, f := range sub.model.Fields {
		v := s.get(sub.value, &f.Member)
		column := currentTable + "." + model.Quote(f.Column)
		item := builder.Item(" AND ", builder.Concat(builder.Literal(column), builder.Format(" = %", s.columnValue(f, v))))
		switch zero := s.IsZero(v); {
		case !f.Readable || zero == builder.Yes:
		case zero == builder.No:
			items = builder.Concat(items, item)
		default:
			s.Use(v)
			unsure, columns = builder.Concat(unsure, builder.Optional(item)), append(columns, column)
		}
	}
	if len(columns) > maxUnsure {
		s.Depend(sub.given)
		unsure = builder.Item(" AND ", builder.Literal("num_nulls("+strings.Join(columns, ", ")+") >= 0"))
	}
	return builder.Concat(items, unsure)
}

// namedFields compares the fields of a struct that are named, zero or not.
func (s *session) namedFields(sub subject, names builder.List) builder.SQL {
	return names.Items(" AND ", func(v builder.Value) builder.SQL {
		name, known := s.Text(v).Constant()
		if f := sub.model.Field(name); f != nil {
			return s.equals(currentTable+"."+model.Quote(f.Column), s.get(sub.value, &f.Member))
		} else if known {
			return nil
		}
		return s.Missing(v).Wrapped()
	}).Enclosed()
}

// equalities returns the columns that conditions other than SQL hold equal to a value.
func equalities(conditions builder.SQL) (entries []builder.Entry) {
	var column, operator string
	conditions.Any(func(p builder.Piece) bool {
		if p.Hole == script.ValueHole && operator == " = " && column != "" {
			entries = append(entries, builder.Entry{Key: column, Value: p.Value})
		}
		if operator = p.Literal; strings.HasPrefix(p.Literal, currentTable+`."`) || strings.HasPrefix(p.Literal, noTable+`."`) {
			column = strings.Trim(p.Literal[strings.LastIndexByte(p.Literal, '.')+1:], `"`)
		} else if p.Literal != " = " && p.Literal != " IS NULL" {
			column = ""
		}
		return false
	})
	return entries
}
