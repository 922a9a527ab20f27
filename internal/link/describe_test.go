package link_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// describe spells each function's scripts and flows. A script is its committing
// paths, with | between them and no node twice on one:
//
//	tx serializable: SELECT a(v1) some > v2; again(v3); UPDATE a(v2+1<, v3)
//
// Arguments follow the SQL, with < if computed from a result. Then come what is
// known of the rows and the variables scanned. again heads a loop, and lists
// the variables that it renews.
func describe(app *script.Application) map[string][]string {
	short := func(name string) string {
		return name[:strings.IndexByte(name, '.')] + name[strings.LastIndexByte(name, '.'):]
	}
	described, texts := map[string][]string{}, map[script.Site]string{}
	for _, s := range app.Scripts {
		paths := pathsFrom(s.Nodes, []int{0})
		slices.Sort(paths)
		line := heading(s) + ": " + strings.Join(slices.Compact(paths), " | ")
		described[short(s.Name)] = append(described[short(s.Name)], strings.Join(strings.Fields(line), " "))
		for _, n := range s.Nodes {
			if n.Statement != nil {
				texts[n.Statement.Site] = n.Statement.SQL
			}
		}
	}
	for _, f := range app.Flows {
		verb := "decides"
		if slices.ContainsFunc(f.Args, func(v script.Value) bool { return len(v.From) > 0 }) {
			verb = "computes"
		}
		described[short(f.Function)] = append(described[short(f.Function)], fmt.Sprint("flow: ", texts[f.Read], " ", verb, " ", texts[f.Write]))
	}
	return described
}

func heading(s *script.Script) string {
	if !s.Explicit {
		return "pool"
	}
	words := "tx" + map[script.LevelSource]string{
		script.Options: " " + s.Begin.Level.String(), script.Configured: " configured", script.Handed: " handed",
	}[s.Begin.Source]
	if s.Begin.ReadOnly {
		words += " read-only"
	}
	if s.Retried {
		words += " retried"
	}
	return words
}

func pathsFrom(nodes []script.Node, taken []int) (paths []string) {
	last := nodes[taken[len(taken)-1]]
	ends := last.Commits || slices.ContainsFunc(last.Next, func(next int) bool { return slices.Contains(taken, next) })
	if ends && (last.Statement != nil || last.Gap != nil || len(taken) == 1) {
		names := namer{}
		var steps []string
		for _, i := range taken[1:] {
			if step := names.node(nodes[i]); step != "" {
				steps = append(steps, step)
			}
		}
		paths = append(paths, strings.Join(steps, "; "))
	}
	for _, next := range last.Next {
		if !slices.Contains(taken, next) {
			paths = append(paths, pathsFrom(nodes, append(slices.Clip(taken), next))...)
		}
	}
	return paths
}

// A namer numbers the variables of one path.
type namer map[program.Variable]int

func (n namer) variable(v program.Variable) string {
	if n[v] == 0 {
		n[v] = len(n) + 1
	}
	return fmt.Sprint("v", n[v])
}

func (n namer) node(node script.Node) string {
	switch {
	case node.Gap != nil:
		return "gap " + string(node.Gap.Cause)
	case node.Statement != nil:
		return n.statement(node.Statement)
	case len(node.Renews) == 0:
		return ""
	}
	var renewed []string
	for _, v := range node.Renews {
		renewed = append(renewed, n.variable(v))
	}
	return "again(" + strings.Join(renewed, ", ") + ")"
}

func (n namer) statement(s *script.Statement) string {
	text := strings.NewReplacer(
		string(script.TextHole), "<text>", string(script.NumberHole), "<number>", string(script.ValueHole), "<value>",
	).Replace(strings.TrimSpace(s.SQL))
	var args []string
	for _, v := range s.Args {
		args = append(args, n.value(v))
	}
	if len(args) > 0 {
		text += "(" + strings.Join(args, ", ") + ")"
	}
	text += map[program.Rows]string{program.Some: " some", program.None: " none", program.Counted: " counted"}[s.Rows]
	if s.Failed {
		text += " failed"
	}
	if len(s.Results) > 0 {
		text += " >"
	}
	for _, result := range s.Results {
		if text += " " + n.variable(result.Variable); !result.Used {
			text += " unused"
		}
	}
	return text
}

func (n namer) value(v script.Value) (text string) {
	if v.Name != "" {
		text = v.Name + "="
	}
	switch v.Term.Kind {
	case program.Var:
		if text += n.variable(v.Term.Variable); v.Term.Offset != 0 {
			text += fmt.Sprintf("%+d", v.Term.Offset)
		}
	case program.Constant:
		text += fmt.Sprintf("%q", v.Term.Text)
	default:
		text += "?"
	}
	if len(v.From) > 0 {
		text += "<"
	}
	return text
}
