package drivers

import (
	"strings"
	"testing"
)

func TestGolangciNolint(t *testing.T) {
	m := newShop(t)
	m.edit("account/deposit.go", "Scan(&balance); err != nil {", "Scan(&balance); err != nil { //nolint:isolint // one teller")
	m.edit("server/server.go", `shop/offer"`, `shop/offer" //nolint:isolint // offers start at night`)
	expect(t, m.golangci("./...").stdout, acrossImports, siblingQuota)
}

func TestGolangciSettings(t *testing.T) {
	m := newShop(t)
	m.write(".isolint.yml", "all: true\n")
	example := m.read(".golangci.yml")
	configure := func(settings string) {
		m.write(".golangci.yml", replaced(t, example, "settings: {}", "settings: "+settings))
	}
	expect(t, m.golangci("./audit").stdout, "audit/audit.go:16 lost-update")
	configure("{all: false}")
	if o := m.golangci("./audit"); o.status != 0 {
		t.Errorf("the plugin's settings should override the file's: %s", o)
	}
	for settings, want := range map[string]string{
		"{al: true}":      `unknown field "al"`,
		"{all: often}":    "all",
		"{engine: mysql}": "mysql",
	} {
		configure(settings)
		if o := m.golangci("./audit"); o.status != 3 || !strings.Contains(o.stderr, "isolint.settings") || !strings.Contains(o.stderr, want) {
			t.Errorf("%s: want a refusal with %q, got %s", settings, want, o)
		}
	}
}

// golangci-lint's cache knows a package by its content, wherever it lies.
func TestGolangciInTwoCheckouts(t *testing.T) {
	for range 2 {
		expect(t, newShop(t).golangci("./server").stdout, siblingOffer, siblingQuota)
	}
}
