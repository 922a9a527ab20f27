// Package patch gathers edits to the user's files in memory, and then writes
// them or shows them as a diff.
package patch

import (
	"bytes"
	"cmp"
	"fmt"
	"go/format"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// A Patch is the old and the new content of some files. The zero value changes
// nothing, and no method changes a Patch.
type Patch struct {
	before, after map[string][]byte
}

// Files returns the new content of each changed file, by absolute name.
func (p Patch) Files() map[string][]byte { return p.after }

// ReadFile returns what the file would hold after p.
func (p Patch) ReadFile(name string) ([]byte, error) {
	if content, ok := p.after[name]; ok {
		return content, nil
	}
	return os.ReadFile(name)
}

// Apply returns p followed by the fixes, whose offsets refer to the files as p
// leaves them. A fix is made whole or not at all: one that overlaps an earlier
// one is left out, and an edit that two fixes share is made once. It returns
// the indexes of the fixes that it made.
func (p Patch) Apply(fixes []finding.Fix) (next Patch, made []int, err error) {
	chosen := map[string][]finding.Edit{}
	for i, fix := range fixes {
		clashes := slices.ContainsFunc(fix.Edits, func(e finding.Edit) bool {
			return slices.ContainsFunc(chosen[e.Span.File], func(other finding.Edit) bool { return clash(e, other) })
		})
		if clashes || len(fix.Edits) == 0 {
			continue
		}
		made = append(made, i)
		for _, e := range fix.Edits {
			if !slices.ContainsFunc(chosen[e.Span.File], func(other finding.Edit) bool { return same(e, other) }) {
				chosen[e.Span.File] = append(chosen[e.Span.File], e)
			}
		}
	}
	next = Patch{before: map[string][]byte{}, after: map[string][]byte{}}
	maps.Copy(next.before, p.before)
	maps.Copy(next.after, p.after)
	for _, name := range slices.Sorted(maps.Keys(chosen)) {
		content, err := p.ReadFile(name)
		if err != nil {
			return p, nil, err
		}
		if _, ok := next.before[name]; !ok {
			next.before[name] = content
		}
		if next.after[name], err = edit(name, content, chosen[name]); err != nil {
			return p, nil, err
		}
	}
	return next, made, nil
}

func same(a, b finding.Edit) bool {
	return a.Span.Offset == b.Span.Offset && a.Span.End == b.Span.End && a.Text == b.Text
}

// clash reports whether two edits of one file overlap, or start at one place
// and so have no order.
func clash(a, b finding.Edit) bool {
	return !same(a, b) && (a.Span.Offset == b.Span.Offset || a.Span.Offset < b.Span.End && b.Span.Offset < a.Span.End)
}

func edit(name string, content []byte, edits []finding.Edit) ([]byte, error) {
	slices.SortStableFunc(edits, func(a, b finding.Edit) int {
		return cmp.Or(cmp.Compare(a.Span.Offset, b.Span.Offset), cmp.Compare(a.Span.End, b.Span.End))
	})
	crlf := bytes.Contains(content, []byte("\r\n"))
	var out []byte
	done := 0
	for _, e := range edits {
		if e.Span.Offset < done || e.Span.End < e.Span.Offset || e.Span.End > len(content) {
			return nil, fmt.Errorf("%s: a fix does not fit the file; did it change while isolint ran?", e.Span.Position)
		}
		text := e.Text
		if crlf {
			text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\n", "\r\n")
		}
		out = append(append(out, content[done:e.Span.Offset]...), text...)
		done = e.Span.End
	}
	out = append(out, content[done:]...)
	if strings.HasSuffix(name, ".go") {
		out = keepFormatted(content, out)
	}
	return out, nil
}

// keepFormatted formats after if before was formatted. Any other file would
// gain changes that have nothing to do with the fix.
func keepFormatted(before, after []byte) []byte {
	if formatted, err := format.Source(before); err != nil || !bytes.Equal(formatted, before) {
		return after
	}
	if formatted, err := format.Source(after); err == nil {
		return formatted
	}
	return after
}

// Diff writes p as a unified diff that "git apply" and "patch -p1" take in dir.
func (p Patch) Diff(w io.Writer, dir string) error {
	for _, name := range slices.Sorted(maps.Keys(p.after)) {
		label := source.Position{File: name}.RelativeTo(dir).File
		if _, err := io.WriteString(w, udiff.Unified("a/"+label, "b/"+label, string(p.before[name]), string(p.after[name]))); err != nil {
			return err
		}
	}
	return nil
}

// Write replaces the files. It writes none if one has changed since it was read.
func (p Patch) Write() error {
	names := slices.Sorted(maps.Keys(p.after))
	for _, name := range names {
		now, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if !bytes.Equal(now, p.before[name]) {
			return fmt.Errorf("%s changed while isolint ran, so no file was fixed; run it again", name)
		}
	}
	for _, name := range names {
		if err := textfile.Replace(name, p.after[name]); err != nil {
			return err
		}
	}
	return nil
}
