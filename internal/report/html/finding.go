package html

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

// A findingCard is a finding with its source, its timeline and its cures.
type findingCard struct {
	finding.Finding
	Number   int
	Open     bool
	Position string
	Summary  string
	Nodes    string // the transactions that it involves, its own first
	Source   []sourceLine
	Timeline *timeline
	Places   []place
}

type sourceLine struct {
	Number int
	Text   string
	Marked bool
}

// openCards is how many findings are unfolded at first.
const openCards = 3

func (b *builder) card(i int, f finding.Finding) findingCard {
	card := findingCard{
		Finding: f, Number: i + 1, Open: i < openCards, Position: b.Position(f.Span.Position),
		Summary: f.Category.Page().Summary, Nodes: nodeList(b.nodesOf(f)), Source: b.source(f.Span),
	}
	if f.Witness != nil {
		card.Timeline = b.timeline(f.Witness)
		return card
	}
	for _, related := range f.Related {
		card.Places = append(card.Places, place{b.Position(related.Span.Position), related.Message})
	}
	return card
}

func (b *builder) nodesOf(f finding.Finding) []int {
	if f.Witness != nil {
		return b.cycle(f.Witness)
	}
	if node, ok := b.byID[f.Script]; ok {
		return []int{node}
	}
	return b.byName[f.Transaction]
}

// cycle returns the nodes of w's instances, in their order.
func (b *builder) cycle(w *finding.Witness) []int {
	var nodes []int
	for _, in := range w.Instances {
		if node, ok := b.byID[in.Script]; ok {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// source returns the lines of span and a few around it, without their common indent.
func (b *builder) source(span source.Span) []sourceLine {
	const around, mostLines, mostRunes = 3, 16, 400
	last := span.Line
	if end, ok := b.files.End(span); ok {
		last = min(end.Line, span.Line+mostLines)
	}
	var lines []sourceLine
	indent := mostRunes
	for n := span.Line - around; n <= last+around; n++ {
		text, ok := b.files.Line(span.File, n)
		if !ok {
			continue
		}
		if runes := []rune(text); len(runes) > mostRunes {
			text = string(runes[:mostRunes]) + "…"
		}
		text = strings.TrimRight(strings.ReplaceAll(text, "\t", "    "), " ")
		if text != "" {
			indent = min(indent, len(text)-len(strings.TrimLeft(text, " ")))
		}
		lines = append(lines, sourceLine{n, text, span.Line <= n && n <= last})
	}
	for i, line := range lines {
		lines[i].Text = line.Text[min(indent, len(line.Text)):]
	}
	if !slices.ContainsFunc(lines, func(line sourceLine) bool { return line.Marked }) {
		return nil
	}
	return lines
}
