package cli

import (
	"context"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/patch"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/settings"
)

// A judgement is the result for the packages on the command line. It holds the
// transactions of the whole module, and the findings of those packages.
type judgement struct {
	*check.Result
	// input is what the result was made from. Its Settings.Root is the module's root.
	input  *pipeline.Input
	target *load.Target
	// missing says which packages of the module are out of view.
	missing []string
}

// check loads the module around patterns and judges it. Each of adjust may
// change the settings first.
func (inv *invocation) check(ctx context.Context, patterns []string, adjust ...func(*settings.Settings)) (*judgement, error) {
	if len(patterns) == 0 {
		return nil, usagef("name the packages to check, such as ./...")
	}
	target, err := load.Locate(ctx, inv.dir, patterns, inv.tags)
	if err != nil {
		return nil, err
	}
	chosen, err := settings.Load(target.Root, inv.overrides)
	if err != nil {
		return nil, err
	}
	for _, change := range adjust {
		change(chosen)
	}
	j, err := judge(target, chosen, patch.Patch{}, inv.focus)
	if err != nil {
		return nil, err
	}
	for _, note := range j.missing {
		inv.notef("%s", inv.shorten(note))
	}
	return j, nil
}

// after returns the judgement of the same packages as p would leave them. It
// fails if they would not compile.
func (j *judgement) after(p patch.Patch) (*judgement, error) {
	return judge(j.target, j.input.Settings, p, j.input.Focus)
}

func judge(target *load.Target, chosen *settings.Settings, p patch.Patch, focus string) (*judgement, error) {
	target.Overlay = p.Files()
	view, err := target.Summarize(chosen.Tests)
	if err != nil {
		return nil, err
	}
	j := &judgement{target: target, missing: view.Missing, input: &pipeline.Input{
		Settings: chosen, Module: view.Module, Packages: view.Packages,
		Whole: len(view.Missing) == 0, Named: target.Named, ReadFile: p.ReadFile, Focus: focus,
	}}
	if j.Result, err = pipeline.Run(j.input); err != nil {
		return nil, err
	}
	return j, nil
}

func (j *judgement) report() *report.Report { return report.New(j.Result, j.input.Settings.Root) }
