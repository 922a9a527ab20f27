package link

// visit calls f for v and for all that can be reached from it, until f returns
// false. The order is not fixed.
func (r *run) visit(st *state, v *value, f func(*value) bool) bool {
	r.visits++
	w := walker{st: st, f: f, mark: r.visits}
	if !w.walk(v) {
		return false // how far it came depends on the order, and so must not count
	}
	r.spend(w.count)
	return true
}

// A walker leaves its mark on what it has been through.
type walker struct {
	count int
	st    *state
	f     func(*value) bool
	mark  int
}

func (w *walker) walk(v *value) bool {
	if v == nil || v.mark == w.mark {
		return true
	}
	if v.mark = w.mark; !w.f(v) {
		return false
	}
	w.count++
	switch s := v.shape.(type) {
	case pointer:
		return w.enter(s.to, s.path)
	case slice:
		return w.enter(s.array, "") && w.walk(s.length)
	case *symbol:
		for _, m := range s.members {
			if inner, ok := m.shape.(*symbol); ok && (inner.pointee != nil || inner.members != nil) && !w.walk(m) {
				return false
			}
		}
		return s.pointee == nil || w.enter(s.pointee, "")
	case *aggregate:
		for _, e := range s.entries {
			if !w.walk(e) {
				return false
			}
		}
		return w.walk(s.base) && w.walk(s.rest)
	case *text:
		ok := true
		s.each(func(p piece) { ok = ok && w.walk(p.held) })
		return ok
	case *closure:
		return w.all(s.bindings)
	case *oneOf:
		return w.all(s.options)
	case *tuple:
		return w.all(s.parts)
	case *scope:
		return w.walk(s.held) && w.walk(s.parent)
	case composite:
		return w.all(s.components())
	}
	return true
}

func (w *walker) all(values []*value) bool {
	for _, v := range values {
		if !w.walk(v) {
			return false
		}
	}
	return true
}

// enter walks the part of an object that a path leads to.
func (w *walker) enter(o *object, path string) bool {
	v := w.st.heap.get(o.id).holds
	if v == nil && !o.frozen {
		v = o.initial
	}
	for v != nil && path != "" {
		var key string
		key, path = firstKey(path)
		a, ok := v.shape.(*aggregate)
		if !ok || isVague(key) || a.entries[key] == nil && !a.closed() {
			break
		}
		v = a.entries[key]
	}
	return w.walk(v)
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
		case pointer:
			return !s.to.backing || builderOf(s.to.typ) == nil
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
	// database is set for a transaction or rows: what a callee must be
	// followed for.
	database bool
	// sql is set for text, statements and builders, and callback for a function that
	// reaches the database.
	sql, callback bool
}

func (r *run) cargoOf(st *state, args []*value) (c cargo) {
	for _, arg := range args {
		r.visit(st, arg, func(v *value) bool {
			switch s := v.shape.(type) {
			case handle:
				c.database = st.transactionOn(s) != nil
			case *prepared:
				c.sql, c.database = true, st.transactionOn(s.on) != nil
			case reply:
				c.database = true
			case *closure:
				f := r.funcs[s.name]
				c.callback = c.callback || f != nil && f.reaches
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
