package schemafile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/tools/txtar"

	"github.com/isolint/isolint/internal/schemafile"
)

func write(t *testing.T, root, name, text string) {
	t.Helper()
	path := filepath.Join(root, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// describe gives a schema's ID, its tables and its problems. A star marks a column
// of a key, and a ! follows a table for each trigger.
func describe(f *schemafile.Finder, root, dir string, paths []string) string {
	s, err := f.Find(filepath.Join(root, dir), paths)
	if err != nil {
		return "error: " + err.Error()
	}
	c, err := s.Load()
	if err != nil {
		return "error: " + err.Error()
	}
	text := "[" + s.ID + "]"
	for _, table := range c.Tables() {
		columns := " " + strings.Join(table.ColumnNames(), " ") + " "
		for _, key := range table.Keys {
			for _, name := range key.Columns {
				columns = strings.Replace(columns, " "+name+" ", " "+name+"* ", 1)
			}
		}
		text += fmt.Sprintf(" %s(%s)%s", table.Name, strings.TrimSpace(columns), strings.Repeat("!", len(table.Triggers)))
	}
	for _, p := range c.Problems() {
		text += fmt.Sprintf(" | %s: %s", p.Position.RelativeTo(root), p.Message)
	}
	return text
}

// Each archive is a project. A line of its comment gives a package's folder, the
// paths of the schema setting if any, and after => what describe says. The result
// is the same if the files that are not Go were saved on Windows.
func TestProjects(t *testing.T) {
	archives, _ := filepath.Glob("testdata/*.txtar")
	if len(archives) == 0 {
		t.Fatal("no projects")
	}
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	for _, name := range archives {
		archive, err := txtar.ParseFile(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, saved := range []string{"clean", "windows"} {
			t.Run(filepath.Base(name)+"/"+saved, func(t *testing.T) {
				root := t.TempDir()
				for _, file := range archive.Files {
					text := string(file.Data)
					if saved == "windows" && !strings.HasSuffix(file.Name, ".go") {
						text, _ = utf16.String(strings.ReplaceAll(text, "\n", "\r\n"))
					}
					write(t, root, file.Name, text)
				}
				finder := schemafile.NewFinder(root)
				for line := range strings.Lines(string(archive.Comment)) {
					question, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
					words := strings.Fields(question)
					if got := describe(finder, root, words[0], words[1:]); got != want {
						t.Errorf("%s\ngot  %s\nwant %s", question, got, want)
					}
				}
			})
		}
	}
}

func TestPackagesShareOneSchema(t *testing.T) {
	root := t.TempDir()
	write(t, root, "users/schema.sql", "CREATE TABLE users ()")
	write(t, root, "orders/schema.sql", "CREATE TABLE orders ()")
	finder := schemafile.NewFinder(root)
	users, _ := finder.Find(filepath.Join(root, "users"), nil)
	orders, _ := finder.Find(filepath.Join(root, "orders"), nil)
	if users == nil || users != orders {
		t.Errorf("got %v and %v", users, orders)
	}
}

func TestSchemaAboveTheModule(t *testing.T) {
	top := t.TempDir()
	root := filepath.Join(top, "backend")
	write(t, root, "go.mod", "module backend")
	write(t, top, "db/migrations/1_a.sql", "CREATE TABLE a (id int)")
	if got := describe(schemafile.NewFinder(root), root, ".", nil); got != "[]" {
		t.Errorf("outside a checkout: got %s", got)
	}
	write(t, top, ".git/HEAD", "")
	if got := describe(schemafile.NewFinder(root), root, ".", nil); got != "[../db/migrations] a(id)" {
		t.Errorf("got %s", got)
	}
}

func TestAtlasArchive(t *testing.T) {
	root := t.TempDir()
	write(t, root, "migrations/1_a.sql", "-- atlas:txtar\n\n-- checks.sql --\nCREATE TABLE c ();\n"+
		"-- migration.sql --\nCREATE TABLE a (id int);\n-- down.sql --\nDROP TABLE a;\n")
	if got := describe(schemafile.NewFinder(root), root, ".", nil); got != "[migrations] a(id)" {
		t.Errorf("got %s", got)
	}
}

func TestUnreadableFiles(t *testing.T) {
	root := t.TempDir()
	write(t, root, "schema.sql", "CREATE TABLE a (id int);\nPGDMP\x00 and so on")
	want := "error: schema: schema.sql: line 2 holds a NUL character, so this is not a text file"
	if got := describe(schemafile.NewFinder(root), root, ".", nil); got != want {
		t.Errorf("got %s", got)
	}
	if err := os.Truncate(filepath.Join(root, "schema.sql"), schemafile.MaxFileSize+1); err != nil {
		t.Fatal(err)
	}
	want = "[schema.sql] | schema.sql:1:1: the file is larger than the limit of 256 MiB"
	if got := describe(schemafile.NewFinder(root), root, ".", nil); got != want {
		t.Errorf("got %s", got)
	}
}

func TestHashFollowsWhatIsRead(t *testing.T) {
	root := t.TempDir()
	hash := func() string { return schemafile.NewFinder(root).Hash([]string{".hidden/named.sql"}) }
	for _, edit := range []struct {
		name, text string
		changes    bool
	}{
		{"migrations/1.sql", "CREATE TABLE a ();", true},
		{"migrations/2.sql", "DROP TABLE a;", true},
		{"migrations/2.down.sql", "CREATE TABLE a ();", false},
		{".hidden/named.sql", "CREATE TABLE b ();", true},
		{"q/q.go", "package q; const ddl = `CREATE TABLE ` + table + ` (id int)`", false},
		{"q/name.go", `package q; const table = "jobs"`, true},
		{"q/other.go", "package q; func f() {}", false},
	} {
		before := hash()
		write(t, root, edit.name, edit.text)
		if changed := hash() != before; changed != edit.changes {
			t.Errorf("writing %s changes the hash: %t", edit.name, changed)
		}
	}
}
