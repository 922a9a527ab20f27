// Package interference defines an Analyzer that judges the transactions in a
// package's view, and reports the findings that none of its imports could see.
package interference

import (
	"os"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/view"
	directivepass "github.com/isolint/isolint/passes/directive"
	"github.com/isolint/isolint/passes/summary"
)

// Analyzer obeys the .isolint.yml of each package's module.
var Analyzer = &analysis.Analyzer{
	Name:     "isolintinterference",
	Doc:      "report transactions that are not safe at their isolation levels",
	Run:      run,
	Requires: []*analysis.Analyzer{directivepass.Analyzer, summary.Analyzer, project.Fresh(nil).Analyzer("")},
}

func run(pass *analysis.Pass) (any, error) {
	sight := resultOf[*view.Sight](pass)
	if sight.Root == "" {
		return nil, nil
	}
	err := sight.Fault
	if err == nil {
		err = fault.Catch(func() error { return judgeAndReport(pass, sight) })
	}
	if err != nil {
		// gopls hides an analyzer's errors, and a check that did not run must not pass.
		clause := pass.Files[0]
		pass.Report(analysis.Diagnostic{
			Pos: clause.Package, End: clause.Name.End(), Category: "failure", URL: manual + "settings.md",
			Message: "isolint could not check this package: " + strings.ReplaceAll(err.Error(), sight.Root+string(os.PathSeparator), ""),
		})
	}
	return nil, nil
}

func judgeAndReport(pass *analysis.Pass, sight *view.Sight) error {
	directives := resultOf[[]directive.Directive](pass)
	if len(directives) == 0 && !view.ImportsDatabase(pass) && !sight.Imports.HasDatabase() && !sight.Imports.HasDirectives() {
		return nil
	}
	module, err := resultOf[project.Opener](pass)(sight.Root)
	if err != nil {
		return err
	}
	inView, files := sight.View, view.WithoutTests(pass)
	if module.Settings.Tests && len(files) < len(pass.Files) {
		files = pass.Files
		if inView, err = sight.Imports.With(pass, files, directives); err != nil {
			return err
		}
	}
	j := newJudge(pass, module, inView)
	findings, err := j.newFindings()
	r := newReporter(pass, sight.Root, inView, files)
	for _, f := range findings {
		pass.Report(r.diagnostic(f, j.result))
	}
	return err
}

// resultOf finds a required analyzer's result by its type, since a driver with
// a cache gets copies of them under other names.
func resultOf[T any](pass *analysis.Pass) T {
	for _, required := range pass.Analyzer.Requires {
		if result, ok := pass.ResultOf[required].(T); ok {
			return result
		}
	}
	panic("isolint's analyzer was run without those that it requires")
}
