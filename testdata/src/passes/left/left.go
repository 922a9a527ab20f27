package left

import (
	"database/sql"

	"example.com/passes/base"
)

// StartOffer is safe until right.LiftQuota is in view.
//
//isolation:repeatable-read
func StartOffer(db *sql.DB, item int) error {
	return base.InTx(db, sql.LevelRepeatableRead, func(tx *sql.Tx) error {
		var most int
		if err := tx.QueryRow(`SELECT most FROM quotas WHERE item = $1`, item).Scan(&most); err != nil {
			return err
		}
		_, err := tx.Exec(`UPDATE offers SET discount = $1 WHERE item = $2`, most, item)
		return err
	})
}

// Sell's stale read lies in another package, so it is reported at the transaction.
//
//isolation:read-committed
func Sell(db *sql.DB, item int) error {
	return base.InTx(db, sql.LevelReadCommitted, func(tx *sql.Tx) error { // want `^lost-update: at passes/base/base.go:22:\d+: Sell `
		amount, err := base.Amount(tx, item)
		if err != nil {
			return err
		}
		_, err = tx.Exec(`UPDATE stock SET amount = $1 WHERE item = $2`, amount-1, item)
		return err
	})
}
