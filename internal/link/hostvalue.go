package link

import (
	"maps"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

func (*value) GoValue() {}
func (*frame) Origin()  {}
func (*choice) Origin() {}

// own returns the value that a model has been given, or nil.
func own(v builder.Value) *value {
	x, _ := v.(*value)
	return x
}

func owned(values []builder.Value) []*value {
	out := make([]*value, len(values))
	for i, v := range values {
		out[i] = own(v)
	}
	return out
}

func lent(values []*value) []builder.Value {
	out := make([]builder.Value, len(values))
	for i, v := range values {
		out[i] = v
	}
	return out
}

// A translation leads from texts to a builder's SQL and back, and keeps each choice one.
type translation struct {
	builder string
	frame   *frame
	out     map[*choice]*builder.Choice
	back    map[*builder.Choice]*choice
}

func (tr *translation) sqlOf(t *text) (sql builder.SQL) {
	for _, p := range t.pieces {
		piece := builder.Piece{Literal: p.literal, Hole: p.hole}
		switch {
		case p.held != nil:
			piece.Value = p.held
		case p.choice == nil:
			piece.Origin = p.frame
		case tr.out[p.choice] == nil:
			made := &builder.Choice{Origin: p.choice}
			for _, option := range p.choice.options {
				made.Options = append(made.Options, tr.sqlOf(option))
			}
			tr.out[p.choice] = made
		}
		piece.Choice = tr.out[p.choice]
		sql = append(sql, piece)
	}
	return sql
}

func (tr *translation) textOf(sql builder.SQL) *text {
	t := new(text)
	for _, p := range sql {
		piece := piece{literal: p.Literal, hole: p.Hole, held: own(p.Value), builder: tr.builder, frame: tr.frame}
		if f, ok := p.Origin.(*frame); ok {
			piece.frame = f
		}
		if p.Choice != nil {
			piece.choice = tr.choiceOf(p.Choice)
		}
		t.pieces = append(t.pieces, piece)
	}
	return t
}

func (tr *translation) choiceOf(c *builder.Choice) *choice {
	if known, ok := c.Origin.(*choice); ok {
		return known
	}
	if tr.back[c] == nil {
		made := new(choice)
		for _, option := range c.Options {
			made.options = append(made.options, tr.textOf(option))
		}
		tr.back[c] = made
	}
	return tr.back[c]
}

func (h *host) Type(name ir.TypeName) *ir.Type {
	if bound := h.at.frame.typeArgs[name]; bound != nil {
		return bound
	}
	return h.r.named(name)
}

func (h *host) TypeOf(v builder.Value) *ir.Type {
	t := h.r.dynamicType(own(v))
	if _, isSlice := own(v).shape.(slice); isSlice && t.Kind == ir.Array {
		return &ir.Type{Name: "[]" + t.Elem, Kind: ir.SliceOf, Elem: t.Elem}
	}
	if t.Kind == ir.TypeParam {
		return h.Type(t.Name)
	}
	return t
}

func (h *host) Options(v builder.Value) []builder.Value { return lent(own(v).options()) }

func (h *host) Stored(v builder.Value) []builder.Value {
	var options []*value
	for _, option := range own(v).options() {
		if s, ok := option.shape.(*symbol); ok && s.typ.Kind != ir.Map && s.typ.Kind != ir.SliceOf {
			options = append(options, h.r.resolve(h.state, option)...)
		} else {
			options = append(options, option)
		}
	}
	return lent(options)
}

func (h *host) IsZero(v builder.Value) builder.Answer {
	switch s := own(v).shape.(type) {
	case *aggregate:
		answer := builder.Yes
		if !s.closed() {
			answer = builder.Perhaps
		}
		for _, entry := range s.entries {
			if member := h.IsZero(entry); member == builder.No {
				return member
			} else if member == builder.Perhaps {
				answer = member
			}
		}
		return answer
	case *oneOf:
		answer := h.IsZero(s.options[0])
		if slices.ContainsFunc(s.options, func(v *value) bool { return h.IsZero(v) != answer }) {
			return builder.Perhaps
		}
		return answer
	case slice:
		if s.array.site == nil && h.boundsOf(s.length).lo <= 0 { // it may have been joined with nil
			return builder.Perhaps
		}
	}
	return map[certainty]builder.Answer{never: builder.Yes, always: builder.No}[h.certainty(own(v))]
}

func (h *host) Same(a, b builder.Value) bool { return sameShape(own(a), own(b)) }

func (h *host) Text(v builder.Value) builder.SQL {
	x := own(v)
	h.Use(x)
	if kind := h.r.typeOf(x).Kind; kind == ir.Int {
		return h.sqlOf(h.r.spell(x, 'd'))
	}
	return h.sqlOf(h.r.resolveText(h.state, textOf(x)).fused())
}

// typed returns v as a value of type t, unless that is an interface.
func (h *host) typed(v *value, t *ir.Type) *value {
	if t = h.Type(t.Name); builder.IsOpaque(t) {
		return v
	}
	return v.boxedAs(t)
}

func (h *host) Elements(list builder.Value) builder.List {
	v, t := own(list), h.TypeOf(list)
	if t.Kind == ir.Array {
		v = of(slice{array: h.r.object(t, v), length: of(integer(t.Len))})
	}
	known, more := h.r.elements(h.state, v)
	l := builder.List{Certain: int(max(0, min(h.boundsOf(h.r.length(h.state, v)).lo, int64(len(known)))))}
	for _, e := range known {
		l.Known = append(l.Known, h.typed(e, h.r.named(t.Elem)))
	}
	if more, _ = h.r.withoutBuilt(h.state, more); more != nil {
		l.More = h.typed(more, h.r.named(t.Elem))
	}
	return l
}

func (h *host) Filled(list builder.Value) bool {
	return h.TypeOf(list).Len > 0 || h.boundsOf(h.r.length(h.state, own(list))).lo > 0
}

func (h *host) Entries(m builder.Value) (entries []builder.Entry, complete bool) {
	v, t := own(m), h.TypeOf(m)
	if v.shape == (null{}) {
		return nil, true
	}
	a, ok := h.r.load(h.state, v, t).shape.(*aggregate)
	if !ok {
		return nil, false
	}
	for _, key := range a.keys() {
		held := h.typed(a.entries[key], h.r.named(t.Elem))
		entries = append(entries, builder.Entry{Key: strings.TrimPrefix(key, stringKey), Value: held, Optional: a.unsure[key] || isOneOf(v)})
	}
	return entries, a.closed()
}

func (h *host) Field(v builder.Value, name string) builder.Value {
	t := h.r.world.member(h.TypeOf(v), name)
	held := h.r.member(h.state, own(v), name, t)
	if held == nil {
		held = own(h.Zero(t))
	}
	return h.typed(held, t)
}

func (h *host) Load(address builder.Value) builder.Value {
	t := h.Type(h.TypeOf(address).Elem)
	return h.typed(h.r.load(h.state, own(address), t), t)
}

func (h *host) ChainOf(v builder.Value) (builder.Chain, bool) {
	held := h.r.chainIn(h.state, own(v))
	c, ok := held.shape.(*chain)
	if !ok || c.library != h.api.Builder {
		return builder.Chain{}, false
	}
	out := builder.NewChain()
	for name, clause := range c.clauses {
		out.Clauses[name] = h.sqlOf(textOf(clause))
	}
	for slot, v := range c.values {
		out.Values[slot] = v
	}
	return out, true
}

func (h *host) Reaches(name string, fn builder.Value) bool {
	if fn != nil {
		return slices.ContainsFunc(h.r.resolve(h.state, own(fn)), func(v *value) bool {
			_, isClosure := v.shape.(*closure)
			return !isClosure || h.r.mayReach(v)
		})
	}
	return h.r.funcs[name] == nil || h.r.funcs[name].reaches
}

func (h *host) Use(values ...builder.Value) { h.r.taintOf(h.state, owned(values)...).use() }

func (h *host) Unknown(t *ir.Type, from ...builder.Value) builder.Value {
	return h.r.unknown(t, h.r.taintOf(h.state, owned(from)...))
}

func (h *host) Missing(from ...builder.Value) builder.SQL {
	s := h.r.symbol(h.r.named("string"))
	if len(h.r.params) > 0 {
		s.given = h.r.params[0]
	}
	return builder.SQL{{Hole: script.TextHole, Value: &value{shape: s, from: h.r.taintOf(h.state, owned(from)...)}}}
}

func (h *host) NonZero(v builder.Value) builder.Value {
	if s, ok := own(v).shape.(*symbol); ok {
		s.bounds.lo = max(s.bounds.lo, 1)
	}
	return v
}

func (h *host) Zero(t *ir.Type) builder.Value {
	if t.Kind == ir.Float {
		return of(integer(0))
	}
	return h.r.zero(t)
}

func (h *host) Nil() builder.Value                    { return of(null{}) }
func (h *host) Int(n int64) builder.Value             { return of(integer(n)) }
func (h *host) String(sql builder.SQL) builder.Value  { return of(h.textOf(sql)) }
func (h *host) Failure(variable string) builder.Value { return of(&failure{sentinel: variable}) }

func (h *host) List(elements ...builder.Value) builder.Value {
	return h.r.list(h.r.named("[]interface{}"), owned(elements))
}

func (h *host) Arguments() builder.Value {
	return h.Many(h.r.named("[]interface{}"), of(builtArguments{}), h.r.bounded(atLeast(0), nil))
}

func (h *host) Many(t *ir.Type, element, length builder.Value) builder.Value {
	return h.r.sliceOf(&aggregate{typ: t, sparse: true, rest: own(element).boxedAs(nil)}, own(length))
}

func (h *host) Either(a, b builder.Value) builder.Value {
	return h.r.or(h.state, own(a).boxedAs(nil), own(b).boxedAs(nil))
}

func (h *host) pointerTo(t *ir.Type) *ir.Type {
	for _, needed := range []*ir.Type{t, {Name: "*" + t.Name, Kind: ir.Pointer, Elem: t.Name}} {
		if h.r.types[needed.Name] == nil {
			h.r.types[needed.Name] = needed
		}
	}
	return h.r.types["*"+t.Name]
}

// allocate makes an object that belongs to the call.
func (h *host) allocate(t *ir.Type, content *value) *object {
	if h.r.builders.cells[h.at.call] == nil {
		h.r.builders.cells[h.at.call] = new(ir.Instr)
	}
	return h.r.allocate(h.state, nil, h.r.builders.cells[h.at.call], t, content)
}

func (h *host) New(t *ir.Type, v builder.Value) builder.Value {
	return of(pointer{to: h.allocate(t, own(v).boxedAs(nil))}).boxedAs(h.pointerTo(t))
}

func (h *host) Pointing(v builder.Value, t *ir.Type) builder.Value {
	return own(v).boxedAs(h.pointerTo(t))
}

func (h *host) FieldAddress(v builder.Value, name string) builder.Value {
	t := h.Type(h.TypeOf(v).Elem)
	return h.r.inside(h.state, own(v), name, t.Place(name)).boxedAs(h.pointerTo(h.r.world.member(t, name)))
}

func (h *host) Store(address, v builder.Value) { h.r.store(h.state, own(address), own(v).boxedAs(nil)) }

func (h *host) Overwrite(v, from builder.Value) {
	h.r.havoc(h.state, own(v), &effects{any: true}, h.r.taintOf(h.state, own(from)))
}

func (h *host) Seal(c builder.Chain) builder.Value {
	out := &chain{h.api.Builder, map[builder.Clause]*value{}, map[builder.Slot]*value{}}
	for _, name := range slices.Sorted(maps.Keys(c.Clauses)) {
		if c.Has(name) {
			out.clauses[name] = of(h.textOf(c.Clauses[name]))
		}
	}
	for slot, v := range c.Values {
		if v != nil {
			out.values[slot] = own(v)
		}
	}
	return of(out)
}

func (h *host) Cell(c builder.Chain) builder.Value {
	o := h.allocate(h.r.named(""), own(h.Seal(c)))
	o.cell = true
	return of(pointer{to: o})
}

func (h *host) Change(cell builder.Value, c builder.Chain) bool {
	p, ok := own(cell).shape.(pointer)
	if ok = ok && p.to.cell; ok {
		h.r.write(h.state, p, own(h.Seal(c)))
	}
	return ok
}
