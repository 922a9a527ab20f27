package bank_test

import (
	"database/sql"
	"errors"
	"os"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/isolint/isolint/examples/bank"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
)

// TestOneAtATime shows why such bugs get past review: an ordinary test passes.
func TestOneAtATime(t *testing.T) {
	schema, err := os.ReadFile("schema.sql")
	if err != nil {
		t.Fatal(err)
	}
	db, err := sql.Open("pgx", postgrestest.Database(t, postgrestest.Server(t)).Address())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ctx, b := t.Context(), bank.New(db)
	if _, err := db.ExecContext(ctx, string(schema)+`
		INSERT INTO accounts (id) VALUES (1), (2);
		INSERT INTO owners (account_id, name) VALUES (1, 'first'), (1, 'second');
		INSERT INTO devices (account_id, name) VALUES (1, 'phone'), (1, 'laptop');`); err != nil {
		t.Fatal(err)
	}

	for i, step := range []struct{ got, want error }{
		{b.Deposit(ctx, 1, 100), nil},
		{b.Withdraw(ctx, 1, 30), nil},
		{b.Transfer(ctx, 1, 2, 50), nil},
		{b.Withdraw(ctx, 1, 21), bank.ErrInsufficientFunds},
		{b.Transfer(ctx, 1, 2, 21), bank.ErrInsufficientFunds},
		{b.Transfer(ctx, 1, 3, 1), sql.ErrNoRows},
		{b.IssueCard(ctx, 1, "first"), nil},
		{b.IssueCard(ctx, 1, "first"), nil},
		{b.IssueCard(ctx, 1, "second"), nil},
		{b.IssueCard(ctx, 1, "second"), bank.ErrLimitReached},
		{b.AddPayee(ctx, 1, "XX00 1234"), nil},
		{b.RevokeOwner(ctx, 1, "first"), nil},
		{b.RevokeOwner(ctx, 1, "second"), bank.ErrLastOne},
		{b.RevokeDevice(ctx, 1, "phone"), nil},
		{b.RevokeDevice(ctx, 1, "laptop"), bank.ErrLastOne},
	} {
		if !errors.Is(step.got, step.want) {
			t.Errorf("step %d: %v, want %v", i+1, step.got, step.want)
		}
	}
	if got, err := b.Statement(ctx, 1); err != nil || got != (bank.Statement{Balance: 20, PaidIn: 100, PaidOut: 80}) {
		t.Errorf("statement: %+v, %v", got, err)
	}
	if got, err := b.Discrepancy(ctx, 2); err != nil || got != 0 {
		t.Errorf("discrepancy: %d, %v", got, err)
	}
}
