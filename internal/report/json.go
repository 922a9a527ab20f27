package report

import (
	"encoding/json"
	"io"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/script"
)

// jsonVersion changes when a field is removed or changes its meaning.
const jsonVersion = 1

type jsonReport struct {
	Version      int               `json:"version"`
	Engine       string            `json:"engine"`
	Transactions []jsonTransaction `json:"transactions"`
	Findings     []jsonFinding     `json:"findings"`
	Hidden       int               `json:"hidden"`
	Ignored      int               `json:"ignored"`
	Baselined    int               `json:"baselined"`
	Coverage     jsonCoverage      `json:"coverage"`
	Notes        []string          `json:"notes"`
	Graph        *jsonGraph        `json:"graph,omitempty"`
}

type jsonTransaction struct {
	Name       string            `json:"name"`
	Position   string            `json:"position"`
	Level      string            `json:"level"`
	Annotated  bool              `json:"annotated"`
	Explicit   bool              `json:"explicit"`
	Verdict    check.Verdict     `json:"verdict"`
	Weakest    string            `json:"weakest"`
	Statements int               `json:"statements"`
	Unanalyzed int               `json:"unanalyzed"`
	LevelFrom  check.LevelOrigin `json:"levelFrom"`
	ReadOnly   bool              `json:"readOnly"`
	Database   string            `json:"database"`
}

type jsonFinding struct {
	Category    finding.Category `json:"category"`
	Transaction string           `json:"transaction"`
	Position    string           `json:"position"`
	Message     string           `json:"message"`
	Related     []jsonPlace      `json:"related"`
	Fixes       []jsonFix        `json:"fixes"`
}

type jsonPlace struct {
	Position string `json:"position"`
	Message  string `json:"message"`
}

type jsonFix struct {
	Title string `json:"title"`
	Note  string `json:"note"`
}

type jsonCoverage struct {
	Transactions jsonTally    `json:"transactions"`
	Statements   jsonTally    `json:"statements"`
	Opponents    int          `json:"unreadOpponents"`
	Tests        int          `json:"leftOutTests"`
	Migrations   int          `json:"leftOutMigrations"`
	Unread       []jsonUnread `json:"unread"`
}

type jsonTally struct {
	Found   int `json:"found"`
	Read    int `json:"read"`
	Widened int `json:"widened"`
}

type jsonUnread struct {
	Cause        script.Cause `json:"cause"`
	Position     string       `json:"position"`
	Detail       string       `json:"detail"`
	Widened      bool         `json:"widened"`
	Transactions []string     `json:"transactions"`
}

// JSON writes the report for programs. No list in it is null.
func (r *Report) JSON(w io.Writer) error {
	result := r.Result
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(jsonReport{
		Version:      jsonVersion,
		Engine:       result.Options.Engine.String(),
		Transactions: listOf(result.Listed(), r.jsonTransaction),
		Findings:     listOf(result.Findings, r.jsonFinding),
		Hidden:       result.Hidden,
		Ignored:      result.Ignored,
		Baselined:    len(result.Baselined),
		Coverage: jsonCoverage{
			Transactions: jsonTally(result.Coverage.Transactions),
			Statements:   jsonTally(result.Coverage.Statements),
			Opponents:    result.Coverage.Opponents,
			Tests:        result.Coverage.Tests,
			Migrations:   result.Coverage.Migrations,
			Unread: listOf(result.Coverage.Unread, func(u check.Unread) jsonUnread {
				return jsonUnread{u.Cause, r.Position(u.Position), u.Detail, u.Widened, u.Transactions}
			}),
		},
		Notes: append([]string{}, r.Notes()...),
		Graph: r.jsonGraph(),
	})
}

func (r *Report) jsonTransaction(t *check.Transaction) jsonTransaction {
	statements := t.Statements()
	return jsonTransaction{
		Name:       t.Script.Name,
		Position:   r.Position(t.Script.Position),
		Level:      t.Program.Level.String(),
		Annotated:  t.Annotated(),
		Explicit:   t.Script.Explicit,
		Verdict:    r.Result.Verdict(t),
		Weakest:    r.Result.Weakest(t),
		Statements: statements.Found,
		Unanalyzed: statements.Found - statements.Read,
		LevelFrom:  t.LevelFrom,
		ReadOnly:   t.Program.ReadOnly,
		Database:   t.Database.Name,
	}
}

func (r *Report) jsonFinding(f finding.Finding) jsonFinding {
	return jsonFinding{
		Category:    f.Category,
		Transaction: f.Transaction,
		Position:    r.Position(f.Span.Position),
		Message:     f.Message(),
		Related: listOf(f.Related, func(p finding.Place) jsonPlace {
			return jsonPlace{r.Position(p.Span.Position), p.Message}
		}),
		Fixes: listOf(f.Fixes, func(fix finding.Fix) jsonFix { return jsonFix{fix.Title, fix.Note} }),
	}
}

// listOf converts each item. Its result is never nil.
func listOf[T, U any](items []T, convert func(T) U) []U {
	list := make([]U, len(items))
	for i, item := range items {
		list[i] = convert(item)
	}
	return list
}
