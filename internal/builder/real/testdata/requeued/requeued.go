// Package requeued changes a statement that it has queued. No batch of such a
// program is read, so it is a module of its own.
package requeued

import (
	"context"

	"github.com/jackc/pgx/v5"
)

//isolation:serializable
func Requeued(ctx context.Context, tx pgx.Tx) error {
	batch := &pgx.Batch{}
	batch.Queue("SELECT 1").SQL = "DELETE FROM pets"
	return tx.SendBatch(ctx, batch).Close() // unanalyzed: changes the fields of a queued query
}
