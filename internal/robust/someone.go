package robust

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// A question asks whether any program can do something to the row of an operation.
type question struct {
	deed    deed
	op      *operation
	columns string
}

type deed uint8

const (
	freesKey deed = iota
	fillsKey
	lowers
	restores
	joins
)

// someone reports whether an operation that may touch row does what test asks.
func (w *Workload) someone(table *program.Table, row image, test func(*operation) bool) bool {
	return slices.ContainsFunc(w.groupsOn(table, row), func(g *group) bool {
		return test(g.model) && !row.excludes(g.model.before) && w.inhabits(g)
	})
}

// answer remembers what find says.
func (w *Workload) answer(q question, find func() bool) bool {
	answer, known := w.answers[q]
	if !known {
		answer = find()
		w.answers[q] = answer
	}
	return answer
}

func ask(d deed, op *operation, columns ...string) question {
	return question{d, op, strings.Join(columns, "\x00")}
}

// someoneFrees reports whether the row of op can be deleted, or changed in columns.
func (w *Workload) someoneFrees(op *operation, columns []string) bool {
	return w.answer(ask(freesKey, op, columns...), func() bool {
		return w.someone(op.Table, op.named.with(op.Values).on(columns), func(other *operation) bool { return other.frees(columns) })
	})
}

// someoneFills reports whether a row with the values of op in columns can appear.
func (w *Workload) someoneFills(op *operation, columns []string) bool {
	return w.answer(ask(fillsKey, op, columns...), func() bool {
		row := op.named.on(columns)
		return w.someone(op.Table, image{}, func(other *operation) bool {
			return fills(other, columns) && (other.moves(columns) || !row.excludes(other.inserted()))
		})
	})
}

// someoneChanges reports whether the row of op can be changed in a column as test asks.
func (w *Workload) someoneChanges(d deed, op *operation, column string, test func(*operation) bool) bool {
	return w.answer(ask(d, op, column), func() bool {
		return w.someone(op.Table, op.named.on(op.key), func(other *operation) bool { return other.moves([]string{column}) && test(other) })
	})
}

// someoneJoins reports whether a row can come to be among those that op seeks.
func (w *Workload) someoneJoins(op *operation) bool {
	return w.answer(ask(joins, op), func() bool {
		return w.someone(op.Table, image{}, func(other *operation) bool {
			return slices.ContainsFunc(conflicts(op, other), func(c conflict) bool { return c.kind == ReadWrite && c.contact != inPlace })
		})
	})
}
