package stock

import (
	"context"
	"database/sql"
)

// Set is two imports away from the transaction that it runs in.
func Set(ctx context.Context, tx *sql.Tx, item, amount int) error {
	_, err := tx.ExecContext(ctx, `UPDATE stock SET amount = $1 WHERE item = $2`, amount, item)
	return err
}
