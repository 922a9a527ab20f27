package repair

import (
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
)

// reach says whose reads a change can make stale. Without it each trial would
// search all the users of a table that everyone shares.
type reach struct {
	// exposure has the tables on which a transaction's reads can be overtaken at all.
	exposure map[*check.Transaction][]*program.Table
	exposed  []*check.Transaction
	// users has every transaction by its tables. The others have only the exposed
	// ones: those that lock or write the table, and the serializable ones that use it.
	// The table of advisory locks is nil.
	users, lockers, watched map[*program.Table][]*check.Transaction
}

func (a *advisor) newReach() *reach {
	type byTable = map[*program.Table][]*check.Transaction
	r := &reach{exposure: map[*check.Transaction][]*program.Table{}, users: byTable{}, lockers: byTable{}, watched: byTable{}}
	for _, t := range a.result.Transactions {
		r.exposure[t] = a.base.Exposure(t.Program)
		exposed := len(r.exposure[t]) > 0
		if exposed {
			r.exposed = append(r.exposed, t)
		}
		for table, use := range tableUses(t.Program) {
			r.users[table] = append(r.users[table], t)
			if exposed && use.locks {
				r.lockers[table] = append(r.lockers[table], t)
			}
			if exposed && a.level(t) == program.Serializable {
				r.watched[table] = append(r.watched[table], t)
			}
		}
	}
	return r
}

type tableUse struct {
	writes int
	locks  bool
}

func tableUses(p *program.Program) map[*program.Table]tableUse {
	uses := map[*program.Table]tableUse{}
	for _, step := range p.Steps {
		for _, access := range step.Accesses {
			use := uses[access.Table]
			if access.Kind.Writes() {
				use.writes++
			}
			use.locks = use.locks || access.Kind != program.PlainRead
			uses[access.Table] = use
		}
	}
	return uses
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
		affected = append(affected, tr.reachedBy(t)...)
	}
	return without(tr.inOrder(affected), changed...)
}

// reachedBy returns the transactions that may count on what t is today. A lock
// that t adds can only protect them.
func (tr *trial) reachedBy(t *check.Transaction) []*check.Transaction {
	var reached []*check.Transaction
	// While t waits at a read, its level and the time of its snapshot decide
	// whether one that it collides with can commit first.
	_, moves := tr.levels[t]
	unsettled := len(tr.reach.exposure[t]) > 0 && (moves || tr.level(t).OneSnapshot())
	before := tableUses(t.Program)
	for table, use := range before {
		if unsettled && (use.locks || slices.Contains(tr.reach.exposure[t], table)) {
			reached = append(reached, tr.reach.lockers[table]...)
		}
		switch tr.level(t) {
		case program.Serializable: // the server watched over its peers
			reached = append(reached, tr.reach.watched[table]...)
		case program.TwoPhaseLocking: // its reads locked
			reached = append(reached, tr.reach.users[table]...)
		}
	}
	if p := tr.programs[t]; p != nil {
		for table, use := range tableUses(p) {
			if use.writes > before[table].writes {
				reached = append(reached, tr.reach.users[table]...)
			}
		}
	}
	return reached
}
