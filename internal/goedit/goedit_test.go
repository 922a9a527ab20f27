package goedit_test

import (
	"go/format"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/patch"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// The forms of database/sql are tested through package repair, which compiles
// them. These are the forms of the other libraries.

// An edit changes the call that is marked «so» in a file.
type edit func(*goedit.Editor, source.Span) ([]finding.Edit, error)

func setOptions(api string, readOnly bool) edit {
	return func(e *goedit.Editor, call source.Span) ([]finding.Edit, error) {
		return e.SetOptions(script.Begin{Call: call, API: api, Direct: true, ReadOnly: readOnly}, goedit.Serializable())
	}
}

func runFirst(api string) edit {
	return func(e *goedit.Editor, call source.Span) ([]finding.Edit, error) {
		opening, err := e.Opening(script.Begin{Call: call, API: api, Direct: true}, nil)
		if err != nil {
			return nil, err
		}
		return opening.Run("", "LOCK t")
	}
}

func lock(builder, api string) edit {
	return func(e *goedit.Editor, call source.Span) ([]finding.Edit, error) {
		return e.LockBuilt(&script.Statement{Call: call, Builder: builder, API: api}, "UPDATE")
	}
}

func TestLibraries(t *testing.T) {
	const (
		pgx      = "github.com/jackc/pgx/v5"
		pool     = "(*" + pgx + "/pgxpool.Pool)."
		gorm     = "(*gorm.io/gorm.DB)."
		squirrel = "(github.com/Masterminds/squirrel.SelectBuilder)."
		checked  = "\nif err != nil {\nreturn 0, err\n}\n"
	)
	for _, test := range []struct {
		name, imports, body string
		edit                edit
		want                []string // parts of the result, or of the error
	}{
		{"pgx Begin", "", "«p.Begin(ctx)»", setOptions(pool+"Begin", false),
			[]string{"p.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.Serializable})", `"` + pgx + `"`}},
		{"pgx constant", `db "` + pgx + `"`, "«p.BeginTx(ctx, db.TxOptions{IsoLevel: db.ReadCommitted})»", setOptions(pool+"BeginTx", false),
			[]string{"db.TxOptions{IsoLevel: db.Serializable}"}},
		{"pgx options with no level", `"` + pgx + `"`, "«p.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadOnly})»", setOptions(pool+"BeginTx", true),
			[]string{"{IsoLevel: pgx.Serializable, AccessMode: pgx.ReadOnly}"}},
		{"pgx BeginFunc", `"` + pgx + `"`, "«pgx.BeginFunc(ctx, p, work)»", setOptions(pgx+".BeginFunc", false),
			[]string{"pgx.BeginTxFunc(ctx, p, pgx.TxOptions{IsoLevel: pgx.Serializable}, work)"}},
		{"sqlx Beginx", "", "«p.Beginx()»", setOptions("(*github.com/jmoiron/sqlx.DB).Beginx", false),
			[]string{"p.BeginTxx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})", `"database/sql"`}},
		{"shadowed package", "", "sql := 1\n«p.Begin()»", setOptions("(*database/sql.DB).Begin", false), []string{"the name sql means something else"}},
		{"options of the caller", "", "opts := get()\nuse(opts)\n«p.BeginTx(ctx, opts)»", setOptions("(*database/sql.DB).BeginTx", false), []string{"made elsewhere"}},
		{"GORM Transaction", "", "«p.Transaction(work)»", setOptions(gorm+"Transaction", false),
			[]string{"p.Transaction(work, &sql.TxOptions{Isolation: sql.LevelSerializable})"}},

		{"pgx first statement", "", "tx, err := «p.Begin(ctx)»" + checked + "defer tx.Rollback(ctx)\nwork(tx)", runFirst(pool + "Begin"),
			[]string{"defer tx.Rollback(ctx)\n\tif _, err := tx.Exec(ctx, `LOCK t`); err != nil {\n\t\treturn 0, err\n"}},
		{"first statement with no deferred rollback", "", "tx, err := «p.Begin()»" + checked + "work(tx)", runFirst("(*database/sql.DB).Begin"),
			[]string{"tx.ExecContext(ctx, `LOCK t`); err != nil {\n\t\t_ = tx.Rollback()\n"}},
		{"GORM first statement", "", "tx := «p.Begin()»\nwork(tx)", runFirst(gorm + "Begin"), []string{"no plain place"}},

		{"squirrel RunWith", "", "«sq.Select(`a`).From(`t`).RunWith(tx).QueryRow()»", lock("squirrel", squirrel+"QueryRow"),
			[]string{".From(`t`).Suffix(\"FOR UPDATE\").RunWith(tx)"}},
		{"squirrel on several lines", "", "«base.\nWhere(id).\nRunWith(tx).\nQueryRow()»", lock("squirrel", squirrel+"QueryRow"),
			[]string{"Where(id).\n\t\tSuffix(\"FOR UPDATE\").\n\t\tRunWith(tx)."}},
		{"squirrel ToSql", "", "q, args, _ := base.Where(id).ToSql()\n«tx.QueryRow(q, args...)»", lock("squirrel", "(*database/sql.Tx).QueryRow"),
			[]string{`base.Where(id).Suffix("FOR UPDATE").ToSql()`}},
		{"squirrel text used twice", "", "q, args, _ := base.ToSql()\nuse(q)\n«tx.QueryRow(q, 1)»", lock("squirrel", "(*database/sql.Tx).QueryRow"),
			[]string{"not built in one chain"}},
		{"GORM First", "", "«tx.Where(id).First(&a)»", lock("gorm", gorm+"First"),
			[]string{`tx.Where(id).Clauses(clause.Locking{Strength: "UPDATE"}).First(&a)`, `"gorm.io/gorm/clause"`}},
	} {
		t.Run(test.name, func(t *testing.T) {
			got := apply(t, "package p\n\nimport (\n\"context\"\n"+test.imports+"\n)\n\nfunc f(ctx context.Context) (int, error) {\n"+test.body+"\n}\n", test.edit)
			for _, want := range test.want {
				if !strings.Contains(got, want) {
					t.Errorf("no %q in\n%s", want, got)
				}
			}
		})
	}
}

func TestFilesThatMustNotBeEdited(t *testing.T) {
	begin := setOptions("(*database/sql.DB).Begin", false)
	for text, want := range map[string]string{
		"// Code generated by hand. DO NOT EDIT.\n\npackage p\n\nfunc f() { «db.Begin()» }\n": "p.go is generated",
		"package p\n\nfunc f() { db.Be«gin(»)}\n":                                             "the file is not as it was analysed",
		"package p\n\nfunc f() { «db.Begin()»\n":                                              "the file is not as it was analysed",
	} {
		if got := apply(t, text, begin); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// apply returns the formatted text after the edit, or the edit's error.
func apply(t *testing.T, marked string, edit edit) string {
	t.Helper()
	before, rest, _ := strings.Cut(marked, "«")
	call, after, _ := strings.Cut(rest, "»")
	name := filepath.Join(t.TempDir(), "p.go")
	if err := os.WriteFile(name, []byte(before+call+after), 0o644); err != nil {
		t.Fatal(err)
	}
	edits, err := edit(goedit.New(os.ReadFile), source.Span{Position: source.Position{File: name, Offset: len(before)}, End: len(before + call)})
	if err != nil {
		return err.Error()
	}
	p, _, err := patch.Patch{}.Apply([]finding.Fix{{Edits: edits}})
	if err != nil {
		t.Fatal(err)
	}
	formatted, err := format.Source(p.Files()[name])
	if err != nil {
		t.Fatalf("%v in\n%s", err, p.Files()[name])
	}
	return string(formatted)
}
