// Package idle defines the yardstick for isolint under a driver: an analyzer
// with facts, which must visit every dependency, and which does nothing.
package idle

import "golang.org/x/tools/go/analysis"

// Analyzer does nothing.
var Analyzer = &analysis.Analyzer{
	Name:      "idle",
	Doc:       "do nothing, with facts",
	Run:       func(*analysis.Pass) (any, error) { return nil, nil },
	FactTypes: []analysis.Fact{new(fact)},
}

type fact struct{}

func (*fact) AFact() {}
