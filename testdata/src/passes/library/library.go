// Package library is part of no program, so nothing can close its gap.
package library

import "database/sql"

type Archiver interface{ Archive(tx *sql.Tx) error }

//isolation:read-committed
func Close(db *sql.DB, a Archiver) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := a.Archive(tx); err != nil { // want `^unanalyzed: .* Close `
		return err
	}
	return tx.Commit()
}
