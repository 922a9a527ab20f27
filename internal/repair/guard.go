package repair

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// maxGuarded is the most transactions that one guard is added to. More that wait
// for each other are no better than a table lock.
const maxGuarded = 4

// A guard is a new first statement that keeps transactions apart.
type guard struct {
	sql string
	// key lists the columns of table whose values are the statement's arguments.
	// With none, it keeps apart all that run it.
	table   *program.Table
	key     []string
	deriver *derive.Deriver
	// mutual is set if the guard stops only those who run it too.
	mutual  bool
	writes  bool
	comment string
}

// advisoryLock makes the reader and its writers wait for each other, before any
// of them reads.
func (a *advisor) advisoryLock(g goal) (finding.Fix, bool) {
	// On one snapshot, the statement that waits for the lock has already taken it.
	if a.engine != robust.Postgres || a.level(g.Transaction).OneSnapshot() {
		return finding.Fix{}, false
	}
	table := g.read().Table
	for _, key := range a.keys(g) {
		gd := guard{table: table, key: key, deriver: a.result.Deriver(g.Database), mutual: true}
		switch len(key) {
		case 0:
			gd.sql = fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", crc32.ChecksumIEEE([]byte(table.Name)))
		case 1:
			gd.sql = advisorySQL(a.typeOf(g, key[0]))
		}
		if gd.sql == "" {
			continue
		}
		if members, ok := a.enlist(g, gd); ok {
			d := a.writeGuard(g, gd, members)
			return d.fix(fmt.Sprintf("take an advisory lock%s first in %s", gd.on(" on "), d.nameFew(members))), true
		}
	}
	return finding.Fix{}, false
}

// advisorySQL returns the statement that locks a value of a type, or "" if equal
// values of that type may not give one number.
func advisorySQL(typ string) string {
	switch typ {
	case "int2", "int4", "int8":
		return "SELECT pg_advisory_xact_lock($1)"
	case "text", "varchar":
		return "SELECT pg_advisory_xact_lock(hashtext($1))"
	case "uuid":
		return "SELECT pg_advisory_xact_lock(hashtext($1::uuid::text))"
	}
	return ""
}

// materialize makes the reader and its writers all write one row of a new table,
// which stands for the rows that they disagree about, present or not.
func (a *advisor) materialize(g goal) (finding.Fix, bool) {
	table := g.read().Table
	name := table.Name[strings.LastIndexByte(table.Name, '.')+1:] + "_conflicts"
	for g.Database.Catalog.Table("", name) != nil {
		name += "_2"
	}
	for _, key := range a.keys(g) {
		ddl, sql := a.conflictTable(g, quoted(name), key)
		gd := guard{
			sql: sql, table: table, key: key, deriver: derive.New(schema.Parse(ddl)), mutual: true, writes: true,
			comment: "Transactions that must not overlap write one row of this table:\n" + ddl,
		}
		if members, ok := a.enlist(g, gd); ok {
			d := a.writeGuard(g, gd, members)
			d.notef("First add its table to the schema: %s", ddl)
			fix := d.fix(fmt.Sprintf("write a row of a new table %s%s first in %s", name, gd.on(" for each "), d.nameFew(members)))
			fix.Attended = true
			return fix, true
		}
	}
	return finding.Fix{}, false
}

// conflictTable returns the definition of a table with a row for each value of key,
// and the statement that writes the row.
func (a *advisor) conflictTable(g goal, name string, key []string) (ddl, sql string) {
	columns, definitions, values := []string{"id"}, []string{"id int"}, []string{"1"}
	if len(key) > 0 {
		columns, definitions, values = nil, nil, nil
	}
	for i, column := range key {
		columns, values = append(columns, quoted(column)), append(values, fmt.Sprintf("$%d", i+1))
		definitions = append(definitions, quoted(column)+" "+a.typeOf(g, column))
	}
	list := strings.Join(columns, ", ")
	ddl = fmt.Sprintf("CREATE TABLE %s (%s, times_written bigint NOT NULL DEFAULT 1, PRIMARY KEY (%s));", name, strings.Join(definitions, ", "), list)
	sql = fmt.Sprintf("INSERT INTO %s AS c (%s) VALUES (%s) ON CONFLICT (%[2]s) DO UPDATE SET times_written = c.times_written + 1",
		name, list, strings.Join(values, ", "))
	return ddl, sql
}

// lockTable keeps every writer out of the tables that the stale call reads.
func (a *advisor) lockTable(g goal) (finding.Fix, bool) {
	var tables []string
	mode := "SHARE"
	for _, w := range a.staleAtCall(g) {
		if name := a.tableName(g.Transaction, w.Edges[0].Table); !slices.Contains(tables, name) {
			tables = append(tables, name)
		}
		if writes(g.Transaction, w.Edges[0].Table) { // two holders of SHARE would deadlock
			mode = "SHARE ROW EXCLUSIVE"
		}
	}
	gd := guard{sql: fmt.Sprintf("LOCK TABLE %s IN %s MODE", strings.Join(tables, ", "), mode), deriver: a.result.Deriver(g.Database)}
	members, ok := a.enlist(g, gd)
	if !ok {
		return finding.Fix{}, false
	}
	d := a.writeGuard(g, gd, members)
	d.notef("Every write to %s then waits until %s has ended.", finding.List(tables), g.ShortName())
	fix := d.fix(fmt.Sprintf("start %s with %s", d.nameFew(members), gd.sql))
	fix.Attended = true
	return fix, true
}

// on names the key after a preposition, if there is one.
func (gd guard) on(preposition string) string {
	if len(gd.key) == 0 {
		return ""
	}
	return preposition + check.Columns(gd.table, program.Columns{Names: gd.key})
}

// enlist returns the transactions that reach g by starting with gd: the reader, and
// each writer that can still overtake it.
func (a *advisor) enlist(g goal, gd guard) ([]*check.Transaction, bool) {
	c := change{programs: map[*check.Transaction]*program.Program{}, addsWrites: gd.writes}
	var members []*check.Transaction
	for next := g.Transaction; len(members) < maxGuarded && !a.exhausted(); {
		members = including(including(members, next), a.siblings(next)...)
		for _, t := range a.siblings(next) {
			if c.programs[t] = a.guarded(t, g, gd); c.programs[t] == nil {
				return nil, false
			}
		}
		tr := a.try(c)
		w := tr.remaining(g)
		if w == nil {
			return members, tr.added() == nil && !tr.unsettled
		}
		if next = tr.owner(w.S()); !gd.mutual || slices.Contains(members, next) {
			break
		}
	}
	return nil, false
}

// guarded returns the program of t with gd for its first statement, or nil if t
// cannot run it. Its other steps keep their numbers.
func (a *advisor) guarded(t *check.Transaction, g goal, gd guard) *program.Program {
	args, ok := keyValues(t, g, gd.key)
	if !ok || gd.writes && isReadOnly(t) {
		return nil
	}
	derived := gd.deriver.Script(&script.Script{Name: t.Script.Name, Explicit: true, Nodes: []script.Node{
		{Next: []int{1}},
		{Statement: &script.Statement{SQL: gd.sql, Args: args}, Commits: true},
	}})
	if len(derived.Gaps) > 0 || len(derived.Program.Steps) != 2 {
		return nil
	}
	p, step := *t.Program, derived.Program.Steps[1]
	step.Node, step.Next, step.Commits = -1, p.Steps[0].Next, p.Steps[0].Commits
	p.Steps = append(slices.Clone(p.Steps), step)
	p.Steps[0].Next, p.Steps[0].Commits = []int{len(p.Steps) - 1}, false
	return &p
}

func (a *advisor) writeGuard(g goal, gd guard, members []*check.Transaction) *draft {
	d := new(draft)
	for _, t := range members {
		edits, err := a.runFirst(t, g, gd)
		d.add(t, edits, err)
	}
	if gd.mutual {
		d.notef("The statement is: %s", gd.sql)
	}
	return d
}

func (a *advisor) runFirst(t *check.Transaction, g goal, gd guard) ([]finding.Edit, error) {
	opening, err := a.opening(t)
	if err != nil {
		return nil, err
	}
	values, _ := keyValues(t, g, gd.key)
	args := make([]string, len(values))
	for i, value := range values {
		if args[i], err = expression(t, opening, value); err != nil {
			return nil, err
		}
	}
	return opening.Run(gd.comment, gd.sql, args...)
}
