package check

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/script"
)

// commentOrQuoted matches quoted text too, so that dashes within it start no comment.
var commentOrQuoted = regexp.MustCompile(`'[^']*'|"[^"]*"|--[^\n]*`)

// DisplaySQL returns the text of a statement on one line, without its comments,
// and with … for what is only known at run time.
func DisplaySQL(sql string) string {
	sql = commentOrQuoted.ReplaceAllStringFunc(sql, func(match string) string {
		if strings.HasPrefix(match, "--") {
			return ""
		}
		return match
	})
	return oneLine(strings.Map(func(r rune) rune {
		switch {
		case r == script.TextHole, r == script.NumberHole, r == script.ValueHole:
			return '…'
		case unicode.IsControl(r):
			return ' '
		}
		return r
	}, sql))
}
