//go:build unix

package provider

import (
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// The two ways to aim a signal, as the sign of a process ID.
const toGroup, toProcess = -1, 1

func plainApply(w *Workspace) *exec.Cmd {
	cli, _ := w.Command("apply")
	return cli
}

// terminateApply starts an apply of four in a process group of its own, and sends SIGTERM when the
// first create is done and the other three are in flight. It returns once the provider has been
// told to stop.
func terminateApply(t *testing.T, aim int, apply func(*Workspace) *exec.Cmd) (*Workspace, *exec.Cmd, *HeldCreates) {
	t.Helper()
	w := NewWorkspace(t, `request_timeout = "1h"`, Fleet(4)+StopWitness)
	held := w.HoldCreates(1, 3)
	cli := apply(w)
	cli.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	Must(t, cli.Start())
	Await(t, "three creates in flight", held.InFlight)
	Must(t, syscall.Kill(aim*cli.Process.Pid, syscall.SIGTERM))
	Await(t, "the provider to stop", held.Stopped)
	return w, cli, held
}

func TestSIGTERMLetsPostsBeSaved(t *testing.T) {
	t.Parallel()
	w, cli, held := terminateApply(t, toGroup, plainApply)
	close(held.Release)
	t.Log("the apply ended with:", cli.Wait())
	w.Tracks(4)
}

// A second signal would make the CLI exit at once, without the creates in flight.
func TestSIGTERMReachesTheSandboxsCommandOnce(t *testing.T) {
	Each(t, map[string]int{"sent to the group": toGroup, "sent to the sandbox alone": toProcess}, func(t *testing.T, aim int) {
		w, cli, held := terminateApply(t, aim, func(w *Workspace) *exec.Cmd {
			cli := plainApply(w)
			cli.Path, cli.Args = ProviderPath, slices.Concat([]string{ProviderPath, "sandbox", "--", "env"}, w.Env, cli.Args)
			return cli
		})
		close(held.Release)
		t.Log("the apply ended with:", cli.Wait())
		Contains(t, fmt.Sprint(cli.Stdout), "Interrupt received")
		w.Tracks(4)
	})
}

func TestProviderEndsWithAKilledCLI(t *testing.T) {
	t.Parallel()
	_, cli, held := terminateApply(t, toGroup, plainApply)
	select {
	case <-held.Abandoned:
		t.Error("a create was abandoned while the CLI lives")
	default:
	}
	Must(t, cli.Process.Kill())
	Await(t, "the provider to end", held.Abandoned)
	t.Log("the apply ended with:", cli.Wait())
}

func TestDoctorCleansUpAfterCtrlC(t *testing.T) {
	NeedsCommands(t)
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{})
	reading := make(chan struct{})
	netts.On(Get, SubUsersGet(First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		close(reading)
		Hung(rw, r, netts)
	})))
	doctor := exec.CommandContext(t.Context(), ProviderPath, "doctor", "-create")
	doctor.Env = netts.Environment(netts.URL)
	Must(t, doctor.Start())
	Await(t, "the new key to be tried", reading)
	Must(t, doctor.Process.Signal(syscall.SIGINT))
	_ = doctor.Wait()
	Equal(t, "exit code", doctor.ProcessState.ExitCode(), 1)
	Equal(t, "DELETEs", netts.Count(Delete), 1)
	Equal(t, "SUB-users left", len(netts.SubUsers()), 0)
}
