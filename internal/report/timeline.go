package report

import (
	"fmt"
	"strings"

	"github.com/isolint/isolint/internal/finding"
)

// minColumn is the narrowest that a transaction's column gets, however many there are.
const minColumn = 30

// timeline draws w with a column for each instance, and time running down.
func (r *Report) timeline(p *page, w *finding.Witness) {
	const gutter, separator = 6, " | "
	columnWidth := max(minColumn, (pageWidth-gutter)/len(w.Instances)-len(separator))
	row := func(number string, cells map[int][]string) {
		for line := 0; ; line++ {
			var text strings.Builder
			more := false
			for i := range w.Instances {
				cell := ""
				if line < len(cells[i]) {
					cell, more = cells[i][line], true
				}
				text.WriteString(separator + pad(cell, columnWidth))
			}
			if !more {
				return
			}
			p.linef("%*s%s", gutter, number, text.String())
			number = ""
		}
	}

	heads := map[int][]string{}
	for i, in := range w.Instances {
		heads[i] = wrap(fmt.Sprintf("%s (%s)", in.Label, finding.LevelWords(in.Level)), columnWidth)
	}
	row("", heads)
	p.linef("  %s%s", strings.Repeat("-", gutter-2), strings.Repeat("-+-"+strings.Repeat("-", columnWidth), len(w.Instances)))
	for i, e := range w.Events {
		cell := wrap(e.SQL, columnWidth)
		if e.Position.IsValid() {
			cell = append(cell, indented("  at ", e.Position.Short(), columnWidth)...)
		}
		note := e.Note
		if e.Kind == finding.StaleRead {
			note = "STALE READ: " + note
		}
		row(fmt.Sprint(i+1), map[int][]string{e.Instance: append(cell, indented("  => ", note, columnWidth)...)})
	}

	p.gap()
	p.linef("  No order of running them one at a time gives this result:")
	for _, edge := range w.Edges {
		first, second := w.Instances[w.Events[edge.From].Instance], w.Instances[w.Events[edge.To].Instance]
		p.paragraph("  - ", fmt.Sprintf("%s must come before %s, since %s (steps %d and %d). They meet on %s.",
			first.Label, second.Label, edge.Reason, edge.From+1, edge.To+1, edge.Row))
	}
}
