// Golangci-lint is golangci-lint with the isolint plugin, built with no clone.
package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/golangci/golangci-lint/v2/pkg/commands"
	"github.com/golangci/golangci-lint/v2/pkg/exitcodes"

	_ "github.com/isolint/isolint/analyzer"
)

func main() {
	// With no version golangci-lint keys its cache by the executable, so that a
	// rebuilt plugin gets none of the old results.
	info := commands.BuildInfo{GoVersion: runtime.Version(), Commit: upstream() + " and isolint", Date: "this machine"}
	if err := commands.Execute(info); err != nil {
		fmt.Fprintln(os.Stderr, "golangci-lint:", err)
		os.Exit(exitcodes.Failure)
	}
}

// upstream returns the release of golangci-lint that is built in.
func upstream() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "github.com/golangci/golangci-lint/v2" {
				return module.Version
			}
		}
	}
	return "an unknown release"
}
