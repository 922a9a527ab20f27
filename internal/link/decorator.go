package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// delegates reports whether f, a method of t, does nothing to the database but call
// the same method of a field, with its own arguments. What it wraps is among the
// implementers too, so such a decorator need not be tried, least of all in every
// order with the others.
func (w *world) delegates(t *ir.Type, f *function, method string) bool {
	if f == nil || !f.reaches || f.dynamic || f.declares || len(f.loops) > 0 || len(f.Blocks) == 0 {
		return false
	}
	if known, ok := w.delegating[f]; ok {
		return known
	}
	w.delegating[f] = false
	calls, params := 0, parametersIn(f)
	for i := range f.Blocks {
		for _, instr := range f.Blocks[i].Instrs {
			switch {
			case instr.Op == ir.Closure, instr.Op == ir.Box && !w.onlyDecorates(w.declared(w.named(f.pkg.Types[instr.Index].Name))):
				return false
			case instr.Call == nil || !w.callReaches(f, instr.Call):
			case instr.Op != ir.Invoke || instr.Call.Kind != ir.Method || instr.Call.Name != method || len(instr.Args) != len(f.Params) ||
				!slices.ContainsFunc(t.Fields, func(field ir.StructField) bool { return field.Type == f.pkg.Types[instr.Call.Interface].Name }):
				return false
			default:
				for n, arg := range instr.Args[1:] {
					if arg < 0 || int(arg) >= len(params[i]) || params[i][arg] != n+1 {
						return false
					}
				}
				calls++
			}
		}
	}
	w.delegating[f] = calls == 1
	return calls == 1
}

// onlyDecorates reports whether every method of t that reaches the database delegates.
func (w *world) onlyDecorates(t *ir.Type) bool {
	return !slices.ContainsFunc(t.Methods, func(m ir.MethodInfo) bool {
		f := w.funcs[m.Func]
		return f != nil && f.reaches && !w.delegates(t, f, m.Name)
	})
}

func (w *world) callReaches(f *function, c *ir.Call) bool {
	reaches := func(name string) bool {
		if g := w.funcs[name]; g != nil {
			return g.reaches
		}
		return w.api(name).Op.Acts()
	}
	if c.Kind != ir.Method {
		return c.Kind == ir.Static && reaches(c.Name)
	}
	iface := f.pkg.Types[c.Interface]
	return reaches(methodName(iface.Name, c.Name)) || slices.ContainsFunc(w.implementersOf(iface), func(t *ir.Type) bool {
		m, _ := t.Method(c.Name)
		return reaches(m.Func)
	})
}

// parametersIn returns, for the inputs of each block of a function without loops,
// the index of the parameter that each is, or -1.
func parametersIn(f *function) [][]int {
	params := make([][]int, len(f.Blocks))
	for n := range int(f.Blocks[0].Inputs) {
		params[0] = append(params[0], n)
	}
	for i := range f.Blocks {
		for _, edge := range f.Blocks[i].Succs {
			first := params[edge.To] == nil
			for n, arg := range edge.Args {
				param := -1
				if arg >= 0 && int(arg) < len(params[i]) {
					param = params[i][arg]
				}
				if first {
					params[edge.To] = append(params[edge.To], param)
				} else if params[edge.To][n] != param {
					params[edge.To][n] = -1
				}
			}
		}
	}
	return params
}
