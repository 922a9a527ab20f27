package real

import (
	"database/sql"
	"os"
	"reflect"
	"testing"

	"github.com/isolint/isolint/internal/builder/real/squirrelcalls"
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/schema"
)

func TestSquirrel(t *testing.T) {
	t.Parallel()
	ddl, err := os.ReadFile("squirrelcalls/schema.sql")
	if err != nil {
		t.Fatal(err)
	}
	db, recorder := connect(t, postgrestest.Server(t))
	if _, err := db.Exec(string(ddl)); err != nil {
		t.Fatal(err)
	}
	c, email := comparison{linked(t, "squirrelcalls", true), derive.New(schema.Parse(string(ddl)))}, "ann@example.com"
	inputs := []squirrelcalls.Calls{
		squirrelcalls.WithBuilder(squirrelcalls.Calls{}),
		squirrelcalls.WithBuilder(squirrelcalls.Calls{ID: 1, IDs: []int64{1, 2, 3}, Name: "red", Email: &email, Null: sql.NullString{String: "ann", Valid: true}, Flag: true}),
	}
	eachMethod(t, inputs, func(t *testing.T, name string, method reflect.Value) {
		tx, err := db.Begin()
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = tx.Rollback() }()
		recorder.take()
		if err := invoke(method, tx); err != nil {
			t.Fatal(err)
		}
		sent := recorder.take()
		if len(sent) == 0 {
			t.Fatal("nothing was sent")
		}
		c.check(t, name, sent)
	})
}
