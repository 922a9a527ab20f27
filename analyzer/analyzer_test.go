package analyzer

import (
	"flag"
	"maps"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/internal/settings"
)

func TestAnalyzersAreValid(t *testing.T) {
	configured, err := New(Config{Engine: "oracle"})
	if err != nil {
		t.Fatal(err)
	}
	pinned, err := Pinned(Config{}, Config{}.Fingerprint(t.TempDir()))
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range []*analysis.Analyzer{Analyzer, configured, pinned} {
		if err := analysis.Validate([]*analysis.Analyzer{a}); err != nil {
			t.Error(err)
		}
	}
	if doc := Analyzer.Doc; !strings.HasPrefix(doc, "check that SQL transactions") || !strings.HasSuffix(doc, "beside go.mod.") {
		t.Errorf("Doc is:\n%s", doc)
	}
	if _, err := New(Config{Engine: "mysql"}); err == nil {
		t.Error("an unknown engine was accepted")
	}
}

func TestConfigHasEverySetting(t *testing.T) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	settings.Overrides{}.Register(flags, "")
	flags.VisitAll(func(f *flag.Flag) {
		for _, value := range []any{false, "x", []string{}} {
			if c, err := register.DecodeSettings[Config](map[string]any{f.Name: value}); err == nil {
				if got := slices.Collect(maps.Keys(c.overrides())); !reflect.DeepEqual(got, []string{f.Name}) {
					t.Errorf("%s overrides %v", f.Name, got)
				}
				return
			}
		}
		t.Errorf("Config lacks %s", f.Name)
	})
}

// Whoever builds isolint into a driver takes on these imports.
func TestImportsStayLight(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, heavy := range []string{"github.com/jackc/", "net/http", "html/template", "isolint/internal/replay", "isolint/internal/report"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("the analyzer imports %s", heavy)
		}
	}
}
