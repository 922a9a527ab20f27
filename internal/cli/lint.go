package cli

import (
	"context"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/report"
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
	if unknown := new(load.UnknownPackageError); errors.As(err, &unknown) && !strings.ContainsAny(unknown.Path, "./") {
		return inv.misplacedWord(unknown.Path)
	}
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
	inv.noteBaseline(j)
	if len(j.Findings) > 0 {
		return errFindings
	}
	return nil
}

// misplacedWord explains a word that was taken for a package, and is none.
func (inv *invocation) misplacedWord(word string) error {
	if _, ok := findCommand(word); ok {
		return usagef("the command comes before the flags: isolint %s [flags] PACKAGES", word)
	}
	if info, err := os.Stat(filepath.Join(inv.dir, word)); err == nil && info.IsDir() {
		return usagef("%q is not an import path; for the folder, write ./%[1]s", word)
	}
	return usagef("%q is neither a command nor a package; the commands are %s", word, commandNames())
}

// writeFindings writes a line for each finding, with its file named from the
// working folder so that terminals and editors can open it.
func (inv *invocation) writeFindings(w io.Writer, findings []finding.Finding) error {
	return report.WriteFindings(w, findings, inv.dir, wantsColor(w))
}

// noteLimits says what a clean result does not promise.
func (inv *invocation) noteLimits(j *judgement) {
	switch listed := j.Listed(); {
	case len(listed) == 0 && j.Options.All:
		inv.notef("these packages have no transactions or statements to check")
	case !j.Options.All && !slices.ContainsFunc(listed, (*check.Transaction).Annotated):
		inv.notef("no transaction here has a directive, so none was checked; add //isolation:check to one, or audit them all with -all")
	default:
		for _, note := range j.report().Notes() {
			inv.notef("%s", note)
		}
	}
}
