package derive_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

const ddl = `CREATE TABLE t (id serial PRIMARY KEY, a int, b text); CREATE TABLE log (id int) PARTITION BY RANGE (id);`

// line returns a script that runs the statements one after another.
func line(statements ...script.Statement) *script.Script {
	s := &script.Script{Explicit: true, Nodes: []script.Node{{}}}
	for i := range statements {
		s.Nodes[i].Next = []int{i + 1}
		s.Nodes = append(s.Nodes, script.Node{Statement: &statements[i]})
	}
	s.Nodes[len(statements)].Commits = true
	return s
}

func texts(sql ...string) *script.Script {
	statements := make([]script.Statement, len(sql))
	for i := range sql {
		statements[i].SQL = sql[i]
	}
	return line(statements...)
}

func variables(numbers ...program.Variable) []script.Value {
	values := make([]script.Value, len(numbers))
	for i, v := range numbers {
		values[i].Term = program.Of(v)
	}
	return values
}

func derived(s *script.Script) *derive.Result { return derive.New(schema.Parse(ddl)).Script(s) }

func causes(r *derive.Result) string {
	var list []string
	for _, g := range r.Gaps {
		list = append(list, string(g.Cause))
	}
	return strings.Join(list, " ")
}

// summary lists the selectors and assigned columns of a program's accesses.
func summary(r *derive.Result) string {
	var words []string
	for _, step := range r.Program.Steps {
		for _, a := range step.Accesses {
			words = append(words, a.Table.Name)
			for _, e := range a.Selector {
				words = append(words, fmt.Sprintf("%s=v%d", e.Column, e.Term.Variable))
			}
			for _, set := range a.Sets {
				words = append(words, "set:"+set.Column)
			}
			if a.Filter.All || len(a.Filter.Names) == 3 {
				words = append(words, "by-any")
			}
		}
	}
	return strings.Join(words, " ")
}

func TestPlaceholdersAndHoles(t *testing.T) {
	// ¶ is unknown text, # a number and § a quoted literal. The arguments are v1 and
	// v2, named x and y, and the holes v7 and v8.
	marks := strings.NewReplacer("¶", string(script.TextHole), "#", string(script.NumberHole), "§", string(script.ValueHole))
	const fragment = "unknown-fragment"
	for _, test := range []struct{ sql, want, gaps string }{
		{`SELECT 1 FROM t WHERE a = $2 AND id = $1`, "t a=v2 id=v1", ""},
		{`SELECT 1 FROM t WHERE a = ? AND id = ?`, "t a=v1 id=v2", ""},
		{`SELECT 1 FROM t WHERE a = :y AND id = :x::int`, "t a=v2 id=v1", ""},
		{`SELECT 1 FROM t WHERE a = @y AND id = @missing`, "t a=v2", ""},
		{`SELECT 1 FROM t WHERE a = $3`, "t", ""},
		{`SELECT 1 FROM t WHERE id IN (?) AND a = ?`, "t a=v2", ""},
		{`SELECT 1 FROM t WHERE id = # AND b = §`, "t b=v8 id=v7", ""},
		{`SELECT 1 FROM t WHERE a = $# AND b = '¶'`, "t b=v8", ""},
		{`SELECT 1 FROM t WHERE b = 'x¶' /* ¶ */ AND id = $1`, "t id=v1", ""},
		{`SELECT 1 FROM t /* ¶ */ WHERE id=# AND now() > now() - INTERVAL '# days'`, "t id=v8", ""},
		{`SELECT 1 FROM t WHERE id = $1 LIMIT #`, "t id=v1", ""},
		{`SAVEPOINT sp_#`, "", ""},
		{`LISTEN ¶`, "", ""},
		{`NOTIFY news, '¶'`, "", ""},
		{`UPDATE t SET "¶" = $2 WHERE id = $1`, "t id=v1 set:id set:a set:b", ""},
		{`SELECT 1 FROM t WHERE id = $1 AND c_# = 1`, "t id=v1 by-any", ""},

		{`SELECT 1 FROM t WHERE ¶`, "t by-any", fragment},
		{`SELECT 1 FROM t ¶`, "t by-any", fragment},
		{`SELECT 1 FROM t¶ ORDER BY id`, "t by-any", fragment},
		{`SELECT 1 FROM t e ¶ WHERE id = $1`, "t id=v1 by-any", fragment},
		{`UPDATE t SET a = v.a FROM (VALUES ¶) v (id, a) WHERE t.id = v.id`, "t set:a", fragment},
		{`DELETE FROM log_# WHERE id = $1`, "log id=v1", fragment},
		{`SELECT 1 FROM t WHERE id = $1 ¶`, "t by-any", fragment},
		{`SELECT 1 FROM t WHERE id = $1 AND ¶`, "t by-any", fragment},
		{`SELECT 1 FROM t WHERE id = $1 AND (¶)`, "t id=v1 by-any", fragment},
		{`SELECT 1 FROM t WHERE a = ? AND b IN (¶) AND id = ?`, "t a=v1 by-any", fragment},
		{`SELECT ¶ FROM t WHERE id = $1`, "t id=v1", fragment},
		{`SELECT 1 FROM t WHERE a = $1 ORDER BY ¶ ¶ LIMIT 1`, "t a=v1 by-any", fragment},
		{`UPDATE t SET ¶ WHERE id = $1`, "t id=v1 set:id set:a set:b", fragment},
		{`UPDATE t SET a = 1 ¶ WHERE id = $1`, "t id=v1 set:a set:id set:b", fragment},
		{`UPDATE t SET a = ¶ WHERE id = $1`, "t id=v1 set:a set:id set:b", fragment},
		{`UPDATE t SET c_¶ = $2 WHERE id = $1`, "t id=v1 set:id set:a set:b", fragment},
		{`INSERT INTO t (a, b) VALUES ¶`, "t", fragment},
		{`INSERT INTO t (¶) VALUES (¶)`, "t", fragment},
		{`DELETE FROM ¶.t WHERE id = $1`, "t id=v1", fragment},

		{`DELETE FROM ¶ WHERE id = $1`, "", fragment + " unknown-sql"},
		{`DELETE FROM t_# WHERE id = $1`, "", fragment + " unknown-sql"},
		{`¶`, "", "unknown-sql"},
		{`¶ WHERE id = $1`, "", "unknown-sql"},
		{`SELECT FROM WHERE`, "", "syntax"},
		{`SELECT 1` + strings.Repeat("+1", 30000), "", "limit"},
		{`-- nothing`, "", ""},
	} {
		args := variables(1, 2)
		args[0].Name, args[1].Name = "x", "y"
		r := derived(line(script.Statement{SQL: marks.Replace(test.sql), Args: args, Holes: variables(7, 8)}))
		if got := summary(r); got != test.want || causes(r) != test.gaps {
			t.Errorf("%.80s\n got: %s [%s]\nwant: %s [%s]", test.sql, got, causes(r), test.want, test.gaps)
		}
		if s := r.Statements[1]; s.Read != (test.gaps == "") || s.Widened != (test.gaps == fragment) {
			t.Errorf("%.80s: Read is %v and Widened is %v", test.sql, s.Read, s.Widened)
		}
	}
}

func TestPartsCanBeSentAlone(t *testing.T) {
	d := derive.New(schema.Parse(ddl))
	r := d.Script(line(script.Statement{SQL: `BEGIN; UPDATE t SET a = $3 WHERE id = $2 RETURNING b;`, Args: variables(1, 2, 3)}))
	table := d.Table("", "t")
	want := []derive.Part{{SQL: "BEGIN", Command: "BEGIN", Control: true}, {
		SQL: `UPDATE t SET a = $2 WHERE id = $1 RETURNING b`, Command: "UPDATE",
		Params: []derive.Param{
			{Value: variables(2)[0], Column: derive.TableColumn{Table: table, Column: "id"}},
			{Value: variables(3)[0], Column: derive.TableColumn{Table: table, Column: "a"}},
		},
		Outputs: []derive.Output{{Name: "b", From: []derive.TableColumn{{Table: table, Column: "b"}}, Plain: true}},
	}}
	if got := r.Statements[1].Parts; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if got := r.Origin(2, 0); got.Place != (derive.Place{Node: 1, Part: 1}) || !got.Top || got.Alias != "t" {
		t.Errorf("the update's origin is %+v", got)
	}
}

func TestModes(t *testing.T) {
	const query = `SELECT a FROM t`
	for _, test := range []struct {
		sql      []string
		level    program.Level
		readOnly bool
		gaps     string
	}{
		{[]string{query}, program.ReadCommitted, false, ""},
		{[]string{`SET TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY`, query}, program.Serializable, true, ""},
		{[]string{`LOCK t`, `SET LOCAL transaction_isolation = 'Repeatable Read'`, query}, program.RepeatableRead, false, ""},
		{[]string{`BEGIN ISOLATION LEVEL SERIALIZABLE`, `SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED`, query}, program.ReadCommitted, false, ""},
		{[]string{query, `SET TRANSACTION READ ONLY`, query}, program.ReadCommitted, false, ""},
		{[]string{query, `COMMIT`, query}, program.ReadCommitted, false, "unsupported-sql"},
		{[]string{`SET TRANSACTION SNAPSHOT '1'`}, program.ReadCommitted, false, "unsupported-sql"},
	} {
		r := derived(texts(test.sql...))
		if p := r.Program; p.Level != test.level || p.ReadOnly != test.readOnly || causes(r) != test.gaps {
			t.Errorf("%q: level %v, read-only %v, gaps [%s]", test.sql, p.Level, p.ReadOnly, causes(r))
		}
	}

	s := texts(`SET TRANSACTION ISOLATION LEVEL SERIALIZABLE`, query)
	if r := derived(s); r.LevelSet == nil || r.LevelSet.Node != 1 {
		t.Errorf("the level is set at %v", r.LevelSet)
	}
	s.Nodes[0].Next = []int{1, 2}
	if r := derived(s); r.Program.Level != program.ReadCommitted || r.LevelSet != nil || causes(r) != "unsupported-sql" {
		t.Errorf("a level on one path gives %v, with gaps [%s]", r.Program.Level, causes(r))
	}
	s = texts(`BEGIN`)
	if s.Explicit = false; causes(derived(s)) != "unknown-end" {
		t.Error("BEGIN on a pool is no gap")
	}
}

func TestResultsTakeKnownTerms(t *testing.T) {
	scan := []script.Result{{Variable: 2, Used: true}}
	use := script.Statement{SQL: `DELETE FROM t WHERE id = $1`, Args: variables(2)}
	for _, test := range []struct {
		sql  string
		rows program.Rows
		want program.Term
	}{
		{`SELECT id FROM t WHERE id = $1`, program.Some, program.Of(1)},
		{`SELECT id FROM t WHERE id = $1`, program.Counted, program.Of(2)},
		{`SELECT id FROM t WHERE a = $1`, program.Some, program.Of(2)},
		{`INSERT INTO t (a) VALUES ($1) RETURNING id`, program.Some, program.Term{Kind: program.Generated, Variable: 2}},
		{`INSERT INTO t (a) VALUES ($1) ON CONFLICT (a) DO UPDATE SET b = '' RETURNING id`, program.Some, program.Of(2)},
	} {
		r := derived(line(script.Statement{SQL: test.sql, Args: variables(1), Rows: test.rows, Results: scan, Scanned: true}, use))
		if got := r.Program.Steps[2].Accesses[0].Selector[0].Term; got != test.want {
			t.Errorf("after %s the result is %+v, want %+v", test.sql, got, test.want)
		}
	}
}

func TestComputedTermsAreRenewedWithTheirInputs(t *testing.T) {
	s := line(script.Statement{SQL: `DELETE FROM t WHERE b = lower($1)`, Args: variables(1)})
	s.Nodes[1].Next, s.Nodes[1].Renews = []int{1}, []program.Variable{1}
	step := derived(s).Program.Steps[1]
	if computed := step.Accesses[0].Selector[0].Term.Variable; computed == 1 || !slices.Contains(step.Renews, computed) {
		t.Errorf("lower($1) is v%d, and the loop renews %v", computed, step.Renews)
	}
}

func TestSpeculativeTextIsNoPath(t *testing.T) {
	s := texts(`DELETE FROM t AND a = 1`, `DELETE FROM t`)
	s.Nodes[0].Next, s.Nodes[1].Next, s.Nodes[1].Commits = []int{1, 2}, nil, true
	if r := derived(s); causes(r) != "syntax" {
		t.Errorf("a text that is built for certain has the gaps [%s]", causes(r))
	}
	s.Nodes[1].Statement.Speculative = true
	if r := derived(s); len(r.Gaps) > 0 || r.Statements[1] != nil || !slices.Equal(r.Program.Steps[0].Next, []int{2}) {
		t.Errorf("gaps [%s], steps %+v", causes(r), r.Program.Steps)
	}
}

func TestManyTextsOfOneQueryAreMerged(t *testing.T) {
	s := &script.Script{Nodes: []script.Node{{}}}
	for i := range 12 {
		sql := fmt.Sprintf(`SELECT 1 FROM t WHERE a = $1 AND id = %d`, i)
		if i == 7 {
			sql = `SELECT b FROM t WHERE a = $1 AND EXISTS (SELECT FROM log)`
		}
		s.Nodes[0].Next = append(s.Nodes[0].Next, i+1)
		s.Nodes = append(s.Nodes, script.Node{Statement: &script.Statement{SQL: sql, Args: variables(1), Rows: program.Some}, Commits: true})
	}
	r := derived(s)
	if got := summary(r); got != "t a=v1 log" {
		t.Fatalf("the accesses are %s", got)
	}
	table, log := r.Program.Steps[1].Accesses[0], r.Program.Steps[1].Accesses[1]
	if fmt.Sprint(table.Filter.Names, table.Reads.Names) != "[a id] [b]" || table.Rows != program.Some || log.Rows == program.Some {
		t.Errorf("t: %+v\nlog: %+v", table, log)
	}
}

// A savepoint is rolled back on one path only, so the other keeps its lock.
func TestRollbackOnOnePath(t *testing.T) {
	s := texts(`SAVEPOINT s`, `SELECT FROM t FOR UPDATE`, `ROLLBACK TO s`, `RELEASE s`)
	s.Nodes[2].Next = []int{3, 4}
	steps := derived(s).Program.Steps
	if len(steps) <= len(s.Nodes) {
		t.Fatalf("no step was copied: %+v", steps)
	}
	for _, step := range steps {
		if step.Node == 2 && step.Accesses[0].Undone != (steps[step.Next[0]].Node == 3) || step.Node == 2 && len(step.Next) != 1 {
			t.Errorf("%+v", step)
		}
	}
}

func TestDDL(t *testing.T) {
	for sql, want := range map[string]bool{
		`CREATE TABLE u ()`: true, `ALTER TABLE t ADD c int`: true, `CREATE INDEX ON t (a)`: true,
		`CREATE TEMP TABLE u (); CREATE INDEX ON u (a)`: false, `TRUNCATE t`: false, `ANALYZE t`: false,
	} {
		if got := derived(texts(sql)).DDL; got != want {
			t.Errorf("%s: DDL is %v", sql, got)
		}
	}
}

func TestTextThatLacksItsWithQuery(t *testing.T) {
	for other, want := range map[string]string{`WITH near AS (TABLE t) TABLE near`: "", `TABLE t`: "unknown-table"} {
		s := texts(`TABLE near`, other)
		s.Nodes[0].Next, s.Nodes[1].Next, s.Nodes[1].Commits = []int{1, 2}, nil, true
		if got := causes(derived(s)); got != want {
			t.Errorf("beside %s: got the gaps %q, want %q", other, got, want)
		}
	}
}
