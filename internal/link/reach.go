package link

import (
	"slices"

	"github.com/isolint/isolint/internal/library"
)

// visit calls f for v and for all that can be reached from it, until f returns
// false. The order is not fixed.
func (r *run) visit(st *state, v *value, f func(*value) bool) bool {
	var seen map[*object]bool
	var walk func(v *value) bool
	all := func(values []*value) bool {
		return !slices.ContainsFunc(values, func(v *value) bool { return !walk(v) })
	}
	enter := func(o *object) bool {
		if o == nil || seen[o] {
			return true
		}
		if seen == nil {
			seen = map[*object]bool{}
		}
		seen[o] = true
		if c := st.heap.get(o.id); c.holds != nil {
			return walk(c.holds)
		}
		return o.frozen || walk(o.initial)
	}
	walk = func(v *value) bool {
		if v == nil {
			return true
		}
		if r.steps++; !f(v) {
			return false
		}
		switch s := v.shape.(type) {
		case pointer:
			if s.path != "" && !s.to.frozen && !s.to.foreign {
				return seen[s.to] || r.visitPart(st, s, &seen, walk)
			}
			return enter(s.to)
		case slice:
			return enter(s.array) && walk(s.length)
		case *symbol:
			for _, m := range s.members {
				if inner, ok := m.shape.(*symbol); ok && (inner.pointee != nil || inner.members != nil) && !walk(m) {
					return false
				}
			}
			return enter(s.pointee)
		case *aggregate:
			for _, e := range s.entries {
				if !walk(e) {
					return false
				}
			}
			return walk(s.base) && walk(s.rest)
		case *text:
			ok := true
			s.each(func(p piece) { ok = ok && walk(p.held) })
			return ok
		case *closure:
			return all(s.bindings)
		case *oneOf:
			return all(s.options)
		case *tuple:
			return all(s.parts)
		case *scope:
			return walk(s.held) && walk(s.parent)
		case composite:
			return all(s.components())
		}
		return true
	}
	return walk(v)
}

// visitPart walks the part of an object that p points to.
func (r *run) visitPart(st *state, p pointer, seen *map[*object]bool, walk func(*value) bool) bool {
	if *seen == nil {
		*seen = map[*object]bool{}
	}
	(*seen)[p.to] = true
	defer delete(*seen, p.to)
	v := r.content(st, p.to)
	for path := p.path; path != ""; {
		var key string
		key, path = firstKey(path)
		a, ok := v.shape.(*aggregate)
		if !ok || isVague(key) || a.entries[key] == nil && !a.closed() {
			break
		}
		if v = a.entries[key]; v == nil {
			return true
		}
	}
	return walk(v)
}

// A composite is a shape of a library's model that holds other values.
type composite interface {
	shape
	components() []*value
}

// taintOf returns the results that v, or anything reached from it, is computed from.
func (r *run) taintOf(st *state, values ...*value) *taint {
	var parts []*taint
	for _, v := range values {
		r.visit(st, v, func(v *value) bool {
			if v.from != nil {
				parts = append(parts, v.from)
			}
			return true
		})
	}
	switch len(parts) {
	case 0:
		return nil
	case 1:
		return parts[0]
	}
	return &taint{parts: parts}
}

// plain reports whether v is mere data, so that forgetting it loses no SQL.
func (r *run) plain(st *state, v *value) bool {
	return r.visit(st, v, func(v *value) bool {
		switch s := v.shape.(type) {
		case *closure, handle, *prepared, reply, *scope, composite:
			return false
		case *text:
			return !s.likeSQL()
		}
		return true
	})
}

func (t *text) likeSQL() (like bool) {
	t.each(func(p piece) { like = like || looksLikeSQL(p.literal) })
	return like
}

// transactionsIn returns the open transactions that can be reached from the values.
func (r *run) transactionsIn(st *state, values ...*value) (found []*transaction) {
	if len(st.open) == 0 {
		return nil
	}
	held := map[*transaction]bool{}
	for _, v := range values {
		r.visit(st, v, func(v *value) bool {
			switch s := v.shape.(type) {
			case handle:
				held[st.transactionOn(s)] = true
			case *prepared:
				held[st.transactionOn(s.on)] = true
			case *symbol:
				held[r.handedAs(s)] = true
			}
			return true
		})
	}
	for _, p := range st.open {
		if held[p.tx] {
			found = append(found, p.tx)
		}
	}
	return found
}

// cargo is what the arguments of a call hold.
type cargo struct {
	// database is set for a transaction, a connection, rows or a callback that
	// runs SQL: what a callee must be followed for.
	database bool
	// sql is set for text, statements and builders, and callback for any function.
	sql, callback bool
}

func (r *run) cargoOf(st *state, args []*value) (c cargo) {
	for _, arg := range args {
		r.visit(st, arg, func(v *value) bool {
			switch s := v.shape.(type) {
			case handle:
				c.database = s.kind != library.Pool
			case *prepared:
				c.sql, c.database = true, s.on.kind != library.Pool
			case reply:
				c.database = true
			case *closure:
				f := r.funcs[s.name]
				c.callback, c.database = true, f != nil && f.reaches
			case *text:
				c.sql = c.sql || s.likeSQL()
			case composite:
				c.sql = true
			case *symbol:
				c.database = r.handedAs(s) != nil
			}
			return !c.database
		})
		if c.database {
			return cargo{database: true}
		}
	}
	return c
}
