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
		// Mostly plain reads, or the program's own locks would leave little to find.
		a, b := d.search(read(pick(d, w.tables...), "b")), d.statement(w)
		things = append(things, pick[fragment](d, a, sequence{a, b}, sequence{a, b}, maybe(a), either{a, b}))
	}
	var body sequence
	for i := range program.Variable(56) {
		if d.oneIn(30) {
			body = append(body, d.statement(w))
		}
		body = append(body, renamed{pick(d, things...), 10 * i})
	}
	return transaction("Long", pick(d, rc, rc, si, ssi), body...)
}

func TestTwinsStandForEachOther(t *testing.T) {
	eachSeed(t, 4, func(d dice) error {
		on := d.smallWorld()
		programs := append(d.freePrograms(on, 2), d.repetitive(on))
		return sameStaleReads(robust.New(programs, robust.Postgres), robust.New(unalike(programs), robust.Postgres))
	})
}

func TestWorseThanFindsTheWorstOfALongProgram(t *testing.T) {
	eachSeed(t, 4, func(d dice) error {
		on := d.smallWorld()
		long := d.repetitive(on)
		programs := append(d.freePrograms(on, 2), long)
		worst := robust.Harmless
		for _, w := range robust.New(programs, robust.Postgres).Witnesses(long) {
			worst = min(worst, w.Category)
		}
		for _, limit := range []robust.Category{worst, min(worst+1, robust.Harmless)} {
			found := robust.New(programs, robust.Postgres).WorseThan(long, func(robust.Site) robust.Category { return limit })
			if (found != nil) != (worst < limit) {
				return fmt.Errorf("the worst category is number %d, and below %d it finds %v", worst, limit, found)
			}
		}
		return nil
	})
}

func TestLongPrograms(t *testing.T) {
	rows := table("t", "id")
	get, put := read(rows, "b").where("id", y).found(), update(rows).set("b", anything).where("id", y)
	version, ifSame := get.into("c", z), put.raise("c").where("c", z).found()
	const n = 70
	for _, test := range []struct {
		name        string
		piece, peer fragment
		stale       int
		category    robust.Category
	}{
		{"every read but the last is skewed", get, put, n - 1, robust.ReadSkew},
		{"every update is lost", sequence{get, put}, put, n, robust.LostUpdate},
		{"in branches too", maybe(get, put), put, n, robust.LostUpdate},
		{"every row is locked", sequence{get.forUpdate(), get, put}, put, 0, 0},
		{"every version is checked", sequence{version, ifSame}, put.raise("c"), 0, 0},
	} {
		t.Run(test.name, func(t *testing.T) {
			var body sequence
			for i := range program.Variable(n) {
				body = append(body, renamed{test.piece, 10 * i})
			}
			p := transaction("Long", rc, body...)
			found := robust.New([]*program.Program{p, transaction("Peer", rc, test.peer)}, robust.Postgres).Witnesses(p)
			if len(found) != test.stale {
				t.Errorf("got %d stale reads, want %d", len(found), test.stale)
			}
			for _, w := range found {
				if w.Category != test.category || w.Category == robust.LostUpdate && w.Overwrite.Step != w.Read().Step+1 {
					t.Fatalf("got a %s: %s", w.Category, describeWitness(w))
				}
			}
		})
	}
}

// A statement that is built at run time comes as many variants, of which a path runs one.
func TestVariantsDoNotMeet(t *testing.T) {
	rows := table("t", "id")
	var variants either
	for i := range 40 {
		variants = append(variants, read(rows, "b").where("id", x).where("a", number(i)))
	}
	writer := transaction("Writer", rc, update(rows).set("b", y).where("id", x))
	for times, want := range map[int]int{1: 0, 2: len(variants)} {
		p := transaction("P", rc, slices.Repeat(sequence{variants, maybe(sequence{})}, times)...)
		if got := len(robust.New([]*program.Program{p, writer}, robust.Postgres).Witnesses(p)); got != want {
			t.Errorf("%d statements: got %d stale reads, want %d", times, got, want)
		}
	}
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

// Many copies of one program turn the walks round: they then start from the other end.
func TestChainsAreFoundFromEitherEnd(t *testing.T) {
	eachSeed(t, 150, func(d dice) error {
		on := namedRows(5+d.IntN(4), table("t", "id"))
		programs := d.namedPrograms(on, 6, dialect{locks: true}, allocation{rc, rc, si})
		few, many := robust.New(programs, robust.Postgres), programs
		for original := pick(d, programs...); len(many) < 46; {
			many = append(many, at([]*program.Program{original}, original.Level)...)
		}
		want := staleReads(few)
		if got := staleReads(robust.New(many, robust.Postgres)); !slices.Equal(got[:min(len(got), len(want))], want) {
			return fmt.Errorf("got the stale reads %v, want %v first\n%s", got, want, describe(programs))
		}
		return nil
	})
}

// Waits commits after P, and L before. The cycle gets back in time only because the
// search of Search misses the row that L moves in, which is one of several conflicts
// between the same two statements.
func TestChainReachesBackByOneOfSeveralConflicts(t *testing.T) {
	rows, other := table("t", "id"), table("u", "id")
	get := func(id int) statement { return read(rows, "a").where("id", number(id)).found() }
	put := func(id int) statement { return update(rows).set("a", anything).where("id", number(id)) }
	programs := []*program.Program{
		transaction("P", rc, advisory(zero), get(0), put(2)),
		transaction("Waits", rc, advisory(zero), get(0), put(1)),
		transaction("Search", rc, update(other).set("b", anything).where("a", one), get(1)),
		transaction("L", rcx, update(other).set("a", one).set("b", anything).where("id", zero), get(2)),
	}
	for len(programs) < 100 {
		programs = append(programs, transaction("S", rc, put(0)))
		if robust.New(programs, robust.Postgres).Robust(programs[0]) {
			t.Fatalf("P is called robust among %d programs", len(programs))
		}
	}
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
