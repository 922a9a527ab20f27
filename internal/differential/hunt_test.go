package differential

import (
	"math/rand/v2"
	"testing"

	"github.com/isolint/isolint/internal/check"
)

const (
	// drawsPerSeed bounds the workloads drawn in search of a first anomaly.
	drawsPerSeed = 4
	runsPerDraw  = 10
	runsPerTrial = 4
	editsPerSeed = 80
	curesPerSeed = 8
	runsPerCure  = 8
	stepsPerSeed = 8
)

// A tally counts the searches by what isolint said of the workload.
type tally struct{ drawn, cured, unsafe count }

// A hunt is one seed's search for an anomaly in a workload that isolint calls robust.
type hunt struct {
	*bench
	*drawer
	t     *testing.T
	tally *tally
}

func newHunt(t *testing.T, b *bench, seed uint64, total *tally) *hunt {
	return &hunt{bench: b, drawer: newDrawer(rand.New(rand.NewPCG(seed, 0))), t: t, tally: total}
}

// run returns such an anomaly, or nil.
func (h *hunt) run() *anomaly {
	for range drawsPerSeed {
		w := h.workload()
		for !w.writes() {
			w = h.workload()
		}
		switch h.verdict(w) {
		case check.Robust:
			if missed := h.explore(w, &h.tally.drawn); missed != nil {
				return missed
			}
		case check.NotRobust:
			if found := h.explore(w, &h.tally.unsafe); found != nil {
				return h.tryCures(found)
			}
		default:
			h.t.Fatalf("isolint cannot read a drawn workload:\n%s", encode(h.t, &anomaly{Workload: w}))
		}
	}
	return nil
}

// explore runs w with new rows and arguments, until one run has an anomaly.
func (h *hunt) explore(w workload, c *count) (found *anomaly) {
	c.workloads++
	cycles := w.cycles(h.catalogs[w.Schema])
	for limit := c.runs + runsPerDraw; c.runs < limit && found == nil; {
		found = h.search(h.t, h.Rand, w, drawTrial(h.Rand, w, cycles), runsPerTrial, c)
	}
	return found
}

// tryCures edits the workload of a. If isolint calls an edit robust, the rows
// and arguments of a must show no anomaly in it. If the anomaly outlives an edit,
// the next ones start from there, so protections that each fall short pile up.
func (h *hunt) tryCures(a *anomaly) *anomaly {
	cures, steps := 0, 0
	seen := map[string]bool{string(encode(h.t, &anomaly{Workload: a.Workload})): true}
	for i := 0; i < editsPerSeed && cures < curesPerSeed; i++ {
		w := h.harden(a.Workload)
		text := string(encode(h.t, &anomaly{Workload: w}))
		if seen[text] {
			continue
		}
		seen[text] = true
		if h.robust(w) {
			cures++
			h.tally.cured.workloads++
			if missed := h.search(h.t, h.Rand, w, a.Trial, runsPerCure, &h.tally.cured); missed != nil {
				return missed
			}
		} else if steps < stepsPerSeed {
			steps++
			h.tally.unsafe.workloads++
			if found := h.search(h.t, h.Rand, w, a.Trial, runsPerTrial, &h.tally.unsafe); found != nil {
				a = found
			}
		}
	}
	return nil
}
