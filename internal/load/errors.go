package load

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// An UnknownPackageError is a pattern that leads to no package.
type UnknownPackageError struct {
	Path  string
	cause error
}

func (e *UnknownPackageError) Error() string { return e.cause.Error() }

// A faultFinder traces a package that does not compile to the first cause.
type faultFinder struct {
	target *Target
	found  map[*packages.Package]error
}

// in returns the first error in pkg or what it imports, or nil if it compiles.
// Imports come first, since their errors cause others in pkg.
func (f faultFinder) in(pkg *packages.Package) error {
	err, ok := f.found[pkg]
	if ok {
		return err
	}
	for _, path := range slices.Sorted(maps.Keys(pkg.Imports)) {
		if err = f.in(pkg.Imports[path]); err != nil {
			break
		}
	}
	if err == nil && f.counts(pkg) {
		err = firstError(pkg, f.target.dir)
	}
	f.found[pkg] = err
	return err
}

// counts reports whether pkg has errors of its own. A dependency that was read
// without its function bodies has type errors that mean nothing.
func (f faultFinder) counts(pkg *packages.Package) bool {
	if inMainModule(pkg) || f.target.named[pkg.PkgPath] {
		return len(pkg.Errors) > 0
	}
	return slices.ContainsFunc(pkg.Errors, func(e packages.Error) bool { return e.Kind != packages.TypeError })
}

// firstError returns the most telling of pkg's errors, on one line. The go
// command names files from dir.
func firstError(pkg *packages.Package, dir string) error {
	first := pkg.Errors[0]
	// The compiler's output has no position, and repeats the errors that have one.
	if i := slices.IndexFunc(pkg.Errors, func(e packages.Error) bool { return e.Pos != "" }); i >= 0 {
		first = pkg.Errors[i]
	}
	message := strings.Join(strings.Fields(strings.TrimPrefix(first.Msg, "# "+pkg.ID+"\n")), " ")
	switch {
	case first.Pos == "" || first.Pos == "-":
		return errors.New(message)
	case filepath.IsAbs(first.Pos):
		return fmt.Errorf("%s: %s", first.Pos, message)
	}
	return fmt.Errorf("%s: %s", filepath.Join(dir, first.Pos), message)
}
