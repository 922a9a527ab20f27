package summarize

import (
	"math"
	"math/bits"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An ordering is Bourdoncle's weak topological order of a function's blocks
// ("Efficient chaotic iteration strategies with widenings"). It needs no
// reducible graph, so goto is no special case.
type ordering struct {
	reversed []*ssa.BasicBlock
	size     map[*ssa.BasicBlock]int // of the loop that a block heads
	number   []int
	count    int
	stack    []*ssa.BasicBlock
}

func order(fn *ssa.Function) (blocks []*ssa.BasicBlock, loopSize map[*ssa.BasicBlock]int) {
	o := &ordering{size: map[*ssa.BasicBlock]int{}, number: make([]int, len(fn.Blocks))}
	o.visit(fn.Blocks[0])
	slices.Reverse(o.reversed)
	return o.reversed, o.size
}

func (o *ordering) visit(b *ssa.BasicBlock) int {
	o.stack = append(o.stack, b)
	o.count++
	o.number[b.Index] = o.count
	head, loop := o.count, false
	for _, succ := range slices.Backward(b.Succs) {
		low := o.number[succ.Index]
		if low == 0 {
			low = o.visit(succ)
		}
		if low <= head {
			head, loop = low, true
		}
	}
	if head != o.number[b.Index] {
		return head
	}
	at := slices.Index(o.stack, b)
	for _, member := range o.stack[at:] {
		o.number[member.Index] = 0
	}
	o.stack, o.number[b.Index] = o.stack[:at], math.MaxInt
	if loop {
		before := len(o.reversed)
		for _, succ := range slices.Backward(b.Succs) {
			if o.number[succ.Index] == 0 {
				o.visit(succ)
			}
		}
		o.size[b] = len(o.reversed) - before + 1
	}
	o.reversed = append(o.reversed, b)
	return head
}

// inputs returns for each block, by its Index, the values that it needs from its
// predecessors: its phis, and those that are live across its start.
func (l *lowering) inputs(blocks []*ssa.BasicBlock) [][]ssa.Value {
	var values []ssa.Value
	number := map[ssa.Value]int{}
	live := make([]bitset, len(l.fn.Blocks))
	var need func(b *ssa.BasicBlock, v ssa.Value)
	need = func(b *ssa.BasicBlock, v ssa.Value) {
		var home *ssa.BasicBlock
		switch v := v.(type) {
		case *ssa.Parameter, *ssa.FreeVar:
			home = l.fn.Blocks[0]
		case ssa.Instruction:
			home = v.Block()
		default:
			return
		}
		phi, isPhi := v.(*ssa.Phi)
		if home == b && !isPhi {
			return
		}
		n, ok := number[v]
		if !ok {
			n = len(values)
			number[v], values = n, append(values, v)
		}
		if !live[b.Index].add(n) {
			return
		}
		for i, pred := range b.Preds {
			if home == b {
				need(pred, phi.Edges[i])
			} else {
				need(pred, v)
			}
		}
	}
	for _, b := range blocks {
		for _, instr := range b.Instrs {
			for _, v := range l.operands(instr) {
				need(b, v)
			}
		}
	}
	inputs := make([][]ssa.Value, len(live))
	for i, set := range live {
		for w, word := range set {
			for ; word != 0; word &= word - 1 {
				inputs[i] = append(inputs[i], values[w*64+bits.TrailingZeros64(word)])
			}
		}
	}
	return inputs
}

type bitset []uint64

// add adds n and reports whether it is new.
func (s *bitset) add(n int) bool {
	for len(*s) <= n/64 {
		*s = append(*s, 0)
	}
	old := (*s)[n/64]
	(*s)[n/64] |= 1 << (n % 64)
	return old != (*s)[n/64]
}
