package link

import (
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// connect builds the call graph, and marks the functions that matter.
func (w *world) connect() {
	for _, f := range w.ordered {
		w.scan(f)
	}
	w.spread(func(f *function) *bool { return &f.reaches })
	w.spread(func(f *function) *bool { return &f.spellsSQL })
}

func (w *world) scan(f *function) {
	edge := func(g *function) {
		if g != nil && !g.isInitializer() && (len(g.callers) == 0 || g.callers[len(g.callers)-1] != f) {
			f.callees, g.callers = append(f.callees, g), append(g.callers, f)
		}
	}
	target := func(name string) {
		if g := w.funcs[name]; g != nil {
			edge(g)
		} else if op := w.api(name).Op; op.Acts() {
			f.reaches, f.atSQL = true, true
		} else if op.Spells() {
			f.spellsSQL, f.atSQL, f.names = true, true, f.names || op == library.PrepareName
		}
	}
	for _, c := range f.Consts {
		switch {
		case c.Kind == ir.FuncConst:
			if target(c.Text); w.funcs[c.Text] != nil {
				w.funcs[c.Text].taken = true
			}
		case c.Kind == ir.StringConst && !f.spellsSQL && looksLikeSQL(c.Text):
			f.spellsSQL, f.atSQL = true, true
		}
	}
	dynamic := false
	for i := range f.Blocks {
		if f.size += len(f.Blocks[i].Instrs); f.Blocks[i].LoopEnd > 0 {
			f.loops = append(f.loops, int32(i))
		}
		for j := range f.Blocks[i].Instrs {
			call := f.Blocks[i].Instrs[j].Call
			if call == nil {
				continue
			}
			f.reaches = f.reaches || call.Declared
			switch call.Kind {
			case ir.Static:
				target(call.Name)
			case ir.Method:
				iface := f.pkg.Types[call.Interface]
				target(methodName(iface.Name, call.Name))
				for _, t := range w.implementersOf(iface) {
					m, _ := t.Method(call.Name)
					target(m.Func)
					if t.Kind == ir.Interface {
						target(methodName(t.Name, call.Name))
					}
				}
			case ir.Dynamic:
				dynamic = true
			case ir.Builtin:
			}
		}
	}
	f.reaches = f.reaches || dynamic && f.spellsSQL || f.Fault != ""
	for _, id := range f.Params {
		f.reaches = f.reaches || library.Handle(string(f.pkg.Types[id].Name)) == library.Tx
	}
}

// spread passes a mark from functions to their callers.
func (w *world) spread(mark func(*function) *bool) {
	var queue []*function
	for _, f := range w.ordered {
		if *mark(f) {
			queue = append(queue, f)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, caller := range queue[i].callers {
			if !*mark(caller) {
				*mark(caller), queue = true, append(queue, caller)
			}
		}
	}
}

// topDown returns the functions that reach the database, callers before callees.
func (w *world) topDown() []*function {
	seen := map[*function]bool{}
	var order []*function
	var visit func(f *function)
	visit = func(f *function) {
		if f.reaches && !seen[f] {
			seen[f] = true
			for _, caller := range f.callers {
				visit(caller)
			}
			order = append(order, f)
		}
	}
	for _, f := range w.ordered {
		visit(f)
	}
	return order
}

// looksLikeSQL decides only which helpers are worth following. One that it
// misses returns text that is unknown.
func looksLikeSQL(text string) bool {
	if len(text) < 6 || !strings.ContainsAny(text, " \n") {
		return false
	}
	for _, mark := range []string{"SELECT", "WHERE", "UPDATE", "INSERT", "DELETE", "ORDER BY", "JOIN ", "$%d", "= $", "= ?", " AND "} {
		if strings.Contains(text, mark) {
			return true
		}
	}
	text = strings.TrimSpace(text)
	for _, verb := range []string{"select ", "select\n", "insert into", "delete from", "update ", "with "} {
		if strings.HasPrefix(text, verb) {
			return true
		}
	}
	return false
}

// effects are what a function and all that it calls may overwrite.
type effects struct {
	places map[ir.Place]bool
	// any is set if they may write through a pointer to anywhere.
	any bool
}

// maxEffectScan bounds the functions looked at for one answer.
const maxEffectScan = 200

func (w *world) effectsOf(f *function) *effects {
	if f.effects != nil {
		return f.effects
	}
	f.effects = &effects{places: map[ir.Place]bool{}}
	seen, queue := map[*function]bool{f: true}, []*function{f}
	for i := 0; i < len(queue) && !f.effects.any; i++ {
		g := queue[i]
		f.effects.any = g.Wild || g.Fault != "" || i > maxEffectScan || w.lendsMemory(g)
		for _, write := range g.Writes {
			if !write.Fresh {
				f.effects.places[write.Place] = true
			}
		}
		for _, callee := range g.callees {
			if !seen[callee] {
				seen[callee], queue = true, append(queue, callee)
			}
		}
	}
	return f.effects
}

// lendsMemory reports whether f calls code out of view that may write through
// what it is given.
func (w *world) lendsMemory(f *function) bool {
	for i := range f.Blocks {
		for j := range f.Blocks[i].Instrs {
			call := f.Blocks[i].Instrs[j].Call
			switch {
			case call == nil:
			case call.Kind == ir.Dynamic, call.Kind == ir.Builtin && (call.Name == "copy" || call.Name == "clear" || call.Name == "delete"):
				return true
			case call.Kind == ir.Static && w.funcs[call.Name] == nil && w.api(call.Name).fillsIn():
				return true
			case call.Kind == ir.Method && w.api(methodName(f.pkg.Types[call.Interface].Name, call.Name)).fillsIn() &&
				len(w.implementersOf(f.pkg.Types[call.Interface])) == 0:
				return true
			}
		}
	}
	return false
}

// fillsIn reports whether the function may write through a pointer to a struct.
// The addresses of single fields are places that their function writes.
func (a *api) fillsIn() bool {
	switch a.Op {
	case library.None:
		return !a.harmless
	case library.Get, library.Select, library.ScanStruct, library.Consume, library.Unsupported:
		return true
	default:
		return false
	}
}
