package check_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlscript"
)

const (
	tables = `CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
CREATE TABLE notes (id serial PRIMARY KEY, owner int NOT NULL);`
	annotated = "-- isolation:check\n"
	withdraw  = `-- name: Withdraw
BEGIN;
SELECT balance FROM accounts WHERE id = :id \gset
UPDATE accounts SET balance = :balance - 1 WHERE id = :id;
COMMIT;
`
	deposit = `-- name: Deposit
UPDATE accounts SET balance = balance + 1 WHERE id = :id;
`
	show = `-- name: Show
BEGIN;
SELECT balance FROM accounts WHERE id = :a;
SELECT balance FROM accounts WHERE id = :b;
COMMIT;
`
	note = `-- name: Note
BEGIN;
SELECT count(*) AS n FROM notes WHERE owner = :id \gset
\if :n < 3
INSERT INTO notes (owner) VALUES (:id);
\endif
COMMIT;
`
)

// application reads pairs of a file's name and its text. Each file is a package.
func application(tb testing.TB, files ...string) *script.Application {
	tb.Helper()
	app := &script.Application{}
	for file := range slices.Chunk(files, 2) {
		part, err := sqlscript.Parse(file[0], file[1])
		if err != nil {
			tb.Fatal(err)
		}
		app.Scripts = append(app.Scripts, part.Scripts...)
		app.Directives = append(app.Directives, part.Directives...)
	}
	return app
}

func run(app *script.Application, options check.Options) *check.Result {
	return check.Run(app, check.OneDatabase(schema.Parse(tables)), options)
}

func wantFindings(t *testing.T, r *check.Result, want ...string) {
	t.Helper()
	var got []string
	for _, f := range r.Findings {
		got = append(got, string(f.Category)+" "+f.Transaction)
	}
	if !slices.Equal(got, want) {
		t.Errorf("findings: %q, want %q\n%q", got, want, messages(r))
	}
}

func TestAuditRanksAndCounts(t *testing.T) {
	app := application(t, "a.sql", show+note+withdraw)
	r := run(app, check.Options{All: true})
	wantFindings(t, r, "lost-update a.Withdraw", "phantom a.Note")
	if r.Hidden != 1 || r.Verdict(r.Named("Show")[0]) != check.NotRobust {
		t.Errorf("%d held back, want Show's, which stays not robust", r.Hidden)
	}
	wantFindings(t, run(app, check.Options{All: true, ShowHidden: true}), "lost-update a.Withdraw", "phantom a.Note", "read-skew a.Show")
	wantFindings(t, run(application(t, "a.sql", withdraw+annotated+show), check.Options{All: true}), "read-skew a.Show", "lost-update a.Withdraw")
}

func TestTestsAndMigrationsAreLeftOut(t *testing.T) {
	app := application(t, "a_test.go", withdraw, "migrations.go", note)
	r := run(app, check.Options{All: true})
	if wantFindings(t, r); r.Coverage.Tests != 1 || r.Coverage.Migrations != 1 {
		t.Errorf("coverage: %+v, want one of each left out", r.Coverage)
	}
	wantFindings(t, run(app, check.Options{All: true, Tests: true}), "lost-update a_test.Withdraw")
	wantFindings(t, run(app, check.Options{All: true, Migrations: true}), "phantom migrations.Note")
	wantFindings(t, run(application(t, "migrations.go", annotated+note), check.Options{}), "phantom migrations.Note")
}

func TestTransactionsOfDifferentDatabasesDoNotMeet(t *testing.T) {
	app := application(t, "a.sql", annotated+show, "b.sql", deposit)
	wantFindings(t, run(app, check.Options{}), "read-skew a.Show")
	catalog := schema.Parse(tables)
	databases := map[string]*check.Database{"a.sql": {Chosen: true, Catalog: catalog}, "b.sql": {Chosen: true, Catalog: catalog}}
	wantFindings(t, check.Run(app, func(pkg string) *check.Database { return databases[pkg] }, check.Options{}))
}

func TestWhatIsUnreadInAnotherDatabaseIsNotCounted(t *testing.T) {
	app := application(t, "a.sql", deposit, "b.sql", "SELEC 1;", "c.sql", "SELEC 2;")
	own, other := &check.Database{Chosen: true, Catalog: schema.Parse(tables)}, &check.Database{Chosen: true}
	databases := map[string]*check.Database{"a.sql": own, "b.sql": own, "c.sql": other}
	r := check.Run(app, func(pkg string) *check.Database { return databases[pkg] }, check.Options{Named: func(pkg string) bool { return pkg == "a.sql" }})
	if c := r.Coverage; c.Peers != 2 || c.Opponents != 1 || len(c.Unread) != 1 || c.Unread[0].Position.File != "b.sql" {
		t.Errorf("coverage: %+v", c)
	}
}

func TestOnlyNamedPackagesAreListed(t *testing.T) {
	app := application(t, "a.sql", show, "b.sql", withdraw)
	r := run(app, check.Options{All: true, ShowHidden: true, Named: func(pkg string) bool { return pkg == "a.sql" }})
	wantFindings(t, r, "read-skew a.Show")
	if len(r.Listed()) != 1 || r.Coverage.Statements.Found != 2 {
		t.Errorf("listed %d transactions and counted %+v", len(r.Listed()), r.Coverage.Statements)
	}
}

func TestIdentitySurvivesEditsAndLargerViews(t *testing.T) {
	first := run(application(t, "a.sql", annotated+withdraw), check.Options{}).Findings[0]
	isNew := func(f finding.Finding) bool { return f.Identity != first.Identity }
	larger := application(t, "0.sql", deposit+annotated+note, "a.sql", "\n\n"+annotated+withdraw)
	wantFindings(t, run(larger, check.Options{Wanted: isNew}), "phantom 0.Note")
}

func TestUnusedDirectivesNeedTheWholeModule(t *testing.T) {
	app := application(t, "a.sql", "-- isolation:ignore read-skew only for display\n"+show)
	wantFindings(t, run(app, check.Options{}))
	wantFindings(t, run(app, check.Options{Whole: true}), "directive ")
}

func TestAdvisorSuppliesTheCure(t *testing.T) {
	r := run(application(t, "a.sql", annotated+withdraw), check.Options{Advisor: func(r *check.Result, f finding.Finding) []finding.Fix {
		return []finding.Fix{{Title: "mend " + r.Witness(f).P().Name}, {Title: "wait"}, {Title: "pray"}}
	}})
	if f := r.Findings[0]; f.Cure != "mend a.Withdraw, or wait" || len(f.Fixes) != 3 {
		t.Errorf("cure %q with %d fixes", f.Cure, len(f.Fixes))
	}
}

func TestPanicCostsOneTransaction(t *testing.T) {
	app := application(t, "a.sql", note+annotated+withdraw)
	app.Scripts[0].Nodes[0].Next = []int{99}
	r := run(app, check.Options{All: true})
	wantFindings(t, r, "lost-update a.Withdraw", "unanalyzed a.Note")
	if note := r.Named("Note")[0]; r.Verdict(note) != check.Unknown || r.Weakest(note) != "unknown" || r.Coverage.Opponents != 1 {
		t.Errorf("verdict %s, coverage %+v", r.Verdict(note), r.Coverage)
	}
	if got := r.Weakest(r.Named("Withdraw")[0]); got != "repeatable-read" {
		t.Errorf("the weakest level of the other is %s", got)
	}
}

func TestPanicOfTheAdvisorKeepsTheFindings(t *testing.T) {
	r := run(application(t, "a.sql", note+withdraw), check.Options{
		All: true, Advisor: func(*check.Result, finding.Finding) []finding.Fix { panic("broken") },
	})
	wantFindings(t, r, "lost-update a.Withdraw", "phantom a.Note", "unanalyzed a.Note")
}

func TestCoverage(t *testing.T) {
	r := run(application(t, "a.sql", withdraw+"BEGIN; SELEC 1; SELECT 2; COMMIT;\n"+deposit), check.Options{})
	c := r.Coverage
	if c.Transactions != (check.Tally{Found: 2, Read: 1}) || c.Statements != (check.Tally{Found: 5, Read: 4}) ||
		c.Opponents != 1 || len(c.Unread) != 1 || c.Unread[0].Cause != script.Syntax {
		t.Errorf("coverage: %+v", c)
	}
}

func TestDisplaySQL(t *testing.T) {
	for sql, want := range map[string]string{
		"-- name: Get :one\nSELECT a\n\tFROM t -- it's\nWHERE b": "SELECT a FROM t WHERE b",
		`SELECT '--', "a--b"`: `SELECT '--', "a--b"`,
		"SELECT '\x1b[2J' FROM t WHERE " + string(script.TextHole): "SELECT ' [2J' FROM t WHERE …",
	} {
		if got := check.DisplaySQL(sql); got != want {
			t.Errorf("DisplaySQL(%q) = %q, want %q", sql, got, want)
		}
	}
}

// BenchmarkRun judges applications in which each four transactions have two
// tables of their own, and all share one more.
func BenchmarkRun(b *testing.B) {
	for _, size := range []int{100, 1000, 10000} {
		ddl, files := "CREATE TABLE totals (id int PRIMARY KEY, n int NOT NULL);", []string{}
		for i := range size / 4 {
			own := strings.NewReplacer("accounts", fmt.Sprint("accounts", i), "notes", fmt.Sprint("notes", i),
				"COMMIT;", "UPDATE totals SET n = n + 1 WHERE id = :total; COMMIT;")
			ddl += own.Replace(tables)
			files = append(files, fmt.Sprintf("p%d.sql", i), own.Replace(annotated+withdraw+deposit+show+note))
		}
		app, databases := application(b, files...), check.OneDatabase(schema.Parse(ddl))
		for _, all := range []bool{false, true} {
			b.Run(fmt.Sprintf("transactions=%d/all=%t", size, all), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if r := check.Run(app, databases, check.Options{All: all, Whole: true}); len(r.Findings) < size/4 {
						b.Fatalf("only %d findings", len(r.Findings))
					}
				}
			})
		}
	}
}
