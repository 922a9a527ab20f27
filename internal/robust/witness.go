package robust

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A Site is one access of a program: Steps[Step].Accesses[Access].
type Site struct{ Step, Access int }

// In returns the access of p that s names.
func (s Site) In(p *program.Program) *program.Access { return &p.Steps[s.Step].Accesses[s.Access] }

func (s Site) compare(t Site) int {
	return cmp.Or(cmp.Compare(s.Step, t.Step), cmp.Compare(s.Access, t.Access))
}

// A Category names an anomaly. Lower values are worse.
type Category uint8

// The categories, worst first.
const (
	LostUpdate Category = iota
	WriteSkew
	Phantom
	ReadOnlyAnomaly
	ReadSkew
	Harmless // no witness has it: as a limit, it leaves none out
)

var categoryNames = [...]string{"lost-update", "write-skew", "phantom", "read-only-anomaly", "read-skew"}

// String returns the category as findings spell it.
func (c Category) String() string { return categoryNames[c] }

// A Witness is a cycle of conflicts that the levels allow, and so a proof that
// its first instance, P, is not robust.
type Witness struct {
	Category Category
	// Instances is the cycle: P, S, the chain, L. With two, S is L.
	Instances []Instance
	// Edges[i] leads from Instances[i] to the next, and the last from L to P.
	// Edges[0].From is the stale read.
	Edges   []Edge
	Closing Closing
	// Overwrite is, for a lost update, P's write of what it read.
	Overwrite Site

	workload  *Workload
	units     []*unit
	conflicts []conflict
	// outlasting is set if an instance of the chain commits after P.
	outlasting bool
}

// categoryOf names the anomaly of a cycle that is no lost update, and whose L is l.
func categoryOf(opening, closing conflict, l *unit) Category {
	switch {
	case !closing.to.isWrite():
		return ReadSkew
	case !l.body().writes:
		return ReadOnlyAnomaly
	case opening.contact == inPlace:
		return WriteSkew
	}
	return Phantom
}

// witness returns the cycle, with the chain and the conflicts that join S to L.
func (c *cycle) witness(chain []*unit, joints []conflict) *Witness {
	w := &Witness{Category: categoryOf(c.opening, c.closing, c.l.unit), Closing: c.how, workload: c.w}
	w.units = slices.Concat([]*unit{c.p.unit, c.s.unit}, chain)
	if c.l != c.s {
		w.units = append(w.units, c.l.unit)
	}
	w.conflicts = slices.Concat([]conflict{c.opening}, joints, []conflict{c.closing})
	for i, u := range w.units {
		w.Instances = append(w.Instances, Instance{Program: u.program, Level: u.level})
		w.Edges = append(w.Edges, w.conflicts[i].edge())
	}
	return w
}

// survivesIn reports whether w must be a witness at the levels of other too. Where
// all its peers run while P waits, their levels matter only if they add locks or
// bring them under the server's watch.
func (w *Witness) survivesIn(other *Workload) bool {
	p := w.units[0]
	for i, u := range w.units {
		level := other.unitAt(u.place).level
		watched := level == program.Serializable && p.level == program.Serializable && (i == 1 || i == len(w.units)-1)
		if level != u.level && (i == 0 || w.Closing == Across || w.outlasting || watched || level == program.TwoPhaseLocking) {
			return false
		}
	}
	return true
}

// movedTo returns w at the levels of a workload in which it survives.
func (w *Witness) movedTo(other *Workload) *Witness {
	moved := *w
	moved.workload, moved.units, moved.Instances = other, nil, nil
	for _, old := range w.units {
		u := other.unitAt(old.place)
		moved.units, moved.Instances = append(moved.units, u), append(moved.Instances, Instance{u.program, u.level})
	}
	return &moved
}

// P returns the program whose read is stale.
func (w *Witness) P() *program.Program { return w.Instances[0].Program }

// S returns the program that overwrites what P read.
func (w *Witness) S() *program.Program { return w.Instances[1].Program }

// L returns the program that closes the cycle.
func (w *Witness) L() *program.Program { return w.Instances[len(w.Instances)-1].Program }

// peers returns S and L.
func (w *Witness) peers() []*unit { return []*unit{w.units[1], w.units[len(w.units)-1]} }

// Read returns P's stale read.
func (w *Witness) Read() Site { return w.Edges[0].From }

// An Instance is one run of a program.
type Instance struct {
	Program *program.Program
	// Level is the level that the run has, as the engine means it.
	Level program.Level
}

// An Edge is a conflict that orders one instance before the next.
type Edge struct {
	From, To Site
	Kind     Dependency
	Table    *program.Table
	// Columns is what both accesses touch. It is empty if they meet only in
	// the existence of a row.
	Columns program.Columns
}

// A Dependency is the sort of a conflict.
type Dependency uint8

// The dependencies.
const (
	ReadWrite  Dependency = iota // From does not see what To writes
	WriteRead                    // To sees what From wrote
	WriteWrite                   // To overwrites what From wrote
)

// String returns "rw", "wr" or "ww".
func (d Dependency) String() string { return [...]string{"rw", "wr", "ww"}[d] }

// A Closing says how L closes the cycle.
type Closing uint8

// The ways to close a cycle.
const (
	Inside Closing = iota // L runs whole while P waits
	Across                // L reads before P commits, and finishes afterwards
)

// An Execution is a witness spelled out so that it can be shown or run.
type Execution struct {
	// Paths holds, for each instance, its steps from Steps[0] to one that
	// commits. A step in a loop may appear more than once.
	Paths [][]int
	// Schedule interleaves the paths. An instance begins with its first event.
	Schedule []Event
	// Equal lists the values that the conflicts force to be the same. Values that
	// are in no class are free, and are best chosen distinct.
	Equal []Class
}

// An Event is one step of one instance, or its commit.
type Event struct {
	Instance int
	// Index is the place in the instance's path, and Step the step there.
	// Both are -1 for a commit.
	Index, Step int
	Commit      bool
	// Waits is set for a step that starts here, takes its snapshot, and gets its locks
	// only just before its instance's next event.
	Waits bool
}

// A Class is a set of variables that hold one value.
type Class struct {
	// Constant is that value, if its Kind is not Unknown.
	Constant program.Term
	Members  []Value
}

// A Value is a term of one instance, as the step at Index of its path sees it.
type Value struct {
	Instance, Index int
	Term            program.Term
}
