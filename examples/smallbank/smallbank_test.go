package smallbank_test

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/isolint/isolint/examples/smallbank"
	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
)

// open returns a new database whose customers c1, c2 and so on have 100 in each account.
func open(tb testing.TB, server *postgres.Server, customers int) (db *sql.DB, dsn string) {
	tb.Helper()
	schema, err := os.ReadFile("schema.sql")
	if err != nil {
		tb.Fatal(err)
	}
	dsn = postgrestest.Database(tb, server).Address()
	if db, err = sql.Open("pgx", dsn); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = db.Close() })
	if _, err := db.ExecContext(tb.Context(), string(schema)+fmt.Sprintf(`
		INSERT INTO accounts SELECT 'c' || n, n FROM generate_series(1, %d) n;
		INSERT INTO savings SELECT customer, 100 FROM accounts;
		INSERT INTO checking SELECT customer, 100 FROM accounts;
		ANALYZE;`, customers)); err != nil {
		tb.Fatal(err)
	}
	return db, dsn
}

func TestTransactions(t *testing.T) {
	db, _ := open(t, postgrestest.Server(t), 2)
	ctx, bank := t.Context(), &smallbank.Bank{DB: db}
	if err := errors.Join(
		bank.DepositChecking(ctx, "c1", 7),
		bank.TransactSavings(ctx, "c1", 20),
		bank.WriteCheck(ctx, "c1", 27),
		bank.Amalgamate(ctx, "c1", "c2"),
		bank.WriteCheck(ctx, "c1", 10),
	); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]int64{"c1": -11, "c2": 400} {
		if got, err := bank.Balance(ctx, name); err != nil || got != want {
			t.Errorf("%s has %d (%v), want %d", name, got, err, want)
		}
	}
	if _, err := bank.Balance(ctx, "nobody"); !errors.Is(err, sql.ErrNoRows) {
		t.Errorf("an unknown customer: %v", err)
	}
}
