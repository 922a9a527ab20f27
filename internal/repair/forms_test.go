package repair_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/robust"
)

const formsSchema = `
CREATE TABLE accounts (id bigint PRIMARY KEY, owner text NOT NULL, balance int NOT NULL);
CREATE TABLE owners (name text PRIMARY KEY, rate int NOT NULL);
CREATE TABLE "order" ("user" int PRIMARY KEY, "Total" int NOT NULL);
CREATE TABLE cards (id serial PRIMARY KEY, account bigint NOT NULL, holder text NOT NULL);`

// readThenWrite is a transaction at read committed that writes what it computes from one number.
func readThenWrite(name, read, write string) string {
	return fmt.Sprintf(`
//isolation:read-committed
func %s(db *sql.DB, id int64) error {
	return inTx(db, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var n int
		if err := %s.Scan(&n); err != nil {
			return err
		}
		_, err := tx.Exec(%q, id, n*2)
		return err
	})
}
`, name, read, write)
}

// doubling is a lost update of a balance that the Go expression read fetches.
func doubling(name, read string) string {
	return readThenWrite(name, read, "UPDATE accounts SET balance = $2 WHERE id = $1")
}

const (
	selectBalance = "`SELECT balance FROM accounts WHERE id = $1`"
	readBalance   = "tx.QueryRow(" + selectBalance + ", id)"
	fetch         = "\nfunc fetch(tx *sql.Tx, id int64) *sql.Row { return " + readBalance + " }\n"
	readOnlyPeer  = `
func Show(db *sql.DB, id int64) (n int, err error) {
	tx, err := db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return 0, err
	}
	defer tx.Rollback()
	if err := fetch(tx, id).Scan(&n); err != nil {
		return 0, err
	}
	return n, tx.Commit()
}
`
	plainWrapper = `
func plain(db *sql.DB, work func(*sql.Tx) error) error { return inTx(db, sql.LevelDefault, work) }
`
)

// begun is a lost update in a function that begins its transaction with the given code.
func begun(directive, begin string) string {
	return directive + `
func Double(ctx context.Context, db *sql.DB, id int64) error {
	` + begin + `
	if err != nil {
		return err
	}
	defer tx.Rollback()
	var n int
	if err := ` + readBalance + `.Scan(&n); err != nil {
		return err
	}
	if _, err := tx.Exec("UPDATE accounts SET balance = $2 WHERE id = $1", id, n*2); err != nil {
		return err
	}
	return tx.Commit()
}
`
}

var issueCard = readThenWrite("Issue", "tx.QueryRow(`SELECT count(*) FROM cards WHERE account = $1`, id)",
	"INSERT INTO cards (account, holder) VALUES ($1, $2)")

// A form is a way of writing a transaction, and one repair of its first finding.
type form struct {
	name, source string
	generated    string // a second file
	options      check.Options
	title        string
	// edited is what the source must then contain. With none, the fix has no edits.
	edited []string
	note   string
	// refused is set if no repair may have that title.
	refused bool
}

func forms() []form {
	const lock, raise, promote = "add FOR UPDATE to this read", "run Double at repeatable read", "turn this read into an UPDATE"
	crowd := issueCard
	for i := range 15 {
		crowd += strings.Replace(issueCard, "Issue", fmt.Sprint("Issue", i), 1)
	}
	return []form{
		{name: "literal", source: doubling("Double", readBalance), title: lock, edited: []string{"id = $1 FOR UPDATE`"}},
		{name: "escapes, semicolon and comment", source: doubling("Double", `tx.QueryRow("SELECT\tbalance /* \u00e9 */ FROM accounts\nWHERE id = $1; -- done", id)`),
			title: lock, edited: []string{`\nWHERE id = $1 FOR UPDATE; -- done"`}},
		{name: "weaker lock", source: doubling("Double", "tx.QueryRow(`SELECT balance FROM accounts WHERE id = $1 for key share`, id)"),
			title: lock, edited: []string{"id = $1 FOR UPDATE`"}},
		{name: "join", source: doubling("Double", "tx.QueryRow(`SELECT a.balance + o.rate FROM accounts a LEFT JOIN owners o ON o.name = a.owner WHERE a.id = $1`, id)"),
			title: "add FOR UPDATE OF a to this read", edited: []string{"a.id = $1 FOR UPDATE OF a`"}},
		{name: "aggregate", source: doubling("Double", "tx.QueryRow(`SELECT max(balance) FROM accounts WHERE id = $1`, id)"), title: "add FOR", refused: true},
		{name: "constant of its own", source: "const q = " + selectBalance + doubling("Double", "tx.QueryRow(q, id)"),
			title: lock, edited: []string{"id = $1 FOR UPDATE`", "(q, id)"}},
		{name: "shared constant", title: lock, edited: []string{selectBalance, `(q+" FOR UPDATE", id)`},
			source: "const q = " + selectBalance + doubling("Double", "tx.QueryRow(q, id)") + "func Peek(db *sql.DB) *sql.Row { return db.QueryRow(q, 1) }"},
		{name: "constant that starts another text", title: lock, edited: []string{selectBalance, `(q+" FOR UPDATE", id)`},
			source: "const q = " + selectBalance + doubling("Double", "tx.QueryRow(q, id)") + `func Peek(db *sql.DB) *sql.Row { return db.QueryRow(q+" AND balance > 0", 1) }`},
		{name: "shared helper", source: doubling("Double", "fetch(tx, id)") + doubling("Again", "fetch(tx, id)") + fetch,
			title: lock, edited: []string{"id = $1 FOR UPDATE`"}, note: "shared, and changes for"},
		{name: "helper shared with a read-only transaction", source: doubling("Double", "fetch(tx, id)") + readOnlyPeer + fetch,
			title: lock, note: "must stay as it is for Show"},
		{name: "sqlc", source: doubling("Double", "getBalance(tx, id)"), title: lock, note: "the query GetBalance in accounts.sql",
			generated: "// Code generated by sqlc. DO NOT EDIT.\n// source: accounts.sql\n\npackage app\n\nimport \"database/sql\"\n\n" +
				"const q = `-- name: GetBalance :one\nSELECT balance FROM accounts WHERE id = $1\n`\n\n" +
				"func getBalance(tx *sql.Tx, id int64) *sql.Row { return tx.QueryRow(q, id) }\n"},

		{name: "promotion", source: doubling("Double", "tx.QueryRow(`SELECT a.balance FROM accounts AS a WHERE a.id = $1 LIMIT 1`, id)"),
			title: promote, edited: []string{"`UPDATE accounts AS a SET balance = balance WHERE a.id = $1 RETURNING a.balance`"}},
		{name: "promotion of quoted names", title: promote, edited: []string{`"UPDATE \"order\" SET \"Total\" = \"Total\" WHERE`},
			source: readThenWrite("Double", `tx.QueryRow("SELECT \"Total\" FROM \"order\" WHERE \"user\" = $1", id)`, `UPDATE "order" SET "Total" = $2 WHERE "user" = $1`)},
		{name: "promotion would drop a limit", title: promote, refused: true,
			source: doubling("Double", "tx.QueryRow(`SELECT balance FROM accounts WHERE id >= $1 LIMIT 1`, id)")},

		{name: "level argument", source: doubling("Double", readBalance), title: raise,
			edited: []string{"//isolation:repeatable-read\n", "inTx(db, sql.LevelRepeatableRead,"}, note: "nothing retries Double"},
		{name: "Begin", source: begun("//isolation:check", "tx, err := db.Begin()"), title: raise,
			edited: []string{"//isolation:check\n", "db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})"}},
		{name: "nil options", source: begun("//isolation:rc", "tx, err := db.BeginTx(ctx, nil)"), title: raise,
			edited: []string{"//isolation:repeatable-read\n", "db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})"}},
		{name: "SET TRANSACTION", title: raise, edited: []string{`"set transaction isolation level REPEATABLE READ"`},
			source: strings.Replace(begun("//isolation:rc", "tx, err := db.Begin()"), "var n int",
				"if _, err := tx.Exec(\"set transaction isolation level read committed\"); err != nil {\nreturn err\n}\nvar n int", 1)},
		{name: "wrapper with no level", title: raise, edited: []string{"tx.Exec(`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`)", "LevelDefault"},
			source: strings.Replace(doubling("Double", readBalance), "inTx(db, sql.LevelReadCommitted,", "plain(db,", 1) + plainWrapper},
		{name: "wrapper that queries first", title: raise, note: "Double must be changed by hand",
			source: strings.Replace(doubling("Double", readBalance), "inTx(db, sql.LevelReadCommitted,", "plain(db,", 1) +
				strings.Replace(plainWrapper, "work) }", "func(tx *sql.Tx) error { tx.Exec(`SELECT 1 FROM owners`); return work(tx) }) }", 1)},
		{name: "level from configuration", title: raise, note: "only known at run time",
			source: begun("//isolation:rc", "tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.IsolationLevel(len(os.Args))})")},
		{name: "no-retry would follow", source: doubling("Double", readBalance), options: check.Options{Enable: []finding.Category{finding.NoRetry}},
			title: raise, note: "it needs a retry too"},
		{name: "on Oracle", source: doubling("Double", readBalance), options: check.Options{Engine: robust.Oracle},
			title: "run Double at serializable (snapshot isolation)", edited: []string{"//isolation:serializable\n", "inTx(db, sql.LevelSerializable,"}},
		{name: "a peer must rise", title: "run Issue and Cancel at serializable", edited: []string{"id int64) error {\n\treturn inTx(db, sql.LevelSerializable,"},
			source: issueCard + strings.TrimPrefix(strings.Replace(issueCard, "Issue", "Cancel", 1), "\n//isolation:read-committed")},

		{name: "too many peers must rise", source: crowd, title: "run every transaction and statement at serializable", note: "isolint allocate"},

		{name: "advisory lock", source: issueCard, title: "take an advisory lock on cards.account first in Issue",
			edited: []string{"tx.Exec(`SELECT pg_advisory_xact_lock($1)`, id)"}},
		{name: "advisory lock on text", title: "take an advisory lock on cards.holder", edited: []string{"pg_advisory_xact_lock(hashtext($1))`, id)"},
			source: strings.NewReplacer("id int64", "id string", "WHERE account", "WHERE holder", "($1, $2)", "($2, $1)").Replace(issueCard)},
		{name: "advisory lock on a key that changes", title: "take an advisory lock on cards.account", note: "not at hand",
			source: strings.Replace(issueCard, "var n int", "var n int\nid := id * 2", 1)},
		{name: "materialization", source: issueCard, title: "write a row of a new table cards_conflicts for each cards.account first in Issue",
			edited: []string{"INSERT INTO cards_conflicts AS c (account) VALUES ($1)"}, note: "CREATE TABLE cards_conflicts (account int8,"},
		{name: "table lock", source: issueCard, title: "start Issue with LOCK TABLE cards IN SHARE ROW EXCLUSIVE MODE", edited: []string{"tx.Exec(`LOCK TABLE"}},

		{name: "mismatch, by the code", source: begun("//isolation:serializable", "tx, err := db.Begin()"),
			title: "run Double at serializable", edited: []string{"Isolation: sql.LevelSerializable})\n\tif"}},
		{name: "mismatch, by the directive", source: begun("//isolation:rc", "tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})"),
			title: "write //isolation:serializable", edited: []string{"//isolation:serializable\n"}},
		{name: "mismatch, where the directive is unsafe", title: "run Double at read committed", refused: true,
			source: begun("//isolation:rc", "tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})")},
		{name: "over-isolated", source: begun("//isolation:ssi", "tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})"),
			options: check.Options{Enable: []finding.Category{finding.OverIsolated}}, title: raise, edited: []string{"//isolation:repeatable-read\n"}},
	}
}

func TestForms(t *testing.T) {
	t.Parallel()
	var cases, edited []*casetest.Case
	var options []check.Options
	for _, f := range forms() {
		c := casetest.Snippet(f.name, formsSchema, f.source)
		c.Files["query.sql.go"] = cmp.Or(f.generated, "package app\n")
		cases = append(cases, c)
	}
	for i, c := range casetest.Load(t, cases...) {
		f, findings := forms()[i], advised(c, forms()[i].options).Findings
		if len(findings) == 0 {
			t.Errorf("%s: no finding", f.name)
			continue
		}
		fix, offered := titled(findings[0].Fixes, f.title)
		if offered == f.refused || !strings.Contains(fix.Note, f.note) || (len(fix.Edits) > 0) != (len(f.edited) > 0) {
			t.Errorf("%s: got %+v of %q for %s", f.name, fix, titles(findings[0].Fixes), findings[0].Problem)
			continue
		}
		if len(fix.Edits) == 0 {
			continue
		}
		c = fixed(t, c, fix)
		if i := slices.IndexFunc(f.edited, func(text string) bool { return !strings.Contains(c.Files["app.go"], text) }); i >= 0 {
			t.Errorf("%s: no %q in\n%s", f.name, f.edited[i], c.Files["app.go"])
		}
		edited, options = append(edited, c), append(options, f.options)
	}
	for i, c := range casetest.Load(t, edited...) {
		wantClean(t, c, options[i])
	}
}

// Repeatable read cures a lost update, and undoes a lock that guards a count.
func TestRepairThatAddsAFindingIsNotOffered(t *testing.T) {
	t.Parallel()
	alone := casetest.Snippet("alone", formsSchema, doubling("Double", readBalance))
	locked := casetest.Snippet("with a lock", formsSchema, strings.Replace(doubling("Double", readBalance), "var n int", `var n int
		if _, err := tx.Exec("SELECT pg_advisory_xact_lock(7)"); err != nil {
			return err
		}
		if _, err := tx.Exec("INSERT INTO cards (account, holder) SELECT 1, count(*) FROM cards"); err != nil {
			return err
		}`, 1)+"func Add(db *sql.DB, id int64) { db.Exec(`UPDATE accounts SET balance = balance + 1 WHERE id = $1`, id) }")
	casetest.Load(t, alone, locked)
	for c, want := range map[*casetest.Case]bool{alone: true, locked: false} {
		findings := advised(c, check.Options{}).Findings
		if len(findings) != 1 || len(findings[0].Fixes) == 0 {
			t.Fatalf("%s: %q", c.Name, messages(findings))
		}
		if _, offered := titled(findings[0].Fixes, "at repeatable read"); offered != want {
			t.Errorf("%s: repairs are %q", c.Name, titles(findings[0].Fixes))
		}
	}
}

func TestWriteAllocation(t *testing.T) {
	t.Parallel()
	const twoInOne = `
// Both does two things.
//
//isolation:serializable
func Both(db *sql.DB, id int64) error {
	err := inTx(db, sql.LevelSerializable, func(tx *sql.Tx) error {
		var n int
		if err := ` + readBalance + `.Scan(&n); err != nil {
			return err
		}
		_, err := tx.Exec("UPDATE accounts SET balance = $2 WHERE id = $1", id, n*2)
		return err
	})
	if err != nil {
		return err
	}
	return inTx(db, sql.LevelSerializable, func(tx *sql.Tx) error {
		_, err := tx.Exec("UPDATE owners SET rate = 1")
		return err
	})
}
`
	unannotated := strings.Replace(doubling("Double", readBalance), "//isolation:read-committed", "// Double doubles.", 1)
	// Serializable helps Issue only if Add rises too, and no edit can give Add a level.
	outside := issueCard + "func Add(db *sql.DB, id int64) { db.Exec(`INSERT INTO cards (account, holder) SELECT $1, count(*) FROM cards`, id) }"
	unread := strings.Replace(begun("//isolation:serializable", "tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})"),
		"var n int", "var n int\ntx.Exec(os.Getenv(`SQL`))", 1)
	table := []struct{ name, source, levels, edited, left string }{
		{"one directive over two", twoInOne, "Both=repeatable-read Both=read-committed", "\t//isolation:read-committed\n\treturn inTx", ""},
		{"no directive", unannotated, "Double=repeatable-read", "doubles.\n//\n//isolation:repeatable-read\nfunc", ""},
		{"single statement", outside, "Issue=serializable Add=read-committed", "", "Add: its statement runs outside any transaction"},
		{"unread", unread, "Double=serializable", "", "Double: part of it could not be read"},
	}
	var cases, edited []*casetest.Case
	for _, test := range table {
		cases = append(cases, casetest.Snippet(test.name, formsSchema, test.source))
	}
	for i, c := range casetest.Load(t, cases...) {
		writing := repair.WriteAllocation(c.Check(check.Options{}), nil)
		var left []string
		for _, move := range writing.Left {
			left = append(left, fmt.Sprintf("%s: %v", function(move.Transaction), move.Obstacle))
		}
		if got := strings.Join(left, "; "); got != table[i].left {
			t.Errorf("%s: left %q, want %q", c.Name, got, table[i].left)
		}
		edited = append(edited, fixed(t, c, writing.Fix))
	}
	for i, c := range casetest.Load(t, edited...) {
		r := c.Check(check.Options{})
		mismatch := slices.ContainsFunc(r.Findings, func(f finding.Finding) bool {
			return f.Category == finding.LevelMismatch || f.Category == finding.Directive
		})
		if got := levels(r); got != table[i].levels || mismatch || !strings.Contains(c.Files["app.go"], table[i].edited) {
			t.Errorf("%s: %s, with %q, in\n%s", c.Name, got, messages(r.Findings), c.Files["app.go"])
		}
	}
}

func TestLargeApplicationsGetFewerRepairsButInFocus(t *testing.T) {
	t.Parallel()
	c := casetest.Load(t, generated(60))[0]
	counts := func(advisor check.Advisor) (first, second int) {
		findings := c.Check(check.Options{Advisor: advisor}).Findings
		return len(findings[0].Fixes), len(findings[1].Fixes)
	}
	if first, second := counts(repair.Advisor(nil)); first != 2 || second != 2 {
		t.Errorf("%d and %d repairs, want 2 each", first, second)
	}
	if first, second := counts(repair.Focused(nil, "F0")); first <= 2 || second != 0 {
		t.Errorf("with the first in focus, %d and %d repairs", first, second)
	}
}
