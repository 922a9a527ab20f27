package smallbank_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/isolint/isolint/internal/cli"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
)

// BenchmarkAdvice measures what isolint's advice is worth. It has isolint edit a
// copy of this package, and runs the load program built on each copy. The copies
// take turns, so that a change in the machine's load falls on all alike.
func BenchmarkAdvice(b *testing.B) {
	const customers = 10_000
	variants := []struct{ name, program string }{
		{"serializable", build(b)},
		{"allocated", build(b, "allocate", "-fix")},
		{"promoted", build(b, "allocate", "-promote", "-fix")},
	}
	server := postgrestest.Server(b)
	for _, hot := range []int{20, 200} {
		b.Run(fmt.Sprintf("hot=%d", hot), func(b *testing.B) {
			totals := make([]tally, len(variants))
			for b.Loop() {
				for i, v := range variants {
					db, dsn := open(b, server, customers)
					// The default of a second would make this a measure of idle waiting.
					if _, err := db.ExecContext(b.Context(), `ALTER ROLE CURRENT_USER SET deadlock_timeout = '20ms'`); err != nil {
						b.Fatal(err)
					}
					totals[i].add(b, run(b, v.program, "-dsn", dsn, "-customers", fmt.Sprint(customers), "-hot", fmt.Sprint(hot), "-time", "3s"))
				}
			}
			b.ReportMetric(0, "ns/op")
			for i, v := range variants {
				t := totals[i]
				b.ReportMetric(t.commits/t.seconds, v.name+"-commits/s")
				b.ReportMetric(100*t.failures/t.commits, v.name+"-failures/100")
				b.ReportMetric(100*t.deadlocks/t.commits, v.name+"-deadlocks/100")
			}
		})
	}
}

type tally struct{ commits, failures, deadlocks, seconds float64 }

// add counts what the load program printed.
func (t *tally) add(b *testing.B, output string) {
	var more tally
	if _, err := fmt.Sscan(output, &more.commits, &more.failures, &more.deadlocks, &more.seconds); err != nil {
		b.Fatalf("%v in %q", err, output)
	}
	*t = tally{t.commits + more.commits, t.failures + more.failures, t.deadlocks + more.deadlocks, t.seconds + more.seconds}
}

// build returns the load program, with this package as the isolint command leaves it.
func build(b *testing.B, command ...string) string {
	dir := b.TempDir()
	write := func(name string, content []byte, err error) {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), content, 0o644)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	write("go.mod", []byte("module smallbank\n\ngo 1.25\n"), nil)
	for _, name := range []string{"smallbank.go", "schema.sql"} {
		content, err := os.ReadFile(name)
		write(name, content, err)
	}
	var out bytes.Buffer
	if len(command) > 0 && cli.Run(b.Context(), dir, append(command, "."), &out, &out) != 0 {
		b.Fatalf("isolint %v: %s", command, &out)
	}
	original, err := filepath.Abs("smallbank.go")
	if err != nil {
		b.Fatal(err)
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {original: filepath.Join(dir, "smallbank.go")}})
	write("overlay.json", overlay, err)
	program := filepath.Join(dir, "load")
	run(b, "go", "build", "-overlay", filepath.Join(dir, "overlay.json"), "-o", program, "./load")
	return program
}

func run(b *testing.B, program string, args ...string) string {
	output, err := exec.CommandContext(b.Context(), program, args...).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", program, err, output)
	}
	return string(output)
}
