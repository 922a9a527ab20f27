package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A text is a string, or the bytes of one, as a row of pieces.
type text struct{ pieces []piece }

// A piece is a literal, a hole for a value that is not known, or a choice.
type piece struct {
	literal string
	// frame is where the literal was spelled, if in this run.
	frame  *frame
	hole   rune
	held   *value
	choice *choice
	// builder names the query builder that it has gone through.
	builder string
}

// A choice is one of several texts. Wherever it stands, it is the same one.
type choice struct {
	options []*text
	// loop is set if the options stand for any number of repetitions.
	loop *loop
	// weight counts the pieces in it, as often as they occur.
	weight int
}

func (*text) isShape() {}

func literal(s string, f *frame) *text {
	if s == "" {
		return &text{}
	}
	return &text{pieces: []piece{{literal: s, frame: f}}}
}

func hole(kind rune, v *value) *text {
	return &text{pieces: []piece{{hole: kind, held: v}}}
}

func concat(texts ...*text) *text {
	out := &text{}
	for _, t := range texts {
		out.pieces = append(out.pieces, t.pieces...)
	}
	if len(out.pieces) > maxWeight {
		if out = out.fused(); len(out.pieces) > maxWeight {
			out.pieces = append(out.pieces[:maxWeight/2], anyText().pieces...)
		}
	}
	return out
}

func either(options ...*text) *text {
	c := new(choice)
	for _, t := range options {
		for _, option := range t.options() {
			if len(c.options) > maxWorkingOptions || !slices.ContainsFunc(c.options, option.equal) {
				c.options = append(c.options, option)
			}
		}
	}
	if len(c.options) == 1 {
		return c.options[0]
	}
	return c.text()
}

// maxWeight bounds a choice. Past it, it is any text.
const maxWeight = 2000

// text returns the text that is all of c.
func (c *choice) text() *text {
	for _, option := range c.options {
		c.weight++
		for _, p := range option.pieces {
			if c.weight++; p.choice != nil {
				c.weight += p.choice.weight
			}
		}
	}
	if c.weight > maxWeight {
		return anyText()
	}
	return &text{pieces: []piece{{choice: c}}}
}

func anyText() *text {
	return hole(script.TextHole, of(&symbol{typ: &ir.Type{Name: "string", Kind: ir.String}, bounds: atLeast(0)}))
}

// options returns those of a text that is all one choice, or else the text.
func (t *text) options() []*text {
	if len(t.pieces) == 1 && t.pieces[0].choice != nil {
		return t.pieces[0].choice.options
	}
	return []*text{t}
}

// size counts the pieces of t in all its options.
func (t *text) size() (n int) {
	t.each(func(piece) { n++ })
	return n
}

// hasLiteral reports whether anything of t is known, if only that it is a number.
func (t *text) hasLiteral() (has bool) {
	t.each(func(p piece) { has = has || p.hole != script.TextHole })
	return has
}

func (t *text) constant() (string, bool) {
	if len(t.pieces) == 1 {
		return t.pieces[0].literal, t.pieces[0].literal != ""
	}
	var b strings.Builder
	for _, p := range t.pieces {
		if p.literal == "" {
			return "", false
		}
		b.WriteString(p.literal)
	}
	return b.String(), true
}

func (p piece) equal(q piece) bool {
	return p.literal == q.literal && p.hole == q.hole && p.choice == q.choice && (p.held == nil || p.held.shape == q.held.shape)
}

func (t *text) equal(u *text) bool {
	return t == u || slices.EqualFunc(t.pieces, u.pieces, piece.equal)
}

// emptiness returns the bounds that say whether t is the empty string.
func (t *text) emptiness() interval {
	if len(t.pieces) == 0 {
		return exactly(0)
	}
	for _, p := range t.pieces {
		if p.literal != "" || p.hole != 0 && p.hole != script.TextHole ||
			p.choice != nil && !slices.ContainsFunc(p.choice.options, func(o *text) bool { return o.emptiness().lo == 0 }) {
			return atLeast(1)
		}
	}
	return atLeast(0)
}

// joinTexts returns a text that is t or u, and keeps what they start and end with.
func joinTexts(t, u *text) *text {
	a, b := t.pieces, u.pieces
	if t.isWord() && u.isWord() {
		return either(t, u)
	}
	head, tail := 0, 0
	for head < min(len(a), len(b)) && a[head].equal(b[head]) {
		head++
	}
	for tail < min(len(a), len(b))-head && a[len(a)-1-tail].equal(b[len(b)-1-tail]) {
		tail++
	}
	middle := either(&text{pieces: a[head : len(a)-tail]}, &text{pieces: b[head : len(b)-tail]})
	return concat(&text{pieces: a[:head]}, middle, &text{pieces: a[len(a)-tail:]})
}

// isWord reports whether each option of t is short and has no choices.
func (t *text) isWord() bool {
	return !slices.ContainsFunc(t.options(), func(o *text) bool {
		return len(o.pieces) > 4 || slices.ContainsFunc(o.pieces, func(p piece) bool { return p.choice != nil || len(p.literal) > 32 })
	})
}

// rewrite returns t with each piece that is no choice replaced.
func (t *text) rewrite(replace func(piece) *text) *text {
	done := map[*choice]*choice{}
	var walk func(t *text) *text
	walk = func(t *text) *text {
		out := &text{}
		for _, p := range t.pieces {
			if p.choice == nil {
				if u := replace(p); u != nil {
					out.pieces = append(out.pieces, u.pieces...)
					continue
				}
			} else {
				if done[p.choice] == nil {
					done[p.choice] = &choice{loop: p.choice.loop, weight: p.choice.weight}
					for _, option := range p.choice.options {
						done[p.choice].options = append(done[p.choice].options, walk(option))
					}
				}
				p.choice = done[p.choice]
			}
			out.pieces = append(out.pieces, p)
		}
		return out
	}
	return walk(t)
}

// each calls visit for every piece that is no choice, in all options.
func (t *text) each(visit func(piece)) {
	var seen map[*choice]bool
	var walk func(t *text)
	walk = func(t *text) {
		for _, p := range t.pieces {
			switch {
			case p.choice == nil:
				visit(p)
			case !seen[p.choice]:
				if seen == nil {
					seen = map[*choice]bool{}
				}
				seen[p.choice] = true
				for _, option := range p.choice.options {
					walk(option)
				}
			}
		}
	}
	walk(t)
}

// origin returns the frame that spelled the start of t, or nil.
func (t *text) origin() (f *frame) {
	t.each(func(p piece) {
		if f == nil && len(strings.TrimSpace(p.literal)) >= len("WITH") {
			f = p.frame
		}
	})
	return f
}
