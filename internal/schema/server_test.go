package schema_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/schemafile"
)

var (
	histories = flag.Uint64("histories", 12, "how many random histories to compare")
	module    = flag.String("module", "../..", "the `folder` of a module whose schema to compare")
	pkg       = flag.String("package", "examples/bank", "the `folder`, within the module, of a package that uses it")
)

// serverFacts asks PostgreSQL for the lines that facts makes of a catalog.
const serverFacts = `
WITH rel AS (
	SELECT c.oid, c.relkind, c.relrowsecurity, regexp_replace(n.nspname || '.' || c.relname, '^public\.', '') AS name
	FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
	WHERE c.relkind IN ('r', 'p', 'v', 'm') AND n.nspname !~ '^(pg_|information_schema)'
), col AS (
	SELECT a.*, row_number() OVER (PARTITION BY attrelid ORDER BY attnum) AS place
	FROM pg_attribute a JOIN rel ON rel.oid = attrelid WHERE attnum > 0 AND NOT attisdropped
)
SELECT format('%s is %s secured=%s', name, relkind, relrowsecurity::text) FROM rel
UNION ALL
SELECT format('%s column %s %s', name, place, attname) || CASE WHEN relkind IN ('v', 'm') THEN '' ELSE
	format(' %s notnull=%s generated=%s', coalesce(e.typname || '[]', t.typname), attnotnull::text, (attgenerated <> '')::text) END
FROM rel JOIN col ON attrelid = rel.oid JOIN pg_type t ON t.oid = atttypid
	LEFT JOIN pg_type e ON e.typarray = t.oid
UNION ALL
SELECT format('%s key %s [%s] primary=%s partial=%s deferrable=%s', name, c.relname,
	(SELECT string_agg(attname, ' ' ORDER BY n) FROM unnest(indkey) WITH ORDINALITY k(num, n)
		JOIN col ON attrelid = rel.oid AND attnum = num WHERE n <= indnkeyatts),
	indisprimary::text, (indpred IS NOT NULL)::text, (NOT indimmediate)::text)
FROM rel JOIN pg_index ON indrelid = rel.oid AND indisunique JOIN pg_class c ON c.oid = indexrelid
UNION ALL
SELECT format('%s foreign key [%s] to %s [%s] delete=%s update=%s deferrable=%s', rel.name,
	(SELECT string_agg(attname, ' ' ORDER BY n) FROM unnest(conkey) WITH ORDINALITY k(num, n)
		JOIN col ON attrelid = conrelid AND attnum = num), parent.name,
	(SELECT string_agg(attname, ' ' ORDER BY n) FROM unnest(confkey) WITH ORDINALITY k(num, n)
		JOIN col ON attrelid = confrelid AND attnum = num), confdeltype, confupdtype, condeferrable::text)
FROM rel JOIN pg_constraint c ON conrelid = rel.oid JOIN rel parent ON parent.oid = confrelid
WHERE NOT EXISTS (SELECT FROM pg_constraint up WHERE up.oid = c.conparentid AND up.confrelid <> c.confrelid)
UNION ALL
SELECT format('%s check %s', name, conname) FROM rel JOIN pg_constraint ON conrelid = rel.oid AND contype = 'c'
UNION ALL
SELECT format('%s trigger %s calls %s type=%s enabled=%s', name, tgname, proname, tgtype, (tgenabled IN ('O', 'A'))::text)
FROM rel JOIN pg_trigger ON tgrelid = rel.oid AND NOT tgisinternal JOIN pg_proc p ON p.oid = tgfoid
UNION ALL
SELECT format('%s rule %s', name, rulename) FROM rel JOIN pg_rewrite ON ev_class = rel.oid AND rulename <> '_RETURN'
UNION ALL
SELECT format('%s policy %s', name, polname) FROM rel JOIN pg_policy ON polrelid = rel.oid
UNION ALL
SELECT format('%s below %s', rel.name, parent.name)
FROM rel JOIN pg_inherits ON inhrelid = rel.oid JOIN rel parent ON parent.oid = inhparent`

// facts describes a catalog, in sorted lines.
func facts(c *schema.Catalog) []string {
	var lines []string
	for _, t := range c.Tables() {
		add := func(format string, args ...any) {
			lines = append(lines, t.Name.String()+" "+fmt.Sprintf(format, args...))
		}
		add("is %c secured=%t", "rpvmf"[t.Kind], t.RowSecurity)
		for i, col := range t.Columns {
			if t.Kind == schema.View || t.Kind == schema.MaterializedView {
				add("column %d %s", i+1, col.Name)
				continue
			}
			typeName := col.Type.Name
			if col.Type.Array {
				typeName += "[]"
			}
			add("column %d %s %s notnull=%t generated=%t", i+1, col.Name, typeName, col.NotNull, col.Generated != nil)
		}
		for _, k := range t.Keys {
			add("key %s %v primary=%t partial=%t deferrable=%t", k.Name, k.Columns, k.Primary, k.Where != nil, k.Deferrable)
		}
		for _, fk := range t.ForeignKeys {
			add("foreign key %v to %s %v delete=%c update=%c deferrable=%t",
				fk.Columns, fk.Parent.Name, fk.ParentColumns, "arcnd"[fk.OnDelete], "arcnd"[fk.OnUpdate], fk.Deferrable)
		}
		for _, check := range t.Checks {
			add("check %s", check.Name)
		}
		for _, trigger := range t.Triggers {
			add("trigger %s calls %s type=%d enabled=%t", trigger.Name, trigger.FunctionName.Name, triggerType(trigger), !trigger.Doubtful)
		}
		for _, rule := range t.Rules {
			add("rule %s", rule.Name)
		}
		for _, policy := range t.Policies {
			add("policy %s", policy.Name)
		}
		for _, parent := range t.Parents {
			add("below %s", parent.Name)
		}
	}
	slices.Sort(lines)
	return lines
}

// triggerType returns pg_trigger.tgtype.
func triggerType(t *schema.Trigger) int {
	bits := 0
	for i, set := range []bool{
		t.PerRow, t.Timing == schema.Before, t.Events.Has(schema.OnInsert), t.Events.Has(schema.OnDelete),
		t.Events.Has(schema.OnUpdate), t.Events.Has(schema.OnTruncate), t.Timing == schema.InsteadOf,
	} {
		if set {
			bits |= 1 << i
		}
	}
	return bits
}

// differences returns the lines that only the server has, and only the catalog.
func differences(t *testing.T, conn *pgx.Conn, c *schema.Catalog) string {
	t.Helper()
	rows, _ := conn.Query(t.Context(), serverFacts)
	want, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		t.Fatal(err)
	}
	got := facts(c)
	var report strings.Builder
	for _, line := range want {
		if !slices.Contains(got, line) {
			fmt.Fprintln(&report, "only PostgreSQL:", line)
		}
	}
	for _, line := range got {
		if !slices.Contains(want, line) {
			fmt.Fprintln(&report, "only isolint:   ", line)
		}
	}
	for _, p := range c.Problems() {
		fmt.Fprintln(&report, "problem:", p)
	}
	return report.String()
}

func TestAgainstPostgreSQL(t *testing.T) {
	server := postgrestest.Server(t)
	connect := func(t *testing.T) *pgx.Conn {
		t.Helper()
		conn := postgrestest.Connect(t, postgrestest.Database(t, server))
		if _, err := conn.Exec(t.Context(), "SET jit = off"); err != nil {
			t.Fatal(err)
		}
		return conn
	}
	files, _ := filepath.Glob("testdata/*.sql")
	if len(files) == 0 {
		t.Fatal("no scripts")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			script, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			conn := connect(t)
			for _, piece := range pgparse.Split(string(script)) {
				if _, err := conn.Exec(t.Context(), piece.Text); err != nil {
					t.Fatalf("%s: %v", piece.Text, err)
				}
				if conn.PgConn().TxStatus() != 'I' {
					continue
				}
				if diff := differences(t, conn, schema.Parse(string(script[:piece.Offset+len(piece.Text)]))); diff != "" {
					t.Fatalf("after %s\n%s", piece.Text, diff)
				}
			}
			viewsAreValid(t, conn, schema.Parse(string(script)))
		})
	}
	t.Run("module", func(t *testing.T) { moduleAgrees(t, connect(t)) })
	t.Run("random", func(t *testing.T) {
		conn := connect(t)
		for seed := range *histories {
			randomHistory(t, conn, seed)
		}
	})
}

// moduleAgrees builds a found schema on the server from the statements that it lists.
func moduleAgrees(t *testing.T, conn *pgx.Conn) {
	t.Helper()
	root, err := filepath.Abs(*module)
	if err != nil {
		t.Fatal(err)
	}
	found, err := schemafile.NewFinder(root).Find(filepath.Join(root, *pkg), nil)
	if err != nil {
		t.Fatal(err)
	}
	c, err := found.Load()
	if err != nil || c.Empty() {
		t.Fatalf("no schema: %v", err)
	}
	for _, s := range c.Statements() {
		if _, err := conn.Exec(t.Context(), s.SQL); err != nil {
			t.Errorf("%s: %v", s.Position, err)
		}
	}
	t.Logf("%s: %d relations, %d statements, %d facts", found.ID, len(c.Tables()), len(c.Statements()), len(facts(c)))
	if diff := differences(t, conn, c); diff != "" {
		t.Error(diff)
	}
}

// viewsAreValid checks that the stored queries have followed every rename.
func viewsAreValid(t *testing.T, conn *pgx.Conn, c *schema.Catalog) {
	t.Helper()
	for _, view := range c.Tables() {
		if view.Query == nil {
			continue
		}
		sql, err := pgparse.Deparse(view.Query)
		if err == nil {
			_, err = conn.Exec(t.Context(), "EXPLAIN "+sql)
		}
		if err != nil {
			t.Errorf("the query of %s, %s: %v", view.Name, sql, err)
		}
	}
}

// steps are the statements of random histories. T is a table, P a partitioned
// table, V a view, C a column and N the name of something else.
var steps = []string{
	"CREATE TABLE IF NOT EXISTS T (a int PRIMARY KEY, b int, c int)",
	"CREATE TABLE T (a int, b int UNIQUE, c int REFERENCES T ON DELETE CASCADE)",
	"CREATE TABLE T (LIKE T INCLUDING ALL)",
	"CREATE TABLE P (a int, b int, c int) PARTITION BY LIST (a)",
	"CREATE TABLE T PARTITION OF P DEFAULT",
	"ALTER TABLE P DETACH PARTITION T",
	"ALTER TABLE P ADD UNIQUE (a, C)",
	"ALTER TABLE P ADD FOREIGN KEY (C) REFERENCES T",
	"ALTER TABLE P DROP COLUMN C CASCADE",
	"DROP TABLE T CASCADE",
	"ALTER TABLE T RENAME TO T",
	"ALTER TABLE T ADD COLUMN IF NOT EXISTS C int UNIQUE",
	"ALTER TABLE T DROP COLUMN C CASCADE",
	"ALTER TABLE T RENAME C TO C",
	"ALTER TABLE T ALTER C SET NOT NULL",
	"ALTER TABLE T ALTER C DROP NOT NULL",
	"ALTER TABLE T ADD PRIMARY KEY (C)",
	"ALTER TABLE T ADD UNIQUE (C, C)",
	"ALTER TABLE T ADD CONSTRAINT N UNIQUE (C) DEFERRABLE",
	"ALTER TABLE T ADD CONSTRAINT N UNIQUE USING INDEX N",
	"ALTER TABLE T ADD CHECK (C > 0)",
	"ALTER TABLE T ADD FOREIGN KEY (C) REFERENCES T ON UPDATE SET NULL",
	"ALTER TABLE T DROP CONSTRAINT IF EXISTS T_C_key CASCADE",
	"ALTER TABLE T DROP CONSTRAINT IF EXISTS T_C_fkey",
	"ALTER TABLE T DROP CONSTRAINT IF EXISTS T_pkey CASCADE",
	"ALTER TABLE T RENAME CONSTRAINT T_pkey TO N",
	"CREATE UNIQUE INDEX IF NOT EXISTS N ON T (C)",
	"CREATE INDEX N ON T (C)",
	"CREATE UNIQUE INDEX ON T (C) WHERE C > 0",
	"DROP INDEX N",
	"DROP INDEX T_C_idx",
	"ALTER INDEX N RENAME TO N",
	"CREATE OR REPLACE VIEW V AS SELECT * FROM T",
	"CREATE VIEW V AS SELECT x.C FROM T x JOIN T y ON x.C = y.C",
	"CREATE VIEW V AS SELECT C FROM V",
	"DROP VIEW V CASCADE",
	"CREATE OR REPLACE TRIGGER N BEFORE UPDATE OF C ON T FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()",
	"DROP TRIGGER N ON T",
}

// randomHistory offers the server random statements, and follows those that it takes.
func randomHistory(t *testing.T, conn *pgx.Conn, seed uint64) {
	t.Helper()
	if _, err := conn.Exec(t.Context(), "DROP SCHEMA public CASCADE; CREATE SCHEMA public"); err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	choices := map[byte][]string{
		'T': {"t1", "t2", "t3", "t4"}, 'P': {"p1"}, 'V': {"v1", "v2"}, 'C': {"a", "b", "c", "d"}, 'N': {"n1", "n2", "n3"},
	}
	letters := regexp.MustCompile(`\b[TPVCN]\b|\bT_C_|\bT_`)
	script := ""
	for step := range 200 {
		sql := letters.ReplaceAllStringFunc(steps[random.IntN(len(steps))], func(match string) string {
			parts := strings.Split(match, "_")
			for i, part := range parts {
				if part != "" {
					parts[i] = choices[part[0]][random.IntN(len(choices[part[0]]))]
				}
			}
			return strings.Join(parts, "_")
		})
		if _, err := conn.Exec(t.Context(), sql); err == nil {
			script += sql + ";\n"
		}
		if step%25 != 24 {
			continue
		}
		c := schema.Parse(script)
		if diff := differences(t, conn, c); diff != "" {
			t.Errorf("seed %d, after\n%s%s", seed, script, diff)
			return
		}
		viewsAreValid(t, conn, c)
	}
}
