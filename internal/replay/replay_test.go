package replay_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/replay"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlscript"
)

const accounts = `CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);`

// deposit is a lost update on any table with an id and a balance.
func deposit(table string, more ...string) string {
	return `
-- name: Deposit
-- isolation:check
BEGIN;
SELECT balance FROM ` + table + ` WHERE id = :id \gset
` + strings.Join(more, "\n") + `
UPDATE ` + table + ` SET balance = :balance + :amount WHERE id = :id;
COMMIT;`
}

func judge(t *testing.T, ddl, transactions string) *check.Result {
	t.Helper()
	app, err := sqlscript.Parse("/app/bank.sql", transactions)
	if err != nil {
		t.Fatal(err)
	}
	return check.Run(app, check.OneDatabase(schema.Parse(ddl)), check.Options{})
}

// A host is a server that stands for the user's own.
type host struct {
	server *postgres.Server
	dsn    string
	conn   *pgx.Conn
}

func newHost(t *testing.T) *host {
	t.Helper()
	server := postgrestest.Server(t)
	home := postgrestest.Database(t, server)
	return &host{server, home.Address(), postgrestest.Connect(t, home)}
}

func (h *host) options() replay.Options {
	return replay.Options{DSN: h.dsn, Limits: replay.DefaultLimits(), Progress: func(string) {}}
}

// replay returns the replays of checked, of which there must be some.
func (h *host) replay(t *testing.T, checked *check.Result, options replay.Options) *replay.Result {
	t.Helper()
	result, err := replay.Findings(t.Context(), checked, options)
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Replays) == 0 {
		t.Fatalf("no anomaly among %v", checked.Findings)
	}
	return result
}

func text(t *testing.T, result *replay.Result) string {
	t.Helper()
	var out strings.Builder
	if err := result.WriteText(&out, "/app"); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestReplay(t *testing.T) {
	h := newHost(t)
	for _, test := range []struct {
		name string
		run  func(*host, *testing.T)
	}{
		{"confirms", (*host).testConfirms},
		{"cases", (*host).testCases},
		{"prefers likely values", (*host).testLikelyValues},
		{"gives reasons", (*host).testReasons},
		{"views", (*host).testViews},
		{"leaves the server as it was", (*host).testCleanUp},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(h, t) })
	}
}

func (h *host) testConfirms(t *testing.T) {
	for _, test := range []struct{ name, ddl, transactions, want string }{
		{"types", `
			CREATE TYPE mood AS ENUM ('sad', 'glad');
			CREATE DOMAIN email AS text NOT NULL CHECK (VALUE LIKE '%@%');
			CREATE TABLE accounts (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), balance numeric(12, 2) NOT NULL CHECK (balance >= 0),
				mood mood NOT NULL, owner email UNIQUE, country char(2) NOT NULL, kind text NOT NULL CHECK (kind IN ('cash', 'card')),
				doc jsonb NOT NULL DEFAULT '{}', tags text[] NOT NULL, during tstzrange NOT NULL, peer inet NOT NULL, wait interval NOT NULL,
				blob bytea NOT NULL, share real NOT NULL CHECK (share BETWEEN 0 AND 1), made timestamptz NOT NULL DEFAULT now(),
				twice numeric GENERATED ALWAYS AS (2 * balance) STORED);`,
			deposit("accounts", `UPDATE accounts SET doc = '{"a": 1}' WHERE id = :other;`), "kind = cash"},
		{"checks across columns", `
			CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, closes date NOT NULL, opens date NOT NULL, low int NOT NULL, high int NOT NULL,
				person text, firm text, CHECK (opens < closes), CHECK (low <= high), CHECK ((person IS NULL) <> (firm IS NULL)));`,
			deposit("accounts"), "accounts ("},
		{"foreign keys that go round", `
			CREATE TABLE banks (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, reserve int NOT NULL, parent bigint NOT NULL REFERENCES banks);
			CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, bank bigint NOT NULL REFERENCES banks);
			ALTER TABLE banks ADD FOREIGN KEY (reserve) REFERENCES accounts DEFERRABLE INITIALLY DEFERRED;`,
			deposit("accounts"), "banks ("},
		{"names that need quotes", `CREATE SCHEMA "my bank"; CREATE TABLE "my bank"."Order;" (id text PRIMARY KEY, balance int NOT NULL, "it's" int NOT NULL);`,
			deposit(`"my bank"."Order;"`), "it's = "},
		{"partitions", `
			CREATE TABLE accounts (id int, balance int NOT NULL, region text, PRIMARY KEY (id, region)) PARTITION BY LIST (region);
			CREATE TABLE north PARTITION OF accounts FOR VALUES IN ('north');
			CREATE INDEX CONCURRENTLY ON north (balance);`,
			deposit("accounts"), "region = north"},
		{"a view", accounts + `CREATE VIEW funded AS SELECT * FROM accounts WHERE balance > 0;`, deposit("funded"), "accounts ("},
		{"a wait", accounts + `CREATE TABLE entries (id serial PRIMARY KEY, account int NOT NULL REFERENCES accounts);`, `
-- isolation:check
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT pg_advisory_xact_lock(:id);
SELECT count(*) AS n FROM entries WHERE account = :id \gset
INSERT INTO entries (account) VALUES (:id);
COMMIT;`, "waits for another transaction"},
		{"a clock", accounts, deposit("accounts", `SELECT clock_timestamp() AS at \gset`), "at = (varies)"},
		{"a branch", accounts, deposit("accounts", `\if :careful`, `LOCK TABLE accounts;`, `\endif`), "Deposit takes the branch that leads to"},
	} {
		t.Run(test.name, func(t *testing.T) {
			result := h.replay(t, judge(t, test.ddl, test.transactions), h.options())
			if got := text(t, result); result.Replays[0].Outcome != replay.Confirmed || !strings.Contains(got, test.want) || len(result.Skipped) > 0 {
				t.Fatalf("want it confirmed, with %q:\n%s\nskipped: %v", test.want, got, result.Skipped)
			}
			h.checkSpec(t, result.Replays[0].Report)
		})
	}
}

// checkSpec has the real isolationtester run the report's spec, twice.
func (h *host) checkSpec(t *testing.T, report *replay.Report) {
	t.Helper()
	bin, err := postgres.BinDir()
	if err != nil {
		t.Fatal(err)
	}
	tester := filepath.Join(bin, "../lib/pgxs/src/test/isolation/isolationtester")
	database := postgrestest.Database(t, h.server)
	run := func() (string, error) {
		cmd := exec.CommandContext(t.Context(), tester, database.Address())
		cmd.Stdin = strings.NewReader(report.Spec)
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	output, err := run()
	waits := slices.ContainsFunc(report.Steps, func(s replay.Step) bool { return s.Waited })
	if err != nil || strings.Contains(output, "ERROR") || strings.Count(output, "COMMIT") < 2 || strings.Contains(output, "<waiting") != waits {
		t.Fatalf("isolationtester: %v\n%s\nspec:\n%s", err, output, report.Spec)
	}
	for _, step := range report.Steps {
		if _, value, _ := strings.Cut(step.Result, "balance = "); !strings.Contains(output, value) {
			t.Errorf("isolationtester does not get %s:\n%s", step.Result, output)
		}
	}
	if output, err := run(); err == nil || !strings.Contains(output, "empty database") {
		t.Errorf("the spec runs in a database that has tables: %v\n%s", err, output)
	}
}

func (h *host) testReasons(t *testing.T) {
	for _, test := range []struct {
		name, ddl, transactions string
		outcome                 replay.Outcome
		want                    string
	}{
		{"no schema", "", deposit("accounts"), replay.NotBuilt, "no schema was found"},
		{"a statement that the server refuses", accounts, deposit("accounts", "SELECT 1 + true;"), replay.NotBuilt, "statement at bank.sql:6: operator does not exist"},
		{"no row can exist", accounts + "ALTER TABLE accounts ADD CONSTRAINT never CHECK (id < balance AND balance < id);", deposit("accounts"), replay.NotBuilt, `"never"`},
		{"a statement that always fails", accounts, deposit("accounts", "SELECT 1 / (:id - :id::int);"), replay.NotBuilt, "does not get past bank.sql:6: division by zero"},
		{"a statement that acts on the server", accounts, deposit("accounts", "SELECT pg_reload_conf();"), replay.NotBuilt, "outside the scratch database"},
		{"a write that changes nothing", accounts, strings.Replace(deposit("accounts"), ":balance + :amount", "balance + 0 * :balance", 1), replay.NotReproduced, "same outcome as Deposit"},
	} {
		t.Run(test.name, func(t *testing.T) {
			options := h.options()
			options.Limits.Tries = 2
			got := h.replay(t, judge(t, test.ddl, test.transactions), options).Replays[0]
			if got.Outcome != test.outcome || !strings.Contains(got.Detail, test.want) {
				t.Errorf("got %s: %s\nwant %s: … %s …", got.Outcome, got.Detail, test.outcome, test.want)
			}
		})
	}
}

func (h *host) testViews(t *testing.T) {
	checked := judge(t, accounts, deposit("accounts", "SELECT '\x1b[2J' -- clears a screen\n  , gen_random_uuid();"))
	result := h.replay(t, checked, h.options())
	got := text(t, result)
	if again := text(t, h.replay(t, checked, h.options())); got != again {
		t.Errorf("two runs differ:\n%s\n%s", got, again)
	}
	if want := `SELECT '\x1b[2J' , gen_random_uuid()`; !strings.Contains(got, want) || strings.Contains(got, "\x1b") {
		t.Errorf("want %s and no escape character in\n%s", want, got)
	}

	var out bytes.Buffer
	if err := result.WriteJSON(&out, "/app"); err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		Version int
		Replays []struct{ Transaction, Category, Position, Outcome, Detail string }
	}
	if err := json.Unmarshal(out.Bytes(), &parsed); err != nil {
		t.Fatal(err)
	}
	first := parsed.Replays[0]
	if parsed.Version != 1 || first.Transaction != "bank.Deposit" || first.Category != "lost-update" || first.Position != "bank.sql:5:1" ||
		first.Outcome != "confirmed" || first.Detail == "" || strings.Contains(out.String(), "null") {
		t.Errorf("got %s", &out)
	}
}

// state lists what the server's databases share, and the tables of the user's own.
func (h *host) state(t *testing.T) string {
	t.Helper()
	var state string
	err := h.conn.QueryRow(t.Context(), `SELECT concat_ws(' ',
		ARRAY(SELECT datname FROM pg_database ORDER BY 1), ARRAY(SELECT rolname FROM pg_roles ORDER BY 1),
		ARRAY(SELECT setconfig::text FROM pg_db_role_setting), ARRAY(SELECT relname FROM pg_class WHERE oid >= 16384))`).Scan(&state)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func (h *host) testCleanUp(t *testing.T) {
	before := h.state(t)
	run := func(name string, test func(*testing.T, replay.Options)) {
		t.Run(name, func(t *testing.T) {
			test(t, h.options())
			if after := h.state(t); after != before {
				t.Errorf("the server had %s\nand now has %s", before, after)
			}
		})
	}
	sleeps := judge(t, accounts, deposit("accounts", "SELECT pg_sleep(600);"))

	run("a schema that makes roles", func(t *testing.T, options replay.Options) {
		ddl := accounts + `CREATE ROLE a; DO $$ BEGIN CREATE ROLE b; END $$; CREATE DATABASE c; ALTER ROLE postgres SET work_mem = '1MB';`
		result := h.replay(t, judge(t, ddl, deposit("accounts")), options)
		if len(result.Skipped) == 0 || result.Replays[0].Outcome != replay.Confirmed {
			t.Errorf("skipped %v\n%s", result.Skipped, text(t, result))
		}
	})
	run("a function that makes a role", func(t *testing.T, options replay.Options) {
		ddl := accounts + `CREATE FUNCTION enrol(id int) RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE format('CREATE ROLE tenant_%s', pg_backend_pid()); END $$;`
		if got := h.replay(t, judge(t, ddl, deposit("accounts", "SELECT enrol(:id);")), options).Replays[0]; got.Outcome != replay.NotBuilt || !strings.Contains(got.Detail, "role") {
			t.Errorf("got %s: %s", got.Outcome, got.Detail)
		}
	})
	run("a time-out", func(t *testing.T, options replay.Options) {
		options.Limits.Timeout = 300 * time.Millisecond
		if got := h.replay(t, sleeps, options).Replays[0]; !strings.Contains(got.Detail, "statement timeout") {
			t.Errorf("got %s: %s", got.Outcome, got.Detail)
		}
	})
	// whenAsleep calls act once a statement of the replay is running.
	whenAsleep := func(ctx context.Context, t *testing.T, options replay.Options, act func(pid int)) error {
		done := make(chan error)
		go func() {
			_, err := replay.Findings(ctx, sleeps, options)
			done <- err
		}()
		for {
			select {
			case err := <-done:
				return err
			case <-time.After(10 * time.Millisecond):
				var pid int
				if h.conn.QueryRow(t.Context(), "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'").Scan(&pid) == nil {
					act(pid)
				}
			}
		}
	}
	run("an interrupt", func(t *testing.T, options replay.Options) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if err := whenAsleep(ctx, t, options, func(int) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
	run("a lost connection", func(t *testing.T, options replay.Options) {
		err := whenAsleep(t.Context(), t, options, func(pid int) {
			if _, err := h.conn.Exec(t.Context(), "SELECT pg_terminate_backend($1)", pid); err != nil {
				t.Error(err)
			}
		})
		if err == nil || !strings.Contains(err.Error(), "replaying lost-update in bank.Deposit") {
			t.Errorf("got %v", err)
		}
	})
}
