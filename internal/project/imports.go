package project

import (
	"go/build"
	"path"
	"path/filepath"
	"slices"
)

// An importGraph is what a pass cannot see: which packages of the module import it.
type importGraph struct {
	// Imported holds the packages that another imports, and Linked those that a
	// main package does, directly or not.
	Imported, Linked map[string]bool
}

// readImports reads the import declarations of the module at root, with no build tags.
func readImports(root, module string) importGraph {
	g := importGraph{Imported: map[string]bool{}, Linked: map[string]bool{}}
	imports := map[string][]string{}
	var mains []string
	for _, dir := range packageFolders(root) {
		pkg, _ := build.ImportDir(filepath.Join(root, dir), 0) // with an error it holds what could be read
		pkgPath := path.Join(module, dir)
		if imports[pkgPath] = pkg.Imports; pkg.IsCommand() {
			mains = append(mains, pkgPath)
		}
	}
	var mark func(in map[string]bool, from string)
	mark = func(in map[string]bool, from string) {
		for _, imported := range imports[from] {
			if _, own := imports[imported]; own && !in[imported] {
				in[imported] = true
				mark(in, imported)
			}
		}
	}
	for pkgPath := range imports {
		mark(g.Imported, pkgPath)
	}
	for _, pkgPath := range mains {
		mark(g.Linked, pkgPath)
	}
	return g
}

// LastToSee reports whether no wider view of the packages is to come after that
// of viewer, which is not a main package: nothing imports it, and one of them is
// part of no program.
func (m *Module) LastToSee(viewer string, packages []string) bool {
	g := m.imports()
	return !g.Imported[viewer] && slices.ContainsFunc(packages, func(pkgPath string) bool { return !g.Linked[pkgPath] })
}
