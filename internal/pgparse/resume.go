package pgparse

import (
	"regexp"
	"strings"
)

var (
	statementStart = regexp.MustCompile(`^(?i)(create|alter|drop)\s+(or\s+replace\s+|unique\s+|materialized\s+|constraint\s+|unlogged\s+)?` +
		`(table|index|view|function|procedure|trigger|type|sequence|domain|extension|policy|rule)\s`)
	bodyOpener = regexp.MustCompile(`(?i)\s(as|do)\s*\$\w*\$$`)
)

// NextStatement returns the offset at which a second statement seems to start in
// a piece that does not parse, or 0. A missing semicolon joins two statements, and
// a missing quote turns the rest of the file inside out.
func NextStatement(piece string) int {
	var previous Token
	for t := range Tokens(piece) {
		// Text before a token is blank or a comment.
		startsLine := previous.Kind != 0 && strings.Contains(piece[previous.End():t.Offset], "\n")
		switch {
		case t.Kind == Word && startsLine && !previous.Is(",") && startsStatement(piece[t.Offset:]):
			return t.Offset
		case t.Kind == QuotedName, t.Kind == String && !isWholeBody(t.Text):
			if i := afterSemicolon(t.Text); i > 0 {
				return t.Offset + i
			}
		}
		previous = t
	}
	return 0
}

func startsStatement(text string) bool {
	return text != "" && strings.IndexByte("cad", text[0]|0x20) >= 0 && statementStart.MatchString(text[:min(len(text), 80)])
}

// isWholeBody reports whether a string is in dollar quotes, and ends in its own
// closing tag and not in the opening tag of the next function.
func isWholeBody(text string) bool {
	if text[0] != '$' {
		return false
	}
	tag := text[:strings.IndexByte(text[1:], '$')+2]
	return strings.HasSuffix(text[len(tag):], tag) && !bodyOpener.MatchString(text[max(0, len(text)-80):])
}

// afterSemicolon returns the offset of the first line that starts a statement
// after a line that ends one, or 0. The statements of a body are indented.
func afterSemicolon(text string) int {
	offset, ended := 0, false
	for line := range strings.Lines(text) {
		trimmed := strings.TrimSpace(line)
		if ended && (startsStatement(line) || text[0] != '$' && startsStatement(trimmed)) {
			return offset
		}
		if trimmed != "" && !strings.HasPrefix(trimmed, "--") {
			ended = strings.HasSuffix(trimmed, ";")
		}
		offset += len(line)
	}
	return 0
}
