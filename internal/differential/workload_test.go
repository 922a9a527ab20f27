package differential

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// A workload is a set of routines on one of the schemas.
type workload struct {
	Schema   string
	Routines []routine
}

// A routine stands for a Go function that runs one transaction.
type routine struct {
	Level level
	// Loops is set if the statements are a loop's body. Each round has its own
	// @y and its own results.
	Loops      bool `yaml:",omitempty"`
	Statements []statement
}

// A statement's SQL names Go values: @x and @y are small inputs, @n is a number
// that no other instance has, @f is computed from all that was read, and other
// names are results. The suffix _1 adds one.
type statement struct {
	SQL  string
	Rows rows `yaml:",omitempty"`
	// Into names the result's columns. Nothing looks at _, and * is looked at in
	// every row.
	Into     []string `yaml:",flow,omitempty"`
	Optional bool     `yaml:",omitempty"`
}

type level string

const (
	readCommitted  level = "read-committed"
	repeatableRead level = "repeatable-read"
	serializable   level = "serializable"
)

func levels() []level { return []level{readCommitted, repeatableRead, serializable} }

func (l level) value() program.Level { return program.Level(slices.Index(levels(), l)) }

type rows string

const (
	unchecked rows = ""
	some      rows = "some"
	none      rows = "none"
	counted   rows = "counted"
)

func (r rows) value() program.Rows {
	return map[rows]program.Rows{some: program.Some, none: program.None, counted: program.Counted}[r]
}

func (w workload) clone() workload {
	w.Routines = slices.Clone(w.Routines)
	for i := range w.Routines {
		w.Routines[i].Statements = slices.Clone(w.Routines[i].Statements)
	}
	return w
}

func (w workload) writes() bool {
	return slices.ContainsFunc(w.Routines, func(r routine) bool { return slices.ContainsFunc(r.Statements, statement.changesRows) })
}

// judge returns a result whose transactions are the routines, in their order.
func (w workload) judge(catalog *schema.Catalog) *check.Result {
	app := &script.Application{}
	for i, r := range w.Routines {
		app.Scripts = append(app.Scripts, r.script(fmt.Sprint("app.T", i+1)))
	}
	return check.Run(app, check.OneDatabase(catalog), check.Options{})
}

// cycles returns the routines of each witness, the one with the stale read first.
func (w workload) cycles(catalog *schema.Catalog) [][]int {
	result := w.judge(catalog)
	var cycles [][]int
	for _, t := range result.Transactions {
		for _, witness := range result.Workload.Witnesses(t.Program) {
			var cycle []int
			for _, instance := range witness.Instances[:min(len(witness.Instances), maxInstances)] {
				cycle = append(cycle, slices.Index(result.Transactions, result.TransactionOf(instance.Program)))
			}
			cycles = append(cycles, cycle)
		}
	}
	return cycles
}

// verdict is isolint's word on the whole of w.
func (w workload) verdict(catalog *schema.Catalog) check.Verdict {
	result := w.judge(catalog)
	verdict := check.Robust
	for _, t := range result.Transactions {
		if own := result.Verdict(t); own != check.Robust && verdict != check.Unknown {
			verdict = own
		}
	}
	return verdict
}

var goValue = regexp.MustCompile(`@([a-z]+\d*)(_1)?`)

// A reference is one mention of a Go value.
type reference struct {
	name   string
	offset int64
}

// prepared returns the SQL with a placeholder for each mention of a Go value.
func (s statement) prepared() (string, []reference) {
	var references []reference
	sql := goValue.ReplaceAllStringFunc(s.SQL, func(mention string) string {
		name, next := strings.CutSuffix(mention[1:], "_1")
		ref := reference{name: name}
		if next {
			ref.offset = 1
		}
		references = append(references, ref)
		return "$" + strconv.Itoa(len(references))
	})
	return sql, references
}

// nullable reports whether the Go value can be null, which only a tag can.
func nullable(name string) bool { return strings.HasPrefix(name, "tag") }

// variables numbers the Go values of a routine.
type variables map[string]program.Variable

func (v variables) of(name string) program.Variable {
	if v[name] == 0 {
		v[name] = program.Variable(len(v) + 1)
	}
	return v[name]
}

// script returns r as the linker would: a start, the head of the loop, and then
// a node for each statement followed by one at which its paths meet.
func (r routine) script(name string) *script.Script {
	position := source.Position{File: name + ".go", Line: 1}
	s := &script.Script{
		ID: name, Name: name, Package: "app", Position: position, Explicit: true,
		Begin: script.Begin{Source: script.Options, Level: r.Level.value()},
		Nodes: []script.Node{{Next: []int{1}}, {}},
	}
	names := variables{}
	renews := []program.Variable{names.of("y")}
	for i, st := range r.Statements {
		linked := st.linked(names)
		position.Line = i + 2
		linked.Site, linked.Call = script.Site(position.String()), source.Span{Position: position}
		for _, result := range linked.Results {
			if result.Variable != 0 {
				renews = append(renews, result.Variable)
			}
		}
		at := len(s.Nodes)
		s.Nodes[at-1].Next = []int{at}
		if st.Optional {
			s.Nodes[at-1].Next = []int{at, at + 1}
		}
		s.Nodes = append(s.Nodes, script.Node{Statement: linked, Next: []int{at + 1}}, script.Node{})
	}
	last := &s.Nodes[len(s.Nodes)-1]
	last.Commits = true
	if r.Loops {
		last.Next, s.Nodes[1].Renews = []int{1}, renews
	}
	return s
}

func (s statement) linked(names variables) *script.Statement {
	sql, references := s.prepared()
	linked := &script.Statement{SQL: sql, Rows: s.Rows.value(), Scanned: true}
	for _, ref := range references {
		value := script.Value{NotNull: !nullable(ref.name)}
		if ref.name != "f" {
			value.Term = program.Term{Kind: program.Var, Variable: names.of(ref.name), Offset: ref.offset}
		}
		linked.Args = append(linked.Args, value)
	}
	for i, name := range s.Into {
		result := script.Result{Column: script.Column{Index: i}, Used: name != "_"}
		if name != "_" && name != "*" {
			result.Variable, result.NotNull = names.of(name), !nullable(name)
		}
		linked.Results = append(linked.Results, result)
	}
	return linked
}
