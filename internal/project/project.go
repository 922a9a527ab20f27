// Package project gives analysis passes what lies outside the Go source: a
// module's settings and schemas, and a fingerprint of them for drivers' caches.
package project

import (
	"os"
	"path/filepath"
	"reflect"
	"sync"

	"golang.org/x/mod/modfile"
	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/schemafile"
	"github.com/isolint/isolint/internal/settings"
)

// A Module is one of the user's modules. It is safe for concurrent use.
type Module struct {
	Path     string
	Settings *settings.Settings
	Schemas  *schemafile.Finder
	// Linked leads from the summaries of a view to its scripts, and Found from those
	// to the identities of their findings.
	Linked Memo[Digest]
	Found  Memo[[]string]

	imports func() importGraph
}

// RootOf returns the folder of the module that holds dir, or "" if there is
// none or it is part of Go itself.
func RootOf(dir string) string {
	root, ok := settings.Root(dir)
	if !ok {
		return ""
	}
	if path := modulePath(root); path == "std" || path == "cmd" {
		return ""
	}
	return root
}

func modulePath(root string) string {
	data, _ := os.ReadFile(filepath.Join(root, "go.mod")) // the driver has read it already
	return modfile.ModulePath(data)
}

// An Opener returns the module at a root.
type Opener func(root string) (*Module, error)

// Fresh returns an Opener that reads a module's files each time.
func Fresh(overrides settings.Overrides) Opener {
	return func(root string) (*Module, error) {
		chosen, err := settings.Load(root, overrides)
		if err != nil {
			return nil, err
		}
		m := &Module{Path: modulePath(root), Settings: chosen, Schemas: schemafile.NewFinder(root)}
		m.imports = sync.OnceValue(func() importGraph { return readImports(root, m.Path) })
		return m, nil
	}
}

// Once returns an Opener that asks open about each root once, so that all the
// packages of a run share one parsed schema.
func (open Opener) Once() Opener {
	var modules sync.Map // root → func() (*Module, error)
	return func(root string) (*Module, error) {
		once, _ := modules.LoadOrStore(root, sync.OnceValues(func() (*Module, error) { return open(root) }))
		return once.(func() (*Module, error))()
	}
}

// Analyzer returns an analyzer whose result is open. Drivers make the names of
// analyzers part of their cache keys, so a fingerprint in this one's name keeps
// them from using results that another schema gave.
func (open Opener) Analyzer(fingerprint string) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "isolintproject" + fingerprint,
		Doc:        "provide isolint's settings and schemas",
		Run:        func(*analysis.Pass) (any, error) { return open, nil },
		ResultType: reflect.TypeFor[Opener](),
	}
}
