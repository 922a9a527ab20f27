package project

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/settings"
)

func write(t *testing.T, root string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		name = filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFingerprint(t *testing.T) {
	t.Setenv("GOWORK", "")
	top := t.TempDir()
	write(t, top, map[string]string{
		"go.work": "go 1.25\nuse ./app\nuse ./lib\n", "app/go.mod": "module app\n", "lib/go.mod": "module lib\n",
		"app/store/a.go": "package store\n", "app/.isolint.yml": "schema: ../shared.ddl\nopponents: ../others\n",
		"shared.ddl": "", "others/a.json": "",
	})
	dir := filepath.Join(top, "app/store")
	last := Fingerprint(nil, dir)
	for _, c := range []struct {
		file    string
		matters bool
	}{
		{"app/store/a.go", false}, {"app/store/b.go", false}, {"app/README.md", false}, {"app/.git/x.sql", false}, {"app/dev.sqlite", false},
		{"shared.ddl", true}, {"others/a.json", true}, {"others/more/b.sql", true}, {"app/.isolint-baseline.json", true},
		{"app/store/query.sql", true}, {"app/api/a.go", true}, {"lib/schema.sql", true}, {"app/.isolint.yml", true},
	} {
		write(t, top, map[string]string{c.file: "changed"})
		now := Fingerprint(nil, dir)
		if changed := now != last; changed != c.matters {
			t.Errorf("%s: the fingerprint changed: %t", c.file, changed)
		}
		last = now
	}
	if Fingerprint(settings.Overrides{"all": {"true"}}, dir) == last {
		t.Error("overrides do not count")
	}
}

func TestWithin(t *testing.T) {
	root := t.TempDir()
	write(t, root, map[string]string{
		"go.mod": "module app\n", "a.go": "", "store/s.go": "",
		"e2e/e_test.go": "", "store/testdata/t.go": "", "_old/o.go": "", "vendor/v/v.go": "", "tool/go.mod": "", "tool/t.go": "",
	})
	m, err := Fresh(nil)(root)
	if err != nil {
		t.Fatal(err)
	}
	within := func(paths ...string) bool { return m.Within(func(p string) bool { return slices.Contains(paths, p) }) }
	if !within("app", "app/store") || within("app") || within("app/store") {
		t.Error("the module's packages are app and app/store")
	}
}

func TestFingerprintFollowsWhoImportsAPackage(t *testing.T) {
	root := t.TempDir()
	write(t, root, map[string]string{"go.mod": "module app\n", "store/s.go": "package store\n", "main.go": "package main\n"})
	before := Fingerprint(nil, root)
	write(t, root, map[string]string{"main.go": "package main\n\nimport \"fmt\"\n"})
	if Fingerprint(nil, root) != before {
		t.Error("an import from outside the module changed the fingerprint")
	}
	write(t, root, map[string]string{"main.go": "package main\n\nimport \"app/store\"\n"})
	if Fingerprint(nil, root) == before {
		t.Error("store has become part of a program, and the fingerprint is the same")
	}
}

func TestGoItselfIsNoUsersModule(t *testing.T) {
	dir, err := exec.Command("go", "list", "-f={{.Dir}}", "database/sql").Output()
	if err != nil {
		t.Fatal(err)
	}
	if root := RootOf(strings.TrimSpace(string(dir))); root != "" {
		t.Errorf("got %s", root)
	}
}
