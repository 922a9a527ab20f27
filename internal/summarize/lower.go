package summarize

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/isolint/isolint/internal/ir"
)

// A lowering turns the body of one SSA function into ir blocks.
type lowering struct {
	*summarizer
	fn       *ssa.Function
	out      *ir.Func
	slots    map[ssa.Value]ir.Operand // of the current block
	bindings map[ssa.Instruction][]binding
}

type binding struct {
	ir.Binding
	value ssa.Value
}

func (s *summarizer) lower(fn *ssa.Function, out *ir.Func) {
	l := &lowering{summarizer: s, fn: fn, out: out, slots: map[ssa.Value]ir.Operand{}}
	l.bindDirectives()
	blocks, loopSize := order(fn)
	index := make([]int32, len(fn.Blocks))
	for i, b := range blocks {
		index[b.Index] = int32(i)
	}
	inputs := l.inputs(blocks)
	for _, p := range fn.Params {
		inputs[0] = append(inputs[0], p)
	}
	for _, v := range fn.FreeVars {
		inputs[0] = append(inputs[0], v)
	}
	out.Blocks = make([]ir.Block, len(blocks))
	for i, b := range blocks {
		block := l.block(b, inputs[b.Index])
		if size := loopSize[b]; size > 0 {
			block.LoopEnd = int32(i + size)
		}
		for _, succ := range b.Succs {
			block.Succs = append(block.Succs, ir.Edge{To: index[succ.Index], Args: l.edge(b, succ, inputs[succ.Index])})
		}
		out.Blocks[i] = block
	}
}

func (l *lowering) bindDirectives() {
	if len(l.sqlCall) == 0 {
		return
	}
	l.bindings = map[ssa.Instruction][]binding{}
	for _, b := range l.fn.Blocks {
		for _, instr := range b.Instrs {
			call, ok := instr.(ssa.CallInstruction)
			if !ok {
				continue
			}
			syntax := l.calls[call.Common().Pos()]
			for _, name := range l.sqlCall[syntax] {
				if v, address := l.variableAt(l.fn, syntax, instr, name); v != nil {
					l.bindings[instr] = append(l.bindings[instr], binding{ir.Binding{Name: name, Address: address}, v})
				}
			}
		}
	}
}

func (l *lowering) block(b *ssa.BasicBlock, inputs []ssa.Value) ir.Block {
	clear(l.slots)
	for i, v := range inputs {
		l.slots[v] = ir.Operand(i)
	}
	block := ir.Block{Inputs: int32(len(inputs)), Instrs: make([]ir.Instr, 0, len(b.Instrs))}
	for _, instr := range b.Instrs {
		switch instr.(type) {
		case *ssa.Phi, *ssa.DebugRef:
			continue
		}
		out := l.instruction(instr)
		for _, v := range l.operands(instr) {
			out.Args = append(out.Args, l.operand(v))
		}
		if v, ok := instr.(ssa.Value); ok {
			out.Type = l.typeID(v.Type())
			l.slots[v] = ir.Operand(len(inputs) + len(block.Instrs))
		}
		block.Instrs = append(block.Instrs, out)
	}
	return block
}

func (l *lowering) edge(from, to *ssa.BasicBlock, inputs []ssa.Value) []ir.Operand {
	args := make([]ir.Operand, len(inputs))
	for i, v := range inputs {
		if phi, ok := v.(*ssa.Phi); ok && phi.Block() == to {
			v = phi.Edges[slices.Index(to.Preds, from)]
		}
		args[i] = l.operand(v)
	}
	return args
}

// operands returns the arguments of instr in the order that ir gives them.
func (l *lowering) operands(instr ssa.Instruction) (values []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Phi, *ssa.DebugRef:
		return nil
	case *ssa.Slice:
		return []ssa.Value{instr.X, instr.Low, instr.High}
	case *ssa.MakeSlice:
		return []ssa.Value{instr.Len}
	case *ssa.Panic:
		if !instr.Pos().IsValid() {
			return nil
		}
	case ssa.CallInstruction:
		call := instr.Common()
		switch call.Value.(type) {
		case *ssa.Function, *ssa.Builtin:
		default:
			values = append(values, call.Value)
		}
		values = append(values, call.Args...)
		for _, b := range l.bindings[instr] {
			values = append(values, b.value)
		}
		return values
	}
	for _, v := range instr.Operands(nil) {
		if *v != nil {
			values = append(values, *v)
		}
	}
	return values
}

func (l *lowering) operand(v ssa.Value) ir.Operand {
	var c ir.Const
	switch v := v.(type) {
	case nil:
	case *ssa.Const:
		c = l.constant(v)
	case *ssa.Global:
		c = ir.Const{Kind: ir.GlobalConst, Type: l.typeID(v.Type()), Text: v.String()}
	case *ssa.Function:
		c = ir.Const{Kind: ir.FuncConst}
		c.Text, c.TypeArgs = l.target(v)
	default:
		return l.slots[v]
	}
	l.out.Consts = append(l.out.Consts, c)
	return ir.Operand(-len(l.out.Consts))
}

func (l *lowering) constant(v *ssa.Const) ir.Const {
	c := ir.Const{Type: l.typeID(v.Type())}
	if v.Value == nil {
		return c
	}
	switch v.Value.Kind() {
	case constant.Bool:
		if c.Kind = ir.BoolConst; constant.BoolVal(v.Value) {
			c.Int = 1
		}
	case constant.String:
		c.Kind, c.Text = ir.StringConst, constant.StringVal(v.Value)
	default:
		c.Kind = ir.OtherConst
		if l.summarizer.out.Types[c.Type].Kind == ir.Int {
			if n, exact := constant.Int64Val(constant.ToInt(v.Value)); exact {
				c.Kind, c.Int = ir.IntConst, n
			}
		}
	}
	return c
}

// target names a function that the code refers to, and asks for its summary.
func (l *lowering) target(fn *ssa.Function) (id string, typeArgs []ir.TypeID) {
	for _, t := range fn.TypeArgs() {
		typeArgs = append(typeArgs, l.typeID(t))
	}
	if origin := fn.Origin(); origin != nil {
		fn = origin
	}
	l.enqueue(fn)
	return funcID(fn), typeArgs
}

func (l *lowering) instruction(instr ssa.Instruction) ir.Instr {
	switch instr := instr.(type) {
	case *ssa.Alloc:
		return ir.Instr{Op: ir.Alloc, Index: l.resultIn(instr)}
	case *ssa.FieldAddr:
		name, place := field(deref(instr.X.Type()), instr.Field)
		return ir.Instr{Op: ir.FieldAddr, Name: name, Place: place}
	case *ssa.Field:
		name, place := field(instr.X.Type(), instr.Field)
		return ir.Instr{Op: ir.Field, Name: name, Place: place}
	case *ssa.UnOp:
		switch instr.Op {
		case token.MUL:
			return ir.Instr{Op: ir.Load}
		case token.NOT:
			return ir.Instr{Op: ir.Not}
		case token.ARROW:
			return ir.Instr{Op: ir.Send}
		default:
			return ir.Instr{Op: ir.Opaque}
		}
	case *ssa.BinOp:
		return ir.Instr{Op: ir.Binary, Name: instr.Op.String()}
	case *ssa.Convert:
		if !sameValue(l.summarizer.out.Types[l.typeID(instr.X.Type())].Kind, l.summarizer.out.Types[l.typeID(instr.Type())].Kind) {
			return ir.Instr{Op: ir.Opaque}
		}
		return ir.Instr{Op: ir.Copy}
	case *ssa.Lookup:
		return ir.Instr{Op: ir.Lookup, CommaOk: instr.CommaOk}
	case *ssa.MakeInterface:
		return ir.Instr{Op: ir.Box, Index: int32(l.typeID(instr.X.Type()))}
	case *ssa.TypeAssert:
		return ir.Instr{Op: ir.Assert, Index: int32(l.typeID(instr.AssertedType)), CommaOk: instr.CommaOk}
	case *ssa.Extract:
		return ir.Instr{Op: ir.Extract, Index: int32(instr.Index)}
	case ssa.CallInstruction:
		return ir.Instr{Op: simpleOp(instr), Call: l.call(instr)}
	}
	return ir.Instr{Op: simpleOp(instr)}
}

// resultIn returns the result, from 1, that v holds after a recovered panic, or 0.
func (l *lowering) resultIn(v *ssa.Alloc) int32 {
	if l.fn.Recover == nil {
		return 0
	}
	end, ok := l.fn.Recover.Instrs[len(l.fn.Recover.Instrs)-1].(*ssa.Return)
	if !ok {
		return 0
	}
	return int32(1 + slices.IndexFunc(end.Results, func(result ssa.Value) bool {
		load, ok := result.(*ssa.UnOp)
		return ok && load.X == v
	}))
}

// sameValue reports whether a conversion leaves a value the same to a database.
func sameValue(from, to ir.Kind) bool {
	return from == to && from != ir.Float || from == ir.String && to == ir.SliceOf || from == ir.SliceOf && to == ir.String
}

func simpleOp(instr ssa.Instruction) ir.Op {
	switch instr.(type) {
	case *ssa.Store:
		return ir.Store
	case *ssa.IndexAddr:
		return ir.IndexAddr
	case *ssa.Index:
		return ir.Index
	case *ssa.MapUpdate:
		return ir.MapUpdate
	case *ssa.Slice:
		return ir.Slice
	case *ssa.MakeSlice:
		return ir.MakeSlice
	case *ssa.MakeMap:
		return ir.MakeMap
	case *ssa.MakeClosure:
		return ir.Closure
	case *ssa.ChangeType, *ssa.ChangeInterface:
		return ir.Copy
	case *ssa.Range:
		return ir.Range
	case *ssa.Next:
		return ir.Next
	case *ssa.Send, *ssa.Select:
		return ir.Send
	case *ssa.Call:
		return ir.Invoke
	case *ssa.Go:
		return ir.Go
	case *ssa.Defer:
		return ir.Defer
	case *ssa.RunDefers:
		return ir.RunDefers
	case *ssa.If:
		return ir.If
	case *ssa.Jump:
		return ir.Jump
	case *ssa.Return:
		return ir.Return
	case *ssa.Panic:
		return ir.Panic
	}
	return ir.Opaque
}

func (l *lowering) call(instr ssa.CallInstruction) *ir.Call {
	common, out := instr.Common(), &ir.Call{Kind: ir.Dynamic}
	switch target := common.Value.(type) {
	case *ssa.Function:
		out.Kind = ir.Static
		out.Name, out.TypeArgs = l.target(target)
	case *ssa.Builtin:
		out.Kind, out.Name = ir.Builtin, target.Name()
	default:
		if common.IsInvoke() {
			receiver := common.Value.Type()
			if param, ok := types.Unalias(receiver).(*types.TypeParam); ok {
				receiver = param.Constraint()
			}
			out.Kind, out.Name, out.Interface = ir.Method, common.Method.Name(), l.typeID(receiver)
		}
	}
	if syntax := l.calls[common.Pos()]; syntax != nil {
		out.Span = l.span(syntax.Pos(), syntax.End())
		_, out.Declared = l.sqlCall[syntax]
	}
	for _, b := range l.bindings[instr] {
		out.Bindings = append(out.Bindings, b.Binding)
	}
	return out
}

// field returns the name and the place of field i of the struct t.
func field(t types.Type, i int) (string, ir.Place) {
	fields, ok := t.Underlying().(*types.Struct)
	if !ok {
		return "", ""
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		t = named.Origin()
	}
	name := fields.Field(i).Name()
	return name, ir.Place(string(typeName(t)) + "." + name)
}
