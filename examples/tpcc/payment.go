package tpcc

import (
	"context"
	"database/sql"
	"fmt"
)

// Payment takes money from a customer, and returns what the customer still owes.
//
//isolation:repeatable-read
func (c *Company) Payment(ctx context.Context, d District, who Who, amount int64) (owed int64, err error) {
	err = c.inTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead}, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE warehouses SET received = received + $2 WHERE id = $1`, d.Warehouse, amount); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE districts SET received = received + $3 WHERE warehouse = $1 AND id = $2`,
			d.Warehouse, d.ID, amount); err != nil {
			return err
		}
		customer, err := who.find(ctx, tx, d)
		if err != nil {
			return err
		}
		var balance int64
		var badCredit bool
		var remarks string
		if err := tx.QueryRowContext(ctx, `
			SELECT balance, bad_credit, remarks FROM customers WHERE warehouse = $1 AND district = $2 AND id = $3`,
			d.Warehouse, d.ID, customer).Scan(&balance, &badCredit, &remarks); err != nil {
			return err
		}
		owed = balance - amount
		if _, err := tx.ExecContext(ctx, `
			UPDATE customers SET balance = $4, payments = payments + 1 WHERE warehouse = $1 AND district = $2 AND id = $3`,
			d.Warehouse, d.ID, customer, owed); err != nil {
			return err
		}
		if badCredit {
			if _, err := tx.ExecContext(ctx, `UPDATE customers SET remarks = $4 WHERE warehouse = $1 AND district = $2 AND id = $3`,
				d.Warehouse, d.ID, customer, fmt.Sprintf("paid %d; %.480s", amount, remarks)); err != nil {
				return err
			}
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO history (warehouse, district, customer, amount) VALUES ($1, $2, $3, $4)`,
			d.Warehouse, d.ID, customer, amount)
		return err
	})
	return owed, err
}
