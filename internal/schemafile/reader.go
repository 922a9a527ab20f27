package schemafile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// MaxFileSize is the most bytes of one file, rows included.
const MaxFileSize = 256 << 20

// A reader turns files into the sources that they apply. It reads each once,
// unless it is included again.
type reader struct {
	root    string
	sources []schema.Source
	// seen holds the files that were read, and open those that are being read.
	seen, open map[string]bool
	// err is the first failure to read a file.
	err error
	// constants holds those of the Go packages, by folder.
	constants map[string]constants
}

func newReader(root string) *reader {
	return &reader{root: root, seen: map[string]bool{}, open: map[string]bool{}, constants: map[string]constants{}}
}

// paths reads files, folders and patterns that count from dir. It returns a
// label for them, and fails if one names nothing.
func (r *reader) paths(dir string, paths []string) (string, error) {
	var labels []string
	for _, path := range paths {
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		label := relative(r.root, path)
		matches := []string{path}
		if !exists(path) {
			matches, _ = filepath.Glob(path) // a malformed pattern matches nothing
			matches = upOnly(matches)
		}
		if len(matches) == 0 {
			return "", fmt.Errorf("%s: no such file or folder", label)
		}
		for _, match := range matches {
			if info, err := os.Stat(match); err != nil || !info.IsDir() {
				r.file(match)
			} else if !r.folder(match) && match == path {
				return "", fmt.Errorf("%s: the folder holds no SQL or Go files", label)
			}
		}
		labels = append(labels, label)
	}
	return strings.Join(labels, ", "), nil
}

// upOnly puts a pattern's matches in order, without the files that undo.
func upOnly(matches []string) []string {
	var beside folder
	for _, match := range matches {
		beside.files = append(beside.files, filepath.Base(match))
	}
	slices.SortFunc(matches, func(x, y string) int {
		return cmp.Or(naturalOrder(filepath.Dir(x), filepath.Dir(y)), migrationOrder(filepath.Base(x), filepath.Base(y)))
	})
	return slices.DeleteFunc(matches, func(match string) bool { return beside.undoes(filepath.Base(match)) })
}

// folder reads a folder that is said to hold a schema: its migrations, its other
// SQL and that of the folders below, or else its Go strings. It reports
// whether there was any such file.
func (r *reader) folder(dir string) bool {
	f, err := list(dir)
	if err != nil {
		r.fail(dir, err)
		return true
	}
	migrations := f.migrations()
	found := slices.ContainsFunc(migrations, isSQL)
	if found {
		r.migrations(dir, migrations)
		f.folders = nil
	}
	for _, name := range slices.SortedFunc(slices.Values(f.files), naturalOrder) {
		if isSQL(name) && !f.undoes(name) && (len(migrations) == 0 || !isSchemaFile(name)) {
			r.file(filepath.Join(dir, name))
			found = true
		}
	}
	// A schema.sql beside the migrations is their result.
	if slices.ContainsFunc(f.files, isSchemaFile) {
		f.folders = slices.DeleteFunc(f.folders, isMigrationFolder)
	}
	for _, name := range slices.SortedFunc(slices.Values(f.folders), naturalOrder) {
		if !isAside(name) && dialectOf(name) != otherServer {
			found = r.folder(filepath.Join(dir, name)) || found
		}
	}
	if found {
		return true
	}
	for _, name := range f.goFiles() {
		r.file(filepath.Join(dir, name))
	}
	return len(f.goFiles()) > 0
}

func (r *reader) file(path string) {
	if r.seen[path] {
		return
	}
	r.seen[path] = true
	start := source.Position{File: path, Line: 1, Column: 1}
	switch info, err := os.Stat(path); {
	case err != nil:
		r.fail(path, err)
		return
	case !info.Mode().IsRegular():
		r.fail(path, errors.New("not a regular file"))
		return
	case info.Size() > MaxFileSize:
		r.sources = append(r.sources, schema.Source{
			Start: start, Unread: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxFileSize>>20),
		})
		return
	}
	data, err := os.ReadFile(path)
	if err != nil {
		r.fail(path, err)
		return
	}
	if filepath.Ext(path) == ".go" {
		r.goFile(path, data)
		return
	}
	text, err := textfile.Decode(data)
	if err != nil {
		r.fail(path, err)
		return
	}
	r.open[path] = true
	for _, part := range upParts(schema.Source{Text: text, Start: start}) {
		r.include(part)
	}
	delete(r.open, path)
}

func (r *reader) fail(path string, err error) {
	if named := (*fs.PathError)(nil); errors.As(err, &named) {
		err = named.Err
	}
	r.err = cmp.Or(r.err, fmt.Errorf("%s: %w", relative(r.root, path), err))
}
