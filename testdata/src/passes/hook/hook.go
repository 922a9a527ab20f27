// Package hook implements open.Writer, and does not import it.
package hook

import "database/sql"

type Stock struct{}

func (Stock) Write(tx *sql.Tx, item, amount int) error {
	_, err := tx.Exec(`UPDATE stock SET amount = $1 WHERE item = $2`, amount, item)
	return err
}
