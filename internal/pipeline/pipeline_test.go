package pipeline_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/load"
	"github.com/isolint/isolint/internal/pipeline"
	"github.com/isolint/isolint/internal/settings"
)

// open returns the input for the module in an archive of testdata.
func open(t *testing.T, name string) *pipeline.Input {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	archive, err := txtar.ParseFile(filepath.Join("testdata", name))
	check(err)
	files, err := txtar.FS(archive)
	check(err)
	root := t.TempDir()
	check(os.CopyFS(root, files))
	target, err := load.Locate(t.Context(), root, []string{"./..."}, "")
	check(err)
	view, err := target.Summarize(false)
	check(err)
	chosen, err := settings.Load(target.Root, nil)
	check(err)
	return &pipeline.Input{Settings: chosen, Module: view.Module, Packages: view.Packages, Whole: true, ReadFile: os.ReadFile}
}

// expect checks the transactions and categories of the findings, and returns their messages.
func expect(t *testing.T, in *pipeline.Input, want ...string) string {
	t.Helper()
	result, err := pipeline.Run(in)
	if err != nil {
		t.Fatal(err)
	}
	var got, messages []string
	for _, f := range result.Findings {
		got, messages = append(got, fmt.Sprint(f.Transaction, " ", f.Category)), append(messages, f.Message())
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q\n%s", got, want, strings.Join(messages, "\n"))
	}
	return strings.Join(messages, "\n")
}

func TestOnlyPackagesOfOneDatabaseConflict(t *testing.T) {
	t.Parallel()
	in := open(t, "skew.txtar")
	skew := []string{"left.Copy write-skew", "right.Copy write-skew"}
	for text, want := range map[string][]string{
		"":                                     skew,
		"databases: {a: {packages: ./left}}":   nil,
		"databases: {a: {packages: app/left}}": nil,
		"databases: {a: {packages: ./...}}":    skew,
		"databases: {a: {packages: ./...}, b: {packages: ./right/...}}":     nil,
		"databases: {a: {packages: ./...}, b: {packages: [./left, right]}}": skew,
	} {
		t.Log(text)
		err := os.WriteFile(in.Settings.File(), []byte(text), 0o666)
		if err == nil {
			in.Settings, err = settings.Load(in.Settings.Root, nil)
		}
		if err != nil {
			t.Fatal(err)
		}
		expect(t, in, want...)
	}
}

func TestFaultInOneFunctionIsOneFinding(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(*ir.Func){
		"while summarising": func(f *ir.Func) { f.Blocks, f.Fault = nil, "a bug" },
		"while linking": func(f *ir.Func) {
			for i := range f.Blocks {
				for j := range f.Blocks[i].Succs {
					f.Blocks[i].Succs[j].Args = []ir.Operand{1 << 20}
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			in := open(t, "skew.txtar")
			for _, pkg := range in.Packages {
				for _, f := range pkg.Funcs {
					if f.Name == "lone.Touch" {
						damage(f)
					}
				}
			}
			messages := expect(t, in, "left.Copy write-skew", "lone.Touch unanalyzed", "right.Copy write-skew")
			if !strings.Contains(messages, "isolint") {
				t.Errorf("nothing says whose fault it is:\n%s", messages)
			}
		})
	}
}
