package quota

import (
	"context"
	"database/sql"
)

// Lift is safe alone, and a write skew with offer.Start.
//
//isolation:repeatable-read
func Lift(ctx context.Context, db *sql.DB, item int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var discount int
	if err := tx.QueryRowContext(ctx, `SELECT discount FROM offers WHERE item = $1`, item).Scan(&discount); err != nil {
		return err
	}
	if discount > 0 {
		return nil
	}
	if _, err := tx.ExecContext(ctx, `UPDATE quotas SET most = 0 WHERE item = $1`, item); err != nil {
		return err
	}
	return tx.Commit()
}
