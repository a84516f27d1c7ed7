//go:build unix

package provider

import (
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"terraform-provider-netts/internal/sandbox"
)

// The two ways to aim a signal, as the sign of a process ID.
const toGroup, toProcess = -1, 1

func plainApply(w *workspace) *exec.Cmd {
	cli, _ := w.command("apply")
	return cli
}

// terminateApply starts an apply of four in a process group of its own, and sends SIGTERM
// when the first create is done and the other three are in flight. They stay so until release is closed.
func terminateApply(t *testing.T, release chan struct{}, aim int, apply func(*workspace) *exec.Cmd) (w *workspace, cli *exec.Cmd, abandoned chan struct{}) {
	t.Helper()
	w = newWorkspace(t, `request_timeout = "1h"`, fleet(4))
	var posts atomic.Int32
	inFlight, abandoned := make(chan struct{}), make(chan struct{}, 3)
	w.on(post, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		n := posts.Add(1)
		if n == 4 {
			close(inFlight)
		}
		if n > 1 {
			select {
			case <-release:
			case <-r.Context().Done():
				abandoned <- struct{}{}
			}
		}
		healthy(rw, r, netts)
	})
	cli = apply(w)
	cli.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, cli.Start())
	await(t, "three creates in flight", inFlight)
	must(t, syscall.Kill(aim*cli.Process.Pid, syscall.SIGTERM))
	time.Sleep(time.Second) // the CLI does not say when its stop has reached the provider
	return w, cli, abandoned
}

func TestSIGTERMLetsPostsBeSaved(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	w, cli, _ := terminateApply(t, release, toGroup, plainApply)
	close(release)
	t.Log("the apply ended with:", cli.Wait())
	w.tracks(4)
}

// A second signal would make the CLI exit at once, without the creates in flight.
func TestSIGTERMReachesTheSandboxsCommandOnce(t *testing.T) {
	each(t, map[string]int{"sent to the group": toGroup, "sent to the sandbox alone": toProcess}, func(t *testing.T, aim int) {
		release := make(chan struct{})
		w, cli, _ := terminateApply(t, release, aim, func(w *workspace) *exec.Cmd {
			cli := plainApply(w)
			cli.Path, cli.Args = providerPath, slices.Concat([]string{providerPath, "sandbox", "--", "env"}, w.env, cli.Args)
			return cli
		})
		close(release)
		t.Log("the apply ended with:", cli.Wait())
		contains(t, fmt.Sprint(cli.Stdout), "Interrupt received")
		w.tracks(4)
	})
}

func TestProviderEndsWithAKilledCLI(t *testing.T) {
	t.Parallel()
	_, cli, abandoned := terminateApply(t, nil, toGroup, plainApply)
	equal(t, "requests abandoned while the CLI lives", len(abandoned), 0)
	must(t, cli.Process.Kill())
	await(t, "the provider to end", abandoned)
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
