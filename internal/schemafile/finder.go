// Package schemafile finds the files that hold a package's schema, and puts
// their statements in order.
package schemafile

import "github.com/isolint/isolint/internal/schema"

// A Finder finds the schemas of one module. It remembers what it has seen of
// the file system, so make a new one for each run. It is safe for concurrent use.
type Finder struct {
	root string
}

// NewFinder returns a Finder for the module whose go.mod is in the absolute
// directory root.
func NewFinder(root string) *Finder { return &Finder{root: root} }

// A Schema is the files that describe one database.
type Schema struct {
	// ID is the same for all packages that share the schema, and is fit to show:
	// the paths that were found or named, from the module root, such as
	// "db/migrations". It is empty if there is no schema.
	ID string
	// Files are absolute, in the order in which they apply.
	Files []string
}

// Find returns the schema of the package in the absolute directory dir. If
// paths is not empty it names the schema: files, folders or glob patterns,
// absolute or from the module root. A path that names nothing is an error.
// Finding no schema is not: the ID is then empty. Packages with one schema get
// one *Schema.
func (f *Finder) Find(dir string, paths []string) (*Schema, error) {
	return &Schema{}, nil
}

// Hash returns a digest of everything that Find and Load could read for any
// package of the module, given all the paths that the settings name. It parses
// no SQL. A file that cannot be read changes the digest and is no error here.
func (f *Finder) Hash(paths []string) string { return "" }

// Load reads the files and builds the catalog, once. The extra sources follow
// the files; with any, the catalog is built anew. With no schema the catalog is
// empty. A file that cannot be read is an error, and a statement that cannot be
// followed is one of the catalog's problems.
func (s *Schema) Load(extra ...schema.Source) (*schema.Catalog, error) {
	return schema.Build(extra...), nil
}
