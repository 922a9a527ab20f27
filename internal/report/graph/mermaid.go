package graph

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/check"
)

// Mermaid draws nothing at all past these, unless its host has raised them.
const (
	mermaidEdges = 500
	mermaidBytes = 50_000
)

// Mermaid writes g as a Mermaid flowchart. A vulnerable edge is dashed and red,
// and a pivot has double sides. A graph that Mermaid would refuse is cut down, to
// its vulnerable edges first, and then has a box that says so.
func (g *Graph) Mermaid(w io.Writer) error {
	arrows := g.Arrows()
	total := len(arrows)
	text := g.flowchart(g.drawn(arrows), arrows)
	for len(arrows) > mermaidEdges || len(text) > mermaidBytes {
		before := len(arrows)
		if arrows = slices.DeleteFunc(arrows, func(a Arrow) bool { return !a.Vulnerable }); len(arrows) == before {
			arrows = arrows[:min(mermaidEdges, before*9/10)]
		}
		text = g.flowchart(endsOf(arrows), arrows) +
			fmt.Sprintf("  cut[\"Too large for Mermaid. Shown are %d of %d edges, all vulnerable. See -format=html or dot.\"]\n", len(arrows), total)
	}
	_, err := io.WriteString(w, text)
	return err
}

func endsOf(arrows []Arrow) []int {
	var nodes []int
	for _, a := range arrows {
		nodes = append(nodes, a.From, a.To)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (g *Graph) flowchart(nodes []int, arrows []Arrow) string {
	var out strings.Builder
	out.WriteString("flowchart LR\n")
	for _, v := range []check.Verdict{check.Robust, check.NotRobust, check.Unknown} {
		fmt.Fprintf(&out, "  classDef %s fill:%s,stroke:%s,color:%s\n", mermaidClass(v), paintOf(v).fill, paintOf(v).line, textColor)
	}
	for _, i := range nodes {
		n, open, shut := g.Nodes[i], "(", ")"
		if n.Pivot {
			open, shut = "[[", "]]"
		}
		fmt.Fprintf(&out, "  t%d%s\"%s<br>%s\"%s:::%s\n", i, open, mermaidText(n.Name), n.caption(), shut, mermaidClass(n.Verdict))
	}
	var vulnerable []string
	for i, a := range arrows {
		line := "-->"
		if a.Vulnerable {
			line, vulnerable = "-.->", append(vulnerable, strconv.Itoa(i))
		}
		fmt.Fprintf(&out, "  t%d %s|\"%s\"| t%d\n", a.From, line, mermaidText(a.Label), a.To)
	}
	if len(vulnerable) > 0 {
		fmt.Fprintf(&out, "  linkStyle %s stroke:%s\n", strings.Join(vulnerable, ","), vulnerableColor)
	}
	return out.String()
}

func mermaidClass(v check.Verdict) string { return strings.ReplaceAll(string(v), "-", "") }

// mermaidText writes every sign as an entity code, but for a few in harmless
// places. A label is otherwise read for HTML, Markdown, formulas, icons and
// directives.
func mermaidText(text string) string {
	runes := []rune(labelText(text))
	inWord := func(i int) bool {
		return 0 <= i && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var out strings.Builder
	for i, r := range runes {
		switch {
		case inWord(i), r == ' ' && i > 0, r == '(', r == ')' && i == len(runes)-1,
			strings.ContainsRune("._-/", r) && inWord(i-1) && inWord(i+1):
			out.WriteRune(r)
		case r == '$', r == ':':
			// Even as codes these start a formula or an icon, unless a word joiner follows.
			fmt.Fprintf(&out, "#%d;#8288;", r)
		default:
			fmt.Fprintf(&out, "#%d;", r)
		}
	}
	return out.String()
}
