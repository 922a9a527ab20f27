// Package opponent reads the other programs that share a module's database:
// files written by isolint export, and plain SQL scripts.
package opponent

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/module"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/export"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlscript"
)

// Files returns the files that paths name, each once. A folder stands for the
// .json and .sql files in and below it, and must have some.
func Files(paths []string) ([]string, error) {
	var files []string
	for _, name := range paths {
		info, err := os.Stat(name)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, name)
			continue
		}
		before := len(files)
		// Walking the folder's content follows name if that is a link.
		err = fs.WalkDir(os.DirFS(name), ".", func(below string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && (isSQL(below) || strings.EqualFold(path.Ext(below), ".json")) {
				files = append(files, filepath.Join(name, below))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if len(files) == before {
			return nil, fmt.Errorf("%s: opponents: the folder has no .json or .sql file", name)
		}
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

func isSQL(name string) bool {
	return slices.Contains([]string{".sql", ".psql", ".pgsql"}, strings.ToLower(filepath.Ext(name)))
}

// Load returns the scripts in the files that paths name, as opponents of the
// module with the path own, which lies at root. Those of the module's own export
// are stand-ins.
func Load(paths []string, own, root string) ([]*script.Script, error) {
	files, err := Files(paths)
	if err != nil {
		return nil, err
	}
	l := loader{own: own, root: root, modules: map[string]string{}}
	var scripts []*script.Script
	for _, file := range files {
		read := l.readExport
		if isSQL(file) {
			read = l.readSQL
		}
		more, err := read(file)
		if err != nil {
			return nil, err
		}
		scripts = append(scripts, more...)
	}
	for _, s := range scripts {
		s.Opponent = true
	}
	return scripts, nil
}

type loader struct {
	own, root string
	modules   map[string]string // by their short names
}

func (l loader) readSQL(file string) ([]*script.Script, error) {
	app, err := sqlscript.Read(file)
	if err != nil {
		return nil, err
	}
	if len(app.Scripts) == 0 {
		return nil, fmt.Errorf("%s: opponents: the script has no statement that commits", file)
	}
	for _, s := range app.Scripts {
		// Files of one name may lie in several folders.
		s.ID = path.Join(path.Dir(s.Position.RelativeTo(l.root).File), s.ID)
	}
	return app.Scripts, nil
}

func (l loader) readExport(file string) ([]*script.Script, error) {
	exported, err := export.Read(file)
	if err != nil {
		return nil, err
	}
	for _, s := range exported.Scripts {
		if s.StandIn = exported.Module == l.own; !s.StandIn {
			qualify(s, l.shortName(exported.Module))
		}
	}
	return exported.Scripts, nil
}

// shortName returns a word for a module that no other has. It has no dots, which
// part a transaction's name from its package's.
func (l loader) shortName(modulePath string) string {
	unversioned, _, _ := module.SplitPathVersion(modulePath)
	name := strings.ReplaceAll(path.Base(unversioned), ".", "-")
	if holder, taken := l.modules[name]; taken && holder != modulePath {
		return strings.ReplaceAll(modulePath, ".", "-")
	}
	l.modules[name] = modulePath
	return name
}

// qualify confines the names in s to its own program. An assumption made there
// must not hold for a transaction or a mutex here that is merely called the same.
func qualify(s *script.Script, program string) {
	s.Name = program + "/" + s.Name
	for i := range s.Directives {
		switch d := &s.Directives[i]; d.Kind {
		case directive.NoConflict:
			d.Other = program + "/" + d.Other
		case directive.Exclusive:
			d.Group = program + "/" + d.Group
		default:
		}
	}
}

// Join adds opponents to app. Stand-ins are left out where app has the code
// itself: all of them if it is whole, and else those with the ID of one of its scripts.
func Join(app *script.Application, opponents []*script.Script, whole bool) {
	live, taken := map[string]bool{}, map[string]int{}
	for _, s := range app.Scripts {
		live[s.ID] = true
	}
	for _, s := range opponents {
		if s.StandIn && (whole || live[s.ID]) {
			continue
		}
		// Two releases of a program may both be running, each with its export.
		if taken[s.ID]++; taken[s.ID] > 1 || live[s.ID] {
			s.ID = fmt.Sprintf("%s (opponent %d)", s.ID, taken[s.ID])
		}
		app.Scripts = append(app.Scripts, s)
	}
}
