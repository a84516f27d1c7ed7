//go:build linux

package recipes

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// container gives a process a PID namespace, in which it is process 1 and ignores each signal that
// it does not handle. A user who may not make one can often do so inside a user namespace.
func container(w *workspace) *syscall.SysProcAttr {
	w.TB.Helper()
	privileged := &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID}
	rootless := &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWPID | syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getuid(), HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getgid(), HostID: os.Getgid(), Size: 1}},
	}
	for _, attributes := range []*syscall.SysProcAttr{privileged, rootless} {
		probe := w.Sh("-c", "test $$ = 1")
		probe.SysProcAttr = attributes
		if probe.Run() == nil {
			return attributes
		}
	}
	w.TB.Skip("this user may make no PID namespace, not even in a user namespace")
	return nil
}

func TestCancelledApplySavesEveryKey(t *testing.T) {
	type cancel struct {
		start  func(*workspace) *exec.Cmd
		signal syscall.Signal
		// toGroup is true of a terminal. A runner signals only the first process.
		toGroup bool
	}
	workflowStep := func(w *workspace) *exec.Cmd { return w.Sh("-c", w.workflowStep("apply")) }
	Each(t, map[string]cancel{
		"GitHub Actions": {signal: syscall.SIGINT, start: workflowStep},
		"docker stop": {signal: syscall.SIGTERM, start: func(w *workspace) *exec.Cmd {
			job := workflowStep(w)
			job.SysProcAttr = container(w)
			return job
		}},
		"Ctrl-C through tee": {signal: syscall.SIGINT, toGroup: true, start: func(w *workspace) *exec.Cmd {
			job := w.Sh("-c", "trap : INT; terraform apply -auto-approve 2>&1 | tee -i log")
			job.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			return job
		}},
	}, func(t *testing.T, c cancel) {
		w := newFleet(t).with("TF_VAR_watch=false")
		backend := w.useBackend()
		w.setCustomers("a = {}, b = {}, c = {}, d = {}")
		w.WriteFile("witness.tf", StopWitness)
		w.WriteFile("slow_override.tf", `provider "netts" { request_timeout = "1h" }`)
		w.OK("init")

		held := w.HoldCreates(1, 3)
		job := c.start(w)
		Must(t, job.Start())
		Await(t, "creates in flight", held.InFlight)
		pid := job.Process.Pid
		if c.toGroup {
			pid = -pid
		}
		Must(t, syscall.Kill(pid, c.signal))
		Await(t, "the provider to stop", held.Stopped)
		close(held.Release)
		t.Log("the job ended with:", job.Wait())
		w.Tracks(4)
		Equal(t, "the lock is held", backend.locked(), false)
	})
}
