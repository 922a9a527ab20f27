package sqlaccess

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A call is a run of one of the schema's functions, or of a view's trigger.
type call struct {
	function *schema.Function
	args     []value
	// names has the name of each argument that is passed by name.
	names []string

	trigger *schema.Trigger
	event   schema.Events

	frequency frequency
	via       []string
}

func (a *analysis) call(f *pg.FuncCall, sc *scope) value {
	names := pgparse.Names(f.Funcname)
	name, schemaName := names[len(names)-1], ""
	if len(names) > 1 && !isHole(names[len(names)-2]) {
		schemaName = names[len(names)-2]
	}
	overloads := slices.DeleteFunc(slices.Clone(a.db.catalog.Functions(schemaName, name)), func(g *schema.Function) bool {
		return !g.Accepts(len(f.Args))
	})
	kind := a.db.builtin(name)
	isAggregate := f.Over == nil && (kind == aggregate || f.AggStar || f.AggDistinct || f.AggFilter != nil || len(f.AggOrder) > 0)

	restore := func() {}
	if isAggregate || f.Over != nil {
		restore = a.uncertainly()
	}
	args := a.exprs(f.Args, sc)
	v := blend(slices.Concat(args, a.exprs(slices.Concat(f.AggOrder, windowOperands(f.Over), []*pg.Node{f.AggFilter}), sc))...)
	restore()
	sc.windowed = sc.windowed || f.Over != nil
	sc.multiplied = sc.multiplied || kind == setReturning
	if isAggregate {
		sc.aggregate(v)
	}

	switch {
	case len(overloads) > 0:
		use(v)
		a.callOverloads(f, overloads, args, kind == notBuiltin)
		sc.multiplied = sc.multiplied || slices.ContainsFunc(overloads, func(g *schema.Function) bool { return g.ReturnsSet })
	case strings.HasPrefix(name, "pg_") && strings.Contains(name, "_advisory_"):
		use(v)
		a.advisory(name, args)
	case isHole(name):
		a.gap(script.UnknownText, "the name of a function is only known at run time")
	case kind == notBuiltin:
		use(v)
		a.gap(script.UnknownRoutine, "the statement calls %s, which the schema does not define", schema.Name{Schema: schemaName, Name: name})
	case name == "set_config" && len(args) > 0:
		a.checkSetting(args[0].term.Text)
	case kind == immutable && f.Over == nil && len(args) > 0 && !slices.ContainsFunc(f.Args, func(n *pg.Node) bool { return n.GetNamedArgExpr() != nil }):
		return compute(name, args...)
	default:
		v.generated = generatesKeys(name)
	}
	return v
}

// aggregate records an aggregate of v. It belongs to the query whose columns it
// takes, which may be an outer one.
func (sc *scope) aggregate(v value) {
	for s := sc; s != nil && len(v.deps) > 0; s = s.parent {
		offered := blend(valuesOf(s.outputs)...).deps
		if slices.ContainsFunc(v.deps, func(c cell) bool {
			return slices.ContainsFunc(offered, func(d cell) bool { return c.relation == d.relation })
		}) {
			s.aggregated = true
			break
		}
	}
	sc.aggregated = true
}

// callOverloads records a call of one of overloads, since types are not worked out.
func (a *analysis) callOverloads(f *pg.FuncCall, overloads []*schema.Function, args []value, onlyThese bool) {
	names := make([]string, len(args))
	for i, node := range f.Args {
		names[i] = node.GetNamedArgExpr().GetName()
	}
	for _, function := range overloads {
		c := call{function: function, args: args, names: names, via: a.via}
		skippable := function.Strict && slices.ContainsFunc(args, func(v value) bool { return !v.in("").NotNull })
		switch {
		case !a.certain:
			c.frequency = anyNumber
		case len(overloads) > 1 || !onlyThese || skippable:
			c.frequency = atMostOnce
		}
		a.calls = append(a.calls, c)
	}
}

// invoke adds the steps of one run of a call.
func (a *analysis) invoke(c call) {
	a.at(c.via, func() {
		if c.trigger != nil {
			a.callTrigger(c.trigger, c.event, nil, nil)
			return
		}
		env := a.newEnvironment(c.function)
		passed := 0
		for i, p := range c.function.Parameters {
			if !p.In && !c.function.Procedure {
				continue
			}
			at := passed
			if passed++; at >= len(c.args) || c.names[at] != "" {
				at = slices.IndexFunc(c.names, func(name string) bool { return name != "" && name == p.Name })
			}
			var o operand
			if at >= 0 && p.In && !p.Variadic {
				o = a.stored(c.args[at])
			}
			if !o.known() {
				o.term = program.Of(a.fresh())
			}
			env.values[parameterName(p, i)] = o
		}
		a.enter("function "+c.function.Name.String(), c.function, env)
	})
}

func parameterName(p schema.Parameter, index int) string {
	if p.Name != "" {
		return p.Name
	}
	return "$" + strconv.Itoa(index+1)
}

// withinSnapshot returns the reads of a stable or immutable function, which share
// the snapshot of the statement that calls it. It fails for any other.
func (a *analysis) withinSnapshot(c call) ([]Access, bool) {
	if c.function == nil || c.function.Volatility == schema.Volatile {
		return nil, false
	}
	last := a.last
	inner := *a
	inner.reader = &reader{Session: a.Session, via: a.via, active: a.active, work: a.work}
	inner.add(Step{})
	inner.invoke(c)
	a.work = inner.work
	var reads []Access
	for _, step := range inner.effect.Steps {
		reads = append(reads, step.Accesses...)
	}
	if inner.volatileCalls > 0 || slices.ContainsFunc(reads, func(x Access) bool { return x.Kind != program.PlainRead }) {
		return nil, false
	}
	for _, g := range inner.effect.Gaps {
		a.addGap(g)
	}
	for i := range reads {
		reads[i].Optional, reads[i].Rows = true, program.Counted
		// One step cannot tell the rounds of a loop apart.
		MapTerms(&reads[i].Access, func(t program.Term) program.Term {
			if t.Variable > last {
				return program.Term{}
			}
			return t
		})
	}
	return reads, true
}

// callsRoutine reports whether an expression of the schema calls a function that
// does not come with the server.
func (db *Database) callsRoutine(expr *pg.Node) (found bool) {
	pgparse.Walk(expr, func(t pgparse.Tree) bool {
		if f, ok := t.(*pg.FuncCall); ok && db.builtin(lastName(f.Funcname)) == notBuiltin {
			found = true
		}
		return !found
	})
	return found
}
