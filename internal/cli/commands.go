package cli

import (
	"context"
	"flag"
)

// A command is one of isolint's subcommands. Each has a file of its own.
type command struct {
	name      string
	arguments string // what follows the flags: "NAME PACKAGES"
	summary   string // one line, for the list of commands
	help      string // the paragraphs of "isolint help NAME"
	// checks gives the command the flags that invocation.check obeys: -tags and
	// those that override the settings.
	checks bool
	// define registers the command's own flags, and returns what to do once
	// they have been parsed.
	define func(flags *flag.FlagSet) action
}

// An action does a command's work. Its error decides the exit status:
// errFindings gives 3, one from usagef 2, and any other 1.
type action func(ctx context.Context, inv *invocation) error

// commands returns the subcommands in the order of the help.
func commands() []command {
	return []command{
		reportCommand(),
		explainCommand(),
		allocateCommand(),
		replayCommand(),
		baselineCommand(),
		exportCommand(),
		versionCommand(),
		helpCommand(),
	}
}

func findCommand(name string) (command, bool) {
	for _, c := range commands() {
		if c.name == name {
			return c, true
		}
	}
	return command{}, false
}
