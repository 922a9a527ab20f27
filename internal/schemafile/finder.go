// Package schemafile finds the files that hold a package's schema, and puts
// their statements in order.
//
// It surveys the module for origins (a sqlc configuration, a schema.sql, a
// folder of migrations, other SQL files, a Go package's strings), and lays them
// out into databases by where they lie and what they define. All of that is
// read from the disk, so that it is the same whichever packages are in view.
package schemafile

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/isolint/isolint/internal/schema"
)

// A Finder finds the schemas of one module. It remembers what it has seen of
// the file system, so make a new one for each run. It is safe for concurrent use.
type Finder struct {
	root    string
	origins func() []*origin
	layout  func() *layout

	mu sync.Mutex
	// schemas is keyed by the labels of the origins, or by the paths as named.
	schemas map[string]*Schema
}

// NewFinder returns a Finder for the module whose go.mod is in the absolute
// directory root.
func NewFinder(root string) *Finder {
	f := &Finder{root: root, schemas: map[string]*Schema{}}
	f.origins = sync.OnceValue(func() []*origin { return survey(root) })
	f.layout = sync.OnceValue(func() *layout { return layOut(f.origins()) })
	return f
}

// A Schema is the files that describe one database.
type Schema struct {
	// ID is the same for all packages that share the schema, and is fit to show:
	// the paths that were found or named, from the module root, such as
	// "db/migrations". It is empty if there is no schema.
	ID string

	sources []schema.Source
	err     error
	catalog func() *schema.Catalog
}

// Find returns the schema of the package in the absolute directory dir. If
// paths is not empty it names the schema: files, folders or glob patterns,
// absolute or from the module root. A path that names nothing is an error.
// Finding no schema is not: the ID is then empty. Packages with one schema get
// one *Schema.
func (f *Finder) Find(dir string, paths []string) (*Schema, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(paths) > 0 {
		return f.named(paths)
	}
	origins := f.layout().originsOf(relative(f.root, dir))
	var key strings.Builder
	for _, o := range origins {
		fmt.Fprintf(&key, "%d%q", o.kind, o.label)
	}
	if f.schemas[key.String()] == nil {
		f.schemas[key.String()] = newSchema(origins)
	}
	return f.schemas[key.String()], nil
}

func (f *Finder) named(paths []string) (*Schema, error) {
	key := fmt.Sprintf("%q", paths)
	if f.schemas[key] == nil {
		r := newReader(f.root)
		label, err := r.paths(f.root, paths)
		if err != nil {
			return nil, fmt.Errorf("schema: %w", err)
		}
		f.schemas[key] = newSchema([]*origin{{label: label, sources: r.sources, err: r.err}})
	}
	return f.schemas[key], nil
}

// newSchema joins origins. Where some are sure to be the schema, the others only
// add what those lack.
func newSchema(origins []*origin) *Schema {
	s := &Schema{}
	var labels []string
	for i, o := range origins {
		fallback := i > 0 && !o.kind.declared() && (o.kind != origins[0].kind || slices.ContainsFunc(origins[:i], o.overlaps))
		for j, source := range o.sources {
			source.Fallback, source.NewSession = fallback, j == 0
			s.sources = append(s.sources, source)
		}
		if !fallback || o.outline.Tables > 0 && !slices.ContainsFunc(origins[:i], o.within) {
			labels = append(labels, o.label)
		}
		if s.err == nil {
			s.err = o.err
		}
	}
	s.ID = strings.Join(labels, ", ")
	s.catalog = sync.OnceValue(func() *schema.Catalog { return schema.Build(s.sources...) })
	return s
}

// Hash returns a digest of everything that Find and Load could read for any
// package of the module, given all the paths that the settings name. It parses
// no SQL. A file that cannot be read changes the digest and is no error here.
func (f *Finder) Hash(paths []string) string {
	digest := sha256.New()
	add := func(sources []schema.Source, err error) {
		fmt.Fprintln(digest, len(sources), err)
		for _, s := range sources {
			fmt.Fprintln(digest, s.Start, s.Conditional, s.Unread, len(s.Text), s.Text)
		}
	}
	for _, o := range f.origins() {
		fmt.Fprintln(digest, o.kind, o.label, o.home)
		add(o.sources, o.err)
	}
	for _, path := range paths {
		if s, err := f.Find(f.root, []string{path}); err != nil {
			add(nil, err)
		} else {
			add(s.sources, s.err)
		}
	}
	return hex.EncodeToString(digest.Sum(nil))
}

// Load builds the catalog, once. The extra sources follow the files; with any,
// the catalog is built anew. With no schema the catalog is empty. A file that
// cannot be read is an error, and a statement that cannot be followed is one of
// the catalog's problems.
func (s *Schema) Load(extra ...schema.Source) (*schema.Catalog, error) {
	switch {
	case s.err != nil:
		return nil, fmt.Errorf("schema: %w", s.err)
	case len(extra) > 0:
		return schema.Build(slices.Concat(s.sources, extra)...), nil
	}
	return s.catalog(), nil
}

// relative names path from root, with forward slashes.
func relative(root, path string) string {
	if rel, err := filepath.Rel(root, path); err == nil {
		path = rel
	}
	return filepath.ToSlash(path)
}
