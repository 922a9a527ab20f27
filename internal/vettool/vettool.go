// Package vettool answers "go vet -vettool". It leaves the analysis to
// unitchecker, and takes over the handshake and the flags.
package vettool

import (
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/isolint/isolint/analyzer"
	"github.com/isolint/isolint/internal/project"
	"github.com/isolint/isolint/internal/settings"
	"github.com/isolint/isolint/passes/directive"
	"github.com/isolint/isolint/passes/summary"
)

// Called reports whether the arguments, without the program's name, come from go vet.
func Called(args []string) bool {
	if len(args) == 1 && (args[0] == "-V=full" || args[0] == "-flags") {
		return true
	}
	if len(args) == 0 || !strings.HasSuffix(args[len(args)-1], ".cfg") {
		return false
	}
	info, err := os.Stat(args[len(args)-1])
	return err == nil && !info.IsDir()
}

// Run does what go vet asks with os.Args. It may end the process.
func Run() error {
	overrides := settings.Overrides{}
	flags := newFlags(overrides)
	switch os.Args[1] {
	case "-V=full":
		return identify(os.Stdout)
	case "-flags":
		return describe(os.Stdout, flags)
	}
	if err := flags.Parse(os.Args[1:]); err != nil {
		return err
	}
	unit, err := readUnit(flags.Arg(0))
	if err != nil {
		return err
	}
	if isDependency(unit) {
		return nil // with no facts, and before it is parsed
	}
	a := summary.Analyzer
	if !unit.VetxOnly {
		a = linter(overrides)
	}
	os.Args = slices.Concat(os.Args[:1], driverArgs(flags), flags.Args())
	unitchecker.Main(a)
	return nil
}

// identify gives an answer that never repeats, so that vet caches nothing. Its
// key would miss the schema and the files that flags name. Worse, it does not
// tell a package that was checked from one that only supplied facts, so after
// "go vet ./cmd", "go vet ./..." would lose the findings of cmd's imports.
func identify(w io.Writer) error {
	_, err := fmt.Fprintf(w, "isolint version devel buildID=%s\n", rand.Text())
	return err
}

// driverFlags are those of unitchecker that go vet passes on.
func driverFlags() map[string]string {
	return map[string]string{
		"json": "print the findings as JSON",
		"fix":  "apply the first fix of each finding",
		"diff": "with -fix, print a diff and change nothing",
	}
}

// newFlags gives each setting the command's spelling, and vet's with the
// analyzer's name before it. unitchecker would accept -all and ignore it.
func newFlags(overrides settings.Overrides) *flag.FlagSet {
	own := flag.NewFlagSet("", flag.ContinueOnError)
	overrides.Register(own, "")
	flags := flag.NewFlagSet("isolint", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	own.VisitAll(func(f *flag.Flag) {
		flags.Var(f.Value, f.Name, f.Usage)
		flags.Var(f.Value, "isolint."+f.Name, f.Usage)
	})
	for name, usage := range driverFlags() {
		flags.Bool(name, false, usage)
	}
	return flags
}

func driverArgs(flags *flag.FlagSet) []string {
	var args []string
	flags.Visit(func(f *flag.Flag) {
		if _, ok := driverFlags()[f.Name]; ok {
			args = append(args, fmt.Sprintf("-%s=%s", f.Name, f.Value))
		}
	})
	return args
}

func describe(w io.Writer, flags *flag.FlagSet) error {
	type description struct {
		Name  string
		Bool  bool
		Usage string
	}
	var all []description
	flags.VisitAll(func(f *flag.Flag) {
		if f.Name != "fix" { // go vet has its own, and adds this one when that is set
			b, ok := f.Value.(interface{ IsBoolFlag() bool })
			all = append(all, description{f.Name, ok && b.IsBoolFlag(), f.Usage})
		}
	})
	return json.NewEncoder(w).Encode(all)
}

func readUnit(name string) (*unitchecker.Config, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	unit := new(unitchecker.Config)
	if err := json.Unmarshal(data, unit); err != nil {
		return nil, fmt.Errorf("%s is not a unit of go vet: %w", name, err)
	}
	return unit, nil
}

// isDependency reports whether vet wants only facts, of a package that is not the user's.
func isDependency(unit *unitchecker.Config) bool {
	versioned := unit.ModuleVersion != "" || unit.Module != nil && unit.Module.Version != ""
	return unit.VetxOnly && (versioned || project.RootOf(unit.Dir) == "")
}

func linter(overrides settings.Overrides) *analysis.Analyzer {
	a := *analyzer.Analyzer
	a.Requires = []*analysis.Analyzer{directive.Analyzer, summary.Analyzer, project.Fresh(overrides).Analyzer("")}
	return &a
}
