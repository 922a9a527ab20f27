package report_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlscript"
)

var update = flag.Bool("update", false, "write the golden files")

func output(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestBank(t *testing.T) {
	c := casetest.Load(t, casetest.Bank(t))[0]
	r := report.New(c.Check(check.Options{Advisor: repair.Advisor(os.ReadFile)}), c.Dir)
	views := map[string]func(io.Writer) error{"report.txt": r.Text, "report.json": r.JSON}
	for _, name := range []string{"Withdraw", "Statement", "IssueCard", "AddPayee", "RevokeDevice"} {
		views["explain-"+name+".txt"] = func(w io.Writer) error { return r.Explain(w, name) }
	}
	for name, write := range views {
		path, got := filepath.Join("testdata", name), output(t, write)
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(path); err != nil || got != string(want) {
			t.Errorf("%s differs (%v); if that is meant, run go test ./internal/report -update\n%s", path, err, got)
		}
	}
	if err := r.Explain(io.Discard, "revoke"); err == nil || !strings.Contains(err.Error(), "bank.Bank.RevokeOwner") {
		t.Errorf("for a name that is nearly right: %v", err)
	}
}

func TestEveryCaseCanBeExplained(t *testing.T) {
	for _, c := range casetest.Load(t, casetest.Read(t, "*")...) {
		r := report.New(c.Check(check.Options{}), c.Dir)
		for _, tx := range r.Result.Transactions {
			text := output(t, func(w io.Writer) error { return r.Explain(w, tx.Script.Name) })
			isRobust := r.Result.Verdict(tx) == check.Robust
			if strings.Contains(text, "STALE READ") == isRobust || strings.Contains(text, " is safe ") != isRobust {
				t.Errorf("%s: robust: %t, but:\n%s", c.Name, isRobust, text)
			}
		}
	}
}

func TestJSONOfNothingHasEmptyLists(t *testing.T) {
	text := output(t, report.New(check.Run(&script.Application{}, check.OneDatabase(nil), check.Options{}), "/").JSON)
	if !json.Valid([]byte(text)) || strings.Contains(text, "null") || !strings.Contains(text, `"transactions": []`) {
		t.Error(text)
	}
}

func TestWhatIsMissingIsSaid(t *testing.T) {
	app, err := sqlscript.Parse("/root/a.sql", "-- name: Broken\nBEGIN; SELEC \"\x1b[2J\"; COMMIT;")
	if err != nil {
		t.Fatal(err)
	}
	r := report.New(check.Run(app, check.OneDatabase(nil), check.Options{}), "/root")
	text := output(t, r.Text) + output(t, func(w io.Writer) error { return r.Explain(w, "Broken") })
	for _, want := range []string{"Read 0 of 1 transaction", "Not read, syntax", "  a.sql:2:8: ", "no schema was found", "no verdict holds"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
	if strings.Contains(text, "\x1b") {
		t.Errorf("the user's text can drive the terminal: %q", text)
	}
}

func TestCategoryPagesHaveBothExamples(t *testing.T) {
	for _, category := range finding.Categories() {
		text := output(t, func(w io.Writer) error { return report.Category(w, category) })
		if !strings.HasPrefix(text, string(category)+": A") && !strings.HasPrefix(text, string(category)+": T") ||
			strings.Count(text, "return inTx(")+strings.Count(text, ":= inTx(") < 2 {
			t.Errorf("%s:\n%s", category, text)
		}
	}
}
