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

// want tx: SELECT a counted > v1 | SELECT a counted > v1; UPDATE a(v2<)
func CollectedAside(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, "SELECT a")
		total := 0
		pgx.CollectRows(rows, func(row pgx.CollectableRow) (n int, err error) {
			err = row.Scan(&n)
			total += n
			return n, err
		})
		if total > 0 {
			tx.Exec(ctx, "UPDATE a", total)
		}
		return nil
	})
}

// want tx: SELECT a some > v1 unused | SELECT a some > v1 unused; DELETE a
func TooManyRows(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, "SELECT a")
		_, err := pgx.CollectExactlyOneRow(rows, pgx.RowTo[int])
		if err == pgx.ErrTooManyRows {
			_, err = tx.Exec(ctx, "DELETE a")
		}
		return err
	})
}

type wholeRow struct{ id, balance int }

func (w *wholeRow) ScanRow(rows pgx.Rows) error { return rows.Scan(&w.id, &w.balance) }

// No column is scanned alone, so all count.
//
// want tx: SELECT a none; SELECT b some | SELECT a some; SELECT b some
func RowScanner(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		var a wholeRow
		tx.QueryRow(ctx, "SELECT a").Scan(&a)
		rows, _ := tx.Query(ctx, "SELECT b")
		_, err := pgx.CollectOneRow(rows, pgx.RowTo[wholeRow])
		return err
	})
}

// want tx: UPDATE a
// want pool: UPDATE b
func ConnAfterCommit(ctx context.Context, pool *pgxpool.Pool) {
	tx, _ := pool.Begin(ctx)
	conn := tx.Conn()
	conn.Exec(ctx, "UPDATE a")
	tx.Commit(ctx)
	conn.Exec(ctx, "UPDATE b")
}
