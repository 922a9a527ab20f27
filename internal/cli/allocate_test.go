package cli_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// newSmallBank returns a module that holds a copy of the example.
func newSmallBank(t *testing.T) string {
	t.Helper()
	all := files{"go.mod": "module smallbank\n\ngo 1.25\n"}
	for _, name := range []string{"smallbank.go", "schema.sql"} {
		all[name] = contentOf(t, filepath.Join("..", "..", "examples", "smallbank", name))
	}
	dir := t.TempDir()
	writeFiles(t, dir, all)
	return dir
}

func contentOf(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// wantOutput runs a command line, whose output must have each of parts, white space aside.
func wantOutput(t *testing.T, dir, line string, status int, parts ...string) {
	t.Helper()
	got, stdout, stderr := runLine(t, dir, line)
	output := strings.Join(strings.Fields(stdout+stderr), " ")
	for _, part := range parts {
		if got != status || !strings.Contains(output, part) {
			t.Errorf("isolint %s: status %d, want %d and %q in\n%s%s", line, got, status, part, stdout, stderr)
		}
	}
}

func TestAllocateShows(t *testing.T) {
	t.Parallel()
	dir := newSmallBank(t)
	original := contentOf(t, filepath.Join(dir, "smallbank.go"))
	wantOutput(t, dir, "allocate -promote .", 0,
		"smallbank.Bank.Amalgamate serializable read-committed lower",
		"Bank.TransactSavings at repeatable read or read committed: read-only-anomaly", "only if Bank.TransactSavings is serializable too",
		"Promote 2 reads (recommended):", "Then: Bank.Balance at repeatable read; the rest at read committed.",
		"Cost: Bank.Balance would no longer only read.")
	wantOutput(t, dir, "allocate -engine=sqlserver .", 0, "Bank.WriteCheck s2pl s2pl", "snapshot isolation: smallbank.Bank.WriteCheck.")
	wantOutput(t, dir, "allocate -engine=hegner .", 0, "MINIMAL", "Bank.Balance serializable repeatable-read repeatable-read or rcx lower")
	wantOutput(t, dir, "allocate -engine=oracle -fix .", 3, "No allocation is robust", "1. add FOR UPDATE to this read")
	wantOutput(t, dir, "allocate -diff .", 0, "-//isolation:serializable +//isolation:read-committed func (b *Bank) Amalgamate")
	wantOutput(t, dir, "allocate -promote -diff -pick=9 .", 2, "-pick=9")
	wantOutput(t, dir, "allocate -pick=1 .", 2, "-pick needs -promote")
	wantOutput(t, dir, "allocate -format=xml .", 2, `unknown format "xml"`)
	if contentOf(t, filepath.Join(dir, "smallbank.go")) != original {
		t.Error("the source was changed")
	}
}

func TestAllocateWrites(t *testing.T) {
	t.Parallel()
	for flags, want := range map[string]string{
		"":                        "serializable read-committed serializable read-committed serializable",
		"-promote":                "repeatable-read read-committed read-committed read-committed read-committed",
		"-promote -pick=1":        "repeatable-read read-committed read-committed read-committed repeatable-read",
		"-promote -engine=oracle": "repeatable-read read-committed read-committed read-committed read-committed",
	} {
		dir := newSmallBank(t)
		wantOutput(t, dir, "allocate -fix "+flags+" .", 0, "moved Bank.Amalgamate to read committed")
		engine := strings.TrimPrefix(strings.TrimSuffix(flags, " -pick=1"), "-promote")
		_, stdout, stderr := runLine(t, dir, "allocate -format=json "+engine+" .")
		var allocation struct {
			Transactions []struct{ Level, Weakest string }
		}
		if err := json.Unmarshal([]byte(stdout), &allocation); err != nil {
			t.Fatalf("%v in %s%s", err, stdout, stderr)
		}
		var levels, weakest []string
		for _, transaction := range allocation.Transactions {
			levels, weakest = append(levels, transaction.Level), append(weakest, transaction.Weakest)
		}
		if strings.Join(levels, " ") != want || strings.Join(weakest, " ") != want {
			t.Errorf("after -fix %s the levels are %s and the weakest %s, want %s", flags, levels, weakest, want)
		}
	}
}

func TestAllocateLeavesWhatItCannotWrite(t *testing.T) {
	t.Parallel()
	configured := strings.Replace(depositSource, "BeginTx(ctx, nil)", "BeginTx(ctx, &sql.TxOptions{Isolation: sql.IsolationLevel(amount)})", 1)
	dir := newBank(t, files{"bank/deposit.go": configured})
	wantOutput(t, dir, "allocate -fix ./...", 3, "Deposit is left to be moved to repeatable read by hand: its level is only known at run time")
	if got := contentOf(t, filepath.Join(dir, "bank", "deposit.go")); got != configured {
		t.Errorf("the source was changed:\n%s", got)
	}
}
