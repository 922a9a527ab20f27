// Package derive turns a script and a schema into a program. It makes each text
// parsable, has package sqlaccess read its statements, joins their steps along the
// script's paths, and then follows what only the whole graph shows: savepoints,
// session locks and the level.
package derive

import (
	"cmp"
	"slices"
	"sync"

	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// A Deriver derives the programs of one database. All of them share its tables,
// so a script may be edited and derived again. It is safe for concurrent use.
type Deriver struct {
	catalog *schema.Catalog
	db      *sqlaccess.Database
	texts   sync.Map // a Statement's SQL to its *text
}

// New returns a Deriver for a schema, which may be nil.
func New(catalog *schema.Catalog) *Deriver {
	return &Deriver{catalog: catalog, db: sqlaccess.NewDatabase(catalog)}
}

// Table returns the table that a statement means by a name, or nil if neither
// the schema nor any script derived so far has it. schemaName may be empty.
func (d *Deriver) Table(schemaName, name string) *program.Table { return d.db.Table(schemaName, name) }

// Relation returns the schema's description of a table, or nil if it has none.
// A partition or inheriting table is one table with its root.
func (d *Deriver) Relation(t *program.Table) *schema.Table { return d.db.Relation(t) }

// A derivation is the work on one script.
type derivation struct {
	deriver *Deriver
	*Result
	session *sqlaccess.Session
	graph
	// learnt has, for each result variable, the term that every statement which
	// gives it a value says it equals. It is Unknown if they do not agree.
	learnt map[program.Variable]program.Term
	// deferring is the first statement that queues a trigger for the commit.
	deferring *Place
}

// Script derives the program of s, which it does not change. It never fails:
// what it cannot read is among the gaps.
func (d *Deriver) Script(s *script.Script) *Result {
	v := &derivation{
		deriver: d,
		Result: &Result{Script: s, Statements: make([]*Statement, len(s.Nodes)), Program: &program.Program{
			Name: s.Name, Level: s.Begin.Level, ReadOnly: s.Begin.ReadOnly, Deferrable: s.Begin.Deferrable,
		}},
		session: d.db.NewSession(lastVariable(s)),
		graph:   make(graph, max(len(s.Nodes), 1)),
		learnt:  map[program.Variable]program.Term{},
	}
	for _, node := range inOrder(s) {
		v.addNode(node)
	}
	v.mergeVariants()
	v.addDeferred()
	v.followSavepoints()
	v.prune()
	v.followEnds()
	v.releaseSessionLocks()
	v.followModes()
	v.finish()
	return v.Result
}

func lastVariable(s *script.Script) program.Variable {
	var last program.Variable
	for _, node := range s.Nodes {
		for _, v := range node.Renews {
			last = max(last, v)
		}
		if node.Statement == nil {
			continue
		}
		for _, value := range slices.Concat(node.Statement.Args, node.Statement.Holes) {
			last = max(last, value.Term.Variable)
		}
		for _, r := range node.Statement.Results {
			last = max(last, r.Variable)
		}
	}
	return last
}

// inOrder returns the nodes so that each comes after those on every path to it.
func inOrder(s *script.Script) []int {
	var order []int
	seen := make([]bool, len(s.Nodes))
	for root := range s.Nodes {
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			if i := queue[0]; !seen[i] {
				seen[i] = true
				order = append(order, i)
				queue = append(queue, s.Nodes[i].Next...)
			}
		}
	}
	return order
}

func (v *derivation) addNode(i int) {
	node := v.Script.Nodes[i]
	v.graph[i] = step{Place: Place{Node: i}, renews: node.Renews}
	if node.Gap != nil {
		v.addGap(Gap{Gap: *node.Gap, Node: i})
	}
	exits := []int{i}
	if node.Statement != nil {
		if v.isNoPath(node.Statement) {
			return
		}
		v.Statements[i] = &Statement{}
		err := fault.Catch(func() error {
			exits = v.addStatement(i, node.Statement)
			return nil
		})
		if err != nil {
			v.gap(i, script.Internal, err.Error())
		}
	}
	for _, exit := range exits {
		v.graph[exit].next = append(v.graph[exit].next, node.Next...)
		v.graph[exit].commits = node.Commits
	}
}

// isNoPath reports whether s is a text that the program cannot have meant to build:
// unlike another of its call, it does not parse or lacks a WITH query that it reads.
func (v *derivation) isNoPath(s *script.Statement) bool {
	t := v.deriver.text(s.SQL)
	broken := s.Speculative && t.cause == script.Syntax
	return (broken || len(t.lacking) > 0) && slices.ContainsFunc(v.Script.Nodes, func(n script.Node) bool {
		if n.Statement == nil || n.Statement.Site != s.Site {
			return false
		}
		other := v.deriver.text(n.Statement.SQL)
		return broken && other.cause == "" || len(other.lacking) == 0 && len(intersection(t.lacking, other.defined)) > 0
	})
}

// addStatement adds the steps of a node's text, and returns those that end it.
func (v *derivation) addStatement(node int, s *script.Statement) []int {
	t := v.deriver.text(s.SQL)
	if t.cause != "" {
		v.gap(node, t.cause, t.problem)
	}
	if t.widened {
		v.addGap(Gap{Node: node, Widened: true, Gap: script.Gap{
			Cause: script.UnknownFragment, Position: s.Call.Position, Detail: "part of the SQL is only known at run time",
		}})
	}
	values := t.values(s)
	exits := []int{node}
	var learnt map[program.Variable]program.Term
	for i, part := range t.parts {
		in := sqlaccess.Input{Node: part.node, Params: values, Rows: s.Rows, Results: s.Results, Scanned: s.Scanned, Failed: s.Failed}
		if len(t.parts) > 1 {
			// Drivers differ on which statement's result they hand back.
			if in.Results, in.Scanned = nil, false; in.Rows != program.Unchecked {
				in.Rows = program.Counted
			}
		}
		effect := v.session.Read(in)
		if t.widened {
			widen(effect)
		}
		at := Place{Node: node, Part: i}
		exits, learnt = v.splice(at, effect, exits, i == 0), effect.Learnt
		if v.deferring == nil && v.session.Defers() {
			v.deferring = &at
		}
		v.Statements[node].Parts = append(v.Statements[node].Parts, part.describe(effect, values))
	}
	for _, r := range s.Results {
		if earlier, ok := v.learnt[r.Variable]; ok && earlier != learnt[r.Variable] {
			v.learnt[r.Variable] = program.Term{}
		} else {
			v.learnt[r.Variable] = learnt[r.Variable]
		}
	}
	return exits
}

// widen allows for a fragment that ends a statement early or narrows it, which no
// filling stands for.
func widen(effect *sqlaccess.Effect) {
	for _, s := range effect.Steps {
		for i := range s.Accesses {
			if a := &s.Accesses[i]; len(a.Selector) == 0 && len(a.Values) == 0 {
				a.Optional, a.Residual = true, a.Kind != program.Insert
			}
		}
	}
}

// splice adds an effect's steps after the given ones, and returns its exits. With
// inPlace set, its first step takes the place of the one given.
func (v *derivation) splice(at Place, effect *sqlaccess.Effect, after []int, inPlace bool) []int {
	for _, g := range effect.Gaps {
		v.gap(at.Node, g.Cause, g.Detail)
	}
	v.DDL = v.DDL || effect.DDL
	index := make([]int, len(effect.Steps))
	for i := range index {
		if i == 0 && inPlace {
			index[i] = after[0]
			continue
		}
		index[i] = len(v.graph)
		v.graph = append(v.graph, step{})
	}
	for i, from := range effect.Steps {
		s := &v.graph[index[i]]
		s.Place, s.accesses, s.born, s.snapshot, s.unlocks = at, from.Accesses, from.Born, from.Snapshot, from.Unlocks
		for _, next := range from.Next {
			s.next = append(s.next, index[next])
		}
	}
	v.graph[index[0]].control = effect.Control
	for _, i := range after {
		if !inPlace {
			v.graph[i].next = append(v.graph[i].next, index[0])
		}
	}
	exits := make([]int, len(effect.Exits))
	for i, exit := range effect.Exits {
		exits[i] = index[exit]
	}
	return exits
}

// addDeferred puts the deferred triggers between the last statements and the commit.
func (v *derivation) addDeferred() {
	if v.deferring == nil {
		return
	}
	at := *v.deferring
	err := fault.Catch(func() error {
		effect := v.session.AtCommit()
		var last []int
		for i := range v.graph {
			if v.graph[i].commits {
				last, v.graph[i].commits = append(last, i), false
			}
		}
		for _, exit := range v.splice(at, effect, last, false) {
			v.graph[exit].commits = true
		}
		return nil
	})
	if err != nil {
		v.gap(at.Node, script.Internal, err.Error())
	}
}

func (v *derivation) gap(node int, cause script.Cause, detail string) {
	v.addGap(Gap{Node: node, Gap: script.Gap{Cause: cause, Position: v.positionOf(node), Detail: detail}})
}

func (v *derivation) addGap(g Gap) {
	if !slices.Contains(v.Gaps, g) {
		v.Gaps = append(v.Gaps, g)
	}
}

func (v *derivation) positionOf(node int) source.Position {
	if s := v.Script.Nodes[node].Statement; s != nil {
		return s.Call.Position
	}
	return v.Script.Position
}

// finish turns the graph into the program.
func (v *derivation) finish() {
	loops := v.hasCycle()
	for _, s := range v.graph {
		out := program.Step{Next: s.next, Commits: s.commits, Snapshot: s.snapshot, Node: s.Node}
		if loops {
			out.Renews = v.session.Renewed(slices.Concat(s.renews, s.born))
		}
		origins := make([]Origin, len(s.accesses))
		for i, a := range s.accesses {
			a.Undone = a.Undone || s.undone
			sqlaccess.MapTerms(&a.Access, v.substitute)
			out.Accesses = append(out.Accesses, a.Access)
			origins[i] = Origin{Place: s.Place, Via: a.Via, Alias: a.Alias, Top: a.Top, Lockable: a.Lockable}
		}
		v.Program.Steps, v.origins = append(v.Program.Steps, out), append(v.origins, origins)
	}
	slices.SortStableFunc(v.Gaps, func(a, b Gap) int { return cmp.Compare(a.Node, b.Node) })
	for node, s := range v.Statements {
		if s != nil {
			s.Read = !slices.ContainsFunc(v.Gaps, func(g Gap) bool { return g.Node == node })
			s.Widened = !s.Read && !slices.ContainsFunc(v.Gaps, func(g Gap) bool { return g.Node == node && !g.Widened })
		}
	}
}

// substitute replaces a result variable by the term that it is known to equal: the
// id of a row that was looked up by id, or a key that an insert has generated.
func (v *derivation) substitute(t program.Term) program.Term {
	for range v.learnt {
		same := v.learnt[t.Variable]
		if t.Kind != program.Var || same.Kind != program.Var && (same.Kind != program.Generated || t.Offset != 0) {
			break
		}
		same.Offset += t.Offset
		t = same
	}
	return t
}
