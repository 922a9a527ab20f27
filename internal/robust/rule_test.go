package robust_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// An idiom is a few programs, and what becomes of them when all run at read
// committed, at repeatable read and at serializable.
type idiom struct {
	name     string
	programs []sequence
	// want has, for each level, the worst category, or "ok".
	want string
	// because is among the protections at the lowest level that is ok.
	because robust.Reason
}

func idioms(t, u, child *program.Table) []idiom {
	var (
		get      = read(t, "b").where("id", x).found()
		put      = update(t).set("b", y).where("id", x)
		parent   = read(t, "id").where("id", x).found()
		count    = read(u, "id").where("a", x).finding(program.Counted)
		add      = insert(u, serial, x)
		absent   = read(u, "id").where("id", x).finding(program.None)
		version  = read(t, "b").where("id", x).into("c", z)
		ifSame   = update(t).set("b", y).raise("c").where("id", x).where("c", z)
		next     = read(t).test("a", program.IsNull, anything).first().into("id", y)
		claim    = update(t).set("a", x).where("id", y)
		getOther = read(u, "b").where("id", x).found()
		putOther = update(u).set("b", y).where("id", x)
		all      = read(u, "b").where("a", x)
		children = read(child, "id").where("a", x).finding(program.None)
	)
	return []idiom{
		{"read, then write", []sequence{{get, put}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"FOR UPDATE", []sequence{{get.forUpdate(), put}}, "ok ok ok", robust.Locked},
		{"FOR SHARE", []sequence{{get.locking(program.ForShare), put}}, "ok ok ok", robust.Locked},
		{"FOR KEY SHARE", []sequence{{get.locking(program.ForKeyShare), put}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"lock on one path", []sequence{{maybe(parent.forUpdate()), get, put}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"lock on every path", []sequence{{either{parent.forUpdate(), put}, get, put}}, "ok ok ok", robust.Locked},
		{"lock rolled back", []sequence{{parent.forUpdate().undone(), get, put}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"lock in each round", []sequence{{loop{x, sequence{parent.forUpdate(), get, put}}}}, "ok ok ok", robust.Locked},
		{"lock in the first round only", []sequence{{parent.forUpdate(), loop{x, sequence{get, put}}}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"another column", []sequence{{read(t, "c").where("id", x).found(), put}}, "ok ok ok", robust.NoWriter},
		{"another constant", []sequence{{read(t, "b").where("id", zero).found(), update(t).set("b", y).where("id", one)}}, "ok ok ok", robust.NoWriter},
		{"two reads", []sequence{{get, getOther}, {put, putOther}}, "read-skew ok ok", robust.NoCycle},
		{"two reads in one statement", []sequence{{append(get, getOther...)}, {put, putOther}}, "ok ok ok", robust.NoCycle},
		{"write skew", []sequence{{get, putOther}, {getOther, put}}, "write-skew write-skew ok", robust.SerializablePeers},
		{"one side FOR UPDATE", []sequence{{get.forUpdate(), putOther}, {getOther, put}}, "write-skew write-skew ok", robust.SerializablePeers},
		{"one side promoted", []sequence{{update(t).keep("b").where("id", x), putOther}, {getOther, put}}, "write-skew ok ok", robust.FirstUpdaterWins},
		{"read-only anomaly", []sequence{{get, putOther}, {put}, {append(get, getOther...)}}, "write-skew read-only-anomaly ok", robust.SerializablePeers},

		{"count, then insert", []sequence{{count, add}}, "phantom phantom ok", robust.SerializablePeers},
		{"parent locked", []sequence{{parent.forUpdate(), count, add}}, "ok phantom ok", robust.Locked},
		{"parent locked too late", []sequence{{count, parent.forUpdate(), add}}, "phantom phantom ok", robust.SerializablePeers},
		{"parent locked in the same statement", []sequence{{append(parent.forUpdate(), count...), add}}, "phantom phantom ok", robust.SerializablePeers},
		{"parent written", []sequence{{update(t).keep("b").where("id", x), count, add}}, "ok ok ok", robust.Locked},
		{"advisory lock", []sequence{{advisory(x), count, add}}, "ok phantom ok", robust.Locked},
		{"advisory lock on another key", []sequence{{advisory(y), count, add}}, "phantom phantom ok", robust.SerializablePeers},
		{"shared advisory lock", []sequence{{advisory(x).shared(), count, add}}, "phantom phantom ok", robust.SerializablePeers},
		{"table lock", []sequence{{lockTable(u, program.ShareRowExclusive), count, add}}, "ok ok ok", robust.Locked},
		{"weak table lock", []sequence{{lockTable(u, program.RowExclusive), count, add}}, "phantom phantom ok", robust.SerializablePeers},
		{"upsert as a lock", []sequence{{insert(t, x).onConflict(program.Upsert).keep("b"), count, add}}, "ok ok ok", robust.Locked},
		{"DO NOTHING as a lock", []sequence{{insert(t, x).onConflict(program.InsertOrSkip), count, add}}, "phantom phantom ok", robust.SerializablePeers},

		{"unique key", []sequence{{absent, insert(u, x)}}, "ok ok ok", robust.UniqueKey},
		{"unique key released", []sequence{{absent, insert(u, x)}, {remove(u).where("id", x)}}, "phantom phantom ok", robust.SerializablePeers},
		{
			"DO NOTHING after the key is released",
			[]sequence{{absent, insert(u, x).onConflict(program.InsertOrSkip)}, {insert(u, x)}, {remove(u).where("id", x)}},
			"phantom phantom ok", robust.SerializablePeers,
		},
		{"foreign key", []sequence{{children, remove(t).where("id", x)}, {parent, insert(child, serial, x)}}, "ok ok ok", robust.ForeignKey},
		{
			"children deleted again",
			[]sequence{{children, remove(t).where("id", x).found()}, {parent, insert(child, y, x)}, {remove(child).where("id", y)}},
			"phantom phantom ok", robust.SerializablePeers,
		},
		{"no foreign key", []sequence{{count.finding(program.None), remove(t).where("id", x)}, {parent, add}}, "write-skew write-skew ok", robust.SerializablePeers},
		{"version checked", []sequence{{version, ifSame.found()}}, "ok ok ok", robust.VersionCheck},
		{"version unchecked", []sequence{{version, ifSame}}, "write-skew ok ok", robust.FirstUpdaterWins},
		{"version bypassed", []sequence{{version, ifSame.found()}, {put}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"version set back", []sequence{{version, ifSame.found()}, {update(t).set("c", zero).where("id", x)}}, "lost-update ok ok", robust.FirstUpdaterWins},
		{"all rows locked", []sequence{{all.forUpdate(), all, update(u).set("b", y).where("a", x)}}, "ok ok ok", robust.Locked},
		{"queue", []sequence{{next, claim}}, "lost-update ok ok", robust.FirstRow},
		{"queue with SKIP LOCKED", []sequence{{next.forUpdate().skipLocked(), claim}, {insert(t, serial, null)}}, "ok ok ok", robust.SkipsLocked},
	}
}

func (i idiom) at(level program.Level) []*program.Program {
	var programs []*program.Program
	for n, body := range i.programs {
		programs = append(programs, transaction(fmt.Sprint("T", n), level, body...))
	}
	return programs
}

// idiomWorlds returns a few databases on which the idioms can show what they do.
func idiomWorlds() []world {
	t := table("t", "id")
	s := server{tables: []*program.Table{t, table("u", "id"), childOf(t, "child")}, arguments: 2, steps: 8}
	return []world{
		{s, []row{{1, [4]value{0, nullValue, 1}}, {1, [4]value{1, nullValue, 1}}, {2, [4]value{0, 0, 1}}}},
		{s, []row{{1, [4]value{0, 0, 1}}}},
	}
}

func worstCategory(w *robust.Workload) string {
	var found []robust.Category
	for _, p := range w.Programs() {
		for _, witness := range w.Witnesses(p) {
			found = append(found, witness.Category)
		}
	}
	if found == nil {
		return "ok"
	}
	return slices.Min(found).String()
}

func reasons(w *robust.Workload) []robust.Reason {
	var list []robust.Reason
	for _, p := range w.Programs() {
		for _, protection := range w.Protections(p) {
			list = append(list, protection.Reason)
		}
	}
	return list
}

func TestIdioms(t *testing.T) {
	worlds := idiomWorlds()
	tables := worlds[0].tables
	for _, test := range idioms(tables[0], tables[1], tables[2]) {
		t.Run(test.name, func(t *testing.T) {
			want := strings.Fields(test.want)
			for i, level := range []program.Level{rc, si, ssi} {
				programs := test.at(level)
				w := robust.New(programs, robust.Postgres)
				if got := worstCategory(w); got != want[i] {
					t.Errorf("at %s: got %s, want %s", level, got, want[i])
				}
				if got := reasons(w); i == slices.Index(want, "ok") && !slices.Contains(got, test.because) {
					t.Errorf("at %s: safe because %v, want %q", level, got, test.because)
				}
				anomalous := slices.ContainsFunc(worlds, func(on world) bool {
					return !on.history().serializable(min(len(programs)+1, 3), anyOf(programs))
				})
				if anomalous == (want[i] == "ok") {
					t.Errorf("at %s: the oracle disagrees with %q", level, want[i])
				}
			}
		})
	}
}

// Each protection is easy to trust too far. Here it meets opponents that insert,
// delete and move rows, and statements slipped into its own programs.
func TestIdiomsMissNothingAmongOpponents(t *testing.T) {
	worlds := idiomWorlds()
	tables := worlds[0].tables
	all := idioms(tables[0], tables[1], tables[2])
	eachSeed(t, 400, func(d dice) error {
		test, on := pick(d, all...), pick(d, worlds...)
		view := world{server: server{tables: tables[:2]}}
		if test.because == robust.ForeignKey {
			view.tables = []*program.Table{tables[0], tables[2]}
		}
		test.programs = slices.Clone(test.programs)
		if i := d.IntN(len(test.programs)); d.oneIn(2) {
			test.programs[i] = slices.Insert(slices.Clone(test.programs[i]), d.IntN(len(test.programs[i])+1), fragment(d.statement(view)))
		}
		test.programs = append(test.programs, sequence{d.statement(view), d.statement(view)}[:1+d.IntN(2)])
		programs := at(test.at(rc), pick(d, allocation{rc}, allocation{si}, allocation{ssi}, allocation{rc, si}, allocation{si, rc}, allocation{ssi, ssi, rc})...)
		w := robust.New(programs, robust.Postgres)
		if err := missed(on.history(), w, 2, anyOf(programs)); err != nil {
			return err
		}
		return missed(on.history(), w, 3, eachOf([]*program.Program{programs[0], pick(d, programs...), programs[len(programs)-1]}))
	})
}

// Each of these has a protection that fails in one way only, for one read.
func TestNearProtections(t *testing.T) {
	rows, other := table("t", "id"), table("u", "id")
	all := read(other, "b").where("a", x)
	skip := insert(rows, x).onConflict(program.InsertOrSkip)
	for _, test := range []struct {
		name     string
		programs []*program.Program
		stale    int // the step of the first program
	}{
		{"a row joins those that were locked, and is changed", []*program.Program{
			transaction("P", rc, all.forUpdate(), read(other, "c").where("id", y).where("a", x).found(), update(other).set("c", z).where("id", y)),
			transaction("Insert", rc, insert(other, y, x)),
			transaction("S", rc, update(other).set("c", z).where("id", y)),
		}, 1},
		{"the server does not track what DO NOTHING finds", []*program.Program{
			transaction("P", ssi, skip.finding(program.None), update(other).set("b", y).where("id", x)),
			transaction("S", ssi, read(other, "b").where("id", x).found(), remove(rows).where("id", x)),
		}, 0},
	} {
		t.Run(test.name, func(t *testing.T) {
			found := robust.New(test.programs, robust.Postgres).Witnesses(test.programs[0])
			if !slices.ContainsFunc(found, func(w *robust.Witness) bool { return w.Read().Step == test.stale }) {
				t.Errorf("step %d is not among the %d stale reads", test.stale, len(found))
			}
		})
	}
}

func TestSchedules(t *testing.T) {
	rows, other := table("t", "id"), table("u", "id")
	get, put := read(rows, "b").where("id", x).found(), update(rows).set("b", y).where("id", x)
	getOther, putOther := read(other, "b").where("id", x).found(), update(other).set("b", y).where("id", x)
	count, add := read(other, "id").where("a", x).finding(program.Counted), insert(other, serial, x)
	for _, test := range []struct {
		name     string
		programs []*program.Program
		want     string
	}{
		{"S runs whole in the gap", []*program.Program{transaction("P", rc, get, put)}, "P 0-rw-1 P 1-ww-1 (A0 B0 B1 B. A1 A.)"},
		{
			"the path avoids the lock",
			[]*program.Program{transaction("P", rc, maybe(get.forUpdate()), get, put)},
			"P 2-rw-3 P 3-ww-3 (A0 A2 B0 B2 B3 B. A3 A.)",
		},
		{
			"the snapshot is older than the lock",
			[]*program.Program{transaction("P", si, advisory(x), count, add)},
			"P 1-rw-2 P 1-rw-2 (B0 B1 B2 A0… B. A1 A2 A.)",
		},
		{
			"L closes across the commit",
			[]*program.Program{
				transaction("P", rc, advisory(zero), get, putOther), transaction("S", rc, put), transaction("L", rc, get, getOther, advisory(zero)),
			},
			"P 1-rw-0 S 0-wr-0 L 1-rw-2 (A0 A1 B0 B. C0 C1 A2 A. C2 C.)",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			found := robust.New(test.programs, robust.Postgres).Witnesses(test.programs[0])
			if len(found) != 1 {
				t.Fatalf("got %d witnesses, want 1", len(found))
			}
			if got := describeWitness(found[0]); got != test.want {
				t.Errorf("got %s, want %s", got, test.want)
			}
		})
	}
}

func TestExecutionTiesTheArguments(t *testing.T) {
	rows := table("t", "id")
	p := transaction("P", rc, read(rows, "b").where("id", x).found(), update(rows).set("b", y).where("id", x))
	s := transaction("S", rc, update(rows).set("b", y).where("id", number(7)))
	found := robust.New([]*program.Program{p, s}, robust.Postgres).Among(func(q *program.Program) bool { return q == s })(p)
	if len(found) != 1 || found[0].S() != s || found[0].Overwrite != (robust.Site{Step: 1}) {
		t.Fatalf("got %v, want one lost update against S", found)
	}
	want := []robust.Value{{Instance: 0, Index: 0, Term: x}, {Instance: 0, Index: 1, Term: x}}
	if got := found[0].Execution().Equal; len(got) != 1 || got[0].Constant != number(7) || !slices.Equal(got[0].Members, want) {
		t.Errorf("got %v, want both of P's uses of its key to be 7", got)
	}
}

// Past a depth, loops keep their conflicts and lose their protections.
func TestDeepLoops(t *testing.T) {
	rows := table("t", "id")
	for depth := 1; depth <= 12; depth++ {
		var body fragment = sequence{read(rows, "b").where("id", x).found(), update(rows).set("b", y).where("id", x)}
		for range depth {
			body = loop{x, sequence{body}}
		}
		p := transaction("P", rc, body)
		found := robust.New([]*program.Program{p}, robust.Postgres).Witnesses(p)
		if len(found) != 1 {
			t.Fatalf("depth %d: got %d witnesses, want 1", depth, len(found))
		}
		for _, path := range found[0].Execution().Paths {
			for i, step := range path[1:] {
				if !slices.Contains(p.Steps[path[i]].Next, step) {
					t.Fatalf("depth %d: %v is no path of the program", depth, path)
				}
			}
		}
	}
}

func TestAssumptions(t *testing.T) {
	rows, other := table("t", "id"), table("u", "id")
	for _, test := range []struct {
		name   string
		assume func(p, q *program.Program)
		want   string
	}{
		{"none", func(_, _ *program.Program) {}, "write-skew"},
		{"one group", func(p, q *program.Program) { p.Exclusive, q.Exclusive = []string{"g"}, []string{"g"} }, "ok"},
		{"two groups", func(p, q *program.Program) { p.Exclusive, q.Exclusive = []string{"g"}, []string{"h"} }, "write-skew"},
		{"no conflict", func(p, q *program.Program) { p.Exempt = []program.Exemption{{Other: q}} }, "ok"},
		{"no conflict on a table", func(p, q *program.Program) { p.Exempt = []program.Exemption{{Other: q, Table: rows}} }, "ok"},
		{"no conflict on another", func(p, q *program.Program) { p.Exempt = []program.Exemption{{Other: q, Table: table("v")}} }, "write-skew"},
	} {
		t.Run(test.name, func(t *testing.T) {
			p := transaction("P", si, read(rows, "b").where("id", x).found(), update(other).set("b", y).where("id", x))
			q := transaction("Q", si, read(other, "b").where("id", x).found(), update(rows).set("b", y).where("id", x))
			test.assume(p, q)
			w := robust.New([]*program.Program{p, q}, robust.Postgres)
			if got := worstCategory(w); got != test.want {
				t.Errorf("got %s, want %s", got, test.want)
			}
			matters := p.Exclusive != nil && w.ExclusiveMatters(p, "g") || p.Exempt != nil && w.ExemptionMatters(p, 0)
			if want := test.want == "ok"; matters != want || slices.Contains(reasons(w), robust.Assumed) != want {
				t.Errorf("the assumption matters: %t, and the protections are %v", matters, reasons(w))
			}
		})
	}
}
