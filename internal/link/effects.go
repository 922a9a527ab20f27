package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// effects are what a function and all that it calls may overwrite.
type effects struct {
	places map[ir.Place]bool
	// elements is set if they may write to a map or a slice, and any if to anywhere.
	elements, any bool
	// batches is set if they may add to a batch.
	batches bool
}

// maxEffectScan bounds the functions looked at for one answer.
const maxEffectScan = 300

func (w *world) effectsOf(f *function) *effects {
	if f.effects != nil {
		return f.effects
	}
	e := &effects{places: map[ir.Place]bool{}, batches: f.queues}
	seen, queue := map[*function]bool{f: true}, []*function{f}
	for i := 0; i < len(queue) && i <= maxEffectScan; i++ {
		g := queue[i]
		e.any = e.any || g.Wild || g.Fault != "" || i == maxEffectScan || g.dynamic || g.callsOut && g.exposesPointers()
		e.elements = e.elements || g.callsOut
		for _, write := range g.Writes {
			if !write.Fresh {
				e.places[write.Place], e.elements = true, true
			}
		}
		for _, callee := range g.callees {
			if !seen[callee] {
				seen[callee], queue = true, append(queue, callee)
			}
		}
	}
	f.effects = e
	return e
}

// exposesPointers reports whether f may give a pointer to code out of view in a
// form that lets it write there: as an any, for reflection.
func (f *function) exposesPointers() bool {
	isAny := func(t *ir.Type) bool {
		return t.Kind == ir.TypeParam || t.Kind == ir.Interface && len(t.Methods) == 0 || t.Elem == "interface{}"
	}
	if slices.ContainsFunc(f.Params, func(id ir.TypeID) bool { return isAny(f.pkg.Types[id]) }) {
		return true
	}
	for i := range f.Blocks {
		b := &f.Blocks[i]
		for j := range b.Instrs {
			instr := &b.Instrs[j]
			if instr.Op != ir.Box || f.pkg.Types[instr.Index].Kind != ir.Pointer || !isAny(f.pkg.Types[instr.Type]) {
				continue
			}
			// The addresses of fields are among its writes, and its own variables harm nobody.
			if at := int32(instr.Args[0]) - b.Inputs; at < 0 || b.Instrs[at].Op != ir.Alloc && b.Instrs[at].Op != ir.FieldAddr {
				return true
			}
		}
	}
	return false
}

// fillsIn reports whether the function may write through what it is given.
func (a *api) fillsIn() bool {
	switch a.Op {
	case library.None:
		return !a.harmless
	case library.Get, library.Select, library.Scan, library.ScanStruct, library.Consume, library.Unsupported, library.RunBuilt:
		return true
	default:
		return a.Op > library.Unsupported
	}
}
