package replay

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/isolint/isolint/internal/finding"
)

// formatVersion changes only if a field of the JSON goes or changes its meaning.
const formatVersion = 1

type jsonResult struct {
	Version int          `json:"version"`
	Replays []jsonReplay `json:"replays"`
}

type jsonReplay struct {
	Transaction string           `json:"transaction"`
	Category    finding.Category `json:"category"`
	Position    string           `json:"position"`
	Outcome     Outcome          `json:"outcome"`
	Detail      string           `json:"detail"`
	Rows        []string         `json:"rows"`
	Steps       []jsonStep       `json:"steps"`
	Orders      []string         `json:"orders"`
	Assumed     []string         `json:"assumed"`
}

type jsonStep struct {
	Transaction string    `json:"transaction"`
	Position    string    `json:"position"`
	SQL         string    `json:"sql"`
	Arguments   []*string `json:"arguments"`
	Waited      bool      `json:"waited"`
	Result      string    `json:"result"`
}

// WriteJSON writes r for programs, with positions relative to root.
func (r *Result) WriteJSON(w io.Writer, root string) error {
	out := jsonResult{Version: formatVersion, Replays: []jsonReplay{}}
	for _, replay := range r.Replays {
		f := replay.Finding
		steps := []jsonStep{}
		for _, step := range replay.Steps {
			args := make([]*string, len(step.Args))
			for i, arg := range step.Args {
				if !arg.Null {
					args[i] = &arg.Text
				}
			}
			steps = append(steps, jsonStep{step.Transaction, step.Position.RelativeTo(root).String(), step.SQL, args, step.Waited, step.Result})
		}
		out.Replays = append(out.Replays, jsonReplay{
			Transaction: f.Transaction, Category: f.Category, Position: f.Span.RelativeTo(root).String(),
			Outcome: replay.Outcome, Detail: replay.Detail, Steps: steps,
			Rows: append([]string{}, replay.Rows...), Orders: append([]string{}, replay.Orders...), Assumed: append([]string{}, replay.Assumed...),
		})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

// shownOrders is how many serial orders the text lists: all, of three transactions.
const shownOrders = 6

// WriteText writes r for people, with positions relative to root.
func (r *Result) WriteText(w io.Writer, root string) error {
	var lines []string
	section := func(title string, items []string) {
		if len(items) > 0 {
			lines = append(lines, "  "+title)
		}
		for _, item := range items {
			lines = append(lines, "    "+item)
		}
	}
	for _, replay := range r.Replays {
		f := replay.Finding
		lines = append(lines, fmt.Sprintf("%s: %s in %s: %s", f.Span.RelativeTo(root), f.Category, f.Transaction, replay.Outcome), "  "+replay.Detail)
		section("Rows at the start:", replay.Rows)
		section("What ran:", timeline(replay.Steps))
		orders := replay.Orders
		if more := len(orders) - shownOrders; more > 0 {
			orders = append(orders[:shownOrders:shownOrders], fmt.Sprintf("and %d more orders, which -format=json lists", more))
		}
		section("One at a time:", orders)
		section("Taken for granted, since the Go code is not run:", replay.Assumed)
		lines = append(lines, "")
	}
	var text strings.Builder
	for _, line := range append(lines, r.summary()) {
		text.WriteString(printable(line) + "\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (r *Result) summary() string {
	if len(r.Replays) == 0 {
		return "No anomaly was found, so there is nothing to replay."
	}
	counts := map[Outcome]int{}
	for _, replay := range r.Replays {
		counts[replay.Outcome]++
	}
	return fmt.Sprintf("%d confirmed, %d not reproduced, %d not built", counts[Confirmed], counts[NotReproduced], counts[NotBuilt])
}

// timeline gives each step a line, and one more for its arguments and result.
func timeline(steps []Step) []string {
	place := func(s Step) string {
		if !s.Position.IsValid() {
			return ""
		}
		return s.Position.Short()
	}
	var nameWidth, placeWidth int
	for _, s := range steps {
		nameWidth, placeWidth = max(nameWidth, utf8.RuneCountInString(s.Transaction)), max(placeWidth, utf8.RuneCountInString(place(s)))
	}
	var lines []string
	line := func(name, at, text string) {
		lines = append(lines, fmt.Sprintf("%-*s  %-*s  %s", nameWidth, name, placeWidth, at, text))
	}
	for _, s := range steps {
		line(s.Transaction, place(s), s.SQL)
		if note := s.note(); note != "" {
			line("", "", "  "+note)
		}
	}
	return lines
}

func (s Step) note() string {
	var args, notes []string
	for i, arg := range s.Args {
		args = append(args, fmt.Sprintf("$%d = %s", i+1, arg))
	}
	if len(args) > 0 {
		notes = append(notes, "with "+strings.Join(args, ", "))
	}
	if s.Waited {
		notes = append(notes, "-> waits for another transaction")
	}
	if s.Result != "" {
		notes = append(notes, "-> "+s.Result)
	}
	return strings.Join(notes, " ")
}

// printable escapes what a terminal would obey and not show.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
