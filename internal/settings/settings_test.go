package settings

import (
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
)

// newRoot returns a module's folder with the given settings and some files to name.
func newRoot(tb testing.TB, settings string) string {
	tb.Helper()
	root := tb.TempDir()
	for name, text := range map[string]string{FileName: settings, "db/a.sql": "", "db/b.sql": "", "odd,name.sql": "", "billing/b.go": ""} {
		name = filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			tb.Fatal(err)
		}
	}
	return root
}

const everything = `# Every kind of key.
all: yes
strict: true
enable: [no-retry]
default-level: Repeatable Read
schema: db\*.sql
baseline: accepted.json
opponents:
  - db/b.sql
databases:
  billing:
    packages: [./billing/..., example.com/pay]
    schema: db/a.sql
`

func TestFileHoweverItIsSaved(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(everything)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"plain": everything, "BOM": "\ufeff" + everything, "CRLF": strings.ReplaceAll(everything, "\n", "\r\n"),
		"UTF-16": string(wide), "markers": "---\n" + everything + "---\n", "no-break spaces": strings.ReplaceAll(everything, " ", "\u00a0"),
	} {
		root := newRoot(t, text)
		a, b := filepath.Join(root, "db/a.sql"), filepath.Join(root, "db/b.sql")
		want := &Settings{
			Root: root, All: true, Strict: true, Enable: []finding.Category{finding.NoRetry}, DefaultLevel: program.RepeatableRead,
			Schema: []string{a, b}, Baseline: filepath.Join(root, "accepted.json"), Opponents: []string{b},
			Databases: []Database{{Name: "billing", Packages: []string{"./billing/...", "example.com/pay"}, Schema: []string{a}}},
		}
		if got, err := Load(root, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v\nwant %+v", name, got, err, want)
		}
	}
}

func TestEmptyFileIsNoFile(t *testing.T) {
	for _, root := range []string{t.TempDir(), newRoot(t, ""), newRoot(t, "# later\nschema:\n")} {
		want := &Settings{Root: root, Baseline: filepath.Join(root, BaselineName)}
		if got, err := Load(root, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

// mistakes maps settings to the start of their error, after the file's name.
func mistakes() map[string]string {
	return map[string]string{
		"all: true\nshema: db\n":                       `:2:1: unknown key "shema"; the keys are all, baseline, databases,`,
		"all: often\n":                                 `:1:6: all: want true or false, not "often"`,
		"all: true\n\nall: false\n":                    `:3:1: all: already set on line 1`,
		"engine: mysql\n":                              `:1:9: engine: unknown engine "mysql"`,
		"engine: [oracle]\n":                           `:1:9: engine: want a single value`,
		"default-level: strong\n":                      `:1:16: default-level: unknown level "strong"`,
		"enable:\n  - no-retry\n  - phantom\n":         `:3:5: enable: cannot enable "phantom"`,
		"schema: [db, gone.sql]\n":                     `:1:14: schema: gone.sql: no such file or folder`,
		"schema: {a: b}\n":                             `:1:9: schema: want one value or a list of values`,
		"databases:\n  pay:\n    schema: db\n":         `:2:3: databases: "pay" lists no packages`,
		"databases:\n  pay:\n    packages: ./gone\n":   `:3:15: packages: ./gone: no such folder`,
		"databases:\n  pay:\n    package: ./billing\n": `:3:5: unknown key "package"; the keys are packages, schema`,
		"- all\n":                     `:1:1: want lines of the form "key: value"`,
		"all: true\n\tstrict: true\n": `:2: "strict: true" is not valid YAML: indent with spaces`,
		"all: true\n\nschema: *sql\n": `:3: "schema: *sql" is not valid YAML: put a value that starts with * in quotes`,
		"all: true\nstrict: \x01\n":   `:2: "strict: \x01" is not valid YAML: control characters`,
		"all: true\nstrict: true\nenable: [no-retry\nschema: db\n":            `:3: "enable: [no-retry" is not valid YAML`,
		"databases:\n  a:\n    packages: ./billing\n   schema: db\n":          `:4: "schema: db" is not valid YAML`,
		"databases:\n  a: {packages: billing}\n  b: {packages: ./billing/}\n": `:3:17: packages: ./billing/ is already in the database "a"`,
		"baseline: false\n":              `:1:11: baseline: want a path, not false`,
		"all: true\n---\nstrict: true\n": `:3:1: a second document starts here`,
	}
}

func TestMistakesNameLineAndKey(t *testing.T) {
	for text, want := range mistakes() {
		root := newRoot(t, text)
		if _, err := Load(root, nil); err == nil || !strings.HasPrefix(err.Error(), filepath.Join(root, FileName)+want) {
			t.Errorf("%q: got %v\nwant %s", text, err, want)
		}
	}
}

func TestOtherSpellingIsNotIgnored(t *testing.T) {
	root := newRoot(t, "all: true\n")
	if err := os.Rename(filepath.Join(root, FileName), filepath.Join(root, ".isolint.yaml")); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(root, nil); err == nil || !strings.HasSuffix(err.Error(), ".isolint.yaml: rename this file to .isolint.yml") {
		t.Errorf("got %v", err)
	}
}

func TestFlagsOverrideTheFile(t *testing.T) {
	root := newRoot(t, "all: true\nstrict: true\nenable: no-retry\nschema: gone.sql\n")
	overrides := Overrides{}
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	overrides.Register(flags, filepath.Join(root, "db"))
	if err := flags.Parse([]string{"-all=false", "-enable=", "-baseline=", "-schema=b.sql,a.sql", "-schema=../odd,name.sql"}); err != nil {
		t.Fatal(err)
	}
	want := &Settings{Root: root, Strict: true, Schema: []string{
		filepath.Join(root, "db/b.sql"), filepath.Join(root, "db/a.sql"), filepath.Join(root, "odd,name.sql"),
	}}
	if got, err := Load(root, overrides); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
	if err := flags.Parse([]string{"-engine=mysql"}); err == nil {
		t.Error("an unknown engine passed as a flag")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(everything)
	f.Add("a: &a [*a]\nschema: *a\n")
	f.Add("databases: &d\n  x: *d\n")
	for text := range mistakes() {
		f.Add(text)
	}
	root := newRoot(f, "")
	leavesRoot := regexp.MustCompile(`(^|[^\w.])[/\\]|\.\.[/\\]`)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, "*?") && leavesRoot.MatchString(text) {
			return // a pattern could list the whole machine
		}
		err := (&Settings{Root: root}).parse(text, nil)
		if placed := new(Error); err != nil && (!errors.As(err, &placed) || placed.Position.Line < 1) {
			t.Errorf("an error with no line: %v", err)
		}
	})
}
