package project

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/isolint/isolint/internal/schemafile"
	"github.com/isolint/isolint/internal/settings"
)

// Fingerprint returns a digest of all that findings depend on besides Go source,
// for the modules around dirs. It can be part of an identifier.
func Fingerprint(overrides settings.Overrides, dirs ...string) string {
	d := newDigest()
	fmt.Fprintf(d, "%q\n", overrides)
	for _, root := range roots(dirs) {
		d.module(root, overrides)
	}
	return d.String()
}

// Installation returns a digest of the running program and of where the modules
// around dir lie. Facts are only good for those: they hold absolute names, in an
// encoding that has no version.
func Installation(dir string) string {
	d := newDigest()
	fmt.Fprintf(d, "%q\n", roots([]string{dir}))
	if program, err := os.Executable(); err == nil {
		if info, err := os.Stat(program); err == nil {
			fmt.Fprintln(d, info.Size(), info.ModTime().UnixNano())
		}
	}
	return d.String()
}

// roots returns the modules that hold dirs, and the others of their workspaces.
func roots(dirs []string) []string {
	var all []string
	for _, dir := range dirs {
		if root := RootOf(dir); root != "" {
			all = append(all, root)
		}
		all = append(all, workspaceRoots(dir)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

func workspaceRoots(dir string) []string {
	name := os.Getenv("GOWORK")
	for ; name == "" || name == "auto"; dir = filepath.Dir(dir) {
		if here := filepath.Join(dir, "go.work"); exists(here) || dir == filepath.Dir(dir) {
			name = here
		}
	}
	data, err := os.ReadFile(name)
	if err != nil {
		return nil
	}
	work, err := modfile.ParseWork(name, data, nil)
	if err != nil {
		return nil // the go command refuses it too
	}
	var used []string
	for _, use := range work.Use {
		if filepath.IsAbs(use.Path) {
			used = append(used, use.Path)
		} else {
			used = append(used, filepath.Join(filepath.Dir(name), use.Path))
		}
	}
	return used
}

type digest struct{ hash.Hash }

func newDigest() digest { return digest{sha256.New()} }

func (d digest) String() string { return hex.EncodeToString(d.Sum(nil)[:12]) }

func (d digest) module(root string, overrides settings.Overrides) {
	d.file(filepath.Join(root, settings.FileName))
	s, err := settings.Load(root, overrides)
	if err != nil {
		fmt.Fprintln(d, err)
		return
	}
	schemas := slices.Clone(s.Schema)
	for _, db := range s.Databases {
		schemas = append(schemas, db.Schema...)
	}
	fmt.Fprintln(d, schemafile.NewFinder(root).Hash(schemas))
	for _, name := range append([]string{s.Baseline}, s.Opponents...) {
		d.tree(name)
	}
	// Queries can be embedded.
	walk(root, func(name string) bool {
		if strings.Contains(path.Ext(name), "sql") && !strings.HasPrefix(path.Ext(name), ".sqlite") {
			d.file(filepath.Join(root, name))
		}
		return true
	})
	// Some findings wait for a package that has all others in view, or that none imports.
	fmt.Fprintf(d, "%q %v\n", packageFolders(root), readImports(root, modulePath(root)))
}

// tree adds a file, or all those in a folder.
func (d digest) tree(name string) {
	d.file(name)
	if name == "" {
		return
	}
	_ = fs.WalkDir(os.DirFS(name), ".", func(below string, _ fs.DirEntry, _ error) error {
		d.file(filepath.Join(name, below))
		return nil
	})
}

// file adds a file's name and content, or why it cannot be read.
func (d digest) file(name string) {
	fmt.Fprintf(d, "file %q\n", name)
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return
	}
	f, err := os.Open(name)
	if err != nil {
		fmt.Fprintln(d, err)
		return
	}
	defer f.Close()
	size, err := io.Copy(d, f)
	fmt.Fprintln(d, size, err)
}
