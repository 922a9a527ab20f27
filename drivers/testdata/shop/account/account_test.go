package account

import (
	"database/sql"
	"testing"
)

var testDB = func() *sql.DB { return nil }()

// With this file the drivers see the package twice, and must report it once.
func TestDeposit(t *testing.T) {
	if testDB != nil {
		_ = Deposit(t.Context(), testDB, 1, 2)
	}
}
