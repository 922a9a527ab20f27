package replay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/program"
)

// maxRows ends the search for parents in a schema whose foreign keys go round.
const maxRows = 200

// completeRows turns the sketches into rows that the server will accept.
func (c *candidate) completeRows() {
	c.mergeByKey()
	for _, r := range c.rows {
		if r.presence == either && c.sometimes(0.15) {
			r.presence = absent
		}
		if r.presence != absent {
			r.meetConditions()
		}
	}
	c.mergeByKey()
	for i := 0; i < len(c.rows) && i < maxRows; i++ {
		if r := c.rows[i]; r.presence != absent {
			c.fill(r)
			c.findParents(r)
		}
	}
	c.mergeByKey()
}

func (r *row) stored() bool { return r.presence == either || r.presence == present }

func (r *row) has(columns []string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool {
		cell, ok := r.cells[name]
		return !ok || cell.null()
	})
}

// agrees reports whether r and s are one row by some unique key.
func (r *row) agrees(s *row) bool {
	return r.table == s.table && r.presence != written && s.presence != written &&
		slices.ContainsFunc(r.table.keys, func(key []string) bool {
			return r.has(key) && s.has(key) && !slices.ContainsFunc(key, func(name string) bool { return !r.cells[name].same(s.cells[name]) })
		})
}

// mergeByKey joins the rows that agree. That makes more values equal, and so
// may make more rows agree. The earlier row's word on presence stands.
func (c *candidate) mergeByKey() {
	for j := 1; j < len(c.rows); j++ {
		later := c.rows[j]
		i := slices.IndexFunc(c.rows[:j], later.agrees)
		if i < 0 {
			continue
		}
		r := c.rows[i]
		for _, column := range r.table.columns {
			if cell, ok := later.cells[column.Name]; ok {
				r.set(column.Name, cell)
			}
		}
		r.conditions = append(r.conditions, later.conditions...)
		r.used = program.Columns{All: r.used.All || later.used.All, Names: slices.Concat(r.used.Names, later.used.Names)}
		if r.presence == either {
			r.presence = later.presence
		}
		c.rows, j = slices.Delete(c.rows, j, j+1), 0
	}
}

// meetConditions goes by the first condition on each column, and then lets the
// others place their own values around that column's.
func (r *row) meetConditions() {
	met := map[string]bool{}
	for _, c := range r.conditions {
		if c.op == equal && met[c.column] {
			continue
		}
		met[c.column] = true
		r.set(c.column, c.solution())
	}
}

// solution returns a value that satisfies c.
func (c condition) solution() ref {
	known := c.value.symbol != nil
	switch {
	case c.op == program.IsNull:
		return constant(interleave.Value{Null: true})
	case !known && (c.op == program.Greater || c.op == program.GreaterOrEqual):
		return numbered(farNumber)
	case !known || c.op == program.IsNotNull || c.op == program.NotEqual:
		return fresh()
	case c.op == equal, c.op == program.LessOrEqual:
		return c.value
	case c.op == program.Less:
		return c.value.plus(-1)
	case c.value.chosen():
		return c.value.plus(1)
	}
	return c.value.plus(firstContent / 2) // room for several withdrawals
}

func (t *table) refers(name string) bool {
	return slices.ContainsFunc(t.foreignKeys, func(key foreignKey) bool { return slices.Contains(key.Columns, name) })
}

// fill gives a value to the columns that need one. A default that calls a
// function would make the starting state differ from run to run.
func (c *candidate) fill(r *row) {
	if !r.stored() {
		return
	}
	for _, column := range r.table.columns {
		if _, ok := r.cells[column.Name]; ok {
			continue
		}
		used := r.used.All || slices.Contains(r.used.Names, column.Name)
		var needed bool
		switch {
		case column.Default == "":
			needed = column.NotNull || used != c.sometimes(0.15) || r.table.inKey(column.Name)
		case strings.ContainsRune(column.Default, '(') || column.kind.category == "D":
			needed = true
		default:
			needed = r.table.inKey(column.Name) || r.table.refers(column.Name) || used && column.kind.numeric() != c.sometimes(0.3)
		}
		if needed {
			r.cells[column.Name] = fresh()
		}
	}
}

// findParents sees to it that each foreign key of r has its row.
func (c *candidate) findParents(r *row) {
	for _, key := range r.table.foreignKeys {
		t := c.dictionary.tables[key.Parent]
		if t == nil || !r.has(key.Columns) {
			continue
		}
		parent := &row{table: t, cells: map[string]ref{}, presence: present}
		free := r.stored()
		for i, name := range key.Columns {
			parent.cells[key.ParentColumns[i]] = r.cells[name]
			free = free && !r.cells[name].chosen() && !r.cells[name].root().symbol.anchored
			r.cells[name].anchor()
		}
		if i := slices.IndexFunc(c.rows, parent.agrees); i >= 0 {
			// The parent of a row that is only written later may itself be inserted first.
			if found := c.rows[i]; found.presence == absent && (r.stored() || c.sometimes(0.3)) {
				found.presence = present
				c.fill(found)
				c.findParents(found)
			}
			continue
		}
		if !free || !c.adopt(r, key, t) {
			c.rows = append(c.rows, parent)
		}
	}
}

// adopt makes r the child of a row that is there anyway, which is what a join
// is most likely to look for, unless a parent can have only one such child.
func (c *candidate) adopt(r *row, key foreignKey, t *table) bool {
	oneToOne := slices.ContainsFunc(r.table.keys, func(unique []string) bool {
		return !slices.ContainsFunc(unique, func(name string) bool { return !slices.Contains(key.Columns, name) })
	})
	parents := slices.DeleteFunc(slices.Clone(c.rows), func(p *row) bool { return p.table != t || !p.stored() })
	if len(parents) == 0 || t != r.table && (oneToOne || c.sometimes(0.2)) {
		return false
	}
	parent := pick(c, parents)
	for i, name := range key.Columns {
		parent.set(key.ParentColumns[i], r.cells[name])
	}
	return true
}

// A storedRow is a row of the starting state.
type storedRow struct {
	table   *table
	columns []string
	values  []interleave.Value
}

func (c *candidate) storedRows() []storedRow {
	var rows []storedRow
	for _, r := range c.rows {
		if !r.stored() {
			continue
		}
		stored := storedRow{table: r.table}
		for _, column := range r.table.columns {
			if cell, ok := r.cells[column.Name]; ok && !column.Generated {
				stored.columns = append(stored.columns, column.Name)
				stored.values = append(stored.values, cell.value(column.kind))
			}
		}
		rows = append(rows, stored)
	}
	return rows
}

// inserts returns one statement for all rows, at whose end the server checks
// their foreign keys, so that these may go round.
func (c *candidate) inserts() []string {
	var inserts []string
	for i, r := range c.storedRows() {
		inserts = append(inserts, fmt.Sprintf("r%d AS (%s)", i+1, r.insert()))
	}
	if len(inserts) == 0 {
		return nil
	}
	return []string{"WITH " + strings.Join(inserts, ",\n  ") + "\nSELECT 'rows' AS made"}
}

func (r storedRow) insert() string {
	if len(r.columns) == 0 {
		return "INSERT INTO " + r.table.sql + " DEFAULT VALUES"
	}
	var names, literals []string
	for i, name := range r.columns {
		names = append(names, pgx.Identifier{name}.Sanitize())
		literals = append(literals, r.values[i].Literal())
	}
	return fmt.Sprintf("INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE VALUES (%s)", r.table.sql, strings.Join(names, ", "), strings.Join(literals, ", "))
}

func (r storedRow) String() string {
	cells := make([]string, len(r.columns))
	for i, name := range r.columns {
		cells[i] = name + " = " + r.values[i].String()
	}
	return r.table.name + " (" + strings.Join(cells, ", ") + ")"
}
