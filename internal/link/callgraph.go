package link

import (
	"slices"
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
	w.spread(func(f *function) *bool { return &f.sends })
	w.spread(func(f *function) *bool { return &f.queues })
}

// A scanner notes what one function calls and holds.
type scanner struct {
	*world
	f     *function
	index map[*function]int // of f.callees
}

func (w *world) scan(f *function) {
	s := scanner{w, f, map[*function]int{}}
	for _, c := range f.Consts {
		switch {
		case c.Kind == ir.FuncConst:
			if s.target(c.Text); w.funcs[c.Text] != nil {
				w.funcs[c.Text].taken = true
			}
		case c.Kind == ir.StringConst && !f.spellsSQL && looksLikeSQL(c.Text):
			f.spellsSQL, f.atSQL = true, true
		}
	}
	for i := range f.Blocks {
		if f.size += len(f.Blocks[i].Instrs); f.Blocks[i].LoopEnd > 0 {
			f.loops = append(f.loops, int32(i))
		}
		for j := range f.Blocks[i].Instrs {
			if call := f.Blocks[i].Instrs[j].Call; call != nil {
				s.call(call)
			}
		}
	}
	f.reaches = f.reaches || f.declares || f.dynamic && f.spellsSQL || f.Fault != "" || f.takesTransaction()
}

func (f *function) takesTransaction() bool {
	return slices.ContainsFunc(f.Params, func(id ir.TypeID) bool { return library.Handle(string(f.pkg.Types[id].Name)) == library.Tx })
}

func (s scanner) call(call *ir.Call) {
	f := s.f
	f.declares = f.declares || call.Declared
	switch call.Kind {
	case ir.Static:
		s.target(call.Name)
	case ir.Method:
		iface := f.pkg.Types[call.Interface]
		s.target(methodName(iface.Name, call.Name))
		for _, t := range s.implementersOf(iface) {
			m, _ := t.Method(call.Name)
			if s.target(m.Func); t.Kind == ir.Interface {
				s.target(methodName(t.Name, call.Name))
			}
		}
	case ir.Dynamic:
		f.dynamic = true
	case ir.Builtin:
		f.recovers = f.recovers || call.Name == "recover"
		f.callsOut = f.callsOut || call.Name == "copy" || call.Name == "clear" || call.Name == "delete"
	}
}

func (s scanner) target(name string) {
	if g := s.funcs[name]; g != nil {
		s.edge(g)
		return
	}
	f, api := s.f, s.api(name)
	f.callsOut = f.callsOut || name != "" && api.fillsIn()
	switch {
	case api.Op.Acts():
		f.reaches, f.atSQL, f.sends = true, true, f.sends || api.Op != library.Unsupported
		for _, hook := range s.hooksOf(api.Builder) {
			s.edge(hook)
		}
	case api.Op == library.Configure:
		f.configures = append(f.configures, api.Builder)
	case api.Op.Spells():
		f.spellsSQL, f.atSQL, f.names = true, true, f.names || api.Op == library.PrepareName
		f.queues = f.queues || api.Op == library.Queue
	case api.retries:
		f.retries = true
	}
}

func (s scanner) edge(g *function) {
	f := s.f
	if i, ok := s.index[g]; ok {
		f.calls[i]++
	} else if !g.isInitializer() {
		s.index[g] = len(f.callees)
		f.callees, f.calls, g.callers = append(f.callees, g), append(f.calls, 1), append(g.callers, f)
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
		if f.reaches && !seen[f] && !f.unreadable() {
			seen[f] = true
			for _, caller := range f.callers {
				visit(caller)
			}
			if !f.madeUp() {
				order = append(order, f)
			}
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
	for _, mark := range []string{"SELECT", "WHERE", "UPDATE", "INSERT", "DELETE", "ORDER BY", "JOIN ", " TABLE ", "$%d", "= $", "= ?", " AND "} {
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

// unreadable reports whether f is generated for a library that isolint does not read.
func (f *function) unreadable() bool { return f.reaches && !f.sends && f.generated() && !f.madeUp() }
