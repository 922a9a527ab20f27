//go:build unix

package robust_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"syscall"
	"testing"
	clock "time"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// BenchmarkGrowth judges and allocates workloads of several sizes, each ten times the
// last, and reports by what factor the cost grows from one to the next.
func BenchmarkGrowth(b *testing.B) {
	long := func(work habit, lay layout, over spread) func(dice, int) []*program.Program {
		return func(d dice, n int) []*program.Program { return d.long(n, work, lay, over) }
	}
	for _, test := range []struct {
		name            string
		smallest, sizes int
		generate        func(d dice, size int) []*program.Program
	}{
		{"programs/careful", 100, 3, func(d dice, n int) []*program.Program { return d.application(n, careful, rc) }},
		{"programs/careless", 100, 3, func(d dice, n int) []*program.Program { return d.application(n, careless, rc, rc, si, ssi) }},
		{"statements/careful", 10, 3, long(careful, inLine, overKeys)},
		{"statements/careless", 10, 3, long(careless, inLine, overKeys)},
		{"statements/tables", 10, 3, long(careless, inLine, overTables)},
		{"statements/constants", 10, 3, long(careless, inLine, overConstants)},
		{"branches/careful", 4, 2, long(careful, inBranch, overKeys)},
		{"branches/careless", 4, 2, long(careless, inBranch, overKeys)},
	} {
		b.Run(test.name, func(b *testing.B) {
			costs := make([]cost, test.sizes)
			for b.Loop() {
				for i, size := 0, test.smallest; i < len(costs); i, size = i+1, size*10 {
					// Smaller workloads are more, so that each size has the same share of luck.
					costs[i].add(100*test.smallest/size, func(seed uint64) []*program.Program {
						return test.generate(dice{rand.New(rand.NewPCG(seed, 0))}, size)
					})
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(costs[test.sizes-1].seconds/float64(b.N), "s/largest")
			b.ReportMetric(costs[test.sizes-1].undecided/float64(b.N), "undecided")
			for i := range test.sizes - 1 {
				b.ReportMetric(costs[i+1].seconds/costs[i].seconds, fmt.Sprintf("time-x%d", i+1))
				b.ReportMetric(costs[i+1].bytes/costs[i].bytes, fmt.Sprintf("bytes-x%d", i+1))
			}
		})
	}
}

// A cost is processor time, which other processes disturb little, bytes allocated, and
// the share of workloads for which the search gave up.
type cost struct{ seconds, bytes, undecided float64 }

func spent() cost {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return cost{seconds: clock.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds(), bytes: float64(memory.TotalAlloc)}
}

// add adds the mean cost of n workloads.
func (c *cost) add(n int, generate func(seed uint64) []*program.Program) {
	workloads := make([][]*program.Program, n)
	for i := range workloads {
		workloads[i] = generate(uint64(i))
	}
	runtime.GC()
	before := spent()
	for _, programs := range workloads {
		if !judgeAndAllocate(programs) {
			c.undecided += 1 / float64(n)
		}
	}
	after := spent()
	c.seconds += (after.seconds - before.seconds) / float64(n)
	c.bytes += (after.bytes - before.bytes) / float64(n)
}

// judgeAndAllocate reports whether the allocation was decided.
func judgeAndAllocate(programs []*program.Program) bool {
	w := robust.New(programs, robust.Postgres)
	for _, p := range programs {
		w.Witnesses(p)
	}
	a := w.Allocate()
	if a.Undecided != nil {
		return false
	}
	for _, p := range programs {
		if level := a.Levels[p]; level != rc {
			a.Forbids(p, level-1)
		}
	}
	return true
}
