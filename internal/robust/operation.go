package robust

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// An operation is an access at one place of an unfolded program, with what
// follows from it alone.
type operation struct {
	*program.Access
	site      Site
	index     int // in body.ops
	at, block int
	variables []program.Variable

	sought image // the rows that it looks for
	taken  image // a row that it finds
	before image // a row that it changes
	after  image // that row once it is changed
	named  image // the row by which it is compared with others' locks and writes

	filter  program.Columns // what decides whether a row is sought
	reads   program.Columns // the filter, and what it takes from a row
	sets    program.Columns // what it writes in a row that was there
	changes program.Columns // what of that may get another value

	key []string // the unique key that the selector names whole, if any

	exists         bool // the row named by key is there
	reaches        bool // it must find a row, insert one, or get its lock
	afterOwnInsert bool // its row may be one that its own instance put there
	beforeSnapshot bool // it runs before the first query on every path

	shapeText string
	// anchors are the terms by which it names its rows, and probes those of them by
	// which it can be shown to share a row with another instance.
	anchors, probes []anchor
	// sparePiece is the piece that the operation is in, if twins stand for that.
	sparePiece piece
}

func newOperation(a *program.Access, site Site) *operation {
	op := &operation{Access: a, site: site}
	for t := range termsOf(a) {
		if isVariable(*t) && !slices.Contains(op.variables, t.Variable) {
			op.variables = append(op.variables, t.Variable)
		}
	}
	op.describeSearch()
	op.describeWrite()
	op.describeRows()
	return op
}

func (op *operation) describeSearch() {
	var mentioned program.Columns
	op.sought.tests = op.Tests
	for _, e := range op.Selector {
		mentioned.Names = append(mentioned.Names, e.Column)
		if e.Term.Kind != program.Null {
			e.NotNull = true // or the row would not match
			op.sought.equal = append(op.sought.equal, e)
		}
	}
	for _, t := range op.Tests {
		mentioned.Names = append(mentioned.Names, t.Column)
	}
	for _, key := range op.keys() {
		whole := !slices.ContainsFunc(key.Columns, func(c string) bool {
			return !slices.ContainsFunc(op.sought.equal, func(e program.Equality) bool { return e.Column == c })
		})
		if whole && op.key == nil {
			op.key = key.Columns
		}
		if op.arbitrates() && len(op.Selector) == 0 {
			mentioned.Names = append(mentioned.Names, key.Columns...)
		}
	}
	op.filter = union(union(op.Filter, op.Order), mentioned)
	op.reads = union(op.filter, op.Reads)
}

func (op *operation) describeWrite() {
	for _, set := range op.Sets {
		op.sets.Names = append(op.sets.Names, set.Column)
		if op.change(set) != program.Keeps {
			op.changes.Names = append(op.changes.Names, set.Column)
		}
	}
	slices.Sort(op.sets.Names)
	if op.Kind == program.Delete || op.Kind == program.Update && len(op.Sets) == 0 {
		op.sets, op.changes = program.Columns{All: true}, program.Columns{All: true}
	}
}

func (op *operation) describeRows() {
	unchanged := func(c string) bool { return op.Kind == program.Delete || !hasColumn(op.changes, c) }
	bound := image{equal: op.Binds}.only(unchanged)
	op.named, op.taken, op.before = op.sought.with(bound.equal), op.sought, op.sought
	if takesOneRow(op) {
		// A column that is not read can change unnoticed, and then names another row.
		op.taken = op.sought.with(bound.only(func(c string) bool { return hasColumn(op.reads, c) }).equal)
	}
	if op.single() {
		op.before = op.taken
	}
	if op.updates() {
		op.after = op.before.only(unchanged)
		for _, set := range op.Sets {
			if op.change(set) != program.Keeps {
				op.after.equal = append(op.after.equal, set.Equality)
			}
		}
	}
	if op.Kind == program.Insert {
		op.named = op.inserted()
	}
}

// change returns what set does, seeing through a value computed from the selector's.
func (op *operation) change(set program.Assignment) program.Change {
	old, value := op.sought.term(set.Column), set.Term
	switch {
	case set.Change != program.Replaces:
		return set.Change
	case identical(old, value):
		return program.Keeps
	case isVariable(old) && isVariable(value) && old.Variable == value.Variable && old.Offset < value.Offset:
		return program.Raises
	}
	return program.Replaces
}

func (op *operation) keys() []program.Key {
	if op.Table == nil {
		return nil
	}
	return op.Table.Keys
}

func (op *operation) inserted() image { return image{equal: op.Values} }

// single reports whether the operation looks for at most one row.
func (op *operation) single() bool { return op.key != nil }

// guarded reports whether a row with the operation's key may still be passed over.
func (op *operation) guarded() bool {
	return op.Residual || len(op.Tests) > 0 || len(op.Selector) > len(op.key)
}

// exhaustive reports whether the operation reaches every row that is sought.
func (op *operation) exhaustive() bool {
	return op.searches() && !op.Residual && !op.Optional && !op.SkipLocked && !op.Undone && (!op.First || op.single())
}

// searches reports whether the operation looks for rows in a snapshot.
func (op *operation) searches() bool {
	return op.Kind == program.PlainRead || op.locksWhatItFinds()
}

func (op *operation) locksWhatItFinds() bool {
	return op.Kind == program.LockedRead || op.Kind == program.Update || op.Kind == program.Delete
}

// arbitrates reports whether the operation looks for a row with its own key.
func (op *operation) arbitrates() bool {
	return op.Kind == program.Upsert || op.Kind == program.InsertOrSkip
}

func (op *operation) isRead() bool {
	return op.searches() && (!op.Implied || op.Kind.Writes()) || op.arbitrates()
}

func (op *operation) isWrite() bool { return op.Kind.Writes() && op.Rows != program.None }

func (op *operation) inserts() bool {
	return op.isWrite() && (op.Kind == program.Insert || op.arbitrates())
}

func (op *operation) updates() bool {
	return op.isWrite() && (op.Kind == program.Update || op.Kind == program.Upsert)
}

func (op *operation) deletes() bool { return op.isWrite() && op.Kind == program.Delete }

// moves reports whether the operation may give a row other values in columns.
func (op *operation) moves(columns []string) bool {
	return op.updates() && overlap(op.changes, program.Columns{Names: columns})
}

// frees reports whether the operation may leave no row with its values in columns.
func (op *operation) frees(columns []string) bool { return op.deletes() || op.moves(columns) }

// shape is equal for operations on one table that differ only in the names of
// their variables and in their places.
func (op *operation) shape() string {
	if op.shapeText != "" {
		return op.shapeText
	}
	b := append(make([]byte, 0, 128), byte(op.Kind), byte(op.Rows), byte(op.RowLock), byte(op.TableLock))
	b = appendFlags(b, op.Residual, op.Optional, op.Undone, op.First, op.SkipLocked, op.Implied, op.Shared,
		op.exists, op.reaches, op.afterOwnInsert, op.beforeSnapshot, op.filter.All, op.Reads.All)
	for _, list := range [...][]program.Equality{op.Selector, op.Values, op.Binds} {
		for _, e := range list {
			b = appendFlags(appendText(b, e.Column), e.NotNull)
		}
		b = append(b, ';')
	}
	for _, t := range op.Tests {
		b = append(appendText(b, t.Column), byte(t.Op))
	}
	b = append(b, ';')
	for _, set := range op.Sets {
		b = appendFlags(append(appendText(b, set.Column), byte(set.Change)), set.NotNull)
	}
	for _, names := range [...][]string{op.filter.Names, op.Reads.Names} {
		b = append(b, ';')
		for _, name := range names {
			b = appendText(b, name)
		}
	}
	for t := range termsOf(op.Access) {
		b = appendFlags(appendText(append(b, ';', byte(t.Kind)), t.Text), t.Inexact)
		b = append(strconv.AppendInt(b, int64(slices.Index(op.variables, t.Variable)), 10), '+')
		b = strconv.AppendInt(b, t.Offset, 10)
	}
	op.shapeText = string(b)
	return op.shapeText
}

func appendText(b []byte, s string) []byte {
	return append(append(strconv.AppendInt(b, int64(len(s)), 10), ':'), s...)
}

func appendFlags(b []byte, flags ...bool) []byte {
	for _, set := range flags {
		if set {
			b = append(b, 'y')
		} else {
			b = append(b, 'n')
		}
	}
	return b
}
