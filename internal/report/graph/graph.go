// Package graph is the interference graph as reports show it: which transactions
// conflict, which conflicts are vulnerable, and where two of those meet in a
// dangerous structure. The terms are those of Fekete, Liarokapis, O'Neil, O'Neil
// and Shasha, "Making Snapshot Isolation Serializable".
package graph

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// A Graph holds the listed transactions of a result, their edges, and the
// transactions at the other ends. Nodes are referred to by index.
type Graph struct {
	Nodes []Node
	// Edges are in order of From, To and Kind.
	Edges []Edge
	// Dangerous is in order of Pivot.
	Dangerous []Structure
}

// A Node is a transaction.
type Node struct {
	*check.Transaction
	// Name is the script's, with its place among those of that name if there are
	// several: "app.Sync (2)". No two nodes share it.
	Name    string
	Verdict check.Verdict
	// Listed is false for a transaction that is only here as an opponent. It is
	// never marked as a pivot, since not all of its edges are in the graph.
	Listed, Pivot bool
}

// An Edge says that a run of From can be ordered before a run of To.
type Edge struct {
	From, To int
	Kind     robust.Dependency
	// Vulnerable is set if From can miss To's write while the two overlap.
	Vulnerable bool
	// On is what they meet on, at the statements FromAt and ToAt. The two may
	// meet in other places too.
	On           string
	FromAt, ToAt source.Position
}

// A Structure stands for the dangerous structures from each of In, through
// Pivot, to each of Out.
type Structure struct {
	In    []int
	Pivot int
	Out   []int
}

// Of returns the graph of r at the levels that its transactions have.
func Of(r *check.Result) *Graph {
	full := r.Workload.Graph()
	listed, shown := map[*program.Program]bool{}, map[*program.Program]bool{}
	for _, t := range r.Listed() {
		listed[t.Program], shown[t.Program] = true, true
	}
	arcs := slices.DeleteFunc(full.Arcs, func(a robust.Arc) bool { return !listed[a.From] && !listed[a.To] })
	for _, arc := range arcs {
		shown[arc.From], shown[arc.To] = true, true
	}

	g, index := &Graph{}, map[*program.Program]int{}
	for i, name := range uniqueNames(r.Transactions) {
		if t := r.Transactions[i]; shown[t.Program] {
			index[t.Program] = len(g.Nodes)
			g.Nodes = append(g.Nodes, Node{Transaction: t, Name: name, Verdict: r.Verdict(t), Listed: listed[t.Program]})
		}
	}
	for _, arc := range arcs {
		from, to := index[arc.From], index[arc.To]
		g.Edges = append(g.Edges, Edge{
			From: from, To: to, Kind: arc.Edge.Kind, Vulnerable: arc.Vulnerable, On: check.Columns(arc.Edge.Table, arc.Edge.Columns),
			FromAt: g.Nodes[from].SpanAt(arc.Edge.From.Step).Position, ToAt: g.Nodes[to].SpanAt(arc.Edge.To.Step).Position,
		})
	}
	slices.SortFunc(g.Edges, func(a, b Edge) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Kind, b.Kind))
	})
	g.addDangerous(slices.DeleteFunc(full.Dangerous, func(d robust.DangerousStructure) bool { return !listed[d.Pivot] }), index)
	return g
}

func uniqueNames(transactions []*check.Transaction) []string {
	total, seen := map[string]int{}, map[string]int{}
	for _, t := range transactions {
		total[t.Script.Name]++
	}
	names := make([]string, len(transactions))
	for i, t := range transactions {
		name := t.Script.Name
		if seen[name]++; total[name] > 1 {
			name = fmt.Sprintf("%s (%d)", name, seen[name])
		}
		names[i] = name
	}
	return names
}

// addDangerous merges the structures of a pivot that differ only in one end.
// Listed singly, they grow with the cube of the number of transactions.
func (g *Graph) addDangerous(structures []robust.DangerousStructure, index map[*program.Program]int) {
	for len(structures) > 0 {
		first := structures[0]
		s := Structure{In: []int{index[first.In]}, Pivot: index[first.Pivot]}
		for ; len(structures) > 0 && structures[0].Pivot == first.Pivot && structures[0].In == first.In; structures = structures[1:] {
			s.Out = append(s.Out, index[structures[0].Out])
		}
		g.Nodes[s.Pivot].Pivot = true
		g.merge(s)
	}
}

func (g *Graph) merge(s Structure) {
	for i := len(g.Dangerous) - 1; i >= 0 && g.Dangerous[i].Pivot == s.Pivot; i-- {
		if known := &g.Dangerous[i]; slices.Equal(known.Out, s.Out) {
			known.In = append(known.In, s.In...)
			return
		}
	}
	g.Dangerous = append(g.Dangerous, s)
}
