package finding

import (
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/source"
)

// A Witness is an interleaving that matches no serial order, as a timeline.
type Witness struct {
	// Instances are the columns. The first has the stale read.
	Instances []Instance
	// Events are the rows, in order of time.
	Events []Event
	// Edges are the cycle: each instance must come before the next in any
	// serial order, and the last before the first.
	Edges []Edge
}

// An Instance is one run of a transaction.
type Instance struct {
	// Label is unique in the witness: "Withdraw", "Withdraw #2".
	Label       string
	Transaction string // the script's name
	Script      string // the script's ID
	Level       program.Level
	Position    source.Position
}

// An Event is a statement or the commit of one instance.
type Event struct {
	Instance int
	Kind     EventKind
	SQL      string // on one line, with … for text that is only known at run time
	Position source.Position
	// Note says what the statement saw or did, where that is part of the cycle.
	Note string
}

// An EventKind is the part that an event plays.
type EventKind string

// The kinds of event.
const (
	Statement EventKind = "statement"  // only on the way
	StaleRead EventKind = "stale-read" // the read at which the finding stands
	Conflict  EventKind = "conflict"   // an end of an edge
	Commit    EventKind = "commit"
)

// An Edge says why one instance must come before another.
type Edge struct {
	From, To int // indexes of Events
	// Row is what the two meet on: "accounts.balance, in the row with the same id".
	Row string
	// Reason is a sentence without its full stop.
	Reason string
}
