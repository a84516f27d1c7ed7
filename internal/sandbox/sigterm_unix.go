//go:build unix

package sandbox

import (
	"os/exec"
	"syscall"
	"time"
)

// passOnSIGTERM has a cancelled cmd get SIGTERM, unless it has had that already.
//
// A runner may signal the sandbox alone or the whole job, and a signal does not say which.
// So an idle shell stands beside the command: if the signal has ended it, the command got one too.
func passOnSIGTERM(cmd *exec.Cmd) (stop func()) {
	witness := exec.Command("sh", "-c", `trap "" INT; read line`) //nolint:noctx // it ends with its input
	input, err := witness.StdinPipe()
	if err == nil {
		err = witness.Start()
	}
	stop = func() {
		if err == nil {
			_, _ = input.Close(), witness.Wait()
		}
	}
	cmd.Cancel = func() error {
		time.Sleep(100 * time.Millisecond) // some runners signal one process after another
		stop()
		group, _ := syscall.Getpgid(cmd.Process.Pid)
		if err == nil && !witness.ProcessState.Exited() && group == syscall.Getpgrp() {
			return nil
		}
		return cmd.Process.Signal(syscall.SIGTERM)
	}
	return stop
}
