//go:build linux

package recipes

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
)

// pipeline is the repository with a remote backend, in a folder that keeps each job's files for the
// next.
type pipeline struct {
	*workspace
	t *testing.T
	// backend has the state, unless it is nil.
	backend *backend
	// interpreter is the shell that runs job.sh.
	interpreter string
}

func newPipeline(t *testing.T) *pipeline {
	t.Helper()
	p := newLocalPipeline(t)
	p.useBackend()
	return p
}

// useBackend gives the pipeline a new, empty one.
func (p *pipeline) useBackend() {
	p.t.Helper()
	p.backend = newBackend(p.t)
	p.RemoteState = p.backend.saved
	p.WriteFile("backend.tf", p.backend.config())
}

// newLocalPipeline has local state, which Terraform saves after every step.
func newLocalPipeline(t *testing.T) *pipeline {
	t.Helper()
	return &pipeline{workspace: repository(t), t: t, interpreter: "sh"}
}

// checkout is the same pipeline in a new folder.
func (p *pipeline) checkout() *pipeline {
	p.t.Helper()
	other := *p
	other.workspace = p.newCopy()
	other.WriteFile("backend.tf", p.backend.config())
	return &other
}

// withVariables is the same pipeline with more variables.
func (p *pipeline) withVariables(env ...string) *pipeline {
	other := *p
	other.workspace = p.with(env...)
	return &other
}

// deploy takes the customers through a plan job and an apply job that both succeed.
func (p *pipeline) deploy(customers ...string) {
	p.t.Helper()
	p.setCustomers(customers...)
	p.runPipeline()
}

// runPipeline is a run of the pipeline that succeeds, and gives the output of both jobs.
func (p *pipeline) runPipeline() string {
	p.t.Helper()
	return p.runJob("plan", 0) + p.runJob("apply", 0)
}

// failedRun runs a pipeline whose apply fails, and gives the output of that.
func (p *pipeline) failedRun() string {
	p.t.Helper()
	p.runJob("plan", 0)
	return p.runJob("apply", 1)
}

// job is one step of a runner. Its first process is the shell.
type job struct {
	*pipeline
	cmd   *exec.Cmd
	out   bytes.Buffer
	ended chan struct{}
}

// start runs a job in a process group of its own. In a container, its shell is process 1, which
// ignores each signal that it does not handle.
func (p *pipeline) start(name string, inContainer bool) *job {
	p.t.Helper()
	if _, err := exec.LookPath(p.interpreter); err != nil {
		p.t.Skip(err)
	}
	j := &job{pipeline: p, ended: make(chan struct{})}
	j.cmd = p.Sh("-c", `umask 022; exec "$0" job.sh $1`, p.interpreter, name)
	j.cmd.Stdout = &j.out
	j.cmd.Stderr = &j.out
	j.cmd.WaitDelay = time.Second // an orphan may keep the pipe open
	j.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if inContainer {
		j.cmd.SysProcAttr = p.container()
	}

	Must(p.t, j.cmd.Start())
	go func() {
		_ = j.cmd.Wait() // the exit code tells
		j.kill()         // a runner leaves nothing of a job behind
		close(j.ended)
	}()
	return j
}

// container gives a process a PID namespace. A user who may not make one can often do so inside a
// user namespace.
func (p *pipeline) container() *syscall.SysProcAttr {
	p.t.Helper()
	privileged := &syscall.SysProcAttr{Setpgid: true, Cloneflags: syscall.CLONE_NEWPID}
	rootless := &syscall.SysProcAttr{
		Setpgid:     true,
		Cloneflags:  syscall.CLONE_NEWPID | syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getuid(), HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getgid(), HostID: os.Getgid(), Size: 1}},
	}
	for _, attributes := range []*syscall.SysProcAttr{privileged, rootless} {
		probe := p.Sh("-c", "test $$ = 1")
		probe.SysProcAttr = attributes
		if probe.Run() == nil {
			return attributes
		}
	}
	p.t.Skip("this user may make no PID namespace, not even in a user namespace")
	return nil
}

func (j *job) kill() { _ = syscall.Kill(-j.cmd.Process.Pid, syscall.SIGKILL) }

// wait gives the job's exit code and output.
func (j *job) wait() (int, string) {
	j.t.Helper()
	<-j.ended
	Lacks(j.t, j.out.String(), j.AllKeys()...)
	return j.cmd.ProcessState.ExitCode(), j.out.String()
}

// runJob runs a job to its end, and checks its exit code.
func (p *pipeline) runJob(name string, wantCode int) string {
	p.t.Helper()
	code, out := p.start(name, false).wait()
	if code != wantCode {
		p.t.Fatalf("the %s job: exit code %d, want %d:\n%s", name, code, wantCode, out)
	}
	return out
}

// runner is how a CI system cancels a job: a signal to its first process alone, and after a grace
// period a kill of all its processes.
type runner struct {
	signal      syscall.Signal
	inContainer bool
}

// gracePeriod is 7.5 to 10 seconds on a real runner. It is longer here so that a busy machine fails
// no test. Netts holds its answers until the provider has heard, so a deaf job gains nothing.
const gracePeriod = 45 * time.Second

var (
	githubActions = runner{signal: syscall.SIGINT}
	dockerStop    = runner{signal: syscall.SIGTERM, inContainer: true}
)

func (r runner) cancel(j *job) {
	j.t.Helper()
	Must(j.t, j.cmd.Process.Signal(r.signal))
	go func() {
		select {
		case <-j.ended:
		case <-time.After(gracePeriod):
			j.kill()
		}
	}()
}

// cancelApplyOfForty cancels an apply when ten creates are done, and the rest are in flight.
func (p *pipeline) cancelApplyOfForty(r runner) {
	p.t.Helper()
	p.setCustomers(numberedNames(40)...)
	p.WriteFile("witness.tf", StopWitness)
	p.WriteFile("slow_override.tf", `provider "netts" {
		  request_timeout = "1h"
		  parent_user_id  = null # its check would be taken for the witness
		}`)
	p.runJob("plan", 0)

	held := p.HoldCreates(10, int32(30-len(p.SubUsers())))
	roomy := p.withVariables("TF_CLI_ARGS_apply=-parallelism=50") // or the witness might never start
	apply := roomy.start("apply", r.inContainer)
	Await(p.t, "creates in flight", held.InFlight)
	r.cancel(apply)
	Await(p.t, "the provider to stop or be killed", held.Stopped)
	close(held.Release)

	code, _ := apply.wait()
	Equal(p.t, "exit code", code, 1)
	Must(p.t, os.Remove(filepath.Join(p.Dir, "witness.tf")))
}

// forceUnlock frees the lock that a job's error names.
func (p *pipeline) forceUnlock(out string) {
	p.t.Helper()
	id := Advised(p.t, out, `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
	p.OK("force-unlock", "-force", id)
}
