package sqlaccess

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// Names that stand in a cell for no column in particular.
const (
	allColumns = "*"
	rowsOnly   = "" // which rows there are
)

// A relation is one occurrence of a table in a statement. Its conditions hold
// for every row that can have a bearing on the statement.
type relation struct {
	table *program.Table
	def   *schema.Table // nil if the schema lacks the table
	Source

	equations []equation
	tests     []test
	// choices are disjunctions, each a list of alternatives.
	choices  [][][]equation
	residual bool

	filter, reads, order program.Columns
	// sealed is set once the query that holds the relation has chosen its rows,
	// so that conditions further out read its columns and do not filter by them.
	sealed bool
	// nullable is set on the side of an outer join that may find no row.
	nullable bool

	rows program.Rows
	// complete is set if the statement reaches every row that matches, and
	// limited if that holds only because a key leaves one row.
	complete, limited bool
	first             bool
	lock              program.RowLock
	skipLocked        bool
	// target is set if the accesses are those of writes, with no read beside them.
	target bool
	writes []*write

	// known holds the terms that the equations give. It is filled by solve.
	known    record
	borrowed bool
	binds    []program.Equality
}

// An equation says that a column equals a value.
type equation struct {
	column string
	value  value
}

type test struct {
	equation
	op program.Op
}

// A cell is a column of a relation.
type cell struct {
	*relation
	name string
	// after is set in RETURNING, which sees the row as written.
	after bool
}

// A value is what is known of an expression.
type value struct {
	// At most one of operand, column and formula says what the value is.
	operand
	column  *cell
	formula *formula
	// deps lists the cells that the value is computed from.
	deps []cell
	// param is the number of the placeholder that the value is, if any.
	param int

	// orNull is set if the value may be null instead, for want of a row.
	orNull bool
	// taken is set if column is that of the one row which a LIMIT 1 let through.
	taken bool
	// mixed is set if a row of the result need not stand for one row of column.
	mixed bool
	// generated is set if each evaluation gives a new key.
	generated bool
	// wide is set if the expression has a hole, which may reach beyond it.
	wide bool
}

// A formula is a deterministic function of values.
type formula struct {
	name string
	args []value
}

func valueOf(c cell) value {
	if slices.Contains([]string{"ctid", "xmin", "xmax", "cmin", "cmax"}, c.name) {
		// Every write to the row changes these.
		return value{deps: []cell{{relation: c.relation, name: allColumns}}}
	}
	return value{column: &c, deps: []cell{c}}
}

// blend returns an unknown value that depends on all of values.
func blend(values ...value) value {
	var b value
	for _, v := range values {
		b.deps = append(b.deps, v.deps...)
		b.wide = b.wide || v.wide
	}
	if len(b.deps) > 64 {
		// Views over views would double the list at each level.
		seen := map[cell]bool{}
		b.deps = slices.DeleteFunc(b.deps, func(c cell) bool {
			repeated := seen[c]
			seen[c] = true
			return repeated
		})
	}
	return b
}

// use records that the values have a bearing on what the statement does.
func use(values ...value) {
	for _, v := range values {
		for _, c := range v.deps {
			include(&c.reads, c.name)
		}
	}
}

// filterBy records that the values decide which rows are accessed.
func filterBy(values ...value) {
	for _, v := range values {
		for _, c := range v.deps {
			if c.sealed {
				include(&c.reads, c.name)
			} else {
				include(&c.filter, c.name)
			}
		}
	}
}

func include(set *program.Columns, names ...string) {
	for _, name := range names {
		switch i, found := slices.BinarySearch(set.Names, name); {
		case name == allColumns:
			*set = program.Columns{All: true}
		case name != rowsOnly && !found && !set.All:
			set.Names = slices.Insert(slices.Clip(set.Names), i, name)
		}
	}
}

// existence returns a value that depends on which rows the relations have.
func existence(relations []*relation) value {
	var v value
	for _, rel := range relations {
		v.deps = append(v.deps, cell{relation: rel, name: rowsOnly})
	}
	return v
}

// keyed reports whether the known terms name at most one row.
func (rel *relation) keyed() bool { return isKey(rel.table, rel.known) }

func isKey(table *program.Table, known record) bool {
	return slices.ContainsFunc(table.Keys, func(k program.Key) bool {
		return !slices.ContainsFunc(k.Columns, func(c string) bool { return !known[c].known() })
	})
}

func (rel *relation) optional() bool {
	return !rel.complete || rel.skipLocked || rel.borrowed || rel.limited && !rel.keyed()
}

// bound returns the variable that names a column of the relation's one row.
func (rel *relation) bound(column string) (operand, bool) {
	for _, b := range rel.binds {
		if b.Column == column {
			return operand{term: b.Term, notNull: b.NotNull}, true
		}
	}
	return operand{}, false
}
