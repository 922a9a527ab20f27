package replay

import (
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A reading is a column of the answer to one of a path's calls.
type reading struct {
	call   int
	column script.Column
}

func (c *candidate) transaction(instance int) interleave.Transaction {
	way := c.paths[instance]
	t := interleave.Transaction{
		Name: way.label, Level: way.Level,
		ReadOnly: way.Program.ReadOnly, Deferrable: way.Program.Deferrable,
	}
	for k, call := range way.calls {
		statement := call.expectation()
		for n := range call.Params {
			statement.Args = append(statement.Args, c.argument(way, k, n))
		}
		t.Statements = append(t.Statements, statement)
	}
	return t
}

// expectation returns the call without its arguments.
func (c *call) expectation() interleave.Statement {
	statement := interleave.Statement{SQL: c.SQL}
	if !c.answers {
		return statement
	}
	statement.Rows, statement.Fails = c.statement.Rows, c.statement.Failed
	if !c.statement.Scanned {
		statement.Used = []script.Column{{Index: script.AnyColumn}}
	}
	for _, result := range c.statement.Results {
		if result.Used {
			statement.Used = append(statement.Used, result.Column)
		}
		if result.NotNull {
			statement.NotNull = append(statement.NotNull, result.Column)
		}
	}
	return statement
}

// argument returns parameter n of call k. A value that the program took from
// a result is passed on as it is. One that Go computes from results is stood in
// for by their sum plus a number of its own, so that it too depends on them.
func (c *candidate) argument(way *path, k, n int) interleave.Argument {
	call := way.calls[k]
	param := call.Params[n]
	planned := c.params[call][n].value(call.types[n])
	if from, ok := way.origin(k, param.Term); ok {
		return func(earlier []interleave.Answer) interleave.Value {
			if v, ok := earlier[from.call].First(from.column); ok {
				return shift(v, param.Term.Offset)
			}
			return planned
		}
	}
	sources := way.sources(k, param.From)
	if !call.types[n].numeric() || param.Term.Kind == program.Constant || c.params[call][n].root().symbol.anchored {
		sources = nil
	}
	return func(earlier []interleave.Answer) interleave.Value {
		sum := planned
		for _, from := range sources {
			answer := earlier[from.call]
			if from.column.Index == script.RowCount {
				sum = shift(sum, answer.Count)
			}
			for _, column := range answer.Pick(from.column) {
				for _, row := range answer.Rows {
					sum = add(sum, row[column])
				}
			}
		}
		return sum
	}
}

// origin returns the result that t holds when call k is made, if it holds one.
func (p *path) origin(k int, t program.Term) (reading, bool) {
	if t.Kind != program.Var && t.Kind != program.Generated {
		return reading{}, false
	}
	round := p.round(t.Variable, p.calls[k].index)
	for i, earlier := range slices.Backward(p.calls[:k]) {
		for _, result := range earlier.statement.Results {
			if earlier.answers && result.Variable == t.Variable && p.round(t.Variable, earlier.index) == round {
				return reading{i, result.Column}, true
			}
		}
	}
	return reading{}, false
}

// sources returns the latest readings before call k that from names.
func (p *path) sources(k int, from []script.Source) []reading {
	var found []reading
	for _, source := range from {
		for i, earlier := range slices.Backward(p.calls[:k]) {
			if earlier.answers && earlier.statement.Site == source.Site {
				found = append(found, reading{i, source.Column})
				break
			}
		}
	}
	return found
}

// isOffset reports whether parameter n says how many rows to skip.
func (c *call) isOffset(n int) bool {
	afterOffset := false
	for token := range pgparse.Tokens(c.SQL) {
		if afterOffset && token.Text == fmt.Sprint("$", n+1) {
			return true
		}
		afterOffset = token.Is("OFFSET")
	}
	return false
}
