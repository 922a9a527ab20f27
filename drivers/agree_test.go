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

// A change is a step in a module's life that leaves its Go source alone.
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
		{"settings", func(m *module) { m.write(".isolint.yml", "all: true\n") }, []string{"audit/audit.go:16 lost-update"}},
		{"opponents", func(m *module) {
			m.write("jobs/import.txt", "INSERT INTO visits (page, hits) VALUES (1, 0);\n")
			m.write("jobs/merge.sql", "BEGIN;\nSELECT count(*) FROM users;\nCOMMIT;\n")
			m.write(".isolint.yml", "opponents: jobs/merge.sql\n")
		}, nil},
		{"an opponent's file", func(m *module) {
			m.write("jobs/merge.sql", "BEGIN;\nDELETE FROM users WHERE email = :old;\nCOMMIT;\n")
		}, []string{"account/register.go:18 phantom"}},
	}
}

// TestDriversAgree takes one module through the changes. After each, every
// driver must give the command's findings word for word, each once.
func TestDriversAgree(t *testing.T) {
	m := newShop(t)
	editor := openEditor(m, nil)
	editor.openAll()
	for _, c := range changes() {
		t.Log("change:", c.name)
		c.make(m)
		command := m.isolint("./...")
		expect(t, command.stdout, c.want...)
		want := findings(command.stdout)

		for _, driver := range []struct {
			name   string
			ended  outcome
			status int // with findings
		}{{"isolint", command, 3}, {"go vet", m.vet("./..."), 1}, {"golangci-lint", m.golangci("./..."), 1}} {
			if got := findings(driver.ended.stdout + driver.ended.stderr); !slices.Equal(got, want) {
				t.Errorf("%s: %s\nwant:\n%s", driver.name, driver.ended, strings.Join(want, "\n"))
			}
			if status := driver.status * min(1, len(want)); driver.ended.status != status {
				t.Errorf("%s: want exit status %d, got %s", driver.name, status, driver.ended)
			}
		}
		editor.await("the command's findings:\n"+strings.Join(want, "\n"), func() bool {
			return slices.Equal(findings(editor.shown()), want)
		})
	}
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
