package cli_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/cli"
)

const depositSource = `package bank

import (
	"context"
	"database/sql"
)

//isolation:read-committed
func Deposit(ctx context.Context, db *sql.DB, id, amount int) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var balance int
	if err := tx.QueryRow("SELECT balance FROM accounts WHERE id = $1", id).Scan(&balance); err != nil {
		return err
	}
	if _, err := tx.Exec("UPDATE accounts SET balance = $1 WHERE id = $2", balance+amount, id); err != nil {
		return err
	}
	return tx.Commit()
}
`

const depositFinding = "bank/deposit.go:16:12: lost-update: Deposit (read committed) reads accounts.balance"

func lockedDeposit() string {
	return strings.Replace(depositSource, `id = $1"`, `id = $1 FOR UPDATE"`, 1)
}

type files = map[string]string

// newBank returns a module with one lost update, changed by more. An empty file is left out.
func newBank(t *testing.T, more files) string {
	t.Helper()
	all := files{
		"go.mod": "module bank\n\ngo 1.25\n", "bank/deposit.go": depositSource,
		"schema.sql": "CREATE TABLE accounts (id int PRIMARY KEY, balance int);\n",
	}
	maps.Copy(all, more)
	dir := t.TempDir()
	writeFiles(t, dir, all)
	return dir
}

func writeFiles(t *testing.T, dir string, all files) {
	t.Helper()
	for name, text := range all {
		if text == "" {
			continue
		}
		name = filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}

func runLine(t *testing.T, dir, line string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = cli.Run(t.Context(), dir, strings.Fields(line), &out, &errs)
	return status, out.String(), errs.String()
}

func TestCommandLine(t *testing.T) {
	const broken = "package other\n\nvar x int = \"one\"\n"
	for _, c := range []struct {
		name, dir, line string
		files           files
		status          int
		// Each stream must start so, and must be empty if this is.
		stdout, stderr string
	}{
		{name: "a finding", line: "./...", status: 3, stdout: depositFinding},
		{name: "clean", line: "./...", files: files{"bank/deposit.go": lockedDeposit()}},
		{name: "from a subfolder", dir: "bank", line: ".", status: 3, stdout: "deposit.go:16:12: lost-update"},
		{name: "a file stands for its package", line: "bank/deposit.go", status: 3, stdout: depositFinding},
		{name: "JSON", line: "./... -json", status: 3, stdout: "{\n\t\"bank/bank\": {\n\t\t\"isolint\": [\n"},
		{name: "report succeeds whatever it finds", line: "report -format=json ./...", stdout: "{"},
		{
			name: "nothing to check", line: "./...", stderr: "isolint: no transaction here has a directive",
			files: files{"bank/deposit.go": strings.Replace(depositSource, "isolation:read-committed", "", 1)},
		},
		{
			name: "no schema", line: "./...", files: files{"schema.sql": ""},
			status: 3, stdout: "bank/deposit.go:16:12: ", stderr: "isolint: no schema",
		},
		{
			name: "tags", line: "-tags=pg ./bank", status: 3, stdout: "bank/deposit.go:18:12: lost-update",
			files: files{"bank/deposit.go": "//go:build pg\n\n" + depositSource, "bank/doc.go": "package bank\n"},
		},
		{
			name: "an opponent that is not named", line: "./bank", status: 3, stdout: "bank/deposit.go:16:12: write-skew",
			files: files{
				"bank/deposit.go": strings.Replace(depositSource, "SET balance = $1", "SET seen = $1", 1),
				"schema.sql":      "CREATE TABLE accounts (id int PRIMARY KEY, balance int, seen int);\n",
				"job/job.go": "package job\n\nimport \"database/sql\"\n\n" +
					"func Reset(db *sql.DB, id int) { db.Exec(\"UPDATE accounts SET balance = 0, seen = 0 WHERE id = $1\", id) }\n",
			},
		},

		{
			name: "SQL that does not parse", line: "./...", status: 3, stderr: "isolint: 1 of 1 transactions",
			stdout: `bank/deposit.go:16:12: unanalyzed: isolint cannot read all that Deposit runs here: the SQL does not parse: syntax error at or near "FROM"`,
			files:  files{"bank/deposit.go": strings.Replace(depositSource, "FROM accounts", "FROM FROM accounts", 1)},
		},
		{
			name: "a schema that does not parse", line: "./...", status: 3, stdout: depositFinding,
			stderr: "isolint: 1 statement of the schema could not be followed, the first at schema.sql:2:8: ",
			files:  files{"schema.sql": "CREATE TABLE accounts (id int PRIMARY KEY, balance int);\nCREATE TABEL notes (id int);\n"},
		},
		{name: "does not compile", line: "./...", files: files{"other/o.go": broken}, status: 1, stderr: "isolint: other/o.go:3:13: cannot use"},
		{name: "does not parse", line: "./...", files: files{"other/o.go": "package other\n\nfunc (\n"}, status: 1, stderr: "isolint: other/o.go:3:"},
		{
			name: "another package does not compile", line: "./bank", files: files{"other/o.go": broken},
			status: 3, stdout: depositFinding, stderr: "isolint: bank/other is out of view",
		},
		{name: "no such package", line: "./gone", status: 1, stderr: "isolint: "},
		{name: "no module", line: "./...", files: files{"go.mod": ""}, status: 1, stderr: "isolint: there is no go.mod in"},
		{name: "no such schema", line: "-schema=gone.sql ./...", status: 1, stderr: "isolint: -schema: gone.sql: no such file or folder\n"},
		{name: "bad settings", line: "./...", files: files{".isolint.yml": "all: often\n"}, status: 1, stderr: "isolint: .isolint.yml:1:6: all: "},

		{name: "no arguments", status: 2, stderr: "Usage: isolint [flags] PACKAGES"},
		{name: "no packages", line: "-all", status: 2, stderr: "isolint: name the packages"},
		{name: "unknown flag", line: "report -al ./...", status: 2, stderr: "isolint: unknown flag -al; see \"isolint help report\"\n"},
		{name: "unknown format", line: "report -format=xml ./...", status: 2, stderr: `isolint: unknown format "xml"`},
		{name: "unknown engine", line: "-engine=mysql ./...", status: 2, stderr: `isolint: invalid value "mysql" for flag -engine`},
		{name: "misspelt command", line: "reprot ./...", status: 2, stderr: `isolint: "reprot" is neither a command nor a package`},
		{name: "help for no command", line: "help reprot", status: 2, stderr: `isolint: unknown command "reprot"`},
		{name: "version", line: "version", stdout: "isolint "},
		{name: "version as a flag", line: "--version", stdout: "isolint "},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			status, stdout, stderr := runLine(t, filepath.Join(newBank(t, c.files), c.dir), c.line)
			starts := func(got, want string) bool { return strings.HasPrefix(got, want) && (got == "") == (want == "") }
			if status != c.status || !starts(stdout, c.stdout) || !starts(stderr, c.stderr) || strings.Contains(stdout, "\x1b") {
				t.Errorf("got  %d, %q, %q\nwant %d, %q, %q", status, stdout, stderr, c.status, c.stdout, c.stderr)
			}
			if status == 1 && strings.Count(stderr, "\n") != 1 {
				t.Errorf("a failure should take one line:\n%s", stderr)
			}
		})
	}
}

func TestEveryCommandHasHelp(t *testing.T) {
	_, overview, _ := runLine(t, t.TempDir(), "help")
	_, list, _ := strings.Cut(overview, "Commands:\n")
	list, _, _ = strings.Cut(list, "\n\n")
	manual, err := os.ReadFile("../../docs/commands.md")
	if err != nil || !strings.Contains(list, "report") {
		t.Fatal(err, overview)
	}
	for line := range strings.Lines(list) {
		name := strings.Fields(line)[0]
		status, help, _ := runLine(t, t.TempDir(), "help "+name)
		if _, byFlag, _ := runLine(t, t.TempDir(), name+" -h"); status != 0 || help != byFlag || !strings.HasPrefix(help, "Usage: isolint "+name) {
			t.Errorf("%s: exit status %d\n%s\n%s", name, status, help, byFlag)
		}
		if !strings.Contains(string(manual), "`isolint "+name) {
			t.Errorf("docs/commands.md does not list %s", name)
		}
	}
}

func TestFixAndDiff(t *testing.T) {
	t.Parallel()
	dir := newBank(t, nil)
	holds := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(filepath.Join(dir, "bank/deposit.go")); err != nil || string(got) != want {
			t.Fatalf("%v; the file holds:\n%s", err, got)
		}
	}
	status, diff, _ := runLine(t, dir, "-diff ./...")
	if status != 3 || !strings.HasPrefix(diff, "--- a/bank/deposit.go\n") || !strings.Contains(diff, "FOR UPDATE") {
		t.Errorf("-diff: exit status %d\n%s", status, diff)
	}
	holds(depositSource)

	status, left, said := runLine(t, dir, "-fix ./...")
	if status != 0 || left != "" || !strings.HasPrefix(said, "isolint: fixed lost-update at bank/deposit.go:16:12: ") {
		t.Errorf("-fix: exit status %d\n%s%s", status, left, said)
	}
	holds(lockedDeposit())
}
