package robust

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A Workload is a set of programs on one engine. It caches what it works out, and
// shares that with the workloads made from it, so none of them is safe for
// concurrent use, and their programs must not be changed.
type Workload struct {
	engine Engine
	*base
	// A few changes lie over the base, so that trying one costs little.
	changed map[int]*unit
	aliases map[*program.Program]int
	overlay layer

	answers   map[question]bool
	cutShort  map[int]bool       // by place
	witnesses map[int][]*Witness // likewise
	recent    *approaches
}

type base struct {
	units  []*unit
	places map[*program.Program]int
	index  layer
	// exempted holds the places of the programs that an exemption names.
	exempted  map[int]bool
	maxEffort int // of one search
	scratch   *cycle
}

// maxOverlay is how many changes are laid over a base before it is built anew.
const maxOverlay = 32

// New returns the workload of programs, each at its own level.
func New(programs []*program.Program, engine Engine) *Workload {
	w := &Workload{engine: engine, base: &base{places: make(map[*program.Program]int, len(programs))}}
	for i, p := range programs {
		w.places[p] = i
	}
	units := make([]*unit, len(programs))
	for i, p := range programs {
		units[i] = w.newUnit(i, p)
	}
	return newWorkload(engine, units, w.places)
}

func newWorkload(engine Engine, units []*unit, places map[*program.Program]int) *Workload {
	b := &base{units: units, places: places, index: newLayer(units), exempted: map[int]bool{}}
	b.maxEffort, b.scratch = baseEffort+effortPerProgram*len(units), &cycle{cast: new([idL + 1]instance)}
	for _, u := range units {
		for _, e := range u.exemptions {
			b.exempted[e.other] = true
		}
	}
	return &Workload{engine: engine, base: b, answers: map[question]bool{}}
}

func (w *Workload) newUnit(place int, p *program.Program) *unit {
	u := &unit{place: place, program: p, level: w.engine.Meaning(p.Level), compiled: new(compilation)}
	for _, e := range p.Exempt {
		if other, ok := w.placeOf(e.Other); ok {
			u.exemptions = append(u.exemptions, exemption{other, e.Table})
		}
	}
	return u
}

func (w *Workload) placeOf(p *program.Program) (int, bool) {
	if place, ok := w.aliases[p]; ok {
		return place, true
	}
	place, ok := w.places[p]
	return place, ok
}

// unitOf returns the unit in the place of p, which may have been replaced.
func (w *Workload) unitOf(p *program.Program) *unit {
	place, ok := w.placeOf(p)
	if !ok {
		panic("robust: " + p.Name + " is not in the workload")
	}
	return w.unitAt(place)
}

func (w *Workload) unitAt(place int) *unit {
	if u := w.changed[place]; u != nil {
		return u
	}
	return w.units[place]
}

func (w *Workload) has(u *unit) bool { return len(w.changed) == 0 || w.unitAt(u.place) == u }

func (w *Workload) inhabits(g *group) bool {
	return slices.ContainsFunc(g.members, func(m member) bool { return w.has(m.unit) })
}

func (w *Workload) allUnits() []*unit {
	units := slices.Clone(w.units)
	for place, u := range w.changed {
		units[place] = u
	}
	return units
}

// groupsOn returns the groups that may touch row in table, and perhaps others.
func (w *Workload) groupsOn(table *program.Table, row image) []*group {
	groups := w.index[table].near(row)
	if more := w.overlay[table].near(row); more != nil {
		return slices.Concat(groups, more)
	}
	return groups
}

// Programs returns the workload's programs in their order.
func (w *Workload) Programs() []*program.Program { return programsOf(w.allUnits()) }

func programsOf(units []*unit) []*program.Program {
	var programs []*program.Program
	for _, u := range units {
		programs = append(programs, u.program)
	}
	return programs
}

// Level returns the level of p in w, as the engine means it.
func (w *Workload) Level(p *program.Program) program.Level { return w.unitOf(p).level }

// WithLevels returns w with the given programs at other levels.
func (w *Workload) WithLevels(levels map[*program.Program]program.Level) *Workload {
	changes := map[int]*unit{}
	for p, level := range levels {
		if u := *w.unitOf(p); u.level != w.engine.Meaning(level) {
			u.level = w.engine.Meaning(level)
			changes[u.place] = &u
		}
	}
	return w.with(changes, w.aliases)
}

// Replace returns w with each key replaced by its value, in the same place and at
// the new program's own level. The old program stays a name for the new one, in
// exemptions and in calls of methods.
func (w *Workload) Replace(with map[*program.Program]*program.Program) *Workload {
	named := &Workload{engine: w.engine, base: w.base, aliases: map[*program.Program]int{}}
	maps.Copy(named.aliases, w.aliases)
	for old, p := range with {
		named.aliases[p] = w.unitOf(old).place
	}
	changes := map[int]*unit{}
	for _, p := range with {
		changes[named.aliases[p]] = named.newUnit(named.aliases[p], p)
	}
	return w.with(changes, named.aliases)
}

func (w *Workload) with(changes map[int]*unit, aliases map[*program.Program]int) *Workload {
	if len(changes) == 0 {
		return w
	}
	next := &Workload{engine: w.engine, base: w.base, changed: map[int]*unit{}, aliases: aliases, answers: map[question]bool{}}
	maps.Copy(next.changed, w.changed)
	maps.Copy(next.changed, changes)
	if len(next.changed) > maxOverlay {
		rebuilt := newWorkload(w.engine, next.allUnits(), w.places)
		rebuilt.aliases = aliases
		return rebuilt
	}
	next.overlay = newLayer(slices.SortedFunc(maps.Values(next.changed), byPlace))
	return next
}

func byPlace(u, v *unit) int { return cmp.Compare(u.place, v.place) }

// inExemption reports whether an exemption may involve u.
func (w *Workload) inExemption(u *unit) bool {
	for _, v := range w.changed {
		if len(v.exemptions) > 0 {
			return true
		}
	}
	return len(u.exemptions) > 0 || w.exempted[u.place]
}

// Neighbours returns the programs that use a table that p uses, p among them.
func (w *Workload) Neighbours(p *program.Program) []*program.Program {
	return programsOf(w.neighbours(w.unitOf(p)))
}

func (w *Workload) neighbours(of ...*unit) []*unit {
	units := slices.Clone(of)
	seen := map[*program.Table]bool{}
	for _, u := range of {
		for _, table := range tablesOf(u.program) {
			for _, s := range [...]*shelf{w.index[table], w.overlay[table]} {
				if s != nil && !seen[table] {
					units = append(units, s.units...)
				}
			}
			seen[table] = true
		}
	}
	units = slices.DeleteFunc(units, func(u *unit) bool { return !w.has(u) })
	slices.SortFunc(units, byPlace)
	return slices.Compact(units)
}

// Exposure returns the tables on which p has a plain read of something that is
// written. With none, p is robust whatever the levels and the locks of the others.
func (w *Workload) Exposure(p *program.Program) []*program.Table {
	var tables []*program.Table
	for _, b := range w.unitOf(p).body().ops {
		if !slices.Contains(tables, b.Table) && len(w.openings(b)) > 0 {
			tables = append(tables, b.Table)
		}
	}
	return tables
}

// Robust reports whether p is known to have no stale read.
func (w *Workload) Robust(p *program.Program) bool { return w.Judge(p) == Safe }

// Witnesses returns the worst witness of each stale read of p, by site.
func (w *Workload) Witnesses(p *program.Program) []*Witness {
	u := w.unitOf(p)
	found, known := w.witnesses[u.place]
	if !known {
		if w.witnesses == nil {
			w.witnesses = map[int][]*Witness{}
		}
		found = w.search(u).all(noLimit)
		w.witnesses[u.place] = found
	}
	return slices.Clone(found)
}

// WorseThan returns the first witness of p that is worse than the limit of its read,
// or nil. The fewer and the worse those wanted, the quicker it is.
func (w *Workload) WorseThan(p *program.Program, limit func(Site) Category) *Witness {
	s := w.search(w.unitOf(p))
	s.glancing = len(s.p.body().ops) >= longProgram
	for _, b := range s.p.body().ops {
		if !b.isRead() {
			continue
		}
		if found := s.worst(b, limit(b.site)); found != nil {
			return found
		}
	}
	return nil
}

// WitnessesAmong is Witnesses for the cycles whose S or L satisfies among. To ask
// this of many programs, use [Workload.Among].
func (w *Workload) WitnessesAmong(p *program.Program, among func(*program.Program) bool) []*Witness {
	return w.Among(among)(p)
}

// Among returns a function like Witnesses for the cycles whose S or L satisfies
// among. Its calls share the work of picking those programs out.
func (w *Workload) Among(among func(*program.Program) bool) func(*program.Program) []*Witness {
	picked := map[*group]*group{}
	pick := func(g *group) *group {
		if picked[g] == nil {
			picked[g] = g.where(func(m member) bool { return among(m.unit.program) })
		}
		return picked[g]
	}
	return func(p *program.Program) []*Witness {
		s := w.search(w.unitOf(p))
		s.pick = pick
		return s.all(noLimit)
	}
}
