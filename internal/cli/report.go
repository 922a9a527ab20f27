package cli

import (
	"bytes"
	"context"
	"flag"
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
		{"text", func(w io.Writer, j *judgement) error { return j.report().Text(w) }},
		{"json", func(w io.Writer, j *judgement) error { return j.report().JSON(w) }},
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
