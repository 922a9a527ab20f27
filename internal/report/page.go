package report

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// pageWidth is the column at which prose is wrapped.
const pageWidth = 100

// A page collects text, so that only its one write can fail.
type page struct{ strings.Builder }

func (p *page) writeTo(w io.Writer) error {
	_, err := io.WriteString(w, p.String())
	return err
}

// linef adds one line.
func (p *page) linef(format string, args ...any) {
	p.WriteString(strings.TrimRight(plain(fmt.Sprintf(format, args...)), " ") + "\n")
}

// gap separates what follows from what came before, if anything did.
func (p *page) gap() {
	if p.Len() > 0 {
		p.WriteString("\n")
	}
}

// paragraph adds wrapped text. Its first line starts with lead, and the others
// are indented as far.
func (p *page) paragraph(lead, text string) {
	for _, line := range indented(lead, text, pageWidth) {
		p.linef("%s", line)
	}
}

func indented(lead, text string, limit int) []string {
	lines := wrap(text, limit-width(lead))
	for i := range lines {
		lines[i], lead = lead+lines[i], strings.Repeat(" ", width(lead))
	}
	return lines
}

// table adds rows with their cells aligned.
func (p *page) table(indent string, rows [][]string) {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], width(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			line.WriteString(pad(cell, widths[i]+2))
		}
		p.linef("%s%s", indent, line.String())
	}
}

func width(text string) int { return utf8.RuneCountInString(text) }

func pad(text string, to int) string { return text + strings.Repeat(" ", max(0, to-width(text))) }

// wrap breaks text into lines of at most limit characters, between words where it can.
func wrap(text string, limit int) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && width(lines[last])+1+width(word) <= limit {
			lines[last] += " " + word
			continue
		}
		runes := []rune(word)
		for ; len(runes) > limit; runes = runes[limit:] {
			lines = append(lines, string(runes[:limit]))
		}
		lines = append(lines, string(runes))
	}
	return lines
}
