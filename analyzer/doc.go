// Package analyzer is isolint for drivers of golang.org/x/tools/go/analysis.
// Importing it also registers the golangci-lint module plugin "isolint".
//
// # Analyzer isolint
//
// isolint: check that SQL transactions are safe at their isolation levels
//
// A directive asks for a transaction to be checked against all the others:
//
//	//isolation:read-committed
//	func Withdraw(ctx context.Context, db *sql.DB, id, amount int64) error
//
// If some interleaving of them matches no serial order, the read that goes
// stale is reported, with the transaction that can commit in between and a
// cure. What isolint cannot read is reported too, and is never taken for safe.
//
// A conflict between packages is reported in the first that imports them all.
// Settings come from .isolint.yml beside go.mod.
package analyzer
