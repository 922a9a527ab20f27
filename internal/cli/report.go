package cli

import (
	"bytes"
	"context"
	"flag"
	"io"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
	"github.com/isolint/isolint/internal/report/graph"
	"github.com/isolint/isolint/internal/report/html"
	"github.com/isolint/isolint/internal/report/sarif"
	"github.com/isolint/isolint/internal/textfile"
)

// A format is one view of a judgement.
type format struct {
	name string
	// graph is set if the view always has the dependency graph.
	graph bool
	write func(r *report.Report, w io.Writer, j *judgement) error
}

// formats returns the values of -format. The first is the default.
func formats() []format {
	return []format{
		{"text", false, func(r *report.Report, w io.Writer, _ *judgement) error { return r.Text(w) }},
		{"json", false, func(r *report.Report, w io.Writer, _ *judgement) error { return r.JSON(w) }},
		{"sarif", false, func(r *report.Report, w io.Writer, j *judgement) error {
			return sarif.Write(w, r, excerpt.NewFiles(j.input.ReadFile))
		}},
		{"html", true, func(r *report.Report, w io.Writer, j *judgement) error {
			return html.Write(w, r, j.input.Module, excerpt.NewFiles(j.input.ReadFile))
		}},
		{"dot", true, func(r *report.Report, w io.Writer, _ *judgement) error { return r.Graph.Dot(w) }},
		{"mermaid", true, func(r *report.Report, w io.Writer, _ *judgement) error { return r.Graph.Mermaid(w) }},
	}
}

func reportCommand() command {
	return command{
		name:      "report",
		arguments: "PACKAGES",
		summary:   "list the transactions, their verdicts and how much could be read",
		help: `
Report lists the transactions with their levels and verdicts, the findings, and
how much of the code could be read. Its exit status is 0 whatever it finds.

The format html is one page that needs no network, sarif is for code scanning,
and dot and mermaid draw the graph of conflicts:

	isolint report -format=html -o isolint.html ./...`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			var names []string
			for _, f := range formats() {
				names = append(names, f.name)
			}
			name := flags.String("format", names[0], "the `format`: "+strings.Join(names, ", "))
			withGraph := flags.Bool("graph", false, "add the dependency graph and its dangerous structures to text or json")
			output := flags.String("o", "", "replace this `file` (default: standard output)")
			return func(ctx context.Context, inv *invocation) error {
				i := slices.Index(names, *name)
				if i < 0 {
					return usagef("unknown format %q: want one of %s", *name, strings.Join(names, ", "))
				}
				f := formats()[i]
				if *withGraph && f.name == "sarif" {
					return usagef("-graph does not apply to sarif")
				}
				f.graph = f.graph || *withGraph
				return writeReport(ctx, inv, f, *output)
			}
		},
	}
}

func writeReport(ctx context.Context, inv *invocation, f format, output string) error {
	j, err := inv.check(ctx, inv.args)
	if err != nil {
		return err
	}
	r := j.report()
	if f.graph {
		r.Graph = graph.Of(j.Result)
	}
	// A failure must not leave half a report.
	var out bytes.Buffer
	if err := f.write(r, &out, j); err != nil {
		return err
	}
	if output != "" {
		return textfile.Replace(inv.absolute(output), out.Bytes())
	}
	_, err = out.WriteTo(inv.stdout)
	return err
}
