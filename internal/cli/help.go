package cli

import (
	"context"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/isolint/isolint/internal/settings"
)

func helpCommand() command {
	return command{
		name:      "help",
		arguments: "[COMMAND]",
		summary:   "describe a command and its flags",
		help:      "Help describes a command and its flags. With no command it lists them all.",
		define:    func(*flag.FlagSet) action { return help },
	}
}

func help(_ context.Context, inv *invocation) error {
	if len(inv.args) == 0 {
		writeHelp(inv.stdout, lintCommand())
		return nil
	}
	cmd, ok := findCommand(inv.args[0])
	if !ok || len(inv.args) > 1 {
		return usagef("unknown command %q: want one of %s", strings.Join(inv.args, " "), commandNames())
	}
	writeHelp(inv.stdout, cmd)
	return nil
}

func commandNames() string {
	var names []string
	for _, c := range commands() {
		names = append(names, c.name)
	}
	return strings.Join(names, ", ")
}

func writeHelp(w io.Writer, cmd command) {
	flags, _ := (&invocation{overrides: settings.Overrides{}}).flagsOf(cmd)
	var flagLines strings.Builder
	flags.SetOutput(&flagLines)
	flags.PrintDefaults()

	usage := "isolint " + cmd.name
	if flagLines.Len() > 0 {
		usage += " [flags]"
	}
	fmt.Fprintf(w, "Usage: %s\n\n%s\n", strings.Join(strings.Fields(usage+" "+cmd.arguments), " "), strings.TrimSpace(cmd.help))
	if cmd.name == "" {
		fmt.Fprint(w, "\nCommands:\n")
		for _, c := range commands() {
			fmt.Fprintf(w, "  %-10s%s\n", c.name, c.summary)
		}
	}
	if flagLines.Len() > 0 {
		fmt.Fprintf(w, "\nFlags:\n%s", flagLines.String())
	}
}
