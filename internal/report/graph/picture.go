package graph

import (
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/check"
)

// An Arrow is all the edges from one node to another, as a picture draws them.
type Arrow struct {
	From, To   int
	Vulnerable bool
	// Label is what the vulnerable edge is on, or else the kinds of the edges.
	Label string
}

// Arrows returns the arrows of g, in the order of its edges.
func (g *Graph) Arrows() []Arrow {
	var arrows []Arrow
	for i, e := range g.Edges {
		if i == 0 || e.From != g.Edges[i-1].From || e.To != g.Edges[i-1].To {
			arrows = append(arrows, Arrow{From: e.From, To: e.To})
		}
		switch a := &arrows[len(arrows)-1]; {
		case e.Vulnerable:
			a.Vulnerable, a.Label = true, e.On
		case !a.Vulnerable:
			a.Label = strings.TrimSpace(a.Label + " " + e.Kind.String())
		}
	}
	return arrows
}

// caption is the second line of a node's box.
func (n Node) caption() string {
	parts := []string{n.Program.Level.String(), string(n.Verdict)}
	if n.Pivot {
		parts = append(parts, "pivot")
	}
	return strings.Join(parts, ", ")
}

// drawn returns the nodes that a picture of arrows needs: their ends, and the
// transactions that a reader would miss. A single statement that meets nobody is
// not among those.
func (g *Graph) drawn(arrows []Arrow) []int {
	ends := map[int]bool{}
	for _, a := range arrows {
		ends[a.From], ends[a.To] = true, true
	}
	var nodes []int
	for i, n := range g.Nodes {
		if ends[i] || n.Listed && (n.Script.Explicit || n.Annotated() || n.Verdict != check.Robust) {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// labelText makes the user's text fit for a label: of bounded length, and with no
// character that breaks or reorders a line.
func labelText(text string) string {
	const most = 120
	runes := []rune(text)
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = unicode.ReplacementChar
		}
	}
	return string(runes)
}

// A paint is the colours of a node.
type paint struct{ fill, line string }

func paintOf(v check.Verdict) paint {
	switch v {
	case check.Robust:
		return paint{"#e6f5ec", "#1a7f4b"}
	case check.NotRobust:
		return paint{"#fdeceb", vulnerableColor}
	default:
		return paint{"#fdf3dc", "#946200"}
	}
}

const (
	vulnerableColor = "#c62f2f"
	quietColor      = "#7c8594"
	textColor       = "#1b2230"
)
