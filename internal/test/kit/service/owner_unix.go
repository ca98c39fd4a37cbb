//go:build unix

package service

import (
	"os"
	"os/exec"
	"syscall"
)

type owner = *syscall.Credential

func giveAway(path string) (owner, error) {
	const nobody = 65534
	if os.Geteuid() != 0 {
		return nil, nil
	}
	return &syscall.Credential{Uid: nobody, Gid: nobody}, os.Chown(path, nobody, nobody)
}

// detach keeps Ctrl-C from ending the command before it has cleaned up.
func detach(cmd *exec.Cmd, as owner) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: as}
}
