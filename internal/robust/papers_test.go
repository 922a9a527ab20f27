package robust_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// example returns transactions, numbered from first, on the one-letter objects.
func example(objects string, first int, texts ...string) (world, []*program.Program) {
	on := namedRows(len(objects), table("t", "id"))
	var programs []*program.Program
	for i, text := range texts {
		programs = append(programs, named(on.tables[0], objects, fmt.Sprint("T", first+i), si, text))
	}
	return on, programs
}

// Fekete, "Allocating Isolation Levels to Transactions", Figure 1.
func TestFeketeNeedsLockingOnlyForThePivot(t *testing.T) {
	on, programs := example("uvxyz", 1, "r(x) r(y) w(x)", "r(v) r(y) r(z) w(v) w(y)", "r(u) r(z) w(u) w(z)", "r(u) r(v) r(x) w(u) w(v)")
	w := robust.New(programs, robust.SQLServer)
	if got := names(w.Pivots()); got != "T1" {
		t.Errorf("the pivots are %q, want T1", got)
	}
	if got, want := allocated(w.Allocate(), programs), (allocation{s2pl, si, si, si}); !slices.Equal(got, want) {
		t.Errorf("allocated %v, want %v", got, want)
	}
	for levels := range allocations(len(programs), robust.SQLServer.Levels()) {
		engine, oracle := robustAt(robust.SQLServer, programs, levels), on.history().serializable(4, eachOf(at(programs, levels...)))
		if want := levels[0] == s2pl; engine != want || oracle != want {
			t.Errorf("%v: the engine says %t and the oracle %t, want %t", levels, engine, oracle, want)
		}
	}
}

// Vandevoort, Ketsman and Neven, Table 1.
func TestVandevoortAllocations(t *testing.T) {
	on, programs := example("tuvq", 1, "r(t) r(v) w(v)", "w(q) w(t)", "r(u) r(v) w(q) w(v)", "r(q) w(u)")
	table1 := []struct {
		levels allocation
		robust bool
	}{
		{allocation{rc, rc, ssi, ssi}, false},
		{allocation{ssi, rc, ssi, ssi}, true},
		{allocation{si, si, ssi, ssi}, true},
		{allocation{si, rc, ssi, ssi}, true},
		{allocation{si, rc, si, ssi}, false},
		{allocation{si, rc, ssi, si}, false},
	}
	for i, a := range table1 {
		engine, oracle := robustAt(robust.Postgres, programs, a.levels), on.history().serializable(4, eachOf(at(programs, a.levels...)))
		if engine != a.robust || oracle != a.robust {
			t.Errorf("A%d: the engine says %t and the oracle %t, want %t", i+1, engine, oracle, a.robust)
		}
	}
	if got := allocated(robust.New(programs, robust.Postgres).Allocate(), programs); !slices.Equal(got, table1[3].levels) {
		t.Errorf("allocated %v, want A4", got)
	}
	if a := robust.New(programs, robust.Oracle).Allocate(); a.Robust || len(a.Obstacles) == 0 {
		t.Errorf("on Oracle: allocated %v with %d obstacles, want no allocation", allocated(a, programs), len(a.Obstacles))
	}
}

// Hegner's Figure 1 has the cycle T0 → T4 → T3 → T2 → T1 → T0 of read-write edges, and
// the commit order T0, T3, T1, T2, T4. The last is in no dangerous structure.
func TestHegnerFigure1(t *testing.T) {
	on, ts := example("abcde", 0, "r(a) w(e)", "r(e) w(d)", "r(d) w(c)", "r(c) w(b)", "r(b) w(a)")
	order := []int{0, 3, 1, 2, 4}
	// T4 starts after T0 has committed and before T3 does, and T2 starts before T1 commits.
	starts := []time{0, 0, 2, 1, 1}
	for _, firstCommitterWins := range []bool{false, true} {
		for last, want := range map[program.Level]bool{ssi: true, six: false, rcx: false} {
			on.firstCommitterWins = firstCommitterWins
			h, programs := on.history(), at(ts, si, si, si, si, last)
			for _, i := range order {
				now := h.now()
				for _, c := range h.runs(programs[i], []moment{{0, starts[i], starts[i]}, {1, now, now}}) {
					h.push(c)
				}
			}
			if len(h.commits) < 4 || (len(h.commits) == 5) != want {
				t.Fatalf("T4 at %s: %d transactions commit", last, len(h.commits))
			}
			if !want {
				continue
			}
			var cycle []*program.Program
			for _, place := range h.cycle() {
				cycle = append(cycle, h.commits[place].program)
			}
			if got := names(cycle); got != "T4 T3 T2 T1 T0" {
				t.Errorf("T4 at %s: the cycle is %q", last, got)
			}
		}
	}
}

// Hegner's Theorem 4.5: whoever wins, a transaction at RCX or SIX that commits is on
// no cycle so far. One at SSI can be.
func TestOnlyRCXAndSIXPreserveSerializability(t *testing.T) {
	closers := map[program.Level]int{}
	eachSeed(t, 60, func(d dice) error {
		on := namedRows(2+d.IntN(2), table("t", "id"))
		on.firstCommitterWins = d.oneIn(2)
		programs := d.namedPrograms(on, 3, dialect{}, allocation{rc, si, ssi, rcx, six})
		on.history().anomalies(3, eachOf(programs), func(a anomaly) bool {
			closers[a.order[len(a.order)-1].Level]++
			return true
		})
		return nil
	})
	if closers[rcx]+closers[six] > 0 || min(closers[rc], closers[si], closers[ssi]) == 0 {
		t.Errorf("cycles were closed by %v, want by read committed, snapshot isolation and SSI only", closers)
	}
}

// On one snapshot it does not matter which of two writers wins. At read committed it
// does: where the first committer wins, a write keeps nobody out.
func TestWhoWins(t *testing.T) {
	serializable := func(on world, programs []*program.Program, firstCommitterWins bool) bool {
		on.firstCommitterWins = firstCommitterWins
		return on.history().serializable(3, anyOf(programs))
	}
	eachSeed(t, 60, func(d dice) error {
		on := namedRows(2+d.IntN(2), table("t", "id"))
		programs := d.namedPrograms(on, 3, dialect{}, allocation{si, si, si, six})
		if serializable(on, programs, true) != serializable(on, programs, false) {
			return fmt.Errorf("the policies differ on\n%s", describe(programs))
		}
		return nil
	})
	on, programs := example("xy", 1, "w(x) r(y) w(y)")
	if programs = at(programs, rc); !serializable(on, programs, false) || serializable(on, programs, true) {
		t.Error("a write at read committed should protect only where the first updater wins")
	}
}

func TestPeersOfAWriteSkew(t *testing.T) {
	_, programs := example("xy", 1, "r(x) w(y)", "r(y) w(x)")
	for _, test := range []struct {
		engine   robust.Engine
		levels   allocation
		robust   bool // T1
		reliesOn string
		minimal  allocation
	}{
		{robust.Postgres, allocation{ssi, ssi}, true, "T2", allocation{ssi}},
		{robust.Postgres, allocation{ssi, si}, false, "", nil},
		{robust.Oracle, allocation{ssi, ssi}, false, "", nil},
		{robust.SQLServer, allocation{ssi, si}, true, "", allocation{s2pl}},
		{robust.Hegner, allocation{rcx, rc}, true, "", allocation{rcx}},
		{robust.Hegner, allocation{six, si}, true, "", allocation{rcx}},
	} {
		moved := at(programs, test.levels...)
		w := robust.New(moved, test.engine)
		got := fmt.Sprintf("%t %q %v", w.Robust(moved[0]), names(w.ReliesOn(moved[0])), w.MinimalLevels(moved[0]))
		if want := fmt.Sprintf("%t %q %v", test.robust, test.reliesOn, test.minimal); got != want {
			t.Errorf("%s at %v: got %s, want %s", test.engine, test.levels, got, want)
		}
	}
}

func TestLostUpdateHasTwoMinimalLevels(t *testing.T) {
	_, programs := example("x", 1, "r(x) w(x)")
	if got := robust.New(programs, robust.Hegner).MinimalLevels(programs[0]); !slices.Equal(got, allocation{si, rcx}) {
		t.Errorf("got %v, want snapshot isolation and RCX", got)
	}
}

// Fekete, Liarokapis, O'Neil, O'Neil and Shasha: the read-only anomaly, and its cure.
func TestDangerousStructures(t *testing.T) {
	for _, test := range []struct{ withdraw, vulnerable, dangerous string }{
		{"r(x) r(y) w(x)", "[T2→T1 T3→T1 T3→T2]", "[T3→T2→T1]"},
		{"r(x) r(y) w(y) w(x)", "[T3→T1 T3→T2]", "[]"},
	} {
		_, programs := example("xy", 1, "r(y) w(y)", test.withdraw, "r(x) r(y)")
		g := robust.New(programs, robust.Postgres).Graph()
		var vulnerable, dangerous []string
		for _, arc := range g.Arcs {
			if arc.Vulnerable {
				vulnerable = append(vulnerable, arc.From.Name+"→"+arc.To.Name)
			}
		}
		for _, d := range g.Dangerous {
			dangerous = append(dangerous, d.In.Name+"→"+d.Pivot.Name+"→"+d.Out.Name)
		}
		if fmt.Sprint(vulnerable) != test.vulnerable || fmt.Sprint(dangerous) != test.dangerous {
			t.Errorf("%s: vulnerable %v and dangerous %v, want %s and %s", test.withdraw, vulnerable, dangerous, test.vulnerable, test.dangerous)
		}
	}
}

// TPC-C's Delivery takes the oldest order, or finds none. Two of them cannot overlap.
func TestTakingTheFirstRowIsNotVulnerable(t *testing.T) {
	orders := table("orders", "id")
	oldest := read(orders).where("a", x).first()
	p := transaction("Delivery", si, either{oldest.finding(program.None), sequence{oldest.into("id", y), remove(orders).where("id", y)}})
	arcs := robust.New([]*program.Program{p}, robust.Postgres).Graph().Arcs
	if len(arcs) == 0 || slices.ContainsFunc(arcs, func(a robust.Arc) bool { return a.Vulnerable }) {
		t.Errorf("got %v, want arcs and none of them vulnerable", arcs)
	}
}

func TestParseEngine(t *testing.T) {
	for _, engine := range engines {
		if got, err := robust.ParseEngine(engine.String()); got != engine || err != nil {
			t.Errorf("%s: got %v, %v", engine, got, err)
		}
	}
	const want = `unknown engine "mysql": want one of postgres, oracle, sqlserver, hegner`
	if _, err := robust.ParseEngine("mysql"); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
