package account

import (
	"context"
	"database/sql"
)

// Register is safe for as long as the schema makes addresses unique.
//
//isolation:read-committed
func Register(ctx context.Context, db *sql.DB, email string) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var taken int
	if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM users WHERE email = $1`, email).Scan(&taken); err != nil {
		return err
	}
	if taken > 0 {
		return nil
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO users (email) VALUES ($1)`, email); err != nil {
		return err
	}
	return tx.Commit()
}
