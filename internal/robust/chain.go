package robust

import (
	"math"
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// ring finds a cycle in which S and L are different instances. It prefers one in
// which they conflict directly, as long as that is not much harder to find: the two
// searches take turns, with a growing budget, until one succeeds or both are through.
func (s *search) ring(b *operation, openers, closers []link) *Witness {
	s.effort += len(closers)
	triangles := endingsOf(closers)
	chains := slices.Clone(triangles)
	for budget := firstBudget; len(triangles)+len(chains) > 0 && !s.tired(); budget *= 4 {
		r := ringSearch{search: s, b: b, openers: openers}
		if found := r.advance(&triangles, (*walk).findTriangle, 4*budget); found != nil {
			return found
		}
		if found := r.advance(&chains, (*walk).findChain, budget); found != nil {
			return found
		}
	}
	return nil
}

// firstBudget is enough steps for a workload of a few short programs.
const firstBudget = 16 * crowd

// An ending is the links that close a cycle in one operation of P, and prove the
// same about it.
type ending struct {
	links    []link
	proof    proof
	narrowed bool
}

func endingsOf(closers []link) []*ending {
	var endings []*ending
	first := 0 // of the endings in the same operation
	for i, l := range closers {
		if i > 0 && l.own() != closers[i-1].own() {
			first = len(endings)
		}
		proof := l.proofOf(false)
		at := slices.IndexFunc(endings[first:], func(e *ending) bool { return e.proof == proof })
		if at < 0 {
			endings = append(endings, &ending{proof: proof, links: closers[i : i+1 : i+1]})
		} else {
			endings[first+at].links = append(endings[first+at].links, l)
		}
	}
	return endings
}

type ringSearch struct {
	*search
	b       *operation
	openers []link
}

// advance works through the pending endings until the budget is spent. The one at
// which that happens goes to the back.
func (r ringSearch) advance(pending *[]*ending, find func(*walk), budget int) *Witness {
	for len(*pending) > 0 && budget > 0 && !r.tired() {
		e := (*pending)[0]
		*pending = (*pending)[1:]
		if !e.narrowed {
			r.effort += len(e.links)
			e.links = r.narrow(filter(e.links, func(l link) bool { return r.admitsPath(r.b, l) }), r.b)
			e.narrowed = true
		}
		if len(e.links) == 0 {
			continue
		}
		found, through := r.join(e.links, find, &budget)
		if found != nil {
			return found
		}
		if !through {
			*pending = append(*pending, e)
		}
	}
	return nil
}

// join looks for a way from S to L, and reports whether it got through before the
// budget was spent. It walks from either end in turn, a little further each time,
// so that it costs about as much as the cheaper of the two walks.
func (r ringSearch) join(closers []link, find func(*walk), budget *int) (found *Witness, through bool) {
	var beyond trail
	for stride := 2 * crowd; *budget > 0 && !r.tired(); stride *= 4 {
		for _, ends := range [...][2][]link{{r.openers, closers}, {closers, r.openers}} {
			k := r.newWalk(ends[0], ends[1], stride, beyond)
			find(k)
			if *budget -= stride - k.budget; k.found != nil && !k.direct {
				return r.confirm(k), true
			}
			if k.found != nil || k.budget >= 0 {
				return k.found, true
			}
			beyond = k.trail
		}
	}
	return nil, false
}

// confirm returns the shorter of k's chain and one from the other end, or nil if there
// is none from there. A walk knows only the equalities that lie behind it, so either
// direction can rule out what the other admits, and the verdict must not depend on
// which came first.
func (r ringSearch) confirm(k *walk) *Witness {
	var chain trail
	for _, u := range k.found.units[1:] {
		chain.add(u)
	}
	// The members that are on the chain start first.
	var starts []link
	for _, l := range k.goals {
		if members := chain.membersOf(l.group); len(members) > 0 {
			l.group = l.group.only(members)
			starts = append(starts, l)
		}
	}
	back := r.newWalk(starts, k.starts, 4*crowd, chain)
	if back.findChain(); back.found == nil {
		back = r.newWalk(k.goals, k.starts, math.MaxInt, k.trail)
		back.findChain()
	}
	if back.found == nil || len(back.found.units) < len(k.found.units) {
		return back.found
	}
	return k.found
}

func (r ringSearch) newWalk(starts, goals []link, budget int, beyond trail) *walk {
	closers := goals
	if goals[0].opens {
		closers = starts
	}
	return &walk{
		search: r.search, b: r.b, into: closers[0].conflict, starts: starts, goals: goals, budget: budget, beyond: beyond,
		tested: map[arrivalKey]bool{}, queued: map[arrivalKey]bool{}, left: map[exit]bool{}, leading: map[*unit]bool{},
		admitted: map[tiedGoal]bool{},
	}
}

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

// findTriangle looks for an S that conflicts with an L, and judges the three
// instances together.
func (k *walk) findTriangle() {
	k.direct = true
	k.eachStart(func(at *position) {
		k.eachArrival(at, func(a arrival, key arrivalKey) bool {
			if k.tested[key] {
				return false
			}
			k.tested[key] = true
			k.eachGoal(&a, func(entered member, goal end) {
				k.tested[key] = false // another start may fare better
				c := k.newCycle(k.b)
				c.attach(at.start)
				c.attach(goal)
				joint := a.with(entered.op)
				if c.connect(c.s, joint, c.l); c.ruledOut() == nil {
					k.found = c.witness(nil, []conflict{joint})
				}
			})
			return !k.tested[key]
		})
	})
}

// findChain looks for an S that is joined to an L by other instances.
func (k *walk) findChain() {
	started := 0
	k.eachStart(func(at *position) {
		k.eachArrival(at, func(a arrival, key arrivalKey) bool {
			k.enqueue(a, key)
			return false
		})
		if started++; started%crowd == 0 {
			k.drain()
		}
	})
	k.drain()
}

func (k *walk) enqueue(next arrival, key arrivalKey) {
	if k.queued[key] {
		return
	}
	a := next // on the heap only from here
	k.queued[key], k.queue = true, append(k.queue, &a)
	if len(k.beyond.units) > 0 {
		k.hinted = append(k.hinted, &a)
	}
}

// drain goes breadth first, but takes a large group a few members at a time. It
// tries first what the walk from the other end has entered, so that the two meet in
// a table that everybody uses without going through everybody.
func (k *walk) drain() {
	for len(k.queue) > 0 && k.spend() {
		if len(k.hinted) > 0 {
			a := k.hinted[0]
			k.hinted = k.hinted[1:]
			for _, m := range k.beyond.membersOf(a.group) {
				if k.spend() {
					k.pass(a, m)
				}
			}
			continue
		}
		a := k.queue[0]
		k.queue = k.queue[1:]
		for stop := min(a.next+crowd, len(a.group.members)); a.next < stop && k.spend(); a.next++ {
			k.pass(a, a.group.members[a.next])
		}
		if a.next < len(a.group.members) {
			k.queue = append(k.queue, a)
		}
	}
}

// pass tries m as an instance of the chain.
func (k *walk) pass(a *arrival, m member) {
	if !k.mayEnter(a, m.unit) {
		return
	}
	c := k.part()
	in := c.instance(m.unit, idS)
	if c.enter(in, m.op, a.known); c.impossible || !c.mayJoinChain(in) {
		return
	}
	at := &position{member: m, known: a.known, start: a.from.start, came: a}
	if a.opens {
		at.bound = a.bound || c.outlastsP(in)
	} else if at.bound = a.bound && !c.reachesBack(in, a.with(m.op)); at.bound && c.outlastsP(in) {
		return
	}
	k.eachArrival(at, func(next arrival, key arrivalKey) bool {
		if !k.tested[key] {
			k.tested[key] = true
			k.eachGoal(&next, func(entered member, goal end) { k.found = k.chainWitness(&next, entered, goal) })
			k.enqueue(next, key)
		}
		return false
	})
}

func (k *walk) chainWitness(last *arrival, entered member, goal end) *Witness {
	var chain []*unit
	outlasting := false
	joints := []conflict{last.with(entered.op)}
	for at := last.from; at.came != nil; at = at.came.from {
		chain, outlasting = append(chain, at.unit), outlasting || at.bound == last.opens
		joints = append(joints, at.came.with(at.op))
	}
	if last.opens {
		slices.Reverse(chain)
		slices.Reverse(joints)
	}
	c := k.newCycle(k.b)
	c.attach(last.from.start)
	c.attach(goal)
	found := c.witness(chain, joints)
	found.outlasting = outlasting
	return found
}
