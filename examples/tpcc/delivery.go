package tpcc

import (
	"context"
	"database/sql"
	"errors"
)

// Delivery delivers the oldest new order of one district, and charges its customer.
// It returns the order's number, or 0 if there was none.
//
// The paper splits this program in two by hand, for the case with an order and the
// case without. isolint tells the two paths apart itself. What it cannot know is
// the paper's other argument, that orders are numbered upwards.
//
//isolation:repeatable-read
//isolation:assume no-conflict NewOrder:new_orders a later order has a higher number, so it is not the oldest
func (c *Company) Delivery(ctx context.Context, d District, carrier int) (delivered int, err error) {
	err = c.inTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead}, func(tx *sql.Tx) error {
		var order, customer int
		var sum int64
		err := tx.QueryRowContext(ctx, `
			SELECT order_id FROM new_orders WHERE warehouse = $1 AND district = $2 ORDER BY order_id LIMIT 1`,
			d.Warehouse, d.ID).Scan(&order)
		if errors.Is(err, sql.ErrNoRows) {
			delivered = 0
			return nil
		}
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `DELETE FROM new_orders WHERE warehouse = $1 AND district = $2 AND order_id = $3`,
			d.Warehouse, d.ID, order); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `
			UPDATE orders SET carrier = $4 WHERE warehouse = $1 AND district = $2 AND id = $3 RETURNING customer`,
			d.Warehouse, d.ID, order, carrier).Scan(&customer); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE order_lines SET delivered_at = now() WHERE warehouse = $1 AND district = $2 AND order_id = $3`,
			d.Warehouse, d.ID, order); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `
			SELECT coalesce(sum(amount), 0) FROM order_lines WHERE warehouse = $1 AND district = $2 AND order_id = $3`,
			d.Warehouse, d.ID, order).Scan(&sum); err != nil {
			return err
		}
		delivered = order
		_, err = tx.ExecContext(ctx, `
			UPDATE customers SET balance = balance + $4, deliveries = deliveries + 1 WHERE warehouse = $1 AND district = $2 AND id = $3`,
			d.Warehouse, d.ID, customer, sum)
		return err
	})
	return delivered, err
}
