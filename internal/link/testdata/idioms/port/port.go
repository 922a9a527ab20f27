// Package port calls an interface whose implementation it does not import.
package port

import "database/sql"

type Ledger interface{ Post(*sql.Tx, int) error }

// want tx: LOCK a(v1); INSERT ledger(v1)
func Settle(db *sql.DB, l Ledger, id int) error {
	tx, _ := db.Begin()
	defer tx.Rollback()
	tx.Exec("LOCK a", id)
	if err := l.Post(tx, id); err != nil {
		return err
	}
	return tx.Commit()
}
