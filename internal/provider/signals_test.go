//go:build unix

package provider

import (
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// The two ways to aim a signal, as the sign of a process ID.
const toGroup, toProcess = -1, 1

func plainApply(w *workspace) *exec.Cmd {
	cli, _ := w.command("apply")
	return cli
}

// terminateApply starts an apply of four in a process group of its own, and sends SIGTERM when the
// first create is done and the other three are in flight. It returns once the provider has been
// told to stop.
func terminateApply(t *testing.T, aim int, apply func(*workspace) *exec.Cmd) (*workspace, *exec.Cmd, *heldCreates) {
	t.Helper()
	w := newWorkspace(t, `request_timeout = "1h"`, fleet(4)+stopWitness)
	held := w.holdCreates(1, 3)
	cli := apply(w)
	cli.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, cli.Start())
	await(t, "three creates in flight", held.inFlight)
	must(t, syscall.Kill(aim*cli.Process.Pid, syscall.SIGTERM))
	await(t, "the provider to stop", held.stopped)
	return w, cli, held
}

func TestSIGTERMLetsPostsBeSaved(t *testing.T) {
	t.Parallel()
	w, cli, held := terminateApply(t, toGroup, plainApply)
	close(held.release)
	t.Log("the apply ended with:", cli.Wait())
	w.tracks(4)
}

// A second signal would make the CLI exit at once, without the creates in flight.
func TestSIGTERMReachesTheSandboxsCommandOnce(t *testing.T) {
	each(t, map[string]int{"sent to the group": toGroup, "sent to the sandbox alone": toProcess}, func(t *testing.T, aim int) {
		w, cli, held := terminateApply(t, aim, func(w *workspace) *exec.Cmd {
			cli := plainApply(w)
			cli.Path, cli.Args = providerPath, slices.Concat([]string{providerPath, "sandbox", "--", "env"}, w.env, cli.Args)
			return cli
		})
		close(held.release)
		t.Log("the apply ended with:", cli.Wait())
		contains(t, fmt.Sprint(cli.Stdout), "Interrupt received")
		w.tracks(4)
	})
}

func TestProviderEndsWithAKilledCLI(t *testing.T) {
	t.Parallel()
	_, cli, held := terminateApply(t, toGroup, plainApply)
	select {
	case <-held.abandoned:
		t.Error("a create was abandoned while the CLI lives")
	default:
	}
	must(t, cli.Process.Kill())
	await(t, "the provider to end", held.abandoned)
	t.Log("the apply ended with:", cli.Wait())
}

func TestDoctorCleansUpAfterCtrlC(t *testing.T) {
	t.Parallel()
	netts := newNetts(t, sandbox.Options{})
	reading := make(chan struct{})
	netts.on(get, subUsersGet(first(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		close(reading)
		hung(rw, r, netts)
	})))
	doctor := exec.CommandContext(t.Context(), providerPath, "doctor", "-create")
	doctor.Env = netts.Environment(netts.url)
	must(t, doctor.Start())
	await(t, "the new key to be tried", reading)
	must(t, doctor.Process.Signal(syscall.SIGINT))
	_ = doctor.Wait()
	equal(t, "exit code", doctor.ProcessState.ExitCode(), 1)
	equal(t, "DELETEs", netts.count(del), 1)
	equal(t, "SUB-users left", len(netts.SubUsers()), 0)
}
