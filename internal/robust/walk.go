package robust

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// A trail is the units that a walk has entered, in that order.
type trail struct {
	units []*unit
	has   map[*unit]bool
}

func (t *trail) add(u *unit) {
	if t.has == nil {
		t.has = map[*unit]bool{}
	}
	if !t.has[u] {
		t.units, t.has[u] = append(t.units, u), true
	}
}

// membersOf returns the members of g that are on the trail.
func (t *trail) membersOf(g *group) []member {
	if len(g.members) <= len(t.units) {
		return g.where(func(m member) bool { return t.has[m.unit] }).members
	}
	var members []member
	for _, u := range t.units {
		members = append(members, g.of(u)...)
	}
	return members
}

// A walk follows conflicts from one end of a cycle towards the other: from S along
// them, or from L against them.
type walk struct {
	*search
	b             *operation
	into          conflict // any of the conflicts into P's closing operation
	starts, goals []link

	budget         int
	tested, queued map[arrivalKey]bool
	left           map[exit]bool
	scratch        equalities
	admitted       map[tiedGoal]bool
	leading        map[*unit]bool
	direct         bool // S must conflict with L
	queue, hinted  []*arrival
	found          *Witness
	// beyond is the trail of the last walk from the other end.
	trail, beyond trail
}

// An exit is all that decides where the conflicts of an operation lead.
type exit struct {
	table        *program.Table
	shape, known string
	bound, first bool
	exempt       *unit
}

// A position is an instance that the walk has entered by one of its operations.
type position struct {
	member
	// known holds, for each variable of that operation, the term of P or the
	// constant that the conflicts so far force it to equal.
	known []program.Term
	start end
	came  *arrival // nil at the start
	// bound is set if the instance must commit on the far side of P's commit from
	// the walk's goal: after it on a walk from S, and before it on a walk from L.
	bound bool
}

// An arrival is a conflict from a position to every member of a group.
type arrival struct {
	link  // whose own operation is the position's
	from  *position
	known []program.Term
	bound bool // as for a position, for the members
	next  int  // the first member that has not been entered
}

type arrivalKey struct {
	group *group
	known string
	bound bool
	// plain is set, on a walk from L, if the members may reach back by the conflict.
	plain  bool
	exempt *unit
}

func (k *walk) spend() bool {
	k.effort += effortPerCycle
	if k.budget = max(k.budget-1, -1); k.tired() {
		k.budget = -1
	}
	return k.budget >= 0 && k.found == nil
}

// part returns P with both its operations in the cycle.
func (k *walk) part() *cycle {
	c := k.newCycle(k.b)
	c.p.take(k.into, false)
	return c
}

// eachStart visits the admitted members of the starting links.
func (k *walk) eachStart(visit func(*position)) {
	for _, l := range k.starts {
		for _, m := range l.group.members {
			if !k.spend() {
				return
			}
			if !k.w.has(m.unit) {
				continue
			}
			c := k.part()
			if in := c.attach(end{l, m}); c.ruledOut() == nil {
				visit(&position{member: m, known: c.eq.knownOf(in.id, m.op), start: end{l, m}, bound: !l.opens && l.how == Inside})
			}
		}
	}
}

// knownOf returns, for each variable of op in an instance, the term of P or the
// constant that it must equal. It returns nil if there is none for any.
func (e *equalities) knownOf(instance int, op *operation) []program.Term {
	var known []program.Term
	for i, v := range op.variables {
		if t := e.express(instance, v, idP); t.Kind != program.Unknown {
			if known == nil {
				known = make([]program.Term, len(op.variables))
			}
			known[i] = t
		}
	}
	return known
}

// assume records what knownOf has returned, and reports whether it can.
func (e *equalities) assume(instance int, op *operation, known []program.Term) bool {
	for i, t := range known {
		if !e.unify(instance, program.Of(op.variables[i]), idP, t) {
			return false
		}
	}
	return true
}

// enter puts op on the path of an instance, with what is known of its variables.
func (c *cycle) enter(in *instance, op *operation, known []program.Term) {
	in.through = append(in.through, op)
	c.impossible = c.impossible || !c.eq.assume(in.id, op, known)
}

// eachArrival visits the conflicts that lead on from a position, except by exits that
// the walk has left by. visit reports whether it wants to see the arrival again.
func (k *walk) eachArrival(at *position, visit func(arrival, arrivalKey) (again bool)) {
	forward := at.start.opens
	k.trail.add(at.unit)
	for _, op := range at.unit.body().along(at.op) {
		if op.Table == nil {
			continue
		}
		way := k.exitOf(at, op)
		if k.left[way] {
			continue
		}
		if !k.spend() {
			return
		}
		again := at.bound && forward // then the rest of the instance matters too
		for l := range k.w.links(op, forward) {
			if k.found != nil || !k.leadsOn(l.group) {
				continue
			}
			if known, ok := k.carry(at, l); ok {
				a := arrival{link: l, from: at, known: known, bound: at.bound && (!forward || !k.leavesEarly(at, l.conflict))}
				again = visit(a, k.keyOf(&a)) || again
			}
		}
		k.left[way] = !again
	}
}

func (k *walk) exitOf(at *position, op *operation) exit {
	known := make([]byte, 0, 64)
	for _, v := range op.variables {
		var t program.Term
		if i := slices.Index(at.op.variables, v); i >= 0 && at.known != nil {
			t = at.known[i]
		}
		known = appendTerm(known, t)
	}
	return exit{op.Table, op.shape(), string(known), at.bound, at.came == nil, k.exempted(at.unit)}
}

// leavesEarly reports whether the instance at a position reaches back by edge.
func (k *walk) leavesEarly(at *position, edge conflict) bool {
	c := k.part()
	in := c.instance(at.unit, idS)
	c.enter(in, at.op, at.known)
	in.through = append(in.through, edge.from)
	return c.reachesBack(in, edge)
}

// leadsOn reports whether a group can have a goal or an instance of the chain. It
// looks only at a group of one long program, which a walk may meet very often.
func (k *walk) leadsOn(g *group) bool {
	u := g.members[0].unit
	if !g.inOneUnit() || len(u.body().ops) < longProgram {
		return true
	}
	leads, known := k.leading[u]
	if !known {
		leads = !k.direct && k.mayEverJoin(u) || slices.ContainsFunc(k.goals, func(l link) bool { return l.group.of(u) != nil })
		k.leading[u] = leads
	}
	return leads
}

// mayEverJoin is condition 5 for u, whichever conflicts bring it into the cycle.
func (s *search) mayEverJoin(u *unit) bool {
	may, known := s.joining[u]
	if !known {
		c := s.newCycle(nil)
		may = c.mayJoinChain(c.instance(u, idS))
		s.joining[u] = may
	}
	return may
}

// carry works out what is known beyond a conflict, and reports whether it can occur.
func (k *walk) carry(at *position, l link) ([]program.Term, bool) {
	const here, there = idS, idL
	eq := &k.scratch
	eq.cells = eq.cells[:0]
	from, to := here, there
	if !l.opens {
		from, to = to, from
	}
	if !eq.assume(here, at.op, at.known) || !eq.force(l.conflict, from, to) {
		return nil, false
	}
	return eq.knownOf(there, l.group.model), true
}

func (k *walk) keyOf(a *arrival) arrivalKey {
	known := make([]byte, 0, 64)
	for _, t := range a.known {
		known = appendTerm(known, t)
	}
	return arrivalKey{a.group, string(known), a.bound, !a.opens && a.bound && isPlainRead(a.conflict), k.exempted(a.from.unit)}
}

func appendTerm(text []byte, t program.Term) []byte {
	if t.Kind == program.Unknown {
		return append(text, '?')
	}
	return appendText(append(strconv.AppendInt(text, int64(t.Variable), 10), ';', byte(t.Kind)), t.Text)
}

// exempted returns u if it matters that a conflict comes from u, and otherwise nil.
func (k *walk) exempted(u *unit) *unit {
	if k.w.inExemption(u) {
		return u
	}
	return nil
}

func (k *walk) mayEnter(a *arrival, u *unit) bool {
	return k.w.has(u) && !exempt(a.from.unit, u, a.group.model.Table)
}

// eachGoal visits the ways in which a member of the arrival can be the other end
// of the cycle, as far as that end alone goes.
func (k *walk) eachGoal(a *arrival, visit func(entered member, goal end)) {
	for _, l := range k.goals {
		if a.opens && a.bound && l.how == Inside {
			continue
		}
		for _, u := range a.group.unitsAlsoIn(l.group) {
			if !k.mayEnter(a, u) {
				continue
			}
			for _, entered := range a.group.of(u) {
				if !k.eachGoalAfter(entered, a.known, l, visit) {
					return
				}
			}
		}
	}
}

// eachGoalAfter is eachGoal for one entry and one link. It reports whether to go on.
func (k *walk) eachGoalAfter(entered member, known []program.Term, l link, visit func(member, end)) bool {
	for _, m := range l.group.alongWith(entered) {
		if !k.admitsGoal(end{l, m}, entered.op, known) {
			continue
		}
		if !k.spend() {
			return false
		}
		c := k.part()
		if c.enter(c.attach(end{l, m}), entered.op, known); c.ruledOut() == nil {
			visit(entered, end{l, m})
		}
	}
	return true
}

// A tiedGoal is a goal with what a walk knows of its variables.
type tiedGoal struct {
	end
	ties string
}

// admitsGoal reports whether a goal passes the rule with what is known of the variables
// of op, on whichever path. In a long program many operations have the same ones.
func (k *walk) admitsGoal(goal end, op *operation, known []program.Term) bool {
	if len(goal.unit.body().ops) < crowd {
		return true
	}
	var ties []byte
	for i, t := range known {
		ties = appendTerm(appendTerm(ties, program.Of(op.variables[i])), t)
	}
	key := tiedGoal{goal, string(ties)}
	admitted, asked := k.admitted[key]
	if !asked && k.spend() {
		c := k.part()
		admitted = c.eq.assume(c.attach(goal).id, op, known) && c.ruledOut() == nil
		k.admitted[key] = admitted
	}
	return admitted
}
