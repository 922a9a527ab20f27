package bank

import (
	"context"
	"database/sql"
)

// Deposit pays money in. The server computes the new balance, so nothing is read
// that could go stale.
//
//isolation:read-committed
func (b *Bank) Deposit(ctx context.Context, account, amount int64) error {
	return b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		return post(ctx, tx, account, amount)
	})
}

// Withdraw pays money out.
//
// Bug: a deposit that commits between the SELECT and the UPDATE is wiped out.
//
//isolation:read-committed
func (b *Bank) Withdraw(ctx context.Context, account, amount int64) error {
	return b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var balance int64
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM accounts WHERE id = $1`, account).Scan(&balance); err != nil {
			return err
		}
		if balance < amount {
			return ErrInsufficientFunds
		}
		if _, err := tx.ExecContext(ctx, `UPDATE accounts SET balance = $1 WHERE id = $2`, balance-amount, account); err != nil {
			return err
		}
		return record(ctx, tx, account, -amount)
	})
}

// Transfer moves money. FOR UPDATE keeps the balance as it was read until the commit.
//
//isolation:read-committed
func (b *Bank) Transfer(ctx context.Context, from, to, amount int64) error {
	return b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var balance int64
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM accounts WHERE id = $1 FOR UPDATE`, from).Scan(&balance); err != nil {
			return err
		}
		if balance < amount {
			return ErrInsufficientFunds
		}
		if err := post(ctx, tx, from, -amount); err != nil {
			return err
		}
		return post(ctx, tx, to, amount)
	})
}

// post changes a balance and records the change.
func post(ctx context.Context, tx *sql.Tx, account, amount int64) error {
	var balance int64
	row := tx.QueryRowContext(ctx, `UPDATE accounts SET balance = balance + $1 WHERE id = $2 RETURNING balance`, amount, account)
	if err := row.Scan(&balance); err != nil {
		return err
	}
	return record(ctx, tx, account, amount)
}

func record(ctx context.Context, tx *sql.Tx, account, amount int64) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO entries (account_id, amount) VALUES ($1, $2)`, account, amount)
	return err
}
