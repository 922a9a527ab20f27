package cli

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

// These types are the JSON of "go vet -json", which x/tools keeps internal.
type (
	vetTree       map[string]map[string][]vetDiagnostic // by package, then analyzer
	vetDiagnostic struct {
		Category string `json:"category,omitempty"`
		vetPlace
		Fixes   []vetFix   `json:"suggested_fixes,omitempty"`
		Related []vetPlace `json:"related,omitempty"`
	}
	vetPlace struct {
		Posn    string `json:"posn"`
		End     string `json:"end"`
		Message string `json:"message"`
	}
	vetFix struct {
		Message string    `json:"message"`
		Edits   []vetEdit `json:"edits"`
	}
	vetEdit struct {
		Filename string `json:"filename"`
		Start    int    `json:"start"`
		End      int    `json:"end"`
		New      string `json:"new"`
	}
)

func writeVetJSON(w io.Writer, j *judgement) error {
	const analyzer = "isolint"
	tree := vetTree{}
	for _, f := range j.Findings {
		if tree[f.Package] == nil {
			tree[f.Package] = map[string][]vetDiagnostic{}
		}
		tree[f.Package][analyzer] = append(tree[f.Package][analyzer], j.vetDiagnostic(f))
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "\t")
	return encoder.Encode(tree)
}

func (j *judgement) vetDiagnostic(f finding.Finding) vetDiagnostic {
	d := vetDiagnostic{Category: string(f.Category), vetPlace: j.vetPlace(f.Span, string(f.Category)+": "+f.Message())}
	for _, place := range f.Related {
		d.Related = append(d.Related, j.vetPlace(place.Span, place.Message))
	}
	for _, fix := range f.Fixes {
		var edits []vetEdit
		for _, e := range fix.Edits {
			edits = append(edits, vetEdit{Filename: e.Span.File, Start: e.Span.Offset, End: e.Span.End, New: e.Text})
		}
		if fix.Automatic() {
			d.Fixes = append(d.Fixes, vetFix{Message: fix.Label(), Edits: edits})
		}
	}
	return d
}

func (j *judgement) vetPlace(span source.Span, message string) vetPlace {
	end := span.Position
	if span.End > span.Offset {
		if content, err := j.input.ReadFile(span.File); err == nil && span.End <= len(content) {
			before := content[:span.End]
			end.Line, end.Column = 1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n')
		}
	}
	return vetPlace{Posn: span.String(), End: end.String(), Message: message}
}
