package link

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// readOptions interprets a library's transaction options, which may be nil.
// partial is set if the level is the caller's to give.
func (r *run) readOptions(c *call, options *value) (begin script.Begin, partial bool) {
	if options == nil || c.certainty(options) == never {
		return begin, false
	}
	var all []script.Begin
	stored := r.resolve(c.state, options)
	if s, ok := options.shape.(*symbol); ok && s.whole != nil && s.place != "" && c.certainty(options) != always && r.leftZero(s.whole.typ, s.place) {
		stored = append(stored, r.zero(s.typ))
	}
	for _, option := range stored {
		one, unknown := r.readOption(c.state, option)
		partial = partial || unknown != nil && r.fromCaller(unknown, c.at) && isArgument(unknown)
		all = append(all, one)
	}
	if all = slices.Compact(all); len(all) != 1 {
		return script.Begin{Source: script.Configured}, partial
	}
	return all[0], partial
}

// readOption also returns the value that keeps the level from being known, if any.
func (r *run) readOption(st *state, v *value) (begin script.Begin, unknown *value) {
	if _, isNil := v.shape.(null); isNil {
		return begin, nil
	}
	if _, isPointer := v.shape.(pointer); isPointer || r.typeOf(v).Kind == ir.Pointer {
		v = r.load(st, v, nil)
	}
	t := r.typeOf(v)
	if len(t.Fields) == 0 {
		return script.Begin{Source: script.Configured}, v
	}
	for _, name := range library.OptionFields() {
		field, has := t.Field(name)
		if !has {
			continue
		}
		held := r.memberOrZero(st, v, name, r.named(field.Type))
		constant, known := constantText(held)
		option, understood := library.ReadOption(name, constant)
		switch {
		case (!known || !understood) && library.SetsLevel(name):
			unknown = held
		case known && option.SetsLevel:
			begin.Source, begin.Level = script.Options, option.Level
		case known:
			begin.ReadOnly, begin.Deferrable = begin.ReadOnly || option.ReadOnly, begin.Deferrable || option.Deferrable
		}
	}
	if unknown != nil {
		begin.Source, begin.Level = script.Configured, 0
	}
	return begin, unknown
}

func constantText(v *value) (string, bool) {
	switch s := v.shape.(type) {
	case integer:
		return strconv.FormatInt(int64(s), 10), true
	case boolean:
		return strconv.FormatBool(bool(s)), true
	case *text:
		return s.constant()
	}
	return "", false
}

// isArgument reports whether v is a parameter or part of one, and not a setting
// that some long-lived object holds.
func isArgument(v *value) bool {
	s, _ := v.shape.(*symbol)
	for ; s != nil; s = s.holder() {
		if s.key == pointeeKey && s.typ.Own && s.typ.Kind == ir.Struct {
			return false
		}
	}
	return true
}
