package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// This file is about memory that changes by another way than the pointer through
// which the run reads it. Two pointers may be one if they lead to the same place
// in objects that are public.

// public reports whether o can be reached by ways that the run does not know.
func (o *object) public() bool { return o.foreign || o.frozen || o.exposed }

// mayBe reports whether two public objects may be one in truth. What the run has
// seen made may come back from a call, but is no parameter's.
func (o *object) mayBe(other *object) bool {
	if !o.foreign {
		o, other = other, o
	}
	if o == other || !o.foreign {
		return false
	}
	s, ok := o.initial.shape.(*symbol)
	return !other.exposed || !ok || s.given == nil
}

// Bounds on what is remembered.
const (
	maxAliases = 16 // pointers to one place
	maxLoans   = 8
)

func (r *run) noteLoad(p pointer) {
	if !p.to.public() || p.to.backing || !p.endsAtPlace() {
		return
	}
	if seen := r.loaded[p.place]; !slices.Contains(seen, p) {
		r.loaded[p.place] = append(seen[max(0, len(seen)-maxAliases):], p)
	}
}

// aliases returns the pointers to a place whose content may be a statement's key.
func (r *run) aliases(st *state, place ir.Place) []pointer {
	seen := r.loaded[place]
	if len(seen) == 0 || !r.sentFrom[place] && len(st.open) == 0 && !seen[0].to.frozen {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(seen), func(p pointer) bool {
		return p.to.local() && st.heap.get(p.to.id).holds == nil // another path has made it
	})
}

// forgetAliases drops the pointers into what a loop's trial turns have made. Each
// turn would otherwise change those of the one before, and none would be the last.
func (r *run) forgetAliases(since int) {
	for place, seen := range r.loaded {
		r.loaded[place] = slices.DeleteFunc(seen, func(p pointer) bool { return p.to.exposed && p.to.id > since })
	}
}

func (p pointer) field(t *ir.Type, name string) pointer {
	return pointer{to: p.to, path: p.path + pathSeparator + name, place: t.Place(name)}
}

// expose makes public the run's own objects that the values point to.
func (r *run) expose(st *state, values ...*value) {
	for _, v := range values {
		r.visit(st, v, func(v *value) bool {
			if p, ok := v.shape.(pointer); ok {
				r.exposeObject(st, p.to)
			}
			return true
		})
	}
}

func (r *run) exposeObject(st *state, o *object) {
	if o.public() {
		return
	}
	o.exposed = true
	if a, ok := r.content(st, o).shape.(*aggregate); ok && a.typ.Kind == ir.Struct {
		for _, name := range a.keys() {
			r.noteLoad(pointer{to: o}.field(a.typ, name))
		}
	}
}

// share accounts for a store into public memory. Anyone may look at the value, and
// a transaction put there may be used anywhere.
func (r *run) share(st *state, p pointer, v *value) {
	r.taintOf(st, v).use()
	r.storeToAliases(st, p, v)
	r.noteLoad(p)
	r.expose(st, v)
	if !p.to.exposed {
		r.lose(st, v)
	}
}

func (r *run) storeToAliases(st *state, p pointer, v *value) {
	if t := r.typeOf(v); t.Kind == ir.Struct {
		for _, f := range t.Fields {
			if len(r.loaded[t.Place(f.Name)]) > 0 {
				r.storeToAliases(st, p.field(t, f.Name), r.memberOrZero(st, v, f.Name, r.named(f.Type)))
			}
		}
	}
	for _, q := range r.aliases(st, p.place) {
		if p.to.mayBe(q.to) && p.endsAtPlace() && !p.to.backing && r.plain(st, v) {
			r.write(st, q, r.or(st, r.read(st, q, r.typeOf(v)), v))
		}
	}
}

// disturb forgets the data at those public pointers that a test picks.
func (r *run) disturb(st *state, places []ir.Place, picks func(pointer) bool) {
	slices.Sort(places)
	h := &havocking{run: r, st: st}
	for _, place := range places {
		for _, p := range r.aliases(st, place) {
			if !picks(p) {
				continue
			}
			if old := r.read(st, p, nil); isScalar(r.typeOf(old)) && r.plain(st, old) {
				r.write(st, p, h.forget(old, r.typeOf(old)))
			}
		}
	}
}

// disturbBy accounts for what a call that is not followed writes by name.
func (r *run) disturbBy(st *state, e *effects) {
	var places []ir.Place
	for place := range e.places {
		if len(r.loaded[place]) > 0 {
			places = append(places, place)
		}
	}
	r.disturb(st, places, func(pointer) bool { return true })
}

// disturbMutable is disturb for all the places that some function changes.
func (r *run) disturbMutable(st *state, picks func(pointer) bool) {
	if len(st.open) == 0 || st.doomed() {
		return
	}
	var places []ir.Place
	for place, seen := range r.loaded {
		if slices.ContainsFunc(seen, picks) && r.mutable(place) {
			places = append(places, place)
		}
	}
	r.disturb(st, places, picks)
}

// closureMayWrite reports whether a function value may have captured p.
func (r *run) closureMayWrite(p pointer) bool {
	return (p.to.exposed || p.to.frozen) && slices.ContainsFunc(r.writers[p.place], (*function).isLiteral)
}

// A loan is a value that another goroutine or a batch has, and may fill with results.
type loan struct {
	value   *value
	effects *effects
	from    *taint
}

func (r *run) lend(l loan) {
	r.loans = append(r.loans[max(0, len(r.loans)-maxLoans):], l)
}

// recall forgets what may have been written through the loans, from further results.
func (r *run) recall(st *state, from *taint) {
	for _, l := range r.loans {
		r.havoc(st, l.value, l.effects, l.from.and(from))
	}
}

// synchronize lets the writes of other goroutines be seen: to what they were lent,
// to package variables, and to the object that holds the guard, if there is one.
func (r *run) synchronize(st *state, guard *object) {
	r.recall(st, nil)
	r.disturbMutable(st, func(p pointer) bool { return p.to == guard || p.to.frozen })
}

// communicate is a send, a receive or a select. What comes out of a channel is
// computed from all that has gone into it.
func (r *run) communicate(st *state, f *frame, args []*value, t *ir.Type) *value {
	for _, tx := range r.transactionsIn(st, args...) {
		r.escape(st, tx, spot{frame: f}, script.Concurrent, "the transaction is sent on a channel")
	}
	from := r.taintOf(st, args...)
	from.use()
	for _, arg := range args {
		if r.typeOf(arg).Kind == ir.Pointer {
			r.lend(loan{value: arg, effects: &effects{any: true}})
		}
	}
	r.synchronize(st, nil)
	if len(args) > 1 {
		r.channels[args[0].shape] = r.channels[args[0].shape].and(from)
	}
	for _, arg := range args {
		from = from.and(r.channels[arg.shape])
	}
	return r.unknown(t, from)
}
