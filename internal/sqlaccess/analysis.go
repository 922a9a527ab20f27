package sqlaccess

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A request is what the code around a statement does with its result.
type request struct {
	rows    program.Rows
	results []script.Result
	scanned bool
	// top is set for the program's own statement, and not for one in a routine.
	top bool
}

// takesOneRow reports whether the code keeps only the first row of the result.
func (q request) takesOneRow() bool {
	return len(q.results) > 0 && !slices.ContainsFunc(q.results, func(r script.Result) bool { return r.Used && r.Variable == 0 }) &&
		slices.ContainsFunc(q.results, func(r script.Result) bool { return r.Variable != 0 })
}

// An analysis is the reading of one query or write, with its subqueries.
type analysis struct {
	*reader
	request
	env       *environment
	outermost *pg.SelectStmt

	relations []*relation
	calls     []call
	locks     []advisoryLock
	unlocks   bool
	// arms, for a cascade in a loop of them, is where those go that it sets off.
	arms *[]cascade

	// certain is set while reading what the statement evaluates exactly once.
	certain   bool
	recursive bool
}

func (r *reader) newAnalysis(env *environment, req request) *analysis {
	if r.failing && req.rows != program.Unchecked {
		req.rows = program.Counted
	}
	r.work++
	return &analysis{reader: r, request: req, env: env, certain: true}
}

// rowsOf reads a statement that can stand in a WITH clause.
func (a *analysis) rowsOf(node *pg.Node, parent *scope) query {
	switch n := node.GetNode().(type) {
	case *pg.Node_SelectStmt:
		return a.query(n.SelectStmt, parent)
	case *pg.Node_InsertStmt:
		return a.insert(n.InsertStmt, parent)
	case *pg.Node_UpdateStmt:
		return a.update(n.UpdateStmt, parent)
	case *pg.Node_DeleteStmt:
		return a.delete(n.DeleteStmt, parent)
	case *pg.Node_MergeStmt:
		return a.merge(n.MergeStmt, parent)
	}
	a.gap(script.Unsupported, "the statement has a query of a kind that is not modelled (%s)", kindOf(node))
	return query{outputs: anyColumns(value{})}
}

// conclude finishes a statement whose result is q, and adds its steps. It returns
// the result variables that turned out to equal other terms.
func (a *analysis) conclude(q query) map[program.Variable]program.Term {
	a.applyRows(q)
	taken := a.takeResults(q)
	a.solve()
	learnt := a.learn(q, taken)
	if a.top {
		a.effect.Outputs, a.effect.OneRow = describe(q.outputs), q.single && q.always
	}
	a.emit()
	return learnt
}

// applyRows carries what the code knows of the result's rows to the tables.
func (a *analysis) applyRows(q query) {
	if q.complete != nil {
		q.complete.complete = true
	}
	if q.sole != nil && a.rows != program.Some {
		q.sole.rows = a.rows
	}
	if a.rows == program.Some || a.rows == program.Unchecked {
		for _, rel := range q.needed {
			rel.rows = a.rows
		}
	}
}

// A result is a column of the one row that the code takes.
type result struct {
	script.Result
	value value
}

// takeResults records which columns the code uses, and binds its variables.
func (a *analysis) takeResults(q query) []result {
	misplaced := slices.ContainsFunc(a.results, func(r script.Result) bool {
		return r.Column.Name == "" && r.Column.Index >= len(q.outputs)
	})
	if !a.scanned || misplaced {
		use(valuesOf(q.outputs)...)
	}
	var taken []result
	for _, r := range a.results {
		candidates, sure := pick(q.outputs, r.Column)
		if r.Used {
			use(candidates...)
		}
		if !sure || misplaced || r.Variable == 0 || a.rows == program.None || a.env.mentions(r.Variable) {
			continue
		}
		taken = append(taken, result{Result: r, value: candidates[0]})
		if v := candidates[0]; v.column != nil && !v.mixed && !v.orNull && q.shows(v.column.relation) {
			v.column.bind(operand{term: program.Of(r.Variable), notNull: r.NotNull})
		}
	}
	return taken
}

// shows reports whether a row of rel is in the result whenever one matches.
func (q query) shows(rel *relation) bool {
	return rel.rows == program.Some || rel == q.sole && q.sole == q.complete
}

// pick returns the outputs that a scanned column may be, and whether it is surely one.
func pick(outputs []output, c script.Column) (candidates []value, sure bool) {
	star := slices.IndexFunc(outputs, func(o output) bool { return o.star })
	switch {
	case c.Name != "":
		// Libraries match names in their own ways, some of them loosely.
		loose := func(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }
		for _, o := range outputs {
			if o.star || loose(o.name) == loose(c.Name) {
				candidates = append(candidates, o.value)
			}
		}
		if len(candidates) == 0 {
			return valuesOf(outputs), false
		}
		return candidates, len(candidates) == 1 && star < 0
	case c.Index == script.RowCount:
		return nil, false
	case c.Index < 0, c.Index >= len(outputs):
		return valuesOf(outputs), false
	case star >= 0 && c.Index >= star:
		return valuesOf(outputs[star:]), false
	}
	return []value{outputs[c.Index].value}, true
}

// learn finds the results whose values the statement's own terms give.
func (a *analysis) learn(q query, taken []result) map[program.Variable]program.Term {
	if a.rows != program.Some && !q.always {
		return nil
	}
	learnt := map[program.Variable]program.Term{}
	for _, r := range taken {
		v := r.value
		if v.orNull || v.column != nil && !storesExactly(v.column.def, v.column.name) {
			continue
		}
		if t := a.resolve(v, false).term; t.Kind != program.Unknown && t.Kind != program.Null && t != program.Of(r.Variable) {
			learnt[r.Variable] = t
		}
	}
	return learnt
}

func describe(outputs []output) []Output {
	described := make([]Output, len(outputs))
	for i, o := range outputs {
		described[i] = Output{Name: o.name, Plain: o.value.column != nil && !o.star}
		deps := o.value.deps
		if o.value.column != nil {
			deps = []cell{*o.value.column}
		}
		for _, c := range deps {
			if from := (TableColumn{Table: c.table, Column: c.name}); !slices.Contains(described[i].From, from) {
				described[i].From = append(described[i].From, from)
			}
		}
	}
	return described
}
