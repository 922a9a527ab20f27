package drivers

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The benchmarks audit each module with a driver and with its yardstick in
// turns, and report the ratios of the medians.

// eachApp runs bench on the modules in the folders that $APPS lists, or on testdata/shop.
func eachApp(b *testing.B, bench func(*testing.B, *module)) {
	apps := strings.Fields(os.Getenv("APPS"))
	if len(apps) == 0 {
		b.Run("shop", func(b *testing.B) { bench(b, newShop(b)) })
	}
	for _, dir := range apps {
		b.Run(filepath.Base(dir), func(b *testing.B) {
			// The copy has the same path each time, so that Go's build cache stays warm.
			m := &module{TB: b, dir: filepath.Join(os.TempDir(), "isolint-bench", filepath.Base(dir))}
			b.Cleanup(func() { _ = os.RemoveAll(m.dir) }) // the next run would say so
			if err := os.CopyFS(m.dir, os.DirFS(dir)); err != nil {
				b.Fatal(err)
			}
			bench(b, m)
		})
	}
}

// A cost is that of one run. Megabytes is the peak of its largest process.
type cost struct{ seconds, cpu, megabytes float64 }

// measure runs a linter, which may report findings but must not fail.
func (m *module) measure(name string, args ...string) cost {
	start := time.Now()
	o := m.run(name, args...)
	if o.status != 0 && len(findings(o.stdout+o.stderr)) == 0 {
		m.Fatal(o)
	}
	peak := float64(o.process.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peak /= 1024
	}
	return cost{time.Since(start).Seconds(), (o.process.UserTime() + o.process.SystemTime()).Seconds(), peak}
}

func compare(b *testing.B, isolint, yardstick func() cost) {
	yardstick() // fills the build cache
	var ours, theirs []cost
	for b.Loop() {
		ours, theirs = append(ours, isolint()), append(theirs, yardstick())
	}
	b.ReportMetric(0, "ns/op")
	for unit, of := range map[string]func(cost) float64{
		"s":     func(c cost) float64 { return c.seconds },
		"cpu-s": func(c cost) float64 { return c.cpu },
		"MB":    func(c cost) float64 { return c.megabytes },
	} {
		if base := median(theirs, of); base > 0 {
			b.ReportMetric(median(ours, of), unit)
			b.ReportMetric(median(ours, of)/base, unit+"-ratio")
		}
	}
}

func median(costs []cost, of func(cost) float64) float64 {
	values := make([]float64, len(costs))
	for i, c := range costs {
		values[i] = of(c)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func BenchmarkCommand(b *testing.B) {
	eachApp(b, func(b *testing.B, m *module) {
		compare(b,
			func() cost { return m.measure(program(b, "isolint"), "-all", "./...") },
			func() cost { return m.measure(program(b, "floor"), "./...") })
	})
}

func BenchmarkVet(b *testing.B) {
	eachApp(b, func(b *testing.B, m *module) {
		// Flags are part of vet's cache key, so one that does nothing makes it cold.
		unused := time.Now().UnixNano()
		compare(b,
			func() cost { return m.measure("go", "vet", "-vettool="+program(b, "isolint"), "-all", "./...") },
			func() cost {
				unused++
				return m.measure("go", "vet", "-vettool="+program(b, "idle-vet"), fmt.Sprint("-tags=unused", unused), "./...")
			})
	})
}

func BenchmarkGolangci(b *testing.B) {
	eachApp(b, func(b *testing.B, m *module) {
		m.write(".isolint.yml", "all: true\n")
		cold := func(binary, linter string) func() cost {
			m.write(linter+".yml", fmt.Sprintf(`{version: "2", linters: {default: none, enable: [%s], settings: {custom: {%[1]s: {type: module}}}}}`, linter))
			return func() cost {
				m.env = []string{"GOLANGCI_LINT_CACHE=" + b.TempDir()}
				return m.measure(program(b, binary), "run", "--allow-parallel-runners", "--config="+linter+".yml", "./...")
			}
		}
		compare(b, cold("golangci-lint", "isolint"), cold("idle-golangci-lint", "idle"))
	})
}

// BenchmarkGopls times an edit to a file with a transaction until gopls shows
// the result of its analyzers, which it publishes all at once.
func BenchmarkGopls(b *testing.B) {
	eachApp(b, func(b *testing.B, m *module) {
		m.write(".isolint.yml", "all: true\n")
		file := m.fileWithTransaction()
		typist := func(enabled bool) func() cost {
			e := openEditor(m, object{"analyses": object{"isolint": enabled}})
			e.open(file)
			edit := func() cost {
				start, name := time.Now(), "v"+rand.Text()
				e.retype(file, m.read(file)+fmt.Sprintf("\nfunc _(%s int) { %[1]s = %[1]s }\n", name))
				e.await("the self-assignment", func() bool {
					return slices.ContainsFunc(e.from("assign", file), func(d diagnostic) bool { return strings.Contains(d.Message, name) })
				})
				return cost{seconds: time.Since(start).Seconds()}
			}
			edit() // analyses the dependencies
			return edit
		}
		compare(b, typist(true), typist(false))
	})
}

func (m *module) fileWithTransaction() string {
	var report struct {
		Transactions []struct {
			Position string
			Explicit bool
		}
	}
	if err := json.Unmarshal([]byte(m.succeed(program(m, "isolint"), "report", "-format=json", "./...")), &report); err != nil {
		m.Fatal(err)
	}
	for _, t := range report.Transactions {
		if file, _, _ := strings.Cut(t.Position, ":"); t.Explicit {
			return file
		}
	}
	m.Fatal("the module has no transaction")
	return ""
}
