package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/settings"
)

func allocateCommand() command {
	return command{
		name:      "allocate",
		arguments: "PACKAGES",
		summary:   "find the weakest isolation levels that are safe, and write them into the code",
		help: `
Allocate gives each transaction the weakest isolation level at which the whole
application is safe, beside its level today, and shows the anomaly that forbids
going lower. The levels on offer are those of -engine.

	isolint allocate ./...                 show the levels
	isolint allocate -fix ./...            write them into the code and the directives
	isolint allocate -promote ./...        show which reads, made writes, allow lower ones
	isolint allocate -promote -fix ./...   promote the recommended reads, and write those levels

The exit status is 3 if no levels are safe, or if -fix or -diff leaves some of the
change to be made by hand.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			a := new(allocator)
			flags.StringVar(&a.format, "format", "text", "the `format`: text or json")
			flags.BoolVar(&a.fix, "fix", false, "write the levels into the code and the directives")
			flags.BoolVar(&a.diff, "diff", false, "print what -fix would change as a unified diff, and change nothing")
			flags.BoolVar(&a.promote, "promote", false, "search for the fewest reads to turn into writes so that lower levels are safe")
			flags.IntVar(&a.pick, "pick", 0, "with -promote and -fix or -diff, take the set of reads with this `number` (default: the recommended one)")
			return a.run
		},
	}
}

type allocator struct {
	format             string
	fix, diff, promote bool
	pick               int
}

func (a *allocator) run(ctx context.Context, inv *invocation) error {
	switch {
	case a.format != "text" && a.format != "json":
		return usagef("unknown format %q: want text or json", a.format)
	case a.format == "json" && a.diff:
		return usagef("-format=json and -diff cannot be used together")
	case a.pick != 0 && (!a.promote || !a.fix && !a.diff):
		return usagef("-pick needs -promote, and -fix or -diff")
	}
	// The allocation takes in every transaction, so an audit would add only its cost.
	j, err := inv.check(ctx, inv.args, func(s *settings.Settings) { s.All = false })
	if err != nil {
		return err
	}
	view := &report.Allocation{Report: j.report(), Obstacles: repair.Obstacles(j.Result, j.input.ReadFile)}
	var option *repair.Option
	if a.promote {
		view.Tradeoffs = repair.Promotions(j.Result, j.input.ReadFile)
		if option, err = a.picked(view.Tradeoffs); err != nil {
			return err
		}
	}
	switch {
	case a.format == "json":
		err = view.JSON(inv.stdout)
	case !a.diff:
		err = view.Text(inv.stdout)
	case !j.Allocation().Robust && option == nil:
		err = view.Text(inv.stderr)
	default:
		for _, note := range view.Notes() {
			inv.notef("%s", note)
		}
	}
	switch writes := a.fix || a.diff; {
	case err != nil:
		return err
	case !j.Allocation().Robust && (!writes || option == nil):
		return errFindings
	case writes:
		return a.write(inv, j, option)
	}
	return nil
}

func (a *allocator) picked(tradeoffs *repair.Tradeoffs) (*repair.Option, error) {
	switch n := len(tradeoffs.Options); {
	case a.pick == 0:
		return tradeoffs.Best, nil
	case a.pick < 0 || a.pick > n:
		return nil, usagef("-pick=%d: the number of sets of reads that -promote finds is %d", a.pick, n)
	}
	return tradeoffs.Options[a.pick-1], nil
}

// write promotes the reads of option, if there is one, and then writes the
// allocation of the code as that leaves it.
func (a *allocator) write(inv *invocation, j *judgement, option *repair.Option) error {
	m := &mending{result: j}
	if option != nil {
		var fixes []finding.Fix
		for _, read := range option.Reads {
			fixes = append(fixes, read.Fix)
		}
		if inv.noteManual(option.Reads) {
			return errFindings
		}
		if err := m.makeAll(fixes); err != nil {
			return err
		}
	}
	if !m.result.Allocation().Robust {
		return errors.New("no file was changed, for the promoted code has no safe levels")
	}
	writing := repair.WriteAllocation(m.result.Result, m.result.input.ReadFile)
	if len(writing.Fix.Edits) > 0 {
		if err := m.makeAll([]finding.Fix{writing.Fix}); err != nil {
			return err
		}
	}
	if len(writing.Left) == 0 {
		if err := allRobust(m.result); err != nil {
			return err
		}
	}
	verb := "moved"
	var err error
	if a.diff {
		verb, err = "would move", m.patch.Diff(inv.stdout, inv.dir)
	} else {
		err = m.patch.Write()
	}
	if err != nil {
		return err
	}
	inv.noteWriting(verb, option, writing)
	if len(writing.Left) > 0 {
		return errFindings
	}
	return nil
}

// allRobust guards the files against an edit that does not mean what it was meant to.
func allRobust(j *judgement) error {
	for _, t := range j.Listed() {
		if j.Verdict(t) == check.NotRobust {
			return fmt.Errorf("no file was changed, for %s (%s) would not be safe in the edited code", t.ShortName(), t.Script.Position)
		}
	}
	return nil
}

// noteManual tells of the reads that cannot be promoted by an edit, and reports
// whether there are any.
func (inv *invocation) noteManual(reads []*repair.Promotion) (found bool) {
	for _, read := range reads {
		if len(read.Fix.Edits) == 0 {
			found = true
			inv.notef("%s: %s The statement becomes: %s", read.Position.RelativeTo(inv.dir), oneLine(read.Fix.Note), read.SQL)
		}
	}
	if found {
		inv.notef("no file was changed; promote those reads, and run this again")
	}
	return found
}

func (inv *invocation) noteWriting(verb string, option *repair.Option, writing *repair.Writing) {
	if option != nil {
		for _, read := range option.Reads {
			inv.notef("%s: %s", read.Position.RelativeTo(inv.dir), strings.TrimSuffix(read.Fix.Title+". "+oneLine(read.Fix.Note), ". "))
		}
	}
	for _, move := range writing.Made {
		inv.notef("%s %s to %s", verb, move.Transaction.ShortName(), finding.LevelWords(move.To))
	}
	if writing.Labelled > 0 {
		inv.notef("new directives: %d", writing.Labelled)
	}
	if writing.Fix.Note != "" {
		inv.notef("note: %s", oneLine(writing.Fix.Note))
	}
	for _, move := range writing.Left {
		inv.notef("%s: %s is left to be moved to %s by hand: %v",
			move.Transaction.Script.Position.RelativeTo(inv.dir), move.Transaction.ShortName(), finding.LevelWords(move.To), move.Obstacle)
	}
	if option == nil && len(writing.Fix.Edits)+len(writing.Left) == 0 {
		inv.notef("nothing to change")
	}
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
