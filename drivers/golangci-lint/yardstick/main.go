// Yardstick is golangci-lint with the idle analyzer as a plugin, for benchmarks.
package main

import (
	"log"
	"runtime"

	"github.com/golangci/golangci-lint/v2/pkg/commands"
	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/isolint/isolint/drivers/idle"
)

type plugin struct{}

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

func (plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) {
	return []*analysis.Analyzer{idle.Analyzer}, nil
}

func main() {
	register.Plugin("idle", func(any) (register.LinterPlugin, error) { return plugin{}, nil })
	if err := commands.Execute(commands.BuildInfo{GoVersion: runtime.Version()}); err != nil {
		log.Fatal(err)
	}
}
