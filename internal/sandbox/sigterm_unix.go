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
	hasWitness := err == nil
	stop = func() {
		if hasWitness {
			_ = input.Close()
			_ = witness.Wait() // its ProcessState tells how it ended
		}
	}

	cmd.Cancel = func() error {
		time.Sleep(100 * time.Millisecond) // some runners signal one process after another
		stop()
		witnessWasSignalled := hasWitness && !witness.ProcessState.Exited()
		group, _ := syscall.Getpgid(cmd.Process.Pid)
		inOurGroup := group == syscall.Getpgrp()
		if witnessWasSignalled && inOurGroup {
			return nil
		}
		return cmd.Process.Signal(syscall.SIGTERM)
	}
	return stop
}
