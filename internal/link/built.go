package link

import (
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/script"
)

// builtArguments stands for the elements of the list that a builder returns beside a
// text. Their values are in the text, and hold only if it is sent with that list.
type builtArguments struct{}

func (builtArguments) isShape()             {}
func (builtArguments) components() []*value { return nil }

func isBuilt(v *value) bool { return v.shape == builtArguments{} }

// withoutBuilt returns what else an element of a list may be, or nil, and whether it
// may be a builder's argument.
func (r *run) withoutBuilt(st *state, element *value) (others *value, built bool) {
	if element == nil || !slices.ContainsFunc(element.options(), isBuilt) {
		return element, false
	}
	for _, option := range slices.DeleteFunc(element.options(), isBuilt) {
		others = r.or(st, others, option)
	}
	return others, true
}

// withPlaceholders returns built SQL with its values as placeholders and arguments, and
// the builder's name. Text that has placeholders of its own keeps its values in place.
func (r *run) withPlaceholders(st *state, sql *text, given []argument) (*text, []argument, string) {
	args := slices.DeleteFunc(slices.Clone(given), func(a argument) bool { return isBuilt(a.value) })
	name, numbered, marked := "", false, false
	sql.each(func(p piece) {
		if p.builder != "" {
			name = p.builder
		}
		numbered, marked = numbered || hasPlaceholder(p.literal), marked || strings.Contains(p.literal, "?")
	})
	switch extended := len(args) < len(given) && (numbered || marked); {
	case name == "":
		return sql, args, name
	case len(args) > 0 && !extended:
		return r.withOtherArguments(st, sql, args, !numbered && !marked), args, name
	case len(args) > 0 || numbered:
		return sql, args, name
	}
	numbers := map[*value]int{}
	sql = sql.rewrite(func(p piece) *text {
		if p.hole != script.ValueHole {
			return nil
		}
		if numbers[p.held] == 0 {
			args = append(args, argument{value: p.held})
			numbers[p.held] = len(args)
		}
		return placeholder(numbers[p.held])
	})
	return sql, args, name
}

// withOtherArguments returns built SQL that serves as a template. Its values give way to
// the arguments where it is clear which is which, and are otherwise not known.
func (r *run) withOtherArguments(st *state, sql *text, args []argument, inOrder bool) *text {
	var from *taint
	for _, a := range args {
		from = from.and(r.taintOf(st, a.value))
	}
	holes := 0
	for _, p := range sql.pieces {
		if inOrder = inOrder && p.choice == nil && p.hole != script.TextHole; p.hole == script.ValueHole {
			holes++
		}
	}
	n := 0
	return sql.rewrite(func(p piece) *text {
		if p.hole != script.ValueHole {
			return nil
		}
		if n++; inOrder && holes == len(args) {
			return placeholder(n)
		}
		return hole(p.hole, r.unknown(nil, from))
	})
}

func placeholder(n int) *text { return literal("$"+strconv.Itoa(n), nil) }

func hasPlaceholder(s string) bool {
	for _, rest := range strings.Split(s, "$")[1:] {
		if rest == "" || '0' <= rest[0] && rest[0] <= '9' {
			return true
		}
	}
	return false
}
