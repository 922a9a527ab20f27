// Package bank keeps accounts in PostgreSQL. It has four concurrency bugs, each
// beside a transaction that does the like safely:
//
//	file          bug          finding      cure
//	money.go      Withdraw     lost-update  Transfer locks the row that it reads
//	limits.go     IssueCard    phantom      AddPayee locks the parent row first
//	access.go     RevokeOwner  write-skew   RevokeDevice is serializable
//	statement.go  Statement    read-skew    Discrepancy reads one snapshot
//
// Run one at a time, they are all correct.
package bank

import (
	"context"
	"database/sql"
	"errors"
)

// The reasons for which the bank refuses a request.
var (
	ErrInsufficientFunds = errors.New("insufficient funds")
	ErrLimitReached      = errors.New("limit reached")
	ErrLastOne           = errors.New("the last one cannot be revoked")
)

// A Bank is a database with the tables of schema.sql.
type Bank struct{ db *sql.DB }

// New returns the bank in db.
func New(db *sql.DB) *Bank { return &Bank{db: db} }

// inTx runs work in a transaction, and again if the server rolls that back to
// keep it apart from another.
func (b *Bank) inTx(ctx context.Context, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	const attempts = 5
	var err error
	for range attempts {
		if err = b.once(ctx, level, work); !lostRace(err) {
			return err
		}
	}
	return err
}

func (b *Bank) once(ctx context.Context, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	tx, err := b.db.BeginTx(ctx, &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// lostRace reports whether err is a serialization failure or a deadlock.
func lostRace(err error) bool {
	var failure interface{ SQLState() string }
	return errors.As(err, &failure) && (failure.SQLState() == "40001" || failure.SQLState() == "40P01")
}
