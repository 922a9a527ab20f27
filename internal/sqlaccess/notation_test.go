package sqlaccess_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// In the examples $1 to $9 are the arguments, r1 and up the scanned results, and a,
// b, c the variables that the reading makes. Each step with accesses is one line,
// which starts with ? if some path avoids it and with * if it is in a loop.
const (
	firstResult = 10
	firstOwn    = 20
)

// An example is a statement, what the program does with it, and its accesses.
type example struct {
	sql  string
	rows program.Rows
	// scan has a letter for each column of the one row taken: y if it is used.
	scan   string
	failed bool
	want   string
}

func read(t *testing.T, db *sqlaccess.Database, e example) *sqlaccess.Effect {
	t.Helper()
	statements, err := pgparse.Parse(e.sql)
	if err != nil {
		t.Fatalf("%s: %v", e.sql, err)
	}
	in := sqlaccess.Input{Rows: e.rows, Scanned: e.scan != "", Failed: e.failed}
	for v := range program.Variable(firstResult - 1) {
		in.Params = append(in.Params, script.Value{Term: program.Of(v + 1), NotNull: true})
	}
	for i, used := range e.scan {
		in.Results = append(in.Results, script.Result{Column: script.Column{Index: i}, Variable: program.Variable(firstResult + i), Used: used == 'y'})
	}
	session := db.NewSession(firstOwn - 1)
	var effect *sqlaccess.Effect
	for _, s := range statements {
		in.Node = s.Node
		effect = session.Read(in)
	}
	return effect
}

func check(t *testing.T, ddl string, examples []example) {
	t.Helper()
	catalog := schema.Parse(ddl)
	for _, p := range catalog.Problems() {
		t.Fatal(p)
	}
	db := sqlaccess.NewDatabase(catalog)
	for _, e := range examples {
		var want []string
		for line := range strings.Lines(strings.TrimSpace(e.want)) {
			want = append(want, strings.TrimSpace(line))
		}
		if got := (&printer{}).effect(read(t, db, e)); !slices.Equal(got, want) {
			t.Errorf("%s\n got: %s\nwant: %s", e.sql, strings.Join(got, "\n      "), strings.Join(want, "\n      "))
		}
	}
}

type printer struct{ own []program.Variable }

func (p *printer) effect(e *sqlaccess.Effect) []string {
	var lines []string
	for i, step := range e.Steps {
		var accesses []string
		for _, a := range step.Accesses {
			accesses = append(accesses, p.access(a.Access))
		}
		if len(accesses) == 0 || !slices.ContainsFunc(e.Exits, func(exit int) bool { return reaches(e, i, exit, -1) }) {
			continue
		}
		mark := ""
		if slices.ContainsFunc(step.Next, func(n int) bool { return reaches(e, n, i, -1) }) {
			mark = "* "
		} else if slices.ContainsFunc(e.Exits, func(exit int) bool { return reaches(e, 0, exit, i) }) {
			mark = "? "
		}
		lines = append(lines, mark+strings.Join(accesses, "; "))
	}
	for _, g := range e.Gaps {
		lines = append(lines, "gap "+string(g.Cause))
	}
	return lines
}

func reaches(e *sqlaccess.Effect, from, to, avoiding int) bool {
	seen := map[int]bool{avoiding: true}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		if at := queue[0]; !seen[at] {
			if seen[at] = true; at == to {
				return true
			}
			queue = append(queue, e.Steps[at].Next...)
		}
	}
	return false
}

func (p *printer) term(t program.Term) string {
	var name string
	switch v := t.Variable; {
	case t.Kind == program.Unknown:
		return "?"
	case t.Kind == program.Null:
		return "null"
	case t.Inexact:
		return "~" + t.Text
	case t.Kind == program.Constant:
		return "'" + t.Text + "'"
	case v < firstResult:
		name = fmt.Sprintf("$%d", v)
	case v < firstOwn:
		name = fmt.Sprintf("r%d", v-firstResult+1)
	default:
		if !slices.Contains(p.own, v) {
			p.own = append(p.own, v)
		}
		name = string(rune('a' + slices.Index(p.own, v)))
	}
	if t.Kind == program.Generated {
		name = "new(" + name + ")"
	}
	if t.Offset != 0 {
		name += fmt.Sprintf("%+d", t.Offset)
	}
	return name
}

func (p *printer) equalities(list []program.Equality) []string {
	var parts []string
	for _, e := range list {
		parts = append(parts, e.Column+"="+p.term(e.Term))
	}
	return parts
}

func (p *printer) access(a program.Access) string {
	words := []string{[]string{"read", "lock", "insert", "update", "delete", "upsert", "skip", "table-lock", "advisory"}[a.Kind]}
	add := func(label string, parts ...string) {
		if len(parts) > 0 {
			words = append(words, label+"("+strings.Join(parts, " ")+")")
		}
	}
	columns := func(label string, c program.Columns) {
		if c.All {
			add(label, "*")
		} else {
			add(label, c.Names...)
		}
	}
	if a.RowLock != 0 {
		words[0] += []string{"", "-key-share", "-share", "-no-key", ""}[a.RowLock]
	}
	if a.TableLock != 0 {
		words[0] += fmt.Sprint("-", a.TableLock)
	}
	if a.Table != nil {
		words = append(words, a.Table.Name)
	}
	where := p.equalities(a.Selector)
	for _, t := range a.Tests {
		where = append(where, t.Column+[]string{":null", ":not-null", "<>", "<", "<=", ">", ">="}[t.Op]+strings.TrimPrefix(p.term(t.Term), "?"))
	}
	if a.Residual {
		where = append(where, "…")
	}
	add("where", where...)
	// The filter is shown where it says more than the conditions do.
	a.Filter.Names = slices.DeleteFunc(slices.Clone(a.Filter.Names), func(c string) bool {
		return slices.ContainsFunc(a.Selector, func(e program.Equality) bool { return e.Column == c }) ||
			slices.ContainsFunc(a.Tests, func(t program.Test) bool { return t.Column == c })
	})
	columns("by", a.Filter)
	columns("reads", a.Reads)
	add("values", p.equalities(a.Values)...)
	var sets []string
	for _, set := range a.Sets {
		sets = append(sets, set.Column+[]string{"=" + p.term(set.Term), "++", "=same"}[set.Change])
	}
	add("set", sets...)
	add("binds", p.equalities(a.Binds)...)
	for i, set := range []bool{a.Rows == program.Some, a.Rows == program.None, a.Rows == program.Counted && a.Kind.Writes() && a.Kind != program.Insert && !a.Optional,
		a.Optional, a.Undone, a.First, a.SkipLocked, a.Implied, a.Shared} {
		if set {
			words = append(words, []string{"some", "none", "counted", "optional", "undone", "first", "skip-locked", "implied", "shared"}[i])
		}
	}
	return strings.Join(words, " ")
}
