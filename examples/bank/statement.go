package bank

import (
	"context"
	"database/sql"
)

// A Statement is what a customer is shown of an account.
type Statement struct{ Balance, PaidIn, PaidOut int64 }

// Statement sums an account up.
//
// Bug: each query takes its own snapshot, so the totals can include a deposit
// that the balance does not.
//
//isolation:read-committed read-only
func (b *Bank) Statement(ctx context.Context, account int64) (Statement, error) {
	var s Statement
	err := b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM accounts WHERE id = $1`, account).Scan(&s.Balance); err != nil {
			return err
		}
		return tx.QueryRowContext(ctx, `
			SELECT coalesce(sum(greatest(amount, 0)), 0), coalesce(sum(greatest(-amount, 0)), 0)
			FROM entries WHERE account_id = $1`, account).Scan(&s.PaidIn, &s.PaidOut)
	})
	return s, err
}

// Discrepancy returns by how much an account's balance exceeds its entries. At
// repeatable read both queries see the same moment.
//
//isolation:repeatable-read read-only
func (b *Bank) Discrepancy(ctx context.Context, account int64) (int64, error) {
	var balance, entered int64
	err := b.inTx(ctx, sql.LevelRepeatableRead, func(tx *sql.Tx) error {
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM accounts WHERE id = $1`, account).Scan(&balance); err != nil {
			return err
		}
		return tx.QueryRowContext(ctx, `SELECT coalesce(sum(amount), 0) FROM entries WHERE account_id = $1`, account).Scan(&entered)
	})
	return balance - entered, err
}
