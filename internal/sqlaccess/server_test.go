package sqlaccess_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/postgres"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlaccess"
)

var rounds = flag.Int("rounds", 3, "how many databases to draw, each with 60 queries")

// In these tests every table has the integer columns id, x and y.
const columnNames = "id x y"

// A row has -1 for null.
type row = [3]int

func TestAgainstServer(t *testing.T) {
	server := postgrestest.Server(t)
	t.Run("reads", func(t *testing.T) { testReads(t, server) })
	t.Run("writes", func(t *testing.T) { testWrites(t, server) })
}

type database struct {
	*testing.T
	conn *pgx.Conn
	db   *sqlaccess.Database
}

func newDatabase(t *testing.T, server *postgres.Server, ddl string) database {
	t.Helper()
	d := database{T: t, conn: postgrestest.Connect(t, postgrestest.Database(t, server)), db: sqlaccess.NewDatabase(schema.Parse(ddl))}
	d.exec("SET jit = off;" + ddl)
	return d
}

func (d database) exec(sql string) {
	d.Helper()
	if _, err := d.conn.Exec(d.Context(), sql); err != nil {
		d.Fatalf("%s: %v", sql, err)
	}
}

func (d database) rows(query string) []row {
	d.Helper()
	rows, _ := d.conn.Query(d.Context(), "SELECT coalesce(id, -1), coalesce(x, -1), coalesce(y, -1) FROM ("+query+") r ORDER BY 1, 2, 3")
	all, err := pgx.CollectRows(rows, func(r pgx.CollectableRow) (values row, err error) {
		err = r.Scan(&values[0], &values[1], &values[2])
		return values, err
	})
	if err != nil {
		d.Fatalf("%s: %v", query, err)
	}
	return all
}

func (d database) accesses(e example) []program.Access {
	d.Helper()
	effect := read(d.T, d.db, e)
	if len(effect.Gaps) > 0 {
		d.Fatalf("%s: %v", e.sql, effect.Gaps)
	}
	var all []program.Access
	for _, step := range effect.Steps {
		for _, a := range step.Accesses {
			all = append(all, a.Access)
		}
	}
	return all
}

func (d database) describe(e example) string {
	return e.sql + "\n" + strings.Join((&printer{}).effect(read(d.T, d.db, e)), "\n")
}

func at(r row, column string) int { return r[slices.Index(strings.Fields(columnNames), column)] }

// mayHold reports whether a column's value can be a term. A variable can be anything.
func mayHold(value int, t program.Term) bool {
	return (t.Kind != program.Null || value == -1) && (t.Kind != program.Constant || t.Inexact || t.Text == strconv.Itoa(value))
}

func mayEqual(r row, list []program.Equality) bool {
	return !slices.ContainsFunc(list, func(e program.Equality) bool { return !mayHold(at(r, e.Column), e.Term) })
}

func seeks(a program.Access, r row) bool {
	return mayEqual(r, a.Selector) && !slices.ContainsFunc(a.Tests, func(t program.Test) bool {
		v := at(r, t.Column)
		n, err := strconv.Atoi(t.Term.Text)
		if t.Op <= program.IsNotNull || v == -1 {
			return v == -1 != (t.Op == program.IsNull)
		}
		return err == nil && !map[program.Op]bool{
			program.NotEqual: v != n, program.Less: v < n, program.LessOrEqual: v <= n, program.Greater: v > n, program.GreaterOrEqual: v >= n,
		}[t.Op]
	})
}

// An edit changes one row of a table. A nil row is one that is not there.
type edit struct {
	table         string
	before, after *row
}

func (e edit) sql() string {
	var parts []string
	if e.before != nil {
		parts = append(parts, fmt.Sprintf("DELETE FROM %s WHERE id = %d", e.table, e.before[0]))
	}
	if e.after != nil {
		parts = append(parts, "INSERT INTO "+e.table+" VALUES "+literalRow(*e.after))
	}
	return strings.Join(parts, "; ")
}

func (e edit) changes(c program.Columns) bool {
	return c.All || slices.ContainsFunc(c.Names, func(name string) bool { return at(*e.before, name) != at(*e.after, name) })
}

// conflicts is the test by which the rule decides that a write affects a read.
func (e edit) conflicts(a program.Access) bool {
	inPlace := e.before != nil && seeks(a, *e.before) && (a.Rows != program.None || a.Optional)
	entry := e.after != nil && seeks(a, *e.after)
	if e.before != nil && e.after != nil {
		inPlace, entry = inPlace && (e.changes(a.Filter) || e.changes(a.Reads)), entry && e.changes(a.Filter)
	}
	return a.Table.Name == e.table && (inPlace || entry)
}

// testReads draws queries and data, and tries the edits of one row that conflict
// with none of a query's accesses: its result must stay the same.
func testReads(t *testing.T, server *postgres.Server) {
	d := newDatabase(t, server, `CREATE TABLE p (id int PRIMARY KEY, x int, y int); CREATE TABLE q (LIKE p INCLUDING ALL);
		CREATE VIEW v AS SELECT p.id, q.x, p.y FROM p LEFT JOIN q ON q.id = p.x;`)
	tried := 0
	for round := range *rounds {
		g := &generator{Rand: rand.New(rand.NewPCG(1, uint64(round)))}
		d.exec("TRUNCATE p, q")
		edits := slices.Concat(populate(d, g, "p"), populate(d, g, "q"))
		for range 60 {
			e := example{sql: g.query(2), rows: program.Some}
			want := d.rows(e.sql)
			if len(want) == 0 {
				e.rows = program.None
			}
			accesses := d.accesses(e)
			for _, a := range accesses {
				found := slices.ContainsFunc(d.rows("TABLE "+a.Table.Name), func(r row) bool { return seeks(a, r) })
				if a.Rows == program.Some && !found || a.Rows == program.None && found && !a.Residual && !a.Optional {
					t.Fatalf("round %d: the rows of %s are not as claimed by\n%s", round, a.Table.Name, d.describe(e))
				}
			}
			for _, change := range edits {
				if slices.ContainsFunc(accesses, change.conflicts) || !strings.Contains(e.sql, " "+change.table+" ") && !strings.Contains(e.sql, " v ") {
					continue
				}
				tried++
				d.exec("BEGIN; " + change.sql())
				if got := d.rows(e.sql); !slices.Equal(got, want) {
					t.Fatalf("round %d: %s turns %v into %v, and conflicts with nothing in\n%s", round, change.sql(), want, got, d.describe(e))
				}
				d.exec("ROLLBACK")
			}
		}
	}
	if t.Logf("%d edits tried", tried); tried < 100**rounds {
		t.Error("the accesses are so wide that little was tested")
	}
}

// populate fills a table, and returns edits of it.
func populate(d database, g *generator, table string) []edit {
	draw := func(id int) *row { return &row{id, g.IntN(4) - 1, g.IntN(4) - 1} }
	ids := g.Perm(4)
	edits := []edit{{table, nil, draw(ids[0])}, {table, nil, draw(ids[0])}, {table, nil, draw(4)}}
	for _, id := range ids[1:] {
		r := draw(id)
		d.exec(edit{table, nil, r}.sql())
		edits = append(edits, edit{table, r, nil}, edit{table, r, &row{ids[0], r[1], r[2]}},
			edit{table, r, &row{id, (r[1]+2+g.IntN(3))%4 - 1, r[2]}}, edit{table, r, &row{id, r[1], (r[2]+2+g.IntN(3))%4 - 1}})
	}
	return edits
}

// makes reports whether a write allows for an edit.
func (e edit) makes(a program.Access) bool {
	switch {
	case a.Table == nil || a.Table.Name != e.table:
		return false
	case e.before == nil:
		return a.Kind != program.Update && a.Kind != program.Delete && a.Kind.Writes() && mayEqual(*e.after, a.Values)
	case e.after == nil:
		return a.Kind == program.Delete && seeks(a, *e.before)
	}
	for column := range strings.FieldsSeq(columnNames) {
		was, is := at(*e.before, column), at(*e.after, column)
		set := program.Assignment{Change: program.Keeps}
		if i := slices.IndexFunc(a.Sets, func(s program.Assignment) bool { return s.Column == column }); i >= 0 {
			set = a.Sets[i]
		}
		if set.Change == program.Keeps && is != was || set.Change == program.Raises && is <= was || !mayHold(is, set.Term) {
			return false
		}
	}
	return (a.Kind == program.Update || a.Kind == program.Upsert) && seeks(a, *e.before)
}

// testWrites runs statements that set off triggers, functions and cascades. Every
// row that differs afterwards must be one that an access allows for.
func testWrites(t *testing.T, server *postgres.Server) {
	d := newDatabase(t, server, `
		CREATE TABLE p (id int PRIMARY KEY, x int UNIQUE, y int DEFAULT 7);
		CREATE TABLE q (id int PRIMARY KEY, x int REFERENCES p (x) ON DELETE CASCADE ON UPDATE CASCADE, y int REFERENCES q ON DELETE SET NULL);
		CREATE TABLE g (id int PRIMARY KEY, x int, y int GENERATED ALWAYS AS (x * 2) STORED) PARTITION BY RANGE (id);
		CREATE TABLE g1 PARTITION OF g DEFAULT;
		CREATE TABLE log (id serial PRIMARY KEY, x int, y int);
		CREATE VIEW v AS SELECT id AS a, y AS b FROM p WHERE x > 0;
		INSERT INTO p VALUES (1, 1, 1), (2, 2, 2), (3, 3, 3);
		INSERT INTO q VALUES (1, 1, NULL), (2, 2, 1), (3, 3, 2);
		INSERT INTO g VALUES (1, 1), (2, 2);`+
		plpgsql("stamp() RETURNS trigger", `BEGIN NEW.y := OLD.y + 1; RETURN NEW; END`)+
		plpgsql("double() RETURNS trigger", `BEGIN NEW.x := NEW.x * 2; RETURN NEW; END`)+
		plpgsql("note() RETURNS trigger", `BEGIN
			IF TG_OP = 'DELETE' THEN INSERT INTO log (x, y) VALUES (OLD.id, 0); ELSE INSERT INTO log (x, y) VALUES (NEW.id, NEW.x); END IF;
			RETURN NULL; END`)+
		plpgsql("sweep(n int) RETURNS void", `DECLARE k int := 1; BEGIN
			WHILE k <= n LOOP UPDATE g SET x = k + 5 WHERE id = k; k := k + 1; END LOOP;
			BEGIN k := 9; INSERT INTO p VALUES (1); EXCEPTION WHEN unique_violation THEN INSERT INTO p VALUES (k); END; END`)+`
		CREATE TRIGGER stamp BEFORE UPDATE ON p FOR EACH ROW EXECUTE FUNCTION stamp();
		CREATE TRIGGER double BEFORE INSERT ON p FOR EACH ROW EXECUTE FUNCTION double();
		CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON q FOR EACH ROW EXECUTE FUNCTION note();
		CREATE TRIGGER note AFTER UPDATE ON g1 FOR EACH ROW EXECUTE FUNCTION note();`)
	snapshot := func() map[string][]row {
		return map[string][]row{"p": d.rows("TABLE p"), "q": d.rows("TABLE q"), "g": d.rows("TABLE g"), "log": d.rows("TABLE log")}
	}
	for _, sql := range []string{
		`INSERT INTO p (id, x) VALUES (4, 4), (5, 5)`,
		`INSERT INTO p VALUES (1, 4) ON CONFLICT (id) DO UPDATE SET x = excluded.x`,
		`INSERT INTO p VALUES (4, 1) ON CONFLICT (x) DO UPDATE SET x = 8`,
		`INSERT INTO q SELECT p.id + 3, q.x FROM p LEFT JOIN q ON q.id = p.id AND q.x = 1`,
		`INSERT INTO q VALUES (4, (SELECT x FROM p WHERE x = 9))`,
		`INSERT INTO v VALUES (4, 4)`,
		`UPDATE p SET x = 9 WHERE id = 1`,
		`UPDATE p SET y = 0 WHERE id IN (1, 2)`,
		`UPDATE v SET b = 5 WHERE a = 2`,
		`UPDATE g SET x = x + 1 WHERE x = 1`,
		`UPDATE q SET (x, y) = (y, x) WHERE x = 2 AND y = 1`,
		`DELETE FROM p WHERE x = 1`,
		`DELETE FROM q USING p WHERE p.x = q.x AND p.id = 2`,
		`WITH gone AS (DELETE FROM g WHERE x = 1 RETURNING *) INSERT INTO q SELECT id + 5, x FROM gone`,
		`WITH moved AS (UPDATE g SET x = 3 WHERE x = 1 RETURNING x) DELETE FROM q WHERE x IN (SELECT x FROM moved)`,
		`WITH made AS (INSERT INTO p VALUES (4, 4) RETURNING x) INSERT INTO log (x) SELECT x FROM made`,
		`MERGE INTO g USING p ON g.id = p.id WHEN MATCHED AND g.x = 1 THEN DELETE WHEN MATCHED THEN UPDATE SET x = 0
			WHEN NOT MATCHED THEN INSERT (id, x) VALUES (p.id, 4)`,
		`SELECT sweep(2)`,
		`TRUNCATE p CASCADE`,
	} {
		before := snapshot()
		d.exec("BEGIN; " + sql)
		edits := difference(before, snapshot())
		d.exec("ROLLBACK")
		if len(edits) == 0 {
			t.Errorf("%s changes nothing", sql)
		}
		for _, e := range edits {
			if !slices.ContainsFunc(d.accesses(example{sql: sql}), e.makes) {
				t.Errorf("%v becomes %v in %s, which is not allowed for by\n%s", e.before, e.after, e.table, d.describe(example{sql: sql}))
			}
		}
	}
}

// difference pairs rows by their ids.
func difference(before, after map[string][]row) []edit {
	find := func(rows []row, id int) *row {
		if i := slices.IndexFunc(rows, func(r row) bool { return r[0] == id }); i >= 0 {
			return &rows[i]
		}
		return nil
	}
	var edits []edit
	for table := range before {
		for _, r := range before[table] {
			if now := find(after[table], r[0]); now == nil || *now != r {
				edits = append(edits, edit{table, &r, now})
			}
		}
		for _, r := range after[table] {
			if find(before[table], r[0]) == nil {
				edits = append(edits, edit{table, nil, &r})
			}
		}
	}
	return edits
}
