package report

import (
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/report/graph"
)

// graphSection lists the edges under each transaction, then the dangerous structures.
func (r *Report) graphSection(p *page) {
	g := r.Graph
	if g == nil {
		return
	}
	p.gap()
	if len(g.Edges) == 0 {
		p.linef("Dependency graph: no two transactions conflict.")
		return
	}
	p.paragraph("", "Dependency graph. An edge says that one run can be ordered before another: it misses the other's "+
		"write (rw), or the other sees (wr) or overwrites (ww) its own. A vulnerable edge can join runs that overlap.")
	rows := [][]string{{"FROM", "TO", "KIND", "ON", "AT"}}
	for _, e := range g.Edges {
		kind := e.Kind.String()
		if e.Vulnerable {
			kind += " vulnerable"
		}
		rows = append(rows, []string{g.Nodes[e.From].Name, g.Nodes[e.To].Name, kind, e.On, e.FromAt.Short() + " -> " + e.ToAt.Short()})
	}
	p.table("  ", rows)
	p.gap()
	if len(g.Dangerous) == 0 {
		p.linef("No dangerous structure: no two vulnerable edges come in a row.")
		return
	}
	p.linef("Dangerous structures, each two vulnerable edges in a row, through a pivot:")
	for _, s := range g.Dangerous {
		p.linef("  pivot %s", g.Nodes[s.Pivot].Name)
		p.paragraph("    in:  ", strings.Join(r.nodeNames(s.In), ", "))
		p.paragraph("    out: ", strings.Join(r.nodeNames(s.Out), ", "))
	}
}

func (r *Report) nodeNames(nodes []int) []string {
	return listOf(nodes, func(i int) string { return r.Graph.Nodes[i].Name })
}

type jsonGraph struct {
	Nodes     []jsonNode      `json:"nodes"`
	Edges     []jsonEdge      `json:"edges"`
	Dangerous []jsonStructure `json:"dangerousStructures"`
}

type jsonNode struct {
	Name     string        `json:"name"`
	Position string        `json:"position"`
	Level    string        `json:"level"`
	Verdict  check.Verdict `json:"verdict"`
	Listed   bool          `json:"listed"`
	Pivot    bool          `json:"pivot"`
}

type jsonEdge struct {
	From         string `json:"from"`
	To           string `json:"to"`
	Kind         string `json:"kind"`
	Vulnerable   bool   `json:"vulnerable"`
	On           string `json:"on"`
	FromPosition string `json:"fromPosition"`
	ToPosition   string `json:"toPosition"`
}

type jsonStructure struct {
	In    []string `json:"in"`
	Pivot string   `json:"pivot"`
	Out   []string `json:"out"`
}

func (r *Report) jsonGraph() *jsonGraph {
	g := r.Graph
	if g == nil {
		return nil
	}
	return &jsonGraph{
		Nodes: listOf(g.Nodes, func(n graph.Node) jsonNode {
			return jsonNode{n.Name, r.Position(n.Script.Position), n.Program.Level.String(), n.Verdict, n.Listed, n.Pivot}
		}),
		Edges: listOf(g.Edges, func(e graph.Edge) jsonEdge {
			return jsonEdge{g.Nodes[e.From].Name, g.Nodes[e.To].Name, e.Kind.String(), e.Vulnerable, e.On, r.Position(e.FromAt), r.Position(e.ToAt)}
		}),
		Dangerous: listOf(g.Dangerous, func(s graph.Structure) jsonStructure {
			return jsonStructure{r.nodeNames(s.In), g.Nodes[s.Pivot].Name, r.nodeNames(s.Out)}
		}),
	}
}
