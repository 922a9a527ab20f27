package cli

import (
	"context"
	"flag"
	"fmt"
	"io"

	"github.com/isolint/isolint/internal/finding"
)

func lintCommand() command {
	return command{
		arguments: "PACKAGES",
		help: `
Isolint proves a Go application's SQL transactions safe at their isolation
levels, or shows the interleaving that breaks them.

With no command it lints. It checks each transaction that has a directive, such
as //isolation:read-committed, against every transaction of the module:

	isolint ./...         the transactions that have a directive
	isolint -all ./...    all of them

Settings come from .isolint.yml beside go.mod, and flags override them.
The exit status is 0 with no findings, 3 with some, 1 on failure and 2 on misuse.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			l := new(linter)
			flags.BoolVar(&l.json, "json", false, "print the findings in go vet's JSON format")
			flags.BoolVar(&l.fix, "fix", false, "apply the cheapest fix of each finding, and print the findings that remain")
			flags.BoolVar(&l.diff, "diff", false, "print what -fix would change as a unified diff, and change nothing")
			return l.run
		},
	}
}

type linter struct{ json, fix, diff bool }

func (l *linter) run(ctx context.Context, inv *invocation) error {
	if l.json && l.diff {
		return usagef("-json and -diff cannot be used together")
	}
	j, err := inv.check(ctx, inv.args)
	if err != nil {
		return err
	}
	switch {
	case l.diff:
		err = inv.showFixes(j)
	case l.fix:
		j, err = inv.makeFixes(j)
	}
	if err != nil {
		return err
	}
	switch {
	case l.json:
		err = writeVetJSON(inv.stdout, j)
	case !l.diff:
		err = inv.writeFindings(inv.stdout, j.Findings)
	}
	if err != nil {
		return err
	}
	inv.noteLimits(j)
	if len(j.Findings) > 0 {
		return errFindings
	}
	return nil
}

// writeFindings writes a line for each finding, with its file named from the
// working folder so that terminals and editors can open it.
func (inv *invocation) writeFindings(w io.Writer, findings []finding.Finding) error {
	layout := "%s: %s: %s\n"
	if wantsColor(w) {
		layout = "\x1b[1m%s\x1b[0m: \x1b[31m%s\x1b[0m: %s\n"
	}
	for _, f := range findings {
		if _, err := fmt.Fprintf(w, layout, f.Span.RelativeTo(inv.dir), f.Category, f.Message()); err != nil {
			return err
		}
	}
	return nil
}

// noteLimits says what a clean result does not promise.
func (inv *invocation) noteLimits(j *judgement) {
	checked, schemaless := 0, 0
	for _, t := range j.Transactions {
		if j.target.Named(t.Script.Package) && (j.Options.All || t.Annotated()) {
			checked++
			if t.Database.Catalog.Empty() {
				schemaless++
			}
		}
	}
	switch {
	case checked == 0 && j.Options.All:
		inv.notef("these packages have no transactions or statements to check")
		return
	case checked == 0:
		inv.notef("no transaction here has a directive, so none was checked; add //isolation:check to one, or audit them all with -all")
		return
	case schemaless > 0:
		inv.notef("no schema was found for %s, so no keys are known there; name it with -schema or in .isolint.yml", count(schemaless, "transaction"))
	}
	if n := j.Coverage.Opponents; n > 0 {
		inv.notef("%s could not be fully read, and no verdict holds against what was missed; see \"isolint report\"", count(n, "transaction"))
	}
	if j.Hidden > 0 {
		inv.notef("%s held back, where the stale read decides no write; see them with -show-hidden", count(j.Hidden, "finding"))
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
