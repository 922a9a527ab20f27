package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// resolve returns the values that v may be, going by what is stored where it was
// loaded from. An unknown value that this does not explain stays as it is.
func (r *run) resolve(st *state, v *value) (options []*value) {
	for _, option := range v.options() {
		s, ok := option.shape.(*symbol)
		if !ok {
			options = append(options, option)
		} else if found := r.resolveSymbol(st, s, 0); found != nil {
			options = append(options, found...)
		} else {
			options = append(options, option)
		}
	}
	return options
}

const maxResolveDepth = 6

func (r *run) resolveSymbol(st *state, s *symbol, depth int) (found []*value) {
	candidates, ok := r.candidates(st, s, depth)
	if !ok || depth > maxResolveDepth {
		return nil
	}
	if len(candidates) == 0 && s.place == "" {
		return []*value{of(null{})} // no such element
	}
	for _, candidate := range candidates {
		for _, v := range candidate.options() {
			inner, isSymbol := v.shape.(*symbol)
			switch {
			case isSymbol && inner.place == s.place && s.place != "": // a copy of itself
			case isSymbol:
				more := r.resolveSymbol(st, inner, depth+1)
				if len(more) == 0 {
					return nil
				}
				found = append(found, more...)
			case !slices.ContainsFunc(found, func(old *value) bool { return sameShape(old, v) }):
				found = append(found, v)
			}
		}
	}
	return found
}

// candidates returns what has been stored where s comes from, and whether that is all.
func (r *run) candidates(st *state, s *symbol, depth int) (values []*value, all bool) {
	if depth > maxResolveDepth {
		return nil, false
	}
	if s.place != "" {
		h := r.holdingOf(s.place)
		for _, one := range h.stores {
			if one.key == "" {
				values = append(values, one.value)
			}
		}
		return values, !h.unknown
	}
	if s.whole == nil {
		return nil, false
	}
	holder := s.whole
	if holder.key == pointeeKey {
		holder = holder.whole
	}
	if place := holder.container(); place != "" && s.key != pointeeKey {
		h := r.holdingOf(place)
		if h.unknown {
			return nil, false
		}
		values = matchingStores(h, s.key)
	}
	containers := r.resolveSymbol(st, holder, depth+1)
	if len(containers) == 0 && (len(values) == 0 || holder.typ.Kind != ir.Array) {
		return nil, false
	}
	for _, container := range containers {
		switch c := container.shape.(type) {
		case pointer:
			container = r.read(st, c, nil)
		case slice:
			container = r.content(st, c.array)
		}
		if s.key == pointeeKey {
			values = append(values, container)
		} else if m := r.member(st, container, s.key, s.typ); m != nil {
			values = append(values, m)
		}
	}
	return values, true
}

func matchingStores(h *holding, key string) (values []*value) {
	for _, one := range h.stores {
		if one.key != "" && (one.key == key || isVague(one.key) || isVague(key)) {
			values = append(values, one.value)
		}
	}
	return values
}

// resolveText fills the holes of t that come from places with known texts.
func (r *run) resolveText(st *state, t *text) *text {
	if _, ok := t.constant(); ok {
		return t
	}
	filled := map[shape]*text{}
	return t.rewrite(func(p piece) *text {
		if p.hole != script.TextHole {
			return nil
		}
		s, ok := p.held.shape.(*symbol)
		if _, tried := filled[s]; ok && !tried {
			filled[s] = r.storedText(st, s, len(t.pieces) > 1)
		}
		return filled[s]
	})
}

// storedText returns the texts that s may be, or nil. A field that nothing has
// set is empty, which matters for a fragment.
func (r *run) storedText(st *state, s *symbol, fragment bool) *text {
	var options []*text
	statements := true
	for _, v := range r.resolveSymbol(st, s, 0) {
		t := textOf(r.blur(st, v))
		if len(t.pieces) > 0 {
			options, statements = append(options, t), statements && t.likeSQL()
		}
		vague := false
		t.each(func(p piece) { vague = vague || p.hole == script.TextHole })
		if vague && r.fromCaller(of(s), spot{frame: r.root}) {
			return nil
		}
	}
	// Decoders fill in exported fields unseen.
	if len(options) == 0 || !statements && s.whole != nil && isExported(s.key) {
		return nil
	}
	if fragment && st.bounds(s).lo == 0 && (!statements || !startsStatement(options[0])) {
		options = append(options, &text{})
	}
	return either(options...)
}

func startsStatement(t *text) bool {
	words := strings.Fields(strings.ToUpper(t.pieces[0].literal))
	return len(words) > 0 && slices.Contains([]string{"SELECT", "INSERT", "UPDATE", "DELETE", "WITH"}, words[0])
}
