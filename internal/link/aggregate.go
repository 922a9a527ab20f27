package link

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// An aggregate is a struct, an array or the contents of a map or a slice.
type aggregate struct {
	typ     *ir.Type
	entries map[string]*value
	// base has the members that entries lacks. If it is nil they are zero or,
	// in a sparse aggregate, do not exist.
	base   *value
	sparse bool
	// rest may be at any key that entries lacks.
	rest *value
	// unsure are the keys that a map has on some paths only.
	unsure map[string]bool
	// picks remembers what was found at keys that are not known.
	picks map[string]*value
	// listing, if set, says more exactly than entries which strings a slice holds.
	listing *listing
}

func (*aggregate) isShape() {}

// Keys are the names of fields, or start with one of these.
const (
	numberKey = "#"
	stringKey = `"`
	vagueKey  = "?" // and the id of a symbol
	// pointeeKey and lengthKey name parts of a symbol.
	pointeeKey = "*"
	lengthKey  = "*len"
)

func indexKey(i int) string { return numberKey + strconv.Itoa(i) }

func isVague(key string) bool { return strings.HasPrefix(key, vagueKey) }

func (w *world) keyOf(v *value) string {
	switch s := v.shape.(type) {
	case integer:
		return indexKey(int(s))
	case boolean:
		return numberKey + strconv.FormatBool(bool(s))
	case *text:
		if constant, ok := s.constant(); ok && !strings.Contains(constant, pathSeparator) {
			return stringKey + constant
		}
	case *symbol:
		return vagueKey + strconv.Itoa(s.id)
	case sum:
		return vagueKey + strconv.Itoa(s.of.id) + "+" + strconv.FormatInt(s.offset, 10)
	}
	return vagueKey + strconv.Itoa(w.tick())
}

// keyValue is the inverse of keyOf, for constants.
func (w *world) keyValue(key string) *value {
	if s, ok := strings.CutPrefix(key, stringKey); ok {
		return of(literal(s, nil))
	}
	if n, err := strconv.ParseInt(key[1:], 10, 64); err == nil && !isVague(key) {
		return of(integer(n))
	}
	return w.unknown(nil, nil)
}

// keys returns the known keys of a, in order.
func (a *aggregate) keys() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a.entries)), isVague)
}

// closed reports whether a holds nothing but its entries.
func (a *aggregate) closed() bool { return a.base == nil && a.rest == nil }

// member returns the member of v at key, of type t, or nil if it is zero or missing.
func (r *run) member(st *state, v *value, key string, t *ir.Type) *value {
	var m *value
	switch s := v.shape.(type) {
	case *symbol:
		if t == nil {
			t = r.world.member(s.typ, key)
		}
		m = r.part(s, key, t)
	case *aggregate:
		if m = r.entry(st, s, key, t); m == nil {
			return nil
		}
	case *oneOf:
		for _, option := range s.options {
			one := r.member(st, option, key, t)
			if one == nil {
				one = r.zeroOr(t)
			}
			m = r.or(st, m, one)
		}
	case null:
		return nil
	case fielded:
		m = s.field(r, st, key, t)
	default:
		m = r.unknown(t, nil)
	}
	return m.with(v.from)
}

func (r *run) zeroOr(t *ir.Type) *value {
	if t == nil {
		return r.unknown(nil, nil)
	}
	return r.zero(t)
}

func (r *run) entry(st *state, a *aggregate, key string, t *ir.Type) *value {
	if m := a.entries[key]; m != nil {
		return m
	}
	if m := a.picks[key]; m != nil {
		return m
	}
	var m *value
	if a.base != nil {
		m = r.member(st, a.base, key, t)
	}
	if a.rest == nil && !isVague(key) {
		return m
	}
	if a.rest != nil {
		m = r.or(st, m, r.blur(st, a.rest))
	}
	if isVague(key) {
		for _, k := range a.keys() {
			m = r.or(st, m, a.entries[k])
		}
	}
	if m != nil && a.base == nil && (!a.sparse || a.typ.Kind == ir.Map) {
		m = r.or(st, m, r.zero(r.world.member(a.typ, key)))
	}
	if a.picks == nil {
		a.picks = map[string]*value{}
	}
	a.picks[key] = m
	return m
}

// maxEntries bounds the plain elements that are told apart.
const maxEntries = 64

// withMember returns v with the member at key replaced.
func (r *run) withMember(st *state, v *value, key string, m *value) *value {
	if s, ok := v.shape.(*symbol); ok && s.loop != nil && s.typ.Kind != ir.Struct && r.plain(st, m) {
		return r.unknown(s.typ, r.taintOf(st, v, m)) // a loop fills it with data
	}
	var a aggregate
	switch s := v.shape.(type) {
	case *aggregate:
		a = *s
	case *symbol:
		a = aggregate{typ: s.typ, base: of(s).with(v.from)}
	default:
		a = aggregate{typ: r.named(""), base: v}
	}
	old := a.entries
	if r.spend(len(old) / 16); len(old) >= maxEntries && a.typ.Kind != ir.Struct && r.plain(st, m) {
		return r.unknown(a.typ, r.taintOf(st, v, m)) // a table of data
	}
	a.entries, a.picks, a.listing = make(map[string]*value, len(old)+1), nil, nil
	for k, entry := range old {
		if !isVague(k) {
			a.entries[k] = entry
		}
	}
	if isVague(key) {
		for _, k := range a.keys() {
			a.entries[k] = r.or(st, a.entries[k], m)
		}
		a.rest = r.pool(st, a.rest, m)
	}
	a.entries[key] = m
	return &value{shape: &a, from: v.from}
}

// blur returns a value that stands for any of many that were made as v was.
func (r *run) blur(st *state, v *value) *value {
	switch s := v.shape.(type) {
	case null, boolean, integer, *closure, handle, *prepared, *failure, *scope, reply:
		return v
	case *text:
		if _, ok := s.constant(); ok {
			return v
		}
		return &value{shape: s.rewrite(func(p piece) *text {
			if p.held == nil {
				return nil
			}
			return hole(p.hole, r.blur(st, p.held))
		}), from: v.from, boxed: v.boxed}
	case *symbol:
		like := r.symbol(s.typ)
		like.like = s.like
		like.bounds, like.given, like.whole, like.key, like.place = st.bounds(s), s.given, s.whole, s.key, s.place
		return &value{shape: like, from: v.from, boxed: v.boxed}
	case *oneOf:
		o := new(oneOf)
		for _, option := range s.options {
			o.options = append(o.options, r.blur(st, option))
		}
		return &value{shape: o, from: v.from, boxed: v.boxed}
	case *aggregate:
		a := &aggregate{typ: s.typ, entries: map[string]*value{}, sparse: s.sparse, rest: s.rest, unsure: s.unsure}
		for _, k := range s.keys() {
			a.entries[k] = r.blur(st, s.entries[k])
		}
		if s.base != nil {
			a.base = r.blur(st, s.base)
		}
		return &value{shape: a, from: v.from, boxed: v.boxed}
	}
	if !r.plain(st, v) {
		return v
	}
	return r.unknown(r.typeOf(v), r.taintOf(st, v)).boxedAs(v.boxed)
}

// typeOf returns the type of v, as far as its shape tells.
func (w *world) typeOf(v *value) *ir.Type {
	switch s := v.shape.(type) {
	case *symbol:
		return s.typ
	case boolean, test:
		return w.named("bool")
	case integer, sum:
		return w.named("int")
	case *text:
		return w.named("string")
	case *failure:
		return w.named("error")
	case *aggregate:
		return s.typ
	case slice:
		return w.composed("[]", ir.SliceOf, s.array.typ.Elem)
	case pointer:
		if s.to.typ.Kind == ir.Map && s.to.backing {
			return s.to.typ
		}
		if s.path == "" {
			return w.composed("*", ir.Pointer, s.to.typ.Name)
		}
	case *oneOf:
		for _, option := range s.options {
			if t := w.typeOf(option); t.Name != "" {
				return t
			}
		}
	}
	return w.named("")
}

// unsureKeys returns those of a map that stands for x and y.
func unsureKeys(x, y *aggregate) (unsure map[string]bool) {
	if x.typ.Kind != ir.Map {
		return nil
	}
	unsure = map[string]bool{}
	for _, key := range slices.Concat(x.keys(), y.keys()) {
		unsure[key] = x.unsure[key] || y.unsure[key] || x.entries[key] == nil || y.entries[key] == nil
	}
	return unsure
}
