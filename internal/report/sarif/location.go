package sarif

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

func (c converter) location(span source.Span, says string) location {
	m := text(says)
	return location{PhysicalLocation: c.physical(span), Message: &m}
}

func (c converter) physical(span source.Span) *physicalLocation {
	if !span.IsValid() {
		return nil
	}
	out := &physicalLocation{ArtifactLocation: c.artifact(span.File)}
	if span.Line > 0 {
		out.Region = &region{StartLine: span.Line, StartColumn: c.files.UTF16Column(span.Position)}
		if end, ok := c.files.End(span); ok {
			out.Region.EndLine, out.Region.EndColumn = end.Line, c.files.UTF16Column(end)
		}
	}
	return out
}

// artifact names a file from the root. SARIF allows no ".." in such a name, so a
// file outside has its whole path.
func (c converter) artifact(file string) artifactLocation {
	if name := (source.Position{File: file}).RelativeTo(c.root).File; filepath.IsLocal(name) {
		return artifactLocation{URI: (&url.URL{Path: name}).String(), URIBaseID: "%SRCROOT%"}
	}
	return artifactLocation{URI: (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(file), "/")}).String()}
}

// changes groups edits by file. It fails if there are none, or one cannot be placed.
func (c converter) changes(edits []finding.Edit) ([]artifactChange, bool) {
	var changes []artifactChange
	for _, edit := range edits {
		start, startOK := c.files.At(edit.Span.File, edit.Span.Offset)
		end, endOK := c.files.At(edit.Span.File, max(edit.Span.End, edit.Span.Offset))
		if !startOK || !endOK {
			return nil, false
		}
		file := c.artifact(edit.Span.File)
		i := slices.IndexFunc(changes, func(change artifactChange) bool { return change.ArtifactLocation == file })
		if i < 0 {
			i = len(changes)
			changes = append(changes, artifactChange{ArtifactLocation: file})
		}
		changes[i].Replacements = append(changes[i].Replacements, replacement{
			DeletedRegion:   region{start.Line, c.files.UTF16Column(start), end.Line, c.files.UTF16Column(end)},
			InsertedContent: content{edit.Text},
		})
	}
	return changes, len(changes) > 0
}
