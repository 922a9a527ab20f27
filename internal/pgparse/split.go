package pgparse

import "strings"

// A Piece is the text of one statement of a file, without its semicolon.
type Piece struct {
	Text   string
	Offset int
	// Meta is set for a psql command such as \connect, which is not SQL.
	Meta bool
}

// Split cuts a file into statements as psql would, without parsing them, so
// that a statement that does not parse leaves the others whole. It leaves out
// the data that follows COPY ... FROM stdin.
func Split(text string) []Piece {
	var pieces []Piece
	for t := tokenAt(text, 0); t.Kind != 0; {
		next := t.End()
		switch {
		case t.Is(";"):
		case t.Is(`\`):
			next = lineEnd(text, t.Offset)
			command := strings.TrimSpace(text[t.Offset:next])
			pieces = append(pieces, Piece{Text: command, Offset: t.Offset, Meta: true})
			if copiesFromStdin(command[1:]) {
				next = copyDataEnd(text, next)
			}
		default:
			next = statementEnd(text, t)
			pieces = append(pieces, Piece{Text: text[t.Offset:next], Offset: t.Offset})
			if copiesFromStdin(text[t.Offset:next]) {
				next = copyDataEnd(text, tokenAt(text, next).End())
			}
		}
		t = tokenAt(text, next)
	}
	return pieces
}

// statementEnd returns the end of the last token of the statement that starts
// at first. Only a rule's actions and BEGIN ATOMIC can hold a semicolon, so an
// unclosed bracket elsewhere does not swallow the next statement.
func statementEnd(text string, first Token) int {
	var (
		previous         Token
		brackets, blocks int
		isRule           bool
	)
	for t := first; t.Kind != 0 && !t.Is(`\`); previous, t = t, tokenAt(text, t.End()) {
		switch {
		case t.Is(";") && blocks == 0 && brackets <= 0:
			return previous.End()
		case !first.Is("create") || previous.Is(".", "as"):
		case t.Is("rule") && previous.Is("create", "replace"):
			isRule = true
		case t.Is("(") && isRule:
			brackets++
		case t.Is(")") && isRule:
			brackets--
		case t.Is("atomic") && previous.Is("begin"), t.Is("case") && blocks > 0:
			blocks++
		case t.Is("end") && blocks > 0:
			blocks--
		}
	}
	return previous.End()
}

func copiesFromStdin(statement string) bool {
	if !tokenAt(statement, 0).Is("copy") {
		return false
	}
	var previous Token
	for t := range Tokens(statement) {
		if previous.Is("from") && t.Is("stdin") {
			return true
		}
		previous = t
	}
	return false
}

// copyDataEnd returns the end of the line \. that follows i.
func copyDataEnd(text string, i int) int {
	for i < len(text) {
		start := lineEnd(text, i) + 1
		if start >= len(text) {
			break
		}
		if i = lineEnd(text, start); strings.TrimRight(text[start:i], " \t") == `\.` {
			return i
		}
	}
	return len(text)
}
