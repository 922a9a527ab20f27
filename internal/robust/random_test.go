package robust_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/isolint/isolint/internal/program"
)

var (
	scale     = flag.Int("scale", 1, "try this many times the usual number of random workloads")
	firstSeed = flag.Int("seed", 0, "seed of the first random workload")
)

// eachSeed runs a property on n seeded sources of workloads, until a few have failed.
func eachSeed(t *testing.T, n int, property func(dice) error) {
	t.Helper()
	failures := 0
	for seed := *firstSeed; seed < *firstSeed+n**scale && failures < 5; seed++ {
		if err := property(dice{rand.New(rand.NewPCG(uint64(seed), 0))}); err != nil {
			t.Errorf("seed %d: %v", seed, err)
			failures++
		}
	}
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

var allLevels = []program.Level{rc, rc, rc, si, si, ssi, ssi, s2pl, rcx, six}

// A world is the tables of a random workload and the rows that they start with.
type world struct {
	server
	rows []row
}

func (w world) history() *history { return w.begin(w.rows...) }

// namedRows returns n rows, with the ids from 0, spread over the given tables.
func namedRows(n int, tables ...*program.Table) world {
	w := world{server: server{tables: tables, steps: 10}}
	for id := range n {
		w.rows = append(w.rows, row{table: int8(id%len(tables) + 1), cells: [4]value{value(id)}})
	}
	return w
}

// A dialect says what the statements on named rows may use.
type dialect struct{ columns, locks bool }

// namedPrograms returns n straight-line programs that read and write the rows of w.
func (d dice) namedPrograms(w world, n int, with dialect, levels []program.Level) []*program.Program {
	programs := make([]*program.Program, n)
	for i := range programs {
		var body []fragment
		for range pick(d, 1, 2, 2, 3, 3, 4) {
			body = append(body, d.namedStatement(w, with))
		}
		if with.locks && d.oneIn(8) {
			lock := lockTable(pick(d, w.tables...), program.TableLock(1+d.IntN(int(program.Exclusive))))
			body = append([]fragment{lock}, body...)
		}
		programs[i] = transaction(fmt.Sprint("T", i), pick(d, levels...), body...)
	}
	return programs
}

func (d dice) namedStatement(w world, with dialect) statement {
	r, column := pick(d, w.rows...), "a"
	t, id := w.tables[r.table-1], number(int(r.cells[0]))
	if with.columns && d.oneIn(3) {
		column = "b"
	}
	switch {
	case with.locks && d.oneIn(6):
		return read(t, column).where("id", id).found().locking(program.RowLock(1 + d.IntN(4)))
	case with.locks && d.oneIn(10):
		return advisory(zero).with(func(a *program.Access) { a.Shared = d.oneIn(3) })
	case d.oneIn(2):
		return read(t, column).where("id", id).found()
	case with.locks && d.oneIn(2):
		return update(t).keep(column).where("id", id)
	}
	return update(t).set(column, anything).where("id", id)
}

// smallWorld returns two tables with a few rows over the values 0 and 1. The second
// may be a child of the first, have a second key, or have none.
func (d dice) smallWorld() world {
	t := table("t", "id")
	u := pick(d, table("u", "id"), table("u", "id"), table("u", "id", "a"), table("u"), childOf(t, "u"))
	w := world{server: server{tables: []*program.Table{t, u}, arguments: 2, steps: 6}}
	for id := range value(2) {
		if !d.oneIn(4) {
			w.rows = append(w.rows, row{1, [4]value{id, pick[value](d, 0, 1, 1, nullValue), value(d.IntN(2))}})
		}
	}
	for _, parent := range w.rows {
		if id := parent.cells[0]; !d.oneIn(3) {
			w.rows = append(w.rows, row{2, [4]value{id, id, value(d.IntN(2))}})
		}
	}
	return w
}

// freePrograms returns n programs with parameters, branches and loops.
func (d dice) freePrograms(w world, n int) []*program.Program {
	levels := pick(d, allLevels, []program.Level{rc}, []program.Level{si}, []program.Level{rc, si}, []program.Level{ssi, ssi, si})
	programs := make([]*program.Program, n)
	for i := range programs {
		var body []fragment
		for range 1 + d.IntN(3) {
			body = append(body, d.fragment(w))
		}
		programs[i] = transaction(fmt.Sprint("T", i), pick(d, levels...), body...)
		if d.oneIn(15) {
			programs[i].Exclusive = []string{"leader"}
		}
	}
	return programs
}

func (d dice) fragment(w world) fragment {
	t := pick(d, w.tables...)
	switch d.IntN(24) {
	case 0, 1:
		return either{d.statement(w), d.statement(w)}
	case 2:
		return maybe(d.statement(w))
	case 3:
		return loop{pick(d, x, y), sequence{d.statement(w), d.statement(w)}[:1+d.IntN(2)]}
	case 4:
		return append(d.search(read(t, "b")), d.statement(w)...)
	case 5: // optimistic locking
		return sequence{
			read(w.tables[0], "b").where("id", x).into("c", z),
			update(w.tables[0]).set("b", d.term()).raise("c").where("id", x).where("c", z).finding(d.rows()),
		}
	case 6: // a queue
		take := read(w.tables[0]).test("a", program.IsNull, anything).first().into("id", y)
		return sequence{pick(d, take, take.forUpdate(), take.forUpdate().skipLocked()), update(w.tables[0]).set("a", x).where("id", y)}
	}
	return d.statement(w)
}

func (d dice) term() program.Term { return pick(d, x, x, x, x, y, zero, one) }

func (d dice) rows() program.Rows {
	return pick(d, program.Unchecked, program.Unchecked, program.Some, program.Some, program.Some, program.None, program.Counted)
}

func (d dice) statement(w world) statement {
	t := pick(d, w.tables...)
	var s statement
	switch n := d.IntN(20); {
	case n < 6:
		s = d.search(read(t, pick(d, "a", "b", "b", "id")))
	case n < 8:
		s = d.search(read(t, "b").locking(pick(d, program.ForUpdate, program.ForUpdate, program.ForShare, program.ForKeyShare)))
	case n < 13:
		s = d.search(d.assignment(update(t), w))
	case n < 15:
		s = d.search(remove(t))
	case n < 19:
		s = d.insertion(t, w)
	case d.oneIn(3):
		return lockTable(t, pick(d, program.Share, program.Exclusive, program.AccessExclusive))
	default:
		s = advisory(d.term())
	}
	switch d.IntN(40) {
	case 0:
		return s.undone()
	case 1:
		return s.with(func(a *program.Access) { a.Optional = true })
	}
	return s
}

func (d dice) assignment(s statement, w world) statement {
	// The columns of a foreign key stay as they are.
	related := len(w.tables[1].ForeignKeys) > 0
	switch n := d.IntN(12); {
	case n < 3 && !related:
		return s.set("a", pick(d, d.term(), d.term(), null))
	case n == 3 && !related:
		return s.set("id", d.term())
	case n == 4:
		return s.keep("b")
	case n == 5:
		return s.set("b", d.term()).raise("c")
	case n == 6:
		return s.set("c", d.term())
	}
	return s.set("b", d.term())
}

func (d dice) insertion(t *program.Table, w world) statement {
	if len(t.Keys) == 0 || d.oneIn(3) {
		return insert(t, serial, d.term(), d.term())
	}
	s := insert(t, d.term(), d.term(), d.term())
	switch d.IntN(5) {
	case 0:
		return d.assignment(s.onConflict(program.Upsert), w)
	case 1:
		return s.onConflict(program.InsertOrSkip).finding(d.rows())
	}
	return s
}

func (d dice) search(s statement) statement {
	switch n := d.IntN(10); {
	case n < 6:
		s = s.where("id", d.term())
	case n < 9:
		s = s.where("a", d.term())
	}
	switch d.IntN(16) {
	case 0:
		s = s.guarded()
	case 1:
		s = s.where("b", d.term())
	case 2:
		s = s.test("b", pick(d, program.NotEqual, program.Less, program.GreaterOrEqual), d.term())
	case 3:
		if kind := s[0].Kind; !kind.Writes() && len(s[0].Table.Keys) > 0 {
			if d.oneIn(4) {
				return s.first().finding(program.None)
			}
			return s.first().into(pick(d, "id", "a"), y)
		}
	}
	return s.finding(d.rows())
}

// lockingPrograms returns n programs on named rows, most of which take a lock first.
// For such programs a higher level can be the less safe one.
func (d dice) lockingPrograms(n int) []*program.Program {
	w := namedRows(4, table("t", "id"))
	programs := make([]*program.Program, n)
	for i := range programs {
		var body []fragment
		if !d.oneIn(4) {
			body = append(body, pick(d, advisory(zero), advisory(zero), advisory(zero).shared(), advisory(one)))
		}
		for range 1 + d.IntN(3) {
			body = append(body, d.namedStatement(w, dialect{locks: d.oneIn(3)}))
		}
		programs[i] = transaction(fmt.Sprint("T", i), pick(d, rc, rc, si, ssi), body...)
	}
	return programs
}
