package warehouse

import (
	"context"
	"database/sql"

	"example.com/shop/stock"
)

// Take leaves one item fewer than there were.
func Take(ctx context.Context, tx *sql.Tx, item, had int) error {
	return stock.Set(ctx, tx, item, had-1)
}
