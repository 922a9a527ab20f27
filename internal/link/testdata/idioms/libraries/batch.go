package libraries

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// want tx: UPDATE a(v1) counted; UPDATE b(v1) counted
func Batch(ctx context.Context, pool *pgxpool.Pool, id int) error {
	batch := &pgx.Batch{}
	batch.Queue("UPDATE a", id)
	batch.Queue("UPDATE b", id)
	return pool.SendBatch(ctx, batch).Close()
}

// want tx: UPDATE a(v1) counted
func BatchIfFilled(ctx context.Context, pool *pgxpool.Pool, id int) error {
	batch := &pgx.Batch{}
	batch.Queue("UPDATE a", id)
	if len(batch.QueuedQueries) == 0 {
		return nil
	}
	return pool.SendBatch(ctx, batch).Close()
}

// want tx: UPDATE a(v1) counted; UPDATE b(v1) counted
func BatchesMerged(ctx context.Context, pool *pgxpool.Pool, id int) error {
	batch := &pgx.Batch{}
	batch.Queue("UPDATE a", id)
	more := pgx.Batch{QueuedQueries: []*pgx.QueuedQuery{{SQL: "UPDATE b", Arguments: []any{id}}}}
	batch.QueuedQueries = append(batch.QueuedQueries, more.QueuedQueries...)
	return pool.SendBatch(ctx, batch).Close()
}

// want tx: SELECT a counted | SELECT a counted; UPDATE a(v1<)
func BatchCallback(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		var n int
		batch := &pgx.Batch{}
		batch.Queue("SELECT a").QueryRow(func(row pgx.Row) error { return row.Scan(&n) })
		n = 0
		if tx.SendBatch(ctx, batch).Close(); n > 0 {
			tx.Exec(ctx, "UPDATE a", n)
		}
		return nil
	})
}
