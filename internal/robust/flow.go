package robust

import "slices"

// A flow answers questions about the committing paths of an unfolded program
// without enumerating them. Vertices that always run together form a block, and
// the blocks that every path runs cut the graph into stretches, so that a question
// costs only the stretches that it mentions.
type flow struct {
	vertices []*vertex
	blockOf  []int
	blocks   []block
}

type block struct {
	next []int
	// stretch is the last block, up to this one, that every path runs.
	stretch int
	// leadsTo has i if a path goes on to the i-th block of the stretch, and follows
	// has i if no path gets here but through that block.
	leadsTo, follows bitSet
	// precedes has i if no path gets from here to the commit but through that block.
	precedes bitSet
}

func newFlow(vertices []*vertex) flow {
	f := flow{vertices: vertices, blockOf: make([]int, len(vertices))}
	for i, v := range vertices {
		if i == 0 || len(v.prev) != 1 || v.prev[0] != vertices[i-1] || len(v.prev[0].next) != 1 {
			f.blocks = append(f.blocks, block{})
		}
		f.blockOf[i] = len(f.blocks) - 1
	}
	for i, v := range vertices {
		from := f.blockOf[i]
		for _, n := range v.next {
			if to := f.blockOf[n.at]; to != from {
				f.blocks[from].next = append(f.blocks[from].next, to)
			}
		}
	}
	furthest, stretch := 0, 0
	for i := range f.blocks {
		if furthest <= i {
			stretch = i
		}
		f.blocks[i].stretch = stretch
		for _, n := range f.blocks[i].next {
			furthest = max(furthest, n)
		}
	}
	f.findReach()
	f.findDominators()
	return f
}

func (f *flow) findReach() {
	for i := len(f.blocks) - 1; i >= 0; i-- {
		b := &f.blocks[i]
		for _, n := range b.next {
			if !f.always(i) && !f.always(n) {
				b.leadsTo.addAll(f.blocks[n].leadsTo)
				b.leadsTo.add(n - b.stretch)
			}
		}
	}
}

func (f *flow) findDominators() {
	entered := make([]bool, len(f.blocks))
	for i := range f.blocks {
		b := &f.blocks[i]
		b.follows.add(i - b.stretch)
		for _, n := range b.next {
			switch {
			case f.always(n):
			case entered[n]:
				f.blocks[n].follows.keep(b.follows)
			default:
				f.blocks[n].follows, entered[n] = slices.Clone(b.follows), true
			}
		}
	}
	for i := len(f.blocks) - 1; i >= 0; i-- {
		b := &f.blocks[i]
		if !f.always(i) && !slices.ContainsFunc(b.next, f.always) {
			b.precedes = slices.Clone(f.blocks[b.next[0]].precedes)
			for _, n := range b.next[1:] {
				b.precedes.keep(f.blocks[n].precedes)
			}
		}
		b.precedes.add(i - b.stretch)
	}
}

// entails reports whether every committing path through a runs b.
func (f *flow) entails(a, b *operation) bool {
	from, start := &f.blocks[a.block], f.stretchOf(b)
	return start == b.block || start == from.stretch && (from.follows.has(b.block-start) || from.precedes.has(b.block-start))
}

func (f *flow) always(block int) bool { return f.blocks[block].stretch == block }

// passes reports whether a committing path runs all of through and none of avoid.
func (f *flow) passes(through []*operation, avoid ...*operation) bool {
	for _, a := range avoid {
		if f.always(a.block) || slices.ContainsFunc(through, func(op *operation) bool { return f.entails(op, a) }) {
			return false
		}
	}
	for i, op := range through {
		if !f.alongside(through[:i], op) {
			return false
		}
	}
	if len(avoid) == 1 && f.skips(through, avoid[0]) {
		return true
	}
	if len(avoid) > 1 {
		avoid = slices.SortedFunc(slices.Values(avoid), func(a, b *operation) int { return a.block - b.block })
	}
	for len(avoid) > 0 {
		n := 1
		for n < len(avoid) && f.stretchOf(avoid[n]) == f.stretchOf(avoid[0]) {
			n++
		}
		if !f.crosses(f.stretchOf(avoid[0]), through, avoid[:n]) {
			return false
		}
		avoid = avoid[n:]
	}
	return true
}

// skips is a shortcut for an operation that none of through entails. Unless it lies
// between two of them, some path through them leaves it out.
func (f *flow) skips(through []*operation, op *operation) bool {
	before, after := false, false
	for _, other := range through {
		if f.stretchOf(other) == f.stretchOf(op) && !f.always(other.block) {
			before, after = before || other.block < op.block, after || other.block > op.block
		}
	}
	return !before || !after
}

func (f *flow) stretchOf(op *operation) int { return f.blocks[op.block].stretch }

// crosses is passes within the stretch that begins at start.
func (f *flow) crosses(start int, through, avoid []*operation) bool {
	reached := append(make([]bool, 0, 32), true)
	for b := start; b-start < len(reached); b++ {
		if !reached[b-start] || inBlock(avoid, b) {
			continue
		}
		if b > start && f.always(b) {
			return true
		}
		for _, n := range f.blocks[b].next {
			if slices.ContainsFunc(through, func(op *operation) bool { return b < op.block && op.block < n }) {
				continue
			}
			for len(reached) <= n-start {
				reached = append(reached, false)
			}
			reached[n-start] = true
		}
	}
	return false
}

func inBlock(ops []*operation, block int) bool {
	return slices.ContainsFunc(ops, func(op *operation) bool { return op.block == block })
}

// together reports whether one committing path runs both a and b.
func (f *flow) together(a, b *operation) bool {
	first, last := min(a.block, b.block), max(a.block, b.block)
	start := f.blocks[last].stretch
	return first <= start || first == last || f.blocks[first].leadsTo.has(last-start)
}

// alongside reports whether op is together with each of ops.
func (f *flow) alongside(ops []*operation, op *operation) bool {
	for _, other := range ops {
		if !f.together(other, op) {
			return false
		}
	}
	return true
}

// cheapestPath returns the committing path through the given operations whose
// vertices cost least. There must be such a path.
func (f *flow) cheapestPath(through []*operation, cost []int) []*vertex {
	total := make([]int, len(f.vertices))
	from := make([]*vertex, len(f.vertices))
	for i, v := range f.vertices {
		if i > 0 && from[i] == nil {
			continue
		}
		for _, n := range v.next {
			skips := slices.ContainsFunc(through, func(op *operation) bool { return i < op.at && op.at < n.at })
			if sum := total[i] + cost[n.at]; !skips && (from[n.at] == nil || sum < total[n.at]) {
				from[n.at], total[n.at] = v, sum
			}
		}
	}
	var path []*vertex
	for v := from[len(from)-1]; v != nil; v = from[v.at] {
		if v.step != joint {
			path = append(path, v)
		}
	}
	slices.Reverse(path)
	return path
}
