package real

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	gormschema "gorm.io/gorm/schema"

	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/builder/real/gormcalls"
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

func TestGORM(t *testing.T) {
	t.Parallel()
	pool, recorder := connect(t, postgrestest.Server(t))
	db, err := gorm.Open(postgres.New(postgres.Config{Conn: pool}), &gorm.Config{Logger: logger.Discard})
	if err == nil {
		err = gormcalls.Migrate(db)
	}
	if err != nil {
		t.Fatal(err)
	}
	app := linked(t, "gormcalls", false) // its callers, these tests, are not in view
	catalog := schema.Parse(ddlOf(app))
	t.Run("tables", func(t *testing.T) { compareTables(t, catalog, recorder.take()) })

	reset := ""
	for _, table := range catalog.Tables() {
		reset += fmt.Sprintf("DELETE FROM %q;", table.Name.Name)
	}
	reset = "BEGIN; SET LOCAL session_replication_role = replica;" + reset +
		"SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S';" + gormcalls.Seed + "COMMIT"
	c, email := comparison{app, derive.New(catalog)}, "ann@example.com"
	known := gormcalls.User{Model: gorm.Model{ID: 1}, Name: "ann", Company: &gormcalls.Company{ID: 1, Name: "acme"}, Pets: []gormcalls.Pet{{Name: "tom"}}}
	inputs := []gormcalls.Calls{{}, {ID: 1, IDs: []uint{1, 2}, Name: "bob", Email: &email, Flag: true, User: known}}
	sentAny := map[string]bool{}
	eachMethod(t, inputs, func(t *testing.T, name string, method reflect.Value) {
		if _, err := pool.Exec(reset); err != nil {
			t.Fatal(err)
		}
		recorder.take()
		if err := invoke(method, db); err != nil && !errors.Is(err, gorm.ErrRecordNotFound) {
			t.Fatal(err)
		}
		sent := recorder.take()
		c.check(t, name, sent)
		checkTransactions(t, app, name, sent)
		sentAny[name] = sentAny[name] || len(sent) > 0
	})
	for name, sent := range sentAny {
		if !sent {
			t.Errorf("%s sent nothing", name)
		}
	}
}

func ddlOf(app *script.Application) (ddl string) {
	for _, constraints := range []bool{false, true} {
		for _, table := range app.Tables {
			if table.Constraint == constraints {
				ddl += table.DDL
			}
		}
	}
	return ddl
}

// checkTransactions requires a transaction of isolint's, at the same level, where
// GORM has sent several statements in one.
func checkTransactions(t *testing.T, app *script.Application, method string, sent []*script.Statement) {
	t.Helper()
	for i, s := range sent {
		if !strings.HasPrefix(s.SQL, "begin") || i+2 >= len(sent) || sent[i+2].SQL == "commit" {
			continue
		}
		level := strings.ReplaceAll(strings.TrimPrefix(strings.TrimPrefix(s.SQL, "begin"), " isolation level "), " ", "-")
		if !slices.ContainsFunc(app.Scripts, func(s *script.Script) bool {
			return strings.HasSuffix(s.Name, "."+method) && s.Explicit &&
				(level == "" && s.Begin.Source == script.ServerDefault || s.Begin.Source == script.Options && s.Begin.Level.String() == level)
		}) {
			t.Errorf("isolint has no transaction for %q, %q", s.SQL, sent[i+1].SQL)
		}
	}
}

// compareTables requires the columns, keys and foreign keys that AutoMigrate has made.
func compareTables(t *testing.T, ours *schema.Catalog, sent []*script.Statement) {
	var ddl string
	for _, s := range sent {
		if strings.HasPrefix(s.SQL, "CREATE") || strings.HasPrefix(s.SQL, "ALTER") {
			ddl += s.SQL + ";"
		}
	}
	got, want := outline(ours), outline(schema.Parse(ddl))
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("only isolint has %q, and only AutoMigrate makes %q", without(got, want), without(want, got))
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

func outline(catalog *schema.Catalog) (lines []string) {
	for _, table := range catalog.Tables() {
		for _, c := range table.Columns {
			lines = append(lines, fmt.Sprintf("%s.%s %v, not null %v, fresh %v", table.Name, c.Name, c.Type, c.NotNull, c.Fresh))
		}
		for _, key := range table.Keys {
			lines = append(lines, fmt.Sprintf("%s key %v", table.Name, key.Columns))
		}
		for _, fk := range table.ForeignKeys {
			lines = append(lines, fmt.Sprintf("%s%v references %s%v, on delete %v", table.Name, fk.Columns, fk.Parent.Name, fk.ParentColumns, fk.OnDelete))
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func TestNamesAreGORMs(t *testing.T) {
	t.Parallel()
	words := []string{"", "ID", "Id", "User", "UUID", "HTTPS", "URLs", "X", "v", "2", "IPv4", "_", "OAuth", "Person", "Status", "UTF8", "SHA256"}
	for _, naming := range []model.Naming{{}, {Prefix: "t_", Singular: true}, {NoLowerCase: true}} {
		theirs := gormschema.NamingStrategy{TablePrefix: naming.Prefix, SingularTable: naming.Singular, NoLowerCase: naming.NoLowerCase}
		for _, a := range words[1:] {
			for _, b := range words {
				for _, c := range words {
					if got, want := naming.Column(a+b+c), theirs.ColumnName("", a+b+c); got != want {
						t.Errorf("%+v: the column of %s is %s, and not %s", naming, a+b+c, want, got)
					}
				}
				if got, want := naming.Table(a+b), theirs.TableName(a+b); got != want {
					t.Errorf("%+v: the table of %s is %s, and not %s", naming, a+b, want, got)
				}
			}
		}
	}
}
