package account

import (
	"context"
	"database/sql"
	_ "embed"
)

//go:embed points.sql
var selectPoints string

// Reward is safe for as long as points.sql takes a lock.
//
//isolation:read-committed
func Reward(ctx context.Context, db *sql.DB, id int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var points int
	if err := tx.QueryRowContext(ctx, selectPoints, id).Scan(&points); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE cards SET points = $1 WHERE id = $2`, points+1, id); err != nil {
		return err
	}
	return tx.Commit()
}
