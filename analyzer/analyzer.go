package analyzer

import (
	_ "embed"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/passes/directive"
	"github.com/isolint/isolint/passes/interference"
	"github.com/isolint/isolint/passes/summary"
)

//go:embed doc.go
var docSource string

// Analyzer obeys the .isolint.yml of each package's module.
//
// Its findings also depend on files that are not Go source. A driver that
// caches results should use [Pinned].
var Analyzer = assemble(summary.Analyzer, project.Fresh(nil).Analyzer(""))

// New returns an analyzer like [Analyzer], for which c overrides .isolint.yml.
func New(c Config) (*analysis.Analyzer, error) {
	overrides := c.overrides()
	if err := overrides.Check(); err != nil {
		return nil, err
	}
	return assemble(summary.Analyzer, project.Fresh(overrides).Analyzer("")), nil
}

// Pinned is [New] for a driver that keys its cache by the names of analyzers.
// The fingerprint, from [Config.Fingerprint], becomes part of the name of one
// that the result requires. The result reads each schema once, so replace it
// when the fingerprint changes.
func Pinned(c Config, fingerprint string) (*analysis.Analyzer, error) {
	overrides := c.overrides()
	if err := overrides.Check(); err != nil {
		return nil, err
	}
	return assemble(summary.Analyzer, project.Fresh(overrides).Once().Analyzer(fingerprint)), nil
}

func assemble(summaries, files *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:     "isolint",
		Doc:      doc(),
		URL:      "https://github.com/isolint/isolint",
		Run:      interference.Analyzer.Run,
		Requires: []*analysis.Analyzer{directive.Analyzer, summaries, files},
	}
}

// doc returns the part of the package comment that describes the analyzer.
func doc() string {
	_, comment, _ := strings.Cut(docSource, "// isolint: ")
	var lines []string
	for line := range strings.Lines(comment) {
		if strings.HasPrefix(line, "package ") {
			break
		}
		lines = append(lines, strings.TrimPrefix(strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "//"), " "))
	}
	return strings.Join(lines, "\n")
}
