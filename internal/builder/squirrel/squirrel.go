// Package squirrel reads the chains of github.com/Masterminds/squirrel.
package squirrel

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
)

// Package is squirrel's import path.
const Package = "github.com/Masterminds/squirrel"

// Library describes squirrel.
func Library() *builder.Library {
	return &builder.Library{Name: "squirrel", Role: role, NewReader: func() builder.Reader { return reader{} }}
}

func role(_, name string) builder.Role {
	if runnerMethod(name[strings.IndexByte(name, '.')+1:]) != "" {
		return builder.Runs
	}
	return builder.Builds
}

// runnerMethod returns the method of the runner that a function sends its SQL to.
func runnerMethod(name string) string {
	name = strings.Replace(strings.TrimSuffix(name, "With"), "Scan", "QueryRow", 1)
	switch strings.TrimSuffix(name, "Context") {
	case "Exec", "Query", "QueryRow":
		return name
	}
	return ""
}

// What a chain holds besides its clauses.
const (
	runner builder.Slot = "runner"
	// unknown is the builder that the chain goes on from, if that is not known.
	unknown builder.Slot = "unknown"
)

type reader struct{}

func (reader) Call(p builder.Path, c builder.Call) []builder.Outcome {
	if c.Receiver == "" {
		return callFunction(p, c)
	}
	if c.Name == "ToSql" || c.Name == "MustSql" {
		return unlessRefused(p, c, c.Args[0], func() []builder.Outcome {
			return builder.Return(p, p.String(finished(p, c.Args[0])), p.Arguments(), p.Nil())
		})
	}
	var outcomes []builder.Outcome
	for _, receiver := range p.Stored(c.Args[0]) {
		outcomes = append(outcomes, callMethod(p.Fork(), c, receiver)...)
	}
	return outcomes
}

func callFunction(p builder.Path, c builder.Call) []builder.Outcome {
	switch {
	case runnerMethod(c.Name) != "":
		n := len(c.Args)
		return unlessRefused(p, c, c.Args[n-1], func() []builder.Outcome {
			return run(p, c, c.Args[n-2], sqlizer(p, c.Args[n-1]), c.Args[:n-2])
		})
	case c.Name == "WrapStdSql" || c.Name == "WrapStdSqlCtx" || strings.HasPrefix(c.Name, "NewStmtCache"):
		return builder.Return(p, c.Args[0])
	case c.Name == "Placeholders":
		return builder.Return(p, p.String(placeholders(p, c.Args[0])))
	}
	chain := builder.NewChain()
	if sql, ok := expressionOf(p, c); ok {
		chain.Clauses[expression] = sql
	} else if !extend(p, chain, c.Name, c.Args) {
		return builder.Return(p)
	}
	return builder.Return(p, p.Seal(chain))
}

func callMethod(p builder.Path, c builder.Call, receiver builder.Value) []builder.Outcome {
	chain, known := p.ChainOf(receiver)
	if !known {
		// A StatementBuilder that comes from out of view only sets the placeholders.
		if chain = builder.NewChain(); c.Receiver != "StatementBuilderType" {
			chain.Values[unknown] = receiver
		}
	}
	name := c.Name
	switch {
	case runnerMethod(name) != "":
		on := chain.Values[runner]
		if on == nil {
			on = p.Pool()
		}
		var ctx []builder.Value
		if strings.HasSuffix(name, "Context") {
			ctx = c.Args[1:2]
		}
		return unlessRefused(p, c, receiver, func() []builder.Outcome { return run(p, c, on, render(chain), ctx) })
	case c.Receiver == "InsertBuilder" && (name == "SetMap" || name == "Select"), c.Receiver == "DeleteBuilder" && name == "From":
		name = c.Receiver + "." + name
	}
	if !extend(p, chain, name, c.Args[1:]) {
		p.Use(c.Args[1:]...)
		chain.Values[unknown] = p.Unknown(nil)
	}
	return builder.Return(p, p.Seal(chain))
}

// unlessRefused returns the outcomes of proceed, and that in which the call returns an
// error and sends nothing, as far as each can occur with the chain v.
func unlessRefused(p builder.Path, c builder.Call, v builder.Value, proceed func() []builder.Outcome) []builder.Outcome {
	chain, _ := p.ChainOf(v)
	refused, last := lacksRows(chain), len(c.Results)-1
	if refused == builder.No || c.Results[last].Name != "error" {
		return proceed()
	}
	results := make([]builder.Value, last, last+1)
	outcomes := builder.Return(p.Fork(), append(results, p.Failure(""))...)
	if refused == builder.Perhaps {
		outcomes = append(outcomes, proceed()...)
	}
	return outcomes
}

// run hands sql to the runner, which may be a type of the program's own.
func run(p builder.Path, c builder.Call, on builder.Value, sql builder.SQL, ctx []builder.Value) (outcomes []builder.Outcome) {
	args := slices.Concat(ctx, []builder.Value{p.String(sql.Replace("??", "?")), p.Arguments()})
	if !strings.HasPrefix(c.Name, "Scan") {
		return p.CallMethod(on, runnerMethod(c.Name), args, c.Results...)
	}
	for _, row := range p.CallMethod(on, runnerMethod(c.Name), args, &ir.Type{Name: Package + ".RowScanner", Kind: ir.Interface}) {
		outcomes = append(outcomes, row.CallMethod(row.Results[0], "Scan", c.Args[len(c.Args)-1:], c.Results...)...)
	}
	return outcomes
}

// finished returns the text of v as ToSql does, with its arguments in their places.
func finished(p builder.Path, v builder.Value) builder.SQL {
	sql := sqlizer(p, v)
	if chain, ok := p.ChainOf(v); ok && chain.Has(format) {
		return sql.Replace("??", "?")
	}
	return sql
}

// placeholders lets one and two stand for any number.
func placeholders(p builder.Path, count builder.Value) builder.SQL {
	const most = 1000
	var n int
	text, _ := p.Text(count).Constant()
	if _, err := fmt.Sscan(text, &n); err != nil || n > most {
		return builder.Either(builder.Literal("?"), builder.Literal("?,?"))
	}
	return builder.Literal(strings.TrimPrefix(strings.Repeat(",?", max(n, 0)), ","))
}
