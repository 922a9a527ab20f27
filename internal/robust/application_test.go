package robust_test

import (
	"fmt"

	"github.com/isolint/isolint/internal/program"
)

// This file generates workloads of any size that look like applications.

// A habit gives the statements for one piece of work on the row of t with some key.
type habit func(d dice, t *program.Table, key program.Term) fragment

// careful is robust at read committed, so that no search ends early at a witness.
func careful(d dice, t *program.Table, key program.Term) fragment {
	column := pick(d, "a", "b")
	return pick[fragment](d,
		update(t).raise(column).where("id", key),
		sequence{read(t, column).where("id", key).found().forUpdate(), update(t).set(column, anything).where("id", key)},
		read(t, "c").where("id", key).found(),
		insert(t, program.Term{Kind: program.Generated, Variable: program.Variable(1<<20 + d.IntN(1<<30))}, key),
	)
}

// careless adds plain reads, searches and deletes, which make every kind of anomaly.
func careless(d dice, t *program.Table, key program.Term) fragment {
	column := pick(d, "a", "b")
	return pick[fragment](d,
		careful(d, t, key),
		careful(d, t, key),
		read(t, column).where("id", key).found(),
		sequence{read(t, column).where("id", key).found(), update(t).set(column, anything).where("id", key)},
		read(t, "b").where("a", key).finding(program.Counted),
		maybe(remove(t).where("id", key)),
	)
}

func tables(prefix string, n int) []*program.Table {
	list := make([]*program.Table, n)
	for i := range list {
		list[i] = table(fmt.Sprint(prefix, i), "id")
	}
	return list
}

// application returns n programs over n/5 tables. Each uses a few tables that lie
// near each other, and most also use one of the four that all share.
func (d dice) application(n int, work habit, levels ...program.Level) []*program.Program {
	own, hot := tables("t", n/5), tables("hot", 4)
	users, journal, counters, anyUse := hot[0], hot[1], hot[2], hot[3]
	programs := make([]*program.Program, n)
	for i := range programs {
		body := sequence{pick(d,
			fragment(read(users, "c").where("id", x).found()),
			fragment(update(users).raise("a").where("id", x)),
			fragment(insert(journal, serial, x)),
			fragment(update(counters).raise("a").where("id", number(i/5))),
			work(d, anyUse, x),
			fragment(sequence{}),
		)}
		for range 1 + d.IntN(3) {
			body = append(body, work(d, own[(i/5+d.IntN(3))%len(own)], pick(d, x, x, y)))
		}
		programs[i] = transaction(fmt.Sprint("T", i), pick(d, levels...), body...)
	}
	return programs
}

// A layout says how a long program strings its pieces of work together.
type layout func(piece func() fragment) fragment

func inLine(piece func() fragment) fragment { return piece() }

func inBranch(piece func() fragment) fragment { return either{piece(), piece()} }

// A spread says which row the i-th piece of a long program works on.
type spread func(d dice, i int, among []*program.Table) (*program.Table, program.Term)

// overKeys puts half the pieces on one key, and gives the others each their own.
func overKeys(d dice, i int, among []*program.Table) (*program.Table, program.Term) {
	return pick(d, among[:fewTables]...), pick(d, x, program.Of(program.Variable(10+i)))
}

func overConstants(d dice, i int, among []*program.Table) (*program.Table, program.Term) {
	return pick(d, among[:fewTables]...), number(i)
}

func overTables(_ dice, i int, among []*program.Table) (*program.Table, program.Term) {
	return among[i], x
}

const fewTables = 3

// long returns one program of n pieces, and a few short ones.
func (d dice) long(n int, work habit, lay layout, over spread) []*program.Program {
	shared := tables("t", max(n, fewTables))
	var body sequence
	for i := range n {
		body = append(body, lay(func() fragment {
			t, key := over(d, i, shared)
			return work(d, t, key)
		}))
	}
	programs := []*program.Program{transaction("Long", rc, body...)}
	for i, t := range shared[:fewTables] {
		programs = append(programs, transaction(fmt.Sprint("T", i), rc, work(d, t, x)))
	}
	return programs
}
