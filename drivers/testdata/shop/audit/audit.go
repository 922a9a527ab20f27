package audit

import (
	"context"
	"database/sql"
)

// Visit has no directive, so only an audit reports it.
func Visit(ctx context.Context, db *sql.DB, page int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var hits int
	if err := tx.QueryRowContext(ctx, `SELECT hits FROM visits WHERE page = $1`, page).Scan(&hits); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE visits SET hits = $1 WHERE page = $2`, hits+1, page); err != nil {
		return err
	}
	return tx.Commit()
}
