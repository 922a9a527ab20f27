// Package directive defines an Analyzer that reads the //isolation: comments
// of a package for the passes that require it. It reports nothing itself.
package directive

import (
	"reflect"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/directive"
)

// Analyzer returns the package's directives, malformed ones included, in order.
var Analyzer = &analysis.Analyzer{
	Name:             "isolintdirective",
	Doc:              "read //isolation: directives",
	Run:              run,
	RunDespiteErrors: true,
	ResultType:       reflect.TypeFor[[]directive.Directive](),
}

func run(pass *analysis.Pass) (any, error) {
	return directive.Collect(pass.Fset, pass.Files, pass.Pkg.Path()), nil
}
