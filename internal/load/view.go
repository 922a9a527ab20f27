package load

import (
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"
	"golang.org/x/tools/go/packages"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/fault"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/summarize"
)

// A View is the summaries of a target's packages and of the module around them.
type View struct {
	// Module is the path of the module at the target's root.
	Module string
	// Packages are in order of import path.
	Packages []*ir.Package
	// Missing says which packages of the module are out of view, and why.
	Missing []string
}

// Summarize loads the module, with its test files if tests is set. It fails if
// a named package does not compile; any other is left out of view.
func (t *Target) Summarize(tests bool) (*View, error) {
	pkgs, missing, err := t.typeChecked(tests)
	if err != nil {
		return nil, err
	}
	view := &View{Packages: make([]*ir.Package, len(pkgs)), Missing: missing}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	faults := make([]error, len(pkgs))
	for i, pkg := range pkgs {
		if inMainModule(pkg) && pkg.Module.Dir == t.Root {
			view.Module = pkg.Module.Path
		}
		group.Go(func() error {
			faults[i] = fault.Catch(func() error {
				view.Packages[i] = summaryOf(pkg)
				return nil
			})
			return t.ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, err := range faults {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", pkgs[i].PkgPath, err)
		}
	}
	return view, nil
}

// summaryOf frees pkg's syntax as it goes: that is most of the command's memory.
func summaryOf(pkg *packages.Package) *ir.Package {
	files, info := pkg.Syntax, pkg.TypesInfo
	pkg.Syntax, pkg.TypesInfo = nil, nil
	return summarize.Package(pkg.Fset, files, pkg.Types, info, directive.Collect(pkg.Fset, files, pkg.PkgPath))
}
