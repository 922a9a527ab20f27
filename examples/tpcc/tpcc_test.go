package tpcc_test

import (
	"database/sql"
	"fmt"
	"os"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/isolint/isolint/examples/tpcc"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
)

// TestLifeOfAnOrder runs each of the five transactions on PostgreSQL.
func TestLifeOfAnOrder(t *testing.T) {
	schema, err := os.ReadFile("schema.sql")
	if err != nil {
		t.Fatal(err)
	}
	db, err := sql.Open("pgx", postgrestest.Database(t, postgrestest.Server(t)).Address())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ctx, company, district := t.Context(), &tpcc.Company{DB: db}, tpcc.District{Warehouse: 1, ID: 1}
	if _, err := db.ExecContext(ctx, string(schema)+`
		INSERT INTO warehouses (id, tax) VALUES (1, 600);
		INSERT INTO districts (warehouse, id, tax) VALUES (1, 1, 400);
		INSERT INTO customers (warehouse, district, id, first_name, last_name, bad_credit)
		VALUES (1, 1, 1, 'c', 'x', false), (1, 1, 2, 'a', 'x', false), (1, 1, 3, 'b', 'x', true);
		INSERT INTO items VALUES (1, 100), (2, 50);
		INSERT INTO stock (warehouse, item, quantity) VALUES (1, 1, 20), (1, 2, 12);`); err != nil {
		t.Fatal(err)
	}
	show := func(value any, err error) string { return fmt.Sprint(value, " ", err) }
	middle := tpcc.Who{LastName: "x"}
	for i, step := range []struct{ got, want string }{
		{show(company.Delivery(ctx, district, 7)), "0 <nil>"},
		{show(company.NewOrder(ctx, district, 3, []tpcc.Line{{Item: 1, Quantity: 2}, {Item: 2, Quantity: 4}})), "{1 440} <nil>"},
		{show(company.NewOrder(ctx, district, 1, []tpcc.Line{{Item: 9, Quantity: 1}})), "{0 0} " + sql.ErrNoRows.Error()},
		{show(company.NewOrder(ctx, district, 1, []tpcc.Line{{Item: 1, Quantity: 1}})), "{2 110} <nil>"},
		{show(company.StockLevel(ctx, district, 20)), "1 <nil>"},
		{show(company.Delivery(ctx, district, 7)), "1 <nil>"},
		{show(company.Payment(ctx, district, middle, 150)), "250 <nil>"},
	} {
		if step.got != step.want {
			t.Errorf("step %d: %s, want %s", i+1, step.got, step.want)
		}
	}
	status, err := company.OrderStatus(ctx, district, middle)
	if err != nil || status.Owed != 250 || status.Order != 1 || status.Carrier.Int64 != 7 || len(status.Lines) != 2 || !status.Lines[1].DeliveredAt.Valid {
		t.Errorf("status: %+v, %v", status, err)
	}
}
