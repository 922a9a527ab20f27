package interference

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/passes/directive"
	"github.com/isolint/isolint/passes/summary"
)

func testdata(t *testing.T) string {
	dir, err := filepath.Abs("../../testdata/src")
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestEachFindingIsReportedOnce(t *testing.T) {
	t.Parallel()
	analysistest.Run(t, testdata(t), Analyzer, "./passes/...")
}

// deaf lets a test look at diagnostics that the package's comments do not expect.
type deaf struct{}

func (deaf) Errorf(string, ...any) {}

func TestPanicBecomesOneDiagnostic(t *testing.T) {
	t.Parallel()
	faulty := *Analyzer
	open := project.Opener(func(string) (*project.Module, error) { panic("a bug") })
	faulty.Requires = []*analysis.Analyzer{directive.Analyzer, summary.Analyzer, open.Analyzer("")}
	results := analysistest.Run(deaf{}, testdata(t), &faulty, "./passes/nearly", "./facts/top")
	if len(results) != 2 {
		t.Fatalf("%d packages were analysed", len(results))
	}
	for _, result := range results {
		got := result.Action.Diagnostics
		// A package that cannot matter is left before its module is opened.
		want := map[string]int{"nearly": 1, "top": 0}[result.Action.Package.Name]
		if result.Action.Err != nil || len(got) != want || want == 1 && !strings.Contains(got[0].Message, "internal error") {
			t.Errorf("%s: %v, %v", result.Action.Package.Name, got, result.Action.Err)
		}
	}
}
