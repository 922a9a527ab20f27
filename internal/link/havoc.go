package link

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// havoc forgets what a call that is not followed may overwrite through v.
func (r *run) havoc(st *state, v *value, e *effects, from *taint) {
	h := &havocking{run: r, st: st, effects: e, from: from, seen: map[shape]bool{}}
	h.through(v)
}

type havocking struct {
	*run
	st      *state
	effects *effects
	from    *taint
	seen    map[shape]bool
}

// through changes what v points to.
func (h *havocking) through(v *value) {
	switch v.shape.(type) {
	case *symbol, *aggregate, *oneOf, *closure:
		if h.spend(1); h.seen[v.shape] {
			return
		}
		h.seen[v.shape] = true
	}
	switch s := v.shape.(type) {
	case pointer:
		h.at(s)
	case slice:
		h.at(pointer{to: s.array})
	case *symbol:
		if s.pointee != nil {
			h.at(pointer{to: s.pointee})
		}
		for _, key := range sortedKeys(s.members) {
			if inner, ok := s.members[key].shape.(*symbol); ok && key != pointeeKey && (inner.pointee != nil || inner.members != nil) {
				h.through(s.members[key])
			}
		}
	case *aggregate:
		for _, key := range s.keys() {
			h.through(s.entries[key])
		}
		if s.base != nil {
			h.through(s.base)
		}
		if s.rest != nil {
			h.through(s.rest)
		}
	case *scope:
		h.expose(h.st, v)
	case *oneOf:
		for _, option := range s.options {
			h.through(option)
		}
	case *closure:
		if f := h.funcs[s.name]; f != nil {
			inner := *h
			inner.effects = h.effectsOf(f)
			for _, b := range s.bindings {
				inner.through(b)
			}
			for _, i := range f.Assigns {
				h.reassign(s.bindings[i])
			}
		}
	}
}

// reassign forgets a variable that is known to be assigned, even if it holds more than data.
func (h *havocking) reassign(address *value) {
	if p, ok := address.shape.(pointer); ok && !p.to.frozen {
		if old := h.read(h.st, p, h.typeAtPointer(p)); !h.plain(h.st, old) {
			h.lose(h.st, old)
			h.write(h.st, p, h.forget(old, cmp.Or(h.typeAtPointer(p), h.typeOf(old))))
		}
	}
}

func (h *havocking) at(p pointer) {
	if h.seen[p] || p.to.frozen && (p.to.global == "" || !h.root.fn.isInitializer()) {
		return
	}
	h.seen[p] = true
	h.exposeObject(h.st, p.to)
	h.probe.overwritten(p, h.effects)
	old := h.read(h.st, p, h.typeAtPointer(p))
	h.through(old)
	if changed := h.changed(old, p.place, p.to.backing); changed != old {
		h.write(h.st, p, changed)
	}
}

// changed returns what v, which lies at place, may have become.
func (h *havocking) changed(v *value, place ir.Place, element bool) *value {
	t := h.typeOf(v)
	if library.IsBatch(t) && (h.effects.batches || h.effects.places[t.Place(library.BatchItems)]) {
		return h.forget(v, t)
	}
	if h.effects.any || h.effects.places[place] || h.effects.places[ir.Place(t.Name)] || element && h.effects.elements {
		// Only code in view stores handles, callbacks and statements.
		if _, isAggregate := v.shape.(*aggregate); !isAggregate && h.holdsNoSQL(v) || h.plain(h.st, v) {
			return h.forget(v, t)
		}
	}
	if _, isClosure := v.shape.(*closure); h.effects.places[place] && (isClosure || h.named(t.Elem).Kind == ir.Function || h.isBuilding(v)) {
		h.lose(h.st, v)
		return h.forget(v, t)
	}
	if len(h.effects.places) == 0 && !h.effects.any && !h.effects.batches {
		return v
	}
	out := v
	switch s := v.shape.(type) {
	case *aggregate:
		for _, key := range h.touched(s.typ, s.keys()) {
			out = h.changeMember(out, t, key, place, element)
		}
		if s.typ.Kind == ir.Map && s.typ.Elem == "interface{}" && (h.effects.any || h.effects.elements) {
			out = h.withMember(h.st, out, h.keyOf(of(null{})), h.unknown(nil, h.from))
		}
	case *symbol:
		if t.Kind == ir.Struct {
			for _, key := range sortedKeys(s.members) {
				out = h.changeMember(out, t, key, place, element)
			}
		}
	}
	return out
}

// isBuilding reports whether v is a builder's chain, or a list of its expressions.
func (h *havocking) isBuilding(v *value) bool {
	_, isChain := h.chainIn(h.st, v).shape.(*chain)
	list, isList := v.shape.(slice)
	return isChain || isList && builderOf(h.named(list.array.typ.Elem)) != nil
}

func (h *havocking) holdsNoSQL(v *value) bool {
	_, isText := v.shape.(*text)
	return isText || h.plain(h.st, v)
}

func (h *havocking) forget(v *value, t *ir.Type) *value {
	s := h.symbol(t)
	if old, ok := v.shape.(*symbol); ok {
		s.like, s.given, s.whole, s.key, s.place = old.like, old.given, old.whole, old.key, old.place
	}
	return &value{shape: s, from: h.taintOf(h.st, v).and(h.from)}
}

// touched returns the fields of a struct, whose zeros may change too, or keys.
func (h *havocking) touched(t *ir.Type, keys []string) []string {
	if len(t.Fields) == 0 {
		return keys
	}
	keys = nil
	for _, f := range t.Fields {
		keys = append(keys, f.Name)
	}
	return keys
}

func (h *havocking) changeMember(v *value, t *ir.Type, key string, place ir.Place, element bool) *value {
	if t.Kind == ir.Struct {
		place, element = t.Place(key), false
	}
	mt := h.world.member(t, key)
	if !h.effects.any && !h.effects.places[place] && !element && !h.writesInto(mt) {
		return v
	}
	old := h.member(h.st, v, key, mt)
	if old == nil {
		old = h.zero(mt)
	}
	changed := h.changed(old, place, element)
	if changed == old {
		return v
	}
	if s, ok := changed.shape.(*symbol); ok && s.pointee == nil && s.members == nil {
		s.typ, s.place = mt, place
	}
	return h.withMember(h.st, v, key, changed)
}

func sortedKeys(m map[string]*value) []string { return slices.Sorted(maps.Keys(m)) }

// writesInto reports whether a field of the struct t may be written.
func (h *havocking) writesInto(t *ir.Type) bool {
	return h.effects.places[ir.Place(t.Name)] || h.effects.batches && library.IsBatch(t) || t.Kind == ir.Struct && slices.ContainsFunc(t.Fields, func(f ir.StructField) bool {
		return h.effects.places[t.Place(f.Name)] || h.writesInto(h.named(f.Type))
	})
}

// withOtherData returns a value that has the handles and the SQL of v, and any data.
func (r *run) withOtherData(st *state, v *value) *value {
	if r.plain(st, v) {
		r.havoc(st, v, &effects{any: true}, nil)
		return r.unknown(r.typeOf(v), r.taintOf(st, v)).boxedAs(v.boxed)
	}
	out := v
	if a, ok := v.shape.(*aggregate); ok && a.typ.Kind == ir.Struct {
		for _, f := range a.typ.Fields {
			out = r.withMember(st, out, f.Name, r.withOtherData(st, r.memberOrZero(st, v, f.Name, r.named(f.Type))))
		}
	}
	return out.boxedAs(v.boxed)
}

// typeAtPointer returns the type of what p points to, or nil.
func (w *world) typeAtPointer(p pointer) *ir.Type {
	t := p.to.typ
	for path := p.path; path != ""; {
		var key string
		key, path = firstKey(path)
		t = w.member(t, key)
	}
	if t.Name == "" {
		return nil
	}
	return t
}
