package robust_test

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// An operation is one access of a run, which takes its locks at the run's clock.
// Its methods report whether the run can go on from there to a commit.
type operation struct {
	*history
	run
	*program.Access
	skip int // how many matching rows SKIP LOCKED passes over
	// fleeting is set if the locks are given back at once, before others need them.
	fleeting bool
}

func (op *operation) execute() bool {
	switch op.Kind {
	case program.AdvisoryLock:
		return op.lockAdvisory()
	case program.LockTable:
		return op.lockTable(op.TableLock)
	case program.PlainRead:
		return op.lockTable(program.AccessShare) && op.search()
	case program.LockedRead:
		return op.lockTable(program.RowShare) && op.search()
	case program.Update, program.Delete:
		return op.lockTable(program.RowExclusive) && op.search()
	default:
		return op.lockTable(program.RowExclusive) && op.insert()
	}
}

func (op *operation) table() int8 { return int8(slices.Index(op.tables, op.Table) + 1) }

// waits reports whether somebody who is still running needs what the run is about
// to take. The run commits last, so then it cannot have taken it yet.
func (op *operation) waits(clashes func(*commit) bool) bool {
	for j := op.clock; j < op.now() && !op.fleeting; j++ {
		if clashes(&op.commits[j]) {
			return true
		}
	}
	return false
}

func (op *operation) lockAdvisory() bool {
	key, mode := op.valueOf(op.Selector[0].Term), program.ForUpdate
	if op.Shared {
		mode = program.ForShare
	}
	if key < 0 || int(key) >= len(op.advisory) {
		return false
	}
	op.advisory[key] = max(op.advisory[key], mode)
	return !op.waits(func(c *commit) bool { return rowLocksConflict(c.advisory[key], mode) })
}

func (op *operation) lockTable(mode program.TableLock) bool {
	t := op.table()
	op.tableLocks[t] |= 1 << mode
	return !op.waits(func(c *commit) bool { return tableLocksConflict(c.tableLocks[t], mode) })
}

func (op *operation) lockRow(i int, mode program.RowLock) bool {
	op.rowLocks[i] = max(op.rowLocks[i], mode)
	return op.firstCommitterWins || !op.waits(func(c *commit) bool { return rowLocksConflict(c.rowLocks[i], mode) })
}

// rowAt returns a row as the run sees it at time t.
func (op *operation) rowAt(i int, t time) row {
	if op.written[i] != 0 {
		return op.rows[i]
	}
	return op.states[t][i]
}

func (op *operation) predicate() predicate {
	p := predicate{table: op.table()}
	for _, e := range op.Selector {
		p.requireEqual(e.Column, op.valueOf(e.Term))
	}
	for _, t := range op.Tests {
		p.require(t.Column, t.Op, op.valueOf(t.Term))
	}
	if op.Residual {
		p.require("b", program.NotEqual, 0)
	}
	return p
}

// search finds the matching rows in the snapshot, and reads, locks or writes them.
func (op *operation) search() bool {
	if op.program.Level == s2pl {
		op.snapshot = op.clock
	}
	p := op.predicate()
	var candidates []int
	var seenAt [maxRows]time
	for i := range maxRows {
		if seenAt[i] = op.snapshot; p.matches(op.rowAt(i, op.snapshot)) {
			candidates = append(candidates, i)
		}
	}
	slices.SortStableFunc(candidates, func(i, j int) int {
		return cmp.Compare(op.rowAt(i, op.snapshot).cells[0], op.rowAt(j, op.snapshot).cells[0])
	})
	var found []int
	for _, i := range candidates[min(op.skip, len(candidates)):] {
		if op.First && len(found) > 0 {
			break
		}
		if !op.claim(i, &seenAt[i]) {
			return false
		}
		if p.matches(op.rowAt(i, seenAt[i])) {
			found = append(found, i)
		}
	}
	if !op.expects(len(found)) || !op.keepsAssumption(len(found)) {
		return false
	}
	if op.First && len(found) > 0 {
		p.require("id", program.LessOrEqual, op.rowAt(found[0], seenAt[found[0]]).cells[0])
	}
	ownRow := op.keyed() != nil && len(found) > 0 && op.written[found[0]] != 0
	if !op.SkipLocked && !op.Implied && !ownRow && !op.readAbsence(p, found, seenAt) {
		return false
	}
	return !slices.ContainsFunc(found, func(i int) bool { return !op.use(i, seenAt[i]) })
}

func (op *operation) mode() program.RowLock {
	mode := op.RowLock
	switch {
	case op.Kind == program.Delete:
		mode = program.ForUpdate
	case op.Kind.Writes():
		mode = program.ForNoKeyUpdate
	case op.program.Level == s2pl && !op.Implied:
		mode = max(mode, program.ForShare)
	}
	return mode
}

// claim locks a row of the snapshot. If the row has changed since, read committed
// turns to its newest version, and snapshot isolation fails.
func (op *operation) claim(i int, seenAt *time) bool {
	mode := op.mode()
	if mode == 0 {
		return true
	}
	until := op.clock
	if op.firstCommitterWins && oneSnapshot(op.program.Level) {
		until = op.now()
	}
	for j := op.snapshot; j < until; j++ {
		if rowLocksConflict(op.trace(j, i), mode) {
			if oneSnapshot(op.program.Level) {
				return false
			}
			*seenAt = op.clock
		}
	}
	return op.lockRow(i, mode)
}

// trace returns the mode in which commit j has left its mark on a row.
func (op *operation) trace(j time, i int) program.RowLock {
	switch c := &op.commits[j]; {
	case c.written[i] != 0:
		return writeMode(op.Table, op.states[j][i], c.rows[i])
	case op.locksCountAsWrites && oneSnapshot(op.program.Level):
		return c.rowLocks[i]
	}
	return 0
}

func writeMode(t *program.Table, before, after row) program.RowLock {
	if slices.ContainsFunc(t.Keys, func(key program.Key) bool { return !sameKey(key, before, after) }) {
		return program.ForUpdate
	}
	if before.table != after.table {
		return program.ForUpdate
	}
	return program.ForNoKeyUpdate
}

func sameKey(key program.Key, r, s row) bool {
	return r.table != 0 && r.table == s.table && !slices.ContainsFunc(key.Columns, func(name string) bool {
		k := columnOf(name)
		return r.cells[k] != s.cells[k] || r.cells[k] == nullValue
	})
}

func (op *operation) expects(rows int) bool {
	return (op.Rows != program.Some || rows > 0) && (op.Rows != program.None || rows == 0)
}

// keepsAssumption leaves out the runs in which a statement locks or writes a row by
// its key, the row is not there, and the program has never thought of that.
func (op *operation) keepsAssumption(found int) bool {
	key := op.keyed()
	if key == nil {
		return true
	}
	term := uint16(1) << key.Term.Variable
	if key.Term.Kind == program.Constant {
		term = 1 << (len(op.variables) + int(op.valueOf(key.Term)))
	}
	if op.Rows == program.None || op.Rows == program.Counted {
		op.doubted |= term
	}
	return found > 0 || op.Kind == program.PlainRead || op.doubted&term != 0 || op.passedOver(*key)
}

// keyed returns the equality that names a unique key, or nil.
func (op *operation) keyed() *program.Equality {
	for i, e := range op.Selector {
		if slices.ContainsFunc(op.Table.Keys, func(key program.Key) bool { return key.Columns[0] == e.Column }) {
			return &op.Selector[i]
		}
	}
	return nil
}

// passedOver reports whether the row with a key was there throughout the statement.
func (op *operation) passedOver(key program.Equality) bool {
	p := predicate{table: op.table()}
	p.requireEqual(key.Column, op.valueOf(key.Term))
	for i := range maxRows {
		if p.matches(op.rowAt(i, op.snapshot)) && p.matches(op.rowAt(i, op.clock)) {
			return true
		}
	}
	return false
}

// readAbsence records that no row but the found ones matched. That depends on
// whoever took a row out last, and is overwritten by whoever brings one in.
func (op *operation) readAbsence(p predicate, found []int, seenAt [maxRows]time) bool {
	for i := range maxRows {
		if op.written[i] != 0 {
			seenAt[i] = op.now()
		}
		var tookOut transactions
		for j := range op.now() {
			switch was, is := p.matches(op.states[j][i]), p.matches(op.states[j+1][i]); {
			case slices.Contains(found, i):
			case j < seenAt[i] && was && !is:
				tookOut = 1 << j
			case j >= seenAt[i] && is && !was:
				op.before, op.trackedBefore = op.before|1<<j, op.trackedBefore|1<<j
			}
		}
		op.after |= tookOut
	}
	free := slices.IndexFunc(op.missed[:], func(q predicate) bool { return q == p || q.table == 0 })
	if free >= 0 {
		op.missed[free] = p
	}
	return free >= 0
}

// readCells records the read of some columns of a row as it was at time t.
func (op *operation) readCells(i int, t time, columns columnSet, tracked bool) {
	if op.written[i] != 0 {
		t = op.now()
	}
	for j := range op.now() {
		switch {
		case op.commits[j].written[i]&columns == 0:
		case j < t:
			op.after |= 1 << j
		case tracked:
			op.before, op.trackedBefore = op.before|1<<j, op.trackedBefore|1<<j
		default:
			op.before |= 1 << j
		}
	}
	if tracked {
		op.read[i] |= columns
	} else {
		op.untracked[i] |= columns
	}
}

// use does to a found row what the statement is for.
func (op *operation) use(i int, seenAt time) bool {
	r := op.rowAt(i, seenAt)
	if op.Implied {
		return true
	}
	op.readCells(i, seenAt, existence|setOf(op.Filter.Names)|setOf(op.Reads.Names), true)
	switch op.Kind {
	case program.Delete:
		return !op.hasChildren(r) && op.write(i, r, row{}, wholeRow)
	case program.Update:
		return op.change(i, r) && op.bind(op.rows[i])
	default:
		return op.bind(r)
	}
}

func (op *operation) bind(r row) bool {
	for _, e := range op.Binds {
		v, cell := &op.variables[e.Term.Variable], r.cells[columnOf(e.Column)]
		if *v != unset && *v != cell || cell == nullValue {
			return false
		}
		*v = cell
	}
	return true
}

func (op *operation) hasChildren(parent row) bool {
	for t, child := range op.tables {
		for _, fk := range child.ForeignKeys {
			p := predicate{table: int8(t + 1)}
			p.requireEqual(fk.Columns[0], parent.cells[0])
			for i := range maxRows {
				if fk.Parent == op.Table && p.matches(op.rowAt(i, op.clock)) {
					return true
				}
			}
		}
	}
	return false
}

func (op *operation) change(i int, before row) bool {
	after, columns := before, columnSet(0)
	for _, set := range op.Sets {
		k := columnOf(set.Column)
		switch columns |= 1 << k; {
		case set.Change == program.Replaces:
			after.cells[k] = op.valueOf(set.Term)
		case set.Change == program.Raises && after.cells[k] != nullValue:
			after.cells[k]++
		}
	}
	// To give a key the value that it has is to lock the row and to write no column.
	for _, key := range op.Table.Keys {
		if sameKey(key, before, after) {
			columns &^= setOf(key.Columns)
		}
	}
	return op.write(i, before, after, columns|newVersion)
}

func (op *operation) write(i int, before, after row, columns columnSet) bool {
	if !op.lockRow(i, writeMode(op.Table, before, after)) ||
		op.waits(func(c *commit) bool { return c.program.Level == s2pl && c.misses(before, after) }) {
		return false
	}
	for _, key := range op.Table.Keys {
		if after.table != 0 && !sameKey(key, before, after) && !op.takeKey(key, after) {
			return false
		}
	}
	op.rows[i] = after
	op.written[i] |= columns
	return true
}

// takeKey checks a unique index, which knows no snapshots. The new row comes after
// whoever freed its key, and the model assumes that a serializable server notices.
func (op *operation) takeKey(key program.Key, r row) bool {
	for i := range maxRows {
		for t := op.clock; t <= op.now(); t++ {
			if sameKey(key, op.rowAt(i, t), r) {
				return false
			}
		}
		for j := range op.clock {
			if sameKey(key, op.states[j][i], r) && !sameKey(key, op.states[j+1][i], r) {
				op.after, op.trackedAfter = op.after|1<<j, op.trackedAfter|1<<j
			}
		}
	}
	// A running transaction may have held the key only for a while.
	return !op.waits(func(c *commit) bool { return slices.Contains(c.claimed[:], r.claim(key)) }) && op.claimKey(r.claim(key))
}

// claim identifies the row's value of a key.
func (r row) claim(key program.Key) [3]int8 {
	k := columnOf(key.Columns[0])
	return [3]int8{r.table, int8(k), r.cells[k]}
}

func (op *operation) claimKey(key [3]int8) bool {
	free := slices.IndexFunc(op.claimed[:], func(c [3]int8) bool { return c == key || c[0] == 0 })
	if free >= 0 {
		op.claimed[free] = key
	}
	return free >= 0
}

func (op *operation) insert() bool {
	r := row{table: op.table()}
	for _, e := range op.Values {
		r.cells[columnOf(e.Column)] = op.valueOf(e.Term)
	}
	for i := range maxRows {
		if op.Kind != program.Insert && sameKey(op.Table.Keys[0], op.rowAt(i, op.clock), r) {
			return op.onConflict(i)
		}
	}
	if op.rowsNow == maxRows {
		return false
	}
	op.rowsNow++
	return op.expects(1) && op.write(int(op.rowsNow-1), row{}, r, wholeRow)
}

// onConflict meets the newest version of a row, which a snapshot must show.
func (op *operation) onConflict(i int) bool {
	for j := op.snapshot; j < op.clock; j++ {
		if oneSnapshot(op.program.Level) && op.commits[j].written[i] != 0 {
			return false
		}
	}
	op.readCells(i, op.clock, existence|setOf(op.Table.Keys[0].Columns)|setOf(op.Reads.Names), false)
	if op.Kind == program.InsertOrSkip {
		return op.expects(0) && (op.program.Level != s2pl || op.lockRow(i, program.ForShare))
	}
	var seenAt time
	return op.expects(1) && op.claim(i, &seenAt) && op.change(i, op.rowAt(i, op.clock))
}
