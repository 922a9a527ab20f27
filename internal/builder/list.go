package builder

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// Item returns an item of a list with its separator before it. An empty item has none.
func Item(separator string, item SQL) SQL {
	return item.started(func(s SQL) SQL { return Concat(Literal(separator), s) }, true, nil)
}

// Headed returns a list of items with head in place of its first separator. An
// empty list stays empty.
func (s SQL) Headed(head string) SQL { return s.HeadedOr(head, nil) }

// HeadedOr is Headed with a text for the empty list.
func (s SQL) HeadedOr(head string, empty SQL) SQL {
	return s.started(func(s SQL) SQL { return Concat(Literal(head), s[1:]) }, true, empty)
}

// Required is Headed for a list that the library does not send when it is empty.
func (s SQL) Required(head string) SQL {
	return s.started(func(s SQL) SQL { return Concat(Literal(head), s[1:]) }, false, nil)
}

// Enclosed returns a list of items in parentheses. An empty list stays empty.
func (s SQL) Enclosed() SQL {
	return s.started(func(s SQL) SQL { return Format("(%)", s[1:]) }, true, nil)
}

// Wrapped returns s in parentheses, unless it is empty.
func (s SQL) Wrapped() SQL {
	return s.started(func(s SQL) SQL { return Format("(%)", s) }, true, nil)
}

// started makes the choices that s starts with, and changes each text that is not
// empty. The empty one becomes another if it is kept.
func (s SQL) started(change func(SQL) SQL, keep bool, empty SQL) SQL {
	switch {
	case len(s) == 0:
		return empty
	case s[0].Choice == nil:
		return change(s)
	}
	var options []SQL
	for _, option := range s[0].Choice.Options {
		if text := Concat(option, s[1:]).started(change, keep, empty); keep || len(text) > 0 {
			options = append(options, text)
		}
	}
	return Either(options...)
}

// Items renders the elements of a list as items. One that stands for many is
// rendered once.
func (l List) Items(separator string, render func(Value) SQL) (items SQL) {
	if l.More != nil {
		items = Optional(Item(separator, render(l.More)))
	}
	for i, v := range slices.Backward(l.Known) {
		if items = Concat(Item(separator, render(v)), items); i >= l.Certain {
			items = Optional(items)
		}
	}
	return items
}

// At returns the element i, or an unknown value.
func (l List) At(p Path, i int) Value {
	if i < len(l.Known) {
		return l.Known[i]
	}
	if l.More != nil {
		return p.Unknown(p.TypeOf(l.More), l.More)
	}
	return p.Unknown(nil)
}

// maxOptional bounds the optional members of which every combination is tried.
const maxOptional = 3

// Selections returns the ways to leave out optional members. If there are many,
// it returns the fullest and the barest: the one conflicts wherever any does, and
// the other protects no more than any.
func Selections[T any](members []T, optional func(T) bool) [][]T {
	bare := slices.DeleteFunc(slices.Clone(members), optional)
	if len(members)-len(bare) > maxOptional {
		return [][]T{members, bare}
	}
	selections := [][]T{nil}
	for _, m := range members {
		without := selections
		selections = nil
		for _, s := range without {
			selections = append(selections, append(slices.Clip(s), m))
		}
		if optional(m) {
			selections = append(selections, without...)
		}
	}
	return selections
}

// IsList reports whether a value of type t is several arguments, and not one.
func IsList(t *ir.Type) bool {
	return (t.Kind == ir.SliceOf || t.Kind == ir.Array) && t.Elem != "uint8" && !t.Valuer
}

// IsOpaque reports whether t says nothing of what a value is.
func IsOpaque(t *ir.Type) bool {
	return t.Name == "" || t.Kind == ir.Interface || t.Kind == ir.TypeParam
}

// IsNull reports whether v is sent as NULL.
func IsNull(p Path, v Value) Answer {
	t := p.TypeOf(v)
	switch {
	case t.Valuer && (t.Kind == ir.Struct || t.Kind == ir.SliceOf || t.Kind == ir.Map):
		return Perhaps
	case t.Kind == ir.Pointer && p.IsZero(v) == No:
		return IsNull(p, p.Load(v))
	case t.Kind == ir.Pointer || IsOpaque(t):
		return p.IsZero(v)
	}
	return No
}

// maxListed bounds the members of an IN list that are spelled out.
const maxListed = 16

// Members returns what follows a column to say that it is, or is not, in a list.
// One of unknown length is compared as an array, which is any number of rows.
func Members(p Path, list Value, negated bool, render func(Value) SQL) SQL {
	l := p.Elements(list)
	spelled := l.Exact() && len(l.Known) > 0 && len(l.Known) <= maxListed
	switch {
	case spelled && negated:
		return Format(" NOT IN (%)", l.Items(", ", render).Headed(""))
	case spelled:
		return Format(" IN (%)", l.Items(", ", render).Headed(""))
	case negated:
		return Format(" <> ALL(%)", Argument(p.Unknown(nil, list)))
	}
	return Format(" = ANY(%)", Argument(p.Unknown(nil, list)))
}

// A Binder gives the text for the n-th question mark, and for the text before
// it, which it may shorten.
type Binder func(before SQL, n int) SQL

// Bind replaces the question marks of sql that have one of the arguments. If
// escapes is set, ?? is none.
func Bind(p Path, sql SQL, args List, escapes bool, bind Binder) SQL {
	p.Use(append(slices.Clone(args.Known), args.More)...)
	if !sql.Contains("?") || len(args.Known) == 0 && args.More == nil {
		return sql
	}
	return Each(p, sql, func(variant SQL) (out SQL) {
		// A fragment may hold marks of its own, unless the others use up the arguments.
		shifts := !args.Exact() || countMarks(variant, escapes) != len(args.Known)
		n, lost := 0, false
		for _, piece := range variant {
			if lost = lost || shifts && piece.Hole == script.TextHole; piece.Literal == "" {
				out = append(out, piece)
				continue
			}
			for i, part := range splitAtMarks(piece.Literal, escapes) {
				switch {
				case i == 0:
				case lost:
					out = append(out, Argument(p.Unknown(nil, append(slices.Clone(args.Known), args.More)...))...)
				case n < len(args.Known) || args.More != nil:
					out = bind(slices.Clip(out), n)
					n++
				default:
					out = append(out, Piece{Literal: "?"})
				}
				if part != "" {
					out = append(out, Piece{Literal: part, Origin: piece.Origin})
				}
			}
		}
		return out
	})
}

func countMarks(variant SQL, escapes bool) (n int) {
	for _, piece := range variant {
		n += len(splitAtMarks(piece.Literal, escapes)) - 1
	}
	return n
}

func splitAtMarks(s string, escapes bool) (parts []string) {
	start := 0
	for i := 0; i < len(s); i++ {
		if escapes && strings.HasPrefix(s[i:], "??") {
			i++
		} else if s[i] == '?' {
			parts, start = append(parts, s[start:i]), i+1
		}
	}
	return append(parts, s[start:])
}

// Equality returns what follows a column to compare it with v as builders do: by
// IS NULL for nil, and by IN for a list.
func Equality(p Path, v Value, negated bool, render func(Value) SQL) SQL {
	equals, isNull := " = %", Literal(" IS NULL")
	if negated {
		equals, isNull = " <> %", Literal(" IS NOT NULL")
	}
	plain := func(v Value) bool { t := p.TypeOf(v); return !IsOpaque(t) && !IsList(t) && IsNull(p, v) == No }
	if !slices.ContainsFunc(p.Options(v), func(v Value) bool { return !plain(v) }) {
		return Format(equals, render(v))
	}
	return EachOption(p, v, func(v Value) SQL {
		switch t, null := p.TypeOf(v), IsNull(p, v); {
		case IsList(t):
			return Members(p, v, negated, render)
		case null == Yes:
			return isNull
		case IsOpaque(t):
			// A caller may know that it is one value.
			p.Depend(v)
			return Either(Members(p, v, negated, render), isNull)
		case null == Perhaps:
			return Either(Format(equals, render(v)), isNull)
		}
		return Format(equals, render(v))
	})
}
