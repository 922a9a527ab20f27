package link

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A placedLiteral is a string literal with its package.
type placedLiteral struct {
	ir.Literal
	pkg *ir.Package
}

func lastBytes(s string) string { return s[max(0, len(s)-6):] }

// literalOf finds the literal in the source that the piece ends with: one in the
// function that spells it, or else the only one outside functions.
func (w *world) literalOf(p piece, e *execution) *script.Literal {
	if p.literal == "" || e.builder != "" || e.declared {
		return nil
	}
	var best *placedLiteral
	ambiguous := false
	for _, key := range w.literalKeys(p) {
		for i := range w.literals[key] {
			l := &w.literals[key][i]
			if !strings.HasSuffix(p.literal, l.Value) {
				continue
			}
			before := l.pkg.Span(l.Span).Offset < e.call.span().End
			switch {
			case best == nil || len(l.Value) > len(best.Value):
				best, ambiguous = l, false
			case len(l.Value) == len(best.Value) && !l.Global && before:
				best = l // the nearest
			case len(l.Value) == len(best.Value) && l.Global:
				ambiguous = true
			}
		}
		if best != nil && best.Value == p.literal {
			break
		}
	}
	if best == nil || ambiguous {
		return nil
	}
	return &script.Literal{Span: best.pkg.Span(best.Span), Value: best.Value, Generated: best.pkg.Files[best.Span.File].Generated}
}

// literalKeys returns where in w.literals to look for p, nearest first.
func (w *world) literalKeys(p piece) (keys []literalKey) {
	if w.literals == nil {
		w.indexLiterals()
	}
	if p.frame != nil {
		fn := p.frame.fn
		keys = append(keys, literalKey{pkg: fn.pkg, function: fn.Decl, end: lastBytes(p.literal)}, literalKey{pkg: fn.pkg, end: lastBytes(p.literal)})
	}
	return append(keys, literalKey{end: lastBytes(p.literal)})
}

// A literalKey files literals by their function, their package or neither.
type literalKey struct {
	pkg      *ir.Package
	function ir.Span
	end      string
}

func (w *world) indexLiterals() {
	w.literals = map[literalKey][]placedLiteral{}
	for _, p := range w.packages {
		var decls []ir.Span
		for _, f := range p.Funcs {
			decls = append(decls, f.Decl)
		}
		byPlace := func(a, b ir.Span) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Offset, b.Offset)) }
		slices.SortFunc(decls, byPlace)
		for _, l := range p.Literals {
			keys := []literalKey{{pkg: p, end: lastBytes(l.Value)}, {end: lastBytes(l.Value)}}
			if i, _ := slices.BinarySearchFunc(decls, l.Span, byPlace); !l.Global && i > 0 {
				keys = []literalKey{{p, decls[i-1], lastBytes(l.Value)}}
			}
			for _, key := range keys {
				w.literals[key] = append(w.literals[key], placedLiteral{l, p})
			}
		}
	}
}
