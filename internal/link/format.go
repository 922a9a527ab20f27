package link

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// spell returns v as a verb of fmt prints it.
func (r *run) spell(v *value, verb byte) *text {
	t := r.typeOf(v)
	if v.boxed != nil {
		if _, custom := r.declared(v.boxed).Method("String"); custom && verb != 'd' {
			return hole(script.TextHole, r.unknown(r.named("string"), v.from))
		}
		t = v.boxed
	}
	n, isInteger := v.shape.(integer)
	switch {
	case isInteger && verb == 'c':
		return literal(string(rune(n)), nil)
	case isInteger && (verb == 'd' || verb == 'v'):
		return literal(strconv.FormatInt(int64(n), 10), nil)
	case (t.Kind == ir.Int || t.Kind == ir.Float) && strings.IndexByte("dvfg", verb) >= 0, verb == 'd':
		return hole(script.NumberHole, v)
	case t.Kind == ir.Bool:
		return either(literal("true", nil), literal("false", nil))
	case verb == 'q':
		return concat(literal(`"`, nil), textOf(v), literal(`"`, nil))
	case verb == 's' || verb == 'v':
		return textOf(v)
	}
	return hole(script.TextHole, r.unknown(r.named("string"), v.from))
}

func (r *run) print(st *state, list *value, line bool) *text {
	args, more := r.elements(st, list)
	var parts []*text
	for i, arg := range args {
		if i > 0 && (line || r.typeOf(arg).Kind != ir.String && r.typeOf(args[i-1]).Kind != ir.String) {
			parts = append(parts, literal(" ", nil))
		}
		parts = append(parts, r.spell(arg, 'v'))
	}
	if more != nil {
		parts = append(parts, hole(script.TextHole, more))
	}
	if line {
		parts = append(parts, literal("\n", nil))
	}
	return concat(parts...)
}

var verbPattern = regexp.MustCompile(`%([-+# 0-9.*]*)(?:\[(\d+)\])?([a-zA-Z%])`)

// format is fmt.Sprintf.
func (r *run) format(st *state, format, list *value) *text {
	args, _ := r.elements(st, list)
	variants, all := r.resolveText(st, textOf(format)).fused().variants()
	if !all {
		return hole(script.TextHole, r.unknown(r.named("string"), nil))
	}
	var options []*text
	for _, v := range variants {
		options = append(options, r.formatVariant(v, args))
	}
	return either(options...)
}

func (r *run) formatVariant(v variant, args []*value) *text {
	var parts []*text
	next := 0
	for _, p := range (&text{pieces: v.pieces}).fused().pieces {
		if p.hole != 0 {
			parts = append(parts, &text{pieces: []piece{p}})
			continue
		}
		end := 0
		for _, m := range verbPattern.FindAllStringSubmatchIndex(p.literal, -1) {
			parts, end = append(parts, literal(p.literal[end:m[0]], p.frame)), m[1]
			flags, verb := p.literal[m[2]:m[3]], p.literal[m[6]]
			if m[4] >= 0 {
				next, _ = strconv.Atoi(p.literal[m[4]:m[5]])
				next--
			}
			switch {
			case verb == '%':
				parts = append(parts, literal("%", p.frame))
				continue
			case next < 0 || next >= len(args) || strings.Contains(flags, "*"):
				parts, next = append(parts, hole(script.TextHole, r.unknown(r.named("string"), nil))), len(args)
			case flags != "" && verb != 's':
				parts = append(parts, r.spell(r.unknown(r.typeOf(args[next]), args[next].from), verb))
			default:
				parts = append(parts, r.spell(args[next], verb))
			}
			next++
		}
		parts = append(parts, literal(p.literal[end:], p.frame))
	}
	return concat(parts...)
}
