// Package tpcc is the five transactions of TPC-C, as Fekete, Liarokapis, O'Neil,
// O'Neil and Shasha describe them in "Making Snapshot Isolation Serializable". It
// keeps the columns that matter to their argument, and is no benchmark.
//
// They show by hand that TPC-C is serializable under snapshot isolation. isolint
// shows the same, given the one fact about order numbers that Delivery states:
//
//	isolint report -graph ./examples/tpcc
package tpcc

import (
	"context"
	"database/sql"
	"errors"
)

// A Company is a database with the tables of schema.sql.
type Company struct{ DB *sql.DB }

// A District is one of a warehouse's sales districts.
type District struct{ Warehouse, ID int }

// A Who names a customer of a district: by ID or, if that is 0, by last name.
type Who struct {
	ID       int
	LastName string
}

// find returns the customer's ID. Of several with one last name, it takes the
// middle one by first name.
func (who Who) find(ctx context.Context, tx *sql.Tx, d District) (int, error) {
	if who.ID != 0 {
		return who.ID, nil
	}
	rows, err := tx.QueryContext(ctx, `
		SELECT id FROM customers WHERE warehouse = $1 AND district = $2 AND last_name = $3 ORDER BY first_name`,
		d.Warehouse, d.ID, who.LastName)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	var ids []int
	for rows.Next() {
		var id int
		if err := rows.Scan(&id); err != nil {
			return 0, err
		}
		ids = append(ids, id)
	}
	if err := rows.Err(); err != nil {
		return 0, err
	}
	if len(ids) == 0 {
		return 0, sql.ErrNoRows
	}
	return ids[(len(ids)-1)/2], nil
}

// inTx runs work in a transaction, and again for as long as the server rolls that
// back with a serialization failure or a deadlock.
func (c *Company) inTx(ctx context.Context, options *sql.TxOptions, work func(*sql.Tx) error) error {
	for {
		err := c.once(ctx, options, work)
		var failure interface{ SQLState() string }
		if !errors.As(err, &failure) || failure.SQLState() != "40001" && failure.SQLState() != "40P01" {
			return err
		}
	}
}

func (c *Company) once(ctx context.Context, options *sql.TxOptions, work func(*sql.Tx) error) error {
	tx, err := c.DB.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}
