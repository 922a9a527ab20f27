package pgparse

import (
	"iter"
	"strings"
)

// A TokenKind is a lexical class.
type TokenKind uint8

// The kinds of token.
const (
	Word       TokenKind = iota + 1 // a keyword or an unquoted name
	QuotedName                      // "name"
	String                          // in any form of quotes
	Number
	Parameter // $1
	Operator  // a run of operator characters
	Mark      // :: := .. or any other single character
)

// A Token is a lexical unit. Comments and white space are not tokens.
type Token struct {
	Kind   TokenKind
	Text   string
	Offset int
}

// End returns the offset after t.
func (t Token) End() int { return t.Offset + len(t.Text) }

// Is reports whether t is one of the given keywords or marks, in any letter case.
func (t Token) Is(texts ...string) bool {
	for _, text := range texts {
		if len(text) == len(t.Text) && strings.EqualFold(text, t.Text) {
			return true
		}
	}
	return false
}

// Name returns the name that a Word or QuotedName stands for, and otherwise "".
func (t Token) Name() string {
	switch t.Kind {
	case Word:
		return strings.Map(lowerASCII, t.Text)
	case QuotedName:
		return strings.ReplaceAll(strings.TrimSuffix(t.Text[1:], `"`), `""`, `"`)
	default:
		return ""
	}
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// Tokens yields the tokens of any text. Unlike PostgreSQL's scanner it never
// fails: a string or comment that is not closed runs to the end.
func Tokens(sql string) iter.Seq[Token] {
	return func(yield func(Token) bool) {
		for t := tokenAt(sql, 0); t.Kind != 0 && yield(t); {
			t = tokenAt(sql, t.End())
		}
	}
}

// tokenAt returns the first token at or after i. At the end its Kind is 0.
func tokenAt(s string, i int) Token {
	i = skipBlank(s, i)
	if i >= len(s) {
		return Token{Offset: len(s)}
	}
	kind, end := scan(s, i)
	return Token{Kind: kind, Text: s[i:end], Offset: i}
}

func scan(s string, i int) (TokenKind, int) {
	c, next := s[i], byteAt(s, i+1)
	switch {
	case c == '\'':
		return String, quotedEnd(s, i)
	case (c == 'e' || c == 'E') && next == '\'':
		return String, escapedEnd(s, i+1)
	case c == '"':
		return QuotedName, quotedEnd(s, i)
	case isLetter(c):
		return Word, runEnd(s, i, func(c byte) bool { return isNamePart(c) || c == '$' })
	case isDigit(c), c == '.' && isDigit(next):
		return Number, numberEnd(s, i)
	case c == '$' && isDigit(next):
		return Parameter, runEnd(s, i+1, isDigit)
	case c == '$':
		if tag := runEnd(s, i+1, isNamePart); byteAt(s, tag) == '$' {
			return String, endOf(s, tag+1, s[i:tag+1])
		}
	case c == ':' && (next == ':' || next == '='), c == '.' && next == '.':
		return Mark, i + 2
	case isOperator(c):
		return Operator, operatorEnd(s, i)
	}
	return Mark, i + 1
}

func skipBlank(s string, i int) int {
	for i < len(s) {
		switch c := s[i]; {
		case isSpace(c):
			i++
		case c == '-' && byteAt(s, i+1) == '-':
			i = lineEnd(s, i)
		case c == '/' && byteAt(s, i+1) == '*':
			i, _ = commentEnd(s, i)
		default:
			return i
		}
	}
	return i
}

func commentEnd(s string, i int) (end int, closed bool) {
	for depth := 0; i < len(s); {
		switch {
		case strings.HasPrefix(s[i:], "/*"):
			depth++
			i += 2
		case strings.HasPrefix(s[i:], "*/"):
			i += 2
			if depth--; depth == 0 {
				return i, true
			}
		default:
			i++
		}
	}
	return len(s), false
}

func quotedEnd(s string, i int) int {
	quote := s[i : i+1]
	for {
		if i = endOf(s, i+1, quote); byteAt(s, i) != quote[0] {
			return i
		}
	}
}

// escapedEnd finds the end of an E'...' string. Its backslashes keep their
// meaning in the parts that continue it on later lines.
func escapedEnd(s string, i int) int {
	for i++; i < len(s); i++ {
		switch {
		case s[i] == '\\', s[i] == '\'' && byteAt(s, i+1) == '\'':
			i++
		case s[i] == '\'':
			next := continuation(s, i+1)
			if next < 0 {
				return i + 1
			}
			i = next
		}
	}
	return len(s)
}

// continuation returns the quote that continues a string ending at i, or -1.
func continuation(s string, i int) int {
	j := runEnd(s, i, isSpace)
	for strings.HasPrefix(s[j:], "--") {
		j = runEnd(s, lineEnd(s, j), isSpace)
	}
	if byteAt(s, j) == '\'' && strings.ContainsAny(s[i:j], "\r\n") {
		return j
	}
	return -1
}

func numberEnd(s string, i int) int {
	i = runEnd(s, i, isDigit)
	if byteAt(s, i) == '.' && byteAt(s, i+1) != '.' {
		i++
	}
	return runEnd(s, i, isNamePart)
}

func operatorEnd(s string, i int) int {
	for i++; i < len(s) && isOperator(s[i]); i++ {
		if strings.HasPrefix(s[i:], "--") || strings.HasPrefix(s[i:], "/*") {
			break
		}
	}
	return i
}

// endOf returns the offset after the first closer at or after i.
func endOf(s string, i int, closer string) int {
	if j := strings.Index(s[i:], closer); j >= 0 {
		return i + j + len(closer)
	}
	return len(s)
}

func lineEnd(s string, i int) int {
	return runEnd(s, i, func(c byte) bool { return c != '\n' && c != '\r' })
}

func runEnd(s string, i int, in func(byte) bool) int {
	for i < len(s) && in(s[i]) {
		i++
	}
	return i
}

func byteAt(s string, i int) byte {
	if i < 0 || i >= len(s) {
		return 0
	}
	return s[i]
}

func isSpace(c byte) bool    { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isNamePart(c byte) bool { return isLetter(c) || isDigit(c) }
func isOperator(c byte) bool { return strings.IndexByte("+-*/<>=~!@#%^&|`?", c) >= 0 }
