package load

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// Without NeedDeps, go/packages reads only the packages that match a pattern
// from source, and the rest from export data.
const typedSyntax = packages.NeedName | packages.NeedFiles | packages.NeedCompiledGoFiles | packages.NeedImports |
	packages.NeedModule | packages.NeedForTest | packages.NeedTypes | packages.NeedTypesSizes |
	packages.NeedSyntax | packages.NeedTypesInfo

// typeChecked returns the packages in view in order of import path, and a note
// on each reason why others are not.
func (t *Target) typeChecked(tests bool) (inView []*packages.Package, notes []string, err error) {
	pkgs, err := t.loadTyped(t.everything(), tests)
	if err != nil && t.named != nil && t.ctx.Err() == nil {
		notes = append(notes, fmt.Sprintf("only the named packages and their imports are in view, for the rest of the module cannot be listed: %v", err))
		pkgs, err = t.loadImported(tests)
	}
	if err != nil {
		return nil, nil, err
	}
	if len(pkgs) == 0 {
		return nil, nil, t.noPackages()
	}
	lost := map[string][]string{} // import paths, by the error that costs them
	faults := faultFinder{target: t, found: map[*packages.Package]error{}}
	for _, pkg := range widestVariants(pkgs) {
		switch err := faults.in(pkg); {
		case err == nil:
			inView = append(inView, pkg)
		case t.Named(pkg.PkgPath):
			return nil, nil, err
		default:
			lost[err.Error()] = append(lost[err.Error()], pkg.PkgPath)
		}
	}
	for _, cause := range slices.Sorted(maps.Keys(lost)) {
		notes = append(notes, outOfView(lost[cause], cause))
	}
	return inView, notes, nil
}

func outOfView(paths []string, cause string) string {
	if len(paths) == 1 {
		return fmt.Sprintf("%s is out of view, so no verdict takes its transactions into account: %s", paths[0], cause)
	}
	return fmt.Sprintf("%s and %d more are out of view, so no verdict takes their transactions into account: %s", paths[0], len(paths)-1, cause)
}

func (t *Target) loadTyped(patterns []string, tests bool) ([]*packages.Package, error) {
	fromSource := t.FromSource || t.named != nil && !t.namesDependency && t.mustCompileMuch(patterns)
	return t.load(typedSyntax, patterns, func(config *packages.Config) {
		config.Tests = tests
		config.ParseFile = parseWhole
		if fromSource {
			config.Mode |= packages.NeedDeps
			config.ParseFile = t.parseOwnWhole
		}
	})
}

// loadImported loads the named packages, and those of the module that they import.
func (t *Target) loadImported(tests bool) ([]*packages.Package, error) {
	own, err := t.goList(append([]string{"-e", "-deps", "-f={{if .Module}}{{if .Module.Main}}{{.ImportPath}}{{end}}{{end}}", "--"}, t.patterns...)...)
	if err != nil {
		return nil, err
	}
	return t.loadTyped(append(own, t.patterns...), tests)
}

// mustCompileMuch reports whether export data would cost the compiling of many
// dependencies. Reading their declarations from source is far quicker than
// that, and a little slower than reading export data that is already there.
func (t *Target) mustCompileMuch(patterns []string) bool {
	const few = 10
	stale, err := t.goList(append([]string{"-e", "-deps", "-f={{if and .Stale .DepOnly}}{{.ImportPath}}{{end}}", "--"}, patterns...)...)
	return err == nil && len(stale) > few
}

func parseWhole(fset *token.FileSet, name string, src []byte) (*ast.File, error) {
	return parser.ParseFile(fset, name, src, parser.ParseComments|parser.SkipObjectResolution)
}

// parseOwnWhole drops the function bodies of dependencies, which only lend their types.
func (t *Target) parseOwnWhole(fset *token.FileSet, name string, src []byte) (*ast.File, error) {
	if t.mayOwn(name) {
		return parseWhole(fset, name, src)
	}
	file, err := parser.ParseFile(fset, name, src, parser.SkipObjectResolution)
	if file != nil {
		for _, decl := range file.Decls {
			if function, ok := decl.(*ast.FuncDecl); ok {
				function.Body = nil
			}
		}
	}
	return file, err
}

// mayOwn reports whether a file can be part of a main module. What cgo makes of
// a file lies in the build cache, under a name that says nothing of its origin.
func (t *Target) mayOwn(file string) bool {
	return !strings.HasSuffix(file, ".go") || slices.ContainsFunc(t.modules, func(dir string) bool {
		return strings.HasPrefix(file, dir+string(filepath.Separator))
	})
}

// widestVariants returns one package for each import path, in their order: the
// one that includes its test files, if there is one.
func widestVariants(pkgs []*packages.Package) []*packages.Package {
	byPath := map[string]*packages.Package{}
	for _, pkg := range pkgs {
		isTestMain := pkg.Name == "main" && strings.HasSuffix(pkg.PkgPath, ".test")
		if other := byPath[pkg.PkgPath]; !isTestMain && (other == nil || other.ForTest == "") {
			byPath[pkg.PkgPath] = pkg
		}
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b *packages.Package) int { return cmp.Compare(a.PkgPath, b.PkgPath) })
}
