// Package settings reads .isolint.yml and the flags that override it.
package settings

import (
	"os"
	"path/filepath"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// FileName is the name of the settings file, which stands beside go.mod.
const FileName = ".isolint.yml"

// BaselineName is the name of the baseline beside go.mod, unless a setting gives another.
const BaselineName = ".isolint-baseline.json"

// Settings are what the user has chosen for one module. The zero value of each
// field is its default, and every path is absolute.
type Settings struct {
	// Root is the folder that holds go.mod.
	Root string

	// All reports on transactions that have no directive, too.
	All bool
	// ShowHidden adds the findings that All holds back.
	ShowHidden bool
	// Strict makes a finding of every statement that could not be read.
	Strict bool
	// Enable lists categories that are off by default.
	Enable []finding.Category
	// Tests and Migrations bring in code that is left out by default.
	Tests, Migrations bool

	Engine robust.Engine
	// DefaultLevel is the level of a transaction that asks for none.
	DefaultLevel program.Level
	// Schema lists files, folders and patterns. If empty, the schema is searched for.
	Schema []string
	// Databases take packages out of the database that Schema describes.
	Databases []Database

	// Baseline is the file of accepted findings. It need not exist yet, and is
	// empty if the user has turned it off.
	Baseline string
	// Opponents are exported programs and SQL scripts that share the database.
	Opponents []string
}

// A Database is the packages whose transactions can meet, and their schema.
type Database struct {
	Name string
	// Packages are import paths, or folders from the root that start with "./".
	// Either may end in "/...".
	Packages []string
	Schema   []string
}

// Root returns the nearest folder at or above dir that holds a go.mod.
func Root(dir string) (root string, ok bool) {
	for {
		if info, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil && !info.IsDir() {
			return dir, true
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return "", false
		}
		dir = parent
	}
}

// Load returns the settings of the module at root: those of its file, if it has
// one, and over them the overrides.
func Load(root string, overrides Overrides) (*Settings, error) {
	s := &Settings{Root: root, Baseline: filepath.Join(root, BaselineName)}
	if err := s.readFile(overrides); err != nil {
		return nil, err
	}
	if err := overrides.apply(s); err != nil {
		return nil, err
	}
	return s, nil
}
