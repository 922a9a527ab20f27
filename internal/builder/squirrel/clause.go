package squirrel

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
)

// The clauses of a chain.
const (
	keyword    builder.Clause = "keyword" // SELECT, INSERT, UPDATE, DELETE or CASE
	expression builder.Clause = "expression"
	format     builder.Clause = "format"
	prefixes   builder.Clause = "prefixes"
	options    builder.Clause = "options"
	table      builder.Clause = "table"
	columns    builder.Clause = "columns"
	rows       builder.Clause = "rows"
	source     builder.Clause = "source" // the SELECT of an INSERT
	sets       builder.Clause = "sets"
	from       builder.Clause = "from"
	joins      builder.Clause = "joins"
	where      builder.Clause = "where"
	groups     builder.Clause = "groups"
	having     builder.Clause = "having"
	orders     builder.Clause = "orders"
	limit      builder.Clause = "limit"
	offset     builder.Clause = "offset"
	suffixes   builder.Clause = "suffixes"
	whens      builder.Clause = "whens"
	otherwise  builder.Clause = "else"
)

// extend does to c what the method does, and reports whether that is known.
func extend(p builder.Path, c builder.Chain, method string, args []builder.Value) bool {
	return start(p, c, method, args) || appendItems(p, c, method, args) || replace(p, c, method, args)
}

func start(p builder.Path, c builder.Chain, method string, args []builder.Value) bool {
	switch method {
	case "Select":
		appendItems(p, c, "Columns", args)
	case "Insert", "Replace", "Update", "Delete":
		c.Clauses[table] = p.Text(args[0])
	case "Case":
		if what := p.Elements(args[0]); len(what.Known) > 0 || what.More != nil {
			rest := builder.List{Known: what.Known[min(1, len(what.Known)):], Certain: max(what.Certain-1, 0), More: what.More}
			c.Add(columns, " ", part(p, what.At(p, 0), rest))
		}
	default:
		return false
	}
	c.Clauses[keyword] = builder.Literal(strings.ToUpper(method))
	return true
}

func appendItems(p builder.Path, c builder.Chain, method string, args []builder.Value) bool {
	names := func(clause builder.Clause, separator string) {
		c.Clauses[clause] = builder.Concat(c.Clauses[clause], p.Elements(args[0]).Items(separator, p.Text))
	}
	first := func() builder.SQL { return part(p, args[0], p.Elements(args[1])) }
	switch method {
	case "Prefix":
		c.Add(prefixes, " ", expr(p, args[0], args[1]))
	case "PrefixExpr":
		c.Add(prefixes, " ", sqlizer(p, args[0]))
	case "Suffix":
		c.Add(suffixes, " ", expr(p, args[0], args[1]))
	case "SuffixExpr":
		c.Add(suffixes, " ", sqlizer(p, args[0]))
	case "Distinct":
		c.Add(options, " ", builder.Literal("DISTINCT"))
	case "Options":
		names(options, " ")
	case "Columns":
		names(columns, ", ")
	case "GroupBy":
		names(groups, ", ")
	case "OrderBy":
		names(orders, ", ")
	case "Column":
		c.Add(columns, ", ", first())
	case "OrderByClause":
		c.Add(orders, ", ", first())
	case "Where":
		c.Add(where, " AND ", first())
	case "Having":
		c.Add(having, " AND ", first())
	case "JoinClause":
		c.Add(joins, " ", first())
	case "Join", "LeftJoin", "RightJoin", "InnerJoin", "CrossJoin":
		kind := strings.TrimSpace(strings.ToUpper(strings.TrimSuffix(method, "Join")) + " JOIN")
		c.Add(joins, " ", builder.Format(kind+" %", first()))
	case "Values":
		c.Add(rows, ", ", builder.Format("(%)", values(p, args[0])))
	case "Set":
		c.Add(sets, ", ", assignment(p, p.Text(args[0]), args[1]))
	case "SetMap":
		c.Clauses[sets] = builder.Concat(c.Clauses[sets], assignments(p, args[0]))
	case "When":
		c.Add(whens, " ", builder.Format("WHEN % THEN %", part(p, args[0], builder.List{}), part(p, args[1], builder.List{})))
	default:
		return false
	}
	return true
}

func replace(p builder.Path, c builder.Chain, method string, args []builder.Value) bool {
	switch method {
	case "RunWith":
		c.Values[runner] = args[0]
	case "PlaceholderFormat":
		c.Clauses[format] = builder.Literal("$")
	case "Into", "Table", "DeleteBuilder.From":
		c.Clauses[table] = p.Text(args[0])
	case "From":
		c.Clauses[from] = builder.Item(" ", p.Text(args[0]))
	case "FromSelect":
		c.Clauses[from] = builder.Item(" ", builder.Format("(%) AS %", sqlizer(p, args[0]), p.Text(args[1])))
	case "InsertBuilder.Select":
		c.Clauses[source] = builder.Item(" ", sqlizer(p, args[0]))
	case "InsertBuilder.SetMap":
		c.Clauses[columns], c.Clauses[rows] = inserted(p, args[0])
	case "Limit":
		c.Clauses[limit] = builder.Item(" ", p.Text(args[0]))
	case "Offset":
		c.Clauses[offset] = builder.Item(" ", p.Text(args[0]))
	case "Else":
		c.Clauses[otherwise] = builder.Item(" ", part(p, args[0], builder.List{}))
	case "RemoveColumns":
		delete(c.Clauses, columns)
	case "RemoveLimit":
		delete(c.Clauses, limit)
	case "RemoveOffset":
		delete(c.Clauses, offset)
	default:
		return false
	}
	return true
}

// render returns the text of a chain.
func render(c builder.Chain) builder.SQL {
	if v := c.Values[unknown]; v != nil {
		return builder.Fragment(v)
	}
	s := c.Clauses
	head := builder.Concat(s[prefixes].Headed(""), builder.Item(" ", s[keyword]), s[options])
	if !c.Has(prefixes) {
		head = builder.Concat(s[keyword], s[options])
	}
	tail := builder.Concat(
		s[from].Headed(" FROM "), s[joins], s[where].Headed(" WHERE "), s[groups].Headed(" GROUP BY "), s[having].Headed(" HAVING "),
		s[orders].Headed(" ORDER BY "), s[limit].Headed(" LIMIT "), s[offset].Headed(" OFFSET "), s[suffixes],
	)
	switch kind, _ := s[keyword].Constant(); kind {
	case "SELECT":
		return builder.Concat(head, s[columns].Required(" "), tail)
	case "INSERT", "REPLACE":
		var names builder.SQL
		if c.Has(columns) {
			names = builder.Format(" (%)", s[columns].Required(""))
		}
		content := s[rows].Required(" VALUES ")
		if c.Has(source) {
			content = s[source].HeadedOr(" ", content)
		}
		return builder.Format("% INTO %%%%", head, s[table], names, content, s[suffixes])
	case "UPDATE":
		return builder.Format("% %%%", head, s[table], s[sets].Required(" SET "), tail)
	case "DELETE":
		return builder.Format("% FROM %%", head, s[table], tail)
	case "CASE":
		return builder.Format("CASE%%% END", s[columns], s[whens], s[otherwise].Headed(" ELSE "))
	}
	return s[expression]
}

// lacksRows reports whether c is an INSERT of nothing, which squirrel refuses.
func lacksRows(c builder.Chain) builder.Answer {
	if kind, _ := c.Clauses[keyword].Constant(); kind != "INSERT" || c.Values[unknown] != nil {
		return builder.No
	}
	return builder.Concat(c.Clauses[rows], c.Clauses[source]).IsEmpty()
}

// values returns a row of an INSERT.
func values(p builder.Path, list builder.Value) builder.SQL {
	l := p.Elements(list)
	if l.More != nil {
		return p.Missing(list)
	}
	return l.Items(", ", func(v builder.Value) builder.SQL { return operand(p, v, "%") }).Required("")
}

func assignment(p builder.Path, column builder.SQL, v builder.Value) builder.SQL {
	return builder.Format("% = %", column, operand(p, v, "(%)"))
}

func assignments(p builder.Path, m builder.Value) builder.SQL {
	return builder.EachOption(p, m, func(m builder.Value) builder.SQL {
		entries, complete := p.Entries(m)
		var ways []builder.SQL
		for _, selection := range builder.Selections(entries, func(e builder.Entry) bool { return e.Optional }) {
			var items builder.SQL
			for _, e := range selection {
				items = builder.Concat(items, builder.Item(", ", assignment(p, builder.Literal(e.Key), e.Value)))
			}
			ways = append(ways, items)
		}
		if !complete {
			return builder.Concat(builder.Either(ways...), builder.Item(", ", p.Missing(m)))
		}
		return builder.Either(ways...)
	})
}

// inserted returns the columns and the row that a map gives to an INSERT. A column
// that it may lack has a value that is not known.
func inserted(p builder.Path, m builder.Value) (names, row builder.SQL) {
	entries, complete := p.Entries(m)
	for _, e := range entries {
		value := operand(p, e.Value, "%")
		if e.Optional && !slices.ContainsFunc(p.Options(e.Value), func(v builder.Value) bool { return isSqlizer(p, v) }) {
			value = builder.Argument(p.Unknown(nil, e.Value))
		}
		names, row = builder.Concat(names, builder.Item(", ", builder.Literal(e.Key))), builder.Concat(row, builder.Item(", ", value))
	}
	if !complete {
		names, row = builder.Concat(names, builder.Item(", ", p.Missing(m))), builder.Concat(row, builder.Item(", ", p.Missing(m)))
	}
	return names, builder.Item(", ", builder.Format("(%)", row.Headed("")))
}
