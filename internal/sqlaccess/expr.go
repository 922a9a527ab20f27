package sqlaccess

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// expr evaluates an expression. It records the tables and calls inside it, but
// leaves it to the caller to say that the value is used.
func (a *analysis) expr(node *pg.Node, sc *scope) value {
	switch n := node.GetNode().(type) {
	case nil, *pg.Node_String_, *pg.Node_AStar, *pg.Node_SqlvalueFunction, *pg.Node_SetToDefault, *pg.Node_CurrentOfExpr:
		return value{}
	case *pg.Node_AConst:
		return value{operand: literal(n.AConst)}
	case *pg.Node_ParamRef:
		return value{operand: a.env.parameter(int(n.ParamRef.Number)), param: int(n.ParamRef.Number)}
	case *pg.Node_ColumnRef:
		return a.columnRef(n.ColumnRef, sc)
	case *pg.Node_TypeCast:
		return cast(a.expr(n.TypeCast.Arg, sc), n.TypeCast.TypeName)
	case *pg.Node_AExpr:
		return a.operator(n.AExpr, sc)
	case *pg.Node_FuncCall:
		return a.call(n.FuncCall, sc)
	case *pg.Node_NamedArgExpr:
		return a.expr(n.NamedArgExpr.Arg, sc)
	case *pg.Node_SubLink:
		v, _ := a.subLink(n.SubLink, sc)
		return v
	}
	parts, ok := operandsOf(node)
	if !ok {
		a.gap(script.Unsupported, "the statement has an expression of a kind that is not modelled (%s)", kindOf(node))
	}
	// Any of these forms may skip an operand.
	defer a.uncertainly()()
	return blend(a.exprs(parts, sc)...)
}

func (a *analysis) exprs(nodes []*pg.Node, sc *scope) []value {
	values := make([]value, len(nodes))
	for i, node := range nodes {
		values[i] = a.expr(node, sc)
	}
	return values
}

// uncertainly notes that what is read next may run any number of times, until
// its result is called.
func (a *analysis) uncertainly() (restore func()) {
	was := a.certain
	a.certain = false
	return func() { a.certain = was }
}

// operandsOf lists the parts of the expressions that only compute with them.
func operandsOf(node *pg.Node) ([]*pg.Node, bool) {
	switch n := node.Node.(type) {
	case *pg.Node_List:
		return n.List.Items, true
	case *pg.Node_BoolExpr:
		return n.BoolExpr.Args, true
	case *pg.Node_NullTest:
		return []*pg.Node{n.NullTest.Arg}, true
	case *pg.Node_BooleanTest:
		return []*pg.Node{n.BooleanTest.Arg}, true
	case *pg.Node_CaseExpr:
		return append([]*pg.Node{n.CaseExpr.Arg, n.CaseExpr.Defresult}, n.CaseExpr.Args...), true
	case *pg.Node_CaseWhen:
		return []*pg.Node{n.CaseWhen.Expr, n.CaseWhen.Result}, true
	case *pg.Node_CoalesceExpr:
		return n.CoalesceExpr.Args, true
	case *pg.Node_MinMaxExpr:
		return n.MinMaxExpr.Args, true
	case *pg.Node_RowExpr:
		return n.RowExpr.Args, true
	case *pg.Node_AArrayExpr:
		return n.AArrayExpr.Elements, true
	case *pg.Node_AIndirection:
		return append([]*pg.Node{n.AIndirection.Arg}, n.AIndirection.Indirection...), true
	case *pg.Node_AIndices:
		return []*pg.Node{n.AIndices.Lidx, n.AIndices.Uidx}, true
	case *pg.Node_CollateClause:
		return []*pg.Node{n.CollateClause.Arg}, true
	case *pg.Node_SortBy:
		return []*pg.Node{n.SortBy.Node}, true
	case *pg.Node_WindowDef:
		return windowOperands(n.WindowDef), true
	case *pg.Node_GroupingSet:
		return n.GroupingSet.Content, true
	case *pg.Node_GroupingFunc:
		return n.GroupingFunc.Args, true
	case *pg.Node_ResTarget:
		return []*pg.Node{n.ResTarget.Val}, true
	case *pg.Node_XmlExpr:
		return slices.Concat(n.XmlExpr.NamedArgs, n.XmlExpr.Args), true
	case *pg.Node_XmlSerialize:
		return []*pg.Node{n.XmlSerialize.Expr}, true
	}
	return jsonOperands(node)
}

func jsonOperands(node *pg.Node) ([]*pg.Node, bool) {
	switch n := node.Node.(type) {
	case *pg.Node_JsonObjectConstructor:
		return n.JsonObjectConstructor.Exprs, true
	case *pg.Node_JsonArrayConstructor:
		return n.JsonArrayConstructor.Exprs, true
	case *pg.Node_JsonKeyValue:
		return []*pg.Node{n.JsonKeyValue.Key, n.JsonKeyValue.Value.GetRawExpr()}, true
	case *pg.Node_JsonValueExpr:
		return []*pg.Node{n.JsonValueExpr.RawExpr}, true
	case *pg.Node_JsonIsPredicate:
		return []*pg.Node{n.JsonIsPredicate.Expr}, true
	}
	return nil, false
}

func windowOperands(w *pg.WindowDef) []*pg.Node {
	return slices.Concat(w.GetPartitionClause(), w.GetOrderClause(), []*pg.Node{w.GetStartOffset(), w.GetEndOffset()})
}

// kindOf returns the name of a node's type in PostgreSQL's source.
func kindOf(node *pg.Node) string {
	_, kind, _ := strings.Cut(fmt.Sprintf("%T", node.GetNode()), "Node_")
	return kind
}

func lastName(names []*pg.Node) string {
	if len(names) == 0 {
		return ""
	}
	return names[len(names)-1].GetString_().GetSval()
}

func literal(c *pg.A_Const) operand {
	switch v := c.GetVal().(type) {
	case nil:
		return operand{term: program.Term{Kind: program.Null}}
	case *pg.A_Const_Ival:
		return constant(strconv.Itoa(int(v.Ival.Ival)))
	case *pg.A_Const_Fval:
		return constant(v.Fval.Fval)
	case *pg.A_Const_Boolval:
		return constant(strconv.FormatBool(v.Boolval.Boolval))
	case *pg.A_Const_Sval:
		return constant(v.Sval.Sval)
	}
	return operand{notNull: true}
}

func compute(name string, args ...value) value {
	v := blend(args...)
	v.formula = &formula{name: name, args: args}
	v.orNull = slices.ContainsFunc(args, func(arg value) bool { return arg.orNull })
	return v
}

// cast keeps a term where the cast only says which type it has.
func cast(v value, to *pg.TypeName) value {
	name, plain := lastName(to.Names), len(to.Typmods) == 0 && len(to.ArrayBounds) == 0
	switch {
	case v.term.Kind == program.Null, v.generated && plain:
		return v
	case v.term.Kind == program.Constant && plain:
		switch name {
		case "int2", "int4", "int8", "bool", "uuid", "date", "timestamp", "timestamptz", "time", "timetz", "float4", "citext":
			v.term = canonical(v.term.Text, schema.Type{Name: name})
		}
		return v
	case v.term.Kind == program.Constant && movingPattern.MatchString(v.term.Text):
		return value{}
	case plain && v.param > 0 && name != "date" && name != "citext", plain && v.known() && (name == "int8" || name == "text"):
		return v
	}
	for _, modifier := range to.Typmods {
		name += "," + literal(modifier.GetAConst()).term.Text
	}
	c := compute("::"+name+strings.Repeat("[]", len(to.ArrayBounds)), v)
	c.param = v.param
	return c
}

func (a *analysis) operator(e *pg.A_Expr, sc *scope) value {
	left, right := a.expr(e.Lexpr, sc), a.expr(e.Rexpr, sc)
	a.meet(left, right)
	name := lastName(e.Name)
	if e.Kind == pg.A_Expr_Kind_AEXPR_OP && e.Lexpr != nil &&
		slices.Contains([]string{"+", "-", "*", "/", "%", "||", "<<", ">>", "&", "|", "#"}, name) {
		return compute(name, left, right)
	}
	return blend(left, right)
}

// meet records the column that a placeholder stands beside.
func (a *analysis) meet(x, y value) {
	if x.param > 0 {
		x, y = y, x
	}
	if y.param == 0 || x.column == nil || !a.top || len(a.via) > 0 {
		return
	}
	if a.effect.Params == nil {
		a.effect.Params = map[int]TableColumn{}
	}
	if _, met := a.effect.Params[y.param]; !met {
		a.effect.Params[y.param] = TableColumn{Table: x.column.table, Column: x.column.name}
	}
}

// subLink evaluates a subquery in an expression.
func (a *analysis) subLink(link *pg.SubLink, sc *scope) (value, query) {
	defer a.uncertainly()()
	tested := a.expr(link.Testexpr, sc)
	q := a.query(link.Subselect.GetSelectStmt(), sc)
	whole := blend(tested, existence(q.all))
	switch {
	case link.SubLinkType == pg.SubLinkType_EXISTS_SUBLINK:
		return whole, q
	case link.SubLinkType == pg.SubLinkType_EXPR_SUBLINK && len(q.outputs) == 1 && !q.outputs[0].star:
		v := q.outputs[0].value
		use(v)
		v.deps = blend(v, whole).deps
		v.orNull, v.generated = true, false
		return v, q
	}
	// These columns are read whatever becomes of the value, and do not choose the
	// subquery's rows.
	use(valuesOf(q.outputs)...)
	return blend(append(valuesOf(q.outputs), whole)...), q
}

// columnsIn lists the columns that an expression of the schema mentions.
func columnsIn(nodes ...*pg.Node) []string {
	var names []string
	for _, node := range nodes {
		pgparse.Walk(node, func(t pgparse.Tree) bool {
			if ref, ok := t.(*pg.ColumnRef); ok {
				names = append(names, lastName(ref.Fields))
			}
			return true
		})
	}
	return names
}
