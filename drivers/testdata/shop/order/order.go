package order

import (
	"context"
	"database/sql"

	"example.com/shop/warehouse"
)

// Place loses an update through a package that it does not import.
//
//isolation:read-committed
func Place(ctx context.Context, db *sql.DB, item int) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var amount int
	if err := tx.QueryRowContext(ctx, `SELECT amount FROM stock WHERE item = $1`, item).Scan(&amount); err != nil {
		return err
	}
	if err := warehouse.Take(ctx, tx, item, amount); err != nil {
		return err
	}
	return tx.Commit()
}
