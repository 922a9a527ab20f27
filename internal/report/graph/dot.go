package graph

import (
	"fmt"
	"io"
	"strings"
)

// Dot writes g for Graphviz. A vulnerable edge is dashed and red, and a pivot has
// a double border.
func (g *Graph) Dot(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, `digraph isolint {
  graph [rankdir=LR];
  node [shape=box, style="rounded,filled", fontname=Helvetica, fontsize=11, fontcolor=%q];
  edge [fontname=Helvetica, fontsize=9, color=%[2]q, fontcolor=%[2]q];
`, textColor, quietColor)
	arrows := g.Arrows()
	for _, i := range g.drawn(arrows) {
		n, borders := g.Nodes[i], 1
		if n.Pivot {
			borders = 2
		}
		paint := paintOf(n.Verdict)
		fmt.Fprintf(&out, "  t%d [label=\"%s\\n%s\", fillcolor=%q, color=%q, peripheries=%d];\n",
			i, dotText(n.Name), n.caption(), paint.fill, paint.line, borders)
	}
	for _, a := range arrows {
		fmt.Fprintf(&out, `  t%d -> t%d [label="%s"`, a.From, a.To, dotText(a.Label))
		if a.Vulnerable {
			fmt.Fprintf(&out, ", style=dashed, color=%[1]q, fontcolor=%[1]q", vulnerableColor)
		}
		out.WriteString("];\n")
	}
	out.WriteString("}\n")
	_, err := io.WriteString(w, out.String())
	return err
}

// dotText escapes text for a quoted label, in which Graphviz expands both
// backslash sequences and HTML entities.
func dotText(text string) string {
	return strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace(labelText(text))
}
