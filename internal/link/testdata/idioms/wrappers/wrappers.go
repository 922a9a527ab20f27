// Package wrappers has transactions that leave the function which begins them.
package wrappers

import (
	"context"
	"database/sql"
	"fmt"
)

func inTx(db *sql.DB, level sql.IsolationLevel, fn func(*sql.Tx) error) (err error) {
	tx, err := db.BeginTx(context.Background(), &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			tx.Rollback()
			return
		}
		err = tx.Commit()
	}()
	return fn(tx)
}

// want tx repeatable-read: SELECT a; UPDATE a
func DeferredCommit(db *sql.DB, refuse bool) error {
	return inTx(db, sql.LevelRepeatableRead, func(tx *sql.Tx) error {
		tx.Exec("SELECT a")
		if refuse {
			return fmt.Errorf("refused")
		}
		_, err := tx.Exec("UPDATE a")
		return err
	})
}

func retrying(db *sql.DB, fn func(*sql.Tx) error) (err error) {
	for range 5 {
		if err = inTx(db, sql.LevelSerializable, fn); err == nil {
			break
		}
	}
	return err
}

// want tx serializable retried: UPDATE a
func Retried(db *sql.DB) error {
	return retrying(db, func(tx *sql.Tx) error { _, err := tx.Exec("UPDATE a"); return err })
}

// want tx: UPDATE a(v1)
func OnePerItem(db *sql.DB, ids []int) {
	for _, id := range ids {
		if err := inTx(db, sql.LevelDefault, func(tx *sql.Tx) error { _, err := tx.Exec("UPDATE a", id); return err }); err != nil {
			continue
		}
	}
}

func returning[T any](db *sql.DB, fn func(*sql.Tx) (T, error)) (result T, err error) {
	err = inTx(db, sql.LevelDefault, func(tx *sql.Tx) error {
		result, err = fn(tx)
		return err
	})
	return result, err
}

// want tx: SELECT a some > v1
func Generic(db *sql.DB) (int, error) {
	return returning(db, func(tx *sql.Tx) (n int, err error) {
		err = tx.QueryRow("SELECT a").Scan(&n)
		return n, err
	})
}

type Service struct {
	db  *sql.DB
	run func(*sql.DB, func(*sql.Tx) error) error
}

func NewService(db *sql.DB) *Service { return &Service{db: db, run: retrying} }

func (s *Service) step(tx *sql.Tx) error { _, err := tx.Exec("UPDATE a"); return err }

// want tx serializable retried: UPDATE a
func (s *Service) FunctionFieldAndMethodValue() error { return s.run(s.db, s.step) }

func begin(db *sql.DB) (*sql.Tx, error) { return db.Begin() }

// want tx: UPDATE a
func BegunElsewhere(db *sql.DB) error {
	tx, err := begin(db)
	if err != nil {
		return err
	}
	tx.Exec("UPDATE a")
	return tx.Commit()
}

type Handle interface {
	Exec(string, ...any) (sql.Result, error)
}

type Queries struct{ db Handle }

// want pool: UPDATE both(v1)
func (q *Queries) Both(id int) { q.db.Exec("UPDATE both", id) }

func (q *Queries) OnlyInside(id int) { q.db.Exec("UPDATE inside", id) }

// want tx: UPDATE both(v1); UPDATE inside(v1)
func PoolOrTransaction(db *sql.DB, id int) error {
	(&Queries{db}).Both(id)
	return inTx(db, sql.LevelDefault, func(tx *sql.Tx) error {
		q := &Queries{tx}
		q.Both(id)
		q.OnlyInside(id)
		return nil
	})
}

type DB struct {
	db *sql.DB
	tx *sql.Tx
}

func (d *DB) exec(query string, args ...any) {
	if d.tx != nil {
		d.tx.Exec(query, args...)
		return
	}
	d.db.Exec(query, args...)
}

// want pool: UPDATE a(v1)
// want tx: UPDATE b(v1)
func NilMeansPool(d *DB, id int) error {
	d.exec("UPDATE a", id)
	return inTx(d.db, sql.LevelDefault, func(tx *sql.Tx) error {
		(&DB{d.db, tx}).exec("UPDATE b", id)
		return nil
	})
}

type txKey struct{}

func handleIn(ctx context.Context, db *sql.DB) Handle {
	if tx, ok := ctx.Value(txKey{}).(*sql.Tx); ok {
		return tx
	}
	return db
}

func save(ctx context.Context, db *sql.DB) { handleIn(ctx, db).Exec("UPDATE a") }

// want tx: UPDATE a
func InTheContext(ctx context.Context, db *sql.DB) error {
	return inTx(db, sql.LevelDefault, func(tx *sql.Tx) error {
		ctx, cancel := context.WithCancel(context.WithValue(ctx, txKey{}, tx))
		defer cancel()
		save(ctx, db)
		return nil
	})
}

func remove(tx *sql.Tx, id int, children map[int][]int) {
	tx.Exec("DELETE a", id)
	if next := children[id]; len(next) > 0 {
		remove(tx, next[0], children)
	}
}

// want tx: DELETE a(v1) | DELETE a(v1); again(v2); DELETE a(v2)
func Recursion(db *sql.DB, id int, children map[int][]int) error {
	return inTx(db, sql.LevelDefault, func(tx *sql.Tx) error { remove(tx, id, children); return nil })
}

// want tx handed: UPDATE a
func NobodyCalls(tx *sql.Tx) { tx.Exec("UPDATE a") }
