package drivers

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func TestVetReportsSiblingsWhereTheyMeet(t *testing.T) {
	m := newShop(t)
	if o := m.vet("./offer", "./quota", "./cmd/shop"); o.status != 0 || o.stderr != "" {
		t.Errorf("neither sibling sees the conflict, and cmd/shop is not the first to; got %s", o)
	}
	o := m.vet("./server")
	expect(t, o.stderr, siblingOffer, siblingQuota)
	for _, want := range []string{"server/server.go:5:2: write-skew: at offer/offer.go:18:", "server/server.go:6:2: write-skew: at quota/quota.go:18:"} {
		if !strings.Contains(o.stderr, want) {
			t.Errorf("no %q in %s", want, o)
		}
	}
}

func TestVetOnOnePackageHidesNoLaterFinding(t *testing.T) {
	m := newShop(t)
	expect(t, m.vet("./cmd/shop").stderr)
	expect(t, m.vet("./...").stderr, shopFindings()...)
	expect(t, m.vet("./cmd/shop").stderr)
}

func TestExportClosesTheGapBetweenTwoPrograms(t *testing.T) {
	m := newShop(t)
	m.shell("rm -r server cmd account order", 0)
	for _, name := range []string{"offer", "quota"} {
		m.edit(name+"/"+name+".go", "package "+name, "package main")
		m.write(name+"/main.go", "package main\n\nfunc main() {}\n")
	}
	expect(t, m.vet("./...").stderr)
	m.succeed(program(t, "isolint"), "export", "-o", "shop.isolint.json", "./...")
	m.write(".isolint.yml", "opponents: shop.isolint.json\n")
	for _, o := range []outcome{m.isolint("./..."), m.vet("./..."), m.golangci("./...")} {
		expect(t, o.stdout+o.stderr, siblingOffer, siblingQuota)
	}
}

func TestVetFlags(t *testing.T) {
	m := newShop(t)
	for _, flag := range []string{"-all", "-isolint.all"} {
		expect(t, m.vet(flag, "./audit").stderr, "audit/audit.go:16 lost-update")
	}
	// The handshake sees no flags, so no hash in it could follow this file.
	m.write("other.ddl", m.read("schema.sql"))
	expect(t, m.vet("-schema=other.ddl", "./account").stderr, inOnePackage)
	m.edit("other.ddl", uniqueIndexSQL, "")
	expect(t, m.vet("-schema=other.ddl", "./account").stderr, inOnePackage, "account/register.go:18 phantom")

	if o := m.vet("-engine=mysql", "./audit"); o.status == 0 || !strings.Contains(o.stderr, "mysql") {
		t.Errorf("an unknown engine: %s", o)
	}
}

func TestCommandPrintsVetsJSON(t *testing.T) {
	m := newShop(t)
	var fromVet, fromCommand map[string]map[string][]map[string]any
	for tree, o := range map[*map[string]map[string][]map[string]any]outcome{
		&fromVet: m.vet("-json", "./account"), &fromCommand: m.isolint("-json", "./account"),
	} {
		if err := json.Unmarshal([]byte(o.stdout), tree); err != nil {
			t.Fatalf("%v in %s", err, o)
		}
	}
	if len(fromVet["example.com/shop/account"]["isolint"]) != 1 || !reflect.DeepEqual(fromVet, fromCommand) {
		t.Errorf("go vet:\n%v\nisolint:\n%v", fromVet, fromCommand)
	}
}

func TestFixesAgree(t *testing.T) {
	for name, fix := range map[string]func(*module, ...string) outcome{
		"isolint": (*module).isolint, "go vet": (*module).vet, "golangci-lint": (*module).golangci,
	} {
		t.Run(name, func(t *testing.T) {
			m := newShop(t)
			want := replaced(t, m.read("account/deposit.go"), "WHERE id = $1`", "WHERE id = $1 FOR UPDATE`")
			if o := fix(m, "--fix", "./account"); o.status != 0 {
				t.Error(o)
			}
			if got := m.read("account/deposit.go"); got != want {
				t.Errorf("after the fix:\n%s", got)
			}
			if o := fix(m, "./account"); o.status != 0 {
				t.Errorf("after the fix: %s", o)
			}
		})
	}
}
