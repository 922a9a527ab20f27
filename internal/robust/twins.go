package robust

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/program"
)

// A long program says the same things many times. A piece is steps that share
// variables or a branch of their own, and twins are pieces that differ only in the
// names of those variables and in their places.
// A cycle uses at most two operations of an instance, and
// asks of their pieces only which steps come before which. So the two earliest and
// the two latest twins serve for all, and the others are spare: they are judged as
// stale reads, and otherwise left out.
const (
	longProgram = 4 * crowd // operations
	hubUses     = crowd / 2 // steps, from which a variable belongs to no one piece
	keptTwins   = 2
)

type piece []*operation // in topological order

// setSpareAside takes the spare operations out of the body's indexes.
func (b *body) setSpareAside() {
	if b.chief = b.ops; len(b.ops) < longProgram {
		return
	}
	hubs := b.hubs()
	twins := map[string][]piece{}
	tables := map[*program.Table]int{}
	forks := b.smallForks()
	for _, p := range b.pieces(hubs, forks) {
		signature := b.signature(p, hubs, forks, tables)
		twins[signature] = append(twins[signature], p)
	}
	for _, pieces := range twins {
		markSpare(pieces)
	}
	spare := func(op *operation) bool { return op.sparePiece != nil }
	b.chief = slices.DeleteFunc(slices.Clone(b.ops), spare)
	b.fixed, b.tableLocks = slices.DeleteFunc(b.fixed, spare), slices.DeleteFunc(b.tableLocks, spare)
	for at, ops := range b.mentions {
		b.mentions[at] = slices.DeleteFunc(ops, spare)
	}
	for v, ops := range b.anchoredBy {
		b.anchoredBy[v] = slices.DeleteFunc(ops, spare)
	}
}

func (b *body) hubs() map[program.Variable]bool {
	steps, hubs := map[program.Variable][]int{}, map[program.Variable]bool{}
	for _, op := range b.ops {
		for _, v := range op.variables {
			if !hubs[v] && !slices.Contains(steps[v], op.at) {
				steps[v] = append(steps[v], op.at)
				hubs[v] = len(steps[v]) >= hubUses
			}
		}
	}
	return hubs
}

// A fork is the blocks of a stretch that some paths leave out.
type fork struct {
	ops  []*operation
	form string // equal for forks whose blocks are joined alike
}

// smallForks returns, by stretch, the forks that can belong to one piece.
func (b *body) smallForks() map[int]fork {
	forks := map[int]fork{}
	for _, op := range b.ops {
		if start := b.stretchOf(op); start != op.block {
			forks[start] = fork{ops: append(forks[start].ops, op)}
		}
	}
	for start, f := range forks {
		if len(f.ops) > crowd {
			delete(forks, start)
			continue
		}
		var form []byte
		for i := start; b.blocks[i].stretch == start; i++ {
			for _, n := range b.blocks[i].next {
				form = append(strconv.AppendInt(form, int64(n-start), 10), ',')
			}
			form = append(form, ';')
		}
		forks[start] = fork{f.ops, string(form)}
	}
	return forks
}

// pieces joins the steps that share a small fork, or a variable which is no hub.
func (b *body) pieces(hubs map[program.Variable]bool, forks map[int]fork) []piece {
	parent := make([]int, len(b.vertices))
	for at := range parent {
		parent[at] = at
	}
	root := func(at int) int {
		for ; parent[at] != at; at = parent[at] {
			parent[at] = parent[parent[at]]
		}
		return at
	}
	for _, op := range b.ops {
		for _, v := range op.variables {
			if !hubs[v] {
				parent[root(op.at)] = root(b.firstUse[v])
			}
		}
	}
	for _, f := range forks {
		for _, op := range f.ops {
			parent[root(op.at)] = root(f.ops[0].at)
		}
	}
	pieces := make([]piece, len(b.vertices))
	for _, op := range b.ops {
		pieces[root(op.at)] = append(pieces[root(op.at)], op)
	}
	return slices.DeleteFunc(pieces, func(p piece) bool { return p == nil })
}

// signature is equal for twins, which also lie on the same paths.
func (b *body) signature(p piece, hubs map[program.Variable]bool, forks map[int]fork, tables map[*program.Table]int) string {
	var text []byte
	number := func(mark byte, n int) { text = strconv.AppendInt(append(text, mark), int64(n), 10) }
	own, ownForks := map[program.Variable]int{}, map[int]int{}
	for i, op := range p {
		text = appendFlags(appendText(append(text, ';'), op.shape()), i > 0 && p[i-1].at == op.at)
		number('t', numberOf(op.Table, tables))
		switch start := b.stretchOf(op); {
		case start == op.block:
		case forks[start].ops == nil:
			number('b', op.block)
		default:
			number('f', numberOf(start, ownForks))
			number('+', op.block-start)
			text = appendText(append(text, '='), forks[start].form)
		}
		for _, v := range op.variables {
			if hubs[v] {
				number('h', int(v))
			} else {
				number('v', numberOf(v, own))
			}
		}
	}
	return string(text)
}

// numberOf numbers keys in the order in which it meets them.
func numberOf[K comparable](key K, numbers map[K]int) int {
	if _, ok := numbers[key]; !ok {
		numbers[key] = len(numbers)
	}
	return numbers[key]
}

// markSpare marks the twins that are not among the earliest or latest in any of
// their operations.
func markSpare(twins []piece) {
	if len(twins) <= 2*keptTwins {
		return
	}
	kept := map[*operation]bool{}
	for i := range twins[0] {
		slices.SortFunc(twins, func(p, q piece) int { return p[i].index - q[i].index })
		for k := range keptTwins {
			kept[twins[k][0]], kept[twins[len(twins)-1-k][0]] = true, true
		}
	}
	for _, p := range twins {
		for _, op := range p {
			if !kept[p[0]] {
				op.sparePiece = p
			}
		}
	}
}

// spare returns the operations around the instance's stale read that its body's
// indexes leave out.
func (in *instance) spare() piece {
	if len(in.through) == 0 {
		return nil
	}
	return in.through[0].sparePiece
}
