package replay

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/interleave"
)

// A rowCheck is a CHECK constraint on several columns.
type rowCheck struct {
	Columns   []string
	Condition string
}

// A change gives one cell of a row another value.
type change struct {
	column *column
	value  interleave.Value
}

// meetChecks changes the values that pick no row until the checks on several
// columns hold. The server evaluates them, so they may be any expression.
func (c *candidate) meetChecks(ctx context.Context) error {
	for _, r := range c.rows {
		if !r.stored() && !r.inserted {
			continue
		}
		for i := range r.table.checks {
			if err := c.meetCheck(ctx, r, i); err != nil {
				return err
			}
		}
	}
	return nil
}

// meetCheck makes the first change, or pair of changes, with which r satisfies
// its table's checks up to the one at index.
func (c *candidate) meetCheck(ctx context.Context, r *row, index int) error {
	const maxProbes = 200
	single := r.changes(r.table.checks[index])
	attempts := [][]change{nil}
	for _, a := range single {
		attempts = append(attempts, []change{a})
	}
	for i, a := range single {
		for _, b := range single[:i] {
			if a.column != b.column {
				attempts = append(attempts, []change{a, b})
			}
		}
	}
	for _, changes := range attempts[:min(len(attempts), maxProbes)] {
		tag, err := c.dictionary.conn.PgConn().ExecParams(ctx, r.probe(r.table.checks[:index+1], changes), nil, nil, nil, nil).Close()
		if _, ok := refused(err); err != nil && !ok {
			return err
		}
		if tag.RowsAffected() == 1 {
			r.apply(changes)
			break
		}
	}
	return nil
}

func (r *row) changes(check rowCheck) []change {
	var changes []change
	for _, name := range check.Columns {
		column := r.table.column(name)
		cell, filled := r.cells[name]
		if column == nil || column.Generated || filled && !cell.free() || !filled && r.inserted {
			continue
		}
		texts := column.choices
		if len(texts) == 0 {
			texts = append([]string{column.kind.sample(1), column.kind.sample(farNumber), column.kind.sample(0)},
				slices.DeleteFunc(constantsIn(check.Condition), func(text string) bool { return !column.kind.accepts(text) })...)
		}
		if !column.NotNull {
			changes = append(changes, change{column, interleave.Value{Null: true}})
		}
		for _, text := range texts {
			changes = append(changes, change{column, interleave.Value{Text: text}})
		}
	}
	return changes
}

// probe returns a query that gives a row if r, once changed, satisfies checks.
func (r *row) probe(checks []rowCheck, changes []change) string {
	var cells, conditions []string
	for _, column := range r.table.columns {
		value := "NULL"
		if i := slices.IndexFunc(changes, func(c change) bool { return c.column == column }); i >= 0 {
			value = changes[i].value.Literal()
		} else if cell, ok := r.cells[column.Name]; ok {
			value = cell.value(column.kind).Literal()
		} else if !column.Generated && !strings.HasPrefix(column.Default, "nextval(") {
			value = cmp.Or(column.Default, value)
		}
		if slices.ContainsFunc(checks, func(c rowCheck) bool { return slices.Contains(c.Columns, column.Name) }) {
			cells = append(cells, fmt.Sprintf("(%s)::%s AS %s", value, column.TypeSQL, pgx.Identifier{column.Name}.Sanitize()))
		}
	}
	for _, check := range checks {
		conditions = append(conditions, "("+check.Condition+") IS NOT FALSE")
	}
	return fmt.Sprintf("SELECT FROM (SELECT %s) t WHERE %s", strings.Join(cells, ", "), strings.Join(conditions, " AND "))
}

func (r *row) apply(changes []change) {
	for _, c := range changes {
		if cell, ok := r.cells[c.column.Name]; ok {
			cell.replace(c.value)
		} else {
			r.cells[c.column.Name] = constant(c.value)
		}
	}
}
