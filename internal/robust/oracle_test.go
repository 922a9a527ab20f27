package robust_test

import (
	"math/bits"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// The oracle enumerates the schedules of a few transactions on a small multiversion
// database and looks for a cycle in their serialization graphs. It takes nothing
// from package robust. The definitions are those of Vandevoort, Ketsman and Neven
// (read committed, snapshot isolation, dangerous structures), Fekete (two-phase
// locking), Hegner (RCX, SIX, who wins) and PostgreSQL's manual (locks).
//
// Writes take effect at the commit, so a schedule is fixed, up to equivalence, by
// the order of the commits and by how many of them precede each other event. The
// oracle adds transactions in commit order, and tries every such time for every
// snapshot and every lock. Time t lies just before commit t.

const (
	maxRows   = 12
	maxTables = 3
)

var columnNames = [...]string{"id", "a", "b", "c"}

type (
	value        = int8
	time         = int8
	columnSet    uint8 // a bit for each column, and one for the row's existence
	transactions uint8 // a bit for each place in the commit order
)

const (
	existence  columnSet = 1 << len(columnNames)
	wholeRow             = existence<<1 - 1
	newVersion           = existence << 1 // which every update writes and nobody reads
	nullValue  value     = -1
	firstFresh value     = 20 // generated keys start here, beyond every argument
)

// A row keeps its place for life: an insert never takes that of a deleted row.
type row struct {
	table int8 // counted from 1; 0 if the row is not there
	cells [len(columnNames)]value
}

type database [maxRows]row

// A server is the rules under which schedules run.
type server struct {
	tables []*program.Table
	// firstCommitterWins lets writers go ahead without waiting for each other.
	// Otherwise the first updater wins, since it has the lock.
	firstCommitterWins bool
	// locksCountAsWrites is how Oracle treats FOR UPDATE.
	locksCountAsWrites bool
	// arguments is how many values a parameter can take, and steps bounds loops.
	arguments value
	steps     int8
}

// A commit is all that a finished transaction means to the others.
type commit struct {
	program *program.Program
	start   time // of its snapshot, if it is serializable

	written [maxRows]columnSet
	rows    database // as it wrote them
	rowsNow int8     // how many places were taken once it had inserted

	read      [maxRows]columnSet
	untracked [maxRows]columnSet // what ON CONFLICT has read
	missed    [8]predicate       // which rows it would have read had they matched

	rowLocks   [maxRows]program.RowLock
	tableLocks [maxTables + 1]uint16
	advisory   [4]program.RowLock
	claimed    [6][3]int8 // the key values that it has put into unique indexes

	// Its edges with earlier committers. The tracked ones are the read-write
	// conflicts that a serializable server sees.
	after, before               transactions
	trackedAfter, trackedBefore transactions
}

// A history is the transactions that have committed, in that order.
type history struct {
	server
	commits []commit
	states  []database // states[t] is what a snapshot at time t shows
	initial int8
}

func (s server) begin(rows ...row) *history {
	h := &history{server: s, states: make([]database, 1), initial: int8(len(rows))}
	copy(h.states[0][:], rows)
	return h
}

func (h *history) now() time { return time(len(h.commits)) }

func (h *history) push(c commit) {
	next := h.states[h.now()]
	for i, written := range c.written {
		was := next[i]
		if written != 0 {
			next[i] = c.rows[i]
		}
		// Without locks, the row may have changed under the writer in other columns.
		for k := range was.cells {
			if written != 0 && written&(1<<k) == 0 {
				next[i].cells[k] = was.cells[k]
			}
		}
	}
	h.commits, h.states = append(h.commits, c), append(h.states, next)
}

func (h *history) pop() { h.commits, h.states = h.commits[:h.now()-1], h.states[:h.now()] }

// finish draws the edges into c from those who committed before it, and reports
// whether its level lets it commit.
func (h *history) finish(c *commit) bool {
	for j := range h.commits {
		earlier, bit := &h.commits[j], transactions(1)<<j
		for i, written := range c.written {
			if written == 0 {
				continue
			}
			if earlier.read[i]&written != 0 || earlier.misses(h.states[h.now()][i], c.rows[i]) {
				c.after, c.trackedAfter = c.after|bit, c.trackedAfter|bit
			}
			if (earlier.written[i]|earlier.untracked[i])&written&wholeRow != 0 {
				c.after |= bit
			}
		}
	}
	switch c.program.Level {
	case rcx, six, s2pl:
		return c.before == 0
	case ssi:
		return !dangerous(append(h.commits, *c))
	default:
		return true
	}
}

// misses reports whether the change of a row brings it into one of c's searches.
func (c *commit) misses(before, after row) bool {
	return slices.ContainsFunc(c.missed[:], func(p predicate) bool { return p.matches(after) && !p.matches(before) })
}

// dangerous reports whether three serializable transactions, of which the outer two
// may be one, form a dangerous structure.
func dangerous(commits []commit) bool {
	rw := func(i, j int) bool {
		first, last := min(i, j), max(i, j)
		edges := commits[last].trackedAfter
		if i == last {
			edges = commits[last].trackedBefore
		}
		return i != j && edges&(1<<first) != 0 && int(commits[last].start) <= first &&
			commits[i].program.Level == ssi && commits[j].program.Level == ssi
	}
	for t3 := range commits {
		for t2 := t3 + 1; t2 < len(commits); t2++ {
			for t1 := t3; t1 < len(commits) && rw(t2, t3); t1++ {
				readOnly := commits[t1].written == [maxRows]columnSet{}
				if rw(t1, t2) && (!readOnly || int(commits[t1].start) > t3) {
					return true
				}
			}
		}
	}
	return false
}

func (h *history) edge(i, j int) bool {
	if i < j {
		return h.commits[j].after&(1<<i) != 0
	}
	return h.commits[i].before&(1<<j) != 0
}

// cycle returns a shortest cycle through the last committer, or nil.
func (h *history) cycle() []int {
	last := len(h.commits) - 1
	if h.commits[last].before == 0 || h.commits[last].after == 0 {
		return nil
	}
	for queue := [][]int{{last}}; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		if len(path) > 1 && h.edge(path[len(path)-1], last) {
			return path
		}
		for next := range last {
			if h.edge(path[len(path)-1], next) && !slices.Contains(path, next) {
				queue = append(queue, append(slices.Clip(path), next))
			}
		}
	}
	return nil
}

// An anomaly is a history that is not conflict-serializable.
type anomaly struct {
	order []*program.Program // of the commits
	cycle []int
}

// pivot returns the program that comes before the cycle's first committer, and so
// has read something stale.
func (a anomaly) pivot() *program.Program {
	first := slices.Index(a.cycle, slices.Min(a.cycle))
	return a.order[a.cycle[(first+len(a.cycle)-1)%len(a.cycle)]]
}

// anomalies calls yield, until it returns false, with the anomalies among up to n
// more transactions. next says which programs may commit after the ones so far.
func (h *history) anomalies(n int, next func([]commit) []*program.Program, yield func(anomaly) bool) bool {
	for _, p := range next(h.commits) {
		for _, c := range h.runs(p, nil) {
			h.push(c)
			more := true
			if cycle := h.cycle(); cycle != nil {
				a := anomaly{cycle: cycle}
				for _, c := range h.commits {
					a.order = append(a.order, c.program)
				}
				more = yield(a)
			} else if n > 1 {
				more = h.anomalies(n-1, next, yield)
			}
			if h.pop(); !more {
				return false
			}
		}
	}
	return true
}

// anyOf allows any number of instances of each program.
func anyOf(programs []*program.Program) func([]commit) []*program.Program {
	return func([]commit) []*program.Program { return programs }
}

// eachOf allows each program as often as it is listed.
func eachOf(programs []*program.Program) func([]commit) []*program.Program {
	return func(commits []commit) []*program.Program {
		left := slices.Clone(programs)
		for _, c := range commits {
			i := slices.Index(left, c.program)
			left = slices.Delete(left, i, i+1)
		}
		return left
	}
}

// serializable reports whether there is no anomaly among n transactions.
func (h *history) serializable(n int, next func([]commit) []*program.Program) bool {
	return h.anomalies(n, next, func(anomaly) bool { return false })
}

// rowLocksConflict is the manual's table "Conflicting Row-Level Locks".
func rowLocksConflict(held, wanted program.RowLock) bool {
	return [...][5]bool{
		program.ForKeyShare:    {program.ForUpdate: true},
		program.ForShare:       {program.ForNoKeyUpdate: true, program.ForUpdate: true},
		program.ForNoKeyUpdate: {program.ForShare: true, program.ForNoKeyUpdate: true, program.ForUpdate: true},
		program.ForUpdate:      {false, true, true, true, true},
	}[held][wanted]
}

// tableLocksConflict is the manual's list "Table-Level Lock Modes". held has a bit
// for each mode.
func tableLocksConflict(held uint16, wanted program.TableLock) bool {
	for ; held != 0; held &= held - 1 {
		weak, strong := program.TableLock(bits.TrailingZeros16(held)), wanted
		if weak > strong {
			weak, strong = strong, weak
		}
		weakest := [...]program.TableLock{
			program.ShareUpdateExclusive: program.ShareUpdateExclusive,
			program.Share:                program.RowExclusive,
			program.ShareRowExclusive:    program.RowExclusive,
			program.Exclusive:            program.RowShare,
			program.AccessExclusive:      program.AccessShare,
		}[strong]
		if weakest != 0 && weak >= weakest && weak != program.Share || weak == program.Share && strong > weak {
			return true
		}
	}
	return false
}
