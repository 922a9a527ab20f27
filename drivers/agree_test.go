package drivers

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The findings of testdata/shop as it is checked in.
const (
	inOnePackage   = "account/deposit.go:18 lost-update"
	acrossImports  = "order/order.go:20 lost-update"
	siblingOffer   = "offer/offer.go:18 write-skew"
	siblingQuota   = "quota/quota.go:18 write-skew"
	uniqueIndexSQL = "CREATE UNIQUE INDEX users_email ON users (email);"
)

func shopFindings(more ...string) []string {
	return append(more, inOnePackage, acrossImports, siblingOffer, siblingQuota)
}

var (
	findingLine = regexp.MustCompile(`(?m)^(?:\./)?([\w/.]+:\d+:\d+): ([a-z-]+): (.*?)(?: \(isolint\))?$`)
	elsewhere   = regexp.MustCompile(`^at ([\w/.]+:\d+:\d+): (.*)`)
	briefly     = regexp.MustCompile(`^(.*?:\d+):\d+: ([a-z-]+): .*`)
)

// findings returns the sorted findings in a driver's output, each at the place
// that it is about, wherever it was reported.
func findings(output string) []string {
	var lines []string
	for _, match := range findingLine.FindAllStringSubmatch(output, -1) {
		place, category, message := match[1], match[2], match[3]
		if moved := elsewhere.FindStringSubmatch(message); moved != nil {
			place, message = moved[1], moved[2]
		}
		lines = append(lines, place+": "+category+": "+message)
	}
	slices.Sort(lines)
	return lines
}

// expect checks the places and categories of the findings in output.
func expect(tb testing.TB, output string, want ...string) {
	tb.Helper()
	var got []string
	for _, line := range findings(output) {
		got = append(got, briefly.ReplaceAllString(line, "$1 $2"))
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		tb.Fatalf("got %q\nwant %q\nfrom:\n%s", got, want, output)
	}
}

// A change is a step in a module's life.
type change struct {
	name string
	make func(m *module)
	want []string
}

// Each change alters the findings, so a driver that answers from its cache fails.
func changes() []change {
	return []change{
		{"none", func(*module) {}, shopFindings()},
		{"schema", func(m *module) { m.edit("schema.sql", uniqueIndexSQL, "-- no index") },
			shopFindings("account/register.go:18 phantom")},
		{"schema back", func(m *module) { m.edit("schema.sql", "-- no index", uniqueIndexSQL) }, shopFindings()},
		{"embedded query", func(m *module) { m.edit("account/points.sql", " FOR UPDATE", " -- no lock") },
			shopFindings("account/reward.go:22 lost-update")},
		{"embedded query back", func(m *module) { m.edit("account/points.sql", " -- no lock", " FOR UPDATE") }, shopFindings()},
		{"baseline", func(m *module) { m.succeed(program(m, "isolint"), "baseline", "./...") }, nil},
		{"a new finding beside the baseline's", func(m *module) { m.edit("schema.sql", uniqueIndexSQL, "-- no index") },
			[]string{"account/register.go:18 phantom"}},
		{"settings", func(m *module) {
			m.edit("schema.sql", "-- no index", uniqueIndexSQL)
			m.write(".isolint.yml", "all: true\n")
		}, []string{"audit/audit.go:16 lost-update"}},
		{"opponents", func(m *module) {
			m.write("jobs/merge.sql", "BEGIN;\nSELECT count(*) FROM users;\nCOMMIT;\n")
			m.write(".isolint.yml", "opponents: jobs/merge.sql\n")
		}, nil},
		{"an opponent's file", func(m *module) {
			m.write("jobs/merge.sql", "BEGIN;\nDELETE FROM users WHERE email = :old;\nCOMMIT;\n")
		}, []string{"account/register.go:18 write-skew"}},
	}
}

// agree checks that the command has the findings want, and that every other
// driver gives them word for word, each once.
func (e *editor) agree(want ...string) {
	e.Helper()
	command := e.isolint("./...")
	expect(e, command.stdout, want...)
	lines := findings(command.stdout)

	for _, driver := range []struct {
		name   string
		ended  outcome
		status int // with findings
	}{{"isolint", command, 3}, {"go vet", e.vet("./..."), 1}, {"golangci-lint", e.golangci("./..."), 1}} {
		if got := findings(driver.ended.stdout + driver.ended.stderr); !slices.Equal(got, lines) {
			e.Errorf("%s: %s\nwant:\n%s", driver.name, driver.ended, strings.Join(lines, "\n"))
		}
		if status := driver.status * min(1, len(want)); driver.ended.status != status {
			e.Errorf("%s: want exit status %d, got %s", driver.name, status, driver.ended)
		}
	}
	e.await("the command's findings:\n"+strings.Join(lines, "\n"), func() bool {
		return slices.Equal(findings(e.shown()), lines)
	})
}

// TestDriversAgree takes one module through changes that leave its Go source alone.
func TestDriversAgree(t *testing.T) {
	m := newShop(t)
	e := openEditor(m, nil)
	e.openAll()
	for _, c := range changes() {
		t.Log("change:", c.name)
		c.make(m)
		e.agree(c.want...)
	}
}

func TestBaselineOutlivesMovedLinesInEveryDriver(t *testing.T) {
	m := newShop(t)
	m.succeed(program(t, "isolint"), "baseline", "./...")
	for _, name := range []string{"account/deposit.go", "order/order.go", "offer/offer.go", "quota/quota.go"} {
		m.write(name, "// Two more lines.\n\n"+m.read(name))
	}
	m.shell("mv order/order.go order/place.go", 0)
	// The new finding has the category, the SQL and the package of an accepted one.
	m.write("account/refund.go", strings.ReplaceAll(m.read("account/deposit.go"), "Deposit", "Refund"))
	e := openEditor(m, nil)
	e.openAll()
	e.agree("account/refund.go:20 lost-update")
}

func TestBadSettingsFailEveryDriver(t *testing.T) {
	m := newShop(t)
	m.write(".isolint.yml", "all: true\nshema: schema.sql\n")
	const want = `.isolint.yml:2:1: unknown key "shema"`
	for name, o := range map[string]outcome{"isolint": m.isolint("./..."), "go vet": m.vet("./order"), "golangci-lint": m.golangci("./order")} {
		if o.status != 1 || strings.Count(o.String(), want) != 1 {
			t.Errorf("%s: want exit status 1 and %q once, got %s", name, want, o)
		}
	}
	editor := openEditor(m, nil)
	editor.open("order/order.go")
	editor.await(want, func() bool { return strings.Contains(editor.shown(), want) })
}

func TestOutputIsTheSameOnAnyNumberOfProcessors(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"-all -show-hidden", "report -all -format=json", "report -all -format=sarif", "report -all -format=html", "allocate -promote",
	} {
		var first outcome
		for i, processors := range []string{"1", "2", "16"} {
			o := inCheckout(t, "GOMAXPROCS="+processors).isolint(append(strings.Fields(line), "./examples/bank", "./examples/tpcc")...)
			if i == 0 {
				first = o
			}
			if !strings.Contains(o.stdout, "Withdraw") || o.stdout != first.stdout || o.stderr != first.stderr {
				t.Errorf("isolint %s on %s processors: %s\nand on one: %s", line, processors, o, first)
			}
		}
	}
}
