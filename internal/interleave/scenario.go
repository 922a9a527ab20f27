// Package interleave runs transactions on PostgreSQL in a given interleaving,
// and decides by experiment whether the outcome is that of some serial order.
// It knows nothing of the model, so it can be the judge of it.
package interleave

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// MaxTransactions bounds a scenario, since every order of it is run.
const MaxTransactions = 6

// A Scenario is a starting state and the transactions that run from it.
type Scenario struct {
	// Rows are the statements that fill the emptied tables. The user's
	// triggers are off while they run.
	Rows         []string
	Transactions []Transaction
}

// A Schedule lists turns by the index of a transaction. In its turn a
// transaction sends its next statement, or commits if it has none left. A turn
// is put off while its transaction waits for a lock, and the turns that are
// missing at the end are taken transaction by transaction.
type Schedule []int

// A Transaction is one path through a program.
type Transaction struct {
	Name       string
	Level      program.Level // one of PostgreSQL's three
	ReadOnly   bool
	Deferrable bool
	Statements []Statement
}

// Begin returns the statement that starts t.
func (t *Transaction) Begin() string {
	begin := "BEGIN ISOLATION LEVEL "
	switch t.Level {
	case program.ReadCommitted:
		begin += "READ COMMITTED"
	case program.RepeatableRead:
		begin += "REPEATABLE READ"
	default:
		begin += "SERIALIZABLE"
	}
	if t.ReadOnly {
		begin += " READ ONLY"
	}
	if t.Deferrable {
		begin += " DEFERRABLE"
	}
	return begin
}

// A Statement is one command, and what its transaction makes of the answer.
type Statement struct {
	SQL  string
	Args []Argument
	// Rows is the condition on which the transaction goes on. Unless it is
	// Unchecked, the number of rows is among what the transaction saw.
	Rows program.Rows
	// Fails is set if the transaction goes on only after an error.
	Fails bool
	// Used are the result columns that the transaction looks at, and it gives
	// up if one of NotNull is null.
	Used    []script.Column
	NotNull []script.Column
}

// An Argument computes a parameter from the answers to its transaction's
// earlier statements. It must depend on nothing else.
type Argument func(earlier []Answer) Value

// Fixed returns the argument that is always v.
func Fixed(v Value) Argument { return func([]Answer) Value { return v } }

// A Value is an SQL value in PostgreSQL's text form.
type Value struct {
	Text string
	Null bool
}

// String returns v for messages.
func (v Value) String() string {
	if v.Null {
		return "NULL"
	}
	return v.Text
}

// An Answer is the result of a statement, or the contents of a table.
type Answer struct {
	Columns []string
	Rows    [][]Value
	// Count is the number of rows returned or changed.
	Count int64
}

// Pick returns the indexes of the columns that c means.
func (a Answer) Pick(c script.Column) []int {
	var picked []int
	for i, name := range a.Columns {
		if c.Name != "" && c.Name == name || c.Name == "" && (c.Index == i || c.Index == script.AnyColumn) {
			picked = append(picked, i)
		}
	}
	return picked
}

// First returns column c of the first row, if there is one.
func (a Answer) First(c script.Column) (Value, bool) {
	picked := a.Pick(c)
	if len(picked) == 0 || len(a.Rows) == 0 {
		return Value{}, false
	}
	return a.Rows[0][picked[0]], true
}

// only returns a with just the given columns.
func (a Answer) only(columns []int) Answer {
	kept := Answer{Count: a.Count, Rows: make([][]Value, len(a.Rows))}
	for _, c := range columns {
		kept.Columns = append(kept.Columns, a.Columns[c])
		for r, row := range a.Rows {
			kept.Rows[r] = append(kept.Rows[r], row[c])
		}
	}
	return kept
}

// Seen returns the part of a that the transaction looks at, and whether it
// looks at all.
func (s *Statement) Seen(a Answer) (Answer, bool) {
	var columns []int
	for _, c := range s.Used {
		columns = append(columns, a.Pick(c)...)
	}
	slices.Sort(columns)
	return a.only(slices.Compact(columns)), len(columns) > 0 || s.Rows != program.Unchecked
}

// objection says why the transaction does not go on after a, if it does not.
func (s *Statement) objection(a Answer) string {
	switch {
	case s.Fails:
		return "the statement succeeded, and this path needs it to fail"
	case s.Rows == program.Some && a.Count == 0:
		return "the statement found no row, and this path needs one"
	case s.Rows == program.None && a.Count > 0:
		return "the statement found a row, and this path needs none"
	}
	for _, c := range s.NotNull {
		if v, ok := a.First(c); ok && v.Null {
			return "the statement returned a null that the code cannot scan"
		}
	}
	return ""
}
