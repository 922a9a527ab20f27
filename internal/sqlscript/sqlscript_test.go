package sqlscript_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlscript"
)

// outline gives a line for each script, and one for each of its nodes.
func outline(app *script.Application) string {
	var b strings.Builder
	for _, s := range app.Scripts {
		fmt.Fprintf(&b, "%s %s", s.Name, s.Position)
		if s.Begin.Source == script.Options {
			fmt.Fprintf(&b, " %s", s.Begin.Level)
		}
		b.WriteString(flag(s.Begin.ReadOnly, " read-only") + flag(!s.Explicit, " single") + flag(len(s.Directives) > 0, " annotated"))
		fmt.Fprintf(&b, " %v\n", s.Nodes[0].Next)
		for _, node := range s.Nodes[1:] {
			if node.Gap != nil {
				b.WriteString(node.Gap.Detail)
			} else {
				b.WriteString(describe(node.Statement))
			}
			fmt.Fprintf(&b, " %v%s\n", node.Next, flag(node.Commits, " commits"))
		}
	}
	return b.String()
}

func describe(s *script.Statement) string {
	text := s.SQL
	for _, arg := range s.Args {
		text += fmt.Sprintf(" %s=v%d", arg.Name, arg.Term.Variable) + flag(len(arg.From) > 0, "(read)")
	}
	for _, r := range s.Results {
		text += fmt.Sprintf(" v%d:=%s", r.Variable, r.Column.Name)
	}
	return text + flag(s.Rows == program.Some, " found") + flag(len(s.DecidedBy) > 0, " decided")
}

func flag(set bool, text string) string {
	if set {
		return text
	}
	return ""
}

var examples = []struct{ name, text, want string }{
	{"variables and results", `-- name: Deposit
-- isolation:check
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT balance FROM accounts WHERE id = :'id' \gset old_
UPDATE accounts SET balance = :old_balance + 1 WHERE id = :id;
COMMIT;`, `bank.Deposit bank.sql:3:1 repeatable-read annotated [1]
SELECT balance FROM accounts WHERE id = :id id=v1 v2:=balance found [2]
UPDATE accounts SET balance = :old_balance + 1 WHERE id = :id old_balance=v2(read) id=v1 [] commits
`},
	{"numbered placeholders belong to their statement", `SELECT $1; SELECT $1`, `bank.transaction1 bank.sql:1:1 single [1]
SELECT $1 =v1 [] commits
bank.transaction2 bank.sql:1:12 single [1]
SELECT $1 =v2 [] commits
`},
	{"a path that rolls back is dropped", `BEGIN;
SELECT a > 0 AS ok FROM t \gset
\if :ok
  UPDATE t SET a = 1;
  COMMIT;
\else
  UPDATE t SET a = 2;
  ROLLBACK;
\endif`, `bank.transaction1 bank.sql:1:1 [1]
SELECT a > 0 AS ok FROM t v1:=ok found [2]
UPDATE t SET a = 1 decided [] commits
`},
	{"a variable that one arm sets is new after it", `BEGIN;
\if :flag
  SELECT :a, :b;
  \set a 5
\endif
SELECT :a, :b;
END`, `bank.transaction1 bank.sql:1:1 [1 2]
SELECT :a, :b a=v1 b=v2 [2]
SELECT :a, :b a=v5 b=v2 [] commits
`},
	{"a star may set any variable", `BEGIN; SELECT * FROM t WHERE id = :id \gset
SELECT :id; COMMIT`, `bank.transaction1 bank.sql:1:1 [1]
SELECT * FROM t WHERE id = :id id=v1 found [2]
SELECT :id id=v2(read) [] commits
`},
	{"savepoints stay, and chains keep their modes", `START TRANSACTION READ ONLY; ROLLBACK TO s;
COMMIT AND CHAIN; SELECT 1; COMMIT`, `bank.transaction1 bank.sql:1:1 read-only [1]
ROLLBACK TO s [] commits
bank.transaction2 bank.sql:2:1 read-only [1]
SELECT 1 [] commits
`},
	{"what is not in the file is a gap", "BEGIN;\n\\i more.sql\n\\copy t (a) from data/t.csv csv\nCOMMIT", `bank.transaction1 bank.sql:1:1 [1]
\i runs something that is not in the file [2]
copy t (a) from stdin [] commits
`},
}

func TestParse(t *testing.T) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			app, err := sqlscript.Parse("bank.sql", e.text)
			if err != nil {
				t.Fatal(err)
			}
			if got := outline(app); got != e.want {
				t.Errorf("got\n%swant\n%s", got, e.want)
			}
		})
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT 1;\nBEGIN; SELECT 1;":               "a.sql:2:1: this transaction has no COMMIT or ROLLBACK",
		"\\if :a\nSELECT 1;":                        `a.sql:1:1: this \if has no \endif`,
		"\\else":                                    `a.sql:1:1: this \else has no \if`,
		"\\if :a\n\\else\n\\elif :b\n\\endif":       `a.sql:3:1: \elif cannot follow \else`,
		"BEGIN ISOLATION LEVEL SNAPSHOT; COMMIT":    `a.sql:1:23: syntax error at or near "SNAPSHOT"`,
		"-- isolation:serialisable\nBEGIN; COMMIT;": `a.sql:1:1: "-- isolation:serialisable" is not a directive; write -- isolation:serializable`,
	} {
		if _, err := sqlscript.Parse("a.sql", text); err == nil || err.Error() != want {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestReadTakesFilesAsTheyAreSaved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bank.sql")
	saved := "\uFEFF" + strings.ReplaceAll(examples[0].text, "\n", "\r\n")
	if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := sqlscript.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if want, _ := sqlscript.Parse(path, examples[0].text); !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%swant\n%s", outline(got), outline(want))
	}
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(e.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		app, err := sqlscript.Parse("a.sql", text)
		if err != nil {
			return
		}
		for _, s := range app.Scripts {
			for i, node := range s.Nodes {
				if !node.Commits && len(node.Next) == 0 {
					t.Errorf("node %d of %s leads to no commit", i, s.Name)
				}
			}
		}
	})
}
