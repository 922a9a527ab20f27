package schema

import (
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// maxSteps bounds the PL/pgSQL statements that are followed for one statement of
// the schema, and callCost makes it bound the depth of calls too.
const (
	maxSteps = 100_000
	callCost = 100
)

// A run follows the DDL in a DO block, or in a function that the schema calls.
type run struct {
	*builder
	// values holds the variables whose text is known.
	values map[string]string
	// left is set once the body has surely been left.
	left bool
	// mayHaveLeft is set once it is not certain that the next step runs.
	mayHaveLeft bool
	changed     bool
}

func (b *builder) do(s *pg.DoStmt) {
	body := option(s.Args, "as").GetString_().GetSval()
	if language := option(s.Args, "language").GetString_().GetSval(); language != "" && !strings.EqualFold(language, "plpgsql") {
		b.doubt(strings.NewReplacer(`"`, ";", "'", ";").Replace(body), b.problem("this DO block is written in %s, and is not followed", language))
		return
	}
	block, err := pgparse.ParseRoutine(body)
	if err != nil {
		b.doubt(body, b.problem("this DO block is left out of the schema: %v", err))
		return
	}
	(&run{builder: b, values: map[string]string{}}).step(block)
}

// calls follows the calls in a query, and reports whether any changed the catalog.
func (b *builder) calls(query pgparse.Tree, values map[string]string) bool {
	changed := false
	pgparse.Walk(query, func(tree pgparse.Tree) bool {
		call, ok := tree.(*pg.FuncCall)
		if !ok {
			return true
		}
		name := listName(call.Funcname)
		if name.Name == "set_config" && len(call.Args) > 1 && textOf(call.Args[0], values) == "search_path" {
			var schemas []string
			for t := range pgparse.Tokens(textOf(call.Args[1], values)) {
				schemas = append(schemas, t.Name())
			}
			b.setSearchPath(schemas)
		}
		overloads := slices.DeleteFunc(slices.Clone(lookUp(b, b.catalog.functions, name)), func(f *Function) bool {
			return f.Body == nil || f.Volatility != Volatile || !f.Accepts(len(call.Args))
		})
		// A query with a FROM clause makes the call any number of times.
		s, _ := query.(*pg.SelectStmt)
		defer b.assume(b.uncertain || len(overloads) > 1 || len(s.GetFromClause()) > 0 && len(s.GetTargetList()) > 0)()
		for _, f := range overloads {
			r := &run{builder: b, values: arguments(f, call, values)}
			b.budget -= callCost
			r.step(f.Body)
			changed = changed || r.changed
		}
		return true
	})
	return changed
}

func arguments(f *Function, call *pg.FuncCall, values map[string]string) map[string]string {
	bound := map[string]string{}
	for i, arg := range call.Args {
		if named := arg.GetNamedArgExpr(); named != nil {
			bound[named.Name] = textOf(named.Arg, values)
		} else if i < len(f.Parameters) {
			bound[f.Parameters[i].Name] = textOf(arg, values)
		}
	}
	return bound
}

func (r *run) steps(steps []pgparse.Step, uncertain bool) {
	for _, step := range steps {
		restore := r.assume(r.uncertain || uncertain || r.mayHaveLeft)
		r.step(step)
		restore()
	}
}

// perhaps follows steps that may not run.
func (r *run) perhaps(steps []pgparse.Step) {
	if r.left {
		return
	}
	r.steps(steps, true)
	r.mayHaveLeft, r.left = r.mayHaveLeft || r.left, false
}

func (r *run) step(step pgparse.Step) {
	if r.left || r.outOfSteps() {
		return
	}
	switch s := step.(type) {
	case *pgparse.Block:
		r.steps(s.Body, !certainDespiteHandlers(s))
		for _, h := range s.Handlers {
			r.perhaps(h.Body)
		}
	case *pgparse.Exec:
		r.query(s.Query)
		r.assign(s.Into, s.Query)
	case *pgparse.Dynamic:
		r.execute(textOf(s.Command.Expression(), r.values))
		r.assign(s.Into, nil)
	case *pgparse.If:
		r.branch(s.Branches, s.Else)
	case *pgparse.Loop:
		r.loop(s)
	case *pgparse.Return:
		r.query(s.Value)
		r.left = true
	case *pgparse.Exit:
		r.mayHaveLeft = true
	}
}

func (r *run) outOfSteps() bool {
	const spent = -1 << 30
	if r.budget--; r.budget < 0 && r.budget > spent {
		r.doubt(Gap, r.problem("this statement runs more than the limit of %d steps, and is not followed further", r.allowance))
		// Every table is in doubt now, and more statements like this one need not take as long.
		r.budget, r.allowance = spent, maxSteps/100
	}
	return r.budget < 0
}

// certainDespiteHandlers reports whether a block leaves the same catalog if a
// handler catches an error: one statement, which fails if its work is done.
func certainDespiteHandlers(block *pgparse.Block) bool {
	for _, h := range block.Handlers {
		for _, condition := range h.Conditions {
			if len(block.Body) > 1 || !strings.HasPrefix(condition, "duplicate_") && !strings.HasPrefix(condition, "undefined_") {
				return false
			}
		}
	}
	return true
}

func (r *run) query(q *pgparse.Query) {
	switch {
	case q == nil:
	case q.Err != nil:
		r.doubt(q.Text, r.problem("a statement that this one runs is left out of the schema: %v", q.Err))
	case q.Node.GetSelectStmt() != nil:
		r.changed = r.calls(q.Node.GetSelectStmt(), r.values) || r.changed
	default:
		// The catalog keeps parts of the tree, and a body may run again.
		r.changed = r.apply(cloneTree(q.Node)) || r.changed
	}
}

func (r *run) assign(targets []pgparse.Target, q *pgparse.Query) {
	text := textOf(q.Expression(), r.values)
	for _, target := range targets {
		if len(target) != 1 {
			continue
		}
		// Under a condition, a variable that had a value may have kept it.
		if _, had := r.values[target[0]]; had && r.uncertain {
			r.values[target[0]] = Gap
		} else {
			r.values[target[0]] = text
		}
	}
}

func (r *run) branch(branches []pgparse.Branch, otherwise []pgparse.Step) {
	for i, branch := range branches {
		switch r.holds(branch.Condition.Expression()) {
		case yes:
			r.steps(branch.Body, false)
			return
		case maybe:
			for _, rest := range branches[i:] {
				r.perhaps(rest.Body)
			}
			r.perhaps(otherwise)
			return
		case no:
		}
	}
	r.steps(otherwise, false)
}

func (r *run) loop(l *pgparse.Loop) {
	over, _ := l.Over.(*pgparse.Exec)
	if elements := listedElements(over); elements != nil {
		for _, element := range elements {
			r.values[over.Into[0][0]] = textOf(element, r.values)
			r.steps(l.Body, false)
		}
		return
	}
	// What the loop assigns differs from round to round.
	outer := maps.Clone(r.values)
	pgparse.WalkSteps(l, func(step pgparse.Step) bool {
		if exec, ok := step.(*pgparse.Exec); ok {
			for _, target := range exec.Into {
				if name := strings.Join(target, "."); outer[name] != "" {
					r.values[name] = Gap
				}
			}
		}
		return true
	})
	if over != nil {
		r.query(over.Query)
	}
	r.perhaps(l.Body)
}

// listedElements returns the elements of FOREACH x IN ARRAY ARRAY[...] and of
// FOR x IN SELECT unnest(ARRAY[...]), or nil.
func listedElements(over *pgparse.Exec) []*pg.Node {
	if over == nil || len(over.Into) != 1 {
		return nil
	}
	array := over.Query.Expression()
	if call := array.GetFuncCall(); listName(call.GetFuncname()).Name == "unnest" && len(call.Args) == 1 {
		array = call.Args[0]
	}
	return array.GetAArrayExpr().GetElements()
}
