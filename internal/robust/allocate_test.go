package robust_test

import (
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// An allocation has a level for each program of a list.
type allocation = []program.Level

func allocated(a *robust.Allocation, programs []*program.Program) allocation {
	var levels allocation
	for _, p := range programs {
		levels = append(levels, a.Levels[p])
	}
	return levels
}

// allocations yields every way to give n programs the offered levels.
func allocations(n int, offered []program.Level) iter.Seq[allocation] {
	return func(yield func(allocation) bool) {
		if n == 0 {
			yield(nil)
			return
		}
		for rest := range allocations(n-1, offered) {
			for _, level := range offered {
				if !yield(append(slices.Clip(rest), level)) {
					return
				}
			}
		}
	}
}

func robustAt(engine robust.Engine, programs []*program.Program, levels allocation) bool {
	return isRobust(robust.New(at(programs, levels...), engine))
}

// below reports whether a is lower than b somewhere, and the same elsewhere.
func below(engine robust.Engine, a, b allocation) bool {
	for i := range a {
		if a[i] != b[i] && !engine.Weaker(a[i], b[i]) {
			return false
		}
	}
	return !slices.Equal(a, b)
}

// weakest returns an error unless the allocation is robust and no robust one lies
// below it, or else there is no robust one at all.
func weakest(engine robust.Engine, programs []*program.Program) error {
	a := robust.New(programs, engine).Allocate()
	got := allocated(a, programs)
	if a.Robust != robustAt(engine, programs, got) || a.Robust != (len(a.Obstacles) == 0) {
		return fmt.Errorf("%v: Robust is %t, with %d obstacles\n%s", got, a.Robust, len(a.Obstacles), describe(programs))
	}
	for other := range allocations(len(programs), engine.Levels()) {
		if (!a.Robust || below(engine, other, got)) && robustAt(engine, programs, other) {
			return fmt.Errorf("got %v (robust: %t), but %v is robust\n%s", got, a.Robust, other, describe(programs))
		}
	}
	for _, p := range programs {
		for _, level := range engine.Levels() {
			if a.Robust && engine.Weaker(level, a.Levels[p]) && !forbidden(a, p, level) {
				return fmt.Errorf("%v: no witness keeps %s from %s\n%s", got, p.Name, level, describe(programs))
			}
		}
	}
	return nil
}

// forbidden reports whether Forbids has a witness with p at level, and the others at theirs.
func forbidden(a *robust.Allocation, p *program.Program, level program.Level) bool {
	found := a.Forbids(p, level)
	return found != nil && !slices.ContainsFunc(found.Instances, func(in robust.Instance) bool {
		if in.Program == p {
			return in.Level != level
		}
		return in.Level != a.Levels[in.Program]
	})
}

var engines = []robust.Engine{robust.Postgres, robust.Oracle, robust.SQLServer, robust.Hegner}

func TestAllocationIsRobustAndMinimal(t *testing.T) {
	for _, engine := range engines {
		t.Run(engine.String()+"/named", func(t *testing.T) {
			eachSeed(t, 100, func(d dice) error {
				on := namedRows(2+d.IntN(3), table("t", "id"), table("u", "id"))
				return weakest(engine, d.namedPrograms(on, 3+d.IntN(2), dialect{columns: true, locks: true}, allLevels))
			})
		})
		t.Run(engine.String()+"/parameterised", func(t *testing.T) {
			eachSeed(t, 40, func(d dice) error { return weakest(engine, d.freePrograms(d.smallWorld(), 3)) })
		})
		t.Run(engine.String()+"/guarded", func(t *testing.T) {
			eachSeed(t, 60, func(d dice) error { return weakest(engine, d.lockingPrograms(3+d.IntN(2))) })
		})
	}
}

func TestLargeAllocationIsRobustAndTight(t *testing.T) {
	eachSeed(t, 2, func(d dice) error {
		programs := d.application(80, careless, rc)
		levels := allocated(robust.New(programs, robust.Postgres).Allocate(), programs)
		if !robustAt(robust.Postgres, programs, levels) {
			return fmt.Errorf("%v is not robust", levels)
		}
		for i, level := range levels {
			lower := slices.Clone(levels)
			for lower[i] = rc; lower[i] < level; lower[i]++ {
				if robustAt(robust.Postgres, programs, lower) {
					return fmt.Errorf("%s is at %s, but can be at %s", programs[i].Name, level, lower[i])
				}
			}
		}
		return nil
	})
}

// algorithm1 is that of Vandevoort, Ketsman and Neven.
func algorithm1(programs []*program.Program) allocation {
	levels := slices.Repeat(allocation{ssi}, len(programs))
	for i := range programs {
		for _, levels[i] = range (allocation{rc, si, ssi}) {
			if robustAt(robust.Postgres, programs, levels) {
				break
			}
		}
	}
	return levels
}

func TestAllocationWithoutLocksIsAlgorithm1(t *testing.T) {
	used := map[program.Level]bool{}
	eachSeed(t, 300, func(d dice) error {
		programs := d.namedPrograms(namedRows(3+d.IntN(5), table("t", "id")), 3+d.IntN(4), dialect{}, allLevels)
		got, want := allocated(robust.New(programs, robust.Postgres).Allocate(), programs), algorithm1(programs)
		for _, level := range got {
			used[level] = true
		}
		if !slices.Equal(got, want) {
			return fmt.Errorf("got %v, want %v\n%s", got, want, describe(programs))
		}
		return nil
	})
	if len(used) != 3 {
		t.Errorf("the workloads need only %v", used)
	}
}
