package directive

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
)

// Prefix starts every directive.
const Prefix = "//isolation:"

// A levelWord is one spelling of a level.
type levelWord struct {
	word     string
	level    program.Level
	readOnly bool
}

func levelWords() []levelWord {
	return []levelWord{
		{"read-committed", program.ReadCommitted, false},
		{"repeatable-read", program.RepeatableRead, false},
		{"serializable", program.Serializable, false},
		{"rc", program.ReadCommitted, false},
		{"si", program.RepeatableRead, false},
		{"snapshot", program.RepeatableRead, false},
		{"ssi", program.Serializable, false},
		{"s2pl", program.TwoPhaseLocking, false},
		{"rcx", program.RCX, false},
		{"six", program.SIX, false},
		{"rcro", program.ReadCommitted, true},
		{"rcxro", program.RCX, true},
		{"siro", program.RepeatableRead, true},
		{"sixro", program.SIX, true},
	}
}

// ParseLevel returns the level that word names in a directive, and whether the
// word also forbids writes.
func ParseLevel(word string) (level program.Level, readOnly, ok bool) {
	for _, w := range levelWords() {
		if w.word == word {
			return w.level, w.readOnly, true
		}
	}
	return 0, false, false
}

// verbs returns every word that may follow Prefix.
func verbs() []string {
	var words []string
	for _, w := range levelWords() {
		words = append(words, w.word)
	}
	return append(words, "check", "sql", "assume", "ignore")
}

// Parse reads one comment, with its slashes. It reports false for a comment
// that is neither a directive nor nearly one. The result has no places.
func Parse(comment string) (Directive, bool) {
	body, ok := strings.CutPrefix(comment, Prefix)
	if !ok || body == "" || !isVerbStart(body[0]) {
		return parseNearMiss(comment)
	}
	verb, rest := cutWord(body)
	if verb == "sql" {
		return parseSQL(rest), true
	}
	rest = withoutRemark(rest)
	switch verb {
	case "check":
		if rest != "" {
			return malformed("//isolation:check takes nothing after it; start a remark with //"), true
		}
		return Directive{Kind: Check}, true
	case "assume":
		return parseAssume(rest), true
	case "ignore":
		return parseIgnore(rest), true
	}
	return parseLevel(verb, rest), true
}

// isVerbStart reports whether gofmt keeps a comment that goes on with b after
// the colon as a directive.
func isVerbStart(b byte) bool { return 'a' <= b && b <= 'z' || '0' <= b && b <= '9' }

func parseLevel(verb, rest string) Directive {
	level, readOnly, ok := ParseLevel(verb)
	if !ok {
		return unknownVerb(verb, rest)
	}
	if rest != "" && rest != "read-only" {
		return malformed("only read-only may follow //isolation:%s, not %q; start a remark with //", verb, rest)
	}
	return Directive{Kind: Level, Level: level, ReadOnly: readOnly || rest != ""}
}

func unknownVerb(verb, rest string) Directive {
	if meant := meantVerb(verb, rest); meant != "" {
		return malformed("%q is not a directive; write //isolation:%s", Prefix+verb, meant)
	}
	return malformed("%q is not a directive; write read-committed, repeatable-read, serializable, "+
		"check, sql, assume or ignore after the colon", Prefix+verb)
}

func parseSQL(statement string) Directive {
	if statement == "" {
		return malformed("//isolation:sql needs the statement that the call runs")
	}
	return Directive{Kind: SQL, SQL: statement}
}

func parseAssume(text string) Directive {
	kind, rest := cutWord(text)
	subject, reason := cutWord(rest)
	switch kind {
	case "no-conflict":
		other, table, hasTable := strings.Cut(subject, ":")
		if other == "" || hasTable && table == "" {
			return malformed("name the other transaction: //isolation:assume no-conflict OTHER[:TABLE] REASON")
		}
		if reason == "" {
			return malformed("say why the conflict cannot happen: //isolation:assume no-conflict OTHER[:TABLE] REASON")
		}
		return Directive{Kind: NoConflict, Other: other, Table: table, Reason: reason}
	case "exclusive":
		if reason == "" {
			return malformed("name a group and say what keeps its members apart: //isolation:assume exclusive GROUP REASON")
		}
		return Directive{Kind: Exclusive, Group: subject, Reason: reason}
	}
	return malformed("//isolation:assume must be followed by no-conflict or exclusive")
}

func parseIgnore(text string) Directive {
	name, reason := cutWord(text)
	if name == "" {
		return malformed("name a category and give a reason: //isolation:ignore CATEGORY REASON")
	}
	category, ok := finding.ParseCategory(name)
	if !ok || category == finding.Directive {
		var names []string
		for _, c := range finding.Categories() {
			if c != finding.Directive {
				names = append(names, string(c))
			}
		}
		return malformed("%q is not a category that can be ignored; write one of %s", name, strings.Join(names, ", "))
	}
	if reason == "" {
		return malformed("say why the finding is acceptable: //isolation:ignore %s REASON", name)
	}
	return Directive{Kind: Ignore, Category: name, Reason: reason}
}

var nearMiss = regexp.MustCompile(`(?is)^(?://+|/\*)\s*(isolation|isolint)\s*:\s*(.*?)\s*(?:\*/)?$`)

// parseNearMiss tells a comment that was meant as a directive from prose that
// happens to start with the word "isolation".
func parseNearMiss(comment string) (Directive, bool) {
	m := nearMiss.FindStringSubmatch(comment)
	if m == nil {
		return Directive{}, false
	}
	verb, rest := cutWord(withoutRemark(m[2]))
	meant := meantVerb(verb, rest)
	// With no space after the slashes, or none after the colon, it is not prose.
	tight := strings.HasPrefix(comment, "//"+m[1]+":") || verb != "" && strings.Contains(comment, m[1]+":"+verb)
	switch {
	case meant != "" && (tight || isWholeDirective(meant, verb, rest)):
		return malformed("this comment is not a directive and has no effect; write //isolation:%s, "+
			"in lower case and with no spaces", meant), true
	case strings.HasPrefix(comment, Prefix):
		return unknownVerb(verb, rest), true
	}
	return Directive{}, false
}

// isWholeDirective reports whether verb and rest have the form of the directive
// meant, and not that of a sentence which starts with the same word.
func isWholeDirective(meant, verb, rest string) bool {
	next, after := cutWord(strings.ToLower(rest))
	switch meant {
	case "sql":
		return slices.Contains([]string{"select", "insert", "update", "delete", "with", "merge", "lock"}, next)
	case "assume":
		return next == "no-conflict" || next == "exclusive"
	case "ignore":
		_, ok := finding.ParseCategory(next)
		return ok
	}
	if strings.ToLower(verb)+"-"+next == meant {
		next, after = cutWord(after)
	}
	return after == "" && (next == "" || next == "read-only")
}

// meantVerb returns the verb that verb, perhaps with the first word of rest,
// is a slip for, or "".
func meantVerb(verb, rest string) string {
	word := strings.ReplaceAll(strings.ToLower(verb), "_", "-")
	next, _ := cutWord(strings.ToLower(rest))
	for _, v := range verbs() {
		if v == word || v == word+"-"+next {
			return v
		}
	}
	for _, v := range verbs() {
		// Short words are all near each other.
		if slack := min(2, (len(v)-1)/4); slack > 0 && withinEdits(v, word, slack) {
			return v
		}
	}
	return ""
}

// withinEdits reports whether at most n insertions, deletions and replacements turn a into b.
func withinEdits(a, b string, n int) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return len(a)+len(b) <= n
	}
	return n > 0 && (withinEdits(a[1:], b[1:], n-1) || withinEdits(a[1:], b, n-1) || withinEdits(a, b[1:], n-1))
}

// withoutRemark drops a second comment on the line.
func withoutRemark(text string) string {
	for i := range len(text) {
		if strings.HasPrefix(text[i:], "//") && (i == 0 || text[i-1] == ' ' || text[i-1] == '\t') {
			return strings.TrimSpace(text[:i])
		}
	}
	return text
}

func cutWord(text string) (word, rest string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexFunc(text, unicode.IsSpace); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

func malformed(format string, args ...any) Directive {
	return Directive{Kind: Malformed, Problem: fmt.Sprintf(format, args...)}
}
