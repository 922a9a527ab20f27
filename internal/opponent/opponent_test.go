package opponent_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/export"
	"github.com/isolint/isolint/internal/opponent"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlscript"
)

const (
	own       = "example.com/shop"
	annotated = "-- isolation:check\n"
	exclusive = "-- isolation:assume exclusive money one mutex\n"
	deposit   = "-- name: Deposit\nUPDATE accounts SET balance = balance + 1 WHERE id = :id;\n"
	withdraw  = `-- name: Withdraw
BEGIN;
SELECT balance FROM accounts WHERE id = :id \gset
UPDATE accounts SET balance = :balance - 1 WHERE id = :id;
COMMIT;
`
)

func application(t *testing.T, text string) *script.Application {
	t.Helper()
	app, err := sqlscript.Parse("bank.sql", text)
	if err != nil {
		t.Fatal(err)
	}
	return app
}

func judge(app *script.Application) *check.Result {
	catalog := schema.Parse(`CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL)`)
	return check.Run(app, check.OneDatabase(catalog), check.Options{})
}

func exported(t *testing.T, module, text string) string {
	t.Helper()
	data, err := export.Encode(judge(application(t, text)), module, "/")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func joined(t *testing.T, text string, files map[string]string, whole bool) *script.Application {
	t.Helper()
	dir, app := folder(t, files), application(t, text)
	opponents, err := opponent.Load([]string{dir}, own, dir)
	if err != nil {
		t.Fatal(err)
	}
	opponent.Join(app, opponents, whole)
	return app
}

func TestFindings(t *testing.T) {
	const billing = "example.com/billing/v2"
	for name, test := range map[string]struct {
		text, file, content string
		whole               bool
		want                string // in the only finding; empty for none
	}{
		"a script overtakes a read": {
			text: annotated + exclusive + withdraw, file: "jobs/night.sql", content: deposit, want: "Deposit (night.sql:2)",
		},
		"an export overtakes a read": {
			text: annotated + exclusive + withdraw, file: "b.json", content: exported(t, billing, deposit), want: "Deposit (b.json:",
		},
		"an export loses an update": {
			text: annotated + deposit, file: "b.json", content: exported(t, billing, withdraw), want: "reads accounts.balance at b.json:",
		},
		"its authors accepted that": {
			text: annotated + deposit, file: "b.json", content: exported(t, billing, "-- isolation:ignore lost-update rare\n"+withdraw),
		},
		"a mutex there is not the mutex here": {
			text: annotated + exclusive + withdraw, file: "b.json", content: exported(t, billing, exclusive+deposit), want: "Deposit",
		},
		"a name there is not the name here": {
			text: annotated + exclusive + withdraw, file: "b.json", want: "Deposit",
			content: exported(t, billing, "-- isolation:assume no-conflict Withdraw other rows\n"+deposit+"-- name: Withdraw\nSELECT 1;"),
		},
		"an assumption here names a transaction there": {
			text: annotated + exclusive + "-- isolation:assume no-conflict billing/bank.Deposit other rows\n" + withdraw,
			file: "b.json", content: exported(t, billing, deposit),
		},
		"what others do among themselves": {
			text: annotated + "SELECT 1;", file: "b.json", content: exported(t, billing, annotated+withdraw),
		},
		"the module's export fills a partial view": {
			text: annotated + exclusive + withdraw, file: "own.json", content: exported(t, own, deposit), want: "Deposit",
		},
		"and yields to code that is in view": {
			text: annotated + exclusive + withdraw, file: "own.json", content: exported(t, own, withdraw),
		},
		"and to a whole view": {
			text: annotated + exclusive + withdraw, file: "own.json", content: exported(t, own, deposit), whole: true,
		},
	} {
		r := judge(joined(t, test.text, map[string]string{test.file: test.content}, test.whole))
		if len(r.Listed()) != 1 || len(r.Findings) != min(1, len(test.want)) {
			t.Errorf("%s: %d listed, findings %+v", name, len(r.Listed()), r.Findings)
			continue
		}
		for _, f := range r.Findings {
			if !strings.Contains(f.Message(), test.want) || f.Span.File != "bank.sql" {
				t.Errorf("%s: %s: %s", name, f.Span, f.Message())
			}
		}
	}
}

func TestNamesakesStayApart(t *testing.T) {
	app := joined(t, deposit, map[string]string{
		"1.json":    exported(t, "example.com/billing", deposit),
		"2.json":    exported(t, "example.com/billing", deposit),
		"3.json":    exported(t, "example.org/billing", deposit),
		"a/job.sql": deposit,
		"b/job.SQL": deposit,
		"notes.txt": "not read",
	}, true)
	var names []string
	ids := map[string]bool{}
	for _, s := range app.Scripts {
		names, ids[s.ID] = append(names, s.Name), true
	}
	want := []string{"bank.Deposit", "billing/bank.Deposit", "billing/bank.Deposit", "example-org/billing/bank.Deposit", "job.Deposit", "job.Deposit"}
	if !slices.Equal(names, want) || len(ids) != len(want) {
		t.Errorf("names %q, IDs %v", names, ids)
	}
}

func TestAFileCountsOnce(t *testing.T) {
	dir := folder(t, map[string]string{"a.sql": deposit})
	if files, err := opponent.Files([]string{dir, filepath.Join(dir, "a.sql")}); err != nil || len(files) != 1 {
		t.Errorf("%q, %v", files, err)
	}
}

func TestAnOpponentIsNeverDroppedInSilence(t *testing.T) {
	dir := folder(t, map[string]string{
		"empty/notes.txt": "", "blank.sql": "", "open.sql": "SELECT 1;\nBEGIN;\n" + deposit, "package.json": "{\n \"name\": \"web\"}",
	})
	for name, want := range map[string]string{
		"none.json":    "none.json: no such file",
		"empty":        "empty: opponents: the folder has no .json or .sql file",
		"blank.sql":    "blank.sql: opponents: the script has no statement that commits",
		"open.sql":     "open.sql:2:1: ",
		"package.json": `package.json:1:1: format: missing: want "isolint-export"`,
	} {
		if _, err := opponent.Load([]string{filepath.Join(dir, name)}, own, dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}
