package robust

import "slices"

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
