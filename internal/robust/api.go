// Package robust decides whether programs are robust at their isolation levels.
package robust

import "github.com/isolint/isolint/internal/program"

// A Workload is a set of programs on one engine. It caches what it works out, so
// it is not safe for concurrent use, and its programs must not be changed.
type Workload struct {
	programs []*program.Program
	engine   Engine
}

// New returns the workload of programs, each at its own level.
func New(programs []*program.Program, engine Engine) *Workload { return &Workload{programs, engine} }

// Programs returns the workload's programs in their order.
func (w *Workload) Programs() []*program.Program { return w.programs }

// Level returns the level of p in w, as the engine means it.
func (w *Workload) Level(p *program.Program) program.Level { return w.engine.Meaning(p.Level) }

// WithLevels returns w with the given programs at other levels.
func (w *Workload) WithLevels(levels map[*program.Program]program.Level) *Workload { return w }

// Replace returns w with each key replaced by its value, in the same place and at
// the new program's own level. Exemptions that name the old program follow.
func (w *Workload) Replace(with map[*program.Program]*program.Program) *Workload { return w }

// Robust reports whether p has no stale read.
func (w *Workload) Robust(p *program.Program) bool { return false }

// Witnesses returns the worst witness of each stale read of p, by site.
func (w *Workload) Witnesses(p *program.Program) []*Witness { return nil }

// WitnessesAmong is Witnesses for the cycles whose S or L satisfies among.
func (w *Workload) WitnessesAmong(p *program.Program, among func(*program.Program) bool) []*Witness {
	return nil
}

// Neighbours returns the programs that use a table that p uses, p among them.
func (w *Workload) Neighbours(p *program.Program) []*program.Program { return nil }

// Execution spells the witness out.
func (w *Witness) Execution() *Execution { return nil }

// ExclusiveMatters reports whether some read would be stale if p left group.
func (w *Workload) ExclusiveMatters(p *program.Program, group string) bool { return true }

// ExemptionMatters reports whether some read would be stale without p.Exempt[i].
func (w *Workload) ExemptionMatters(p *program.Program, i int) bool { return true }

// A Protection says why a read is not stale, against some of its writers.
type Protection struct {
	Read   Site
	Reason Reason
	// By is the program's own access that protects, if HasBy: the lock, the
	// colliding write or insert, the validating write.
	By    Site
	HasBy bool
	// Against lists the writers that are kept out in this way.
	Against []*program.Program
}

// A Reason is a way in which a read is protected.
type Reason uint8

// The reasons.
const (
	NoWriter          Reason = iota // nobody writes what it reads
	NoCycle                         // it can be overtaken, but no cycle comes back
	Locked                          // a lock keeps the writer out
	FirstUpdaterWins                // the program fails if the writer commits first
	SerializablePeers               // the server aborts one of the serializable transactions
	PreservingLevel                 // s2pl, rcx and six have no stale reads
	UniqueKey                       // both would insert one key
	ForeignKey                      // a child's insert and its parent's delete exclude each other
	VersionCheck                    // a later write checks that the row is unchanged
	SkipsLocked                     // SKIP LOCKED reads only the rows it returns
	FirstRow                        // taking another row away does not change the first
	Assumed                         // an Exclusive group or an Exemption
)

// String returns the reason as a phrase that can follow "safe: ".
func (r Reason) String() string { return "" }

// Protections says what protects each read of p that is not stale, by site.
func (w *Workload) Protections(p *program.Program) []Protection { return nil }

// ReliesOn returns the peers that must keep their levels for the robust program
// p to stay so. With none, p is safe whatever levels its peers have.
func (w *Workload) ReliesOn(p *program.Program) []*program.Program { return nil }

// MinimalLevels returns the least of the engine's levels at which p is robust while
// its peers keep theirs. Only Hegner's order can give more than one.
func (w *Workload) MinimalLevels(p *program.Program) []program.Level { return nil }

// An Allocation gives every program a level.
type Allocation struct {
	// Robust is false if the engine has no robust allocation. Levels is then the
	// nearest attempt, and Obstacles holds a witness for each program it fails.
	Robust    bool
	Levels    map[*program.Program]program.Level
	Obstacles []*Witness
}

// Allocate returns the weakest robust allocation.
func (w *Workload) Allocate() *Allocation { return &Allocation{} }

// Forbids returns a witness that appears when p alone is moved to level, or nil if
// there is none. p is its P, S or L.
func (a *Allocation) Forbids(p *program.Program, level program.Level) *Witness { return nil }

// Pivots returns the programs that are not robust when all run at snapshot isolation.
func (w *Workload) Pivots() []*program.Program { return nil }

// A Graph is the static dependency graph of a workload.
type Graph struct {
	// Arcs has at most one arc for each ordered pair of programs and dependency.
	Arcs      []Arc
	Dangerous []DangerousStructure
}

// An Arc says that an instance of From can be ordered before one of To.
type Arc struct {
	From, To *program.Program
	Edge     Edge
	// Vulnerable is set if the read-write conflict can occur between
	// instances that overlap in time.
	Vulnerable bool
}

// A DangerousStructure is two vulnerable arcs in a row, In → Pivot → Out, on a cycle.
type DangerousStructure struct{ In, Pivot, Out *program.Program }

// Graph returns the dependency graph at the workload's levels.
func (w *Workload) Graph() *Graph { return &Graph{} }
