package pipeline

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/schemafile"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/settings"
)

// databases puts each package in its database, and reads only the schemas that
// are asked for.
type databases struct {
	in      *Input
	finder  *schemafile.Finder
	folders map[string]string // by import path
	// A database is known by its name in the settings, or else by its schema.
	chosen map[string]*check.Database
	found  map[*schemafile.Schema]*check.Database
	// tables are those that models describe.
	tables []script.Table
	// err is the first failure to read a schema.
	err error
}

func newDatabases(in *Input, finder *schemafile.Finder) *databases {
	d := &databases{
		in: in, finder: finder, folders: map[string]string{},
		chosen: map[string]*check.Database{}, found: map[*schemafile.Schema]*check.Database{},
	}
	for _, pkg := range in.Packages {
		// What cgo makes of a file lies in the build cache, and does not end in .go.
		if i := slices.IndexFunc(pkg.Files, func(f ir.File) bool { return strings.HasSuffix(f.Name, ".go") }); i >= 0 {
			d.folders[pkg.Path] = filepath.Dir(pkg.Files[i].Name)
		}
	}
	return d
}

func (d *databases) of(pkgPath string) *check.Database {
	if listed := d.listing(pkgPath); listed != nil {
		return d.named(listed)
	}
	files := d.find(d.folder(pkgPath), d.in.Settings.Schema)
	if d.found[files] == nil {
		d.found[files] = d.read(files, func(other string) bool {
			return d.listing(other) == nil && d.find(d.folder(other), d.in.Settings.Schema) == files
		})
	}
	return d.found[files]
}

func (d *databases) named(listed *settings.Database) *check.Database {
	if db := d.chosen[listed.Name]; db != nil {
		return db
	}
	paths := listed.Schema
	if len(paths) == 0 {
		paths = d.in.Settings.Schema
	}
	// The search starts from the first entry, so that it is the same in every view.
	first, _ := d.importPath(listed.Packages[0])
	db := d.read(d.find(d.folder(first), paths), func(other string) bool { return d.listing(other) == listed })
	db.Name, db.Chosen = listed.Name, true
	d.chosen[listed.Name] = db
	return db
}

func (d *databases) find(dir string, paths []string) *schemafile.Schema {
	files, err := d.finder.Find(dir, paths)
	d.err = cmp.Or(d.err, err)
	return files
}

// read loads a schema, with the tables of the packages that use it.
func (d *databases) read(files *schemafile.Schema, uses func(pkgPath string) bool) *check.Database {
	if files == nil {
		return &check.Database{}
	}
	catalog, err := files.Load(modelSources(d.tables, uses)...)
	d.err = cmp.Or(d.err, err)
	return &check.Database{Name: files.ID, Catalog: catalog}
}

// listing returns the database whose entry for pkgPath is the most exact, or nil.
func (d *databases) listing(pkgPath string) *settings.Database {
	var best *settings.Database
	bestLength := 0
	for i, db := range d.in.Settings.Databases {
		for _, pattern := range db.Packages {
			if length := d.match(pattern, pkgPath); length > bestLength {
				best, bestLength = &d.in.Settings.Databases[i], length
			}
		}
	}
	return best
}

// match returns 0 if pattern does not match pkgPath, and otherwise the more the
// more exactly it does.
func (d *databases) match(pattern, pkgPath string) int {
	prefix, below := d.importPath(pattern)
	switch {
	case !below && pkgPath == prefix:
		return len(prefix) + 1
	case below && strings.HasPrefix(pkgPath+"/", prefix+"/"):
		return len(prefix)
	}
	return 0
}

// importPath returns the package that pattern names, and whether it takes in
// those below.
func (d *databases) importPath(pattern string) (pkgPath string, below bool) {
	pkgPath, below = strings.CutSuffix(pattern, "/...")
	if pkgPath == "." || strings.HasPrefix(pkgPath, "./") {
		pkgPath = path.Join(d.in.Module, pkgPath)
	}
	return pkgPath, below
}

// folder returns where a package lies, or the root for one of another program.
func (d *databases) folder(pkgPath string) string {
	if dir, ok := d.folders[pkgPath]; ok {
		return dir
	}
	if rest, ok := strings.CutPrefix(pkgPath, d.in.Module+"/"); ok {
		return filepath.Join(d.in.Settings.Root, filepath.FromSlash(rest))
	}
	return d.in.Settings.Root
}
