package robust_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// This file lets a test write programs much as SQL would, and prints them back.
// Every table has the columns id, a, b and c.

const (
	rc   = program.ReadCommitted
	si   = program.RepeatableRead
	ssi  = program.Serializable
	s2pl = program.TwoPhaseLocking
	rcx  = program.RCX
	six  = program.SIX
)

var (
	x, y, z   = program.Of(1), program.Of(2), program.Of(3)
	zero, one = number(0), number(1)
	null      = program.Term{Kind: program.Null}
	anything  = program.Term{}
	serial    = program.Term{Kind: program.Generated, Variable: 4}
)

func number(n int) program.Term { return program.Const(strconv.Itoa(n)) }

// table returns a table in which each of keys is a unique column.
func table(name string, keys ...string) *program.Table {
	t := &program.Table{Name: name}
	for _, key := range keys {
		t.Keys = append(t.Keys, program.Key{Columns: []string{key}, NotNull: true})
	}
	return t
}

// childOf returns a table whose column a references parent.
func childOf(parent *program.Table, name string) *program.Table {
	t := table(name, "id")
	t.ForeignKeys = []program.ForeignKey{{Columns: []string{"a"}, Parent: parent, ParentColumns: []string{"id"}, Restricts: true}}
	return t
}

// A statement is one step. Its methods change its last access.
type statement []program.Access

func equal(column string, t program.Term) program.Equality {
	return program.Equality{Column: column, Term: t, NotNull: t.Kind == program.Var}
}

func withColumn(c program.Columns, names ...string) program.Columns {
	all := slices.Concat(c.Names, names)
	slices.Sort(all)
	return program.Columns{Names: slices.Compact(all)}
}

func read(t *program.Table, columns ...string) statement {
	return statement{{Kind: program.PlainRead, Table: t, Reads: withColumn(program.Columns{}, columns...)}}
}

func update(t *program.Table) statement { return statement{{Kind: program.Update, Table: t}} }

func remove(t *program.Table) statement { return statement{{Kind: program.Delete, Table: t}} }

// insert takes the values of id, a, b and c, as far as they are given.
func insert(t *program.Table, values ...program.Term) statement {
	var s statement
	for _, fk := range t.ForeignKeys {
		s = read(fk.Parent).where("id", values[1]).locking(program.ForKeyShare).finding(program.Some)
		s[0].Implied = true
	}
	a := program.Access{Kind: program.Insert, Table: t}
	for i, v := range values {
		a.Values = append(a.Values, equal(columnNames[i], v))
	}
	return append(s, a)
}

func lockTable(t *program.Table, mode program.TableLock) statement {
	return statement{{Kind: program.LockTable, Table: t, TableLock: mode}}
}

func advisory(key program.Term) statement {
	return statement{{Kind: program.AdvisoryLock, Selector: []program.Equality{equal("key", key)}}}
}

func (s statement) with(change func(*program.Access)) statement {
	s = slices.Clone(s)
	change(&s[len(s)-1])
	return s
}

func (s statement) where(column string, t program.Term) statement {
	return s.with(func(a *program.Access) {
		a.Selector, a.Filter = append(slices.Clip(a.Selector), equal(column, t)), withColumn(a.Filter, column)
	})
}

func (s statement) test(column string, op program.Op, t program.Term) statement {
	return s.with(func(a *program.Access) {
		a.Tests, a.Filter = append(slices.Clip(a.Tests), program.Test{Column: column, Op: op, Term: t}), withColumn(a.Filter, column)
	})
}

// guarded adds a condition on b that the engine is not told.
func (s statement) guarded() statement {
	return s.with(func(a *program.Access) { a.Residual, a.Filter = true, withColumn(a.Filter, "b") })
}

func (s statement) assign(column string, t program.Term, change program.Change) statement {
	return s.with(func(a *program.Access) {
		a.Sets = append(slices.Clip(a.Sets), program.Assignment{Equality: equal(column, t), Change: change})
		if change != program.Replaces {
			a.Reads = withColumn(a.Reads, column)
		}
	})
}

func (s statement) set(column string, t program.Term) statement {
	return s.assign(column, t, program.Replaces)
}

func (s statement) raise(column string) statement { return s.assign(column, anything, program.Raises) }

func (s statement) keep(column string) statement { return s.assign(column, anything, program.Keeps) }

func (s statement) into(column string, v program.Term) statement {
	return s.with(func(a *program.Access) {
		a.Binds = append(slices.Clip(a.Binds), program.Equality{Column: column, Term: v})
		a.Reads, a.Rows = withColumn(a.Reads, column), program.Some
	})
}

func (s statement) locking(mode program.RowLock) statement {
	return s.with(func(a *program.Access) { a.Kind, a.RowLock = program.LockedRead, mode })
}

func (s statement) forUpdate() statement { return s.locking(program.ForUpdate) }

func (s statement) finding(rows program.Rows) statement {
	return s.with(func(a *program.Access) { a.Rows = rows })
}

func (s statement) found() statement { return s.finding(program.Some) }

// first is ORDER BY id LIMIT 1.
func (s statement) first() statement {
	return s.with(func(a *program.Access) {
		a.First, a.Optional, a.Order, a.Filter = true, true, program.Columns{Names: []string{"id"}}, withColumn(a.Filter, "id")
	})
}

func (s statement) skipLocked() statement {
	return s.with(func(a *program.Access) { a.SkipLocked = true })
}

func (s statement) undone() statement { return s.with(func(a *program.Access) { a.Undone = true }) }

func (s statement) shared() statement { return s.with(func(a *program.Access) { a.Shared = true }) }

// onConflict makes an insert an Upsert or InsertOrSkip on id.
func (s statement) onConflict(kind program.Kind) statement {
	return s.with(func(a *program.Access) { a.Kind, a.Selector = kind, a.Values[:1:1] })
}

// A fragment is a part of a program's control flow.
type fragment interface {
	// emit appends the fragment's steps after those at from, and returns its last ones.
	emit(p *program.Program, from []int) []int
}

func addStep(p *program.Program, step program.Step, from []int) []int {
	step.Node = len(p.Steps)
	for _, i := range from {
		p.Steps[i].Next = append(p.Steps[i].Next, step.Node)
	}
	p.Steps = append(p.Steps, step)
	return []int{step.Node}
}

func (s statement) emit(p *program.Program, from []int) []int {
	return addStep(p, program.Step{Accesses: s, Snapshot: s[0].Kind != program.LockTable}, from)
}

type sequence []fragment

func (s sequence) emit(p *program.Program, from []int) []int {
	for _, f := range s {
		from = f.emit(p, from)
	}
	return from
}

// either runs one of its fragments.
type either []fragment

func (e either) emit(p *program.Program, from []int) []int {
	if len(from) != 1 {
		from = addStep(p, program.Step{}, from)
	}
	var ends []int
	for _, f := range e {
		ends = append(ends, f.emit(p, from)...)
	}
	return ends
}

func maybe(f ...fragment) fragment { return either{sequence(f), sequence{}} }

// A loop runs its body any number of times, each with a new value of each.
type loop struct {
	each program.Term
	body sequence
}

func (l loop) emit(p *program.Program, from []int) []int {
	head := addStep(p, program.Step{Renews: []program.Variable{l.each.Variable}}, from)
	for _, i := range l.body.emit(p, head) {
		p.Steps[i].Next = append(p.Steps[i].Next, head[0])
	}
	return head
}

func transaction(name string, level program.Level, body ...fragment) *program.Program {
	p := &program.Program{Name: name, Level: level}
	for _, i := range sequence(body).emit(p, nil) {
		p.Steps[i].Commits = true
	}
	return p
}

// named builds a transaction in the papers' notation, as in "r(x) w(y)". The
// objects are rows of t, numbered by their place in objects.
func named(t *program.Table, objects, name string, level program.Level, text string) *program.Program {
	var body []fragment
	for op := range strings.FieldsSeq(text) {
		id := number(strings.IndexByte(objects, op[2]))
		if op[0] == 'r' {
			body = append(body, read(t, "a").where("id", id).found())
		} else {
			body = append(body, update(t).set("a", anything).where("id", id))
		}
	}
	return transaction(name, level, body...)
}

func at(programs []*program.Program, levels ...program.Level) []*program.Program {
	moved := make([]*program.Program, len(programs))
	for i, p := range programs {
		q := *p
		q.Level, moved[i] = levels[i%len(levels)], &q
	}
	return moved
}

func isRobust(w *robust.Workload) bool {
	return !slices.ContainsFunc(w.Programs(), func(p *program.Program) bool { return !w.Robust(p) })
}

func names(programs []*program.Program) string {
	var list []string
	for _, p := range programs {
		list = append(list, p.Name)
	}
	return strings.Join(list, " ")
}

func describe(programs []*program.Program) string {
	var b strings.Builder
	for _, p := range programs {
		fmt.Fprintf(&b, "%s (%s) %s\n", p.Name, p.Level, strings.Join(p.Exclusive, " "))
		for i, step := range p.Steps {
			fmt.Fprintf(&b, "  %d:", i)
			for _, a := range step.Accesses {
				fmt.Fprintf(&b, " %s;", describeAccess(a))
			}
			if !slices.Equal(step.Next, []int{i + 1}) && len(step.Next) > 0 || step.Renews != nil {
				fmt.Fprintf(&b, " next %v renews %v commits %t", step.Next, step.Renews, step.Commits)
			}
			b.WriteString("\n")
		}
	}
	return b.String()
}

func describeAccess(a program.Access) string {
	words := []string{[...]string{"read", "locked read", "insert", "update", "delete", "upsert", "insert or skip", "lock", "advisory"}[a.Kind]}
	add := func(when bool, format string, args ...any) {
		if when {
			words = append(words, fmt.Sprintf(format, args...))
		}
	}
	if a.Table != nil {
		add(true, "%s%v", a.Table.Name, a.Reads.Names)
	}
	for i, list := range [...][]program.Equality{a.Values, a.Selector, a.Binds} {
		for _, e := range list {
			add(true, "%s %s=%s", [...]string{"value", "where", "into"}[i], e.Column, describeTerm(e.Term))
		}
	}
	for _, t := range a.Tests {
		add(true, "where %s %s", t.Column, [...]string{"is null", "is not null", "<> ", "< ", "<= ", "> ", ">= "}[t.Op]+describeTerm(t.Term))
	}
	for _, set := range a.Sets {
		add(true, "%s %s=%s", [...]string{"set", "raise", "keep"}[set.Change], set.Column, describeTerm(set.Term))
	}
	add(a.Rows != program.Unchecked, "rows=%s", [...]string{"", "some", "none", "counted"}[a.Rows])
	add(a.RowLock != 0 || a.TableLock != 0, "mode=%d", int(a.RowLock)+int(a.TableLock))
	for i, set := range [...]bool{a.Residual, a.Optional, a.Undone, a.First, a.SkipLocked, a.Implied, a.Shared} {
		add(set, "%s", [...]string{"guarded", "optional", "undone", "first", "skip-locked", "implied", "shared"}[i])
	}
	return strings.Join(words, " ")
}

func describeTerm(t program.Term) string {
	return [...]string{"?", t.Text, "null", fmt.Sprintf("$%d", t.Variable), "serial"}[t.Kind]
}

// describeWitness gives the cycle, with the steps of each conflict, and the schedule.
func describeWitness(w *robust.Witness) string {
	var b strings.Builder
	for i, e := range w.Edges {
		fmt.Fprintf(&b, "%s %d-%s-%d ", w.Instances[i].Program.Name, e.From.Step, e.Kind, e.To.Step)
	}
	return fmt.Sprintf("%s(%s)", b.String(), describeSchedule(w.Execution()))
}

// describeSchedule calls the instances A, B and so on. "A1" is a step, "A1…" one
// that waits, and "A." a commit.
func describeSchedule(e *robust.Execution) string {
	var events []string
	for _, event := range e.Schedule {
		text := strconv.Itoa(event.Step)
		switch {
		case event.Commit:
			text = "."
		case event.Waits:
			text += "…"
		}
		events = append(events, string(rune('A'+event.Instance))+text)
	}
	return strings.Join(events, " ")
}
