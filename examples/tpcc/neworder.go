package tpcc

import (
	"context"
	"database/sql"
)

// A Line is a quantity of one item.
type Line struct{ Item, Quantity int }

// A Receipt is an order's number within its district, and its price.
type Receipt struct {
	Order int
	Total int64
}

// NewOrder enters an order, and takes its items out of stock.
//
//isolation:repeatable-read
func (c *Company) NewOrder(ctx context.Context, d District, customer int, lines []Line) (receipt Receipt, err error) {
	err = c.inTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead}, func(tx *sql.Tx) error {
		var warehouseTax, districtTax, discount, sum int64
		var order int
		if err := tx.QueryRowContext(ctx, `SELECT tax FROM warehouses WHERE id = $1`, d.Warehouse).Scan(&warehouseTax); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT tax, next_order FROM districts WHERE warehouse = $1 AND id = $2`,
			d.Warehouse, d.ID).Scan(&districtTax, &order); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE districts SET next_order = $3 WHERE warehouse = $1 AND id = $2`,
			d.Warehouse, d.ID, order+1); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT discount FROM customers WHERE warehouse = $1 AND district = $2 AND id = $3`,
			d.Warehouse, d.ID, customer).Scan(&discount); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO orders (warehouse, district, id, customer) VALUES ($1, $2, $3, $4)`,
			d.Warehouse, d.ID, order, customer); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO new_orders (warehouse, district, order_id) VALUES ($1, $2, $3)`,
			d.Warehouse, d.ID, order); err != nil {
			return err
		}
		for i, line := range lines {
			amount, err := addLine(ctx, tx, d, order, i+1, line)
			if err != nil {
				return err
			}
			sum += amount
		}
		const whole = 10_000
		receipt = Receipt{order, sum * (whole - discount) * (whole + warehouseTax + districtTax) / (whole * whole)}
		return nil
	})
	return receipt, err
}

// addLine returns the price of the line. Stock that would run low is refilled.
func addLine(ctx context.Context, tx *sql.Tx, d District, order, number int, line Line) (int64, error) {
	const low, refill = 10, 91
	var price int64
	var quantity int
	if err := tx.QueryRowContext(ctx, `SELECT price FROM items WHERE id = $1`, line.Item).Scan(&price); err != nil {
		return 0, err
	}
	if err := tx.QueryRowContext(ctx, `SELECT quantity FROM stock WHERE warehouse = $1 AND item = $2`,
		d.Warehouse, line.Item).Scan(&quantity); err != nil {
		return 0, err
	}
	if quantity -= line.Quantity; quantity < low {
		quantity += refill
	}
	if _, err := tx.ExecContext(ctx, `UPDATE stock SET quantity = $3, sold = sold + $4 WHERE warehouse = $1 AND item = $2`,
		d.Warehouse, line.Item, quantity, line.Quantity); err != nil {
		return 0, err
	}
	amount := price * int64(line.Quantity)
	_, err := tx.ExecContext(ctx, `
		INSERT INTO order_lines (warehouse, district, order_id, number, item, quantity, amount)
		VALUES ($1, $2, $3, $4, $5, $6, $7)`, d.Warehouse, d.ID, order, number, line.Item, line.Quantity, amount)
	return amount, err
}
