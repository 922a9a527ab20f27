package builder

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/script"
)

// SQL is a text with arguments, holes and choices. It never changes.
type SQL []Piece

// A Piece is a literal, a hole or a choice.
type Piece struct {
	Literal string
	// Hole is one of package script's marks, and Value what fills it.
	Hole   rune
	Value  Value
	Choice *Choice
	// Origin is where the linker has seen the literal spelled.
	Origin Origin
}

// A Choice is one of several texts. Wherever it stands, it is the same one.
type Choice struct {
	Options []SQL
	// Origin is the linker's choice that this is, if any.
	Origin Origin
}

// An Origin belongs to the linker. A model only passes it on.
type Origin interface{ Origin() }

// Literal returns s as SQL.
func Literal(s string) SQL {
	if s == "" {
		return nil
	}
	return SQL{{Literal: s}}
}

// Argument returns a placeholder with its value.
func Argument(v Value) SQL { return SQL{{Hole: script.ValueHole, Value: v}} }

// Fragment returns the unknown text that v stands for.
func Fragment(v Value) SQL { return SQL{{Hole: script.TextHole, Value: v}} }

// Concat returns the texts one after another.
func Concat(texts ...SQL) SQL { return slices.Concat(texts...) }

// Format returns a template with each % replaced by the next of the texts.
func Format(template string, texts ...SQL) (out SQL) {
	for i, part := range strings.Split(template, "%") {
		if i > 0 {
			out = append(out, texts[i-1]...)
		}
		out = append(out, Literal(part)...)
	}
	return out
}

// Either returns a text that is one of the options.
func Either(options ...SQL) SQL {
	var distinct []SQL
	for _, option := range options {
		if !slices.ContainsFunc(distinct, func(old SQL) bool { return slices.Equal(old, option) }) {
			distinct = append(distinct, option)
		}
	}
	switch len(distinct) {
	case 0:
		return nil
	case 1:
		return distinct[0]
	}
	return SQL{{Choice: &Choice{Options: distinct}}}
}

// Optional returns a text that is s or empty.
func Optional(s SQL) SQL { return Either(nil, s) }

// Constant returns the text if it has no holes or choices.
func (s SQL) Constant() (string, bool) {
	var b strings.Builder
	for _, p := range s {
		if p.Literal == "" {
			return "", false
		}
		b.WriteString(p.Literal)
	}
	return b.String(), true
}

// Any reports whether test holds for a piece that is no choice, in any option.
func (s SQL) Any(test func(Piece) bool) bool {
	seen := map[*Choice]bool{}
	var walk func(s SQL) bool
	walk = func(s SQL) bool {
		return slices.ContainsFunc(s, func(p Piece) bool {
			if p.Choice == nil {
				return test(p)
			}
			first := !seen[p.Choice]
			seen[p.Choice] = true
			return first && slices.ContainsFunc(p.Choice.Options, walk)
		})
	}
	return walk(s)
}

// Contains reports whether one of the literals holds text.
func (s SQL) Contains(text string) bool {
	return s.Any(func(p Piece) bool { return strings.Contains(p.Literal, text) })
}

// IsEmpty reports whether s is the empty text. A hole is not.
func (s SQL) IsEmpty() Answer {
	answer := Yes
	for _, p := range s {
		if p.Choice == nil || !slices.ContainsFunc(p.Choice.Options, func(option SQL) bool { return option.IsEmpty() != No }) {
			return No
		}
		answer = Perhaps
	}
	return answer
}

// Vague reports whether s has a fragment that is not known.
func (s SQL) Vague() bool { return s.Any(func(p Piece) bool { return p.Hole == script.TextHole }) }

// Replace returns s with old replaced in each literal.
func (s SQL) Replace(old, with string) SQL {
	if !s.Contains(old) {
		return s
	}
	out := slices.Clone(s)
	for i, p := range out {
		if out[i].Literal = strings.ReplaceAll(p.Literal, old, with); p.Choice != nil && s[i:i+1].Contains(old) {
			out[i].Choice = new(Choice)
			for _, option := range p.Choice.Options {
				out[i].Choice.Options = append(out[i].Choice.Options, option.Replace(old, with))
			}
		}
	}
	return out
}

// maxVariants bounds the texts that are told apart.
const maxVariants = 256

// Variants returns the texts that s may be, with every choice made. It reports
// false if they are too many.
func (s SQL) Variants() (found []SQL, all bool) {
	made := map[*Choice]int{}
	var walk func(done, rest SQL) bool
	walk = func(done, rest SQL) bool {
		i := slices.IndexFunc(rest, func(p Piece) bool { return p.Choice != nil })
		if i < 0 {
			found = append(found, Concat(done, rest))
			return len(found) <= maxVariants
		}
		choice := rest[i].Choice
		if n, ok := made[choice]; ok {
			return walk(Concat(done, rest[:i]), Concat(choice.Options[n], rest[i+1:]))
		}
		defer delete(made, choice)
		for n := range choice.Options {
			if made[choice] = n; !walk(done, rest) {
				return false
			}
		}
		return true
	}
	all = walk(nil, s)
	return found, all
}

// Each returns a choice of what f makes of each variant of s.
func Each(p Path, s SQL, f func(SQL) SQL) SQL {
	variants, all := s.Variants()
	if !all {
		return Fragment(p.Unknown(nil))
	}
	for i, v := range variants {
		variants[i] = f(v)
	}
	return Either(variants...)
}

// EachOption returns a choice of what f makes of each value that v may be.
func EachOption(p Path, v Value, f func(Value) SQL) SQL {
	var texts []SQL
	for _, option := range p.Options(v) {
		texts = append(texts, f(option))
	}
	return Either(texts...)
}
