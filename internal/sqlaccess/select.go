package sqlaccess

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
)

// A selection is a SELECT while it is read.
type selection struct {
	*pg.SelectStmt
	query
	scope *scope
	items []*item
}

// query reads a SELECT, VALUES or set operation.
func (a *analysis) query(stmt *pg.SelectStmt, parent *scope) query {
	s := &selection{SelectStmt: stmt, scope: newScope(parent)}
	a.with(stmt.WithClause, stmt, s.scope)
	if stmt.LimitCount != nil || stmt.LimitOffset != nil {
		defer a.uncertainly()()
	}
	switch {
	case stmt.Larg != nil:
		a.setOperation(s)
	case len(stmt.ValuesLists) > 0:
		a.valuesList(s)
	default:
		a.simpleSelect(s)
	}
	a.orderAndLimit(s)
	s.lockRows()
	if stmt == a.outermost {
		s.markTop()
	}
	return s.query
}

func (a *analysis) setOperation(s *selection) {
	defer a.uncertainly()()
	left, right := a.query(s.Larg, s.scope), a.query(s.Rarg, s.scope)
	s.all = slices.Concat(left.all, right.all)
	both := slices.Concat(left.outputs, right.outputs)
	aligned := len(left.outputs) == len(right.outputs) && !slices.ContainsFunc(both, func(o output) bool { return o.star })
	if !aligned || s.Op != pg.SetOperation_SETOP_UNION || !s.All {
		use(valuesOf(both)...)
	}
	s.outputs = slices.Clone(left.outputs)
	for i, o := range left.outputs {
		if s.outputs[i].value = blend(o.value); aligned {
			s.outputs[i].value = blend(o.value, right.outputs[i].value)
		}
	}
	s.seal()
}

func (a *analysis) valuesList(s *selection) {
	s.single, s.always = len(s.ValuesLists) == 1, true
	for _, list := range s.ValuesLists {
		for i, v := range a.exprs(list.GetList().GetItems(), s.scope) {
			switch {
			case i == len(s.outputs):
				s.outputs = append(s.outputs, output{name: "column" + strconv.Itoa(i+1), value: v})
			default:
				s.outputs[i].value = blend(s.outputs[i].value, v)
			}
			s.outputs[i].star = s.outputs[i].star || v.wide
		}
	}
	for i, o := range s.outputs {
		if o.star {
			s.outputs[i].value, s.single = blend(o.value), false
		}
	}
}

func (a *analysis) simpleSelect(s *selection) {
	restore := func() {}
	if s.WhereClause != nil || s.HavingClause != nil {
		restore = a.uncertainly()
	}
	f := a.fromList(s.FromClause, s.scope)
	restore()
	s.query, s.items, s.scope = f.query, f.items, s.scope.seeing(f)
	if s.WhereClause != nil {
		s.needed = slices.Concat(s.needed, a.restrict(s.WhereClause, s.scope, s.relations))
		s.always = false
		if !slices.Contains(s.relations, s.complete) {
			s.complete = nil
		}
	}

	if len(s.FromClause) > 0 || s.WhereClause != nil || s.HavingClause != nil {
		defer a.uncertainly()()
	}
	s.outputs = a.targets(s.TargetList, s.scope, s.all)
	use(a.exprs(s.WindowClause, s.scope)...)
	use(a.expr(s.HavingClause, s.scope))
	use(a.sortKeys(s, s.GroupClause)...)
	if len(s.DistinctClause) > 0 {
		if s.DistinctClause[0].GetNode() == nil {
			use(valuesOf(s.outputs)...)
		}
		use(a.sortKeys(s, s.DistinctClause)...)
	}
}

// targets evaluates a select list or RETURNING over the rows of relations.
func (a *analysis) targets(list []*pg.Node, sc *scope, relations []*relation) []output {
	var outputs []output
	for _, node := range list {
		target := node.GetResTarget()
		if fields := target.Val.GetColumnRef().GetFields(); len(fields) > 0 && lastName(fields) == "" {
			outputs = append(outputs, a.star(pgparse.Names(fields), sc)...)
			continue
		}
		aggregated, multiplied := sc.aggregated, sc.multiplied
		sc.aggregated, sc.multiplied = false, false
		v := a.expr(target.Val, sc)
		if sc.aggregated {
			v.deps = blend(v, existence(relations)).deps
		}
		if sc.multiplied {
			use(v) // it decides how many rows there are
		}
		sc.aggregated, sc.multiplied = sc.aggregated || aggregated, sc.multiplied || multiplied

		fields := target.Val.GetAIndirection().GetIndirection()
		expands := v.wide || len(fields) > 0 && fields[len(fields)-1].GetAStar() != nil
		if expands {
			v = blend(v)
		}
		outputs = append(outputs, output{name: cmp.Or(target.Name, outputName(target.Val)), value: v, star: expands})
	}
	return outputs
}

// outputName returns the name that the server gives a column with no AS.
func outputName(node *pg.Node) string {
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		return lastName(n.ColumnRef.Fields)
	case *pg.Node_FuncCall:
		return lastName(n.FuncCall.Funcname)
	case *pg.Node_TypeCast:
		return outputName(n.TypeCast.Arg)
	case *pg.Node_CollateClause:
		return outputName(n.CollateClause.Arg)
	case *pg.Node_AIndirection:
		return cmp.Or(lastName(n.AIndirection.Indirection), outputName(n.AIndirection.Arg))
	case *pg.Node_CoalesceExpr:
		return "coalesce"
	case *pg.Node_SubLink:
		if n.SubLink.SubLinkType == pg.SubLinkType_EXISTS_SUBLINK {
			return "exists"
		}
		if list := n.SubLink.Subselect.GetSelectStmt().GetTargetList(); len(list) == 1 {
			return cmp.Or(list[0].GetResTarget().Name, outputName(list[0].GetResTarget().Val))
		}
	}
	return "?column?"
}

// sortKeys evaluates ORDER BY, GROUP BY or DISTINCT ON, which can name outputs.
func (a *analysis) sortKeys(s *selection, nodes []*pg.Node) []value {
	defer a.uncertainly()()
	var keys []value
	for _, node := range nodes {
		if by := node.GetSortBy(); by != nil {
			node = by.Node
		}
		if fields := node.GetColumnRef().GetFields(); len(fields) == 1 && !isHole(lastName(fields)) {
			// GROUP BY prefers an input column of the same name, so both count.
			outputs, sure := lookup(s.outputs, lastName(fields))
			keys = append(keys, outputs...)
			if _, isInput := lookup(s.scope.outputs, lastName(fields)); sure && !isInput {
				continue
			}
		}
		v := a.expr(node, s.scope)
		position, isPosition := v.integer()
		switch {
		case isPosition && position >= 1 && int(position) <= len(s.outputs) &&
			!slices.ContainsFunc(s.outputs[:position], func(o output) bool { return o.star }):
			v = s.outputs[position-1].value
		case isPosition, v.wide, node.GetParamRef() != nil:
			v = blend(append(valuesOf(s.outputs), v)...)
		}
		keys = append(keys, v)
	}
	return keys
}

// orderAndLimit reads the last clauses, and withdraws what they and grouping
// make untrue of the rows of the FROM clause.
func (a *analysis) orderAndLimit(s *selection) {
	order := a.sortKeys(s, s.SortClause)
	count := a.expr(s.LimitCount, s.scope)
	use(count, a.expr(s.LimitOffset, s.scope))
	n, fixed := count.integer()
	hasLimit := s.LimitCount != nil && count.term.Kind != program.Null || blend(order...).wide
	cut := hasLimit || s.LimitOffset != nil
	takesOne := fixed && n == 1 && s.LimitOption != pg.LimitOption_LIMIT_OPTION_WITH_TIES

	if cut {
		filterBy(order...)
	} else {
		use(order...)
	}
	s.summarize()
	if s.sole != nil && s.plain() && s.LimitOffset == nil && len(s.all) == 1 &&
		(takesOne || s.SelectStmt == a.outermost && a.takesOneRow() && len(s.LockingClause) == 0 && len(order) > 0) {
		s.sole.takeFirst(order)
	}
	if cut {
		s.cut(fixed && n >= 1 && s.LimitOffset == nil)
	}
	if takesOne {
		s.single = true
		once := !s.scope.correlated && !a.recursive
		s.outputs = mapValues(s.outputs, func(v *value) { v.taken = v.taken || once && !v.mixed && v.isOneOf(s.all) })
	}
}

func (v value) isOneOf(relations []*relation) bool {
	return v.column != nil && slices.Contains(relations, v.column.relation)
}

func (rel *relation) takeFirst(order []value) {
	rel.first = true
	filterBy(order...)
	for _, c := range blend(order...).deps {
		if c.relation == rel {
			include(&rel.order, c.name)
		}
	}
}

// plain reports whether each row of the result is one row of the FROM clause,
// and depends on no other.
func (s *selection) plain() bool {
	return !s.grouped() && !s.scope.windowed && len(s.DistinctClause) == 0 && s.Larg == nil && !s.scope.multiplied
}

func (s *selection) grouped() bool {
	return s.scope.aggregated || len(s.GroupClause) > 0 || s.HavingClause != nil
}

// summarize allows for aggregates, windows, DISTINCT and set-returning functions.
func (s *selection) summarize() {
	if s.plain() || s.Larg != nil {
		return
	}
	s.sole, s.lockable = nil, nil
	sets := slices.ContainsFunc(s.GroupClause, func(n *pg.Node) bool { return n.GetGroupingSet() != nil })
	total := s.grouped() && len(s.GroupClause) == 0
	if total || sets {
		s.needed = nil
		s.single, s.always = total, total && s.HavingClause == nil
	}
	if s.scope.multiplied {
		s.single, s.always, s.lockable = false, false, s.all
	}
	s.outputs = mapValues(s.outputs, func(v *value) {
		v.mixed = v.mixed || s.grouped() || len(s.DistinctClause) > 0
		v.orNull = v.orNull || sets
	})
	distinctOn := len(s.DistinctClause) > 0 && s.DistinctClause[0].GetNode() != nil
	if total || sets || s.scope.windowed || distinctOn {
		s.seal()
	}
}

// cut allows for LIMIT and OFFSET. keepsFirst says that the first row gets through.
func (s *selection) cut(keepsFirst bool) {
	sole := s.sole
	s.seal()
	switch {
	case !keepsFirst:
		s.complete, s.always = nil, false
	case s.complete != nil && !s.scope.aggregated:
		s.sole, s.complete.limited = sole, true
	}
}

func (s *selection) lockRows() {
	for _, node := range s.LockingClause {
		clause := node.GetLockingClause()
		mode := program.ForKeyShare + program.RowLock(clause.Strength-pg.LockClauseStrength_LCS_FORKEYSHARE)
		for _, it := range s.items {
			listed := slices.ContainsFunc(clause.LockedRels, func(n *pg.Node) bool { return n.GetRangeVar().Relname == it.name })
			if !listed && len(clause.LockedRels) > 0 {
				continue
			}
			for _, rel := range it.lockable {
				rel.lock = max(rel.lock, mode)
				rel.skipLocked = rel.skipLocked || clause.WaitPolicy == pg.LockWaitPolicy_LockWaitSkip
			}
		}
	}
}

func (s *selection) markTop() {
	lockable := !s.grouped() && !s.scope.windowed && len(s.DistinctClause) == 0 && !s.scope.multiplied
	for _, it := range s.items {
		if rel := it.relation; rel != nil {
			rel.Top, rel.Lockable = true, lockable && !rel.nullable
		}
	}
}
