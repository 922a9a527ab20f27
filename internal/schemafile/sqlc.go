package schemafile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/isolint/isolint/internal/textfile"
)

// A sqlcFile is what matters here of sqlc's configuration. Version 1 lists
// packages, and version 2 sql.
type sqlcFile struct {
	SQL      []sqlcEntry `yaml:"sql"`
	Packages []sqlcEntry `yaml:"packages"`
}

type sqlcEntry struct {
	Engine string   `yaml:"engine"`
	Schema pathList `yaml:"schema"`
	Path   string   `yaml:"path"`
	Gen    struct {
		Go struct {
			Out string `yaml:"out"`
		} `yaml:"go"`
	} `yaml:"gen"`
}

// A pathList is one path or a list of them.
type pathList []string

func (p *pathList) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*p = pathList{node.Value}
		return nil
	}
	return node.Decode((*[]string)(p))
}

// sqlc makes an origin of each PostgreSQL schema that a configuration names.
func (s *surveyor) sqlc(f folder) {
	i := slices.IndexFunc(f.files, func(name string) bool {
		return name == "sqlc.yaml" || name == "sqlc.yml" || name == "sqlc.json"
	})
	if i < 0 {
		return
	}
	config := relative(s.root, filepath.Join(f.dir, f.files[i]))
	entries, err := readSqlc(filepath.Join(f.dir, f.files[i]))
	if err != nil {
		s.add(sqlcConfig, config, f.dir, &reader{err: fmt.Errorf("%s: %w", config, err)})
	}
	for _, entry := range entries {
		r := newReader(s.root)
		label, err := r.paths(f.dir, entry.Schema)
		if err != nil {
			label, r.err = config, fmt.Errorf("%s: %w", config, err)
		}
		if slices.ContainsFunc(s.origins, func(o *origin) bool { return o.label == label }) {
			continue
		}
		dir := f.dir
		if slices.ContainsFunc(entries, func(other sqlcEntry) bool { return !slices.Equal(other.Schema, entry.Schema) }) {
			dir = filepath.Join(dir, cmp.Or(entry.Gen.Go.Out, entry.Path))
		}
		s.add(sqlcConfig, label, dir, r)
	}
}

func readSqlc(path string) ([]sqlcEntry, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var file sqlcFile
	if err := yaml.Unmarshal([]byte(text), &file); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(append(file.SQL, file.Packages...), func(e sqlcEntry) bool {
		return len(e.Schema) == 0 || e.Engine != "" && e.Engine != "postgresql"
	}), nil
}
