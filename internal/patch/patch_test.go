package patch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/source"
)

func newFile(t *testing.T, name, content string) string {
	t.Helper()
	name = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return name
}

func content(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

type replacement struct {
	from, to int
	text     string
}

func fixes(file string, groups ...[]replacement) []finding.Fix {
	all := make([]finding.Fix, len(groups))
	for i, group := range groups {
		for _, r := range group {
			span := source.Span{Position: source.Position{File: file, Offset: r.from}, End: r.to}
			all[i].Edits = append(all[i].Edits, finding.Edit{Span: span, Text: r.text})
		}
	}
	return all
}

func TestApply(t *testing.T) {
	for _, c := range []struct {
		name, file, before, after string
		fixes                     [][]replacement
		made                      []int
	}{
		{"in any order", "a.sql", "abcd", "AbcD", [][]replacement{{{3, 4, "D"}}, {{0, 1, "A"}}}, []int{0, 1}},
		{"a shared edit once", "a.sql", "abcd", "ab!cD", [][]replacement{{{2, 2, "!"}}, {{2, 2, "!"}, {3, 4, "D"}}}, []int{0, 1}},
		{"a fix whole or not at all", "a.sql", "abcd", "Xcd", [][]replacement{{{0, 2, "X"}}, {{3, 4, "D"}, {1, 3, "Y"}}}, []int{0}},
		{"one insertion at a place", "a.sql", "ab", "a1b", [][]replacement{{{1, 1, "1"}}, {{1, 1, "2"}}}, []int{0}},
		{"line ends stay", "a.sql", "a\r\nb\r\n", "a\r\nc\r\nb\r\n", [][]replacement{{{3, 3, "c\n"}}}, []int{0}},
		{"formatted stays so", "a.go", "package a\n", "package a\n\nvar b = 1\n", [][]replacement{{{10, 10, "var b=1"}}}, []int{0}},
		{"unformatted stays so", "a.go", "package  a\n", "package  b\n", [][]replacement{{{9, 10, "b"}}}, []int{0}},
	} {
		t.Run(c.name, func(t *testing.T) {
			file := newFile(t, c.file, c.before)
			p, made, err := Patch{}.Apply(fixes(file, c.fixes...))
			if err != nil || !slices.Equal(made, c.made) || content(t, file) != c.before {
				t.Fatalf("made %v, %v, and the file holds %q", made, err, content(t, file))
			}
			if err := p.Write(); err != nil || content(t, file) != c.after {
				t.Errorf("got %q, %v; want %q", content(t, file), err, c.after)
			}
		})
	}
}

func TestDiffSpansRounds(t *testing.T) {
	file := newFile(t, "a.sql", "one\n")
	var p Patch
	for _, r := range []replacement{{0, 3, "three"}, {5, 5, "!"}} {
		var err error
		if p, _, err = p.Apply(fixes(file, []replacement{r})); err != nil {
			t.Fatal(err)
		}
	}
	var diff strings.Builder
	if err := p.Diff(&diff, filepath.Dir(file)); err != nil || diff.String() != "--- a/a.sql\n+++ b/a.sql\n@@ -1 +1 @@\n-one\n+three!\n" {
		t.Errorf("got %q, %v", diff.String(), err)
	}
}

func TestUsersChangesAreKept(t *testing.T) {
	file := newFile(t, "a.sql", "abcd")
	p, _, err := Patch{}.Apply(fixes(file, []replacement{{0, 1, "A"}}))
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, []byte("z"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := p.Write(); err == nil || content(t, file) != "z" {
		t.Errorf("Write gave %v, and left %q", err, content(t, file))
	}
	if _, _, err := (Patch{}).Apply(fixes(file, []replacement{{2, 3, "C"}})); err == nil {
		t.Error("an edit past the end of the file was made")
	}
}
