package real

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/settings"
)

// application returns a folder of testdata as a module that has this one's dependencies.
func application(t *testing.T, name string) string {
	t.Helper()
	root, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	must(t, os.CopyFS(root, os.DirFS(filepath.Join("testdata", name))))
	for _, file := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(file)
		must(t, err)
		text = regexp.MustCompile(`(?m)^module .*`).ReplaceAll(text, []byte("module example.com/"+name))
		text = regexp.MustCompile(`(?m)^.*github.com/isolint/isolint .*`).ReplaceAll(text, nil)
		must(t, os.WriteFile(filepath.Join(root, file), text, 0o600))
	}
	return root
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func lint(t *testing.T, root string) *check.Result {
	t.Helper()
	target, err := load.Locate(t.Context(), root, []string{"./..."}, "")
	must(t, err)
	view, err := target.Summarize(false)
	must(t, err)
	s, err := settings.Load(root, nil)
	must(t, err)
	result, err := pipeline.Run(&pipeline.Input{Settings: s, Module: view.Module, Packages: view.Packages, Whole: true, ReadFile: os.ReadFile})
	must(t, err)
	return result
}

var expectation = regexp.MustCompile(`// ([a-z-]+): (.*)`)

// expect requires the findings that the comments give, and no others.
func expect(t *testing.T, root string, findings []finding.Finding) {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(root, "*.go"))
	must(t, err)
	left := slices.Clone(findings)
	for _, file := range files {
		text, err := os.ReadFile(file)
		must(t, err)
		for i, line := range strings.Split(string(text), "\n") {
			m := expectation.FindStringSubmatch(line)
			before := len(left)
			left = slices.DeleteFunc(left, func(f finding.Finding) bool {
				return m != nil && f.Span.File == file && f.Span.Line == i+1 && string(f.Category) == m[1] && strings.Contains(f.Message(), m[2])
			})
			if m != nil && len(left) == before {
				t.Errorf("%s:%d: no finding %s", filepath.Base(file), i+1, m[0])
			}
		}
	}
	for _, f := range left {
		t.Errorf("%s: unexpected %s: %s", f.Span.Short(), f.Category, f.Message())
	}
}

func TestFindingsAndTheirFixes(t *testing.T) {
	t.Parallel()
	root := application(t, "anomalies")
	result := lint(t, root)
	for _, tx := range result.Transactions {
		if strings.Contains(tx.Script.Name, ".Opens") && tx.Script.Begin.Source == script.Handed {
			t.Errorf("%s is taken to be handed a transaction", tx.Script.Name)
		}
	}
	findings := result.Findings
	expect(t, root, findings)
	var edits []finding.Edit
	for _, f := range findings {
		if len(f.Fixes) == 0 || len(f.Fixes[0].Edits) == 0 || !strings.Contains(f.Fixes[0].Title, "UPDATE") {
			t.Fatalf("%s: the first fix is no edit that adds a lock: %+v", f.Span.Short(), f.Fixes)
		}
		edits = append(edits, f.Fixes[0].Edits...)
	}
	slices.SortFunc(edits, func(a, b finding.Edit) int { return b.Span.Compare(a.Span.Position) })
	for _, e := range slices.Compact(edits) {
		text, err := os.ReadFile(e.Span.File)
		must(t, err)
		must(t, os.WriteFile(e.Span.File, slices.Concat(text[:e.Span.Offset], []byte(e.Text), text[e.Span.End:]), 0o600))
	}
	for _, f := range lint(t, root).Findings {
		t.Errorf("after the fixes, %s: %s: %s", f.Span.Short(), f.Category, f.Message())
	}
}

func TestWhatIsNotReadIsUnknown(t *testing.T) {
	t.Parallel()
	root := application(t, "unread")
	result := lint(t, root)
	expect(t, root, result.Findings)
	for _, tx := range result.Transactions {
		if verdict := result.Verdict(tx); verdict != check.Unknown {
			t.Errorf("%s is %s", tx.Script.Name, verdict)
		}
	}
	for _, name := range []string{"BunCallback", "BunBegin", "Ent"} {
		if found := result.Named(name); len(found) != 1 || !found[0].Script.Explicit {
			t.Errorf("%s has %d scripts, and should be one transaction", name, len(found))
		}
	}
}
