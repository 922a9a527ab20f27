// Package load is the standalone command's driver: it finds the packages that
// the user named, and summarises the whole module around them.
package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A Target is what the user asked to have checked.
type Target struct {
	// Root is the folder of the module whose settings apply.
	Root string
	// Overlay holds, by absolute name, the files to read in place of the disk's.
	Overlay map[string][]byte
	// FromSource spares the compiler: dependencies lend their types from their source.
	FromSource bool

	ctx      context.Context
	dir      string
	tags     string
	modules  []string // folders of the main modules: one, or those of a workspace
	patterns []string
	// named holds the import paths that the patterns match. It is nil if they
	// are known to match the whole module, which spares a run of the go command.
	named map[string]bool
	// namesDependency is set if one of them lies outside the main modules.
	namesDependency bool
}

// Locate finds the packages that patterns name from the absolute folder dir,
// with the given build tags. It compiles nothing.
func Locate(ctx context.Context, dir string, patterns []string, tags string) (*Target, error) {
	t := &Target{ctx: ctx, dir: dir, tags: tags, patterns: foldersOfFiles(dir, patterns)}
	var err error
	if t.modules, err = t.goList("-m", "-f={{.Dir}}"); err != nil {
		return nil, err
	}
	if len(t.modules) == 0 {
		return nil, fmt.Errorf("there is no go.mod in %s or above it; run isolint inside a Go module", dir)
	}
	if len(t.modules) == 1 && t.modules[0] == dir && slices.Equal(t.patterns, []string{"./..."}) {
		t.Root = dir
		return t, nil
	}
	return t, t.listNamed()
}

// foldersOfFiles replaces each Go file with its package. The go command would
// make a package of the named files alone, which seldom compiles.
func foldersOfFiles(dir string, patterns []string) []string {
	patterns = slices.Clone(patterns)
	for i, pattern := range patterns {
		if !filepath.IsAbs(pattern) {
			pattern = filepath.Join(dir, pattern)
		}
		if info, err := os.Stat(pattern); err == nil && !info.IsDir() && strings.HasSuffix(pattern, ".go") {
			patterns[i] = filepath.Dir(pattern)
		}
	}
	return patterns
}

func (t *Target) listNamed() error {
	pkgs, err := t.load(packages.NeedName|packages.NeedModule, t.patterns, nil)
	if err != nil {
		return err
	}
	t.named = map[string]bool{}
	for _, pkg := range pkgs {
		if pkg.Name == "" && len(pkg.Errors) > 0 {
			return &UnknownPackageError{Path: pkg.ID, cause: firstError(pkg, t.dir)}
		}
		t.named[pkg.PkgPath] = true
		if !inMainModule(pkg) {
			t.namesDependency = true
			continue
		}
		if t.Root != "" && t.Root != pkg.Module.Dir {
			return fmt.Errorf("the packages lie in two modules, %s and %s; check one module at a time", t.Root, pkg.Module.Dir)
		}
		t.Root = pkg.Module.Dir
	}
	if len(pkgs) == 0 {
		return t.noPackages()
	}
	if t.Root == "" {
		t.Root = t.modules[0]
	}
	return nil
}

func (t *Target) noPackages() error {
	return fmt.Errorf("no packages match %s", strings.Join(t.patterns, " "))
}

// Named reports whether the user named the package with the given import path.
// An external test package goes with the package that it tests.
func (t *Target) Named(pkgPath string) bool {
	return t.named == nil || t.named[pkgPath] || t.named[strings.TrimSuffix(pkgPath, "_test")]
}

// everything returns patterns for the named packages and the modules around them.
func (t *Target) everything() []string {
	patterns := slices.Clone(t.patterns)
	if t.named != nil {
		for _, dir := range t.modules {
			patterns = append(patterns, filepath.Join(dir, "..."))
		}
	}
	return patterns
}

func inMainModule(pkg *packages.Package) bool { return pkg.Module != nil && pkg.Module.Main }

func (t *Target) load(mode packages.LoadMode, patterns []string, adjust func(*packages.Config)) ([]*packages.Package, error) {
	config := &packages.Config{Context: t.ctx, Mode: mode, Dir: t.dir, BuildFlags: t.buildFlags(), Overlay: t.Overlay}
	if adjust != nil {
		adjust(config)
	}
	pkgs, err := packages.Load(config, patterns...)
	if err != nil {
		// go/packages wraps what the go command said in details of its own.
		_, said, found := strings.Cut(err.Error(), "stderr: ")
		if found {
			return nil, goError(said)
		}
		return nil, err
	}
	return pkgs, nil
}

func (t *Target) buildFlags() []string {
	if t.tags == "" {
		return nil
	}
	return []string{"-tags=" + t.tags}
}

// goList returns the lines that "go list" prints, without the empty ones.
func (t *Target) goList(args ...string) ([]string, error) {
	cmd := exec.CommandContext(t.ctx, "go", slices.Concat([]string{"list"}, t.buildFlags(), args)...)
	cmd.Dir = t.dir
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return nil, errors.New("the go command is not on PATH; isolint needs it to load packages")
	case err != nil && stderr.Len() > 0:
		return nil, goError(stderr.String())
	case err != nil:
		return nil, fmt.Errorf("go list: %w", err)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' || r == '\r' }), nil
}

// goError puts a complaint of the go command on one line.
func goError(stderr string) error {
	var words []string
	for line := range strings.Lines(stderr) {
		if !strings.HasPrefix(line, "go: downloading ") {
			words = append(words, strings.Fields(line)...)
		}
	}
	return errors.New(strings.Join(words, " "))
}
