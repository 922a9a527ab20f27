package analyzer

import (
	"fmt"
	"go/token"
	"os"
	"slices"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/passes/summary"
)

func init() { register.Plugin("isolint", newPlugin) }

// A plugin is isolint as a linter of golangci-lint.
type plugin struct{ config Config }

func newPlugin(raw any) (register.LinterPlugin, error) {
	config, err := register.DecodeSettings[Config](raw)
	if err == nil {
		err = config.overrides().Check()
	}
	if err != nil {
		return nil, fmt.Errorf("linters.settings.custom.isolint.settings: %w", err)
	}
	return plugin{config}, nil
}

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

// BuildAnalyzers names analyzers after what golangci-lint's cache does not
// watch. It keys facts by the name of their analyzer, and issues by the names
// of all that a linter lists.
func (p plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	installation := project.Installation(dir)
	summaries := *summary.Analyzer
	summaries.Name += installation
	files := project.Fresh(p.config.overrides()).Once().Analyzer(installation + p.config.Fingerprint(dir))

	linter := assemble(&summaries, files)
	run := linter.Run
	linter.Run = func(pass *analysis.Pass) (any, error) {
		narrowed := *pass
		narrowed.Report = func(d analysis.Diagnostic) { pass.Report(narrow(pass.Fset, d)) }
		return run(&narrowed)
	}
	return []*analysis.Analyzer{linter, files}, nil
}

// narrow leaves what golangci-lint handles well. It would count each related
// place as an issue, make all of a diagnostic's fixes where they are
// alternatives, and of each only the edits in the diagnostic's own file.
func narrow(fset *token.FileSet, d analysis.Diagnostic) analysis.Diagnostic {
	d.Related = nil
	d.SuggestedFixes = slices.DeleteFunc(d.SuggestedFixes, func(fix analysis.SuggestedFix) bool {
		return slices.ContainsFunc(fix.TextEdits, func(e analysis.TextEdit) bool { return fset.File(e.Pos) != fset.File(d.Pos) })
	})
	d.SuggestedFixes = d.SuggestedFixes[:min(1, len(d.SuggestedFixes))]
	return d
}
