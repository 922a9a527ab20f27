package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A format is one view of a judgement.
type format struct {
	name  string
	write func(w io.Writer, j *judgement) error
}

// formats returns the values of -format. The first is the default.
func formats() []format {
	return []format{
		{"text", writeText},
		{"json", writeJSON},
	}
}

func reportCommand() command {
	return command{
		name:      "report",
		arguments: "PACKAGES",
		summary:   "list the transactions, their verdicts and how much could be read",
		help: `
Report lists the transactions with their levels and verdicts, the findings, and
how much of the code could be read. Its exit status is 0 whatever it finds.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			var names []string
			for _, f := range formats() {
				names = append(names, f.name)
			}
			name := flags.String("format", names[0], "the `format`: "+strings.Join(names, ", "))
			return func(ctx context.Context, inv *invocation) error {
				i := slices.Index(names, *name)
				if i < 0 {
					return usagef("unknown format %q: want one of %s", *name, strings.Join(names, ", "))
				}
				return writeReport(ctx, inv, formats()[i])
			}
		},
	}
}

func writeReport(ctx context.Context, inv *invocation, f format) error {
	j, err := inv.check(ctx, inv.args)
	if err != nil {
		return err
	}
	// A failure must not leave half a report.
	var out bytes.Buffer
	if err := f.write(&out, j); err != nil {
		return err
	}
	_, err = out.WriteTo(inv.stdout)
	return err
}

func writeText(w io.Writer, j *judgement) error {
	root := j.input.Settings.Root
	for _, t := range j.Transactions {
		if j.target.Named(t.Script.Package) {
			fmt.Fprintf(w, "%s: %s: %s at %s\n", t.Script.Position.RelativeTo(root), t.Script.Name, j.Verdict(t), t.Program.Level)
		}
	}
	for _, f := range j.Findings {
		fmt.Fprintf(w, "%s: %s: %s\n", f.Span.RelativeTo(root), f.Category, f.Message())
	}
	return nil
}

func writeJSON(w io.Writer, j *judgement) error {
	root := j.input.Settings.Root
	transactions, findings := []map[string]any{}, []map[string]any{}
	for _, t := range j.Transactions {
		if j.target.Named(t.Script.Package) {
			transactions = append(transactions, map[string]any{
				"name": t.Script.Name, "position": t.Script.Position.RelativeTo(root).String(), "level": t.Program.Level.String(),
				"annotated": t.Annotated(), "explicit": t.Script.Explicit, "verdict": j.Verdict(t), "weakest": j.Weakest(t),
				"statements": t.Statements().Found, "unanalyzed": t.Statements().Unread(),
			})
		}
	}
	for _, f := range j.Findings {
		findings = append(findings, map[string]any{
			"category": f.Category, "transaction": f.Transaction, "position": f.Span.RelativeTo(root).String(), "message": f.Message(),
		})
	}
	return json.NewEncoder(w).Encode(map[string]any{"version": 1, "transactions": transactions, "findings": findings})
}
