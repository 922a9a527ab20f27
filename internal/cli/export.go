package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"

	"github.com/isolint/isolint/internal/export"
	"github.com/isolint/isolint/internal/settings"
	"github.com/isolint/isolint/internal/textfile"
)

func exportCommand() command {
	return command{
		name:      "export",
		arguments: "PACKAGES",
		summary:   "write the transactions to a file, for other programs on the database",
		help: `
Export writes the transactions and single statements of the packages as JSON.
Another program on the same database lists the file under "opponents" in its
.isolint.yml, and is then checked against them too:

	isolint export -o billing.isolint.json ./...

The file has no line numbers, so it changes only when a transaction does.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			e := new(exporter)
			flags.StringVar(&e.output, "o", "", "replace this `file` (default: standard output)")
			flags.BoolVar(&e.check, "check", false, "write nothing, and exit with status 3 if the file of -o is out of date")
			return e.run
		},
	}
}

type exporter struct {
	output string
	check  bool
}

func (e *exporter) run(ctx context.Context, inv *invocation) error {
	if e.check && e.output == "" {
		return usagef("-check needs the file to compare with: add -o FILE")
	}
	// The file being written may be among the opponents, and missing or damaged.
	inv.overrides["opponents"] = nil
	j, err := inv.check(ctx, inv.args, func(s *settings.Settings) { s.Baseline, s.All, s.Enable = "", false, nil })
	if err != nil {
		return err
	}
	if !j.input.Whole {
		return errors.New("some packages are out of view, so the export could lack transactions; nothing was written")
	}
	data, err := export.Encode(j.Result, j.input.Module, j.input.Settings.Root)
	if err != nil {
		return err
	}
	file := inv.absolute(e.output)
	switch {
	case e.output == "":
		_, err = inv.stdout.Write(data)
		return err
	case e.check:
		return inv.compareExport(file, string(data))
	}
	if err := textfile.Replace(file, data); err != nil {
		return err
	}
	inv.notef("wrote %s; transactions and single statements: %d", inv.shorten(file), len(j.Listed()))
	return nil
}

func (inv *invocation) compareExport(file, want string) error {
	got, err := textfile.Read(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if got == want {
		return nil
	}
	fmt.Fprintf(inv.stdout, "%s is out of date; run this command again without -check\n", inv.shorten(file))
	return errFindings
}
