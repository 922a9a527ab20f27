package link

import (
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// An object is a variable, or what a map or a slice is backed by.
type object struct {
	id  int
	typ *ir.Type
	// initial is its content in a state that has not stored to it.
	initial *value
	// frame and site are where it was made.
	frame *frame
	site  *ir.Instr
	// foreign is set if it existed before the run, and frozen if an earlier run
	// has left its content.
	foreign, frozen bool
	// exposed is set once code that the run does not follow may have its address.
	exposed bool
	// backing is set if it holds the contents of a map or a slice.
	backing bool
	// cell is set if it holds the chain of a builder.
	cell   bool
	global string
	// retired is set once a state that lacks it may still have it.
	retired bool
}

// local reports whether o exists only in the states that hold it.
func (o *object) local() bool { return o.site != nil && !o.frozen && !o.retired }

// A pointer is the address of an object or of a part of it. A map is a pointer
// to its contents.
type pointer struct {
	to *object
	// path has a key after each pathSeparator.
	path  string
	place ir.Place
}

const pathSeparator = "\x00"

// A slice starts at the index from of its array, or somewhere if that is negative.
type slice struct {
	array  *object
	from   int
	length *value
}

func (pointer) isShape() {}
func (slice) isShape()   {}

func (w *world) object(t *ir.Type, initial *value) *object {
	return &object{id: w.tick(), typ: t, initial: initial}
}

// list returns a new slice of the elements.
func (w *world) list(t *ir.Type, elements []*value) *value {
	a := &aggregate{typ: t, sparse: true, entries: make(map[string]*value, len(elements))}
	for i, e := range elements {
		a.entries[indexKey(i)] = e
	}
	return w.sliceOf(a, of(integer(len(elements))))
}

func (w *world) sliceOf(a *aggregate, length *value) *value {
	array := w.object(a.typ, of(a))
	array.backing = true
	return of(slice{array: array, length: length})
}

// pointeeOf returns the object that a symbol points to or is backed by.
func (w *world) pointeeOf(s *symbol) *object {
	if s.pointee == nil {
		t := w.pointee(s.typ)
		s.pointee = w.object(t, w.part(s, pointeeKey, t))
		s.pointee.foreign, s.pointee.backing = true, s.typ.Kind != ir.Pointer
	}
	return s.pointee
}

// address returns where v points, if it is one place.
func (w *world) address(v *value) (pointer, bool) {
	switch s := v.shape.(type) {
	case pointer:
		return s, true
	case *symbol:
		p := pointer{to: w.pointeeOf(s)}
		if p.to.backing {
			p.place = s.container()
		}
		return p, true
	}
	return pointer{}, false
}

// container returns the place that holds s, or the map or slice that s is in.
func (s *symbol) container() ir.Place {
	for s.place == "" && s.whole != nil && (s.key != pointeeKey || s.whole.typ.Kind != ir.Pointer) {
		s = s.whole
	}
	return s.place
}

// inside returns the address of a member of what v points to.
func (r *run) inside(st *state, v *value, key string, place ir.Place) *value {
	return r.eachOption(st, v, func(v *value) *value {
		p, ok := r.address(v)
		if !ok {
			return nil
		}
		if p.path += pathSeparator + key; place != "" {
			p.place = place
		}
		return &value{shape: p, from: v.from}
	}, nil)
}

// eachOption joins what f makes of each value that v may be. f returns nil for
// one that cannot occur, such as a nil pointer that is followed.
func (r *run) eachOption(st *state, v *value, f func(*value) *value, t *ir.Type) (out *value) {
	if _, many := v.shape.(*oneOf); !many {
		out = f(v)
	} else {
		for _, option := range v.options() {
			out = r.or(st, out, f(option))
		}
	}
	if out == nil {
		return r.unknown(t, v.from)
	}
	return out
}

func (r *run) load(st *state, address *value, t *ir.Type) *value {
	return r.eachOption(st, address, func(v *value) *value {
		if p, ok := r.address(v); ok {
			return r.read(st, p, t).with(v.from)
		}
		return nil
	}, t)
}

func (r *run) read(st *state, p pointer, t *ir.Type) *value {
	v := r.content(st, p.to)
	if p.to.frozen && p.to.backing && p.place != "" && v == p.to.initial && r.mutable(p.place) {
		return r.stranger(p, t)
	}
	r.noteLoad(p)
	for path := p.path; path != "" && v != nil; {
		var key string
		if key, path = firstKey(path); path == "" {
			v = r.member(st, v, key, t)
		} else {
			v = r.member(st, v, key, nil)
		}
	}
	if v == nil {
		return r.zeroOr(t)
	}
	return v
}

func firstKey(path string) (key, rest string) {
	key = path[len(pathSeparator):]
	if i := strings.Index(key, pathSeparator); i >= 0 {
		return key[:i], key[i:]
	}
	return key, ""
}

func (r *run) content(st *state, o *object) *value {
	if c := st.heap.get(o.id); c.holds != nil {
		return c.holds
	}
	if o.initial == nil {
		if v := r.initialContent(o); o.initial == nil {
			return v // its package is being initialized
		}
	}
	if o.frozen && !o.backing {
		return r.thawed(o)
	}
	return o.initial
}

func (r *run) store(st *state, address, v *value) {
	options := address.options()
	for _, option := range options {
		p, ok := r.address(option)
		if !ok {
			continue
		}
		stored := v
		if len(options) > 1 {
			stored = r.or(st, r.read(st, p, r.typeOf(v)), v)
		}
		r.write(st, p, stored)
		r.probe.stored(p, v)
		if p.to.public() {
			r.share(st, p, v)
		}
	}
}

func (r *run) write(st *state, p pointer, v *value) {
	var replace func(old *value, t *ir.Type, path string) *value
	replace = func(old *value, t *ir.Type, path string) *value {
		if path == "" {
			return v
		}
		if old == nil {
			old = of(&aggregate{typ: t})
		}
		key, rest := firstKey(path)
		if rest == "" {
			return r.withMember(st, old, key, v)
		}
		return r.withMember(st, old, key, replace(r.member(st, old, key, nil), r.world.member(t, key), rest))
	}
	if p.path == "" {
		st.heap.set(p.to.id, cell{p.to, v})
		return
	}
	st.heap.set(p.to.id, cell{p.to, replace(r.content(st, p.to), p.to.typ, p.path)})
}

// asSlice returns v as a slice of type t.
func (r *run) asSlice(v *value, t *ir.Type) (slice, bool) {
	switch s := v.shape.(type) {
	case slice:
		return s, true
	case null:
		empty, ok := r.list(t, nil).shape.(slice)
		return empty, ok
	case *symbol:
		return slice{array: r.pointeeOf(s), length: r.lengthOf(s)}, true
	}
	return slice{}, false
}

func (w *world) lengthOf(s *symbol) *value {
	v := w.part(s, lengthKey, w.named("int"))
	if n, ok := v.shape.(*symbol); ok {
		n.bounds = n.bounds.meet(atLeast(0))
	}
	return v
}

// elements returns those elements of a slice whose place is known, and a value
// that stands for any after them, or nil if there are no more.
func (r *run) elements(st *state, v *value) (known []*value, more *value) {
	s, ok := r.asSlice(v, r.named(""))
	if !ok {
		return nil, r.unknown(nil, r.taintOf(st, v))
	}
	content, length := r.content(st, s.array), st.boundsOf(s.length)
	a, _ := content.shape.(*aggregate)
	for i := 0; s.from >= 0 && int64(i) < min(length.hi, maxElements); i++ {
		key := indexKey(s.from + i)
		if (a == nil || a.entries[key] == nil) && (length.lo != length.hi || i >= maxEntries) {
			break
		}
		e := r.member(st, content, key, nil)
		if e == nil {
			e = r.zero(r.world.member(s.array.typ, key))
		}
		known = append(known, e.with(v.from))
	}
	switch {
	case int64(len(known)) == length.hi || a != nil && a.sparse && a.closed() && s.from >= 0 && len(known) < maxElements:
		return known, nil
	case a != nil && a.sparse && a.base == nil && a.rest != nil && s.from >= 0:
		return known, r.blur(st, a.rest).with(v.from)
	}
	if more = r.member(st, content, vagueKey, nil); more == nil {
		more = r.zero(r.world.member(s.array.typ, vagueKey))
	}
	return known, r.blur(st, more).with(v.from)
}

// maxElements bounds the elements of a slice that are told apart.
const maxElements = 1024

// endsAtPlace reports whether p points to its place, and not to an element in it.
func (p pointer) endsAtPlace() bool {
	key := p.path[strings.LastIndex(p.path, pathSeparator)+1:]
	return p.place != "" && (key == "" && !p.to.backing || strings.HasSuffix(string(p.place), "."+key))
}

// retire takes the objects that a call has made out of the states that it returns
// in, and makes their content initial. States then differ in little, most of what
// a call makes being garbage. The call started on the heap before, at the time since.
func retire(returns []path, before trie[cell], since int) {
	for _, p := range returns {
		heap := before
		before.differences(p.heap, func(id int, _, now cell) bool {
			if o := now.object; id > since && o != nil && o.local() {
				o.initial, o.retired = now.holds, true
			}
			if now.holds == nil || id <= since || now.holds != now.object.initial {
				heap.set(id, now)
			}
			return true
		})
		p.heap = heap
	}
}
