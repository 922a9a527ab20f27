package link

import "github.com/isolint/isolint/internal/ir"

func (r *run) elementAddress(st *state, f *frame, container, index *value) *value {
	index.from.use()
	return r.eachOption(st, container, func(v *value) *value {
		s, isSlice := v.shape.(slice)
		if _, isNil := v.shape.(null); isNil {
			return nil
		}
		if !isSlice {
			if p, ok := v.shape.(pointer); ok && p.to.frame != f {
				noteListed(f, index)
			}
			return r.inside(st, v, r.keyOf(index), "").with(index.from)
		}
		var key string
		if i, ok := index.shape.(integer); ok && s.from >= 0 {
			key = indexKey(s.from + int(i))
			noteListed(f, index)
		} else if s.from == 0 {
			key = r.keyOf(index)
		} else {
			key = r.keyOf(of(null{}))
		}
		return &value{shape: pointer{to: s.array, path: pathSeparator + key}, from: v.from.and(index.from)}
	}, nil)
}

func noteListed(f *frame, index *value) {
	if _, known := index.shape.(integer); known && f.turn != nil {
		f.turn.listed = true
	}
}

func (r *run) element(st *state, f *frame, container, index *value, t *ir.Type) *value {
	from := container.from.and(index.from)
	from.use()
	if s, ok := container.shape.(*text); ok {
		constant, _ := s.constant()
		if i, ok := index.shape.(integer); ok && 0 <= i && int(i) < len(constant) {
			return of(integer(constant[i]))
		}
		return r.unknown(t, r.taintOf(st, container, index))
	}
	noteListed(f, index)
	return r.memberOrZero(st, container, r.keyOf(index), t).with(from)
}

func (r *run) lookup(st *state, instr *ir.Instr, m, key *value, t *ir.Type) *value {
	if constants := constantsOf(key); constants != nil && !instr.CommaOk {
		var found *value
		for _, constant := range constants {
			found = r.or(st, found, r.lookup(st, instr, m, constant, t))
		}
		return found
	}
	if instr.CommaOk {
		t = r.named(t.Fields[0].Type)
	}
	from := r.taintOf(st, key)
	from.use()
	k := r.keyOf(key)
	found := r.zero(t)
	present := of(boolean(false))
	if _, isNil := m.shape.(null); !isNil {
		found = r.load(st, r.inside(st, m, k, ""), t).with(from)
		present = r.flag(from.and(r.taintOf(st, found)))
	}
	if p, ok := m.shape.(pointer); ok && !isVague(k) && !p.to.frozen {
		if a, ok := r.content(st, p.to).shape.(*aggregate); ok && a.entries[k] == nil && a.closed() {
			present = of(boolean(false))
		}
	}
	if instr.CommaOk {
		return several(found, present)
	}
	return found
}

func (r *run) reslice(st *state, v, low, high *value, t *ir.Type) *value {
	from := v.from.and(low.from).and(high.from)
	if _, missing := low.shape.(null); missing {
		low = of(integer(0))
	}
	_, toEnd := high.shape.(null)
	if toEnd && low.shape == integer(0) && r.typeOf(v).Kind != ir.Pointer {
		if _, isPointer := v.shape.(pointer); !isPointer {
			return v
		}
	}
	if s, ok := v.shape.(*text); ok {
		return r.substring(st, s, low, high, t).with(from)
	}
	s, ok := r.asSlice(v, t)
	if p, isPointer := v.shape.(pointer); isPointer && p.path == "" {
		s, ok = slice{array: p.to, length: of(integer(p.to.typ.Len))}, true
		p.to.backing = true
	}
	if !ok || t.Kind == ir.String || r.typeOf(v).Kind == ir.Pointer && s.array.foreign {
		return r.unknown(t, r.taintOf(st, v, low, high))
	}
	if toEnd {
		high = s.length
	}
	if i, known := low.shape.(integer); known && s.from >= 0 {
		s.from += int(i)
	} else {
		s.from = -1
	}
	s.length = r.binary(st, "-", high, low, r.named("int"))
	return &value{shape: s, from: from}
}

func (r *run) substring(st *state, t *text, low, high *value, typ *ir.Type) *value {
	constant, isConstant := t.constant()
	i, knownLow := low.shape.(integer)
	j, knownHigh := high.shape.(integer)
	if _, toEnd := high.shape.(null); toEnd {
		j, knownHigh = integer(len(constant)), true
	}
	if isConstant && knownLow && knownHigh && 0 <= i && i <= j && int(j) <= len(constant) {
		return of(literal(constant[i:j], t.origin()))
	}
	// s[:len(s)-n] drops a separator that a loop has left at the end.
	if end, ok := high.shape.(sum); ok && knownLow && i == 0 && end.offset < 0 && r.comparisons[comparison{"len", t, nil}] != nil &&
		r.comparisons[comparison{"len", t, nil}].shape == end.of {
		return of(t.trimEnd(func(s string) (string, bool) { return s[:max(0, len(s)+int(end.offset))], false }))
	}
	return r.unknown(typ, r.taintOf(st, of(t), low, high))
}

// startRange returns an iterator: a pointer to the container and a position. The
// order of a map is fixed only outside transactions, where it does not matter.
func (r *run) startRange(st *state, f *frame, instr *ir.Instr, container *value) *value {
	position := r.unknown(nil, nil)
	if len(st.open) == 0 || r.probe != nil {
		position = of(integer(0))
	}
	return several(container, of(pointer{to: r.allocate(st, f, instr, r.named("int"), position)}))
}

func (r *run) nextKey(st *state, f *frame, iterator *value, t *ir.Type) *value {
	parts, ok := iterator.shape.(*tuple)
	if !ok {
		return r.unknown(t, r.taintOf(st, iterator))
	}
	container, cursor := parts.parts[0], parts.parts[1]
	keyType, elemType := r.named(t.Fields[1].Type), r.named(t.Fields[2].Type)
	if _, isNil := container.shape.(null); isNil {
		return several(of(boolean(false)), r.zero(keyType), r.zero(elemType))
	}
	if p, ok := container.shape.(pointer); ok {
		a, known := r.content(st, p.to).shape.(*aggregate)
		position, counted := r.load(st, cursor, nil).shape.(integer)
		if known && a.closed() && (counted || len(a.entries) == 0) {
			keys := a.keys()
			if int(position) >= len(keys) {
				return several(of(boolean(false)), r.zero(keyType), r.zero(elemType))
			}
			r.store(st, cursor, of(position+1))
			noteListed(f, of(position))
			return several(of(boolean(true)), r.keyValue(keys[position]), a.entries[keys[position]])
		}
	}
	from := r.taintOf(st, container)
	from.use()
	if r.typeOf(container).Kind == ir.String {
		return r.unknown(t, from)
	}
	key := r.unknown(keyType, from)
	inherit(key, container)
	return several(r.flag(from), key, r.load(st, r.inside(st, container, r.keyOf(key), ""), elemType))
}
