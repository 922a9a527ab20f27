package right

import (
	"database/sql"

	"example.com/passes/base"
)

// LiftQuota is safe until left.StartOffer is in view.
//
//isolation:repeatable-read
func LiftQuota(db *sql.DB, item int) error {
	return base.InTx(db, sql.LevelRepeatableRead, func(tx *sql.Tx) error {
		var discount int
		if err := tx.QueryRow(`SELECT discount FROM offers WHERE item = $1`, item).Scan(&discount); err != nil {
			return err
		}
		_, err := tx.Exec(`UPDATE quotas SET most = $1 WHERE item = $2`, discount, item)
		return err
	})
}
