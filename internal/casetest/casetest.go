// Package casetest runs small applications through the real pipeline, for tests:
// those in testdata/cases, whose verdicts were checked on PostgreSQL, and any
// that a test writes itself.
package casetest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/link"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// A Case is one package that imports only the standard library, with its schema.
type Case struct {
	// Name is the archive's, without .txtar: "lost-update.rc".
	Name string
	// Safe is set if every annotated transaction is robust.
	Safe bool
	// Weakest gives the weakest robust level of each function, if the case does.
	Weakest map[string]string
	// Files holds the texts of app.go, schema.sql and any others, by name.
	Files map[string]string

	// Load sets the rest. Dir holds the files.
	Dir         string
	Application *script.Application
	Catalog     *schema.Catalog
}

// New returns a case with a schema and one Go file.
func New(name, schemaSQL, source string) *Case {
	return &Case{Name: name, Files: map[string]string{"schema.sql": schemaSQL, "app.go": source}}
}

// Snippet is New for declarations with no package clause or imports, which start
// on line 2. They may use cmp, context, database/sql, errors, fmt, os,
// ErrRefused, and inTx(db, level, func(*sql.Tx) error).
func Snippet(name, schemaSQL, declarations string) *Case {
	return New(name, schemaSQL, `package app; import ("cmp"; "context"; "database/sql"; "errors"; "fmt"; "os")`+
		"\n"+declarations+snippetSupport)
}

const snippetSupport = `
var (
	ErrRefused = errors.New("refused")
	_, _, _    = cmp.Or[error], fmt.Sprint, os.Getenv
)

func inTx(db *sql.DB, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	tx, err := db.BeginTx(context.Background(), &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}
`

// With returns a copy of c, yet to be loaded, in which a file has another text.
func (c *Case) With(file, text string) *Case {
	edited := &Case{Name: c.Name, Safe: c.Safe, Weakest: c.Weakest, Files: maps.Clone(c.Files)}
	edited.Files[file] = text
	return edited
}

// Check judges a loaded case, with all of it in view.
func (c *Case) Check(options check.Options) *check.Result {
	options.Whole = true
	return check.Run(c.Application, check.OneDatabase(c.Catalog), options)
}

var headerLine = regexp.MustCompile(`(?m)^(verdict|weakest): (.*)$`)

// Read returns the cases in testdata/cases whose names match a glob pattern, in
// order of name and yet to be loaded.
func Read(tb testing.TB, pattern string) []*Case {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(above(tb, "testdata/cases"), pattern+".txtar"))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no cases match %s: %v", pattern, err)
	}
	var cases []*Case
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		c := &Case{Name: strings.TrimSuffix(filepath.Base(path), ".txtar"), Weakest: map[string]string{}, Files: map[string]string{}}
		for _, line := range headerLine.FindAllStringSubmatch(string(archive.Comment), -1) {
			if line[1] == "verdict" {
				c.Safe = line[2] == "safe"
				continue
			}
			for pair := range strings.FieldsSeq(line[2]) {
				name, level, _ := strings.Cut(pair, "=")
				c.Weakest[name] = level
			}
		}
		for _, file := range archive.Files {
			if file.Name != "go.mod" {
				c.Files[file.Name] = string(file.Data)
			}
		}
		cases = append(cases, c)
	}
	return cases
}

// Bank returns examples/bank as a case, yet to be loaded.
func Bank(tb testing.TB) *Case {
	tb.Helper()
	c := &Case{Name: "bank", Files: map[string]string{}}
	for _, name := range []string{"schema.sql", "bank.go", "money.go", "limits.go", "access.go", "statement.go"} {
		text, err := os.ReadFile(filepath.Join(above(tb, "examples/bank"), name))
		if err != nil {
			tb.Fatal(err)
		}
		c.Files[name] = string(text)
	}
	return c
}

// above finds a folder of the repository by looking upward from the test's. The
// path of this file would not do, since -trimpath removes it.
func above(tb testing.TB, name string) string {
	tb.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		folder := filepath.Join(dir, name)
		if _, err := os.Stat(folder); err == nil {
			return folder
		}
	}
	tb.Fatalf("no %s above the test's folder: %v", name, err)
	return ""
}

// Load compiles and links the cases, and returns them. They are loaded as the
// packages of one module, so a hundred cost little more than one.
func Load(tb testing.TB, cases ...*Case) []*Case {
	tb.Helper()
	root, err := filepath.EvalSymlinks(tb.TempDir())
	if err != nil {
		tb.Fatal(err)
	}
	write(tb, filepath.Join(root, "go.mod"), "module cases\n\ngo 1.25\n")
	for i, c := range cases {
		c.Dir = filepath.Join(root, folder(i))
		for name, text := range c.Files {
			write(tb, filepath.Join(c.Dir, name), text)
		}
	}
	target, err := load.Locate(tb.Context(), root, []string{"./..."}, "")
	if err != nil {
		tb.Fatal(err)
	}
	target.FromSource = len(cases) > 5 // compiling that many costs more than reading the standard library
	view, err := target.Summarize(true)
	if err != nil {
		tb.Fatal(err)
	}
	for i, c := range cases {
		c.Catalog = schema.Parse(c.Files["schema.sql"])
		c.Application = link.Link(slices.DeleteFunc(slices.Clone(view.Packages), func(p *ir.Package) bool {
			return !strings.HasPrefix(p.Path+"/", "cases/"+folder(i)+"/")
		}), link.Options{Whole: true, Strict: true})
	}
	return cases
}

func folder(i int) string { return fmt.Sprintf("c%d/app", i) }

func write(tb testing.TB, path, text string) {
	tb.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		tb.Fatal(err)
	}
}
