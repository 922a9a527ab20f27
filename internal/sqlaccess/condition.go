package sqlaccess

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
)

// maxAlternatives bounds the accesses into which IN lists and ORs split one.
const maxAlternatives = 16

// An atom is a conjunct of a condition, in as simple a form as was found.
type atom struct {
	kind        atomKind
	left, right value
	op          program.Op
	// alternatives are those of a disjunction, each a conjunction.
	alternatives [][]atom
	// subquery, if set, must have a row for the atom to hold. For IN, right is
	// its column.
	subquery *query
}

type atomKind uint8

const (
	opaque atomKind = iota
	equality
	comparison
	disjunction
)

// restrict applies a condition to the relations whose rows it can rule out. It
// returns the relations of subqueries that have a row whenever it holds.
func (a *analysis) restrict(condition *pg.Node, sc *scope, relations []*relation) []*relation {
	if condition == nil {
		return nil
	}
	defer a.uncertainly()()
	var needed []*relation
	for _, at := range a.atoms(condition, sc) {
		at.apply(relations)
		if at.subquery != nil {
			needed = append(needed, at.subquery.needed...)
		}
	}
	return needed
}

// atoms splits a condition into conjuncts, and records its columns as filters.
func (a *analysis) atoms(node *pg.Node, sc *scope) []atom {
	switch n := node.GetNode().(type) {
	case *pg.Node_BoolExpr:
		return a.boolAtoms(n.BoolExpr, sc)
	case *pg.Node_AExpr:
		if atoms, ok := a.operatorAtoms(n.AExpr, sc); ok {
			return atoms
		}
	case *pg.Node_NullTest:
		op := program.IsNull
		if n.NullTest.Nulltesttype == pg.NullTestType_IS_NOT_NULL {
			op = program.IsNotNull
		}
		return []atom{{kind: comparison, op: op, left: a.filter(n.NullTest.Arg, sc)}}
	case *pg.Node_BooleanTest:
		if t := n.BooleanTest.Booltesttype; t == pg.BoolTestType_IS_TRUE || t == pg.BoolTestType_IS_FALSE {
			return a.truth(n.BooleanTest.Arg, t == pg.BoolTestType_IS_TRUE, sc)
		}
	case *pg.Node_ColumnRef:
		return a.truth(node, true, sc)
	case *pg.Node_SubLink:
		return a.subLinkAtoms(n.SubLink, sc)
	case *pg.Node_AConst:
		if n.AConst.GetBoolval().GetBoolval() {
			return nil
		}
	}
	a.filter(node, sc)
	return []atom{{}}
}

func (a *analysis) filter(node *pg.Node, sc *scope) value {
	v := a.expr(node, sc)
	filterBy(v)
	return v
}

func (a *analysis) truth(node *pg.Node, is bool, sc *scope) []atom {
	right := value{operand: constant("false")}
	if is {
		right.operand = constant("true")
	}
	return []atom{{kind: equality, left: a.filter(node, sc), right: right}}
}

func (a *analysis) boolAtoms(e *pg.BoolExpr, sc *scope) []atom {
	if e.Boolop == pg.BoolExprType_NOT_EXPR {
		return a.truth(e.Args[0], false, sc)
	}
	parts := make([][]atom, len(e.Args))
	for i, arg := range e.Args {
		parts[i] = a.atoms(arg, sc)
	}
	if e.Boolop == pg.BoolExprType_AND_EXPR {
		return slices.Concat(parts...)
	}
	return []atom{{kind: disjunction, alternatives: parts}}
}

func (a *analysis) operatorAtoms(e *pg.A_Expr, sc *scope) ([]atom, bool) {
	name := lastName(e.Name)
	switch {
	case e.Kind == pg.A_Expr_Kind_AEXPR_OP && name == "=":
		atoms := a.equalities(a.row(e.Lexpr, sc), a.row(e.Rexpr, sc))
		return atoms, true
	case e.Kind == pg.A_Expr_Kind_AEXPR_IN && name == "=":
		return a.membership(e.Lexpr, e.Rexpr.GetList().GetItems(), sc), true
	case e.Kind == pg.A_Expr_Kind_AEXPR_OP_ANY && name == "=" && e.Rexpr.GetAArrayExpr() != nil:
		return a.membership(e.Lexpr, e.Rexpr.GetAArrayExpr().Elements, sc), true
	case e.Kind == pg.A_Expr_Kind_AEXPR_BETWEEN:
		v, bounds := a.filter(e.Lexpr, sc), e.Rexpr.GetList().GetItems()
		return []atom{
			a.compare(v, program.GreaterOrEqual, a.filter(bounds[0], sc)),
			a.compare(v, program.LessOrEqual, a.filter(bounds[1], sc)),
		}, true
	case e.Kind == pg.A_Expr_Kind_AEXPR_OP:
		if i := slices.Index([]string{"<>", "<", "<=", ">", ">="}, name); i >= 0 {
			return []atom{a.compare(a.filter(e.Lexpr, sc), program.NotEqual+program.Op(i), a.filter(e.Rexpr, sc))}, true
		}
	}
	return nil, false
}

// row evaluates the fields of a row constructor, or else one value.
func (a *analysis) row(node *pg.Node, sc *scope) []value {
	fields := []*pg.Node{node}
	if row := node.GetRowExpr(); row != nil {
		fields = row.Args
	}
	values := a.exprs(fields, sc)
	filterBy(values...)
	return values
}

func (a *analysis) equalities(left, right []value) []atom {
	if len(left) != len(right) {
		return []atom{{}}
	}
	atoms := make([]atom, len(left))
	for i := range left {
		a.meet(left[i], right[i])
		atoms[i] = atom{kind: equality, left: left[i], right: right[i]}
	}
	return atoms
}

func (a *analysis) membership(tested *pg.Node, list []*pg.Node, sc *scope) []atom {
	left := a.row(tested, sc)
	alternatives := make([][]atom, len(list))
	for i, element := range list {
		alternatives[i] = a.equalities(left, a.row(element, sc))
	}
	if len(alternatives) == 1 {
		return alternatives[0]
	}
	return []atom{{kind: disjunction, alternatives: alternatives}}
}

// compare puts the column on the left.
func (a *analysis) compare(left value, op program.Op, right value) atom {
	a.meet(left, right)
	if left.column == nil {
		left, right = right, left
		switch op {
		case program.Less, program.LessOrEqual:
			op += program.Greater - program.Less
		case program.Greater, program.GreaterOrEqual:
			op -= program.Greater - program.Less
		default:
		}
	}
	return atom{kind: comparison, op: op, left: left, right: right}
}

func (a *analysis) subLinkAtoms(link *pg.SubLink, sc *scope) []atom {
	isIn := link.SubLinkType == pg.SubLinkType_ANY_SUBLINK && (len(link.OperName) == 0 || lastName(link.OperName) == "=")
	if !isIn {
		v, q := a.subLink(link, sc)
		filterBy(v)
		if link.SubLinkType != pg.SubLinkType_EXISTS_SUBLINK {
			return []atom{{}}
		}
		return []atom{{subquery: &q}}
	}
	left := a.row(link.Testexpr, sc)
	q := a.query(link.Subselect.GetSelectStmt(), sc)
	filterBy(valuesOf(q.outputs)...)
	atoms := []atom{{subquery: &q}}
	if !slices.ContainsFunc(q.outputs, func(o output) bool { return o.star }) {
		for _, at := range a.equalities(left, valuesOf(q.outputs)) {
			at.subquery = &q
			atoms = append(atoms, at)
		}
	}
	return atoms
}

// apply adds the atom to each relation, as a residual where it has no better form.
func (at atom) apply(relations []*relation) {
	for _, rel := range relations {
		if !at.applyTo(rel) {
			rel.residual = true
		}
	}
	if at.subquery != nil && at.kind == equality {
		for _, rel := range at.subquery.relations {
			at.applyTo(rel)
			rel.residual = true
		}
	}
}

// applyTo relies on the atom being false for null: that is what lets a condition
// above an outer join rule out rows on its nullable side. IS NULL is the exception.
func (at atom) applyTo(rel *relation) bool {
	switch at.kind {
	case equality:
		equations := at.equationsFor(rel)
		rel.equations = append(rel.equations, equations...)
		return len(equations) > 0
	case comparison:
		if !at.left.isColumnOf(rel) || at.op == program.IsNull && (rel.nullable || at.left.orNull) {
			return false
		}
		rel.tests = append(rel.tests, test{equation: equation{column: at.left.column.name, value: at.right}, op: at.op})
		return true
	case disjunction:
		return at.applyChoice(rel)
	case opaque:
	}
	return false
}

func (v value) isColumnOf(rel *relation) bool {
	return v.column != nil && v.column.relation == rel && !v.column.after && !v.taken
}

func (at atom) equationsFor(rel *relation) []equation {
	var equations []equation
	if at.kind == equality && at.left.isColumnOf(rel) {
		equations = append(equations, equation{column: at.left.column.name, value: at.right})
	}
	if at.kind == equality && at.right.isColumnOf(rel) {
		equations = append(equations, equation{column: at.right.column.name, value: at.left})
	}
	return equations
}

func (at atom) applyChoice(rel *relation) bool {
	if len(at.alternatives) == 0 || len(at.alternatives) > maxAlternatives {
		return false
	}
	exact := true
	choice := make([][]equation, len(at.alternatives))
	for i, conjunction := range at.alternatives {
		for _, conjunct := range conjunction {
			equations := conjunct.equationsFor(rel)
			exact = exact && len(equations) > 0
			choice[i] = append(choice[i], equations...)
		}
		if len(choice[i]) == 0 {
			return false
		}
	}
	rel.choices = append(rel.choices, choice)
	return exact
}
