package robust_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// The engine takes short cuts in large workloads, which the oracle cannot follow.
// These tests hold each short cut against the long way.

// unalike returns programs that mean the same, but in which no two accesses look
// alike: each also depends on a column of its own, which nobody sets.
func unalike(programs []*program.Program) []*program.Program {
	n := 0
	var copies []*program.Program
	for _, p := range programs {
		q := *p
		q.Steps = slices.Clone(p.Steps)
		for i := range q.Steps {
			step := &q.Steps[i]
			step.Accesses = slices.Clone(step.Accesses)
			for j := range step.Accesses {
				n++
				step.Accesses[j].Filter = withColumn(step.Accesses[j].Filter, fmt.Sprint("unused", n))
			}
		}
		copies = append(copies, &q)
	}
	return copies
}

func staleReads(w *robust.Workload) []string {
	var reads []string
	for _, p := range w.Programs() {
		found := w.Witnesses(p)
		if w.Robust(p) != (len(found) == 0) {
			reads = append(reads, fmt.Sprintf("%s: Robust disagrees with Witnesses (%p)", p.Name, w))
		}
		for _, witness := range found {
			reads = append(reads, fmt.Sprint(p.Name, witness.Read()))
		}
	}
	return reads
}

func sameStaleReads(got, want *robust.Workload) error {
	if a, b := staleReads(got), staleReads(want); !slices.Equal(a, b) {
		return fmt.Errorf("got the stale reads\n%v, want\n%v\n%s", a, b, describe(got.Programs()))
	}
	return nil
}

// renamed returns a fragment in which y and z are variables of its own.
type renamed struct {
	fragment
	by program.Variable
}

func (r renamed) emit(p *program.Program, from []int) []int {
	first := len(p.Steps)
	ends := r.fragment.emit(p, from)
	rename := func(t *program.Term) {
		if t.Variable > x.Variable {
			t.Variable += r.by
		}
	}
	for i := range p.Steps[first:] {
		step := &p.Steps[first+i]
		step.Accesses = slices.Clone(step.Accesses)
		for j := range step.Accesses {
			a := &step.Accesses[j]
			a.Tests, a.Sets = slices.Clone(a.Tests), slices.Clone(a.Sets)
			for _, list := range []*[]program.Equality{&a.Selector, &a.Values, &a.Binds} {
				*list = slices.Clone(*list)
				for k := range *list {
					rename(&(*list)[k].Term)
				}
			}
			for k := range a.Tests {
				rename(&a.Tests[k].Term)
			}
			for k := range a.Sets {
				rename(&a.Sets[k].Term)
			}
		}
	}
	return ends
}

// repetitive returns a program that says three things over and over.
func (d dice) repetitive(w world) *program.Program {
	var things []fragment
	for range 3 {
		a, b := d.statement(w), d.statement(w)
		things = append(things, pick[fragment](d, a, sequence{a, b}, sequence{a, b}, maybe(a), either{a, b}))
	}
	var body sequence
	for i := range program.Variable(44) {
		if d.oneIn(30) {
			body = append(body, d.statement(w))
		}
		body = append(body, renamed{pick(d, things...), 10 * i})
	}
	return transaction("Long", pick(d, rc, rc, si, ssi), body...)
}

func TestTwinsStandForEachOther(t *testing.T) {
	eachSeed(t, 8, func(d dice) error {
		on := d.smallWorld()
		programs := append(d.freePrograms(on, 2), d.repetitive(on))
		return sameStaleReads(robust.New(programs, robust.Postgres), robust.New(unalike(programs), robust.Postgres))
	})
}

func TestGroupsStandForTheirMembers(t *testing.T) {
	eachSeed(t, 4, func(d dice) error {
		work := pick(d, careless, func(d dice, t *program.Table, key program.Term) fragment {
			return pick(d, careful, careful, careless)(d, t, key)
		})
		programs := d.application(120, work, pick(d, allocation{rc}, allocation{si}, allLevels)...)
		return sameStaleReads(robust.New(programs, robust.Postgres), robust.New(unalike(programs), robust.Postgres))
	})
}

// Copies of a program add nothing, since any number of its instances run anyway.
func TestCrowdsOfCopiesChangeNothing(t *testing.T) {
	eachSeed(t, 40, func(d dice) error {
		programs := d.freePrograms(d.smallWorld(), 3)
		few := staleReads(robust.New(programs, robust.Postgres))
		var crowd []*program.Program
		for range 17 {
			for _, p := range programs {
				crowd = append(crowd, at([]*program.Program{p}, p.Level)...)
			}
		}
		if got := staleReads(robust.New(crowd, robust.Postgres)); !slices.Equal(got, slices.Repeat(few, 17)) {
			return fmt.Errorf("got the stale reads %v, want %v for each copy\n%s", got, few, describe(programs))
		}
		return nil
	})
}

func TestChangedWorkloadIsLikeANewOne(t *testing.T) {
	eachSeed(t, 100, func(d dice) error {
		on := d.smallWorld()
		programs := d.freePrograms(on, 3)
		w := robust.New(programs, robust.Postgres)
		before := staleReads(w)
		other, level := d.freePrograms(on, 1)[0], pick(d, allLevels...)
		changed := w.Replace(map[*program.Program]*program.Program{programs[0]: other}).
			WithLevels(map[*program.Program]program.Level{programs[1]: level})
		anew := []*program.Program{other, at(programs[1:2], level)[0], programs[2]}
		if err := sameStaleReads(changed, robust.New(anew, robust.Postgres)); err != nil {
			return err
		}
		if after := staleReads(w); !slices.Equal(before, after) {
			return fmt.Errorf("the original had the stale reads %v, and now has %v", before, after)
		}
		return nil
	})
}
