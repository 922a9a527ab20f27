// Gopls is the Go language server with isolint among its analyzers.
package main

import (
	"context"
	"crypto/rand"
	"log"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/tools/gopls/internal/cmd"
	"golang.org/x/tools/gopls/internal/tool"
	"golang.org/x/tools/gopls/internal/version"
)

func main() {
	version.VersionOverride = upstream()

	// Until a file is opened the modules are unknown, and no cached result is trusted.
	slot, err := newSlot(rand.Text())
	if err != nil {
		log.Fatal(err)
	}
	app := cmd.New()
	// A shared daemon reads from no editor directly, so it could follow no schema.
	args := slices.DeleteFunc(os.Args[1:], func(arg string) bool { return strings.TrimLeft(arg, "-") == "remote=auto" })
	if serves(app, args) {
		if os.Stdin, err = interpose(os.Stdin, slot); err != nil {
			log.Fatal(err)
		}
	}
	tool.Main(context.Background(), app, args)
}

// serves reports whether args ask for a language server on standard input.
func serves(app *cmd.Application, args []string) bool {
	named := slices.ContainsFunc(app.Commands(), func(c tool.Application) bool {
		return c.Name() != "serve" && slices.Contains(args, c.Name())
	})
	listens := slices.ContainsFunc(args, func(arg string) bool {
		name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		return name == "listen"
	})
	return !named && !listens
}

// upstream returns the release of gopls that is built in. Editors offer to
// replace a server whose version they do not know.
func upstream() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "golang.org/x/tools/gopls" {
				return module.Version
			}
		}
	}
	return ""
}
