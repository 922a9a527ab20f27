package replay

import (
	"math/rand/v2"
	"slices"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/program"
)

// A candidate is one choice of rows and arguments for a plan. The first follows
// the accesses to the letter. The others depart from it at random, because a
// witness does not say everything: not what a condition beyond the keys needs,
// nor whether an upsert should find its row.
type candidate struct {
	*plan
	random    *rand.Rand // nil for the first
	variables map[variable]ref
	params    map[*call][]ref
	rows      []*row
	// These count the numbers and the choices that have been handed out.
	inputs, contents int64
	choices          map[*column]int
}

// A variable is a program's variable in one instance and one round of its loop.
type variable struct {
	instance, round int
	name            program.Variable
}

func newCandidate(p *plan, number int) *candidate {
	c := &candidate{plan: p, variables: map[variable]ref{}, params: map[*call][]ref{}, choices: map[*column]int{}}
	if number > 0 {
		c.random = rand.New(rand.NewPCG(uint64(number), 0))
	}
	c.nameParams()
	c.applyEqualities()
	c.sketchRows()
	c.completeRows()
	c.chooseValues()
	c.mergeByKey() // a column that takes few values may have made keys equal
	return c
}

// sometimes is false in the first candidate, and otherwise true with probability p.
func (c *candidate) sometimes(p float64) bool { return c.random != nil && c.random.Float64() < p }

// pick returns the first of items in the first candidate, and otherwise any.
func pick[T any](c *candidate, items []T) T {
	if c.random == nil {
		return items[0]
	}
	return items[c.random.IntN(len(items))]
}

// round counts how often v has been renewed by the step at index.
func (p *path) round(v program.Variable, index int) int {
	rounds := 0
	for i := range index + 1 {
		if slices.Contains(p.step(i).Renews, v) {
			rounds++
		}
	}
	return rounds
}

// term returns the value of t at a place of an instance's path.
func (c *candidate) term(instance, index int, t program.Term) ref {
	switch t.Kind {
	case program.Constant:
		return constant(interleave.Value{Text: t.Text})
	case program.Null:
		return constant(interleave.Value{Null: true})
	case program.Var, program.Generated:
		v := variable{instance, c.paths[instance].round(t.Variable, index), t.Variable}
		if _, ok := c.variables[v]; !ok {
			c.variables[v] = fresh()
		}
		return c.variables[v].plus(t.Offset)
	default:
		return fresh()
	}
}

func (c *candidate) nameParams() {
	for i, way := range c.paths {
		for _, call := range way.calls {
			for _, param := range call.Params {
				c.params[call] = append(c.params[call], c.term(i, call.index, param.Term))
			}
		}
	}
}

func (c *candidate) applyEqualities() {
	for _, class := range c.Execution.Equal {
		value := c.term(0, 0, class.Constant)
		value.anchor()
		for _, member := range class.Members {
			value.unify(c.term(member.Instance, member.Index, member.Term))
		}
	}
	// What joins and expressions make equal, the witness may not know.
	for _, way := range c.paths[1:] {
		for _, call := range way.calls {
			for i, param := range call.Params {
				if twins := c.paramsOn(0, param.Column.Table, param.Column.Column); len(twins) > 0 && c.sometimes(0.1) {
					c.params[call][i].unify(pick(c, twins))
				}
			}
		}
	}
}

// paramsOn returns the arguments that an instance uses with a column.
func (c *candidate) paramsOn(instance int, t *program.Table, name string) []ref {
	var found []ref
	for _, call := range c.paths[instance].calls {
		for i, param := range call.Params {
			if param.Column.Table == t && param.Column.Column == name {
				found = append(found, c.params[call][i])
			}
		}
	}
	return found
}

// chooseValues gives every symbol a value that no other has, where its columns
// allow, so that a write which is lost shows.
func (c *candidate) chooseValues() {
	for _, r := range c.rows {
		for _, column := range r.table.columns {
			if cell, ok := r.cells[column.Name]; ok {
				c.restrict(cell, column)
			}
		}
	}
	for i, way := range c.paths {
		for k, call := range way.calls {
			for n, param := range call.Params {
				if _, read := c.paths[i].origin(k, param.Term); !read {
					c.chooseInput(call, n)
				}
			}
		}
	}
	for _, r := range c.rows {
		for _, column := range r.table.columns {
			if cell, ok := r.cells[column.Name]; ok {
				c.number(cell, r.table.inKey(column.Name) || r.table.refers(column.Name))
			}
		}
	}
	for _, way := range c.paths {
		for _, call := range way.calls {
			for _, param := range c.params[call] {
				c.number(param, true)
			}
		}
	}
}

// restrict chooses a value for cell if the column takes only certain ones.
func (c *candidate) restrict(cell ref, column *column) {
	if column == nil || len(column.choices) == 0 || cell.chosen() {
		return
	}
	if c.sometimes(0.3) {
		c.choices[column]++
	}
	cell.unify(constant(interleave.Value{Text: column.choices[c.choices[column]%len(column.choices)]}))
	cell.anchor()
	c.choices[column]++
}

func (c *candidate) chooseInput(call *call, n int) {
	value, on := c.params[call][n], call.Params[n].Column
	if t := c.table(on.Table); t != nil {
		c.restrict(value, t.column(on.Column))
	}
	switch {
	case call.isOffset(n):
		value.unify(numbered(0))
	case !value.root().symbol.anchored && c.sometimes(0.15):
		value.unify(numbered(pick(c, []int64{0, 1, 2, farNumber})))
	}
	c.number(value, true)
}

func (c *candidate) number(value ref, small bool) {
	if value.chosen() {
		return
	}
	if c.sometimes(0.3) {
		c.inputs, c.contents = c.inputs+1, c.contents+1 // for other booleans and labels
	}
	root := ref{symbol: value.root().symbol}
	if small {
		root.unify(numbered(firstInput + 10*c.inputs))
		c.inputs++
	} else {
		root.unify(numbered(firstContent + 100*(c.contents%89) + c.contents/89))
		c.contents++
	}
}

// scenario returns the candidate as something to run.
func (c *candidate) scenario() *interleave.Scenario {
	scenario := &interleave.Scenario{Rows: c.inserts()}
	for i := range c.paths {
		scenario.Transactions = append(scenario.Transactions, c.transaction(i))
	}
	return scenario
}
