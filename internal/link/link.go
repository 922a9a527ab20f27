// Package link turns summaries into scripts.
package link

import (
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// Link finds the transactions and single statements of the packages.
func Link(pkgs []*ir.Package) *script.Application {
	app := new(script.Application)
	for _, p := range pkgs {
		app.Directives = append(app.Directives, p.Directives...)
	}
	return app
}
