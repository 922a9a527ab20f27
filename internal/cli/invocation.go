package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"github.com/isolint/isolint/internal/settings"
)

// An invocation is one run of a command.
type invocation struct {
	dir            string   // the working folder
	args           []string // what is left of the command line without the flags
	stdout, stderr io.Writer

	tags      string
	overrides settings.Overrides
	// focus names the one transaction that the command is about, if there is one.
	focus string
}

// notef tells the user something that is no part of the command's output.
func (inv *invocation) notef(format string, args ...any) {
	fmt.Fprintf(inv.stderr, "isolint: "+format+"\n", args...)
}

// shorten names the files in text from the working folder, if they lie below it.
func (inv *invocation) shorten(text string) string {
	if filepath.Dir(inv.dir) == inv.dir {
		return text
	}
	return strings.ReplaceAll(text, inv.dir+string(filepath.Separator), "")
}

// absolute returns the file that the user means by name.
func (inv *invocation) absolute(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(inv.dir, name)
}

// isTerminal reports whether w is a terminal that can move its cursor.
func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// wantsColor reports whether what is written to w may be coloured.
func wantsColor(w io.Writer) bool { return isTerminal(w) && os.Getenv("NO_COLOR") == "" }
