package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/isolint/isolint/internal/replay"
	"github.com/isolint/isolint/internal/textfile"
)

func replayCommand() command {
	return command{
		name:      "replay",
		arguments: "PACKAGES",
		summary:   "make each anomaly happen on a real PostgreSQL",
		help: `
Replay builds the schema in a scratch database, makes up rows and arguments, and
runs the SQL of each anomaly in the order that breaks it. The finding is
confirmed if all the transactions commit, and what they read and leave behind is
not what they would one at a time, in any order. The Go code is not run.

Without -dsn it starts a server of its own, from the PostgreSQL programs on this
machine. With -dsn it creates a database on that server and drops it afterwards.
Its exit status is 0 whatever the outcomes are.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			r, defaults := &replayRun{}, replay.DefaultLimits()
			flags.StringVar(&r.format, "format", "text", "the `format`: text, json")
			flags.StringVar(&r.options.DSN, "dsn", "", "use the server that this `connection string` names; the user needs CREATEDB")
			flags.StringVar(&r.specs, "spec", "", "write each run to this `folder`, as a spec for PostgreSQL's isolationtester")
			flags.IntVar(&r.options.Limits.Tries, "tries", defaults.Tries, "how many choices of rows and arguments to try for one finding")
			flags.DurationVar(&r.options.Limits.Timeout, "timeout", defaults.Timeout, "how long to try for one finding, and to wait for one statement")
			return r.do
		},
	}
}

// A replayRun is the flags of the replay command.
type replayRun struct {
	format, specs string
	options       replay.Options
}

var connectionString = regexp.MustCompile(`://|^(password|host|user|dbname)\s*=`)

func (r *replayRun) validate(args []string) error {
	switch limits := r.options.Limits; {
	case slices.ContainsFunc(args, connectionString.MatchString):
		// As a package's name it would be quoted in an error, password and all.
		return usagef("a connection string stands among the packages: put it after -dsn, in quotes")
	case r.format != "text" && r.format != "json":
		return usagef("unknown format %q: want text or json", r.format)
	case limits.Tries < 1:
		return usagef("-tries is %d, and must be at least 1", limits.Tries)
	case limits.Timeout.Milliseconds() < 1 || limits.Timeout.Hours() > 24:
		return usagef("-timeout is %v, and must be from 1ms to 24h", limits.Timeout)
	}
	return nil
}

func (r *replayRun) do(ctx context.Context, inv *invocation) error {
	if err := r.validate(inv.args); err != nil {
		return err
	}
	j, err := inv.check(ctx, inv.args)
	if err != nil {
		return err
	}
	// There is a database to drop from here on, so only a second signal ends the process.
	ctx, restore := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer restore()
	context.AfterFunc(ctx, restore)
	status := statusLine{inv.stderr, isTerminal(inv.stderr)}
	r.options.Progress = status.show
	result, err := replay.Findings(ctx, j.Result, r.options)
	status.show("")
	if left := (replay.CleanupError{}); errors.As(err, &left) && ctx.Err() != nil {
		inv.notef("%v", left)
	}
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted")
	} else if err != nil {
		return err
	}
	for _, problem := range result.Skipped {
		inv.notef("%s: left out of the scratch database: %s", inv.shorten(problem.Position.String()), problem.Message)
	}
	write := result.WriteText
	if r.format == "json" {
		write = result.WriteJSON
	}
	if err := write(inv.stdout, j.input.Settings.Root); err != nil || r.specs == "" {
		return err
	}
	return r.writeSpecs(inv, result)
}

var notInFileName = regexp.MustCompile(`[^\pL\pN_.-]+`)

func (r *replayRun) writeSpecs(inv *invocation, result *replay.Result) error {
	dir := r.specs
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(inv.dir, dir)
	}
	taken := map[string]int{}
	for _, run := range result.Replays {
		if run.Spec == "" {
			continue
		}
		name := notInFileName.ReplaceAllString(run.Finding.Transaction, "_") + "." + string(run.Finding.Category)
		if taken[name]++; taken[name] > 1 {
			name += fmt.Sprint(".", taken[name])
		}
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		file := filepath.Join(dir, name+".spec")
		if err := textfile.Replace(file, []byte(run.Spec)); err != nil {
			return err
		}
		inv.notef("wrote %s", inv.shorten(file))
	}
	return nil
}

// A statusLine says what is going on, and is overwritten by what comes next.
type statusLine struct {
	w       io.Writer
	visible bool
}

func (s statusLine) show(text string) {
	if s.visible {
		// With wrapping off, a long text cannot spill onto a line that stays.
		fmt.Fprintf(s.w, "\r\x1b[K\x1b[?7l%s\x1b[?7h", text)
	}
}
