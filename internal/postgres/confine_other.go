//go:build !unix

package postgres

import (
	"errors"
	"os/exec"
)

// confine makes cmd fail: a private socket needs a Unix system.
func confine(cmd *exec.Cmd, _ *account) {
	cmd.Err = errors.New("a throwaway server needs a Unix system: name a server with -dsn")
}
