package link

import (
	"strings"

	"github.com/isolint/isolint/internal/ir"
)

// contextCall follows values through contexts.
func (r *run) contextCall(c *call) []path {
	switch c.api.name {
	case "context.WithValue":
		if r.plain(c.state, c.args[2]) && !isScope(c.args[0]) {
			r.expose(c.state, c.args[2])
			return nil
		}
		return c.yields(of(&scope{parent: c.args[0], key: c.args[1], held: c.args[2]}))
	case "(context.Context).Value":
		return c.yields(r.valueIn(c, c.args[0], c.args[1]))
	}
	return nil
}

func (r *run) valueIn(c *call, ctx, key *value) *value {
	switch s := ctx.shape.(type) {
	case *scope:
		switch {
		case key.boxed != nil && s.key.boxed != nil && key.boxed.Name != s.key.boxed.Name:
			return r.valueIn(c, s.parent, key)
		case sameShape(key, s.key) || isEmptyStruct(key):
			return s.held
		case isConstant(key) && isConstant(s.key):
			return r.valueIn(c, s.parent, key)
		}
		return r.or(c.state, s.held, r.valueIn(c, s.parent, key))
	case *oneOf:
		return r.eachOption(c.state, ctx, func(v *value) *value { return r.valueIn(c, v, key) }, c.result)
	case *symbol:
		name := r.keyOf(key)
		if key.boxed != nil && (isEmptyStruct(key) || !isVague(name)) {
			if isVague(name) {
				name = ""
			}
			return r.part(s, contextKey+string(key.boxed.Name)+name, c.result)
		}
		return r.part(s, contextKey+name, c.result)
	}
	return r.unknown(c.result, nil)
}

// contextKey starts the name of a value in a context from outside.
const contextKey = "@"

func (s *symbol) inContext() bool { return s.whole != nil && strings.HasPrefix(s.key, contextKey) }

func isEmptyStruct(v *value) bool {
	a, ok := v.shape.(*aggregate)
	return ok && a.typ.Kind == ir.Struct && len(a.entries) == 0 && a.closed()
}
