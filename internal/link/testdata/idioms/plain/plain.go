// Package plain has transactions that stay in one function.
package plain

import (
	"context"
	"database/sql"
	"errors"
)

var ErrRefused = errors.New("refused")

// want tx: SELECT a(v1) some > v2; UPDATE a(v2+1<, v1)
func ReadThenWrite(db *sql.DB, id int) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var n int
	if err := tx.QueryRow("SELECT a", id).Scan(&n); err != nil {
		return err
	}
	if _, err := tx.Exec("UPDATE a", n+1, id); err != nil {
		return err
	}
	return tx.Commit()
}

// want tx serializable read-only: SELECT a
func Options(ctx context.Context, db *sql.DB) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable, ReadOnly: true})
	if err != nil {
		return err
	}
	tx.Exec("SELECT a")
	return tx.Commit()
}

var snapshot = &sql.TxOptions{Isolation: sql.LevelRepeatableRead}

// want tx repeatable-read: SELECT a
func OptionsInAVariable(ctx context.Context, db *sql.DB) error {
	tx, _ := db.BeginTx(ctx, snapshot)
	tx.Exec("SELECT a")
	return tx.Commit()
}

type Config struct{ Level int }

// want tx configured: SELECT a
func (c *Config) LevelFromSettings(ctx context.Context, db *sql.DB) error {
	tx, _ := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.IsolationLevel(c.Level)})
	tx.Exec("SELECT a")
	return tx.Commit()
}

// want tx: SELECT a(v1) none > v2 unused; INSERT a(v1) | SELECT a(v1) some > v2 unused; UPDATE a(v1)
func NoRows(db *sql.DB, id int) error {
	tx, _ := db.Begin()
	defer tx.Rollback()
	var n int
	switch err := tx.QueryRow("SELECT a", id).Scan(&n); {
	case errors.Is(err, sql.ErrNoRows):
		tx.Exec("INSERT a", id)
	case err != nil:
		return err
	default:
		tx.Exec("UPDATE a", id)
	}
	return tx.Commit()
}

// want tx: UPDATE a some; INSERT b
func MustAffect(db *sql.DB) error {
	tx, _ := db.Begin()
	defer tx.Rollback()
	res, err := tx.Exec("UPDATE a")
	if err != nil {
		return err
	}
	if n, _ := res.RowsAffected(); n != 1 {
		return ErrRefused
	}
	tx.Exec("INSERT b")
	return tx.Commit()
}

// want tx: UPDATE a some; INSERT b
func CheckedLater(db *sql.DB) error {
	tx, _ := db.Begin()
	defer tx.Rollback()
	res, _ := tx.Exec("UPDATE a")
	tx.Exec("INSERT b")
	if n, _ := res.RowsAffected(); n == 0 {
		return ErrRefused
	}
	return tx.Commit()
}

// want tx: SELECT a; SELECT b
func NeverCommits(db *sql.DB) {
	tx, _ := db.Begin()
	defer tx.Rollback()
	tx.Exec("SELECT a")
	tx.Exec("SELECT b")
}

// want tx: LOCK a; UPDATE a | SELECT b
func OneFlagTwice(db *sql.DB, write bool) error {
	tx, _ := db.Begin()
	if write {
		tx.Exec("LOCK a")
	} else {
		tx.Exec("SELECT b")
	}
	if write {
		tx.Exec("UPDATE a")
	}
	return tx.Commit()
}

// want tx: | LOCK a(v1); UPDATE a(v1); again(v2); LOCK a(v2); UPDATE a(v2)
func Loop(db *sql.DB, ids []int) error {
	tx, _ := db.Begin()
	for _, id := range ids {
		tx.Exec("LOCK a", id)
		tx.Exec("UPDATE a", id)
	}
	return tx.Commit()
}

// want tx: DELETE a; DELETE b
func KnownList(db *sql.DB) error {
	tx, _ := db.Begin()
	for _, table := range []string{"a", "b"} {
		tx.Exec("DELETE " + table)
	}
	return tx.Commit()
}

type Order struct{ ID, Customer int }

// want tx: LOCK a(v1); UPDATE a(v1); UPDATE a(v2)
func Fields(db *sql.DB, o *Order, other int) error {
	tx, _ := db.Begin()
	tx.Exec("LOCK a", o.ID)
	tx.Exec("UPDATE a", o.ID)
	o.ID = other
	tx.Exec("UPDATE a", o.ID)
	return tx.Commit()
}

// want tx: UPDATE b
// want pool: SELECT a
func PoolInside(db *sql.DB) error {
	tx, _ := db.Begin()
	db.Exec("SELECT a")
	tx.Exec("UPDATE b")
	return tx.Commit()
}

// want tx: SAVEPOINT s; INSERT a | SAVEPOINT s; INSERT a failed; ROLLBACK TO s; UPDATE a
func Savepoint(db *sql.DB) error {
	tx, _ := db.Begin()
	tx.Exec("SAVEPOINT s")
	if _, err := tx.Exec("INSERT a"); err != nil {
		tx.Exec("ROLLBACK TO s")
		tx.Exec("UPDATE a")
	}
	return tx.Commit()
}

// want tx: BEGIN; UPDATE a
func BeginBySQL(ctx context.Context, db *sql.DB) {
	conn, _ := db.Conn(ctx)
	conn.ExecContext(ctx, "BEGIN")
	conn.ExecContext(ctx, "UPDATE a")
	conn.ExecContext(ctx, "COMMIT")
}

// want tx: SELECT true FROM a none > v1 unused; INSERT a | SELECT true FROM a some > v1 unused; UPDATE a
func Exists(db *sql.DB) error {
	tx, _ := db.Begin()
	var found bool
	if err := tx.QueryRow("SELECT true FROM a").Scan(&found); err != nil && err != sql.ErrNoRows {
		return err
	}
	if found {
		tx.Exec("UPDATE a")
	} else {
		tx.Exec("INSERT a")
	}
	return tx.Commit()
}
