package schemafile

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/schema"
)

// A folder is the listing of a directory.
type folder struct {
	dir            string
	files, folders []string
	// links are the folders that are symbolic links.
	links []string
}

// list leaves out what is hidden, and what is neither a file nor a folder.
func list(dir string) (folder, error) {
	entries, err := os.ReadDir(dir)
	f := folder{dir: dir}
	for _, entry := range entries {
		name, mode := entry.Name(), entry.Type()
		if strings.HasPrefix(name, ".") {
			continue
		}
		if mode&fs.ModeSymlink != 0 {
			// A link to nothing stays a file, so that reading it says what is wrong.
			mode = 0
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
				mode = info.Mode()
			}
			if mode.IsDir() {
				f.links = append(f.links, name)
				continue
			}
		}
		if mode.IsDir() {
			f.folders = append(f.folders, name)
		} else if mode.IsRegular() {
			f.files = append(f.files, name)
		}
	}
	return f, err
}

// A surveyor looks for origins.
type surveyor struct {
	root    string
	folders []folder
	origins []*origin
	// claimed holds the files that are part of an origin.
	claimed map[string]bool
}

// survey returns the origins of the module at root. A module that has none may
// be one folder of a repository that keeps its schema further up.
func survey(root string) []*origin {
	s := &surveyor{root: root, claimed: map[string]bool{}}
	s.walk(root, func(name string) bool { return name != "vendor" && name != "node_modules" })
	s.collect()
	if !slices.ContainsFunc(s.origins, func(o *origin) bool { return !o.aside() }) {
		for _, dir := range repositoryAbove(root) {
			s.walk(dir, isSchemaFolder)
		}
		s.collect()
	}
	return s.origins
}

// repositoryAbove returns the folders above root, up to the top of its checkout.
// It returns none if root is in no checkout, or is one of its examples or tests.
func repositoryAbove(root string) []string {
	var dirs []string
	for dir := root; !exists(filepath.Join(dir, ".git")); dirs = append(dirs, dir) {
		if dir == filepath.Dir(dir) || isAside(filepath.Base(dir)) {
			return nil
		}
		dir = filepath.Dir(dir)
	}
	return dirs
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (s *surveyor) walk(dir string, enter func(name string) bool) {
	f, err := list(dir)
	if err != nil && isMigrationFolder(filepath.Base(dir)) {
		label := relative(s.root, dir)
		s.origins = append(s.origins, &origin{kind: migrationFolder, label: label, folder: label, home: homeOf(label), err: err})
	}
	s.folders = append(s.folders, f)
	for _, name := range f.folders {
		below := filepath.Join(dir, name)
		// Another module is another program, unless it only holds the migrations.
		if enter(name) && below != s.root && (isSchemaFolder(name) || !exists(filepath.Join(below, "go.mod"))) {
			s.walk(below, enter)
		}
	}
	for _, name := range f.links {
		if linked, err := list(filepath.Join(dir, name)); err == nil && isSchemaFolder(name) {
			s.folders = append(s.folders, linked)
		}
	}
}

// collect makes origins of the folders that were walked. A file goes to the most
// trusted origin that reads it.
func (s *surveyor) collect() {
	for _, find := range []func(folder){s.sqlc, s.schemaFile, s.migrations, s.loose, s.goPackage} {
		for _, f := range s.folders {
			f.files = slices.DeleteFunc(slices.Clone(f.files), func(name string) bool { return s.claimed[filepath.Join(f.dir, name)] })
			find(f)
		}
	}
	s.folders = nil
}

func (s *surveyor) originOf(k kind, label, dir string, r *reader) *origin {
	folder := relative(s.root, dir)
	return &origin{kind: k, label: label, folder: folder, home: homeOf(folder), sources: r.sources, outline: schema.Scan(r.sources...)}
}

// add makes an origin of what r has read, if that defines anything. A file that
// cannot be read matters only if it is declared to be the schema.
func (s *surveyor) add(k kind, label, dir string, r *reader) *origin {
	o := s.originOf(k, label, dir, r)
	if k.declared() {
		o.err = r.err
	}
	// A schema.sql in which nothing makes sense must be reported, not passed over.
	suspect := len(o.outline.Names) == 0 && slices.ContainsFunc(o.sources, func(s schema.Source) bool {
		return k.declared() && s.Unread != "" || k <= schemaFile && len(pgparse.Split(s.Text)) > 0
	})
	if len(o.outline.Names) == 0 && o.err == nil && !suspect {
		return nil
	}
	for name := range r.seen {
		s.claimed[name] = true
	}
	s.origins = append(s.origins, o)
	return o
}

func (s *surveyor) schemaFile(f folder) {
	for _, name := range f.files {
		if isSchemaFile(name) && (!isMigrationFolder(filepath.Base(f.dir)) || len(f.migrations()) == 0) {
			r := newReader(s.root)
			r.file(filepath.Join(f.dir, name))
			s.add(schemaFile, relative(s.root, filepath.Join(f.dir, name)), f.dir, r)
		}
	}
}

func (s *surveyor) migrations(f folder) {
	names := f.migrations()
	if !slices.ContainsFunc(names, isSQL) || s.claimed[filepath.Join(f.dir, names[0])] {
		return
	}
	r := newReader(s.root)
	r.migrations(f.dir, names)
	label := relative(s.root, f.dir)
	if o := s.add(migrationFolder, label, f.dir, r); o != nil && isMigrationFolder(path.Base(label)) {
		o.folder = path.Dir(label)
	}
}

// loose makes an origin of a folder's other SQL files, those with tables first.
// It leaves out a file that repeats another, as a dump repeats the migrations.
func (s *surveyor) loose(f folder) {
	var tables, others []*origin
	for _, name := range slices.SortedFunc(slices.Values(f.files), naturalOrder) {
		if !isSQL(name) || f.undoes(name) || s.claimed[filepath.Join(f.dir, name)] {
			continue
		}
		r := newReader(s.root)
		r.file(filepath.Join(f.dir, name))
		file := s.originOf(looseFiles, relative(s.root, filepath.Join(f.dir, name)), f.dir, r)
		repeats := func(o *origin) bool {
			return o.kind.declared() && o.aside() == file.aside() && contains(o.home, file.folder) && o.overlaps(file)
		}
		switch {
		case file.foreign(), slices.ContainsFunc(s.origins, repeats), slices.ContainsFunc(tables, file.overlaps):
		case file.outline.Tables > 0:
			tables = append(tables, file)
		case len(file.outline.Names) > 0 || file.outline.Extends:
			others = append(others, file)
		}
	}
	r, label := &reader{}, relative(s.root, filepath.Join(f.dir, "*.sql"))
	for _, file := range slices.Concat(tables, others) {
		r.sources = append(r.sources, file.sources...)
		if len(tables)+len(others) == 1 {
			label = file.label
		}
	}
	s.add(looseFiles, label, f.dir, r)
}

func (s *surveyor) goPackage(f folder) {
	r := newReader(s.root)
	for _, name := range f.goFiles() {
		r.file(filepath.Join(f.dir, name))
	}
	if len(r.sources) == 0 {
		return
	}
	label := r.sources[0].Start.File
	if r.sources[len(r.sources)-1].Start.File != label {
		label = filepath.Join(f.dir, "*.go")
	}
	s.add(goStrings, relative(s.root, label), f.dir, r)
}

func (f folder) goFiles() []string {
	return slices.SortedFunc(slices.Values(slices.DeleteFunc(slices.Clone(f.files), func(name string) bool {
		return !isGo(name) || isDown(name) || dialectOf(name) == otherServer
	})), naturalOrder)
}

func isSchemaFile(name string) bool {
	return strings.EqualFold(name, "schema.sql") || strings.EqualFold(name, "structure.sql")
}

func isSQL(name string) bool {
	return slices.Contains([]string{".sql", ".psql", ".pgsql", ".ddl"}, strings.ToLower(filepath.Ext(name)))
}

func isGo(name string) bool {
	return strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go")
}
