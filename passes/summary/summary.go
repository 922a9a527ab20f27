// Package summary defines an Analyzer that summarises each of the user's
// packages, and hands the summaries on to importers as facts. It reports
// nothing itself.
//
// A fact depends on Go source alone. So a change to the schema or the settings
// leaves what a driver has cached for dependencies valid.
package summary

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/view"
	directivepass "github.com/isolint/isolint/passes/directive"
)

// Analyzer returns what the package has in view.
var Analyzer = &analysis.Analyzer{
	Name:       "isolintsummary",
	Doc:        "summarise packages for isolint",
	Run:        run,
	Requires:   []*analysis.Analyzer{directivepass.Analyzer},
	FactTypes:  []analysis.Fact{new(inView)},
	ResultType: reflect.TypeFor[*view.Sight](),
}

// inView repeats the summaries of imports, since vet and gopls deliver only the
// package facts of direct ones.
type inView struct{ View view.View }

func (*inView) AFact() {}

func (f *inView) String() string {
	paths := make([]string, len(f.View))
	for i, s := range f.View {
		paths[i] = s.Path
	}
	return fmt.Sprintf("inView(%s)", strings.Join(paths, ", "))
}

func run(pass *analysis.Pass) (any, error) {
	sight := &view.Sight{Root: rootOf(pass)}
	if sight.Root == "" {
		return sight, nil
	}
	sight.Imports = imported(pass)
	files := view.WithoutTests(pass)
	if len(files) == 0 {
		return sight, nil
	}
	// An error would silence the analyzer in every importer too.
	sight.Fault = fault.Catch(func() (err error) {
		sight.View, err = sight.Imports.With(pass, files, pass.ResultOf[directivepass.Analyzer].([]directive.Directive))
		return err
	})
	if sight.Fault != nil {
		sight.View = sight.Imports
	}
	pass.ExportPackageFact(&inView{sight.View})
	return sight, nil
}

func imported(pass *analysis.Pass) view.View {
	var views []view.View
	for _, pkg := range pass.Pkg.Imports() {
		if fact := new(inView); pass.ImportPackageFact(pkg, fact) {
			views = append(views, fact.View)
		}
	}
	return view.Union(views...)
}

// rootOf returns the folder of the package's module, or "" if the package is a
// dependency, part of Go, or the main package that "go test" generates.
func rootOf(pass *analysis.Pass) string {
	if pass.Module != nil && pass.Module.Version != "" || strings.HasSuffix(pass.Pkg.Path(), ".test") {
		return ""
	}
	for _, file := range pass.Files {
		// What cgo makes of a file names its origin in a //line comment.
		for _, followLines := range []bool{false, true} {
			if root := project.RootOf(filepath.Dir(pass.Fset.PositionFor(file.Package, followLines).Filename)); root != "" {
				return root
			}
		}
	}
	return ""
}
