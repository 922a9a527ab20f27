package schema

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
)

// words are the tokens of a statement that cannot be parsed.
type words []pgparse.Token

func wordsOf(sql string) words { return slices.Collect(pgparse.Tokens(sql)) }

// object returns the place of the word that says what a CREATE, ALTER or DROP is
// about, or -1 if that is nothing that bears on a table.
func (w words) object() int {
	for i := 1; i < len(w); i++ {
		switch t := w[i]; {
		case t.Is("table", "view", "index", "trigger", "rule", "policy", "function", "procedure"):
			return i
		case !t.Is("or", "replace", "global", "local", "temp", "temporary", "unlogged", "foreign", "materialized",
			"recursive", "unique", "constraint", "virtual", Gap):
			return -1
		}
	}
	return -1
}

// index returns the place after the first occurrence of the keywords in a row, or -1.
func (w words) index(keywords ...string) int {
	for i := range len(w) - len(keywords) + 1 {
		if slices.EqualFunc(w[i:i+len(keywords)], keywords, func(t pgparse.Token, k string) bool { return t.Is(k) }) {
			return i + len(keywords)
		}
	}
	return -1
}

func (w words) has(keywords ...string) bool { return w.index(keywords...) >= 0 }

func (w words) hasAny(keywords ...string) bool {
	return slices.ContainsFunc(w, func(t pgparse.Token) bool { return t.Is(keywords...) })
}

// afterName returns the place after the name that starts at i, gaps and all.
func (w words) afterName(i int) int {
	for i < len(w) && w[i].Is("if", "not", "exists", "only", "concurrently") {
		i++
	}
	i++
	for i < len(w) && w[i].Offset == w[i-1].End() && (w[i].Is(".", Gap) || w[i].Name() != "") {
		i++
	}
	return min(i, len(w))
}

// patternAt returns what matches the names that the one at i may be, without its schema.
func (w words) patternAt(i int) *regexp.Regexp {
	end := w.afterName(i)
	pattern := ""
	for j := end - 1; j >= i && (w[j].Is(Gap) || w[j].Name() != ""); j-- {
		pattern = regexp.QuoteMeta(strings.ToValidUTF8(cmp.Or(w[j].Name(), Gap), Gap)) + pattern
		if j > 0 && w[j-1].End() != w[j].Offset {
			break
		}
	}
	if pattern == "" || end < len(w) && !w[end].Is("cascade", "restrict", "rename", "set") {
		pattern = Gap
	}
	return regexp.MustCompile("^" + strings.ReplaceAll(pattern, Gap, ".*") + "$")
}

// hasGapInName reports whether a gap stands anywhere but in a string.
func (w words) hasGapInName() bool {
	return slices.ContainsFunc(w, func(t pgparse.Token) bool { return t.Kind != pgparse.String && strings.Contains(t.Text, Gap) })
}

// nameAt returns the name that starts at i. It is empty if there is none, or if
// part of it is a gap or a template.
func (w words) nameAt(i int) Name {
	for i >= 0 && i < len(w) && w[i].Is("if", "not", "exists", "only", "concurrently") {
		i++
	}
	if i < 0 || i >= len(w) {
		return Name{}
	}
	// A schema that is not known may be the default one.
	name := Name{Name: w[i].Name()}
	if i+2 < len(w) && w[i+1].Is(".") {
		i += 2
		name = Name{name.Name, w[i].Name()}
	}
	if i+1 < len(w) && w[i+1].Is(Gap, "%", "{", "$") && w[i+1].Offset == w[i].End() || strings.Contains(name.Name, Gap) {
		return Name{}
	}
	return name
}
