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

	"go.yaml.in/yaml/v3"

	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// An Error is a mistake in the settings file.
type Error struct {
	Position source.Position
	Key      string // empty if the file is not well-formed
	Err      error
}

func (e *Error) Error() string {
	if e.Key == "" {
		return fmt.Sprintf("%s: %v", e.Position, e.Err)
	}
	return fmt.Sprintf("%s: %s: %v", e.Position, e.Key, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// File returns the path of the settings file, which need not exist.
func (s *Settings) File() string { return filepath.Join(s.Root, FileName) }

func (s *Settings) readFile(overrides Overrides) error {
	text, err := textfile.Read(s.File())
	if errors.Is(err, fs.ErrNotExist) {
		// Under its other usual spelling the file would be ignored in silence.
		other := strings.TrimSuffix(s.File(), ".yml") + ".yaml"
		if _, err := os.Stat(other); err == nil {
			return &Error{Position: source.Position{File: other}, Err: fmt.Errorf("rename this file to %s", FileName)}
		}
		return nil
	}
	if err != nil {
		return err
	}
	return s.parse(text, overrides)
}

func (s *Settings) parse(text string, overrides Overrides) error {
	text = strings.ReplaceAll(text, "\u00a0", " ") // as pasted from a web page
	keys := s.keys()
	for i, k := range keys {
		if _, replaced := overrides[k.name]; replaced && k.shape == paths {
			keys[i].add = func(string) error { return nil } // paths that are not used need not exist
		}
	}
	switch tops, err := documents(text); {
	case err != nil:
		return s.syntaxError(text, err)
	case len(tops) > 1:
		return s.errorAt(tops[1], "", errors.New("a second document starts here; remove the --- above it"))
	case len(tops) == 1:
		return s.readMapping(tops[0], keys, map[string]func(*yaml.Node) error{"databases": s.readDatabases})
	}
	return nil
}

func (s *Settings) errorAt(node *yaml.Node, key string, err error) error {
	return &Error{Position: source.Position{File: s.File(), Line: node.Line, Column: node.Column}, Key: key, Err: err}
}

// readMapping reads a mapping whose entries are keys, or sections with readers of their own.
func (s *Settings) readMapping(node *yaml.Node, keys []key, sections map[string]func(*yaml.Node) error) error {
	return s.eachEntry(node, func(name, value *yaml.Node) error {
		if read, ok := sections[name.Value]; ok {
			return read(value)
		}
		if k, ok := findKey(keys, name.Value); ok {
			return s.readValue(k, value)
		}
		var known []string
		for _, k := range keys {
			known = append(known, k.name)
		}
		for section := range sections {
			known = append(known, section)
		}
		slices.Sort(known)
		return s.errorAt(name, "", fmt.Errorf("unknown key %q; the keys are %s", name.Value, strings.Join(known, ", ")))
	})
}

func (s *Settings) eachEntry(node *yaml.Node, visit func(name, value *yaml.Node) error) error {
	if isNull(node) {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		return s.errorAt(node, "", errors.New(`want lines of the form "key: value"`))
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		name := pair[0]
		if line, ok := lines[name.Value]; ok {
			return s.errorAt(name, name.Value, fmt.Errorf("already set on line %d", line))
		}
		lines[name.Value] = name.Line
		if err := visit(name, resolve(pair[1])); err != nil {
			return err
		}
	}
	return nil
}

func (s *Settings) readValue(k key, node *yaml.Node) error {
	items := []*yaml.Node{node}
	switch {
	case isNull(node):
		return nil
	case node.Kind == yaml.SequenceNode && k.shape.isList():
		items = node.Content
	}
	for _, item := range items {
		text, err := scalar(k.shape, resolve(item))
		if err == nil {
			err = k.add(text)
		}
		if err != nil {
			return s.errorAt(item, k.name, err)
		}
	}
	return nil
}

func scalar(want shape, node *yaml.Node) (string, error) {
	switch {
	case node.Kind != yaml.ScalarNode && want.isList():
		return "", errors.New("want one value or a list of values")
	case node.Kind != yaml.ScalarNode:
		return "", errors.New("want a single value")
	case want.isPath() && node.Tag == "!!bool":
		return "", fmt.Errorf("want a path, not %s", node.Value)
	case want.isPath():
		// The file is shared between systems, whichever it was written on.
		return strings.ReplaceAll(node.Value, `\`, "/"), nil
	}
	var on bool
	if want == boolean && node.Decode(&on) == nil { // accepts yes, no, on and off as well
		return strconv.FormatBool(on), nil
	}
	return node.Value, nil
}

func (s *Settings) readDatabases(node *yaml.Node) error {
	return s.eachEntry(node, func(name, value *yaml.Node) error {
		database := Database{Name: name.Value}
		keys := []key{
			{name: "packages", shape: words, add: func(pattern string) error { return s.addPackage(&database, pattern) }},
			s.pathsKey("schema", &database.Schema, ""),
		}
		if err := s.readMapping(value, keys, nil); err != nil {
			return err
		}
		if len(database.Packages) == 0 {
			return s.errorAt(name, "databases", fmt.Errorf("%q lists no packages", name.Value))
		}
		s.Databases = append(s.Databases, database)
		return nil
	})
}

// addPackage refuses an entry that can match nothing, for the packages that it
// meant would be judged against the wrong opponents.
func (s *Settings) addPackage(d *Database, pattern string) error {
	name := strings.TrimSuffix(strings.TrimSuffix(pattern, "/..."), "/")
	if name == "" || strings.Contains(name, "..") || strings.ContainsAny(name, `*\`) || filepath.IsAbs(name) {
		return fmt.Errorf("want a package such as ./billing or ./billing/..., not %q", pattern)
	}
	info, err := os.Stat(filepath.Join(s.Root, name))
	isFolder := err == nil && info.IsDir()
	patterns := []string{strings.TrimSuffix(pattern, "/")}
	switch local := name == "." || strings.HasPrefix(name, "./"); {
	case local && !isFolder:
		return fmt.Errorf("%s: no such folder", name)
	case !local && isFolder:
		patterns = slices.Insert(patterns, 0, "./"+patterns[0]) // a folder, and perhaps an import path too
	}
	for _, other := range s.Databases {
		if slices.ContainsFunc(patterns, func(p string) bool { return slices.Contains(other.Packages, p) }) {
			return fmt.Errorf("%s is already in the database %q", pattern, other.Name)
		}
	}
	d.Packages = append(d.Packages, patterns...)
	return nil
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
