//go:build unix

package postgres

import (
	"os/exec"
	"syscall"
)

// confine runs cmd as the given account, if any, and in a process group of its
// own: Ctrl-C then reaches only us, and we stop it with all its children.
func confine(cmd *exec.Cmd, as *account) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if as != nil {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: as.uid, Gid: as.gid}
	}
	dieWithParent(cmd.SysProcAttr)
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
