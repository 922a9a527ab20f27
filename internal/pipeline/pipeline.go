// Package pipeline leads from summaries to findings. Every driver goes through
// it, so they differ only in which packages they have in view.
package pipeline

import (
	"cmp"

	"github.com/isolint/isolint/internal/baseline"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/link"
	"github.com/isolint/isolint/internal/opponent"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/schemafile"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/settings"
)

// An Input is what a driver has in view.
type Input struct {
	Settings *settings.Settings
	// Module is the path of the module at Settings.Root.
	Module string
	// Packages are in order of import path.
	Packages []*ir.Package
	// Whole is set if Packages are all those of the module.
	Whole bool
	// Named says which of them the user asked about; nil means all.
	Named func(pkgPath string) bool
	// Wanted, if set, picks the findings to report.
	Wanted func(finding.Finding) bool
	// Focus, if set, names the only transaction whose findings get repairs.
	Focus string
	// Schemas, if set, holds schemas that earlier runs have read.
	Schemas *schemafile.Finder
	// ReadFile returns a Go file as it was summarised, which in an editor or
	// between rounds of fixing is not what the disk holds.
	ReadFile func(name string) ([]byte, error)
}

// Run links and judges the packages. It fails if a file that the settings name,
// or a schema, cannot be read.
func Run(in *Input) (*check.Result, error) { return Judge(in, Link(in)) }

// Link is the first half of Run. Its result depends on no file.
func Link(in *Input) *script.Application {
	return link.Link(in.Packages, link.Options{Whole: in.Whole})
}

// Judge is the second half of Run. It adds the opponents to app.
func Judge(in *Input, app *script.Application) (*check.Result, error) {
	accepted, err := baseline.Read(in.Settings.Baseline)
	if err != nil {
		return nil, err
	}
	opponents, err := opponent.Load(in.Settings.Opponents, in.Module, in.Settings.Root)
	if err != nil {
		return nil, err
	}
	opponent.Join(app, opponents, in.Whole)
	options := in.options()
	options.Baseline = accepted.Identities()
	databases := newDatabases(in, cmp.Or(in.Schemas, schemafile.NewFinder(in.Settings.Root)))
	databases.tables = app.Tables
	result := check.Run(app, databases.withGuests(app), options)
	if databases.err != nil {
		return nil, databases.err
	}
	return result, nil
}

func (in *Input) options() check.Options {
	s := in.Settings
	return check.Options{
		Engine: s.Engine, DefaultLevel: s.DefaultLevel,
		All: s.All, ShowHidden: s.ShowHidden, Strict: s.Strict, Enable: s.Enable,
		Tests: s.Tests, Migrations: s.Migrations,
		Whole: in.Whole, Named: in.Named, Wanted: in.Wanted,
		Advisor: repair.Focused(in.ReadFile, in.Focus),
	}
}
