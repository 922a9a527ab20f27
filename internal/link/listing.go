package link

import "github.com/isolint/isolint/internal/ir"

// A listing is the strings of a slice as one text, with itemMark before each. Where
// paths append different numbers of them, it keeps together those that come together,
// which the slice's elements, taken place by place, do not.
type listing struct {
	items *text
	// length is that of the slice, by which a part of it is told from the whole.
	length *value
}

// itemMark is a literal that no SQL holds.
const itemMark = "\x00,"

// listingOf returns the listing of a slice, or nil if it has none.
func (r *run) listingOf(st *state, list *value) *listing {
	s, isSlice := list.shape.(slice)
	if !isSlice || s.from != 0 {
		return nil
	}
	if a, ok := r.content(st, s.array).shape.(*aggregate); ok && a.listing != nil && a.listing.length.shape == s.length.shape {
		return a.listing
	}
	return nil
}

// itemsOf returns the items of a slice that has a listing or a known length, or nil.
func (r *run) itemsOf(st *state, list *value) *text {
	if l := r.listingOf(st, list); l != nil {
		return l.items
	}
	known, more := r.elements(st, list)
	if more != nil || st.boundsOf(r.length(st, list)) != exactly(int64(len(known))) {
		return nil
	}
	var parts []*text
	for _, e := range known {
		parts = append(parts, literal(itemMark, nil), textOf(e))
	}
	if items := concat(parts...); len(items.pieces) < maxWeight/2 { // a longer one may have been fused
		return items
	}
	return nil
}

func (j *joiner) joinListings(x, y slice, length *value) *listing {
	if j.world.member(x.array.typ, vagueKey).Kind != ir.String {
		return nil
	}
	a, b := j.itemsOf(j.a, of(x)), j.itemsOf(j.b, of(y))
	if a == nil || b == nil {
		return nil
	}
	return newListing(joinItems(a, b), length)
}

func (r *run) appendListings(st *state, list, added, length *value) *listing {
	if r.listingOf(st, list) == nil && r.listingOf(st, added) == nil {
		return nil
	}
	a, b := r.itemsOf(st, list), r.itemsOf(st, added)
	if a == nil || b == nil {
		return nil
	}
	return newListing(concat(a, b), length)
}

// newListing returns nil for items that have outgrown a text.
func newListing(items *text, length *value) *listing {
	if items.size() >= maxWeight/4 || !items.startsItem() {
		return nil
	}
	return &listing{items, length}
}

// startsItem reports whether each option of t is empty or starts with an item.
func (t *text) startsItem() bool {
	if len(t.pieces) == 0 || t.pieces[0].choice == nil {
		return len(t.pieces) == 0 || t.pieces[0].literal == itemMark
	}
	for _, option := range t.pieces[0].choice.options {
		if !option.startsItem() {
			return false
		}
	}
	return (&text{pieces: t.pieces[1:]}).startsItem()
}

// joinItems is joinTexts that cuts only between items.
func joinItems(t, u *text) *text {
	head := 0
	for head < min(len(t.pieces), len(u.pieces)) && t.pieces[head].equal(u.pieces[head]) {
		head++
	}
	rest := func(t *text) *text { return &text{pieces: t.pieces[head:]} }
	for head > 0 && (!rest(t).startsItem() || !rest(u).startsItem()) {
		head--
	}
	return concat(&text{pieces: t.pieces[:head]}, either(rest(t), rest(u)))
}

// joined is strings.Join. filled says that the slice is not empty.
func (l *listing) joined(separator *text, filled bool) *text {
	var headless func(t *text) []*text
	headless = func(t *text) (options []*text) {
		switch {
		case len(t.pieces) == 0 && filled:
			return nil
		case len(t.pieces) == 0:
			return []*text{t}
		case t.pieces[0].choice == nil:
			return []*text{{pieces: t.pieces[1:]}}
		}
		for _, option := range t.pieces[0].choice.options {
			options = append(options, headless(concat(option, &text{pieces: t.pieces[1:]}))...)
		}
		return options
	}
	return either(headless(l.items)...).rewrite(func(p piece) *text {
		if p.literal == itemMark {
			return separator
		}
		return nil
	})
}
