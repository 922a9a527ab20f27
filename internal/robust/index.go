package robust

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// A unit is a program at one level.
type unit struct {
	place      int // in the workload's list
	program    *program.Program
	level      program.Level
	compiled   *compilation // which the program's units share
	exemptions []exemption
}

// A compilation is a body that is made when it is first needed.
type compilation struct{ body *body }

func (u *unit) body() *body {
	if u.compiled.body == nil {
		u.compiled.body = compile(u.program.Steps)
	}
	return u.compiled.body
}

type exemption struct {
	other int
	table *program.Table
}

// exempt reports whether the user has ruled out the conflicts of u and v on table.
func exempt(u, v *unit, table *program.Table) bool {
	names := func(u, v *unit) bool {
		return slices.ContainsFunc(u.exemptions, func(e exemption) bool {
			return e.other == v.place && (e.table == nil || e.table == table)
		})
	}
	return names(u, v) || names(v, u)
}

// A layer indexes units by the tables that they use.
type layer map[*program.Table]*shelf

func newLayer(units []*unit) layer {
	l := layer{}
	for _, u := range units {
		for _, table := range tablesOf(u.program) {
			if l[table] == nil {
				l[table] = &shelf{table: table}
			}
			l[table].units = append(l[table].units, u)
		}
	}
	return l
}

func tablesOf(p *program.Program) []*program.Table {
	var tables []*program.Table
	seen := map[*program.Table]bool{nil: true}
	for _, step := range p.Steps {
		for i := range step.Accesses {
			if table := step.Accesses[i].Table; !seen[table] {
				seen[table] = true
				tables = append(tables, table)
			}
		}
	}
	return tables
}

// A shelf holds the operations on one table. It is sorted when first asked.
type shelf struct {
	table  *program.Table
	units  []*unit
	groups []*group
	// Many groups are told apart by their constants in one column.
	column   string
	pinned   map[string][]*group
	unpinned []*group
	// met holds the conflicts of a shape with the groups.
	met map[approach][]link
}

type approach struct {
	shape    string
	outwards bool
}

// A group is operations of one shape, in units that the rule treats alike. What
// follows from the shape is decided once for them all, which is what keeps a table
// that every program uses from costing the square of their number.
type group struct {
	traits
	model   *operation
	members []member // by place

	lacking map[companion]*group
	sharing map[*group][]*unit
}

type traits struct {
	shape      string
	level      program.Level
	writes     bool
	deferrable bool
	exclusive  string
}

type member struct {
	unit *unit
	op   *operation
}

// crowd is the size from which it pays to remember things about a list.
const crowd = 16

func (s *shelf) sort() {
	s.pinned, s.met = map[string][]*group{}, map[approach][]link{}
	byTraits := map[traits]*group{}
	for _, u := range s.units {
		for _, op := range u.body().on(s.table) {
			if op.Table != s.table || op.Kind == program.LockTable {
				continue
			}
			t := traits{op.shape(), u.level, u.body().writes, u.program.Deferrable, strings.Join(u.program.Exclusive, "\x00")}
			if byTraits[t] == nil {
				byTraits[t] = &group{traits: t, model: op}
				s.groups = append(s.groups, byTraits[t])
			}
			byTraits[t].members = append(byTraits[t].members, member{u, op})
		}
	}
	if len(s.groups) < crowd {
		return
	}
	s.column = mostConstantColumn(s.groups)
	for _, g := range s.groups {
		if t := g.model.touched().term(s.column); isExact(t) {
			s.pinned[t.Text] = append(s.pinned[t.Text], g)
		} else {
			s.unpinned = append(s.unpinned, g)
		}
	}
}

func mostConstantColumn(groups []*group) string {
	counts := map[string]int{}
	seen := map[program.Equality]bool{}
	best := ""
	for _, g := range groups {
		for _, e := range g.model.touched().equal {
			if isExact(e.Term) && !seen[e] {
				seen[e] = true
				if counts[e.Column]++; counts[e.Column] > counts[best] {
					best = e.Column
				}
			}
		}
	}
	return best
}

// touched returns what holds for every row in which op can meet another operation.
func (op *operation) touched() image {
	if op.Kind == program.Insert {
		return op.inserted()
	}
	return op.sought.only(func(column string) bool {
		// A freed key can be taken by a row that differs in everything else.
		for i := range keyCount(op.Table) {
			if key := keyAt(op.Table, i); op.frees(key.Columns) && !slices.Contains(key.Equal, column) {
				return false
			}
		}
		return op.deletes() || !hasColumn(op.changes, column)
	})
}

// near returns the groups that may touch row, and perhaps others.
func (s *shelf) near(row image) []*group {
	if s == nil {
		return nil
	}
	if s.pinned == nil {
		s.sort()
	}
	if t := row.term(s.column); s.column != "" && isExact(t) {
		return slices.Concat(s.pinned[t.Text], s.unpinned)
	}
	return s.groups
}

// links returns the conflicts from an operation like op to the groups if outwards is
// set, and otherwise those from the groups to it.
func (s *shelf) links(op *operation, outwards bool) []link {
	if s == nil {
		return nil
	}
	key := approach{op.shape(), outwards}
	links, known := s.met[key]
	if known {
		return links
	}
	for _, g := range s.near(op.touched()) {
		from, to := op, g.model
		if !outwards {
			from, to = to, from
		}
		for _, c := range conflicts(from, to) {
			links = append(links, link{conflict: c, group: g, opens: outwards})
		}
	}
	s.met[key] = links
	return links
}

// of returns the group's members in u.
func (g *group) of(u *unit) []member {
	search := func(place int) int {
		i, _ := slices.BinarySearchFunc(g.members, place, func(m member, place int) int { return cmp.Compare(m.unit.place, place) })
		return i
	}
	if found := g.members[search(u.place):search(u.place+1)]; len(found) > 0 && found[0].unit == u {
		return found
	}
	return nil
}

func (g *group) inOneUnit() bool { return g.members[0].unit == g.members[len(g.members)-1].unit }

func (g *group) inFewUnits() bool { return len(g.members) < crowd || len(g.unitsAlsoIn(g)) < crowd }

// alongWith returns the group's members that one path can run together with m.
func (g *group) alongWith(m member) []member {
	members, body := g.of(m.unit), m.unit.body()
	apart := func(other member) bool { return !body.together(m.op, other.op) }
	if !slices.ContainsFunc(members, apart) {
		return members
	}
	var kept []member
	for _, other := range members {
		if !apart(other) {
			kept = append(kept, other)
		}
	}
	return kept
}

// unitsAlsoIn returns the units that have members in both groups.
func (g *group) unitsAlsoIn(h *group) []*unit {
	if len(h.members) < len(g.members) {
		g, h = h, g
	}
	units, known := g.sharing[h]
	if known {
		return units
	}
	for i, m := range g.members {
		if (i == 0 || m.unit != g.members[i-1].unit) && h.of(m.unit) != nil {
			units = append(units, m.unit)
		}
	}
	if len(g.members) >= crowd {
		if g.sharing == nil {
			g.sharing = map[*group][]*unit{}
		}
		g.sharing[h] = units
	}
	return units
}

// only returns a group of some of g's members.
func (g *group) only(members []member) *group {
	return &group{traits: g.traits, model: g.model, members: members}
}

func (g *group) where(keep func(member) bool) *group {
	kept := g.only(nil)
	for _, m := range g.members {
		if keep(m) {
			kept.members = append(kept.members, m)
		}
	}
	return kept
}

// A companion describes an operation by its relation to a member of a group: its
// shape, the variables that they share, and which comes first.
type companion struct {
	table  *program.Table
	shape  string
	shared string
	order  int
}

func companionOf(op, other *operation) companion {
	shared := make([]rune, len(other.variables))
	for i, v := range other.variables {
		shared[i] = rune(slices.Index(op.variables, v) + 1)
	}
	return companion{other.Table, other.shape(), string(shared), cmp.Compare(other.at, op.at)}
}

// without returns the members that can run with no such companion.
func (g *group) without(c companion) *group {
	if g.lacking[c] == nil {
		if g.lacking == nil {
			g.lacking = map[companion]*group{}
		}
		g.lacking[c] = g.where(func(m member) bool {
			body := m.unit.body()
			return !slices.ContainsFunc(body.on(c.table), func(other *operation) bool {
				return other.shape() == c.shape && companionOf(m.op, other) == c && !body.passes([]*operation{m.op}, other)
			})
		})
	}
	return g.lacking[c]
}
