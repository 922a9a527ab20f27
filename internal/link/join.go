package link

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A joiner makes values that stand for one of state a or one of state b.
type joiner struct {
	*run
	a, b *state
	// chose is what decides which of the two it is.
	chose *taint
	made  map[[2]shape]shape
	// loop is set if a is the head of that loop and b comes back to it. Then the
	// joiner widens, and changed says whether a fell short.
	loop    *loop
	changed bool
}

// Past these numbers of options, a value is unknown.
const (
	maxOptions        = 8
	maxWorkingOptions = 256 // closures, handles and statements
)

// or returns a value that is a or b, either of which may be nil for none.
func (r *run) or(st *state, a, b *value) *value {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	j := joiner{run: r, a: st, b: st}
	return j.join(a, b)
}

func (j *joiner) join(a, b *value) *value {
	if a == b {
		return a
	}
	if j.loop != nil {
		widened := j.widen(a, b)
		j.changed = j.changed || widened != a
		return widened
	}
	j.spend(1)
	from, boxed := a.from.and(b.from), a.boxed
	if a.boxed != b.boxed {
		if boxed = nil; j.dispatches(a.boxed) || j.dispatches(b.boxed) {
			return j.options(a, b).with(j.chose)
		}
	}
	if sameShape(a, b) {
		return &value{shape: a.shape, from: from, boxed: boxed}
	}
	key := [2]shape{a.shape, b.shape}
	if j.made[key] == nil {
		joined := j.shapes(a, b)
		if j.made == nil {
			j.made = map[[2]shape]shape{}
		}
		j.made[key], from = joined.shape, from.and(joined.from)
	}
	if _, inPlace := j.made[key].(*aggregate); !inPlace {
		from = from.and(j.chose)
	}
	return &value{shape: j.made[key], from: from, boxed: boxed}
}

// dispatches reports whether the dynamic type t tells which methods are called.
func (w *world) dispatches(t *ir.Type) bool {
	return t != nil && slices.ContainsFunc(w.declared(t).Methods, func(m ir.MethodInfo) bool {
		f := w.funcs[m.Func]
		return m.Name != "Error" && (f == nil || f.reaches || f.spellsSQL)
	})
}

func sameShape(a, b *value) bool {
	if t, ok := a.shape.(*text); ok {
		u, ok := b.shape.(*text)
		return ok && t.equal(u)
	}
	return a.shape == b.shape
}

func (j *joiner) shapes(a, b *value) *value {
	ta, tb := j.typeOf(a), j.typeOf(b)
	_, textA := a.shape.(*text)
	_, textB := b.shape.(*text)
	switch {
	case textA && (textB || tb.Kind == ir.String), textB && ta.Kind == ir.String:
		return j.joinStrings(a, b)
	case isError(ta) || isError(tb):
		if name := sentinelOf(a); name != "" && name == sentinelOf(b) {
			return of(a.shape)
		}
		return j.symbolFor(a, b, j.named("error"))
	case isScalar(ta) && isScalar(tb):
		return j.symbolFor(a, b, ta)
	}
	if x, y, ok := j.aggregates(a, b); ok {
		return of(j.joinAggregates(x, y))
	}
	if x, y, ok := j.slices(a, b); ok {
		return j.joinSlices(x, y)
	}
	if x, ok := a.shape.(*tuple); ok {
		if y, ok := b.shape.(*tuple); ok && len(x.parts) == len(y.parts) {
			parts := make([]*value, len(x.parts))
			for i := range parts {
				parts[i] = j.join(x.parts[i], y.parts[i])
			}
			return several(parts...)
		}
	}
	if x, ok := a.shape.(joinable); ok {
		if joined := x.join(j, b.shape); joined != nil {
			return of(joined)
		}
	}
	return j.options(of(a.shape).boxedAs(a.boxed), of(b.shape).boxedAs(b.boxed))
}

// maxPieces bounds a text that does not look like SQL.
const maxPieces = 48

// joinStrings keeps the two texts, unless nothing could come of that.
func (j *joiner) joinStrings(a, b *value) *value {
	t, u := textOf(a), textOf(b)
	_, unknownA := a.shape.(*symbol)
	_, unknownB := b.shape.(*symbol)
	if (unknownA || unknownB || t.size()+u.size() > maxPieces) && !t.likeSQL() && !u.likeSQL() {
		return j.symbolFor(a, b, j.named("string")).with(j.taintOf(j.a, a)).with(j.taintOf(j.b, b))
	}
	return of(j.withValues(joinTexts(t, u)))
}

// withValues returns t with a hole for each choice between ways to spell a value, as
// a function that quotes by type makes one. A row of such would have too many texts.
func (j *joiner) withValues(t *text) *text {
	out := t
	for i, p := range t.pieces {
		if p.choice == nil || !p.choice.spellsValue() {
			continue
		}
		if out == t {
			out = concat(t)
		}
		out.pieces[i] = piece{hole: script.ValueHole, held: j.unknown(nil, j.taintOf(j.a, of(&text{pieces: t.pieces[i : i+1]})))}
	}
	return out
}

// A joinable is a composite that can stand for another of its kind as well.
type joinable interface {
	// join returns nil if other is too different.
	join(j *joiner, other shape) shape
}

func (j *joiner) symbolFor(a, b *value, t *ir.Type) *value {
	s := j.symbol(t)
	s.bounds = j.a.boundsOf(a).hull(j.b.boundsOf(b))
	for _, v := range []*value{a, b} {
		inherit(of(s), v)
	}
	return of(s)
}

func (j *joiner) options(a, b *value) *value {
	options := slices.Clone(a.options())
	for _, option := range b.options() {
		i := slices.IndexFunc(options, func(o *value) bool { return o.boxed == option.boxed && sameShape(o, option) })
		if i < 0 {
			options = append(options, option)
		} else {
			options[i] = options[i].with(option.from)
		}
	}
	v := of(&oneOf{options})
	if len(options) <= maxOptions ||
		len(options) <= maxWorkingOptions && (isHeldElsewhere(a) && isHeldElsewhere(b) || !j.plain(j.a, a) || !j.plain(j.b, b)) {
		return v
	}
	j.lose(j.a, a)
	j.lose(j.b, b)
	return j.symbolFor(a, b, j.typeOf(v)).with(j.taintOf(j.a, a)).with(j.taintOf(j.b, b))
}

// lose notes that v is no longer followed.
func (r *run) lose(st *state, v *value) {
	for _, tx := range r.transactionsIn(st, v) {
		tx.shared = true
	}
}

// textOf returns v as a text, with a hole if it is unknown.
func textOf(v *value) *text {
	switch s := v.shape.(type) {
	case *text:
		return s
	case null:
		return &text{}
	case *oneOf:
		var options []*text
		for _, option := range v.options() {
			options = append(options, textOf(option))
		}
		return either(options...)
	}
	return hole(script.TextHole, v)
}

// aggregates returns a and b as aggregates, if one is and the other can be.
func (j *joiner) aggregates(a, b *value) (x, y *aggregate, ok bool) {
	x, _ = a.shape.(*aggregate)
	y, _ = b.shape.(*aggregate)
	if s, ok := a.shape.(*symbol); ok && y != nil && s.typ.Kind != ir.Interface {
		x = &aggregate{typ: y.typ, base: a}
	}
	if s, ok := b.shape.(*symbol); ok && x != nil && s.typ.Kind != ir.Interface {
		y = &aggregate{typ: x.typ, base: b}
	}
	return x, y, x != nil && y != nil && (x.typ.Name == y.typ.Name || x.typ.Kind != ir.Struct && y.typ.Kind != ir.Struct)
}

// memberOf returns what a holds at key, or nil if nothing can be there.
func (j *joiner) memberOf(st *state, a *aggregate, key string) *value {
	if m := j.entry(st, a, key, nil); m != nil {
		return m
	}
	if a.sparse && a.typ.Kind != ir.Map {
		return nil
	}
	return j.zero(j.world.member(a.typ, key))
}

func (j *joiner) joinAggregates(x, y *aggregate) *aggregate {
	out := &aggregate{typ: x.typ, sparse: x.sparse && y.sparse, entries: make(map[string]*value, len(x.entries))}
	keys := slices.AppendSeq(slices.Collect(maps.Keys(x.entries)), maps.Keys(y.entries))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		if !isVague(key) {
			out.entries[key] = j.optional(j.memberOf(j.a, x, key), j.memberOf(j.b, y, key))
		}
	}
	out.rest, out.unsure = j.pool(j.b, x.rest, y.rest), unsureKeys(x, y)
	switch {
	case x.base == nil && y.base == nil:
	case x.base != nil && y.base != nil && x.base.shape == y.base.shape:
		out.base = x.base.with(y.base.from)
	default:
		out.base = j.unknown(x.typ, j.chose)
		for _, base := range []*value{x.base, y.base} {
			if base != nil {
				out.base = out.base.with(base.from)
				inherit(out.base, base)
			}
		}
	}
	return out
}

// inherit makes v come from the run's parameters if old does.
func inherit(v, old *value) {
	s, isSymbol := v.shape.(*symbol)
	switch from := old.shape.(type) {
	case *symbol:
		if isSymbol && from.given != nil {
			s.given, s.like = from.given, from
		}
	case *text:
		from.each(func(p piece) {
			if p.hole == script.TextHole {
				inherit(v, p.held)
			}
		})
	}
}

func (j *joiner) optional(a, b *value) *value {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return j.join(a, b)
}

// slices returns a and b as slices, if one is.
func (j *joiner) slices(a, b *value) (x, y slice, ok bool) {
	x, isA := a.shape.(slice)
	y, isB := b.shape.(slice)
	switch {
	case isA && !isB:
		y, isB = j.asSlice(b, x.array.typ)
	case isB && !isA:
		x, isA = j.asSlice(a, y.array.typ)
	}
	return x, y, isA && isB
}

// contents returns the elements of s, counted from its start.
func (r *run) contents(st *state, s slice) *aggregate {
	known, more := r.elements(st, of(s))
	a := &aggregate{typ: s.array.typ, sparse: true, rest: more, entries: make(map[string]*value, len(known))}
	for i, e := range known {
		a.entries[indexKey(i)] = e
	}
	return a
}

func (j *joiner) joinSlices(x, y slice) *value {
	length := j.join(x.length, y.length)
	if x.array == y.array && x.from == y.from {
		return of(slice{x.array, x.from, length})
	}
	if j.mereRows(x, y) {
		s := j.symbol(x.array.typ)
		s.members = map[string]*value{lengthKey: length}
		return of(s).with(j.taintOf(j.a, of(x))).with(j.taintOf(j.b, of(y)))
	}
	joined := j.joinAggregates(j.contents(j.a, x), j.contents(j.b, y))
	joined.listing = j.joinListings(x, y, length)
	return j.sliceOf(joined, length)
}

// mereRows reports whether two slices hold records, whose order tells nothing.
func (j *joiner) mereRows(x, y slice) bool {
	kind := j.world.member(x.array.typ, vagueKey).Kind
	if kind == ir.String {
		return j.nothingSpelled(j.a, of(x)) && j.nothingSpelled(j.b, of(y))
	}
	return (kind == ir.Struct || kind == ir.Pointer || kind == ir.Int) && j.plain(j.a, of(x)) && j.plain(j.b, of(y))
}

// nothingSpelled reports whether no text in v is known, even in part.
func (r *run) nothingSpelled(st *state, v *value) bool {
	return r.visit(st, v, func(v *value) bool {
		t, isText := v.shape.(*text)
		return !isText || !t.hasLiteral()
	})
}

// pool returns a value that stands for rest, which may be nil, and for v.
func (r *run) pool(st *state, rest, v *value) *value {
	if rest == nil || v == nil || rest == v {
		return r.or(st, rest, v)
	}
	t, isText := rest.shape.(*text)
	u, alsoText := v.shape.(*text)
	if isText && alsoText && t.hasLiteral() && u.hasLiteral() {
		options := slices.Clone(t.options())
		for _, option := range u.options() {
			if !slices.ContainsFunc(options, option.alike) {
				options = append(options, option)
			}
		}
		return of(either(options...)).with(r.taintOf(st, rest, v))
	}
	if r.plain(st, rest) && r.plain(st, v) {
		pooled := r.unknown(r.typeOf(v), r.taintOf(st, rest, v))
		inherit(pooled, rest)
		inherit(pooled, v)
		return pooled
	}
	return r.or(st, rest, v)
}

// isHeldElsewhere reports whether v is prepared statements that a place will explain.
func isHeldElsewhere(v *value) bool {
	s, ok := v.options()[0].shape.(*symbol)
	return ok && library.Handle(string(s.typ.Name)) == library.Stmt
}
