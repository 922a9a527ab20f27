package repair

import (
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
)

// reach says whose reads a change can make stale. Without it each trial would
// search all the users of a table that everyone shares.
type reach struct {
	// exposure has the tables on which a transaction's reads can be overtaken at all.
	exposure map[*check.Transaction][]*program.Table
	exposed  []*check.Transaction
	// users has every transaction by its tables, and writers and watched only the
	// exposed ones that write the table, or that use it and are serializable.
	users, writers, watched map[*program.Table][]*check.Transaction
}

func (a *advisor) newReach() *reach {
	type byTable = map[*program.Table][]*check.Transaction
	r := &reach{exposure: map[*check.Transaction][]*program.Table{}, users: byTable{}, writers: byTable{}, watched: byTable{}}
	for _, t := range a.result.Transactions {
		r.exposure[t] = a.base.Exposure(t.Program)
		exposed := len(r.exposure[t]) > 0
		if exposed {
			r.exposed = append(r.exposed, t)
		}
		for table, n := range writeCounts(t.Program) {
			r.users[table] = append(r.users[table], t)
			if exposed && n > 0 {
				r.writers[table] = append(r.writers[table], t)
			}
			if exposed && a.level(t) == program.Serializable {
				r.watched[table] = append(r.watched[table], t)
			}
		}
	}
	return r
}

// writeCounts returns the number of p's writes to each table that it uses.
func writeCounts(p *program.Program) map[*program.Table]int {
	counts := map[*program.Table]int{}
	for _, step := range p.Steps {
		for _, access := range step.Accesses {
			n := counts[access.Table]
			if access.Kind.Writes() {
				n++
			}
			counts[access.Table] = n
		}
	}
	return counts
}

// affected returns the other transactions in which the change can make a read stale.
func (tr *trial) affected(changed []*check.Transaction) []*check.Transaction {
	if tr.reach == nil {
		tr.reach = tr.newReach()
	}
	var affected []*check.Transaction
	if tr.addsWrites {
		affected = append(affected, tr.reach.exposed...)
	}
	for _, t := range changed {
		// When t waits at a read, its level and its locks decide whether a writer of
		// what it read can commit first.
		for _, table := range tr.reach.exposure[t] {
			affected = append(affected, tr.reach.writers[table]...)
		}
		before := writeCounts(t.Program)
		for table := range before {
			switch tr.level(t) {
			case program.Serializable: // the server watched over its peers
				affected = append(affected, tr.reach.watched[table]...)
			case program.TwoPhaseLocking: // its reads locked
				affected = append(affected, tr.reach.users[table]...)
			}
		}
		if p := tr.programs[t]; p != nil {
			for table, n := range writeCounts(p) {
				if n > before[table] {
					affected = append(affected, tr.reach.users[table]...)
				}
			}
		}
	}
	return without(tr.inOrder(affected), changed...)
}
