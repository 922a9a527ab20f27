package repair_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/patch"
	"github.com/isolint/isolint/internal/repair"
)

// advised judges a loaded case, with repairs.
func advised(c *casetest.Case, options check.Options) *check.Result {
	options.Advisor = repair.Advisor(nil)
	return c.Check(options)
}

// fixed returns a copy of a loaded case, yet to be loaded, with the fixes made
// and any table that they ask for.
func fixed(t *testing.T, c *casetest.Case, fixes ...finding.Fix) *casetest.Case {
	t.Helper()
	p, _, err := patch.Patch{}.Apply(fixes)
	if err != nil {
		t.Fatal(err)
	}
	edited := c.With("schema.sql", c.Files["schema.sql"])
	for name, content := range p.Files() {
		edited.Files[filepath.Base(name)] = string(content)
	}
	for _, fix := range fixes {
		if _, ddl, ok := strings.Cut(fix.Note, "to the schema: "); ok {
			edited.Files["schema.sql"] += "\n" + ddl
		}
	}
	return edited
}

// example returns one of the module's examples as a case.
func example(t *testing.T, name string) *casetest.Case {
	t.Helper()
	c := &casetest.Case{Name: name, Files: map[string]string{}}
	paths, err := filepath.Glob(filepath.Join("..", "..", "examples", name, "*.*"))
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(path, "_test.go") {
			c.Files[filepath.Base(path)] = string(content)
		}
	}
	return c
}

// function returns the name of t without its package and receiver.
func function(t *check.Transaction) string {
	return t.Script.Name[strings.LastIndexByte(t.Script.Name, '.')+1:]
}

// describe lists a property of each transaction: "A=x B=y".
func describe[T any](r *check.Result, property func(*check.Transaction) T) string {
	var parts []string
	for _, t := range r.Transactions {
		parts = append(parts, fmt.Sprintf("%s=%v", function(t), property(t)))
	}
	return strings.Join(parts, " ")
}

func levels(r *check.Result) string {
	return describe(r, func(t *check.Transaction) string { return t.Program.Level.String() })
}

// unsafe names the transactions that are not known to be robust.
func unsafe(r *check.Result) string {
	var names []string
	for _, t := range r.Transactions {
		if r.Verdict(t) != check.Robust {
			names = append(names, function(t))
		}
	}
	return strings.Join(names, " ")
}

// wantClean fails unless all of a loaded case is robust and it has no finding.
func wantClean(t *testing.T, c *casetest.Case, options check.Options) *check.Result {
	t.Helper()
	r := c.Check(options)
	if names := unsafe(r); names != "" || len(r.Findings) > 0 || len(r.Transactions) == 0 {
		t.Errorf("%s: not robust: %q, findings: %q, in\n%s", c.Name, names, messages(r.Findings), c.Files["app.go"])
	}
	return r
}

func messages(findings []finding.Finding) []string {
	var list []string
	for _, f := range findings {
		list = append(list, string(f.Category)+": "+f.Message())
	}
	return list
}

func titles(fixes []finding.Fix) []string {
	var list []string
	for _, fix := range fixes {
		list = append(list, fix.Title)
	}
	return list
}

// titled returns the first of fixes whose title has words.
func titled(fixes []finding.Fix, words string) (finding.Fix, bool) {
	for _, fix := range fixes {
		if strings.Contains(fix.Title, words) {
			return fix, true
		}
	}
	return finding.Fix{}, false
}
