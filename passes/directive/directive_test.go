package directive_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/isolint/isolint/internal/directive"
	pass "github.com/isolint/isolint/passes/directive"
)

func TestAnalyzerHandsOnEveryDirective(t *testing.T) {
	dir, cleanup, err := analysistest.WriteFiles(map[string]string{
		"app/app.go": "package app\n\n//isolation:si\nfunc Pay() {}\n\n// isolation:si\nfunc Refund() {}\n",
	})
	if err != nil {
		t.Fatal(err)
	}
	defer cleanup()
	got, _ := analysistest.Run(t, dir, pass.Analyzer, "app")[0].Result.([]directive.Directive)
	if len(got) != 2 || got[0].Kind != directive.Level || got[0].Package != "app" || got[1].Kind != directive.Malformed {
		t.Errorf("got %+v, want a level and a near miss", got)
	}
}
