// Package base has a wrapper, and queries for callers' transactions.
package base

import (
	"context"
	"database/sql"
)

func InTx(db *sql.DB, level sql.IsolationLevel, body func(*sql.Tx) error) error {
	tx, err := db.BeginTx(context.Background(), &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := body(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func Amount(tx *sql.Tx, item int) (amount int, err error) {
	err = tx.QueryRow(`SELECT amount FROM stock WHERE item = $1`, item).Scan(&amount)
	return amount, err
}
