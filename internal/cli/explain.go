package cli

import (
	"context"
	"flag"
	"fmt"
	"strings"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/settings"
)

func explainCommand() command {
	var categories strings.Builder
	for _, c := range finding.Categories() {
		fmt.Fprintf(&categories, "\n\t%s", c)
	}
	return command{
		name:      "explain",
		arguments: "NAME PACKAGES | CATEGORY",
		summary:   "show how a transaction can go wrong or why it is safe, or describe a category",
		help: `
Explain shows one transaction: its statements, each way in which it can go wrong
as a timeline with its repairs, and what protects its other reads. NAME is the
function's, with or without its package and receiver.

Given only a category of findings, it describes that, with an example:
` + categories.String(),
		checks: true,
		define: func(*flag.FlagSet) action { return explain },
	}
}

func explain(ctx context.Context, inv *invocation) error {
	if len(inv.args) == 0 {
		return usagef("name a transaction and its packages, or a category")
	}
	name := inv.args[0]
	if category, ok := finding.ParseCategory(name); ok && (len(inv.args) == 1 || strings.Contains(name, "-")) {
		return report.Category(inv.stdout, category)
	}
	if len(inv.args) == 1 {
		return usagef("%s is not a category; to explain a transaction, name its packages too: isolint explain NAME ./...", name)
	}
	inv.focus = name
	// Whoever asks about a function wants to hear of it, directive or not.
	j, err := inv.check(ctx, inv.args[1:], func(s *settings.Settings) { s.All, s.ShowHidden = true, true })
	if err != nil {
		return err
	}
	return j.report().Explain(inv.stdout, name)
}
