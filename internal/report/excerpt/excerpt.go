// Package excerpt looks up spans in the user's files, for reports that show the
// source or count its columns in other units than bytes.
package excerpt

import (
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// Files reads each file once. One that cannot be read counts as empty: a report
// is of use without its excerpts.
type Files struct {
	read  func(name string) ([]byte, error)
	files map[string]*file
}

type file struct {
	lines  []string
	starts []int
}

// NewFiles returns the files that read gives.
func NewFiles(read func(name string) ([]byte, error)) *Files {
	return &Files{read: read, files: map[string]*file{}}
}

func (fs *Files) file(name string) *file {
	if f, ok := fs.files[name]; ok {
		return f
	}
	data, _ := fs.read(name)
	text := string(data)
	if !strings.HasSuffix(name, ".go") { // positions in other files count decoded text
		text, _ = textfile.Decode(data)
	}
	f, offset := &file{}, 0
	for line := range strings.Lines(text) {
		f.lines, f.starts = append(f.lines, line), append(f.starts, offset)
		offset += len(line)
	}
	fs.files[name] = f
	return f
}

// Line returns a line of a file without its end, and whether there is one.
func (fs *Files) Line(name string, number int) (string, bool) {
	lines := fs.file(name).lines
	if number < 1 || number > len(lines) {
		return "", false
	}
	return strings.TrimRight(strings.TrimPrefix(lines[number-1], "\uFEFF"), "\r\n"), true
}

// At returns the position of an offset in a file, and whether the file has it.
func (fs *Files) At(name string, offset int) (source.Position, bool) {
	f := fs.file(name)
	line, _ := slices.BinarySearch(f.starts, offset+1)
	if line == 0 || offset > f.starts[line-1]+len(f.lines[line-1]) {
		return source.Position{}, false
	}
	return source.Position{File: name, Line: line, Column: offset - f.starts[line-1] + 1, Offset: offset}, true
}

// End returns the position just after span, and whether that is known.
func (fs *Files) End(span source.Span) (source.Position, bool) {
	if span.End <= span.Offset {
		return source.Position{}, false
	}
	return fs.At(span.File, span.End)
}

// UTF16Column returns p's column in UTF-16 code units, as editors count.
func (fs *Files) UTF16Column(p source.Position) int {
	lines := fs.file(p.File).lines
	if p.Line < 1 || p.Line > len(lines) || p.Column < 1 || p.Column-1 > len(lines[p.Line-1]) {
		return p.Column
	}
	before := strings.TrimPrefix(lines[p.Line-1][:p.Column-1], "\uFEFF")
	return len(utf16.Encode([]rune(before))) + 1
}
