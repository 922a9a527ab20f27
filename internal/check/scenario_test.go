package check_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

// TestScenarios runs each file of the archives in testdata as an application of
// its own. The words after the file's name are its options. "// want PATTERN"
// expects a finding on its line, and "// below PATTERN" on the next.
func TestScenarios(t *testing.T) {
	schemaSQL, err := os.ReadFile("testdata/schema.sql")
	if err != nil {
		t.Fatal(err)
	}
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scenarios: %v", err)
	}
	var cases []*casetest.Case
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range archive.Files {
			cases = append(cases, casetest.Snippet(file.Name, string(schemaSQL), string(file.Data)))
		}
	}
	for _, c := range casetest.Load(t, cases...) {
		words := strings.Fields(c.Name)
		t.Run(words[0], func(t *testing.T) { expect(t, c, c.Check(optionsOf(words[1:]))) })
	}
}

func optionsOf(words []string) check.Options {
	has := func(word string) bool { return slices.Contains(words, word) }
	options := check.Options{All: has("-all"), ShowHidden: has("-show-hidden"), Strict: has("-strict"), Migrations: has("-migrations")}
	for _, word := range words {
		if name, ok := strings.CutPrefix(word, "-enable="); ok {
			options.Enable = append(options.Enable, finding.Category(name))
		}
	}
	return options
}

func expect(t *testing.T, c *casetest.Case, r *check.Result) {
	t.Helper()
	wanted := map[int]*regexp.Regexp{}
	for i, line := range strings.Split(c.Files["app.go"], "\n") {
		if _, pattern, ok := strings.Cut(line, "// want "); ok {
			wanted[i+1] = regexp.MustCompile(pattern)
		} else if _, pattern, ok := strings.Cut(line, "// below "); ok {
			wanted[i+2] = regexp.MustCompile(pattern)
		}
	}
	for i, message := range messages(r) {
		line := r.Findings[i].Span.Line
		if wanted[line] == nil || !wanted[line].MatchString(message) {
			t.Errorf("line %d: unexpected %s", line, message)
		}
		delete(wanted, line)
	}
	for line, pattern := range wanted {
		t.Errorf("line %d: no finding matches %s", line, pattern)
	}
}
