// Package view holds what an analysis pass can see: the summaries of its own
// package, and of those that it imports from the user's modules.
package view

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/summarize"
)

// A Summary is a package as it travels in facts. It stays encoded, since most
// packages only hand it on.
type Summary struct {
	Path string
	// Imports are the paths of the packages in view that it imports, sorted.
	Imports []string
	// Database is set if it imports a database library, and Directives if it has any.
	Database, Directives bool
	Encoded              []byte
}

// A View holds each package once, however many imports lead to it, in order of path.
type View []Summary

// Union returns the packages of all the views. Of two with one path, the earlier stays.
func Union(views ...View) View {
	all := slices.Concat(views...)
	slices.SortStableFunc(all, func(a, b Summary) int { return cmp.Compare(a.Path, b.Path) })
	return slices.CompactFunc(all, func(a, b Summary) bool { return a.Path == b.Path })
}

// Find returns the package with the given path.
func (v View) Find(path string) (Summary, bool) {
	i, ok := slices.BinarySearchFunc(v, path, func(s Summary, path string) int { return cmp.Compare(s.Path, path) })
	if !ok {
		return Summary{}, false
	}
	return v[i], true
}

// Has reports whether the package with the given path is in view.
func (v View) Has(path string) bool {
	_, ok := v.Find(path)
	return ok
}

// From returns the view of one of v's packages.
func (v View) From(path string) View {
	reached := map[string]bool{}
	var reach func(path string)
	reach = func(path string) {
		if s, ok := v.Find(path); ok && !reached[path] {
			reached[path] = true
			for _, imported := range s.Imports {
				reach(imported)
			}
		}
	}
	reach(path)
	return slices.DeleteFunc(slices.Clone(v), func(s Summary) bool { return !reached[s.Path] })
}

// HasDatabase reports whether a package in view imports a database library.
func (v View) HasDatabase() bool {
	return slices.ContainsFunc(v, func(s Summary) bool { return s.Database })
}

// HasDirectives reports whether a package in view has a directive.
func (v View) HasDirectives() bool {
	return slices.ContainsFunc(v, func(s Summary) bool { return s.Directives })
}

// With returns v and the package of pass, as the given files of it make it up.
// The directives are those of all its files.
func (v View) With(pass *analysis.Pass, files []*ast.File, directives []directive.Directive) (View, error) {
	own := Summary{Path: pass.Pkg.Path()}
	names := map[string]bool{}
	for _, file := range files {
		names[pass.Fset.File(file.FileStart).Name()] = true
		for _, spec := range file.Imports {
			if imported := Imported(pass.TypesInfo, spec); imported != nil {
				own.Database = own.Database || library.Describes(imported.Path())
				if v.Has(imported.Path()) {
					own.Imports = append(own.Imports, imported.Path())
				}
			}
		}
	}
	own.Imports = slices.Compact(slices.Sorted(slices.Values(own.Imports)))
	directives = slices.DeleteFunc(slices.Clone(directives), func(d directive.Directive) bool { return !names[d.Comment.File] })
	own.Directives = len(directives) > 0

	var err error
	if own.Encoded, err = ir.Encode(summarize.Package(pass.Fset, files, pass.Pkg, infoOf(pass, files), directives)); err != nil {
		return nil, err
	}
	return Union(View{own}, v).From(own.Path), nil
}

// infoOf returns pass's type information without the initialisers of the
// variables that other files than the given ones declare.
func infoOf(pass *analysis.Pass, files []*ast.File) *types.Info {
	if len(files) == len(pass.Files) {
		return pass.TypesInfo
	}
	info := *pass.TypesInfo
	info.InitOrder = slices.DeleteFunc(slices.Clone(info.InitOrder), func(init *types.Initializer) bool {
		return !slices.ContainsFunc(files, func(f *ast.File) bool { return f.FileStart <= init.Rhs.Pos() && init.Rhs.Pos() < f.FileEnd })
	})
	return &info
}

// Imported returns the package that spec imports, or nil for "C".
func Imported(info *types.Info, spec *ast.ImportSpec) *types.Package {
	if name := info.PkgNameOf(spec); name != nil {
		return name.Imported()
	}
	return nil
}

// WithoutTests returns the files of pass that are not test files.
func WithoutTests(pass *analysis.Pass) []*ast.File {
	return slices.DeleteFunc(slices.Clone(pass.Files), func(file *ast.File) bool {
		return strings.HasSuffix(pass.Fset.Position(file.Package).Filename, "_test.go")
	})
}

// A Sight is the result of the summary pass.
type Sight struct {
	// Root is the folder of the package's module. It is empty, and so is the
	// rest, for a package that is not the user's.
	Root string
	// Imports is what all the package's files import, test files included.
	Imports View
	// View is that of the package without its test files.
	View View
	// Fault says why the package could not be summarised.
	Fault error
}

// ImportsDatabase reports whether a file of pass imports a database library.
func ImportsDatabase(pass *analysis.Pass) bool {
	return slices.ContainsFunc(pass.Pkg.Imports(), func(pkg *types.Package) bool { return library.Describes(pkg.Path()) })
}
