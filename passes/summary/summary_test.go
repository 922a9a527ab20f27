package summary_test

import (
	"path/filepath"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/isolint/isolint/passes/summary"
)

// A fact holds each of the user's packages once, by however many paths it is
// imported, and nothing of the standard library.
func TestFacts(t *testing.T) {
	dir, err := filepath.Abs("../../testdata/src")
	if err != nil {
		t.Fatal(err)
	}
	analysistest.Run(t, dir, summary.Analyzer, "./facts/...")
}
