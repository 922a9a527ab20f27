package offer

import (
	"context"
	"database/sql"
)

// Start is safe alone, and a write skew with quota.Lift.
//
//isolation:repeatable-read
func Start(ctx context.Context, db *sql.DB, item int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var most int
	if err := tx.QueryRowContext(ctx, `SELECT most FROM quotas WHERE item = $1`, item).Scan(&most); err != nil {
		return err
	}
	if most == 0 {
		return nil
	}
	if _, err := tx.ExecContext(ctx, `UPDATE offers SET discount = 10 WHERE item = $1`, item); err != nil {
		return err
	}
	return tx.Commit()
}
