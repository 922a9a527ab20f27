package jsonfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// Encode returns v as JSON that reads well in a diff. The outermost depth levels
// of objects and lists have a line for each member, and deeper ones take one
// line. Characters that do not show are escaped.
func Encode(v any, depth int) ([]byte, error) {
	var compact bytes.Buffer
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return nil, err
	}
	p := printer{depth: depth}
	for _, r := range compact.String() {
		if p.quoted {
			p.inString(r)
		} else {
			p.betweenStrings(r)
		}
		p.last = r
	}
	return p.out.Bytes(), nil
}

type printer struct {
	out             bytes.Buffer
	depth, open     int
	last            rune
	quoted, escaped bool
}

func (p *printer) inString(r rune) {
	p.quoted = p.escaped || r != '"'
	p.escaped = !p.escaped && r == '\\'
	if unicode.IsPrint(r) {
		p.out.WriteRune(r)
		return
	}
	for _, unit := range utf16.Encode([]rune{r}) {
		fmt.Fprintf(&p.out, `\u%04x`, unit)
	}
}

func (p *printer) betweenStrings(r rune) {
	opened, closes := p.last == '{' || p.last == '[', r == '}' || r == ']'
	broken := p.open <= p.depth
	if closes {
		p.open--
	}
	switch {
	case broken && (opened != closes || p.last == ','):
		p.out.WriteString("\n" + strings.Repeat("  ", p.open))
	case p.last == ',' || p.last == ':':
		p.out.WriteByte(' ')
	}
	p.out.WriteRune(r)
	if r == '{' || r == '[' {
		p.open++
	}
	p.quoted = r == '"'
}
