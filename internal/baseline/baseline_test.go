package baseline

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlscript"
)

const (
	withdraw = `-- name: Withdraw
BEGIN;
SELECT balance FROM accounts WHERE id = :id \gset
UPDATE accounts SET balance = :balance - 1 WHERE id = :id;
COMMIT;
`
	deposit = "-- name: Deposit\nUPDATE accounts SET balance = balance + 1 WHERE id = :id;\n"

	// stored is version 1, which every later isolint must read.
	stored = `{
  "format": "isolint-baseline",
  "version": 1,
  "options": [
    "all"
  ],
  "findings": [
    {
      "category": "lost-update",
      "package": "bank.sql",
      "transaction": "bank.Withdraw",
      "identity": "stale-read | bank.sql:Withdraw | accounts 1",
      "note": "Übermorgen <soon>"
    }
  ]
}
`
)

func audit(t *testing.T, text string, accepted *Baseline) *check.Result {
	t.Helper()
	app, err := sqlscript.Parse("bank.sql", text)
	if err != nil {
		t.Fatal(err)
	}
	catalog := schema.Parse(`CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
		CREATE TABLE savings (id int PRIMARY KEY, balance int NOT NULL)`)
	return check.Run(app, check.OneDatabase(catalog), check.Options{All: true, Baseline: accepted.Identities()})
}

func parsed(t *testing.T, text string) *Baseline {
	t.Helper()
	b, err := parse("b.json", text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func encoded(t *testing.T, b *Baseline) string {
	t.Helper()
	data, err := b.encode()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestOnlyNewFindingsAreReported(t *testing.T) {
	b := &Baseline{}
	b.Accept(audit(t, withdraw, b))
	for name, test := range map[string]struct {
		text                string
		findings, unmatched int
	}{
		"unchanged":       {withdraw, 0, 0},
		"moved":           {"\n\n" + withdraw, 0, 0},
		"reworded":        {strings.Replace(withdraw, "SELECT balance", "select id, balance", 1), 0, 0},
		"new opponent":    {deposit + withdraw, 0, 0},
		"new transaction": {withdraw + strings.Replace(withdraw, "Withdraw", "Charge", 1), 1, 0},
		"new read":        {strings.Replace(withdraw, "COMMIT;", strings.NewReplacer(":id", ":other", "accounts", "savings").Replace(strings.SplitN(withdraw, "\n", 3)[2]), 1), 1, 0},
		"renamed":         {strings.Replace(withdraw, "Withdraw", "Charge", 1), 1, 1},
		"mended":          {strings.Replace(withdraw, `\gset`, `FOR UPDATE \gset`, 1), 0, 1},
	} {
		r := audit(t, test.text, b)
		if len(r.Findings) != test.findings || len(b.Unmatched(r)) != test.unmatched {
			t.Errorf("%s: %d findings and %d unmatched entries, want %d and %d", name, len(r.Findings), len(b.Unmatched(r)), test.findings, test.unmatched)
		}
	}
}

func TestRecordingAgainChangesNothing(t *testing.T) {
	b, r := parsed(t, stored), audit(t, deposit+withdraw, &Baseline{})
	b.Remove(b.Unmatched(r))
	b.Accept(r)
	path := filepath.Join(t.TempDir(), "b.json")
	if err := b.Write(path); err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != stored {
		t.Errorf("%v\n%s", err, got)
	}
}

func TestMendedEntryKnowsItsLineAndIsRemoved(t *testing.T) {
	b := parsed(t, stored)
	gone := b.Unmatched(audit(t, deposit, b))
	if len(gone) != 1 || gone[0].Position.String() != "b.json:12:7" {
		t.Fatalf("unmatched: %+v", gone)
	}
	if b.Remove(gone); !strings.Contains(encoded(t, b), `"findings": []`) {
		t.Error(encoded(t, b))
	}
}

func TestLacking(t *testing.T) {
	b := &Baseline{}
	b.Accept(&check.Result{Options: check.Options{All: true, Strict: true, Enable: []finding.Category{finding.NoRetry}}})
	if got := b.Lacking(check.Options{All: true, Tests: true}); !slices.Equal(got, []string{"enable=no-retry", "strict"}) {
		t.Errorf("lacking %q", got)
	}
}

func TestMergedBranchesMayRepeatAnEntry(t *testing.T) {
	entry := `{"category": "phantom", "identity": "x"}`
	if b := parsed(t, head+`"findings": [`+entry+","+entry+"]}"); len(b.Entries) != 1 {
		t.Errorf("entries: %+v", b.Entries)
	}
}

func TestFileAsEditorsSaveIt(t *testing.T) {
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(stored)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"byte-order mark": "\uFEFF" + stored,
		"CRLF":            strings.ReplaceAll(stored, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"Latin-1":         strings.ReplaceAll(stored, "Ü", "\xDC"),
	} {
		path := filepath.Join(t.TempDir(), "b.json")
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		if b, err := Read(path); err != nil || encoded(t, b) != stored {
			t.Errorf("%s: %+v, %v", name, b, err)
		}
	}
}

func TestOnlyAMissingFileIsEmpty(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{"", filepath.Join(dir, "none.json")} {
		if b, err := Read(path); err != nil || len(b.Entries) > 0 {
			t.Errorf("Read(%q) = %+v, %v", path, b, err)
		}
	}
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), dir) {
		t.Errorf("for a folder: %v", err)
	}
}

const head = "{\"format\": \"isolint-baseline\", \"version\": 1,\n"

func badFiles() map[string]string {
	return map[string]string{
		head + `"options": []}`:                                    `b.json:1:1: findings: missing`,
		head + `"findings": [{"category": "phantom"}]}`:            `b.json:2:14: findings[0].identity: missing`,
		head + `"findings": [{"identity": "x", "category": "y"}]}`: `b.json:2:32: findings[0].category: unknown category "y"`,
		head + `"findings": [{"line": 3}]}`:                        `b.json:2:15: findings[0]: unknown key "line"; the keys are category, identity, note, package, transaction`,
		strings.Replace(stored, "-baseline", "-export", 1):         `b.json:2:3: format: want "isolint-baseline", not "isolint-export"`,
		strings.Replace(stored, `: 1,`, `: 2,`, 1):                 `b.json:3:3: version: this isolint reads up to version 1, not 2; install a newer one`,
		strings.TrimSuffix(stored, "\n  ]\n}\n"):                   `b.json:14:5: not valid JSON: unexpected end of JSON input`,
	}
}

func TestBadFilesNameLineAndKey(t *testing.T) {
	for text, want := range badFiles() {
		if _, err := parse("b.json", text); err == nil || err.Error() != want {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

// FuzzParse checks that a file is refused with its place, or else survives being written.
func FuzzParse(f *testing.F) {
	f.Add(stored)
	for text := range badFiles() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		b, err := parse("b.json", text)
		if err != nil {
			if placed := new(jsonfile.Error); !errors.As(err, &placed) || placed.Position.Line < 1 {
				t.Fatalf("an error with no place: %v", err)
			}
			return
		}
		again := parsed(t, encoded(t, b))
		if !reflect.DeepEqual(again.Identities(), b.Identities()) || encoded(t, again) != encoded(t, b) {
			t.Errorf("%+v came back as %+v", b, again)
		}
	})
}
