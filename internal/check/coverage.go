package check

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// Coverage says how much of an application could be read.
type Coverage struct {
	// Transactions counts the explicit ones, and Statements the calls that run
	// SQL, inside a transaction or not, both in the named packages.
	Transactions, Statements Tally
	// Peers counts the scripts, single statements included, on the databases of the
	// named packages, and Opponents those of them that were not fully read. Verdicts
	// do not hold against what was missed.
	Peers, Opponents int
	// Unread lists what was not fully read of them, by cause and position.
	Unread []Unread
	// Tests and Migrations count the scripts that were left out as such.
	Tests, Migrations int
}

// A Tally divides the things found into those fully read, those read with
// widened accesses, and the rest.
type Tally struct{ Found, Read, Widened int }

// Unread returns the number of the rest.
func (t Tally) Unread() int { return t.Found - t.Read - t.Widened }

// An Unread is one gap, with the transactions that have it.
type Unread struct {
	script.Gap
	Widened      bool
	Transactions []string
}

// A reading is how well something was read. Of two, the greater is worse.
type reading uint8

const (
	read reading = iota
	widened
	unread
)

func readingOf(isWidened bool) reading {
	if isWidened {
		return widened
	}
	return unread
}

func (t *Tally) add(r reading) {
	t.Found++
	switch r {
	case read:
		t.Read++
	case widened:
		t.Widened++
	case unread:
	}
}

// A call identifies a statement for counting: by its site, or by its position
// if it is a bare gap, which has none.
type call struct {
	site     script.Site
	position source.Position
}

// calls returns the worst reading of each of t's calls.
func (t *Transaction) calls() map[call]reading {
	calls := map[call]reading{}
	for _, node := range t.Script.Nodes {
		if node.Statement != nil {
			calls[call{site: node.Statement.Site}] = read
		}
	}
	for _, gap := range t.Derived.Gaps {
		key := call{position: gap.Position}
		if statement := t.statement(gap.Node); statement != nil {
			key = call{site: statement.Site}
		}
		calls[key] = max(calls[key], readingOf(gap.Widened))
	}
	return calls
}

// Statements counts the calls that run SQL in t. A gap counts as one.
func (t *Transaction) Statements() Tally {
	var tally Tally
	for _, r := range t.calls() {
		tally.add(r)
	}
	return tally
}

func (r *Result) countCoverage() {
	c, calls := &r.Coverage, map[call]reading{}
	peers := r.peers()
	c.Peers = len(peers)
	for _, t := range peers {
		if len(t.Derived.Gaps) > 0 {
			c.Opponents++
		}
	}
	for _, t := range r.Listed() {
		worst := read
		for key, reading := range t.calls() {
			calls[key] = max(calls[key], reading)
			worst = max(worst, reading)
		}
		if t.Script.Explicit {
			c.Transactions.add(worst)
		}
	}
	for _, reading := range calls {
		c.Statements.add(reading)
	}
	c.Unread = listUnread(peers)
}

// peers returns the transactions that share a database with a listed one.
func (r *Result) peers() []*Transaction {
	used := map[*Database]bool{}
	for _, t := range r.Listed() {
		used[t.Database] = true
	}
	return slices.DeleteFunc(slices.Clone(r.Transactions), func(t *Transaction) bool { return !used[t.Database] })
}

func listUnread(transactions []*Transaction) []Unread {
	var list []Unread
	index := map[script.Gap]int{}
	for _, t := range transactions {
		for _, gap := range t.Derived.Gaps {
			i, ok := index[gap.Gap]
			if !ok {
				i, index[gap.Gap] = len(list), len(list)
				list = append(list, Unread{Gap: gap.Gap, Widened: gap.Widened})
			}
			list[i].Transactions = append(list[i].Transactions, t.Script.Name)
		}
	}
	for i := range list {
		slices.Sort(list[i].Transactions)
		list[i].Transactions = slices.Compact(list[i].Transactions)
	}
	slices.SortStableFunc(list, func(a, b Unread) int {
		return cmp.Or(cmp.Compare(a.Cause, b.Cause), a.Position.Compare(b.Position))
	})
	return list
}
