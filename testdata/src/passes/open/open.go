// Package open hands transactions to interfaces that it does not see implemented.
package open

import "database/sql"

type Writer interface {
	Write(tx *sql.Tx, item, amount int) error
}

type Auditor interface{ Audit(tx *sql.Tx) error }

// Restock loses an update once hook.Stock is in view.
//
//isolation:read-committed
func Restock(db *sql.DB, w Writer, item int) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var amount int
	if err := tx.QueryRow(`SELECT amount FROM stock WHERE item = $1`, item).Scan(&amount); err != nil {
		return err
	}
	if err := w.Write(tx, item, amount+1); err != nil {
		return err
	}
	return tx.Commit()
}

// Inspect has an interface that nothing implements, which only the program can know.
//
//isolation:read-committed
func Inspect(db *sql.DB, a Auditor) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := a.Audit(tx); err != nil {
		return err
	}
	return tx.Commit()
}
