package link_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/link"
	"github.com/isolint/isolint/internal/load"
)

// TestIdioms links testdata/idioms, where each function lists in "want" comments
// the scripts and flows that belong to it. describe_test.go has the notation.
func TestIdioms(t *testing.T) {
	dir, err := filepath.Abs("testdata/idioms")
	if err != nil {
		t.Fatal(err)
	}
	target, err := load.Locate(t.Context(), dir, []string{"./..."}, "")
	if err != nil {
		t.Fatal(err)
	}
	target.FromSource = true
	view, err := target.Summarize(false)
	if err != nil {
		t.Fatal(err)
	}
	app := link.Link(view.Packages, link.Options{Whole: true, Strict: true})
	got := describe(app)
	want := wanted(t, dir)
	names := slices.AppendSeq(slices.Collect(maps.Keys(got)), maps.Keys(want))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		slices.Sort(got[name])
		slices.Sort(want[name])
		if !slices.Equal(got[name], want[name]) {
			t.Errorf("%s:\n got %s\nwant %s", name, strings.Join(got[name], "\n     "), strings.Join(want[name], "\n     "))
		}
	}
	if !reflect.DeepEqual(app, link.Link(view.Packages, link.Options{Whole: true})) {
		t.Error("linking the same summaries again gives another result")
	}
}

func wanted(t *testing.T, dir string) map[string][]string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(dir, "*", "*.go"))
	if err != nil {
		t.Fatal(err)
	}
	want := map[string][]string{}
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		for _, decl := range file.Decls {
			fn, ok := decl.(*ast.FuncDecl)
			if !ok {
				continue
			}
			for line := range strings.Lines(fn.Doc.Text()) {
				if text, ok := strings.CutPrefix(strings.TrimSpace(line), "want "); ok {
					key := file.Name.Name + "." + fn.Name.Name
					want[key] = append(want[key], text)
				}
			}
		}
	}
	return want
}
