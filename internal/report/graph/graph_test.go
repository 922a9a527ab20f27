package graph

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/sqlscript"
)

// skew has a pivot, Pay, between a reader and a writer.
const skew = `-- name: Show
SELECT n FROM bills;
-- name: Pay
BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT n FROM rates; UPDATE bills SET n = 1; COMMIT;
-- name: Set
UPDATE rates SET n = 2;
-- name: Alone
SELECT n FROM notes;
`

// hostile is a name that means something to Graphviz, Mermaid, HTML and Markdown.
const hostile = "\"];x->y\\N<b>&lt;`*a*`%%{i}%%$$x$$fa:fa-a|#35;"

func graphOf(t *testing.T, text string) *Graph {
	t.Helper()
	app, err := sqlscript.Parse("a.sql", text)
	if err != nil {
		t.Fatal(err)
	}
	return Of(check.Run(app, check.OneDatabase(nil), check.Options{}))
}

func hostileGraph(t *testing.T) *Graph {
	t.Helper()
	g := graphOf(t, strings.ReplaceAll(skew, "rates", `"`+strings.ReplaceAll(hostile, `"`, `""`)+`"`))
	g.Nodes[0].Name = hostile
	return g
}

func output(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestPivotLiesBetweenVulnerableEdges(t *testing.T) {
	g := graphOf(t, skew)
	var vulnerable, pivots []string
	for _, e := range g.Edges {
		if e.Vulnerable {
			vulnerable = append(vulnerable, fmt.Sprint(g.Nodes[e.From].Name, " ", g.Nodes[e.To].Name, " ", e.On, " ", e.FromAt.Line, " ", e.ToAt.Line))
		}
	}
	for _, n := range g.Nodes {
		if n.Pivot {
			pivots = append(pivots, n.Name)
		}
	}
	if want := []string{"a.Show a.Pay bills.n 2 4", "a.Pay a.Set rates.n 4 6"}; !slices.Equal(vulnerable, want) {
		t.Errorf("vulnerable: %q, want %q", vulnerable, want)
	}
	if !slices.Equal(pivots, []string{"a.Pay"}) || fmt.Sprint(g.Dangerous) != "[{[0] 1 [2]}]" {
		t.Errorf("pivots %q, structures %v", pivots, g.Dangerous)
	}
}

func TestGraphvizDrawsTextAsText(t *testing.T) {
	g := hostileGraph(t)
	dot := exec.CommandContext(t.Context(), "dot", "-Tsvg")
	var stderr bytes.Buffer
	dot.Stdin, dot.Stderr = strings.NewReader(output(t, g.Dot)), &stderr
	svg, err := dot.Output()
	if err != nil {
		t.Fatalf("dot (scripts/install-test-tools installs it): %v\n%s", err, &stderr)
	}
	var picture struct {
		Shapes []struct {
			Class string   `xml:"class,attr"`
			Texts []string `xml:"text"`
		} `xml:"g>g"`
	}
	if err := xml.Unmarshal(svg, &picture); err != nil {
		t.Fatal(err)
	}
	labels := map[string][]string{}
	for _, shape := range picture.Shapes {
		labels[shape.Class] = append(labels[shape.Class], shape.Texts[0])
	}
	if !slices.Equal(labels["node"], []string{hostile, "a.Pay", "a.Set"}) ||
		len(labels["edge"]) != len(g.Arrows()) || !slices.Contains(labels["edge"], hostile+".n") {
		t.Errorf("labels: %q", labels)
	}
	if dashed := bytes.Count(svg, []byte("stroke-dasharray")); dashed != 2 {
		t.Errorf("%d dashed edges, want the two vulnerable ones", dashed)
	}
}

func TestMermaid(t *testing.T) {
	got := output(t, graphOf(t, skew).Mermaid)
	for _, want := range []string{`t1[["a.Pay<br>repeatable-read, not-robust, pivot"]]:::notrobust`, `t0 -.->|"bills.n"| t1`, `t1 -->|"wr"| t0`} {
		if !strings.Contains(got, "  "+want+"\n") {
			t.Errorf("no %s in:\n%s", want, got)
		}
	}
	label := regexp.MustCompile(`t0\("((?:[a-zA-Z-]|#\d+;|\d)*)<br>`).FindStringSubmatch(output(t, hostileGraph(t).Mermaid))
	if label == nil || html.UnescapeString(strings.ReplaceAll(label[1], "#", "&#")) != strings.NewReplacer("$", "$\u2060", ":", ":\u2060").Replace(hostile) {
		t.Errorf("the label is not the name in letters and entity codes: %q", label)
	}
}

func TestMermaidIsCutToWhatItDraws(t *testing.T) {
	got := output(t, graphOf(t, strings.Repeat("BEGIN; SELECT n FROM t; UPDATE t SET n = 1; COMMIT;\n", 30)).Mermaid)
	if edges := strings.Count(got, "->|"); edges != mermaidEdges || len(got) > mermaidBytes || !strings.Contains(got, "500 of 900 edges") {
		t.Errorf("%d edges in %d bytes", edges, len(got))
	}
}
