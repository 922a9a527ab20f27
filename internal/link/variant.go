package link

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/script"
)

// A variant is a text with every choice made.
type variant struct {
	pieces []piece
	// choices counts those that were made.
	choices int
}

func (v variant) String() string {
	var b strings.Builder
	for _, p := range v.pieces {
		if b.WriteString(p.literal); p.hole != 0 {
			b.WriteRune(p.hole)
		}
	}
	return b.String()
}

// MaxVariants is the number of texts that one statement may have.
const MaxVariants = 64

// variants returns the ways to make t's choices, and whether those are all.
// Past the limit it returns two samples.
func (t *text) variants() (found []variant, all bool) {
	made := map[*choice]int{}
	var walk func(done, rest []piece) bool
	walk = func(done, rest []piece) bool {
		for i, p := range rest {
			if p.choice == nil {
				done = append(done, p)
				continue
			}
			if n, ok := made[p.choice]; ok {
				return walk(done, slices.Concat(p.choice.options[n].pieces, rest[i+1:]))
			}
			defer delete(made, p.choice)
			for n := range p.choice.options {
				if made[p.choice] = n; !walk(slices.Clip(done), rest[i:]) {
					return false
				}
			}
			return true
		}
		found = append(found, variant{slices.Clip(done), len(made)})
		return len(found) <= MaxVariants
	}
	if walk(nil, t.pieces) {
		return found, true
	}
	return t.samples(), false
}

// samples returns the variants in which all choices take their first option, and
// their second.
func (t *text) samples() (found []variant) {
	for n, more := 0, true; more && n < 2; n++ {
		more = false
		v := variant{choices: 2}
		var walk func(t *text)
		walk = func(t *text) {
			for _, p := range t.pieces {
				if p.choice == nil {
					v.pieces = append(v.pieces, p)
					continue
				}
				more = more || n+1 < len(p.choice.options)
				walk(p.choice.options[min(n, len(p.choice.options)-1)])
			}
		}
		walk(t)
		found = append(found, v)
	}
	return found
}

var placeholderList = regexp.MustCompile(`(?:\$[0-9` + string(script.NumberHole) + `]+|\?)(?:::\w+)?(?:\s*,\s*(?:\$[0-9` +
	string(script.NumberHole) + `]+|\?)(?:::\w+)?)*`)

// withFewerLists returns t without the options that only have a shorter list of
// placeholders than another. The longer list may hold all that the shorter does.
func (t *text) withFewerLists(done map[*choice]*text) *text {
	out := new(text)
	for _, p := range t.pieces {
		if p.choice != nil && done[p.choice] == nil {
			done[p.choice] = p.choice.withFewerLists(done)
		}
		if p.choice != nil {
			out.pieces = append(out.pieces, done[p.choice].pieces...)
		} else {
			out.pieces = append(out.pieces, p)
		}
	}
	return out
}

func (c *choice) withFewerLists(done map[*choice]*text) *text {
	var options []*text
	for _, option := range c.options {
		options = append(options, option.withFewerLists(done))
	}
	t := either(options...)
	listy := true
	t.each(func(p piece) {
		listy = listy && (p.hole == script.NumberHole || p.hole == 0 && strings.Trim(p.literal, "$?0123456789,() \t\n") == "")
	})
	if !listy {
		return t
	}
	variants, all := t.variants()
	if !all {
		return t
	}
	options = nil
	index := map[string]int{}
	for _, v := range variants {
		// One placeholder is not a list: it may be a key that others share.
		skeleton := placeholderList.ReplaceAllStringFunc(v.String(), func(list string) string {
			if !strings.ContainsAny(list, ","+string(script.NumberHole)) {
				return list
			}
			return "list"
		})
		if i, ok := index[skeleton]; !ok {
			index[skeleton], options = len(options), append(options, &text{pieces: v.pieces})
		} else if strings.Count(v.String(), ",") > strings.Count(variant{pieces: options[i].pieces}.String(), ",") {
			options[i] = &text{pieces: v.pieces}
		}
	}
	return either(options...)
}

var brokenList = regexp.MustCompile(`(?i),\s*(,|\)|$|ON CONFLICT\b|RETURNING\b|WHERE\b)|\bIN\s*\(\s*\)|\bVALUES\s*(,|\)|\(\s*\)|$|ON CONFLICT\b|RETURNING\b)|[0-9` +
	string(script.NumberHole) + `?]\)\s*(,\s*\(\s*\)|\([$?)])`)

var mayHide = regexp.MustCompile(`(?i)['"]|--|/\*|\$\w*\$|DEFAULT\s*$`)

// A brokenness says whether a text has a list that no server would take.
type brokenness uint8

const (
	unbroken    brokenness = iota
	mayBeBroken            // quotes and comments could hide anything
	broken
)

// brokennessOf remembers its answers, for a run spells a text in every round of a loop.
func (w *world) brokennessOf(v variant) brokenness {
	if v.choices == 0 {
		return unbroken
	}
	sql := v.String()
	found, known := w.brokenness[sql]
	if known {
		return found
	}
	if at := brokenList.FindStringIndex(sql); at != nil && mayHide.MatchString(sql[:at[0]]) {
		found = mayBeBroken
	} else if at != nil {
		found = broken
	}
	w.brokenness[sql] = found
	return found
}

// malformed reports whether v's choices do not go together.
func (w *world) malformed(v variant) bool { return w.brokennessOf(v) == broken }

// outline returns the variant that has a hole for each run of choices, and so
// stands for all.
func (t *text) outline() (v variant) {
	for _, p := range t.pieces {
		if p.choice == nil {
			v.pieces = append(v.pieces, p)
		} else if n := len(v.pieces); n == 0 || v.pieces[n-1].hole != script.TextHole {
			v.pieces = append(append(v.pieces, p.choice.head()...), anyText().pieces[0])
		}
	}
	return v
}

var placeholderRows = regexp.MustCompile(`(?i)VALUES\s*\(\s*` + placeholderList.String() + `\s*\)(?:\s*,\s*\(\s*` + placeholderList.String() + `\s*\))*`)

// withFewerRows keeps the longest of the variants that differ only in how many
// rows of placeholders they list, if a loop has made that one.
func withFewerRows(variants []variant) []variant {
	if len(variants) < 2 {
		return variants
	}
	type spelled struct{ sql, skeleton string }
	texts, longest := make([]spelled, len(variants)), map[string]int{}
	for i, v := range variants {
		sql := v.String()
		texts[i] = spelled{sql, placeholderRows.ReplaceAllLiteralString(sql, "rows")}
		if old, ok := longest[texts[i].skeleton]; !ok || strings.Count(sql, ",") > strings.Count(texts[old].sql, ",") {
			longest[texts[i].skeleton] = i
		}
	}
	var kept []variant
	for i, v := range variants {
		best := longest[texts[i].skeleton]
		if i == best || !strings.ContainsRune(placeholderRows.FindString(texts[best].sql), script.NumberHole) {
			kept = append(kept, v)
		}
	}
	return kept
}

// head returns the pieces that every option starts with.
func (c *choice) head() (head []piece) {
	for i, option := range c.options {
		known := option.pieces
		if at := slices.IndexFunc(known, func(p piece) bool { return p.choice != nil }); at >= 0 {
			known = slices.Concat(known[:at], known[at].choice.head())
		}
		if i == 0 {
			head = known
		}
		n := 0
		for n < min(len(head), len(known)) && head[n].equal(known[n]) {
			n++
		}
		head = head[:n]
	}
	return head
}

// spellsValue reports whether each option is one value, and some is an unknown string.
func (c *choice) spellsValue() (quoted bool) {
	for _, option := range c.options {
		if len(option.pieces) > 3 || slices.ContainsFunc(option.pieces, func(p piece) bool { return p.choice != nil }) {
			return false
		}
		switch (variant{pieces: option.pieces}).String() {
		case "'" + string(script.TextHole) + "'", string(script.ValueHole):
			quoted = true
		case "NULL", "null", string(script.NumberHole):
		default:
			return false
		}
	}
	return quoted
}
