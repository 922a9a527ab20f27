package robust

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// ring finds a cycle in which S and L are different instances. It prefers one in
// which they conflict directly.
func (s *search) ring(b *operation, openers, closers []link) *Witness {
	if s.pairsOnly {
		return nil
	}
	for _, direct := range [...]bool{true, false} {
		for rest := closers; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].own() == rest[0].own() && rest[n].proof() == rest[0].proof() {
				n++
			}
			batch := filter(rest[:n], func(l link) bool { return s.admitsPath(b, l) })
			if found := s.join(b, openers, s.narrow(batch, b), direct); found != nil {
				return found
			}
			rest = rest[n:]
		}
	}
	return nil
}

// proof returns what a closing link proves about P's operation.
func (l link) proof() proof {
	var in instance
	if in.take(l.conflict, false); len(in.proofs) == 0 {
		return proof{}
	}
	return in.proofs[0]
}

// join looks for a way from S to L, for closers that end in one operation. It
// walks from either end in turn with a growing budget, so that it costs about as
// much as the cheaper of the two walks.
func (s *search) join(b *operation, openers, closers []link, direct bool) *Witness {
	for budget := 8 * crowd; len(closers) > 0; budget *= 4 {
		for _, ends := range [...][2][]link{{openers, closers}, {closers, openers}} {
			k := walk{
				search: s, b: b, into: closers[0].conflict, starts: ends[0], goals: ends[1], budget: budget,
				tested: map[arrivalKey]bool{}, queued: map[arrivalKey]bool{},
			}
			if direct {
				k.findTriangle()
			} else {
				k.findChain()
			}
			if k.found != nil || k.budget >= 0 {
				return k.found
			}
		}
	}
	return nil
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
	found          *Witness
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
	group  *group
	known  string
	bound  bool
	exempt *unit
}

func (k *walk) spend() bool {
	k.budget--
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
				visit(&position{member: m, known: c.knownOf(in, m.op), start: end{l, m}, bound: !l.opens && l.how == Inside})
			}
		}
	}
}

func (c *cycle) knownOf(in *instance, op *operation) []program.Term {
	known := make([]program.Term, len(op.variables))
	for i, v := range op.variables {
		known[i] = c.eq.express(in.id, v, idP)
	}
	return known
}

// enter puts op on the path of an instance, with what is known of its variables.
func (c *cycle) enter(in *instance, op *operation, known []program.Term) {
	in.through = append(in.through, op)
	for i, v := range op.variables {
		c.impossible = c.impossible || !c.eq.unify(in.id, program.Of(v), idP, known[i])
	}
}

// eachArrival visits the conflicts that lead on from a position.
func (k *walk) eachArrival(at *position, visit func(*arrival, arrivalKey)) {
	forward := at.start.opens
	body := at.unit.body()
	for _, op := range body.ops {
		if op.Table == nil || !body.together(at.op, op) {
			continue
		}
		if !k.spend() {
			return
		}
		for _, g := range k.w.groupsOn(op.Table, op.touched()) {
			from, to := op, g.model
			if !forward {
				from, to = to, from
			}
			for _, c := range conflicts(from, to) {
				a := &arrival{link: link{conflict: c, group: g, opens: forward}, from: at, bound: at.bound}
				if k.found == nil && a.carry() {
					a.bound = a.bound && (!forward || !k.leavesEarly(at, c))
					visit(a, k.keyOf(a))
				}
			}
		}
	}
}

// leavesEarly reports whether the instance at a position reaches back by edge.
func (k *walk) leavesEarly(at *position, edge conflict) bool {
	c, in := k.part(), &instance{unit: at.unit, id: idS}
	c.enter(in, at.op, at.known)
	in.through = append(in.through, edge.from)
	return c.reachesBack(in, edge)
}

// carry works out what is known beyond the conflict, and reports whether it can occur.
func (a *arrival) carry() bool {
	var c cycle
	here, there := &instance{id: idS}, &instance{id: idL}
	c.enter(here, a.from.op, a.from.known)
	from, to := here.id, there.id
	if !a.opens {
		from, to = to, from
	}
	if c.impossible || !c.eq.force(a.conflict, from, to) {
		return false
	}
	a.known = c.knownOf(there, a.group.model)
	return true
}

func (k *walk) keyOf(a *arrival) arrivalKey {
	var text []byte
	for _, t := range a.known {
		text = appendText(append(strconv.AppendInt(text, int64(t.Variable), 10), ';', byte(t.Kind)), t.Text)
	}
	key := arrivalKey{group: a.group, known: string(text), bound: a.bound}
	if k.w.inExemption(a.from.unit) {
		key.exempt = a.from.unit
	}
	return key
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
				for _, m := range l.group.of(u) {
					if !k.spend() {
						return
					}
					c := k.part()
					if c.enter(c.attach(end{l, m}), entered.op, a.known); c.ruledOut() == nil {
						visit(entered, end{l, m})
					}
				}
			}
		}
	}
}

// findTriangle looks for an S that conflicts with an L, and judges the three
// instances together.
func (k *walk) findTriangle() {
	k.eachStart(func(at *position) {
		k.eachArrival(at, func(a *arrival, key arrivalKey) {
			if k.tested[key] {
				return
			}
			k.tested[key] = true
			k.eachGoal(a, func(entered member, goal end) {
				k.tested[key] = false // another start may fare better
				c := k.newCycle(k.b)
				c.attach(at.start)
				c.attach(goal)
				joint := a.with(entered.op)
				if c.connect(c.s, joint, c.l); c.ruledOut() == nil {
					k.found = c.witness(nil, []conflict{joint})
				}
			})
		})
	})
}

// findChain looks for an S that is joined to an L by other instances. It goes
// breadth first, but takes a large group a few members at a time.
func (k *walk) findChain() {
	var queue []*arrival
	enqueue := func(a *arrival, key arrivalKey) {
		if !k.queued[key] {
			k.queued[key] = true
			queue = append(queue, a)
		}
	}
	drain := func() {
		for len(queue) > 0 && k.spend() {
			a := queue[0]
			queue = queue[1:]
			for stop := min(a.next+crowd, len(a.group.members)); a.next < stop && k.spend(); a.next++ {
				k.pass(a, a.group.members[a.next], enqueue)
			}
			if a.next < len(a.group.members) {
				queue = append(queue, a)
			}
		}
	}
	started := 0
	k.eachStart(func(at *position) {
		k.eachArrival(at, enqueue)
		if started++; started%crowd == 0 {
			drain()
		}
	})
	drain()
}

// pass tries m as an instance of the chain.
func (k *walk) pass(a *arrival, m member, enqueue func(*arrival, arrivalKey)) {
	if !k.mayEnter(a, m.unit) {
		return
	}
	c, in := k.part(), &instance{unit: m.unit, id: idS}
	if c.enter(in, m.op, a.known); c.impossible || !c.mayJoinChain(in) {
		return
	}
	at := &position{member: m, known: a.known, start: a.from.start, came: a}
	if a.opens {
		at.bound = a.bound || c.outlastsP(in)
	} else if at.bound = a.bound && !c.reachesBack(in, a.with(m.op)); at.bound && c.outlastsP(in) {
		return
	}
	k.eachArrival(at, func(next *arrival, key arrivalKey) {
		if !k.tested[key] {
			k.tested[key] = true
			k.eachGoal(next, func(entered member, goal end) { k.found = k.chainWitness(next, entered, goal) })
			enqueue(next, key)
		}
	})
}

func (k *walk) chainWitness(last *arrival, entered member, goal end) *Witness {
	var chain []*unit
	joints := []conflict{last.with(entered.op)}
	for at := last.from; at.came != nil; at = at.came.from {
		chain = append(chain, at.unit)
		joints = append(joints, at.came.with(at.op))
	}
	if last.opens {
		slices.Reverse(chain)
		slices.Reverse(joints)
	}
	c := k.newCycle(k.b)
	c.attach(last.from.start)
	c.attach(goal)
	return c.witness(chain, joints)
}
