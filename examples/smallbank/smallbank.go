// Package smallbank is the SmallBank workload: five transactions on customers who
// each have a savings and a checking account.
//
// All five are serializable here, which is safe and more than they need:
//
//	isolint allocate ./examples/smallbank
//	isolint allocate -promote -diff ./examples/smallbank
package smallbank

import (
	"context"
	"database/sql"
	"errors"
)

// overdraftFee is charged for a check that the two accounts together do not cover.
const overdraftFee = 1

// A Bank is a database with the tables of schema.sql.
type Bank struct {
	DB *sql.DB
	// Aborted, if set, is told the SQLSTATE of each attempt that is run again.
	Aborted func(state string)
}

// Balance returns what a customer has in both accounts.
//
//isolation:serializable
func (b *Bank) Balance(ctx context.Context, name string) (total int64, err error) {
	err = b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		customer, err := lookUp(ctx, tx, name)
		if err != nil {
			return err
		}
		var savings, checking int64
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM savings WHERE customer = $1`, customer).Scan(&savings); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM checking WHERE customer = $1`, customer).Scan(&checking); err != nil {
			return err
		}
		total = savings + checking
		return nil
	})
	return total, err
}

// DepositChecking pays into the checking account.
//
//isolation:serializable
func (b *Bank) DepositChecking(ctx context.Context, name string, amount int64) error {
	return b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		customer, err := lookUp(ctx, tx, name)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `UPDATE checking SET balance = balance + $1 WHERE customer = $2`, amount, customer)
		return err
	})
}

// TransactSavings pays into the savings account, or with a negative amount out of it.
//
//isolation:serializable
func (b *Bank) TransactSavings(ctx context.Context, name string, amount int64) error {
	return b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		customer, err := lookUp(ctx, tx, name)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `UPDATE savings SET balance = balance + $1 WHERE customer = $2`, amount, customer)
		return err
	})
}

// Amalgamate moves all of one customer's money to another's checking account.
//
//isolation:serializable
func (b *Bank) Amalgamate(ctx context.Context, from, to string) error {
	return b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		payer, err := lookUp(ctx, tx, from)
		if err != nil {
			return err
		}
		payee, err := lookUp(ctx, tx, to)
		if err != nil {
			return err
		}
		var savings, checking int64
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM savings WHERE customer = $1 FOR UPDATE`, payer).Scan(&savings); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE savings SET balance = 0 WHERE customer = $1`, payer); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM checking WHERE customer = $1 FOR UPDATE`, payer).Scan(&checking); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE checking SET balance = 0 WHERE customer = $1`, payer); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `UPDATE checking SET balance = balance + $1 WHERE customer = $2`, savings+checking, payee)
		return err
	})
}

// WriteCheck pays out of the checking account, and charges a fee for an overdraft.
//
//isolation:serializable
func (b *Bank) WriteCheck(ctx context.Context, name string, amount int64) error {
	return b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		customer, err := lookUp(ctx, tx, name)
		if err != nil {
			return err
		}
		var savings, checking int64
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM savings WHERE customer = $1`, customer).Scan(&savings); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM checking WHERE customer = $1`, customer).Scan(&checking); err != nil {
			return err
		}
		charge := amount
		if savings+checking < amount {
			charge += overdraftFee
		}
		_, err = tx.ExecContext(ctx, `UPDATE checking SET balance = balance - $1 WHERE customer = $2`, charge, customer)
		return err
	})
}

func lookUp(ctx context.Context, tx *sql.Tx, name string) (int64, error) {
	var customer int64
	err := tx.QueryRowContext(ctx, `SELECT customer FROM accounts WHERE name = $1`, name).Scan(&customer)
	return customer, err
}

// inTx runs work in a transaction, and again for as long as the server rolls that
// back with a serialization failure or a deadlock.
//
//nolint:unparam // the levels differ once they are allocated
func (b *Bank) inTx(ctx context.Context, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	for {
		err := b.once(ctx, level, work)
		var failure interface{ SQLState() string }
		if !errors.As(err, &failure) || failure.SQLState() != "40001" && failure.SQLState() != "40P01" {
			return err
		}
		if b.Aborted != nil {
			b.Aborted(failure.SQLState())
		}
	}
}

func (b *Bank) once(ctx context.Context, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	tx, err := b.DB.BeginTx(ctx, &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}
