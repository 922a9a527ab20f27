package unread

import (
	"context"
	"encoding/json"

	"github.com/jackc/pgx/v5"
)

const feed = "UPDATE pets SET owner_id = 1"

//isolation:serializable
func BatchFilledByCallback(ctx context.Context, tx pgx.Tx) error {
	reads, writes := &pgx.Batch{}, &pgx.Batch{}
	writes.Queue(feed)
	reads.Queue("SELECT 1").QueryRow(func(pgx.Row) error {
		writes.Queue("DELETE FROM pets")
		return nil
	})
	return tx.SendBatch(ctx, writes).Close() // unanalyzed: only known at run time
}

//isolation:serializable
func BatchFilledElsewhere(ctx context.Context, tx pgx.Tx, more []byte) error {
	batch := &pgx.Batch{}
	batch.Queue(feed)
	json.Unmarshal(more, batch)
	return tx.SendBatch(ctx, batch).Close() // unanalyzed: only known at run time
}

var pending = &pgx.Batch{}

func Postpone() { pending.Queue("DELETE FROM pets") }

func Literal() *pgx.Batch { return &pgx.Batch{QueuedQueries: []*pgx.QueuedQuery{{SQL: feed}}} }

//isolation:serializable
func BatchInVariable(ctx context.Context, tx pgx.Tx) error {
	return tx.SendBatch(ctx, pending).Close() // unanalyzed: only known at run time
}

//isolation:serializable
func BegunTwice(ctx context.Context, conn *pgx.Conn) error {
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.Serializable}, func(pgx.Tx) error {
		inner, _ := conn.Begin(ctx) // unanalyzed: a second transaction is begun on the connection
		return inner.Commit(ctx)
	})
}

//isolation:serializable
func BatchInsideArgument(ctx context.Context, tx pgx.Tx, more []byte) error {
	holder := struct{ Batch *pgx.Batch }{&pgx.Batch{}}
	holder.Batch.Queue(feed)
	json.Unmarshal(more, &holder)
	return tx.SendBatch(ctx, holder.Batch).Close() // unanalyzed: only known at run time
}

//isolation:serializable
func BatchCallbackSends(ctx context.Context, tx pgx.Tx) error {
	batch := &pgx.Batch{}
	batch.Queue("SELECT 1").QueryRow(func(pgx.Row) error { // unanalyzed: a batch's callback
		_, err := tx.Exec(ctx, feed)
		return err
	})
	return tx.SendBatch(ctx, batch).Close()
}

//isolation:serializable
func BatchCallbackInLiteral(ctx context.Context, tx pgx.Tx, fn func(pgx.BatchResults) error) error {
	batch := &pgx.Batch{QueuedQueries: []*pgx.QueuedQuery{{SQL: feed, Fn: fn}}}
	return tx.SendBatch(ctx, batch).Close() // unanalyzed: fields of a queued query
}
