package account

import (
	"context"
	"database/sql"
)

// Deposit loses an update to another Deposit.
//
//isolation:read-committed
func Deposit(ctx context.Context, db *sql.DB, id, amount int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var balance int
	if err := tx.QueryRowContext(ctx, `SELECT balance FROM accounts WHERE id = $1`, id).Scan(&balance); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE accounts SET balance = $1 WHERE id = $2`, balance+amount, id); err != nil {
		return err
	}
	return tx.Commit()
}
