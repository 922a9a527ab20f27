package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A holding is all that the code in view stores to a place.
type holding struct {
	// stores have the key of the element that they set, or none for the whole value.
	stores []stored
	// unknown is set if something else may be stored there.
	unknown bool
}

type stored struct {
	key   string
	value *value
}

// A probe watches a run for what it stores to places. Its methods may be called on nil.
type probe struct {
	// into are the functions that the run must follow.
	into  []*function
	found map[ir.Place]*holding
	exits []path
	// failed is set if the run was given up.
	failed bool
}

func (p *probe) wants(f *function) bool {
	return p != nil && (slices.Contains(p.into, f) || f.initializes() && !f.isInitializer())
}

// lent reports whether the address of a field that may hold SQL is among the values.
func (p *probe) lent(f *function, args []*value) bool {
	return p != nil && f.spellsSQL && slices.ContainsFunc(args, func(v *value) bool {
		address, ok := v.shape.(pointer)
		return ok && address.place != ""
	})
}

func (p *probe) at(place ir.Place) *holding {
	if p.found == nil {
		p.found = map[ir.Place]*holding{}
	}
	if p.found[place] == nil {
		p.found[place] = new(holding)
	}
	return p.found[place]
}

func (p *probe) stored(at pointer, v *value) {
	if p == nil || at.place == "" {
		return
	}
	key := at.path[strings.LastIndex(at.path, pathSeparator)+1:]
	if at.endsAtPlace() {
		key = ""
	}
	h := p.at(at.place)
	h.stores = append(h.stores, stored{key, v})
}

func (p *probe) overwritten(at pointer, e *effects) {
	if p != nil && at.place != "" && !at.to.backing && (e.any || e.places[at.place]) {
		p.at(at.place).unknown = true
	}
}

func (p *probe) left(exit path) {
	if p != nil {
		p.exits = append(p.exits, path{state: exit.state})
	}
}

// observe executes r under a probe, and freezes the objects that it has made.
// It returns the state in which the run ends, or nil if it does not.
func (r *run) observe(p *probe) *state {
	r.probe, r.handing = p, txHanded
	defer func() { r.probed = append(r.probed, interval{int64(r.began), int64(r.clock)}) }()
	if r.execute(); len(p.exits) == 0 {
		return nil
	}
	st := r.mergeUpTo(p.exits, essential)[0].state
	p.exits = nil
	st.heap.differences(trie[cell]{}, func(_ int, c, _ cell) bool {
		if c.object.site != nil {
			c.object.initial, c.object.frozen = c.holds, true
		}
		return true
	})
	return st
}

// Bounds on the search for what a place holds.
const (
	maxWriters      = 32
	maxProbeCallers = 8
	maxProbeHeight  = 3
	maxProbeSteps   = 1_500_000
)

func (w *world) holdingOf(place ir.Place) *holding {
	if h := w.held[place]; h != nil {
		return h
	}
	w.held[place] = &holding{unknown: true} // for a writer that reads the place
	writers := w.writers[place]
	h := &holding{unknown: len(writers) == 0 || len(writers) > maxWriters || library.InBatch(place)}
	for _, f := range writers {
		if !h.unknown && !w.opensOtherServer(f) {
			w.watch(h, place, []*function{f})
		}
	}
	w.held[place] = h
	return h
}

// watch adds what the last of a chain of callers makes the first store to a place.
func (w *world) watch(h *holding, place ir.Place, chain []*function) {
	root := chain[len(chain)-1]
	if root.initializes() {
		root = w.funcs[root.pkg.Path+".init"]
	}
	var ids []string
	for _, f := range chain {
		ids = append(ids, f.ID)
	}
	key := strings.Join(ids, " ")
	p := w.probes[key]
	if p == nil {
		w.probes[key] = &probe{failed: true} // for a run that asks for what it stores
		p = &probe{into: chain}
		w.newRun(root).observe(p)
		w.probes[key] = p
	}
	found := p.at(place)
	needsCaller := slices.ContainsFunc(found.stores, func(s stored) bool { return isIncomplete(s.value, place) })
	if needsCaller && len(chain) <= maxProbeHeight && len(root.callers) > 0 && len(root.callers) <= maxProbeCallers {
		for _, caller := range root.callers {
			if !h.unknown {
				w.watch(h, place, append(slices.Clip(chain), caller))
			}
		}
		return
	}
	h.stores = append(h.stores, found.stores...)
	h.unknown = h.unknown || p.failed || found.unknown || len(found.stores) == 0
}

// isIncomplete reports whether the run's callers supply v, or the SQL in it.
func isIncomplete(v *value, place ir.Place) (incomplete bool) {
	given := func(v *value) {
		s, ok := v.shape.(*symbol)
		incomplete = incomplete || ok && s.given != nil && s.place != place
	}
	for _, option := range v.options() {
		switch s := option.shape.(type) {
		case *symbol:
			given(option)
		case *text, *prepared:
			t, _ := s.(*text)
			if p, ok := s.(*prepared); ok {
				t = p.sql
			}
			t.each(func(p piece) {
				if p.hole == script.TextHole {
					given(p.held)
				}
			})
		}
	}
	return incomplete
}

// statementNamed returns the SQL that some connection has prepared under a name.
func (w *world) statementNamed(name string) *text {
	for _, f := range w.ordered {
		if f.names {
			f.names = false
			for _, root := range append([]*function{f}, f.callers[:min(len(f.callers), maxProbeCallers)]...) {
				w.newRun(root).observe(&probe{into: []*function{f}})
			}
		}
	}
	return w.preparedAs[name]
}

// leftZero reports whether some function makes a struct of type t and does not
// go straight on to set the field at place.
func (w *world) leftZero(t *ir.Type, place ir.Place) bool {
	for _, f := range w.ordered {
		for _, b := range f.Blocks {
			for i, made := range b.Instrs {
				if made.Op == ir.Alloc && f.pkg.Types[made.Type].Elem == t.Name && !slices.ContainsFunc(b.Instrs[i:], func(use ir.Instr) bool {
					return (use.Op == ir.Store || use.Op == ir.FieldAddr && use.Place == place) && use.Args[0] == ir.Operand(b.Inputs)+ir.Operand(i)
				}) {
					return true
				}
			}
		}
	}
	return false
}
