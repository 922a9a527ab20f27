package link

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// textCall follows text through the standard library.
func (r *run) textCall(c *call) []path {
	switch c.api.pkg {
	case "fmt", "strings", "bytes", "strconv", "io", "embed", "io/fs", "regexp":
	default:
		return nil
	}
	if strings.HasPrefix(c.api.short, "Builder.") || strings.HasPrefix(c.api.short, "Buffer.") || strings.HasPrefix(c.api.short, "Fprint") ||
		c.api.name == "io.WriteString" {
		return r.bufferCall(c)
	}
	if v := r.textResult(c); v != nil {
		from := r.taintOf(c.state, c.args...)
		from.use()
		return c.yields(v.with(from))
	}
	return nil
}

func (r *run) textResult(c *call) *value {
	switch c.api.name {
	case "fmt.Sprintf":
		return of(r.format(c.state, c.args[0], c.args[1]))
	case "fmt.Sprint", "fmt.Sprintln":
		return of(r.print(c.state, c.args[0], c.api.short == "Sprintln"))
	case "strconv.Itoa":
		return of(r.spell(c.args[0], 'd'))
	case "strconv.FormatInt", "strconv.FormatUint":
		if c.args[1].shape == integer(10) {
			return of(r.spell(c.args[0], 'd'))
		}
	case "strings.Join":
		return of(r.joinList(c.state, c.args[0], textOf(c.args[1])))
	case "strings.Repeat":
		return of(repeat(textOf(c.args[0]), c.boundsOf(c.args[1])))
	case "(embed.FS).ReadFile", "io/fs.ReadFile":
		return r.embeddedFile(c)
	case "bytes.NewBufferString", "bytes.NewBuffer":
		return of(pointer{to: r.allocate(c.state, c.at.frame, new(ir.Instr), r.pointee(c.result), of(textOf(c.args[0])))})
	case "regexp.MustCompile":
		if _, ok := c.constant(0); ok {
			return c.args[0]
		}
	case "strings.NewReplacer":
		return c.args[0]
	case "(*strings.Replacer).Replace":
		return r.replacePairs(c)
	case "(*regexp.Regexp).ReplaceAllString":
		return replacePattern(c)
	}
	if c.api.pkg == "strings" && len(c.args) > 0 {
		if t, ok := c.args[0].shape.(*text); ok {
			return r.stringsFunction(c, t)
		}
		// White space around SQL does not matter, and its source does.
		if s, ok := c.args[0].shape.(*symbol); ok && (s.given != nil || s.place != "") && c.api.short == "TrimSpace" {
			return of(concat(textOf(c.args[0])))
		}
	}
	return nil
}

func (r *run) stringsFunction(c *call, t *text) *value {
	second, known := c.constant(1)
	third, knownThird := c.constant(2)
	whole, isConstant := t.constant()
	trimRight := func(cutset string) *text {
		return t.trimEnd(func(s string) (string, bool) { s = strings.TrimRight(s, cutset); return s, s == "" })
	}
	switch name := c.api.short; {
	case name == "TrimSpace" && isConstant:
		return of(literal(strings.TrimSpace(whole), t.origin()))
	case name == "TrimSpace":
		return of(concat(t))
	case name == "TrimRight" && known:
		return of(trimRight(second))
	case name == "TrimSuffix" && known:
		return of(t.trimEnd(func(s string) (string, bool) { return strings.TrimSuffix(s, second), false }))
	case name == "ToLower", name == "ToUpper":
		change := map[string]func(string) string{"ToLower": strings.ToLower, "ToUpper": strings.ToUpper}[name]
		return of(t.rewrite(func(p piece) *text {
			if p.held != nil {
				return hole(p.hole, r.unknown(r.named("string"), p.held.from))
			}
			return literal(change(p.literal), p.frame)
		}))
	case (name == "ReplaceAll" || name == "Replace" && c.args[3].shape == integer(-1)) && known && second != "":
		return of(replaceAll(t, second, textOf(c.args[2])))
	case !isConstant || !known:
		return nil
	case name == "Replace":
		if n, ok := c.args[3].shape.(integer); ok && knownThird {
			noteListed(c.at.frame, c.args[3]) // a loop that replaces one at a time comes to an end
			return of(literal(strings.Replace(whole, second, third, int(n)), t.origin()))
		}
	}
	return r.constantFunction(c, whole, second, t.origin())
}

func (r *run) constantFunction(c *call, s, arg string, f *frame) *value {
	switch c.api.short {
	case "Contains":
		return of(boolean(strings.Contains(s, arg)))
	case "HasPrefix":
		return of(boolean(strings.HasPrefix(s, arg)))
	case "HasSuffix":
		return of(boolean(strings.HasSuffix(s, arg)))
	case "Index":
		return of(integer(strings.Index(s, arg)))
	case "Count":
		return of(integer(strings.Count(s, arg)))
	case "Trim":
		return of(literal(strings.Trim(s, arg), f))
	case "TrimLeft":
		return of(literal(strings.TrimLeft(s, arg), f))
	case "TrimPrefix":
		return of(literal(strings.TrimPrefix(s, arg), f))
	case "Split":
		var parts []*value
		for part := range strings.SplitSeq(s, arg) {
			parts = append(parts, of(literal(part, f)))
		}
		return r.list(c.result, parts)
	}
	return nil
}

// fused returns t with adjacent literals made one.
func (t *text) fused() *text {
	out := new(text)
	for _, p := range t.pieces {
		if n := len(out.pieces) - 1; n >= 0 && p.literal != "" && out.pieces[n].literal != "" {
			out.pieces[n].literal += p.literal
		} else {
			out.pieces = append(out.pieces, p)
		}
	}
	return out
}

func replaceAll(t *text, old string, with *text) *text {
	return t.fused().rewrite(func(p piece) *text {
		if !strings.Contains(p.literal, old) {
			return nil
		}
		var parts []*text
		for part := range strings.SplitSeq(p.literal, old) {
			parts = append(parts, literal(part, p.frame), with)
		}
		return concat(parts[:len(parts)-1]...)
	})
}

func (r *run) replacePairs(c *call) *value {
	t, ok := c.args[1].shape.(*text)
	if _, known := c.args[0].shape.(slice); !ok || !known {
		return nil
	}
	pairs, more := r.elements(c.state, c.args[0])
	for i := 0; i+1 < len(pairs); i += 2 {
		old, ok := textOf(pairs[i]).constant()
		if !ok || old == "" || more != nil {
			return nil
		}
		t = replaceAll(t, old, textOf(pairs[i+1]))
	}
	return of(t)
}

func replacePattern(c *call) *value {
	pattern, known := c.constant(0)
	with, knownWith := c.constant(2)
	t, isText := c.args[1].shape.(*text)
	re, err := regexp.Compile(pattern)
	if !known || !knownWith || !isText || err != nil {
		return nil
	}
	return of(t.fused().rewrite(func(p piece) *text {
		if p.literal == "" {
			return nil
		}
		return literal(re.ReplaceAllString(p.literal, with), p.frame)
	}))
}

// trimEnd cuts the literal that t ends with. cut says whether to go on with the
// one before.
func (t *text) trimEnd(cut func(string) (string, bool)) *text {
	pieces := t.fused().pieces
	n := len(pieces) - 1
	if n < 0 {
		return t
	}
	before, last := &text{pieces: pieces[:n]}, pieces[n]
	switch {
	case last.choice != nil:
		var options []*text
		for _, option := range last.choice.options {
			options = append(options, concat(before, option).trimEnd(cut))
		}
		return either(options...)
	case last.hole != 0:
		return t
	}
	kept, more := cut(last.literal)
	if more {
		return before.trimEnd(cut)
	}
	return concat(before, literal(kept, last.frame))
}

// repeat lets none, one and two repetitions stand for any number.
func repeat(t *text, times interval) *text {
	if times.lo == times.hi && 0 <= times.lo && times.lo <= maxElements {
		return concat(slices.Repeat([]*text{t}, int(times.lo))...)
	}
	if times.lo > 0 {
		return concat(t, either(&text{}, t))
	}
	return either(&text{}, t, concat(t, t))
}

func (r *run) joinList(st *state, list *value, separator *text) *text {
	if s, ok := list.shape.(*symbol); ok {
		return hole(script.TextHole, r.part(s, "*joined", r.named("string")).with(list.from))
	}
	if l := r.listingOf(st, list); l != nil {
		return l.joined(separator, st.boundsOf(l.length).lo > 0)
	}
	known, more := r.elements(st, list)
	length := st.boundsOf(r.length(st, list))
	// An element is there only if the one before it is.
	tail := &text{}
	if more != nil {
		tail = either(tail, concat(separator, textOf(more)))
		if len(known) == 0 {
			known = append(known, r.blur(st, more))
		}
	}
	for i, e := range slices.Backward(known) {
		if tail = concat(textOf(e), tail); i > 0 {
			tail = concat(separator, tail)
		}
		if int64(i) >= length.lo {
			tail = either(&text{}, tail)
		}
	}
	return tail
}

// bufferCall keeps the text of a strings.Builder or a bytes.Buffer in its place.
func (r *run) bufferCall(c *call) []path {
	buffer := c.args[0]
	if _, method, isMethod := strings.Cut(c.api.short, "."); !isMethod && (buffer.boxed == nil || !isBuffer(r.pointee(buffer.boxed))) {
		return nil
	} else if method == "Grow" || method == "Cap" {
		return c.yields(r.unknown(c.result, nil))
	}
	held := r.load(c.state, buffer, r.named("string"))
	var added *text
	switch name := c.api.short[strings.IndexByte(c.api.short, '.')+1:]; name {
	case "String", "Bytes":
		return c.yields(of(textOf(held)).with(held.from))
	case "Len":
		return c.yields(r.length(c.state, of(textOf(held))))
	case "Reset":
		held, added = of(&text{}), &text{}
	case "WriteString", "Write":
		added = textOf(c.args[1])
	case "WriteByte", "WriteRune":
		added = r.spell(c.args[1], 'c')
	case "Fprintf":
		added = r.format(c.state, c.args[1], c.args[2])
	case "Fprint", "Fprintln":
		added = r.print(c.state, c.args[1], name == "Fprintln")
	default:
		return nil
	}
	from := r.taintOf(c.state, c.args[1:]...)
	from.use()
	r.store(c.state, buffer, of(concat(textOf(held), added)).with(held.from.and(from)))
	return c.yields(r.succeeded(c.result, nil))
}

func (r *run) embeddedFile(c *call) *value {
	s, ok := c.args[0].shape.(*symbol)
	name, known := c.constant(1)
	if !ok || !known {
		return nil
	}
	for _, e := range r.embeds[string(s.place)] {
		if e.File == name {
			return r.succeeded(c.result, of(literal(e.Text, c.at.frame)))
		}
	}
	return nil
}
