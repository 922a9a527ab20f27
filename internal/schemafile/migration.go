package schemafile

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/textfile"
)

var (
	// version matches the start of a migration's name: 0007_add, 20240131120000-add,
	// and Flyway's V1_2__add and V1.2__add.
	version = regexp.MustCompile(`^(?:[Vv](\d+(?:[._]\d+)*)|(\d+))`)
	// undoing matches the names of files that take a migration back.
	undoing = regexp.MustCompile(`(?i:(^|\.)(down|undo|rollback)(\.tx)?\.\w+$)|^U\d[\d._]*__|^[Vv]?\d+[_-]down\.\w+$`)
)

func isDown(name string) bool { return undoing.MatchString(name) }

// migrations returns the files of f's migrations from f, in order, or none if it
// is no folder of migrations.
func (f folder) migrations() []string {
	named := isMigrationFolder(filepath.Base(f.dir))
	var names []string
	for _, name := range f.files {
		numbered := version.MatchString(name)
		if (isSQL(name) && (numbered || named && !isSchemaFile(name) || strings.HasPrefix(name, "R__")) || isGo(name) && numbered) && !f.undoes(name) {
			names = append(names, name)
		}
	}
	// Some tools give each migration a folder.
	for _, name := range f.folders {
		for _, file := range []string{"up.sql", "migration.sql"} {
			if version.MatchString(name) && exists(filepath.Join(f.dir, name, file)) {
				names = append(names, filepath.Join(name, file))
			}
		}
	}
	if slices.Contains(f.files, "atlas.sum") {
		slices.Sort(names)
	} else {
		slices.SortFunc(names, migrationOrder)
	}
	return names
}

// undoes also knows 3_users_down.sql, but only beside 3_users_up.sql or
// 3_users.sql: 4_mark_host_down.sql is a migration like any other.
func (f folder) undoes(name string) bool {
	ext := filepath.Ext(name)
	for _, mark := range []string{"_", "-"} {
		for _, word := range []string{"down", "rollback"} {
			stem, ok := strings.CutSuffix(name, mark+word+ext)
			if ok && (slices.Contains(f.files, stem+mark+"up"+ext) || slices.Contains(f.files, stem+ext)) {
				return true
			}
		}
	}
	return isDown(name)
}

// migrationOrder sorts by version. What has none comes last.
func migrationOrder(x, y string) int {
	left, right := versionOf(x), versionOf(y)
	if (left == nil) != (right == nil) {
		return len(right) - len(left)
	}
	return cmp.Or(slices.CompareFunc(left, right, compareNumbers), naturalOrder(x, y))
}

func versionOf(name string) []string {
	m := version.FindStringSubmatch(name)
	if m == nil {
		return nil
	}
	return strings.FieldsFunc(m[1]+m[2], func(r rune) bool { return r == '.' || r == '_' })
}

// compareNumbers compares runs of digits of any length.
func compareNumbers(x, y string) int {
	x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
	return cmp.Or(len(x)-len(y), strings.Compare(x, y))
}

// naturalOrder compares names with the numbers in them taken as numbers.
func naturalOrder(x, y string) int {
	for left, right := x, y; left != "" && right != ""; {
		m, n := digits(left), digits(right)
		order := compareNumbers(left[:m], right[:n])
		if m == 0 || n == 0 {
			m, n, order = 1, 1, cmp.Compare(left[0], right[0])
		}
		if order != 0 {
			return order
		}
		left, right = left[m:], right[n:]
	}
	return strings.Compare(x, y)
}

func digits(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }

// migrations reads the named files of dir. Atlas starts a new database from the
// last checkpoint, which repeats the files before it.
func (r *reader) migrations(dir string, names []string) {
	start := len(r.sources)
	checkpoints := exists(filepath.Join(dir, "atlas.sum"))
	for _, name := range names {
		if checkpoints && isCheckpoint(filepath.Join(dir, name)) {
			r.sources = r.sources[:start]
		}
		r.file(filepath.Join(dir, name))
	}
}

func isCheckpoint(path string) bool {
	text, _ := textfile.Read(path) // reading the migration reports the error
	return strings.Contains("\n"+text, "\n-- atlas:checkpoint")
}
