package link

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// widen returns a if it stands for b as well, and otherwise a value for both
// that a few more turns of the loop cannot outgrow.
func (j *joiner) widen(a, b *value) *value {
	j.spend(1)
	if sameShape(a, b) && a.boxed == b.boxed {
		return j.absorb(a, b.from)
	}
	if s, ok := a.shape.(*symbol); ok && s.loop == j.loop && (j.loop.turns > maxTurns || isScalar(s.typ) || j.plain(j.b, b)) &&
		(a.boxed == nil || a.boxed == b.boxed) && s.bounds.hull(j.b.boundsOf(b)) == s.bounds {
		return j.absorb(a, j.taintOf(j.b, b))
	}
	if _, isSlice := a.shape.(slice); isSlice && j.loop.turns > maxTurns || j.loop.turns > maxTurns+maxTextTurns {
		return j.widenToSymbol(a, b)
	}
	t, isText := a.shape.(*text)
	if _, alsoText := b.shape.(*text); isText && j.loop.turns < maxTextTurns && (alsoText || t.likeSQL()) {
		return j.reshape(a, j.widenText(t, textOf(b)), b.from)
	}
	if x, y, ok := j.aggregates(a, b); ok {
		return j.reshape(a, j.widenAggregates(x, y), b.from)
	}
	if x, y, ok := j.slices(a, b); ok && (x.array == y.array || !j.mereRows(x, y)) {
		return j.widenSlices(a, x, y, b.from)
	}
	if x, ok := a.shape.(joinable); ok && j.loop.turns < maxTextTurns {
		if joined := x.join(j, b.shape); joined != nil {
			return j.reshape(a, joined, b.from)
		}
	}
	if isText || j.loop.turns >= maxTurns || j.plain(j.a, a) && j.plain(j.b, b) {
		return j.widenToSymbol(a, b)
	}
	return j.widenOptions(a, b)
}

// absorb returns a as computed from t as well. Once a has a taint that belongs
// to the loop, that grows in place.
func (j *joiner) absorb(a *value, t *taint) *value {
	if t == nil || t == a.from {
		return a
	}
	if !j.loop.taints[a.from] {
		a = &value{shape: a.shape, from: j.loop.taint(a.from), boxed: a.boxed}
	}
	a.from.add(t)
	return a
}

func (j *joiner) reshape(a *value, s shape, from *taint) *value {
	if s != a.shape {
		a = &value{shape: s, from: j.loop.taint(a.from), boxed: a.boxed}
	}
	return j.absorb(a, from)
}

func (j *joiner) widenToSymbol(a, b *value) *value {
	t := j.typeOf(a)
	if t.Name == "" {
		t = j.typeOf(b)
	}
	j.lose(j.a, a)
	j.lose(j.b, b)
	s, old, next := j.symbol(t), j.a.boundsOf(a), j.b.boundsOf(b)
	if s.loop = j.loop; next.lo >= old.lo {
		s.bounds.lo = old.lo
	}
	if next.hi <= old.hi {
		s.bounds.hi = old.hi
	}
	s.bounds = s.bounds.hull(old).hull(next)
	v := &value{shape: s, from: j.loop.taint(j.taintOf(j.a, a))}
	if v.from.add(j.taintOf(j.b, b)); a.boxed == b.boxed {
		v.boxed = a.boxed
	}
	v.from.add(j.b.control.taint())
	inherit(v, a)
	return v
}

// widenText takes a text that grows to be followed by any number of what is added.
func (j *joiner) widenText(t, u *text) *text {
	blurred := func(t *text) *text { return textOf(j.blur(j.b, of(t))) }
	n := len(t.pieces)
	grown := n > 0 && t.pieces[n-1].choice != nil && t.pieces[n-1].choice.loop == j.loop
	if n <= len(u.pieces) && slices.EqualFunc(t.pieces, u.pieces[:n], piece.equal) {
		added, options := &text{pieces: u.pieces[n:]}, []*text{{}}
		if grown {
			n, options = n-1, t.pieces[n-1].choice.options
		}
		if slices.ContainsFunc(options, added.alike) {
			return t
		}
		more := &choice{options: append(slices.Clip(options), blurred(added)), loop: j.loop}
		return concat(&text{pieces: t.pieces[:n]}, more.text())
	}
	options := t.options()
	if !grown || n > 1 {
		options = blurred(t).options()
	}
	added := slices.DeleteFunc(slices.Clone(blurred(u).options()), func(o *text) bool { return slices.ContainsFunc(options, o.alike) })
	if len(added) == 0 && grown && n == 1 {
		return t
	}
	return (&choice{options: slices.Concat(options, added), loop: j.loop}).text()
}

// alike reports whether t and u differ only in the values of their holes.
func (t *text) alike(u *text) bool {
	return slices.EqualFunc(t.pieces, u.pieces, func(p, q piece) bool {
		if p.choice != nil && q.choice != nil {
			return p.choice == q.choice || slices.EqualFunc(p.choice.options, q.choice.options, (*text).alike)
		}
		return p.literal == q.literal && p.hole == q.hole && p.choice == q.choice
	})
}

func (j *joiner) widenAggregates(x, y *aggregate) *aggregate {
	out := &aggregate{typ: x.typ, sparse: x.sparse, base: x.base, rest: x.rest, entries: map[string]*value{}, unsure: unsureKeys(x, y)}
	keys := x.keys()
	if x.typ.Kind == ir.Struct {
		keys = slices.Compact(slices.Sorted(slices.Values(append(keys, y.keys()...))))
	}
	for _, key := range keys {
		old := j.memberOf(j.a, x, key)
		if out.entries[key] = old; old != nil {
			if next := j.memberOf(j.b, y, key); next != nil && next != old {
				out.entries[key] = j.widen(old, next)
			}
		}
	}
	grow := func(v *value) {
		if t, isText := v.shape.(*text); out.rest == nil && (!isText || !t.hasLiteral()) && j.plain(j.b, v) {
			out.rest = j.widenToSymbol(j.unknown(j.typeOf(v), nil), v)
			inherit(out.rest, v)
		} else if out.rest == nil {
			out.rest = j.blur(j.b, v)
		} else if v != out.rest {
			out.rest = j.widenElement(out.rest, v)
		}
	}
	for _, key := range y.keys() {
		if out.entries[key] == nil {
			grow(y.entries[key])
		}
	}
	if y.rest != nil {
		grow(y.rest)
	}
	switch {
	case x.base != nil && y.base != nil:
		out.base = j.widen(x.base, y.base)
	case x.base != nil || y.base != nil:
		out.base = j.widenBase(x, y)
	}
	if out.base == x.base && out.rest == x.rest && maps.Equal(out.entries, x.entries) && (x.listing == nil || x.listing == y.listing) {
		return x
	}
	return out
}

// widenElement is widen for values that replace each other and do not grow.
func (j *joiner) widenElement(a, b *value) *value {
	t, isText := a.shape.(*text)
	if u, ok := b.shape.(*text); ok && isText && t.hasLiteral() && u.hasLiteral() && j.loop.turns < maxTextTurns {
		if slices.ContainsFunc(u.options(), func(o *text) bool { return !slices.ContainsFunc(t.options(), o.alike) }) {
			return j.reshape(a, j.pool(j.b, a, j.blur(j.b, b)).shape, j.taintOf(j.b, b))
		}
		return j.absorb(a, j.taintOf(j.b, b))
	}
	if _, isSymbol := a.shape.(*symbol); !isSymbol && j.plain(j.a, a) && j.plain(j.b, b) {
		return j.widenToSymbol(a, b)
	}
	return j.widen(a, b)
}

func (j *joiner) widenBase(x, y *aggregate) *value {
	if x.base != nil {
		if s, ok := x.base.shape.(*symbol); ok && s.loop == j.loop {
			return x.base
		}
	}
	s := j.symbol(x.typ)
	s.loop = j.loop
	v := &value{shape: s, from: j.loop.taint(nil)}
	for _, base := range []*value{x.base, y.base} {
		if base != nil {
			v.from.add(base.from)
		}
	}
	return v
}

func (j *joiner) widenSlices(a *value, x, y slice, from *taint) *value {
	length := x.length
	if y.length != length {
		length = j.widen(length, y.length)
	}
	if x.array == y.array && x.from == y.from {
		return j.reshape(a, slice{x.array, x.from, length}, from)
	}
	old, own := j.content(j.a, x.array).shape.(*aggregate)
	if own = own && j.loop.arrays[x.array]; !own {
		old = j.contents(j.a, x)
	}
	widened := j.widenAggregates(old, j.contents(j.b, y))
	if own && widened == old && length == x.length {
		return j.absorb(a, from)
	}
	out := j.sliceOf(widened, length)
	if s, ok := out.shape.(slice); ok {
		j.loop.arrays[s.array] = true
	}
	return j.reshape(a, out.shape, from)
}

// widenOptions lets what one turn makes stand for what later turns make alike.
func (j *joiner) widenOptions(a, b *value) *value {
	options := slices.Clone(a.options())
	for _, next := range b.options() {
		if !slices.ContainsFunc(options, func(old *value) bool { return j.covers(old, next) }) {
			options = append(options, next)
		}
	}
	if len(options) == len(a.options()) {
		return j.absorb(a, j.taintOf(j.b, b))
	}
	return j.reshape(of(a.shape).with(a.from), &oneOf{options}, j.taintOf(j.b, b))
}

func (j *joiner) covers(old, next *value) bool {
	if sameShape(old, next) {
		return true
	}
	switch x := old.shape.(type) {
	case *closure:
		y, ok := next.shape.(*closure)
		return ok && x.name == y.name && x.born > j.loop.since
	case *prepared:
		y, ok := next.shape.(*prepared)
		return ok && x.on == y.on && x.sql.alike(y.sql)
	case reply:
		y, ok := next.shape.(reply)
		return ok && x.of.at.call == y.of.at.call && x.of.id > j.loop.since
	case handle:
		y, ok := next.shape.(handle)
		return ok && x.tx != nil && y.tx != nil && x.tx.id > j.loop.since && y.tx.id > j.loop.since
	case pointer:
		y, ok := next.shape.(pointer)
		return ok && x.to.site != nil && x.to.site == y.to.site && x.to.id > j.loop.since
	case *symbol:
		_, ok := next.shape.(*symbol)
		return ok && x.id > j.loop.since
	}
	return false
}
