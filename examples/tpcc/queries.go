package tpcc

import (
	"context"
	"database/sql"
)

// A Status is what a customer owes, and the customer's last order.
type Status struct {
	Owed    int64
	Order   int
	Carrier sql.NullInt64
	Lines   []LineStatus
}

// A LineStatus is a line of an order, and when it was delivered.
type LineStatus struct {
	Line
	DeliveredAt sql.NullTime
}

// OrderStatus reports on a customer's last order.
//
//isolation:repeatable-read read-only
func (c *Company) OrderStatus(ctx context.Context, d District, who Who) (status Status, err error) {
	err = c.inTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(tx *sql.Tx) error {
		status = Status{}
		customer, err := who.find(ctx, tx, d)
		if err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT balance FROM customers WHERE warehouse = $1 AND district = $2 AND id = $3`,
			d.Warehouse, d.ID, customer).Scan(&status.Owed); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `
			SELECT id, carrier FROM orders WHERE warehouse = $1 AND district = $2 AND customer = $3 ORDER BY id DESC LIMIT 1`,
			d.Warehouse, d.ID, customer).Scan(&status.Order, &status.Carrier); err != nil {
			return err
		}
		rows, err := tx.QueryContext(ctx, `
			SELECT item, quantity, delivered_at FROM order_lines WHERE warehouse = $1 AND district = $2 AND order_id = $3 ORDER BY number`,
			d.Warehouse, d.ID, status.Order)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var line LineStatus
			if err := rows.Scan(&line.Item, &line.Quantity, &line.DeliveredAt); err != nil {
				return err
			}
			status.Lines = append(status.Lines, line)
		}
		return rows.Err()
	})
	return status, err
}

// StockLevel counts the items of a district's last twenty orders whose stock is
// below threshold.
//
//isolation:repeatable-read read-only
func (c *Company) StockLevel(ctx context.Context, d District, threshold int) (low int, err error) {
	err = c.inTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(tx *sql.Tx) error {
		var next int
		if err := tx.QueryRowContext(ctx, `SELECT next_order FROM districts WHERE warehouse = $1 AND id = $2`,
			d.Warehouse, d.ID).Scan(&next); err != nil {
			return err
		}
		return tx.QueryRowContext(ctx, `
			SELECT count(DISTINCT s.item)
			FROM order_lines l JOIN stock s ON s.warehouse = l.warehouse AND s.item = l.item
			WHERE l.warehouse = $1 AND l.district = $2 AND l.order_id >= $3 AND l.order_id < $4 AND s.quantity < $5`,
			d.Warehouse, d.ID, next-20, next, threshold).Scan(&low)
	})
	return low, err
}
