package link_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

// TestUnsafe checks that no way of writing an anomaly in Go is called robust, and
// that the safe programs beside them are.
//
// Each section of testdata/unsafe/*.txtar is a program, named "unsafe: how" or
// "safe: how". The indented lines that it starts with are the body of Run, in a
// transaction at read committed. The rest are declarations.
func TestUnsafe(t *testing.T) {
	paths, err := filepath.Glob("testdata/unsafe/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no programs: %v", err)
	}
	var cases []*casetest.Case
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, section := range archive.Files {
			c := casetest.New(section.Name, ledgerSchema, ledgerProgram(string(section.Data)))
			c.Safe = strings.HasPrefix(section.Name, "safe: ")
			cases = append(cases, c)
		}
	}
	for _, c := range casetest.Load(t, cases...) {
		var said []string
		for _, f := range c.Check(check.Options{}).Findings {
			if c.Safe || f.Category != finding.Directive {
				said = append(said, fmt.Sprintf("%s: %s", f.Category, f.Message()))
			}
		}
		if c.Safe != (len(said) == 0) {
			t.Errorf("%s: the findings are %q", c.Name, said)
		}
	}
}

const ledgerSchema = `
CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, version int NOT NULL);
CREATE TABLE entries (account int NOT NULL, number int NOT NULL);`

const ledgerRun = `
//isolation:check
func Run(ctx context.Context, db *sql.DB, id, other int, ids, more []int, p, q *Account, yes bool) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
%s
	return tx.Commit()
}
`

// ledgerParts are the declarations that a program gets if it names them. One that
// it did not call would take part as a transaction of its own.
//
// bump loses updates unless lock has been given the same id, and swap unless its
// result is heeded. Move makes two calls of get skew.
var ledgerParts = []struct{ name, text string }{
	{"bump", `func bump(tx Querier, id any) { set(tx, id, get(tx, id)+1) }`},
	{"lock", `func lock(tx Querier, id any) { must(tx.Exec("SELECT pg_advisory_xact_lock($1)", id)) }`},
	{"set", `func set(tx Querier, id any, n int) { must(tx.Exec("UPDATE accounts SET balance = $1 WHERE id = $2", n, id)) }`},
	{"get", `func get(tx Querier, id any) (n int) {
	must(0, tx.QueryRow("SELECT balance FROM accounts WHERE id = $1", id).Scan(&n))
	return n
}`},
	{"swap", `func swap(tx Querier, id int) sql.Result {
	var n, v int
	must(0, tx.QueryRow("SELECT balance, version FROM accounts WHERE id = $1", id).Scan(&n, &v))
	must(tx.Exec("INSERT INTO entries VALUES ($1, $2)", id, n))
	return must(tx.Exec("UPDATE accounts SET balance = $1, version = version + 1 WHERE id = $2 AND version = $3", n+1, id, v))
}`},
	{"Move", `func Move(db *sql.DB, a, b int) {
	tx := must(db.Begin())
	must(tx.Exec("UPDATE accounts SET balance = balance - 1 WHERE id = $1", a))
	must(tx.Exec("UPDATE accounts SET balance = balance + 1 WHERE id = $1", b))
	tx.Commit()
}`},
	{"must", `func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}`},
	{"Querier", `type Querier interface {
	Exec(string, ...any) (sql.Result, error)
	QueryRow(string, ...any) *sql.Row
}`},
	{"Account", `type Account struct { ID int; Next *Account }`},
	{"ErrStale", `var ErrStale = errors.New("stale")`},
}

var (
	ledgerBody = regexp.MustCompile(`^(\t.*\n)*`)
	// padding stands for enough code that a function is not worth following.
	padding = strings.Repeat("println(time.Now().Unix()); ", 30)
)

func ledgerProgram(section string) string {
	body := ledgerBody.FindString(section)
	text := section[len(body):]
	if body != "" {
		text = fmt.Sprintf(ledgerRun, body) + text
	}
	text = strings.ReplaceAll(text, "PADDING;", padding)
	names := func(pattern string) bool { return regexp.MustCompile(`\b` + pattern).MatchString(text) }
	for _, part := range ledgerParts {
		if names(part.name + `\b`) {
			text += "\n" + part.text + "\n"
		}
	}
	imports := ""
	for path := range strings.FieldsSeq("bytes cmp context database/sql database/sql/driver encoding/json errors flag fmt io iter log maps os slices sort strings sync sync/atomic time") {
		if names(filepath.Base(path) + `\.[A-Z]`) {
			imports += fmt.Sprintf("; import %q", path)
		}
	}
	return "package app" + imports + "\n" + text
}
