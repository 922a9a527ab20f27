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

// A dataflow holds what has been traced of the ways from a transaction's reads to its writes.
type dataflow struct {
	influences map[missed]influence
	reached    map[script.Site]map[int]influence
	uses       map[script.Site][]use
	writing    map[int]bool
}

func newDataflow() dataflow {
	return dataflow{influences: map[missed]influence{}, reached: map[script.Site]map[int]influence{}}
}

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
	// The search of an UPDATE or DELETE decides no write but itself.
	own := t.writers()[node] && read.In(t.Program).Kind <= program.LockedRead
	if own && !read.In(t.Program).Implied {
		return computes
	}
	most := noInfluence
	for n, say := range t.follow(statement.Site, func(result script.Column) bool { return t.dependsOn(read, result, columns) }) {
		if t.writers()[n] && (n != node || own) {
			most = max(most, say)
		}
	}
	return most
}

// writers returns the nodes that write.
func (t *Transaction) writers() map[int]bool {
	if t.writing == nil {
		t.writing = map[int]bool{}
		for site, access := range t.accesses {
			if access.Kind.Writes() {
				t.writing[t.Program.Steps[site.Step].Node] = true
			}
		}
	}
	return t.writing
}

// reaches reports whether any result of one statement has a say in that of a node.
func (t *Transaction) reaches(from script.Site, node int) bool {
	if t.reached[from] == nil {
		t.reached[from] = t.follow(from, func(script.Column) bool { return true })
	}
	return t.reached[from][node] != noInfluence
}

// A use is a statement's dependence on a column of an earlier result.
type use struct {
	node   int
	column script.Column
	say    influence
}

// usesOf returns the uses of a statement's results.
func (t *Transaction) usesOf(site script.Site) []use {
	if t.uses != nil {
		return t.uses[site]
	}
	t.uses = map[script.Site][]use{}
	for i, node := range t.Script.Nodes {
		if node.Statement == nil {
			continue
		}
		seen := map[script.Source]bool{}
		add := func(sources []script.Source, say influence) {
			for _, s := range sources {
				if !seen[s] {
					seen[s], t.uses[s.Site] = true, append(t.uses[s.Site], use{i, s.Column, say})
				}
			}
		}
		for _, value := range slices.Concat(node.Statement.Args, node.Statement.Holes) {
			add(value.From, computes)
		}
		add(node.Statement.DecidedBy, decides)
	}
	return t.uses[site]
}

// follow returns, by node, the say that the stale columns of a statement's result have.
func (t *Transaction) follow(from script.Site, isStale func(script.Column) bool) map[int]influence {
	says := map[int]influence{}
	passedOn := map[script.Site]influence{} // by statements whose own results are stale in turn
	var pass func(u use, say influence)
	pass = func(u use, say influence) {
		says[u.node] = max(says[u.node], say)
		if site := t.statement(u.node).Site; say > passedOn[site] {
			passedOn[site] = say
			for _, next := range t.usesOf(site) {
				pass(next, min(say, next.say))
			}
		}
	}
	for _, u := range t.usesOf(from) {
		if isStale(u.column) {
			pass(u, u.say)
		}
	}
	return says
}

// picksRows reports whether the results of a read say which rows a write goes to.
func (t *Transaction) picksRows(read, write robust.Site) bool {
	statement, access := t.StatementAt(read.Step), write.In(t.Program)
	if statement == nil || t.StatementAt(write.Step) == nil || len(t.Derived.Origin(write.Step, write.Access).Via) > 0 {
		return false
	}
	return slices.ContainsFunc(actor{Transaction: t, site: write}.part().Params, func(p derive.Param) bool {
		return p.Column.Table == access.Table && overlap(access.Filter, program.Columns{Names: []string{p.Column.Column}}) &&
			slices.ContainsFunc(p.From, func(s script.Source) bool { return s.Site == statement.Site })
	})
}

// leads reports whether one step of t may run after another.
func (t *Transaction) leads(from, to int) bool { return t.comesTo(to, from, nil) }

// comesTo reports whether t can get to one step from another, and run none of the avoided.
func (t *Transaction) comesTo(to, from int, avoided map[int]bool) bool {
	seen := make([]bool, len(t.Program.Steps))
	for queue := []int{from}; len(queue) > 0 && !seen[to]; queue = queue[1:] {
		for _, next := range t.Program.Steps[queue[0]].Next {
			if !seen[next] && !avoided[queue[0]] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return seen[to]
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
