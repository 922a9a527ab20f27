package html

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/isolint/isolint/internal/finding"
)

// A timeline draws a witness as the papers do: a line for each transaction, time
// running to the right, and an arrow for each edge of the cycle.
type timeline struct {
	Width, Height int
	Lanes         []lane
	Steps         []step
	Arrows        []arrow
}

type lane struct {
	Label, Level  string
	Y, Start, End int
}

type step struct {
	finding.Event
	Number       int
	X, Y, LabelY int
	Verb         string
	Who, At      string
}

type arrow struct {
	finding.Edge
	Path   string
	Letter string
	X, Y   int // of the letter
}

// The timeline's measures, in pixels.
const (
	laneHeight = 84
	laneTop    = 40
	stepWidth  = 78
	runeWidth  = 8
	dotRadius  = 13
)

func (b *builder) timeline(w *finding.Witness) *timeline {
	t := &timeline{Height: 2*laneTop + laneHeight*(len(w.Instances)-1)}
	longest := len("repeatable read")
	for i, in := range w.Instances {
		label := ending(in.Label, 30)
		longest = max(longest, len([]rune(label)))
		t.Lanes = append(t.Lanes, lane{Label: label, Level: finding.LevelWords(in.Level), Y: laneTop + i*laneHeight})
	}
	left := longest*runeWidth + stepWidth/2
	t.Width = left + stepWidth*len(w.Events) - stepWidth/2
	for i, e := range w.Events {
		lane := &t.Lanes[e.Instance]
		s := step{Event: e, Number: i + 1, X: left + i*stepWidth, Y: lane.Y, Verb: verb(e.SQL), Who: w.Instances[e.Instance].Label}
		// The arrows run between the lanes, so the outer ones are labelled outside.
		if s.LabelY = s.Y + dotRadius + 15; e.Instance == 0 {
			s.LabelY = s.Y - dotRadius - 7
		}
		if e.Position.IsValid() {
			s.At = b.Position(e.Position)
		}
		if lane.End = s.X; lane.Start == 0 {
			lane.Start = s.X - stepWidth/3
		}
		t.Steps = append(t.Steps, s)
	}
	for i, edge := range w.Edges {
		t.Arrows = append(t.Arrows, arrowBetween(edge, t.Steps[edge.From], t.Steps[edge.To], string(rune('a'+i%26))))
	}
	return t
}

// arrowBetween leaves one dot and enters the other upright, so that it keeps to
// the space between their lanes.
func arrowBetween(edge finding.Edge, from, to step, letter string) arrow {
	down := 1
	if to.Y < from.Y {
		down = -1
	}
	y0, y1 := from.Y+down*dotRadius, to.Y-down*(dotRadius+3)
	// Those that go up pass beside those that go down, where both touch one dot.
	x0, x1, bend := from.X-3*down, to.X-3*down, 34*down
	return arrow{
		Edge: edge, Letter: letter,
		Path: fmt.Sprintf("M%d %dC%d %d %d %d %d %d", x0, y0, x0, y0+bend, x1, y1-bend, x1, y1),
		X:    (x0 + x1) / 2, Y: (y0 + y1) / 2,
	}
}

// verb returns the first word of a statement.
func verb(sql string) string {
	words := strings.FieldsFunc(sql, func(r rune) bool { return !unicode.IsLetter(r) })
	if len(words) == 0 || len(words[0]) > len("SAVEPOINT") {
		return "SQL"
	}
	return strings.ToUpper(words[0])
}

// ending shortens a name from the front: its end tells it from its neighbours.
func ending(name string, most int) string {
	if runes := []rune(name); len(runes) > most {
		return "…" + string(runes[len(runes)-most+1:])
	}
	return name
}
