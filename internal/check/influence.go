package check

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// An influence is the say that a read has in its transaction's writes.
type influence uint8

const (
	noInfluence influence = iota
	decides               // whether a write runs
	computes              // what it stores, or in which rows
)

// influence returns the say that what w's stale read misses has in t's writes.
func (t *Transaction) influence(w *robust.Witness) influence {
	edge, columns := w.Edges[0], program.Columns{}
	if kind := edge.To.In(w.S()).Kind; kind == program.Update || kind == program.Upsert && w.Category != robust.Phantom {
		columns = edge.Columns
	}
	return t.influenceOf(edge.From, columns)
}

// A missed is a read with some of its columns, or with none its rows.
type missed struct {
	read    robust.Site
	columns string
}

// influenceOf follows the results that depend on some columns of a read, or with
// none on which rows there are, from statement to statement until one writes.
func (t *Transaction) influenceOf(read robust.Site, columns program.Columns) influence {
	key := missed{read, strings.Join(columns.Names, "\x00")}
	found, known := t.influences[key]
	if !known {
		found = t.traceInfluence(read, columns)
		t.influences[key] = found
	}
	return found
}

func (t *Transaction) traceInfluence(read robust.Site, columns program.Columns) influence {
	node := t.Program.Steps[read.Step].Node
	statement := t.statement(node)
	if statement == nil {
		return noInfluence
	}
	writers := map[int]bool{}
	for site, access := range t.accesses {
		// The search of an UPDATE or DELETE decides no write but itself.
		if access.Kind.Writes() && (t.Program.Steps[site.Step].Node != node || read.In(t.Program).Kind <= program.LockedRead) {
			writers[t.Program.Steps[site.Step].Node] = true
		}
	}
	if writers[node] && !read.In(t.Program).Implied {
		return computes
	}
	isStale := func(s script.Source) bool {
		return s.Site == statement.Site && t.dependsOn(read, s.Column, columns)
	}
	return t.follow(isStale, writers)
}

// follow returns the greatest say that the stale results have in any of writers.
func (t *Transaction) follow(isStale func(script.Source) bool, writers map[int]bool) influence {
	passedOn := map[script.Site]influence{} // by statements whose own results are stale in turn
	say := func(sources []script.Source, direct influence) influence {
		most := noInfluence
		for _, s := range sources {
			if isStale(s) {
				return direct
			}
			most = max(most, min(direct, passedOn[s.Site]))
		}
		return most
	}
	most := noInfluence
	for changed := true; changed && most != computes; {
		changed = false
		for i, node := range t.Script.Nodes {
			if node.Statement == nil {
				continue
			}
			got := say(node.Statement.DecidedBy, decides)
			for _, value := range slices.Concat(node.Statement.Args, node.Statement.Holes) {
				got = max(got, say(value.From, computes))
			}
			if writers[i] {
				most = max(most, got)
			}
			if got > passedOn[node.Statement.Site] {
				passedOn[node.Statement.Site], changed = got, true
			}
		}
	}
	return most
}

// dependsOn reports whether a column of a statement's result may change with the
// given columns of one of its reads, or with no columns with the rows that it finds.
func (t *Transaction) dependsOn(read robust.Site, result script.Column, columns program.Columns) bool {
	node, access := t.Program.Steps[read.Step].Node, read.In(t.Program)
	isCount := result == script.Column{Index: script.RowCount}
	if statement := t.Derived.Statements[node]; isCount && statement != nil && len(statement.Parts) == 1 && statement.Parts[0].OneRow {
		return false
	}
	if columns.All || len(columns.Names) == 0 || overlap(columns, access.Filter) {
		return true
	}
	// What a subquery or a function reads may filter the rows.
	return !t.Derived.Origin(read.Step, read.Access).Top || t.carries(read, result, columns)
}

// carries reports whether a column of a statement's result may be computed from
// one of the given columns of one of its reads.
func (t *Transaction) carries(read robust.Site, result script.Column, columns program.Columns) bool {
	if result == (script.Column{Index: script.RowCount}) {
		return false
	}
	output := t.output(t.Program.Steps[read.Step].Node, result)
	return output == nil || slices.ContainsFunc(output.From, func(from derive.TableColumn) bool {
		return from.Table == read.In(t.Program).Table && (from.Column == "*" || slices.Contains(columns.Names, from.Column))
	})
}

// output returns what is known of one column of a node's result, or nil.
func (t *Transaction) output(node int, column script.Column) *derive.Output {
	statement := t.Derived.Statements[node]
	if statement == nil || len(statement.Parts) != 1 {
		return nil
	}
	outputs := statement.Parts[0].Outputs
	for i := range outputs {
		switch {
		case outputs[i].Name == "*":
			return nil
		case column.Name == "" && column.Index == i, column.Name != "" && column.Name == outputs[i].Name:
			return &outputs[i]
		}
	}
	return nil
}

func overlap(a, b program.Columns) bool {
	return a.All && (b.All || len(b.Names) > 0) || b.All && len(a.Names) > 0 ||
		slices.ContainsFunc(a.Names, func(name string) bool { return slices.Contains(b.Names, name) })
}
