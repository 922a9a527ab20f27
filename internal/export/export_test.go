package export

import (
	"errors"
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

var update = flag.Bool("update", false, "write testdata/version1.json")

const (
	tables = `CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, kind text);`

	withdraw = `
//isolation:rc
//isolation:assume exclusive tellers one mutex
//isolation:assume no-conflict Sweep:accounts it runs at night
func Withdraw(db *sql.DB, id, amount int) error {
	return inTx(db, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var balance int
		//isolation:ignore lost-update accepted
		if err := tx.QueryRow("SELECT balance FROM accounts WHERE id = $1 AND kind = $2", id, "a<b").Scan(&balance); err != nil {
			return err
		}
		if balance < amount {
			return ErrRefused
		}
		_, err := tx.Exec("UPDATE accounts SET balance = $1 WHERE id = $2", balance-amount, id)
		return err
	})
}
`
	sweep = `
func Sweep(db *sql.DB, ids []int) error {
	return inTx(db, sql.LevelSerializable, func(tx *sql.Tx) error {
		for _, id := range ids {
			if _, err := tx.Exec(fmt.Sprintf("UPDATE accounts SET balance = %d, kind = $2 WHERE id = $1", len(ids)), id, nil); err != nil {
				return err
			}
		}
		_, err := tx.Exec(os.Getenv("SQL"))
		return err
	})
}
`
)

func encoded(t *testing.T, r *check.Result, root string) string {
	t.Helper()
	data, err := Encode(r, "cases", root)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func judge(file *File, catalog *schema.Catalog) *check.Result {
	return check.Run(&script.Application{Scripts: file.Scripts}, check.OneDatabase(catalog), check.Options{All: true, ShowHidden: true})
}

func TestCasesKeepTheirVerdictsAndFindings(t *testing.T) {
	cases := append(casetest.Read(t, "*"), casetest.Snippet("directives", tables, withdraw+sweep))
	for _, c := range casetest.Load(t, cases...) {
		before := c.Check(check.Options{All: true, ShowHidden: true})
		file, err := parse("e.json", encoded(t, before, c.Dir))
		if err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
		after := judge(file, c.Catalog)
		if len(before.Transactions) == 0 || len(after.Transactions) != len(before.Transactions) {
			t.Fatalf("%s: %d transactions came back as %d", c.Name, len(before.Transactions), len(after.Transactions))
		}
		for _, was := range before.Transactions {
			is := after.Transaction(was.Script.ID)
			if after.Verdict(is) != before.Verdict(was) || after.Weakest(is) != before.Weakest(was) || is.Program.Level != was.Program.Level {
				t.Errorf("%s: %s was %s and is %s", c.Name, was.ShortName(), before.Verdict(was), after.Verdict(is))
			}
		}
		if got, want := anomalies(after), anomalies(before); got != want {
			t.Errorf("%s: %d anomalies, want %d", c.Name, got, want)
		}
	}
}

func anomalies(r *check.Result) (n int) {
	for _, f := range r.Findings {
		if f.Category.IsAnomaly() {
			n++
		}
	}
	return n
}

func TestFileChangesOnlyWithATransaction(t *testing.T) {
	const path = "testdata/version1.json"
	cases := casetest.Load(t,
		casetest.Snippet("first", tables, withdraw+sweep),
		casetest.Snippet("moved", tables, "\n\n"+sweep+strings.ReplaceAll(withdraw, "amount", "sum")),
		casetest.Snippet("edited", tables, strings.Replace(withdraw, "kind = $2", "kind = $2 FOR UPDATE", 1)+sweep))
	var texts []string
	for _, c := range cases {
		text := encoded(t, c.Check(check.Options{}), c.Dir)
		texts = append(texts, strings.ReplaceAll(text, c.Application.Scripts[0].Package, "cases/app"))
	}
	if *update {
		if err := os.WriteFile(path, []byte(texts[0]), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || texts[0] != string(want) {
		t.Errorf("%s differs (%v); if the old text can still be read, run go test ./internal/export -update\n%s", path, err, texts[0])
	}
	if texts[1] != texts[0] {
		t.Errorf("moving a function and renaming a parameter changed the file:\n%s", texts[1])
	}
	if texts[2] != strings.Replace(texts[0], `AND kind = $2`, `AND kind = $2 FOR UPDATE`, 1) {
		t.Errorf("more than the edited statement changed:\n%s", texts[2])
	}
}

func TestHoleMarksAreThoseOfScripts(t *testing.T) {
	if want := string([]rune{script.TextHole, script.NumberHole, script.ValueHole}); holeMarks != want {
		t.Errorf("the file has %q and scripts have %q", holeMarks, want)
	}
}

const (
	head  = `{"format": "isolint-export", "version": 1, "module": "m", "transactions": [` + "\n"
	named = `{"name": "a.T", "id": "T", "package": "m/a", `
)

// withStep returns a file whose only statement, on line 3, has the given keys too.
func withStep(keys string) string {
	return head + named + `"steps": [{},` + "\n" + `{"sql": "SELECT $1", "call": 1, ` + keys + `}]}]}`
}

func badFiles() map[string]string {
	const step, empty = "transactions[0].steps[1].", `"steps": [{"commits": true}]}`
	return map[string]string{
		`{"format": "isolint-export", "version": 1}`:                "1:1: module: missing",
		`{"format": "isolint-export", "version": 1, "module": "m"}`: "1:1: transactions: missing",
		`{"format": "isolint-baseline", "version": 1}`:              `1:2: format: want "isolint-export", not "isolint-baseline"`,

		head + `{"id": "T"}]}`:                                     "2:1: transactions[0].name: missing",
		head + named + `"steps": []}]}`:                            "2:46: transactions[0].steps: want at least one step",
		head + named + empty + ",\n" + named + empty + "]}":        "3:17: transactions[1].id: already used on line 2",
		head + named + `"level": "high", ` + empty + "]}":          `2:46: transactions[0].level: want one of read-committed, repeatable-read, serializable, s2pl, rcx, six, not "high"`,
		head + named + `"steps": [{"sql": "END", "call": 1}]}]}`:   "2:57: transactions[0].steps[0].sql: the first step is the start, and runs nothing",
		head + named + `"steps": [{"next": []}, {"call": 1}]}]}`:   "2:57: transactions[0].steps[0].next: no path leads to step 1",
		head + named + `"steps": [{}, {"sql": "SELECT 1"}]}]}`:     "2:60: " + step + "call: want a number from 1",
		withStep(`"rows": "some"`):                                 "3:1: " + step + "commits: no path leads from this step to one that commits",
		withStep(`"next": [2]`):                                    "3:33: " + step + "next: want steps from 1 to 1, not 2",
		withStep(`"rows": "few"`):                                  "3:33: " + step + `rows: want one of some, none, counted, not "few"`,
		withStep(`"renews": [0]`):                                  "3:33: " + step + "renews: variables count from 1",
		withStep(`"holes": [{}]`):                                  "3:33: " + step + "holes: the SQL has only 0",
		withStep(`"ignore": ["all"]`):                              "3:33: " + step + `ignore: unknown category "all"`,
		withStep(`"args": [{"null": true, "var": 1}]`):             "3:57: " + step + "args[0].var: a value has only one of const, null, var and generated",
		withStep(`"decidedBy": [{"call": 7}]`):                     "3:48: " + step + "decidedBy[0].call: no step has call 7",
		withStep(`"results": [{"column": -1}], "commits": true`):   "3:46: " + step + "results[0].column: columns count from 1",
		withStep(`"args": [{"var": 9999999999}], "commits": true`): "3:50: " + step + "args[0].var: want an integer of up to 32 bits, not 9999999999",
	}
}

func TestBadFilesNameLineAndKey(t *testing.T) {
	for text, want := range badFiles() {
		if _, err := parse("e.json", text); err == nil || err.Error() != "e.json:"+want {
			t.Errorf("%s\n got %v\nwant e.json:%s", text, err, want)
		}
	}
}

// FuzzParse checks that a file is refused with its place, or else can be judged
// and written again.
func FuzzParse(f *testing.F) {
	stored, err := os.ReadFile("testdata/version1.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(stored))
	f.Add(withStep(`"next": [1], "renews": [2147483647], "args": [{"var": 2147483647, "plus": -1}], "commits": true`))
	for text := range badFiles() {
		f.Add(text)
	}
	catalog := schema.Parse(tables)
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parse("e.json", text)
		if err != nil {
			if placed := new(jsonfile.Error); !errors.As(err, &placed) || placed.Position.Line < 1 {
				t.Fatalf("an error with no place: %v", err)
			}
			return
		}
		r := judge(file, catalog)
		for _, unread := range r.Coverage.Unread {
			if unread.Cause == script.Internal {
				t.Error(unread.Detail)
			}
		}
		if _, err := parse("again.json", encoded(t, r, "/")); err != nil {
			t.Error(err)
		}
	})
}
