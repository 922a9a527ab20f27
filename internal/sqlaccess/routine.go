package sqlaccess

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// An activation is one run of a routine's body.
type activation struct {
	*reader
	function *schema.Function
	env      *environment
	// returns are the steps after which the routine ends.
	returns []int
	// enclosing lists the loops and blocks around the current statement.
	enclosing []*construct
}

// A construct is a loop or block, with the paths that leave it or start it anew.
type construct struct {
	label            string
	loop             bool
	exits, continues []int
}

// enter adds the steps of a routine. In a recursion the second level stands for
// all deeper ones: it knows no terms, and repeats.
func (r *reader) enter(name string, f *schema.Function, env *environment) {
	if f.Body == nil {
		r.gap(script.UnknownRoutine, "function %s cannot be read: %s", f.Name, f.Unreadable)
		return
	}
	depth := count(r.active, f)
	if depth > 1 {
		return
	}
	if f.Volatility == schema.Volatile {
		r.volatileCalls++
	}
	often := once
	if depth > 0 {
		often = anyNumber
		clear(env.values)
	}
	outer := r.active
	r.active = append(slices.Clip(outer), f)
	r.through(name, func() {
		r.run(often, func() {
			r.addIfNeeded(Step{})
			run := &activation{reader: r, function: f, env: env}
			run.block(f.Body)
			r.rejoin(run.returns)
		})
	})
	r.active = outer
}

// leave ends the current paths, and returns them.
func (v *activation) leave() []int {
	v.addIfNeeded(Step{})
	paths := v.frontier
	v.frontier = nil
	return paths
}

func (v *activation) steps(steps []pgparse.Step) {
	for i, step := range steps {
		if len(v.frontier) == 0 {
			return
		}
		switch s := step.(type) {
		case *pgparse.Block:
			v.block(s)
		case *pgparse.Exec:
			v.exec(s, v.rowsOf(s, steps[i+1:]), true)
		case *pgparse.Dynamic:
			v.dynamic(s)
		case *pgparse.If:
			v.branch(s)
		case *pgparse.Loop:
			v.loop(s)
		case *pgparse.Exit:
			v.exit(s)
		case *pgparse.Return:
			v.evaluate(s.Value)
			v.returns = append(v.returns, v.leave()...)
		case *pgparse.Raise:
			v.evaluate(s.Arguments)
			v.leave()
		}
	}
}

// rowsOf returns what the routine knows of a statement's rows, given those after it.
func (v *activation) rowsOf(s *pgparse.Exec, rest []pgparse.Step) program.Rows {
	isResult := v.function.ReturnsSet || v.function.Language == "sql" && len(rest) == 0 && v.function.Returns.Name != "void" && !v.function.Procedure
	switch {
	case s.Strict || len(rest) > 0 && v.raisesUnlessFound(rest[0]) && s.Query.Expression() == nil:
		return program.Some
	case len(s.Into) > 0 || v.env.facts.countsRows || isResult:
		return program.Counted
	}
	return program.Unchecked
}

// raisesUnlessFound recognises IF NOT FOUND THEN RAISE.
func (v *activation) raisesUnlessFound(step pgparse.Step) bool {
	test, ok := step.(*pgparse.If)
	if !ok || len(test.Branches) == 0 || len(test.Branches[0].Body) == 0 || v.env.facts.declared["found"] != 1 {
		return false
	}
	not := test.Branches[0].Condition.Expression().GetBoolExpr()
	_, raises := test.Branches[0].Body[0].(*pgparse.Raise)
	return raises && not.GetBoolop() == pg.BoolExprType_NOT_EXPR && v.env.facts.keyOf(not.Args[0]) == "found"
}

func (v *activation) evaluate(q *pgparse.Query) {
	v.exec(&pgparse.Exec{Query: q}, program.Counted, false)
}

// exec reads a statement. If oneRow is set, its targets take the first row.
func (v *activation) exec(s *pgparse.Exec, rows program.Rows, oneRow bool) {
	req := request{rows: rows}
	// A single target for several columns is a record.
	if oneRow && (len(s.Into) > 1 || len(s.Into) == 1 && hasOneColumn(s.Query)) {
		for i := range s.Into {
			req.results = append(req.results, script.Result{Column: script.Column{Index: i}, Variable: v.fresh(), Used: true})
		}
	}
	var learnt map[program.Variable]program.Term
	switch {
	case s.Query == nil:
	case s.Query.Node == nil:
		v.gap(script.UnknownRoutine, "a statement does not parse: %v", s.Query.Err)
	default:
		learnt = v.statement(s.Query.Node, v.env, req)
	}
	v.forget(targetsOf(s))
	for i, r := range req.results {
		if key, tracked := v.env.facts.key(s.Into[i]); tracked {
			term, ok := learnt[r.Variable]
			if !ok {
				term = program.Of(r.Variable)
			}
			v.env.values[key] = operand{term: term}
		}
	}
}

func hasOneColumn(q *pgparse.Query) bool {
	if q == nil {
		return false
	}
	n := q.Node
	list := slices.Concat(n.GetSelectStmt().GetTargetList(), n.GetInsertStmt().GetReturningList(),
		n.GetUpdateStmt().GetReturningList(), n.GetDeleteStmt().GetReturningList())
	if len(list) != 1 {
		return false
	}
	fields := list[0].GetResTarget().Val.GetColumnRef().GetFields()
	return len(fields) == 0 || lastName(fields) != ""
}

func (v *activation) forget(targets []pgparse.Target) {
	for _, target := range targets {
		key, _ := v.env.facts.key(target)
		v.env.forget(key)
	}
}

// forgetAssigned drops the variables that step may change or declare.
func (v *activation) forgetAssigned(step pgparse.Step) {
	pgparse.WalkSteps(step, func(s pgparse.Step) bool {
		v.forget(targetsOf(s))
		if b, ok := s.(*pgparse.Block); ok && b != v.function.Body {
			for _, variable := range b.Variables {
				v.env.forget(variable.Name)
			}
		}
		return true
	})
}

func (v *activation) branch(s *pgparse.If) {
	var ends []int
	var joined *environment
	arm := func(steps []pgparse.Step) {
		v.addIfNeeded(Step{})
		frontier, env := v.frontier, v.env
		v.env = env.clone()
		v.steps(steps)
		if paths := v.leave(); len(paths) > 0 {
			ends = append(ends, paths...)
			if joined == nil {
				joined = v.env
			}
			joined.meet(v.env)
		}
		v.frontier, v.env = frontier, env
	}
	taken := false
	for _, b := range s.Branches {
		holds, decided := v.decide(b.Condition.Expression())
		if decided && !holds {
			continue
		}
		v.evaluate(b.Condition)
		arm(b.Body)
		if taken = decided; taken {
			break
		}
	}
	if !taken {
		arm(s.Else)
	}
	v.frontier = nil
	if v.rejoin(ends); joined != nil {
		v.env = joined
	}
}

// decide works out a condition on TG_OP, by which one function serves several events.
func (v *activation) decide(condition *pg.Node) (holds, decided bool) {
	if b := condition.GetBoolExpr(); b != nil && b.Boolop != pg.BoolExprType_NOT_EXPR {
		decisive := b.Boolop == pg.BoolExprType_OR_EXPR
		decided = true
		for _, arg := range b.Args {
			part, known := v.decide(arg)
			if known && part == decisive && decided {
				return decisive, true
			}
			decided = decided && known
		}
		return !decisive, decided
	}
	e, op := condition.GetAExpr(), v.env.values["tg_op"].term
	if e == nil || op.Kind != program.Constant || v.env.facts.keyOf(e.Lexpr) != "tg_op" {
		return false, false
	}
	name, options := lastName(e.Name), []*pg.Node{e.Rexpr}
	if e.Kind == pg.A_Expr_Kind_AEXPR_IN {
		options = e.Rexpr.GetList().GetItems()
	} else if e.Kind != pg.A_Expr_Kind_AEXPR_OP {
		return false, false
	}
	for _, option := range options {
		text := option.GetAConst().GetSval()
		if text == nil {
			return false, false
		}
		holds = holds || text.Sval == op.Text
	}
	return holds == (name == "="), name == "=" || name == "<>"
}

// within reads the body of a construct.
func (v *activation) within(c *construct, steps []pgparse.Step) {
	v.enclosing = append(v.enclosing, c)
	v.steps(steps)
	v.enclosing = v.enclosing[:len(v.enclosing)-1]
}

func (v *activation) loop(s *pgparse.Loop) {
	switch over := s.Over.(type) {
	case *pgparse.Exec:
		v.exec(over, program.Counted, false)
	case *pgparse.Dynamic:
		v.dynamic(over)
	}
	v.forgetAssigned(s)
	outside := v.env.clone()
	v.addIfNeeded(Step{})
	head := v.add(Step{})
	c := &construct{label: s.Label, loop: true}
	v.evaluate(s.While)
	if v.addIfNeeded(Step{}); s.Over != nil || s.While != nil {
		c.exits = slices.Clone(v.frontier)
	}
	v.within(c, s.Body)
	v.rejoin(append(v.leave(), c.continues...))
	v.jump(head)
	v.rejoin(c.exits)
	v.env = outside
}

func (v *activation) exit(s *pgparse.Exit) {
	for _, c := range slices.Backward(v.enclosing) {
		switch {
		case s.Label != c.label && (s.Label != "" || !c.loop), s.Label == "" && !c.loop:
			continue
		case s.Continue:
			c.continues = append(c.continues, v.leave()...)
		default:
			c.exits = append(c.exits, v.leave()...)
		}
		return
	}
	v.returns = append(v.returns, v.leave()...) // the label is the routine's own
}

func (v *activation) block(b *pgparse.Block) {
	c := &construct{label: b.Label}
	if b.Label == "" && len(b.Handlers) == 0 {
		v.within(c, b.Body)
		return
	}
	v.addIfNeeded(Step{})
	start, entry := v.frontier, v.env.clone()
	v.within(c, b.Body)
	c.exits = append(c.exits, v.leave()...)
	v.env = entry.clone()
	v.forgetAssigned(b)
	outside := v.env
	if len(b.Handlers) > 0 && v.work <= maxWork {
		v.frontier = start
		failed := v.fail(b.Body, entry)
		for _, h := range b.Handlers {
			v.frontier, v.env = failed, outside.clone()
			v.within(c, h.Body)
			c.exits = append(c.exits, v.leave()...)
		}
	} else if len(b.Handlers) > 0 {
		v.gap(script.Limit, "the statement sets off more than the limit of %d tables and statements", maxWork)
	}
	v.rejoin(c.exits)
	v.env = outside
}

// fail reads steps as a run that raises an error somewhere and is rolled back,
// and returns the paths that go on to a handler.
func (v *activation) fail(steps []pgparse.Step, env *environment) []int {
	first, was := v.add(Step{}), v.failing
	v.failing = true
	run := &activation{reader: v.reader, function: v.function, env: env}
	run.steps(steps)
	run.leave()
	v.failing = was
	v.failAnywhere(first)
	return v.leave()
}
