// Package cli is the isolint command: its subcommands, flags and exit statuses.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/settings"
)

// The exit statuses.
const (
	exitClean    = 0
	exitFailure  = 1
	exitUsage    = 2
	exitFindings = 3
)

// errFindings ends a command that did its work and has shown something to mend.
var errFindings = errors.New("findings")

// A usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run runs the command line args, without the program's name, as if from the
// folder dir, which is absolute. It returns the exit status.
func Run(ctx context.Context, dir string, args []string, stdout, stderr io.Writer) int {
	cmd := lintCommand()
	if len(args) == 0 {
		writeHelp(stderr, cmd)
		return exitUsage
	}
	name := args[0]
	if name == "-version" || name == "--version" {
		name = "version"
	}
	if named, ok := findCommand(name); ok {
		cmd, args = named, args[1:]
	}
	inv := &invocation{dir: dir, stdout: stdout, stderr: stderr, overrides: settings.Overrides{}}
	err := fault.Catch(func() error { return inv.run(ctx, cmd, args) })
	return inv.status(ctx, cmd, err)
}

func (inv *invocation) run(ctx context.Context, cmd command, args []string) (err error) {
	flags, do := inv.flagsOf(cmd)
	if inv.args, err = parse(flags, args); err != nil {
		return err
	}
	return do(ctx, inv)
}

func (inv *invocation) flagsOf(cmd command) (*flag.FlagSet, action) {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	if cmd.checks {
		flags.StringVar(&inv.tags, "tags", "", "build `tags`, separated by commas")
		inv.overrides.Register(flags, inv.dir)
	}
	return flags, cmd.define(flags)
}

// parse returns the arguments that are not flags. Flags may follow them.
func parse(flags *flag.FlagSet, args []string) ([]string, error) {
	var plain, afterDashes []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, afterDashes = args[:i], args[i+1:]
	}
	for {
		if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
			return nil, err
		} else if err != nil {
			return nil, usagef("%s", strings.Replace(err.Error(), "flag provided but not defined:", "unknown flag", 1))
		}
		if flags.NArg() == 0 {
			return append(plain, afterDashes...), nil
		}
		plain, args = append(plain, flags.Arg(0)), flags.Args()[1:]
	}
}

// status tells the user how cmd ended, and returns the exit status for it.
func (inv *invocation) status(ctx context.Context, cmd command, err error) int {
	switch {
	case err == nil:
		return exitClean
	case errors.Is(err, errFindings):
		return exitFindings
	case errors.Is(err, flag.ErrHelp):
		writeHelp(inv.stdout, cmd)
		return exitClean
	case errors.As(err, new(usageError)):
		inv.notef("%v; see %q", err, strings.TrimSpace("isolint help "+cmd.name))
		return exitUsage
	case ctx.Err() != nil:
		inv.notef("interrupted")
	default:
		inv.notef("%s", inv.shorten(err.Error()))
	}
	return exitFailure
}
