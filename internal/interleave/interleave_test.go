package interleave_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

const schema = `
CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
CREATE TABLE entries (
	id serial PRIMARY KEY, twin int GENERATED ALWAYS AS IDENTITY, account int NOT NULL REFERENCES accounts,
	made timestamptz DEFAULT clock_timestamp(), token uuid DEFAULT gen_random_uuid());
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'entries are for good'; END $$;
CREATE TRIGGER for_good BEFORE DELETE ON entries FOR EACH ROW EXECUTE FUNCTION refuse();`

func query(sql string) interleave.Statement {
	return interleave.Statement{SQL: sql, Used: []script.Column{{Index: script.AnyColumn}}}
}

// store writes back one more than the first statement read.
func store(condition string) interleave.Statement {
	return interleave.Statement{
		SQL: "UPDATE accounts SET balance = $1 WHERE id = 1" + condition, Rows: program.Some,
		Args: []interleave.Argument{func(earlier []interleave.Answer) interleave.Value {
			read, _ := earlier[0].First(script.Column{})
			n, _ := strconv.Atoi(read.Text)
			return interleave.Value{Text: strconv.Itoa(n + 1)}
		}},
	}
}

func twice(level program.Level, statements ...interleave.Statement) *interleave.Scenario {
	t := interleave.Transaction{Level: level, Statements: statements}
	return &interleave.Scenario{Rows: []string{"INSERT INTO accounts VALUES (1, 100)"}, Transactions: []interleave.Transaction{t, t}}
}

func TestPlay(t *testing.T) {
	database := postgrestest.Database(t, postgrestest.Server(t))
	if _, err := postgrestest.Connect(t, database).Exec(t.Context(), schema); err != nil {
		t.Fatal(err)
	}
	stage, err := interleave.NewStage(t.Context(), database, time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	defer stage.Close()

	const read = "SELECT balance FROM accounts WHERE id = 1"
	rc, rr := program.ReadCommitted, program.RepeatableRead
	enter := query("INSERT INTO entries (account) VALUES (1) RETURNING *")
	for _, test := range []struct {
		name             string
		scenario         *interleave.Scenario
		committed        int
		waits, anomalous bool
	}{
		{"a lost update", twice(rc, query(read), store("")), 2, false, true},
		{"the first updater wins", twice(rr, query(read), store("")), 1, false, false},
		{"a lock makes the second wait", twice(rc, query(read+" FOR UPDATE"), store("")), 2, true, false},
		{"a slow statement is not a wait", twice(rc, query("SELECT 1 FROM pg_sleep(0.02)")), 2, false, false},
		{"a deadlock ends one", twice(rc, query(read+" FOR SHARE"), store("")), 1, true, false},
		{"a checked write takes one off its path", twice(rc, query(read), store(" AND balance = 100")), 1, false, false},
		{"a read that nothing uses is not seen", twice(rc, interleave.Statement{SQL: read}, query("UPDATE accounts SET balance = balance + 1")), 2, false, false},
		{"only the tables show it", twice(rc, interleave.Statement{SQL: read}, store("")), 2, false, true},
		{"sequences, clocks and chance are discounted", twice(rc, enter, enter), 2, false, false},
		{"they hide no anomaly", twice(rc, query("SELECT count(*), now() FROM entries"), enter), 2, false, true},
		{"triggers fire", twice(rc, enter, query("DELETE FROM entries")), 0, false, false},
		{"a session's lock ends with the code", twice(rc, query("SELECT pg_advisory_lock(1)")), 2, true, false},
		{"an expected error", twice(rc, query("SAVEPOINT s"), interleave.Statement{SQL: "SELECT 1/0", Fails: true}, query("ROLLBACK TO s")), 2, false, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			play := stage.Play(test.scenario)
			run, err := play.Run(t.Context(), interleave.Schedule{0, 1, 1, 1})
			if err != nil {
				t.Fatal(err)
			}
			verdict, err := play.Judge(t.Context(), run)
			if err != nil {
				t.Fatal(err)
			}
			waits := slices.ContainsFunc(run.Turns, func(turn interleave.Turn) bool { return turn.Waited })
			if len(run.Committed()) != test.committed || waits != test.waits || verdict.Anomalous() != test.anomalous || (verdict.Order == nil) != test.anomalous {
				t.Errorf("run %+v\nverdict %+v", run, verdict)
			}
		})
	}

	t.Run("bad rows", func(t *testing.T) {
		_, err := stage.Play(&interleave.Scenario{Rows: []string{"INSERT INTO entries (account) VALUES (9)"}}).Run(t.Context(), nil)
		if refused := new(interleave.RowsError); !errors.As(err, &refused) {
			t.Errorf("got %v", err)
		}
	})

	t.Run("a cancellation ends a run in which one waits", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		_, err := stage.Play(twice(rc, query(read+" FOR UPDATE"), query("SELECT pg_sleep(600)"))).Run(ctx, interleave.Schedule{0, 1})
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}
