package interference

import (
	"fmt"
	"go/ast"
	"go/token"

	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/view"
)

const manual = "https://github.com/isolint/isolint/blob/main/docs/"

// A reporter turns findings into diagnostics that stand in the pass's own
// files. gopls drops any other.
type reporter struct {
	pass   *analysis.Pass
	root   string
	inView view.View
	judged []*ast.File // the pass's files that are in view
	files  map[string]*token.File
}

func newReporter(pass *analysis.Pass, root string, inView view.View, judged []*ast.File) *reporter {
	r := &reporter{pass: pass, root: root, inView: inView, judged: judged, files: map[string]*token.File{}}
	for _, file := range pass.Files {
		tokens := pass.Fset.File(file.FileStart)
		r.files[tokens.Name()] = tokens
	}
	return r
}

func (r *reporter) diagnostic(f finding.Finding, result *check.Result) analysis.Diagnostic {
	d := analysis.Diagnostic{
		Category: string(f.Category), URL: manual + "findings.md#" + string(f.Category),
		Message: fmt.Sprintf("%s: %s", f.Category, f.Message()),
	}
	related := f.Related
	var ok bool
	if d.Pos, d.End, ok = r.own(f.Span); !ok {
		d.Pos, d.End = r.meeting(f, result)
		d.Message = fmt.Sprintf("%s: at %s: %s", f.Category, f.Span.RelativeTo(r.root), f.Message())
		related = append([]finding.Place{{Span: f.Span, Message: "the finding is about this"}}, related...)
	}
	for _, place := range related {
		if place.Span.Line > 0 {
			pos, end := r.anywhere(place.Span)
			d.Related = append(d.Related, analysis.RelatedInformation{Pos: pos, End: end, Message: place.Message})
		}
	}
	for _, fix := range f.Fixes {
		// With -fix, drivers make the first suggestion unasked.
		if suggested, ok := r.fix(fix); ok && (!fix.Attended || len(d.SuggestedFixes) > 0) {
			d.SuggestedFixes = append(d.SuggestedFixes, suggested)
		}
	}
	return d
}

// own returns the range of span, if it lies in one of the pass's files.
func (r *reporter) own(span source.Span) (pos, end token.Pos, ok bool) {
	file := r.files[span.File]
	if file == nil || max(span.Offset, span.End) > file.Size() {
		return token.NoPos, token.NoPos, false
	}
	return file.Pos(span.Offset), file.Pos(max(span.Offset, span.End)), true
}

// anywhere returns the range of span. For a file of another package it adds a
// stand-in to the file set, of empty lines up to the one that matters.
func (r *reporter) anywhere(span source.Span) (pos, end token.Pos) {
	if pos, end, ok := r.own(span); ok {
		return pos, end
	}
	lines := make([]int, span.Line)
	for i := range lines {
		lines[i] = i
	}
	offset := span.Line - 1 + max(span.Column, 1) - 1
	file := r.pass.Fset.AddFile(span.File, -1, offset+1)
	file.SetLines(lines)
	return file.Pos(offset), file.Pos(offset)
}

// meeting returns the place in this package that brings f about, when f itself
// stands in another: its transaction, an opponent, or else an import.
func (r *reporter) meeting(f finding.Finding, result *check.Result) (pos, end token.Pos) {
	var candidates []source.Span
	if t := result.Transaction(f.Script); t != nil {
		candidates = append(candidates, t.Script.Begin.Call, source.Span{Position: t.Script.Position})
	}
	for _, place := range f.Related {
		candidates = append(candidates, place.Span)
	}
	for _, span := range candidates {
		if pos, end, ok := r.own(span); ok {
			return pos, end
		}
	}
	if spec := r.importOf(f.Package); spec != nil {
		return spec.Path.Pos(), spec.Path.End()
	}
	return r.judged[0].Package, r.judged[0].Name.End()
}

// importOf returns the import of the package with the given path, or failing
// that the first that leads to it.
func (r *reporter) importOf(path string) *ast.ImportSpec {
	var indirect *ast.ImportSpec
	for _, file := range r.judged {
		for _, spec := range file.Imports {
			switch imported := view.Imported(r.pass.TypesInfo, spec); {
			case imported == nil:
			case imported.Path() == path:
				return spec
			case indirect == nil && r.inView.From(imported.Path()).Has(path):
				indirect = spec
			}
		}
	}
	return indirect
}

// fix converts a fix whose edits all lie in the pass's files, for drivers can
// make no other, and that needs nothing more, for they make it unasked.
func (r *reporter) fix(fix finding.Fix) (analysis.SuggestedFix, bool) {
	suggested := analysis.SuggestedFix{Message: fix.Label()}
	for _, edit := range fix.Edits {
		pos, end, ok := r.own(edit.Span)
		if !ok {
			return suggested, false
		}
		suggested.TextEdits = append(suggested.TextEdits, analysis.TextEdit{Pos: pos, End: end, NewText: []byte(edit.Text)})
	}
	return suggested, fix.Automatic()
}
