package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// An exit is a path that leaves a stretch of blocks for the block to.
type exit struct {
	path
	to int32
	// atHead is set if it leaves a loop from its head.
	atHead bool
}

// returning is where a path goes that returns. Its values are the results.
const returning = -1

// enter runs a frame, and returns the paths on which it returns.
func (r *run) enter(st *state, f *frame, args []*value) (returns []path) {
	defer func() { f.done = true }()
	if len(f.fn.Blocks) == 0 {
		return nil
	}
	entry, heap, since := exit{path: path{st, args}}, st.heap, r.clock
	for _, e := range r.stretch(f, 0, int32(len(f.fn.Blocks)), []exit{entry}, false) {
		returns = append(returns, e.path)
	}
	if returns = r.merge(append(returns, f.recovered...)); r.probe == nil {
		retire(returns, heap, since)
	}
	return returns
}

// stretch runs the blocks from lo up to hi on the paths that are pending for them,
// and returns those that leave. If inLoop, they are a loop and lo is its head.
func (r *run) stretch(f *frame, lo, hi int32, pending []exit, inLoop bool) (out []exit) {
	route := func(exits []exit) {
		for _, e := range exits {
			if e.to >= hi || e.to < lo || e.to == lo && inLoop {
				out = append(out, e)
			} else {
				pending = append(pending, e)
			}
		}
	}
	for len(pending) > 0 {
		at := slices.MinFunc(pending, func(a, b exit) int { return int(a.to - b.to) }).to
		head := loopAround(f, lo, at, inLoop)
		end := at + 1
		if head >= 0 {
			at, end = head, f.fn.Blocks[head].LoopEnd
		}
		var now []exit
		pending = slices.DeleteFunc(pending, func(e exit) bool {
			if e.to < end {
				now = append(now, e)
			}
			return e.to < end
		})
		if head >= 0 {
			route(r.loopAt(f, head, now))
			continue
		}
		exits := r.block(f, &f.fn.Blocks[at], r.merge(pathsOf(now)), lo, hi)
		for i := range exits {
			exits[i].atHead = inLoop && at == lo
		}
		route(exits)
	}
	return out
}

// loopAround returns the head of the outermost loop after lo that holds the block
// at, or -1. Only goto enters one other than at its head.
func loopAround(f *frame, lo, at int32, inLoop bool) int32 {
	for _, head := range f.fn.loops {
		if (head > lo || head == lo && !inLoop) && head <= at && at < f.fn.Blocks[head].LoopEnd {
			return head
		}
	}
	return -1
}

func pathsOf(exits []exit) []path {
	paths := make([]path, len(exits))
	for i, e := range exits {
		paths[i] = e.path
	}
	return paths
}

func (r *run) loopAt(f *frame, head int32, entries []exit) (exits []exit) {
	outer := f.turn
	defer func() { f.turn = outer }()
	once := func(pending []exit) turn {
		f.turn = new(turn)
		t := f.turn
		for _, e := range r.stretch(f, head, f.fn.Blocks[head].LoopEnd, pending, true) {
			if e.to == head {
				t.again = append(t.again, e.path)
			} else {
				t.exits = append(t.exits, e)
			}
		}
		return *t
	}
	var entry []path
	var sideways []exit
	for _, e := range entries {
		if e.to == head {
			entry = append(entry, e.path)
		} else {
			sideways = append(sideways, e)
		}
	}
	if len(sideways) > 0 {
		t := once(sideways)
		if entry, exits = append(entry, t.again...), t.exits; len(entry) == 0 {
			return exits
		}
	}
	exits = append(exits, r.iterate(r.merge(entry), func(paths []path) turn {
		pending := make([]exit, len(paths))
		for i, p := range paths {
			pending[i] = exit{path: p, to: head}
		}
		return once(pending)
	})...)
	for i := range exits {
		exits[i].atHead = false
	}
	return exits
}

// block runs one block, which lies in the stretch from lo up to hi.
func (r *run) block(f *frame, b *ir.Block, paths []path, lo, hi int32) (exits []exit) {
	for i, p := range paths {
		paths[i].values = make([]*value, int(b.Inputs)+len(b.Instrs))
		copy(paths[i].values, p.values)
	}
	last := len(b.Instrs) - 1
	for i := range b.Instrs[:last] {
		r.spend(len(paths))
		instr, slot := &b.Instrs[i], int(b.Inputs)+i
		if instr.Call == nil && instr.Op != ir.RunDefers {
			paths = r.splitByKey(f, instr, paths)
			for _, p := range paths {
				p.values[slot] = r.evaluate(p.state, f, instr, r.operands(f, p, instr.Args))
			}
			continue
		}
		var next []path
		for _, p := range paths {
			outcomes := r.perform(p.state, f, instr, r.operands(f, p, instr.Args))
			for n, o := range outcomes {
				values := p.values
				if n < len(outcomes)-1 {
					values = slices.Clone(values)
				}
				values[slot], next = o.values[0], append(next, path{o.state, values})
			}
		}
		if paths = next; len(paths) > 2*maxEssential {
			paths = r.merge(paths)
		}
	}
	for _, p := range paths {
		exits = r.depart(exits, f, b, p, lo, hi)
	}
	return exits
}

// depart adds the ways in which p leaves its block.
func (r *run) depart(exits []exit, f *frame, b *ir.Block, p path, lo, hi int32) []exit {
	follow := func(st *state, e ir.Edge) {
		if st != nil {
			exits = append(exits, exit{path: path{st, r.operands(f, p, e.Args)}, to: e.To})
		}
	}
	switch instr := &b.Instrs[len(b.Instrs)-1]; instr.Op {
	case ir.Jump:
		follow(p.state, b.Succs[0])
	case ir.If:
		condition := r.operand(f, p, instr.Args[0])
		yes, no := r.branch(p.state, condition)
		leaves := func(e ir.Edge) bool { return e.To < lo || e.To >= hi }
		if f.turn != nil && (yes == nil || no == nil) && leaves(b.Succs[0]) != leaves(b.Succs[1]) && r.isCount(f, p, b, instr) {
			f.turn.decided = true
		} else if f.turn != nil && yes != nil && no != nil && b == &f.fn.Blocks[lo] && leaves(b.Succs[0]) != leaves(b.Succs[1]) {
			f.turn.open = true
		}
		follow(yes, b.Succs[0])
		follow(no, b.Succs[1])
	case ir.Return:
		exits = append(exits, exit{path: path{p.state, r.operands(f, p, instr.Args)}, to: returning})
	default:
		if len(instr.Args) > 0 {
			r.taintOf(p.state, r.operands(f, p, instr.Args)...).use()
			r.unwind(p.state, f)
		}
	}
	return exits
}

// isCount reports whether a branch compares numbers or what was listed, or asks for a map's next key.
func (r *run) isCount(f *frame, p path, b *ir.Block, branch *ir.Instr) bool {
	defining := func(o ir.Operand) *ir.Instr {
		if int32(o) < b.Inputs {
			return new(ir.Instr)
		}
		return &b.Instrs[int32(o)-b.Inputs]
	}
	switch condition := defining(branch.Args[0]); condition.Op {
	case ir.Binary:
		x, y := p.boundsOf(r.operand(f, p, condition.Args[0])), p.boundsOf(r.operand(f, p, condition.Args[1]))
		if x.lo != x.hi || y.lo != y.hi || condition.Name[0] != '<' && condition.Name[0] != '>' {
			return f.turn.listed
		}
		f.turn.left = max(x.lo-y.lo, y.lo-x.lo)
		return true
	case ir.Extract:
		return defining(condition.Args[0]).Op == ir.Next
	default:
		return false
	}
}

func (r *run) operands(f *frame, p path, operands []ir.Operand) []*value {
	values := make([]*value, len(operands))
	for i, o := range operands {
		values[i] = r.operand(f, p, o)
	}
	return values
}

func (r *run) operand(f *frame, p path, o ir.Operand) *value {
	if o >= 0 {
		if p.values[o] == nil {
			return r.unknown(nil, nil)
		}
		return p.values[o]
	}
	switch c := &f.fn.Consts[-1-o]; c.Kind {
	case ir.BoolConst:
		return of(boolean(c.Int == 1))
	case ir.IntConst:
		return of(integer(c.Int))
	case ir.StringConst:
		return of(literal(c.Text, f))
	case ir.GlobalConst:
		return of(pointer{to: r.global(c.Text, r.pointee(r.typeAt(f, c.Type))), place: ir.Place(c.Text)})
	case ir.FuncConst:
		return of(&closure{name: c.Text, typeArgs: r.typesAt(f, c.TypeArgs), maker: f, born: r.tick()})
	case ir.ZeroConst:
		if c.Type == 0 {
			return of(null{})
		}
		return r.zero(r.typeAt(f, c.Type))
	default:
		return r.unknown(r.typeAt(f, c.Type), nil)
	}
}

func (r *run) typesAt(f *frame, ids []ir.TypeID) (types []*ir.Type) {
	for _, id := range ids {
		types = append(types, r.typeAt(f, id))
	}
	return types
}
