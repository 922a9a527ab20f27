package link

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

func (r *run) builtin(c *call, name string) *value {
	switch name {
	case "len":
		return r.length(c.state, c.args[0])
	case "append":
		return r.appended(c.state, c.args[0], c.args[1], c.result)
	case "ssa:wrapnilchk":
		return c.args[0]
	case "recover":
		return c.recover()
	case "copy", "clear", "delete":
		r.overwrite(c.state, c.args[0], c.args[1:], name == "copy")
	}
	from := r.taintOf(c.state, c.args...)
	from.use()
	return r.unknown(c.result, from)
}

// overwrite lets any element of a slice or a map become zero, or one of the sources'.
func (r *run) overwrite(st *state, container *value, sources []*value, copies bool) {
	t := r.world.member(r.typeOf(container), vagueKey)
	v := r.zero(t).with(r.taintOf(st, sources...))
	if copies {
		known, more := r.elements(st, sources[0])
		for _, e := range append(known, more) {
			v = r.or(st, v, e)
		}
	}
	r.store(st, r.elementAddress(st, new(frame), container, r.unknown(nil, nil)), v)
}

func (r *run) length(st *state, v *value) *value {
	v.from.use()
	switch s := v.shape.(type) {
	case null:
		return of(integer(0))
	case slice:
		return s.length.with(v.from)
	case *symbol:
		if s.typ.Kind == ir.Other && s.typ.Name != "" {
			break // a channel's changes at any time
		}
		if s.typ.Kind != ir.Map || s.pointee == nil || st.heap.get(s.pointee.id).holds == nil {
			return r.lengthOf(s).with(v.from)
		}
	case *text:
		if constant, ok := s.constant(); ok {
			return of(integer(len(constant)))
		}
		key := comparison{"len", s, nil}
		if r.comparisons[key] == nil {
			r.comparisons[key] = r.bounded(s.emptiness(), nil)
		}
		return r.comparisons[key].with(r.taintOf(st, v))
	case pointer:
		if a, ok := r.content(st, s.to).shape.(*aggregate); ok && a.closed() && len(a.entries) == 0 && a.typ.Kind == ir.Map && !s.to.frozen {
			return of(integer(0))
		}
	}
	from := r.taintOf(st, v)
	from.use()
	return r.bounded(atLeast(0), from)
}

// appended is append. The result never shares its array.
func (r *run) appended(st *state, list, added *value, t *ir.Type) *value {
	if r.typeOf(added).Kind == ir.String || r.typeOf(list).Kind == ir.String {
		return of(concat(textOf(list), textOf(added))).with(list.from.and(added.from))
	}
	a := &aggregate{typ: t, sparse: true, entries: map[string]*value{}}
	length := r.length(st, list)
	known, more := r.elements(st, list)
	for i, e := range known {
		a.entries[indexKey(i)] = e
	}
	extra, moreExtra := r.elements(st, added)
	if r.world.member(t, vagueKey).Kind == ir.Pointer {
		r.expose(st, extra...) // a list of records soon forgets its elements
	}
	bounds := st.boundsOf(length)
	for n, e := range extra {
		if bounds.lo == bounds.hi && more == nil && len(known)+n < maxElements {
			a.entries[indexKey(len(known)+n)] = e
			continue
		}
		// It lands at one of several places.
		for i := int(max(bounds.lo, 0)) + n; i < len(known); i++ {
			a.entries[indexKey(i)] = r.or(st, a.entries[indexKey(i)], e)
		}
		more = r.pool(st, more, e)
	}
	if moreExtra != nil {
		for i := int(max(bounds.lo, 0)); i < len(known); i++ {
			a.entries[indexKey(i)] = r.or(st, a.entries[indexKey(i)], moreExtra)
		}
	}
	a.rest = r.pool(st, more, moreExtra)
	total := r.length(st, added)
	if _, fixed := total.shape.(integer); fixed {
		length = r.binary(st, "+", length, total, r.named("int"))
	} else {
		length = r.bounded(atLeast(max(bounds.lo, 0)+max(st.boundsOf(total).lo, 0)), length.from.and(total.from))
	}
	a.listing = r.appendListings(st, list, added, length)
	return r.sliceOf(a, length)
}

// collectionCall follows lists through the standard library.
func (r *run) collectionCall(c *call) []path {
	switch c.api.name {
	case "slices.Clone", "slices.Clip", "slices.Grow":
		if _, known := c.args[0].shape.(slice); known {
			return c.yields(r.appended(c.state, of(null{}), c.args[0], c.result))
		}
	case "maps.Clone":
		if source, ok := r.mapContents(c.state, c.args[0]); ok {
			clone := r.object(source.typ, of(source))
			clone.backing = true
			return c.yields(of(pointer{to: clone}).with(c.args[0].from))
		}
	case "maps.Copy":
		if c.args[1].shape == (null{}) {
			return c.yields(nil)
		}
		if source, ok := r.mapContents(c.state, c.args[1]); ok && source.closed() && !slices.Contains(slices.Collect(maps.Values(source.unsure)), true) {
			for _, key := range source.keys() {
				r.store(c.state, r.inside(c.state, c.args[0], key, ""), source.entries[key].with(c.args[1].from))
			}
			return c.yields(nil)
		}
	case "slices.Concat":
		if lists, more := r.elements(c.state, c.args[0]); more == nil {
			out := of(null{})
			for _, list := range lists {
				out = r.appended(c.state, out, list, c.result)
			}
			return c.yields(out)
		}
	}
	return nil
}

// mapContents returns what a map holds, if the run has made it.
func (r *run) mapContents(st *state, m *value) (*aggregate, bool) {
	p, ok := m.shape.(pointer)
	if !ok || p.to.frozen {
		return nil, false
	}
	a, ok := r.content(st, p.to).shape.(*aggregate)
	return a, ok
}
