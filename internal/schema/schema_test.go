package schema_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/schema"
)

// brief says of each table what the analysis relies on. A question mark follows
// what is doubtful.
func brief(c *schema.Catalog) string {
	mark := func(text string, set bool) string {
		if set {
			return text
		}
		return ""
	}
	var tables []string
	for _, t := range c.Tables() {
		text := t.Name.String() + mark(" open", t.Open) + mark(" unknown", t.Doubt != nil)
		for _, k := range t.Keys {
			text += fmt.Sprint(" key", k.Columns)
		}
		for _, fk := range t.ForeignKeys {
			text += " ->" + fk.Parent.Name.String() + mark("?", fk.Doubtful)
		}
		for _, trigger := range t.Triggers {
			text += " runs " + trigger.FunctionName.Name + mark("?", trigger.Doubtful)
		}
		tables = append(tables, text)
	}
	return strings.Join(tables, "; ")
}

func problems(c *schema.Catalog) string { return fmt.Sprint(c.Problems()) }

const (
	tableA = "CREATE TABLE a (id int PRIMARY KEY, x int);\n"
	tableZ = "CREATE TABLE z (id int PRIMARY KEY, s text DEFAULT '');\n"
)

func TestWhatCannotBeFollowed(t *testing.T) {
	chain := "1" + strings.Repeat("+1", 30_000)
	for _, test := range []struct{ name, ddl, want, problem string }{
		{"typing error", "CREATE TABLE b (id int PRIMRY KEY);", "a key[id]; b open; z key[id]", `schema.sql:2:24: this statement is left out of the schema: syntax error at or near "PRIMRY"`},
		{"open bracket", "CREATE TABLE b (id int;", "a key[id]; b open; z key[id]", "schema.sql:2:23: "},
		{"open string", "CREATE TABLE b (s text DEFAULT 'x);", "a key[id]; b open; z key[id]", "unterminated quoted string"},
		{"open name", `CREATE TABLE b ("s text);`, "a key[id]; b open; z key[id]", "unterminated quoted identifier"},
		{"open body", "CREATE FUNCTION f() RETURNS int AS $$ SELECT 1;", "a key[id]; z key[id]", "unterminated dollar-quoted"},
		{"no semicolon", "CREATE TABLE b (id int UNIQUE)", "a key[id]; b key[id]; z key[id]", "schema.sql:2:1: this statement does not end in a semicolon"},
		{"prose", "This is not SQL;", "a key[id]; z key[id]", "syntax error"},
		{"broken drop", "ALTER TABLE a DROP PRIMARY KEY;", "a open; z key[id]", "syntax error"},
		{"broken trigger", "CREATE TRIGGER t AFTER INSERT ON a BEGIN END;", "a unknown key[id]; z key[id]", "syntax error"},
		{"broken cascade", "CREATE TABLE b (a int REFERENCES a ON DELETE CASCADE,);", "a unknown key[id]; b open; z key[id]", "syntax error"},
		{"unknown constraint", "ALTER TABLE a DROP CONSTRAINT other;", "a; z key[id]", "a has no constraint other"},
		{"unknown table", "CREATE UNIQUE INDEX ON b (x);", "a key[id]; b open key[x]; z key[id]", "uses the table b and does not create it"},
		{"later table", "CREATE TABLE b (z int REFERENCES z);", "a key[id]; b ->z; z key[id]", ""},
		{"deep default", "CREATE TABLE b (x int DEFAULT " + chain + ");", "a key[id]; b open; z key[id]", "limit of 1000"},
		{"deep block", "DO $$ BEGIN PERFORM " + chain + "; END $$;", "a key[id]; z key[id]", "limit of 1000"},
		{"missing include", `\i triggers.sql`, "a unknown key[id]; z unknown key[id]", `\i triggers.sql includes was not found`},
		{"psql branch", "\\if :strict\nALTER TABLE a ADD UNIQUE (x);\n\\endif", "a key[id]; z key[id]", ""},
		{"SQLite", "CREATE TABLE b (id integer PRIMARY KEY AUTOINCREMENT);", "a key[id]; b key[id]; z key[id]", "written for SQLite"},
		{
			"undecided branch",
			"DO $$ BEGIN IF random() > 0.5 THEN ALTER TABLE a ADD UNIQUE (x), ADD FOREIGN KEY (x) REFERENCES a, DROP CONSTRAINT a_pkey; END IF; END $$;",
			"a ->a?; z key[id]", "",
		},
		{
			"trigger on every table",
			"DO $$ DECLARE t text; BEGIN FOR t IN SELECT tablename FROM pg_tables LOOP " +
				"EXECUTE format('CREATE TRIGGER %I_touch BEFORE UPDATE ON %I FOR EACH ROW EXECUTE FUNCTION touch()', t, t); END LOOP; END $$;",
			"a key[id] runs touch?; z key[id]", "",
		},
		{
			"computed index name",
			"CREATE UNIQUE INDEX a_1 ON a (x); CREATE UNIQUE INDEX kept ON a (id, x);\n" +
				"DO $$ BEGIN EXECUTE 'DROP INDEX a_' || f(); EXECUTE 'ALTER INDEX a_' || f() || ' RENAME TO b'; END $$;",
			"a key[id] key[id x]; z key[id]", "DROP INDEX a_…",
		},
		{"computed statement", "DO $$ BEGIN EXECUTE f(); END $$;", "a open unknown; z key[id]", "runs SQL that it computes"},
		{
			"endless recursion", "CREATE FUNCTION f() RETURNS void LANGUAGE sql AS 'SELECT f(), f()'; SELECT f();",
			"a open unknown; z key[id]", "limit of 100000 steps",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := schema.Parse(tableA + test.ddl + "\n" + tableZ)
			if got := brief(c); got != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
			if got := problems(c); !strings.Contains(got, test.problem) || test.problem == "" && got != "[]" {
				t.Errorf("got the problems %s, want %q", got, test.problem)
			}
		})
	}
}

func TestFunctionBodies(t *testing.T) {
	for definition, unreadable := range map[string]string{
		"LANGUAGE sql AS 'DELETE FROM a'":                  "",
		"LANGUAGE plpgsql AS 'BEGIN DELETE FROM a; END'":   "",
		"BEGIN ATOMIC DELETE FROM a; END":                  "",
		"LANGUAGE plpgsql":                                 "it has no body",
		"LANGUAGE plpython3u AS 'pass'":                    "it is written in plpython3u",
		"LANGUAGE plpgsql AS 'BEGIN DELETE FROM a; END IF": "its definition at schema.sql:2 does not parse",
		"LANGUAGE plpgsql AS 'BEGIN DELETE FROM a;'":       "its body does not parse: expected END at the end of the body",
	} {
		overloads := schema.Parse(tableA+"CREATE FUNCTION f(n int DEFAULT 0) RETURNS void "+definition).Functions("", "f")
		if len(overloads) != 1 || !overloads[0].Accepts(0) || !overloads[0].Accepts(1) {
			t.Fatalf("%s: got %v", definition, overloads)
		}
		f := overloads[0]
		if f.Unreadable != unreadable || (f.Body == nil) != (unreadable != "") {
			t.Errorf("%s: got %v, %q, want %q", definition, f.Body, f.Unreadable, unreadable)
		} else if f.Body != nil {
			if exec, ok := f.Body.Body[0].(*pgparse.Exec); !ok || exec.Query.Node.GetDeleteStmt() == nil {
				t.Errorf("%s: got %+v", definition, f.Body.Body[0])
			}
		}
	}
}

func TestFreshColumns(t *testing.T) {
	table := schema.Parse(`CREATE DOMAIN ref AS uuid DEFAULT gen_random_uuid();
		CREATE TABLE t (a serial, b int GENERATED ALWAYS AS IDENTITY, c ref, d int, e serial, f int DEFAULT 1);
		ALTER TABLE t ALTER d SET DEFAULT nextval('s'::regclass), ALTER e DROP DEFAULT`).Table("", "t")
	for i, want := range []schema.Freshness{schema.Sequence, schema.IdentityAlways, schema.Random, schema.Sequence, schema.NotFresh, schema.NotFresh} {
		if c := table.Columns[i]; c.Fresh != want {
			t.Errorf("%s: got %d, want %d", c.Name, c.Fresh, want)
		}
	}
}

func TestFallbackOnlyAddsWhatIsMissing(t *testing.T) {
	c := schema.Build(schema.Source{Text: tableA + "CREATE UNIQUE INDEX ON later (x)"}, schema.Source{Fallback: true, Text: `
		CREATE TABLE a (id int, x int UNIQUE); CREATE UNIQUE INDEX ON a (x); DROP TABLE a; ALTER TABLE a DROP PRIMARY KEY;
		CREATE TRIGGER t AFTER INSERT ON a EXECUTE FUNCTION f();
		CREATE TABLE b (id int REFERENCES a); CREATE UNIQUE INDEX ON b (id); CREATE UNIQUE INDEX gone ON b (id); DROP INDEX gone;
		CREATE TABLE later (id int PRIMARY KEY, x int)`})
	if got, want := brief(c)+problems(c), "a key[id] runs f?; b key[id] ->a; later key[x] key[id][]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestSeedsAreOrdinary(t *testing.T) {
	const megabytes = 5 << 20
	row, statement := ", (1, 'it''s; a row')", "INSERT INTO a VALUES (1, 2);\n"
	for name, seed := range map[string]string{
		"one statement":   "INSERT INTO a VALUES (0, '')" + strings.Repeat(row, megabytes/len(row)) + ";\n",
		"many statements": strings.Repeat(statement, megabytes/len(statement)),
		"COPY":            "COPY a FROM stdin;\n" + strings.Repeat("1\tit's\n", megabytes/7) + "\\.\n",
	} {
		c := schema.Parse(tableA + seed + tableZ)
		if got := brief(c) + problems(c); got != "a key[id]; z key[id][]" {
			t.Errorf("%s: got %.200s", name, got)
		}
		if ddl := slices.DeleteFunc(c.Statements(), func(s schema.Statement) bool { return s.Data }); len(ddl) != 2 {
			t.Errorf("%s: %d statements are not rows", name, len(ddl))
		}
	}
}

func TestSizeLimit(t *testing.T) {
	comment := "COMMENT ON TABLE a IS '" + strings.Repeat("x", 1<<20) + "';\n"
	c := schema.Parse(tableA + strings.Repeat(comment, schema.MaxSize>>20))
	if c.Incomplete() == nil || c.Empty() || !strings.Contains(problems(c), "limit of 16 MiB") {
		t.Errorf("got %v, %s", c.Incomplete(), problems(c))
	}
}

func TestViewsCannotDoubleWithoutEnd(t *testing.T) {
	ddl := "CREATE TABLE v0 (x int);"
	for i := range 40 {
		ddl += fmt.Sprintf("CREATE VIEW v%d AS SELECT *, * FROM v%d;", i+1, i)
	}
	if view := schema.Parse(ddl).Table("", "v40"); !view.Open {
		t.Errorf("the view has %d columns and is not open", len(view.Columns))
	}
}

// Whatever the text, the tables that the catalog points to are in it.
func FuzzParse(f *testing.F) {
	files, _ := filepath.Glob("testdata/*.sql")
	for _, file := range files {
		script, err := os.ReadFile(file)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(script))
	}
	f.Fuzz(func(t *testing.T, ddl string) {
		schema.IsDDL(ddl)
		schema.Scan(schema.Source{Text: ddl})
		c := schema.Parse(ddl)
		if strings.Contains(problems(c), "internal error") {
			t.Fatal(problems(c))
		}
		for _, table := range c.Tables() {
			linked := slices.Concat(table.Parents, table.Children)
			for _, fk := range slices.Concat(table.ForeignKeys, table.ReferencedBy) {
				linked = append(linked, fk.Table, fk.Parent)
			}
			for _, other := range linked {
				if c.Table(other.Name.Schema, other.Name.Name) != other {
					t.Errorf("%s points to %s, which is gone", table.Name, other.Name)
				}
			}
		}
	})
}
