package program

// A Level is an isolation level. Whether a transaction may write is kept
// beside it, so Hegner's read-only levels are these with ReadOnly set.
type Level uint8

// The levels of every engine. Their numbers imply no order.
const (
	ReadCommitted   Level = iota
	RepeatableRead        // snapshot isolation
	Serializable          // serializable snapshot isolation
	TwoPhaseLocking       // strict two-phase locking, predicates included
	RCX                   // read committed that aborts when something it read is overwritten
	SIX                   // snapshot isolation that aborts likewise
)

var levelNames = [...]string{"read-committed", "repeatable-read", "serializable", "s2pl", "rcx", "six"}

// String returns the level as directives and JSON spell it.
func (l Level) String() string { return levelNames[l] }

// OneSnapshot reports whether all reads of a transaction share a snapshot.
func (l Level) OneSnapshot() bool { return l == RepeatableRead || l == Serializable || l == SIX }
