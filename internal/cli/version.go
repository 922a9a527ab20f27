package cli

import (
	"context"
	"flag"
	"fmt"
	"runtime"

	"github.com/isolint/isolint/internal/version"
)

func versionCommand() command {
	return command{
		name:    "version",
		summary: "print isolint's version",
		help:    "Version prints isolint's version, and the Go release and platform that it was built for.",
		define:  func(*flag.FlagSet) action { return printVersion },
	}
}

func printVersion(_ context.Context, inv *invocation) error {
	if len(inv.args) > 0 {
		return usagef("version takes no arguments")
	}
	_, err := fmt.Fprintf(inv.stdout, "isolint %s %s %s/%s\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
