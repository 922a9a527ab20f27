package postgres

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

// ErrNotInstalled says that the machine has no PostgreSQL server programs.
var ErrNotInstalled = errors.New(`PostgreSQL's server programs (initdb and postgres) were not found. Install them:
  Debian, Ubuntu:  sudo apt-get install postgresql
  Fedora, RHEL:    sudo dnf install postgresql-server postgresql-contrib
  Alpine:          sudo apk add postgresql postgresql-contrib
  macOS:           brew install postgresql@17
or put their folder on PATH, or name a running server with -dsn`)

// BinDir returns the folder of the server's programs: the one on PATH, or else
// the newest of those that package managers keep off it.
func BinDir() (string, error) {
	return findBinDir([]string{
		"/usr/lib/postgresql/*/bin",
		"/usr/pgsql-*/bin",
		"/usr/libexec/postgresql*",
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/Applications/Postgres.app/Contents/Versions/*/bin",
		"/usr/local/pgsql/bin",
	})
}

func findBinDir(patterns []string) (string, error) {
	var dirs []string
	if initdb, err := exec.LookPath("initdb"); err == nil {
		if target, err := filepath.EvalSymlinks(initdb); err == nil {
			dirs = append(dirs, filepath.Dir(target))
		}
	}
	for _, pattern := range patterns {
		matches, _ := filepath.Glob(pattern) // fails only on a malformed pattern
		slices.SortFunc(matches, func(a, b string) int { return cmp.Compare(versionIn(b), versionIn(a)) })
		dirs = append(dirs, matches...)
	}
	for _, dir := range dirs {
		if isFile(filepath.Join(dir, "initdb")) && isFile(filepath.Join(dir, "postgres")) {
			return dir, nil
		}
	}
	return "", ErrNotInstalled
}

var lastVersion = regexp.MustCompile(`(\d+)(\.\d+)?\D*$`)

// versionIn returns the major version that a folder is named after, or 0.
func versionIn(dir string) int {
	match := lastVersion.FindStringSubmatch(dir)
	if match == nil {
		return 0
	}
	major, _ := strconv.Atoi(match[1]) // 0 if out of range
	return major
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
