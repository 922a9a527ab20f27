package robust

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// An Allocation gives every program a level.
type Allocation struct {
	// Robust is false if no robust allocation was found. Levels is then the
	// nearest attempt, and Obstacles holds a witness for each program it fails.
	Robust    bool
	Levels    map[*program.Program]program.Level
	Obstacles []*Witness
	// Undecided, if it is not nil, is a program whose search passed its bound. Robust
	// is then false, and Levels is the levels that the programs have.
	Undecided *program.Program

	w *Workload // at the levels so far
	// suspects lists, by place, the programs that failed when that one was lower.
	suspects map[int][]int
	// failing holds the places of the programs that no level helps.
	failing map[int]bool
	// evidence holds, by place, witnesses that appeared when that program was lower.
	evidence map[int][]*Witness
	// passed holds the programs that have been through a stage since they last moved.
	passed map[stage]bool
}

// A stage is a program's search for cycles of two, or for all.
type stage struct {
	place     int
	pairsOnly bool
}

type levels = map[*program.Program]program.Level

// Allocate returns the weakest robust allocation. Raising a level can break a
// program that relies on a lock, so it works upwards from the lowest level, and
// then takes back the raises that later ones have made needless.
func (w *Workload) Allocate() *Allocation {
	a := &Allocation{
		w:        w.allAt(w.engine.Levels()[0]),
		suspects: map[int][]int{}, failing: map[int]bool{}, evidence: map[int][]*Witness{}, passed: map[stage]bool{},
	}
	// A peer's rise seldom breaks a program, so raiseAll looks at each only until it
	// has passed. Those that are broken after all go round again.
	for a.raiseAll(); ; {
		clear(a.failing)
		for _, found := range a.failures(a.w, a.w.allUnits()) {
			a.failing[found.units[0].place] = true
			a.reopen(found.units[0])
		}
		if !a.raiseAll() {
			break
		}
	}
	for a.Undecided == nil && (a.rescue() || a.lower()) {
		continue
	}
	if a.Undecided != nil {
		a.w = w
	}
	a.Levels = levels{}
	for _, u := range a.w.allUnits() {
		a.Levels[u.program] = u.level
		if a.failing[u.place] {
			a.Obstacles = append(a.Obstacles, a.failures(a.w, []*unit{u})...)
		}
	}
	a.Robust = len(a.Obstacles) == 0 && a.Undecided == nil
	return a
}

func (w *Workload) allAt(level program.Level) *Workload {
	all := levels{}
	for _, p := range w.Programs() {
		all[p] = level
	}
	return w.WithLevels(all)
}

// witness returns one for u in w, or nil. Once a search has passed its bound, no
// more are made, and so every stage soon ends.
func (a *Allocation) witness(w *Workload, u *unit) *Witness {
	if a.Undecided != nil {
		return nil
	}
	s := w.search(u)
	found := s.any()
	if found == nil && s.gaveUp {
		a.Undecided = u.program
	}
	return found
}

// failures returns a witness for each of units that is not robust.
func (a *Allocation) failures(w *Workload, units []*unit) []*Witness {
	var found []*Witness
	for _, u := range units {
		if witness := a.witness(w, u); witness != nil {
			found = append(found, witness)
		}
	}
	return found
}

// raiseAll reports whether it has moved any program.
func (a *Allocation) raiseAll() (moved bool) {
	for a.raiseFailing() || a.raisePeers(true) || a.raisePeers(false) {
		moved = true
	}
	return moved
}

// take returns the programs at level that have not passed a stage, and counts them
// as having passed it.
func (a *Allocation) take(level program.Level, pairsOnly bool) []*unit {
	var units []*unit
	for _, u := range a.w.allUnits() {
		if s := (stage{u.place, pairsOnly}); u.level == level && !a.passed[s] {
			units, a.passed[s] = append(units, u), true
		}
	}
	return units
}

func (a *Allocation) reopen(u *unit) {
	delete(a.passed, stage{u.place, true})
	delete(a.passed, stage{u.place, false})
}

// raiseFailing moves up the programs that fail at the lowest level at which any does.
func (a *Allocation) raiseFailing() bool {
	offered := a.w.engine.Levels()
	for i, level := range offered[:len(offered)-1] {
		raised := levels{}
		for _, found := range a.failures(a.w, a.take(level, false)) {
			raised[found.P()] = offered[i+1]
			a.reopen(found.units[0])
			a.suspect(found.units[0], found)
		}
		if len(raised) > 0 {
			a.w = a.w.WithLevels(raised)
			return true
		}
	}
	return false
}

// suspect remembers that found may be what keeps u from going lower.
func (a *Allocation) suspect(u *unit, found *Witness) {
	a.evidence[u.place] = append(a.evidence[u.place], found)
	if p := found.units[0].place; p != u.place && !slices.Contains(a.suspects[u.place], p) {
		a.suspects[u.place] = append(a.suspects[u.place], p)
	}
}

// rescue tries other levels for a program that still fails, alone or with the L of
// its witness, and keeps those that cure it and break nothing.
func (a *Allocation) rescue() bool {
	cured := false
	for _, place := range slices.Sorted(maps.Keys(a.failing)) {
		if next := a.cure(a.w.unitAt(place)); next != nil {
			a.w, cured = next, true
			delete(a.failing, place)
		}
	}
	return cured
}

func (a *Allocation) cure(u *unit) *Workload {
	offered := a.w.engine.Levels()
	for _, level := range offered {
		w, moved := a.w.WithLevels(levels{u.program: level}), []*program.Program{u.program}
		found := a.witness(w, w.unitOf(u.program))
		// An L that closes across P's commit is stopped either by its locks, at
		// read committed, or by losing to P, on one snapshot.
		for found != nil && found.Closing == Across && !slices.Contains(moved, found.L()) {
			other := offered[0]
			if w.Level(found.L()) == other {
				other = offered[1]
			}
			w, moved = w.WithLevels(levels{found.L(): other}), append(moved, found.L())
			found = a.witness(w, w.unitOf(u.program))
		}
		if found == nil && len(a.newFailures(w, moved)) == 0 {
			return w
		}
	}
	return nil
}

// newFailures returns witnesses that w has because of the moved programs. Their
// neighbours come first, but a chain can carry the harm to any program.
func (a *Allocation) newFailures(w *Workload, moved []*program.Program) []*Witness {
	var units []*unit
	for _, p := range moved {
		units = append(units, w.unitOf(p))
	}
	skipped := maps.Clone(a.failing)
	for _, candidates := range [...][]*unit{w.neighbours(units...), w.allUnits()} {
		candidates = slices.DeleteFunc(candidates, func(u *unit) bool { return skipped[u.place] })
		if found := a.failures(w, candidates); len(found) > 0 {
			return found
		}
		for _, u := range candidates {
			skipped[u.place] = true
		}
	}
	return nil
}

// lower moves down, together, programs that nothing known holds up. It reports
// whether it has moved some, or learnt why one cannot move.
func (a *Allocation) lower() bool {
	batch := levels{}
	var order []*program.Program
	for _, u := range a.w.allUnits() {
		offered := a.w.engine.Levels()
		for _, level := range offered[:slices.Index(offered, u.level)] {
			if !a.failing[u.place] && a.knownWitness(u.program, level) == nil {
				batch[u.program], order = level, append(order, u.program)
				break
			}
		}
	}
	for len(order) > 0 {
		w := a.w.WithLevels(batch)
		broken := a.newFailures(w, order)
		if len(broken) == 0 {
			a.w = w
			return true
		}
		rest := a.withoutCulprits(order, broken)
		if len(order) == 1 {
			a.suspect(a.w.unitOf(order[0]), broken[0])
			return true
		}
		if len(rest) == 0 || len(rest) == len(order) {
			rest = order[:1]
		}
		kept := levels{}
		for _, p := range rest {
			kept[p] = batch[p]
		}
		batch, order = kept, rest
	}
	return false
}

// withoutCulprits drops from moved one program of each witness.
func (a *Allocation) withoutCulprits(moved []*program.Program, broken []*Witness) []*program.Program {
	stays := map[*program.Program]bool{}
	for _, p := range moved {
		stays[p] = true
	}
	for _, found := range broken {
		involved := append(found.peers(), found.units[0])
		if slices.ContainsFunc(involved, func(u *unit) bool { left, ok := stays[u.program]; return ok && !left }) {
			continue
		}
		if i := slices.IndexFunc(involved, func(u *unit) bool { return stays[u.program] }); i >= 0 {
			stays[involved[i].program] = false
			a.suspect(involved[i], found)
		}
	}
	return slices.DeleteFunc(slices.Clone(moved), func(p *program.Program) bool { return !stays[p] })
}

// knownWitness looks for a witness against p at level where one is likely.
func (a *Allocation) knownWitness(p *program.Program, level program.Level) *Witness {
	w := a.w.WithLevels(levels{p: level})
	u := w.unitOf(p)
	counts := func(place int) bool { return place == u.place || !a.failing[place] }
	for _, found := range a.evidence[u.place] {
		if counts(found.units[0].place) && found.survivesIn(w) {
			return found.movedTo(w)
		}
	}
	for _, place := range slices.Concat([]int{u.place}, a.suspects[u.place]) {
		if !counts(place) {
			continue
		}
		if found := a.witness(w, w.unitAt(place)); found != nil {
			a.suspect(u, found)
			return found
		}
	}
	return nil
}

// Forbids returns a witness that appears when p alone is moved to level, or nil if
// there is none. p is its P, S or L.
func (a *Allocation) Forbids(p *program.Program, level program.Level) *Witness {
	defer func(undecided *program.Program) { a.Undecided = undecided }(a.Undecided)
	if found := a.knownWitness(p, level); found != nil {
		return found
	}
	if broken := a.newFailures(a.w.WithLevels(levels{p: level}), []*program.Program{p}); len(broken) > 0 {
		return broken[0]
	}
	return nil
}

// MinimalLevels returns the least of the engine's levels at which p is robust while
// its peers keep theirs. Only Hegner's order can give more than one.
func (w *Workload) MinimalLevels(p *program.Program) []program.Level {
	var minimal []program.Level
	for _, level := range w.engine.Levels() {
		above := slices.ContainsFunc(minimal, func(lower program.Level) bool { return w.engine.Weaker(lower, level) })
		if !above && w.WithLevels(levels{p: level}).Robust(p) {
			minimal = append(minimal, level)
		}
	}
	return minimal
}

// Pivots returns the programs that are not robust when all run at snapshot isolation.
func (w *Workload) Pivots() []*program.Program {
	all := w.allAt(program.RepeatableRead)
	return slices.DeleteFunc(all.Programs(), all.Robust)
}
