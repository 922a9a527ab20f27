package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/robust"
)

// A shape is what a key holds.
type shape uint8

const (
	boolean shape = iota
	word
	words
	path
	paths
)

func (s shape) isList() bool { return s == words || s == paths }
func (s shape) isPath() bool { return s == path || s == paths }

// A key is a setting that the file and the flags spell alike.
type key struct {
	name  string
	shape shape
	usage string
	// add takes one value, and clear empties a list.
	add   func(value string) error
	clear func()
}

// keys returns the keys, bound to the fields of s.
func (s *Settings) keys() []key {
	return []key{
		switchKey("all", &s.All, "audit: report on transactions that have no directive, too"),
		switchKey("show-hidden", &s.ShowHidden, "with -all, add the findings whose stale read decides no write"),
		switchKey("strict", &s.Strict, "make a finding of every statement that cannot be read"),
		switchKey("tests", &s.Tests, "analyse _test.go files"),
		switchKey("migrations", &s.Migrations, "analyse migration code"),
		{
			name: "enable", shape: words, add: s.enable, clear: func() { s.Enable = nil },
			usage: "turn on `categories`: no-retry, over-isolated",
		},
		{
			name: "engine", shape: word, add: s.setEngine,
			usage: "the `name` of the levels on offer: postgres (default), oracle, sqlserver or hegner",
		},
		{
			name: "default-level", shape: word, add: s.setDefaultLevel,
			usage: "the `level` of a transaction that asks for none (default read-committed)",
		},
		s.pathsKey("schema", &s.Schema, "`paths` of the schema's files and folders (default: searched for)"),
		{
			name: "baseline", shape: path, add: s.setBaseline,
			usage: "the `file` of accepted findings, or empty for none (default " + BaselineName + ")",
		},
		s.pathsKey("opponents", &s.Opponents, "`paths` of exported programs and SQL scripts that share the database"),
	}
}

func findKey(keys []key, name string) (key, bool) {
	i := slices.IndexFunc(keys, func(k key) bool { return k.name == name })
	if i < 0 {
		return key{}, false
	}
	return keys[i], true
}

func switchKey(name string, field *bool, usage string) key {
	return key{name: name, shape: boolean, usage: usage, add: func(value string) (err error) {
		if *field, err = strconv.ParseBool(value); err != nil {
			return fmt.Errorf("want true or false, not %q", value)
		}
		return nil
	}}
}

func (s *Settings) pathsKey(name string, field *[]string, usage string) key {
	return key{
		name: name, shape: paths, usage: usage,
		clear: func() { *field = nil },
		add: func(value string) error {
			found, err := s.expand(value)
			*field = append(*field, found...)
			return err
		},
	}
}

func (s *Settings) enable(name string) error {
	category := finding.Category(name)
	if category != finding.NoRetry && category != finding.OverIsolated {
		return fmt.Errorf("cannot enable %q: want %s or %s", name, finding.NoRetry, finding.OverIsolated)
	}
	s.Enable = append(s.Enable, category)
	return nil
}

func (s *Settings) setEngine(name string) (err error) {
	s.Engine, err = robust.ParseEngine(name)
	return err
}

func (s *Settings) setDefaultLevel(name string) error {
	// PostgreSQL's own setting is spelt with a space.
	level, readOnly, ok := directive.ParseLevel(strings.ReplaceAll(strings.ToLower(name), " ", "-"))
	if !ok || readOnly {
		return fmt.Errorf("unknown level %q: want read-committed, repeatable-read, serializable, s2pl, rcx or six", name)
	}
	s.DefaultLevel = level
	return nil
}

func (s *Settings) setBaseline(name string) error {
	s.Baseline = ""
	if name != "" {
		s.Baseline = absolute(s.Root, name)
	}
	return nil
}

// expand returns the files and folders that pattern names. There must be some,
// for a misspelt path would otherwise change verdicts silently.
func (s *Settings) expand(pattern string) ([]string, error) {
	if pattern == "" {
		return nil, errors.New("the path is empty")
	}
	name := absolute(s.Root, pattern)
	_, err := os.Stat(name)
	if err == nil {
		return []string{name}, nil
	}
	if matches, _ := filepath.Glob(name); len(matches) > 0 {
		return matches, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file or folder", s.Relative(name))
	}
	return nil, err
}

// Relative returns name as it is called from the root, if it lies below that.
func (s *Settings) Relative(name string) string {
	if rel, err := filepath.Rel(s.Root, name); err == nil && filepath.IsLocal(rel) {
		return filepath.ToSlash(rel)
	}
	return name
}

func absolute(dir, name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(dir, name)
}
