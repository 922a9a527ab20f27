package html

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/report/layout"
)

// graphData is what the script draws from. A graph may have an edge for each
// pair of transactions, so edges are rows of numbers and each text stands once.
type graphData struct {
	Nodes []nodeData `json:"nodes"`
	// Edges are from, to, kind (rw, wr, ww), 1 if vulnerable, and the Texts of what
	// they meet on and of the two statements' positions.
	Edges [][7]int `json:"edges"`
	Texts []string `json:"texts"`
	// Cycles are the pairs of nodes that follow each other in a finding's witness.
	Cycles []layout.Edge `json:"cycles"`
	// Layouts has, for each view, rows of a node and its cell's X and Y.
	Layouts struct {
		All        [][3]int `json:"all"`
		Vulnerable [][3]int `json:"vulnerable"`
		Findings   [][3]int `json:"findings"`
	} `json:"layouts"`
}

type nodeData struct {
	Name     string        `json:"name"`
	Label    string        `json:"label"`
	Position string        `json:"position"`
	Level    string        `json:"level"`
	Verdict  check.Verdict `json:"verdict"`
	Listed   bool          `json:"listed"`
	Pivot    bool          `json:"pivot"`
	Tables   []string      `json:"tables"`
}

func (b *builder) graphData() graphData {
	d := graphData{Nodes: []nodeData{}, Edges: [][7]int{}, Texts: []string{}, Cycles: []layout.Edge{}}
	for _, n := range b.Graph.Nodes {
		d.Nodes = append(d.Nodes, nodeData{
			Name: n.Name, Label: n.Name[strings.LastIndexByte(n.Name, '.')+1:], Position: b.Position(n.Script.Position),
			Level: finding.LevelWords(n.Program.Level), Verdict: n.Verdict, Listed: n.Listed, Pivot: n.Pivot, Tables: tablesOf(n.Transaction),
		})
	}
	d.addEdges(b)
	for _, f := range b.Result.Findings {
		if f.Witness == nil {
			continue
		}
		cycle := b.cycle(f.Witness)
		for i, node := range cycle {
			d.Cycles = append(d.Cycles, layout.Edge{node, cycle[(i+1)%len(cycle)]})
		}
	}
	var vulnerable, others []layout.Edge
	for _, a := range b.Graph.Arrows() {
		if a.Vulnerable {
			vulnerable = append(vulnerable, layout.Edge{a.From, a.To})
		} else {
			others = append(others, layout.Edge{a.From, a.To})
		}
	}
	d.Layouts.All, d.Layouts.Vulnerable, d.Layouts.Findings = layOut(slices.Concat(vulnerable, others)), layOut(vulnerable), layOut(d.Cycles)
	return d
}

func (d *graphData) addEdges(b *builder) {
	index := map[string]int{}
	text := func(s string) int {
		if _, ok := index[s]; !ok {
			index[s] = len(d.Texts)
			d.Texts = append(d.Texts, s)
		}
		return index[s]
	}
	for _, e := range b.Graph.Edges {
		row := [7]int{e.From, e.To, int(e.Kind), 0, text(e.On), text(e.FromAt.Short()), text(e.ToAt.Short())}
		if e.Vulnerable {
			row[3] = 1
		}
		d.Edges = append(d.Edges, row)
	}
}

func tablesOf(t *check.Transaction) []string {
	tables := []string{}
	for _, step := range t.Program.Steps {
		for _, access := range step.Accesses {
			if access.Table != nil && !access.Implied && !slices.Contains(tables, access.Table.Name) {
				tables = append(tables, access.Table.Name)
			}
		}
	}
	return tables
}

// layOut places the ends of edges.
func layOut(edges []layout.Edge) [][3]int {
	rows, local := [][3]int{}, map[int]int{}
	renamed := make([]layout.Edge, len(edges))
	for i, e := range edges {
		for end, node := range e {
			if _, ok := local[node]; !ok {
				local[node] = len(rows)
				rows = append(rows, [3]int{node})
			}
			renamed[i][end] = local[node]
		}
	}
	for i, cell := range layout.Place(len(rows), renamed) {
		rows[i][1], rows[i][2] = cell.X, cell.Y
	}
	return rows
}
