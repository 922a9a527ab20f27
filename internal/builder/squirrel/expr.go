package squirrel

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
)

// expressionOf returns what a function that makes an expression makes.
func expressionOf(p builder.Path, c builder.Call) (builder.SQL, bool) {
	switch c.Name {
	case "Expr":
		return expr(p, c.Args[0], c.Args[1]), true
	case "Alias":
		return builder.Format("(%) AS %", sqlizer(p, c.Args[0]), p.Text(c.Args[1])), true
	case "ConcatExpr":
		return p.Elements(c.Args[0]).Items("", func(v builder.Value) builder.SQL { return part(p, v, builder.List{}) }), true
	}
	return nil, false
}

// expr binds the arguments of sql, among which may be further expressions.
func expr(p builder.Path, sql, list builder.Value) builder.SQL {
	args := p.Elements(list)
	return builder.Bind(p, p.Text(sql), args, true, func(before builder.SQL, n int) builder.SQL {
		return builder.Concat(before, operand(p, args.At(p, n), "%"))
	})
}

// part renders what Where and its kin take: a string with arguments, a map or an expression.
func part(p builder.Path, pred builder.Value, args builder.List) builder.SQL {
	return builder.EachOption(p, pred, func(v builder.Value) builder.SQL {
		switch t := p.TypeOf(v); {
		case t.Kind == ir.String && !isSqlizer(p, v):
			return builder.Bind(p, p.Text(v), args, true, func(before builder.SQL, n int) builder.SQL {
				return builder.Concat(before, builder.Argument(args.At(p, n)))
			})
		case t.Kind == ir.Map && !isSqlizer(p, v):
			return comparisons(p, v, "=")
		}
		p.Use(append(slices.Clone(args.Known), args.More)...)
		return sqlizer(p, v)
	})
}

// operand renders a value that may be an expression. A SELECT goes into the template.
func operand(p builder.Path, v builder.Value, template string) builder.SQL {
	if !slices.ContainsFunc(p.Options(v), func(v builder.Value) bool { return isSqlizer(p, v) }) {
		return builder.Argument(v)
	}
	return builder.EachOption(p, v, func(v builder.Value) builder.SQL {
		switch {
		case !isSqlizer(p, v):
			return builder.Argument(v)
		case p.TypeOf(v).Name == Package+".SelectBuilder":
			return builder.Format(template, sqlizer(p, v))
		}
		return sqlizer(p, v)
	})
}

func isSqlizer(p builder.Path, v builder.Value) bool {
	_, isChain := p.ChainOf(v)
	t := declared(p, v)
	_, own := t.Method("ToSql")
	return isChain || own || strings.HasPrefix(string(t.Name), Package+".")
}

func declared(p builder.Path, v builder.Value) *ir.Type {
	t := p.TypeOf(v)
	if t.Kind == ir.Pointer {
		return p.Type(t.Elem)
	}
	return t
}

// operatorOf returns the operator of one of squirrel's maps of comparisons.
func operatorOf(name string) string {
	return map[string]string{
		"Eq": "=", "NotEq": "<>", "Lt": "<", "LtOrEq": "<=", "Gt": ">", "GtOrEq": ">=",
		"Like": "LIKE", "NotLike": "NOT LIKE", "ILike": "ILIKE", "NotILike": "NOT ILIKE",
	}[name]
}

// sqlizer renders a value that has a ToSql method.
func sqlizer(p builder.Path, v builder.Value) builder.SQL { return nested(p, v, 0) }

// maxNesting bounds conditions within conditions, which a loop can make endless.
const maxNesting = 16

func nested(p builder.Path, v builder.Value, depth int) builder.SQL {
	var ways []builder.SQL
	for _, option := range p.Stored(v) {
		ways = append(ways, one(p, option, depth))
	}
	return builder.Either(ways...)
}

func one(p builder.Path, v builder.Value, depth int) builder.SQL {
	t := declared(p, v)
	name, isOwn := strings.CutPrefix(string(t.Name), Package+".")
	if isOwn && p.TypeOf(v).Kind == ir.Pointer {
		v = p.Load(v)
	}
	chain, isChain := p.ChainOf(v)
	_, hasMethod := t.Method("ToSql")
	switch {
	case isChain:
		return render(chain)
	case depth > maxNesting:
	case operatorOf(name) != "":
		return comparisons(p, v, operatorOf(name))
	case name == "And":
		return junction(p, v, " AND ", "(1=1)", depth)
	case name == "Or":
		return junction(p, v, " OR ", "(1=0)", depth)
	case builder.IsOpaque(t) && p.IsZero(v) == builder.Yes:
		return nil
	case hasMethod && !builder.IsOpaque(t):
		if results := p.Ask(v, "ToSql", p.Type("string"), p.Type("[]interface{}"), p.Type("error")); results != nil {
			return part(p, p.String(p.Text(results[0])), p.Elements(results[1]))
		}
	}
	return builder.Fragment(v)
}

func junction(p builder.Path, list builder.Value, separator, empty string, depth int) builder.SQL {
	l := p.Elements(list)
	if l.More != nil && len(l.Known) == 0 {
		l.Known = []builder.Value{l.More}
	}
	items := l.Items(separator, func(v builder.Value) builder.SQL { return nested(p, v, depth+1) })
	if len(l.Known) == 0 {
		return builder.Literal(empty)
	}
	return builder.Format("(%)", items.HeadedOr("", builder.Literal(empty)))
}

// comparisons renders Eq and its kin.
func comparisons(p builder.Path, m builder.Value, operator string) builder.SQL {
	entries, complete := p.Entries(m)
	var items builder.SQL
	for _, e := range entries {
		item := builder.Item(" AND ", builder.Concat(builder.Literal(e.Key), comparison(p, e.Value, operator)))
		if e.Optional {
			item = builder.Optional(item)
		}
		items = builder.Concat(items, item)
	}
	if !complete {
		items = builder.Concat(items, builder.Item(" AND ", builder.Format("(%)", p.Missing(m))))
	}
	return items.HeadedOr("", builder.Literal("(1=1)"))
}

// comparison returns what follows the column.
func comparison(p builder.Path, v builder.Value, operator string) builder.SQL {
	if operator != "=" && operator != "<>" {
		return builder.Format(" "+operator+" %", builder.Argument(v))
	}
	return builder.Equality(p, v, operator == "<>", builder.Argument)
}
