package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReplay(t *testing.T) {
	dir := newBank(t, nil)
	// No server listens in this folder.
	unreachable := "postgres://me:hunter2@/db?host=" + t.TempDir()
	for _, c := range []struct {
		name, dir, flags string
		status           int
		want             string
	}{
		{"on a server of its own", dir, "-format=json -spec=specs", 0, `"outcome": "confirmed"`},
		{"nothing to replay needs no server", newBank(t, files{"bank/deposit.go": lockedDeposit()}), "-dsn=" + unreachable, 0, "nothing to replay"},
		{"no server there", dir, "-dsn=" + unreachable, 1, "failed to connect"},
		{"a connection string without its flag", dir, unreachable, 2, "put it after -dsn"},
		{"an unknown format", dir, "-format=sarif", 2, "want text or json"},
		{"no tries", dir, "-tries=0", 2, "at least 1"},
		{"no time", dir, "-timeout=0", 2, "from 1ms"},
	} {
		t.Run(c.name, func(t *testing.T) {
			status, stdout, stderr := runLine(t, c.dir, "replay "+c.flags+" ./...")
			if output := stdout + stderr; status != c.status || !strings.Contains(output, c.want) || strings.Contains(output, "hunter2") {
				t.Errorf("status %d, want %d with %q and no password:\n%s", status, c.status, c.want, output)
			}
		})
	}
	if spec, err := os.ReadFile(filepath.Join(dir, "specs", "bank.Deposit.lost-update.spec")); !strings.Contains(string(spec), "\npermutation ") {
		t.Errorf("the spec: %v\n%s", err, spec)
	}
}
