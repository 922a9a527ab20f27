package project

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// walk visits the files of the module at root, in order, until visit returns
// false. Like the go command, it passes over other modules and hidden folders.
// What cannot be read is passed over too: whoever needs it will say so.
func walk(root string, visit func(name string) bool) {
	_ = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, _ error) error {
		switch {
		case entry == nil || name == ".":
		case !entry.IsDir():
			if !visit(name) {
				return fs.SkipAll
			}
		case entry.Name()[0] == '.', entry.Name() == "vendor", entry.Name() == "node_modules", exists(filepath.Join(root, name, "go.mod")):
			return fs.SkipDir
		}
		return nil
	})
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// isSource reports whether the file with the given slash-separated name, from
// the root, makes its folder a package.
func isSource(name string) bool {
	if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
		return false
	}
	for part := range strings.SplitSeq(name, "/") {
		if part == "testdata" || part[0] == '_' || part[0] == '.' {
			return false
		}
	}
	return true
}

// packageFolders returns the folders of the module's packages, from its root.
func packageFolders(root string) []string {
	var dirs []string
	walk(root, func(name string) bool {
		if isSource(name) {
			dirs = append(dirs, path.Dir(name))
		}
		return true
	})
	return slices.Compact(slices.Sorted(slices.Values(dirs)))
}

// Within reports whether inView holds for the import path of every package of m.
func (m *Module) Within(inView func(pkgPath string) bool) bool {
	within := true
	walk(m.Settings.Root, func(name string) bool {
		within = !isSource(name) || inView(path.Join(m.Path, path.Dir(name)))
		return within
	})
	return within
}
