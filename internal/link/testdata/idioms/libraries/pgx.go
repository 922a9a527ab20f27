// Package libraries uses each database library.
package libraries

import (
	"context"

	v4 "github.com/jackc/pgx/v4"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// want tx serializable: SELECT a(v1) some > v2; UPDATE a(v2<) some
func Pgx(ctx context.Context, pool *pgxpool.Pool, id int) error {
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.Serializable}, func(tx pgx.Tx) error {
		var n int
		if err := tx.QueryRow(ctx, "SELECT a", id).Scan(&n); err != nil {
			return err
		}
		tag, err := tx.Exec(ctx, "UPDATE a", n)
		if err == nil && tag.RowsAffected() == 0 {
			return pgx.ErrNoRows
		}
		return err
	})
}

// want tx repeatable-read: UPDATE a
func Version4(ctx context.Context, conn *v4.Conn) error {
	tx, err := conn.BeginTx(ctx, v4.TxOptions{IsoLevel: v4.RepeatableRead})
	if err != nil {
		return err
	}
	conn.Exec(ctx, "UPDATE a")
	return tx.Commit(ctx)
}

// want tx: SAVEPOINT nested_1; UPDATE a; RELEASE SAVEPOINT nested_1
func Nested(ctx context.Context, pool *pgxpool.Pool) error {
	tx, _ := pool.Begin(ctx)
	func() {
		inner, _ := tx.Begin(ctx)
		defer inner.Rollback(ctx)
		inner.Exec(ctx, "UPDATE a")
		inner.Commit(ctx)
	}()
	return tx.Commit(ctx)
}

// want tx: UPDATE a(v1) counted; UPDATE b(v1) counted
func Batch(ctx context.Context, pool *pgxpool.Pool, id int) error {
	batch := &pgx.Batch{}
	batch.Queue("UPDATE a", id)
	batch.Queue("UPDATE b", id)
	return pool.SendBatch(ctx, batch).Close()
}

// want pool: COPY "s"."t" ("a", "b") FROM STDIN
func Copy(ctx context.Context, pool *pgxpool.Pool, rows [][]any) {
	pool.CopyFrom(ctx, pgx.Identifier{"s", "t"}, []string{"a", "b"}, pgx.CopyFromRows(rows))
}

// want pool: UPDATE a(id=v1, n="2")
func NamedArgs(ctx context.Context, pool *pgxpool.Pool, id int) {
	pool.Exec(ctx, "UPDATE a", pgx.NamedArgs{"id": id, "n": 2})
}

type account struct {
	ID      int `db:"id"`
	Balance int `db:"balance"`
}

// want tx: SELECT a some > v1 v2 unused; UPDATE a(v1<)
func Collected(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, "SELECT a")
		a, err := pgx.CollectOneRow(rows, pgx.RowToStructByName[account])
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, "UPDATE a", a.ID)
		return err
	})
}

func prepare(ctx context.Context, conn *pgx.Conn) { conn.Prepare(ctx, "by_name", "SELECT named") }

// want pool: SELECT named
func ByName(ctx context.Context, pool *pgxpool.Pool) { pool.Exec(ctx, "by_name") }
