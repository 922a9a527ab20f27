package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A step changes some files, then runs a command line whose output must have a text.
type step struct {
	files  files
	line   string
	status int
	says   string
}

func follow(t *testing.T, dir string, steps []step) {
	t.Helper()
	for i, s := range steps {
		writeFiles(t, dir, s.files)
		status, stdout, stderr := runLine(t, dir, s.line)
		if said := stdout + stderr; status != s.status || !strings.Contains(said, s.says) || s.says == "" && said != "" {
			t.Fatalf("step %d, isolint %s: exit status %d\n%s\nwant %d and %q", i+1, s.line, status, said, s.status, s.says)
		}
	}
}

func TestBaselineThroughItsLife(t *testing.T) {
	t.Parallel()
	const gone = "no finding matches this entry any more"
	dir := newBank(t, nil)
	follow(t, dir, []step{
		{nil, "baseline ./...", 0, "1 added, 0 removed"},
		{files{"bank/deposit.go": "// Moved down.\n\n" + depositSource}, "./...", 0, "the baseline accepts 1 finding"},
		{nil, "-baseline= ./...", 3, "lost-update: Deposit"},
		{files{"bank/refund.go": strings.Replace(depositSource, "Deposit", "Refund", 1)}, "./...", 3, "bank/refund.go:16:12: lost-update"},
		{files{"bank/deposit.go": lockedDeposit()}, "baseline -check ./...", 3, gone},
		{nil, "./...", 3, gone},
		{nil, "baseline -prune ./...", 0, "0 added, 1 removed"},
		{nil, "baseline -check ./...", 0, ""},
		{files{".isolint-baseline.json": "{\n  \"format\": \"isolint-baseline\", \"version\": 1,\n  \"findigs\": []\n}\n"}, "./...", 1, ".isolint-baseline.json:3:"},
		{nil, "baseline ./...", 1, "findigs"},
	})
	if kept, err := os.ReadFile(filepath.Join(dir, ".isolint-baseline.json")); err != nil || !strings.Contains(string(kept), "findigs") {
		t.Errorf("a baseline that could not be read was replaced: %v", err)
	}
}

func TestExportFollowsTransactionsAndNotLines(t *testing.T) {
	t.Parallel()
	const check = "export -check -o bank.json ./..."
	follow(t, newBank(t, nil), []step{
		{nil, check, 3, "bank.json is out of date"},
		{nil, "export -o bank.json ./...", 0, "wrote bank.json"},
		{files{"bank/deposit.go": "// Moved down.\n\n" + depositSource}, check, 0, ""},
		{files{"bank/deposit.go": lockedDeposit()}, check, 3, "out of date"},
		{nil, "export -o gone/bank.json ./...", 1, "cannot write gone/bank.json: no such file or directory"},
		{files{"bank.json": "{\"format\": \"isolint-export\",\n\"version\": 99\n}"}, "-opponents=bank.json ./...", 1, "bank.json:2:"},
	})
}
