package sqlaccess

import (
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// The limits on what one statement may set off.
const (
	// maxWork bounds its tables and nested statements.
	maxWork = 20000
	// maxNesting bounds the views, functions and triggers that lie inside one another.
	maxNesting = 40
)

// A reader builds the step graph of one statement and all that it sets off.
type reader struct {
	*Session
	effect Effect
	// frontier is the steps after which the next one runs.
	frontier []int
	// born is the new variables that wait for the next step.
	born []program.Variable

	via    []string
	active []*schema.Function
	work   int
	// trips lists the foreign keys' actions that are under way.
	trips []trip
	// volatileCalls counts the routines entered that take snapshots of their own.
	volatileCalls int
	// failing is set while reading statements that raise an error or are rolled back.
	failing bool
}

func (s *Session) newReader() *reader { return &reader{Session: s} }

func (r *reader) finish() *Effect {
	r.effect.Exits = r.frontier
	return &r.effect
}

// gap records something that could not be read. The detail is a clause.
func (r *reader) gap(cause script.Cause, format string, args ...any) {
	g := Gap{Cause: cause, Detail: fmt.Sprintf(format, args...)}
	if n := len(r.via); n > 0 && cause != script.Limit {
		g.Detail = "in " + r.via[n-1] + ", " + g.Detail
	}
	r.addGap(g)
}

func (r *reader) addGap(g Gap) {
	if !slices.Contains(r.effect.Gaps, g) {
		r.effect.Gaps = append(r.effect.Gaps, g)
	}
}

// through runs read inside a view, routine or constraint, if the limits allow.
func (r *reader) through(name string, read func()) {
	switch {
	case r.work > maxWork:
		r.gap(script.Limit, "the statement sets off more than the limit of %d tables and statements", maxWork)
	case len(r.via) >= maxNesting:
		r.gap(script.Limit, "views, functions and triggers nest deeper than the limit of %d", maxNesting)
	default:
		r.work++
		r.at(append(slices.Clip(r.via), name), read)
	}
}

// at runs read with via as the way to it.
func (r *reader) at(via []string, read func()) {
	outer := r.via
	r.via = via
	read()
	r.via = outer
}

// fresh returns a variable that gets its value at the next step.
func (r *reader) fresh() program.Variable {
	v := r.next()
	r.born = append(r.born, v)
	return v
}

func (r *reader) add(step Step) int {
	i := len(r.effect.Steps)
	step.Born, r.born = r.born, nil
	for j := range step.Accesses {
		step.Accesses[j].Undone = step.Accesses[j].Undone || r.failing
	}
	r.effect.Steps = append(r.effect.Steps, step)
	r.jump(i)
	r.frontier = []int{i}
	return i
}

// addIfNeeded adds step unless it would do nothing.
func (r *reader) addIfNeeded(step Step) {
	if len(step.Accesses) > 0 || step.Unlocks || len(r.born) > 0 || len(r.effect.Steps) == 0 {
		r.add(step)
	}
}

// jump ends the current paths with an edge to a step.
func (r *reader) jump(to int) {
	for _, from := range r.frontier {
		r.effect.Steps[from].Next = append(r.effect.Steps[from].Next, to)
	}
	r.frontier = nil
}

// rejoin adds other paths to the current ones.
func (r *reader) rejoin(paths []int) {
	r.frontier = slices.Concat(r.frontier, paths)
	slices.Sort(r.frontier)
	r.frontier = slices.Compact(r.frontier)
}

// maybe reads something that runs once or not at all.
func (r *reader) maybe(read func()) {
	r.addIfNeeded(Step{})
	skipping := r.frontier
	read()
	r.addIfNeeded(Step{})
	r.rejoin(skipping)
}

// repeat reads something that runs any number of times.
func (r *reader) repeat(read func()) {
	r.addIfNeeded(Step{})
	head := r.add(Step{})
	read()
	r.addIfNeeded(Step{})
	r.frontier = slices.DeleteFunc(slices.Clone(r.frontier), func(i int) bool { return i == head })
	r.jump(head)
	r.frontier = []int{head}
}

// A frequency is how often something runs.
type frequency uint8

const (
	once frequency = iota
	atMostOnce
	anyNumber
)

func (r *reader) run(f frequency, read func()) {
	switch f {
	case once:
		read()
	case atMostOnce:
		r.maybe(read)
	case anyNumber:
		r.repeat(read)
	}
}

// failAnywhere lets control go on from every step since first.
func (r *reader) failAnywhere(first int) {
	var all []int
	for i := first; i < len(r.effect.Steps); i++ {
		all = append(all, i)
	}
	r.rejoin(all)
}
