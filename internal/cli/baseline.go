package cli

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/baseline"
	"github.com/isolint/isolint/internal/settings"
)

func baselineCommand() command {
	return command{
		name:      "baseline",
		arguments: "PACKAGES",
		summary:   "accept today's findings, so that only new ones fail",
		help: `
Baseline records the findings of the packages in ` + settings.BaselineName + `, or in
the file that -baseline names. From then on every driver leaves them out. They
are recorded by what they are, so they stay accepted when lines move.

Entries for findings that are gone are removed, and those of other packages stay.
Give it the flags that you lint with, or better put them in .isolint.yml.`,
		checks: true,
		define: func(flags *flag.FlagSet) action {
			r := new(recorder)
			flags.BoolVar(&r.prune, "prune", false, "only remove the entries that match no finding, and accept nothing new")
			flags.BoolVar(&r.check, "check", false, "write nothing, and exit with status 3 if some entry matches no finding")
			return r.run
		},
	}
}

type recorder struct{ prune, check bool }

func (r *recorder) run(ctx context.Context, inv *invocation) error {
	if r.prune && r.check {
		return usagef("-prune and -check cannot be used together")
	}
	var file string
	j, err := inv.check(ctx, inv.args, func(s *settings.Settings) { file, s.Baseline = s.Baseline, "" })
	if err != nil {
		return err
	}
	if file == "" {
		return usagef("the baseline is turned off; name its file with -baseline")
	}
	b, err := baseline.Read(file)
	if err != nil {
		return fmt.Errorf("%w; mend the file, or delete it to record a new one", err)
	}
	unmatched, why := j.unmatched(b)
	if why != "" {
		return fmt.Errorf("%s: %s", file, why)
	}
	if r.check {
		for _, e := range unmatched {
			fmt.Fprintln(inv.stdout, inv.describeUnmatched(e))
		}
		if len(unmatched) > 0 {
			return errFindings
		}
		return nil
	}
	b.Remove(unmatched)
	kept := len(b.Entries)
	if !r.prune {
		b.Accept(j.Result)
	}
	if err := b.Write(file); err != nil {
		return err
	}
	inv.notef("%s: %d added, %d removed, %d accepted in all", inv.shorten(file), len(b.Entries)-kept, len(unmatched), len(b.Entries))
	return nil
}

// unmatched returns the entries of the named packages that stand for no finding,
// or else why that cannot be told.
func (j *judgement) unmatched(b *baseline.Baseline) (entries []baseline.Entry, why string) {
	entries = slices.DeleteFunc(b.Unmatched(j.Result), func(e baseline.Entry) bool { return !j.target.Named(e.Package) })
	switch lacking := b.Lacking(j.Options); {
	case len(entries) == 0:
		return nil, ""
	case len(lacking) > 0:
		return nil, fmt.Sprintf("it was recorded with -%s, and this run would miss some of its findings; "+
			"use the same flags, or delete the file to start afresh", strings.Join(lacking, " -"))
	case !j.input.Whole:
		return nil, "some packages are out of view, so this run may miss some of its findings"
	}
	return entries, ""
}

func (inv *invocation) describeUnmatched(e baseline.Entry) string {
	return fmt.Sprintf("%s: no finding matches this entry any more: %s %q", e.Position.RelativeTo(inv.dir), e.Category, e.Identity)
}

// noteBaseline reports the entries that are no longer needed. They do not fail
// the run: mending a finding must never break a build.
func (inv *invocation) noteBaseline(j *judgement) {
	// The pipeline has read the file already, and would have failed on a bad one.
	b, err := baseline.Read(j.input.Settings.Baseline)
	if err != nil {
		return
	}
	unmatched, _ := j.unmatched(b)
	for _, e := range unmatched {
		inv.notef("%s", inv.describeUnmatched(e))
	}
	if len(unmatched) > 0 {
		inv.notef("remove such entries with \"isolint baseline -prune\", or they would hide the finding's return")
	}
}
