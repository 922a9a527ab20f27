// Package adapter implements an interface that it does not import.
package adapter

import "database/sql"

type Ledger struct{}

func (Ledger) Post(tx *sql.Tx, id int) error {
	_, err := tx.Exec("INSERT ledger", id)
	return err
}
