package check

import (
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
)

// overIsolated reports the transactions that can go down to their level in the
// weakest allocation, each alone or all together. That is only known when every
// opponent is in view.
func (c *collector) overIsolated() {
	if !c.enabled(finding.OverIsolated) || !c.Options.Whole {
		return
	}
	for _, t := range c.Transactions {
		if !t.Script.Explicit || len(t.Derived.Gaps) > 0 || t.LevelFrom == FromGuess ||
			c.visibilityOf(t) == unasked && !c.underIgnore(t) {
			continue
		}
		c.attempt(t, func() {
			if level, ok := c.lowerLevel(t); ok {
				f := t.finding(finding.OverIsolated, t.levelSpan())
				f.Problem = fmt.Sprintf("%s runs at %s, and is as safe at %s",
					t.ShortName(), finding.LevelWords(t.Program.Level), finding.LevelWords(level))
				f.Cure = fmt.Sprintf("run it at %s", finding.LevelWords(level))
				c.add(t, f, c.visibilityOf(t))
			}
		})
	}
}

func (r *Result) lowerLevel(t *Transaction) (program.Level, bool) {
	engine := r.Options.Engine
	isLower := func(level program.Level) bool { return engine.Weaker(level, t.Program.Level) }
	if !slices.ContainsFunc(engine.Levels(), isLower) || !r.Allocation().Robust {
		return 0, false
	}
	level := r.Allocation().Levels[t.Program]
	if !isLower(level) {
		return 0, false
	}
	// The allocation may count on others going up, which they have not.
	lowered := r.Workload.WithLevels(map[*program.Program]program.Level{t.Program: level})
	if !lowered.Robust(t.Program) {
		return 0, false
	}
	// Of all the levels, only serializable protects a transaction's peers too.
	if engine.Meaning(t.Program.Level) == program.Serializable {
		for _, peer := range lowered.Neighbours(t.Program) {
			if peer.Level == program.Serializable && !lowered.Robust(peer) && r.Workload.Robust(peer) {
				return 0, false
			}
		}
	}
	return level, true
}
