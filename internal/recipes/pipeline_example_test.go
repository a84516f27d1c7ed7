//go:build linux

package recipes

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// installZip leaves the pipeline with an empty home and no CLI configuration, and puts a zip of the
// provider where the guide does.
func (p *pipeline) installZip() {
	p.t.Helper()
	NeedsCommands(p.t)
	folder := "terraform.d/plugins/terraform.local/netts/netts"
	Must(p.t, os.MkdirAll(filepath.Join(p.Dir, folder), 0o700))
	name := fmt.Sprintf("terraform-provider-netts_%s_%s_%s.zip", Version, runtime.GOOS, runtime.GOARCH)
	file, err := os.Create(filepath.Join(p.Dir, folder, name))
	Must(p.t, err)
	defer file.Close()

	archive := zip.NewWriter(file)
	header := &zip.FileHeader{Name: "terraform-provider-netts_v" + Version}
	header.SetMode(0o755)
	entry, err := archive.CreateHeader(header)
	Must(p.t, err)
	binary, err := os.ReadFile(ProviderPath)
	Must(p.t, err)
	_, err = entry.Write(binary)
	Must(p.t, err)
	Must(p.t, archive.Close())

	// A CLI that missed the zip would ask a registry. The proxy, which is nobody, keeps that here.
	p.workspace = p.with("HOME="+p.t.TempDir(), "TF_CLI_CONFIG_FILE=", "XDG_CONFIG_HOME=", "XDG_DATA_HOME=",
		"HTTPS_PROXY=http://127.0.0.1:1")
}

func TestPipelineFromAnEmptyHome(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.installZip()
	p.setCustomers(numberedNames(2)...)
	p.runJob("plan", 0)
	Equal(t, "POSTs of a plan", p.Count(Post), 0)
	p.OwnerOnly("netts.tfplan")
	p.runJob("apply", 0)
	p.runJob("drift", 0)

	p.cancelApplyOfForty(githubActions)
	p.Tracks(40)

	p.setCustomers(numberedNames(42)...)
	Contains(t, p.failSave(), "errored.tfstate")
	p.backend.setDown(false)
	p.forceUnlock(p.runJob("save", 1))
	p.runJob("save", 0)
	p.Tracks(42)
	p.runJob("drift", 0)

	p.DeleteOutside(FirstID)
	Contains(t, p.runJob("drift", 2), `"refused, so`)
	p.runJob("destroy", 64)
	Contains(t, p.runJob("save", 1), "no errored.tfstate")
	Equal(t, "POSTs and DELETEs", p.Count(Post)+p.Count(Delete), 42)
}

func TestJobsNeedOnlyTheSavedPlanOfEachOther(t *testing.T) {
	t.Parallel()
	planner := newPipeline(t)
	planner.setCustomers("shop")
	planner.runJob("plan", 0)
	applier := planner.checkout()
	for _, name := range []string{".terraform.lock.hcl", "netts.tfplan"} {
		applier.WriteFile(name, planner.ReadFile(name))
	}
	applier.runJob("apply", 0)
	applier.Tracks(1)
}

type shellAndRunner struct {
	shell  string
	runner runner
}

func underEachShell(runners map[string]runner) map[string]shellAndRunner {
	cases := map[string]shellAndRunner{}
	for name, r := range runners {
		for _, shell := range []string{"dash", "bash"} {
			cases[name+", "+shell] = shellAndRunner{shell: shell, runner: r}
		}
	}
	return cases
}

func TestCancelledJobSavesEveryKey(t *testing.T) {
	runners := map[string]runner{"GitHub Actions": githubActions, "docker stop": dockerStop}
	Each(t, underEachShell(runners), func(t *testing.T, c shellAndRunner) {
		p := newPipeline(t)
		p.interpreter = c.shell
		p.cancelApplyOfForty(c.runner)
		p.Tracks(40)
		Equal(t, "the lock is held", p.backend.locked(), false)
	})
}

func TestJobThatIsCancelledDuringInitAppliesNothing(t *testing.T) {
	runners := map[string]runner{"GitHub Actions": githubActions, "docker stop": dockerStop, "kill": {signal: syscall.SIGTERM}}
	Each(t, underEachShell(runners), func(t *testing.T, c shellAndRunner) {
		p := newPipeline(t)
		p.interpreter = c.shell
		p.setCustomers("shop")
		p.runJob("plan", 0)

		inInit := make(chan struct{})
		cancelled := make(chan struct{})
		holdInit := sync.OnceFunc(func() {
			close(inInit)
			<-cancelled
		})
		p.backend.change(func(b *backend) { b.onRequest = func(string) { holdInit() } })
		apply := p.start("apply", c.runner.inContainer)
		Await(t, "init to read state", inInit)
		c.runner.cancel(apply)
		close(cancelled)

		code, _ := apply.wait()
		Equal(t, "exit code", code, 128+int(c.runner.signal))
		Equal(t, "POSTs", p.Count(Post), 0)
	})
}

func TestJobsWaitForTheLock(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers("shop")
	for _, name := range []string{"plan", "apply", "drift"} {
		// Another job holds the lock until this one has asked for it twice.
		asked := 0
		p.backend.change(func(b *backend) {
			b.lock = []byte(`{"ID": "another-job"}`)
			b.onRequest = func(method string) {
				b.change(func(b *backend) {
					if method == "LOCK" {
						asked++
					}
					if method == "LOCK" && asked == 2 {
						b.lock = nil
					}
				})
			}
		})
		p.runJob(name, 0)
	}
	p.Tracks(1)
}

func TestFailedPlanLeavesNoOlderOneToApply(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers("shop")
	p.runJob("plan", 0)
	p.WriteFile("terraform.tfvars", "customers = 7")
	p.runJob("plan", 1)
	p.runJob("apply", 1)
	Equal(t, "POSTs", p.Count(Post), 0)
}

// Ctrl-C at a terminal goes to each process of a pipe.
func TestCtrlCThroughTeeSavesEveryKey(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers(numberedNames(4)...)
	p.WriteFile("witness.tf", StopWitness)
	p.runJob("plan", 0)
	tee := Advised(t, Page(t, "guides/rare-cases.md"), `tee -\w`)
	p.WriteFile("real.sh", p.ReadFile("job.sh"))
	p.WriteFile("job.sh", "trap : INT; sh real.sh apply 2>&1 | "+tee+" log")

	held := p.HoldCreates(1, 3)
	p.workspace = p.with("TF_CLI_ARGS_apply=-parallelism=10") // or the witness might never start
	apply := p.start("apply", false)
	Await(t, "creates in flight", held.InFlight)
	Must(t, syscall.Kill(-apply.cmd.Process.Pid, syscall.SIGINT))
	Await(t, "the provider to stop", held.Stopped)
	close(held.Release)
	apply.wait()
	p.Tracks(4)
}

func TestJobWithCRLFFailsAndSaysWhy(t *testing.T) {
	Each(t, map[string]string{"dash": "dash", "bash": "bash"}, func(t *testing.T, shell string) {
		p := newLocalPipeline(t)
		p.interpreter = shell
		for _, name := range []string{"review.sh", "job.sh"} {
			p.WriteFile(name, strings.ReplaceAll(p.ReadFile(name), "\n", "\r\n"))
			Contains(t, p.runJob("drift", 1), name+" has CRLF line ends")
		}
	})
}

func TestEmptyVariablesCountAsUnset(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables("TF_VAR_import_keys=", "TF_VAR_import_ids=", "TF_VAR_verified_by_hand=", "TF_VAR_watch=",
		"TF_VAR_low_balance_trx=", "TF_VAR_recreate_missing_subusers=", "TF_VAR_retire_first=", "TF_VAR_netts_account=", "NETTS_CLI=", "NETTS_FLEET=")
	p.deploy("shop")
	p.runJob("drift", 0)

	// Taken for unset, it would unseal every key.
	p.withVariables("TF_VAR_seal_key_to=").runJob("plan", 1)
}

func TestVariableChoosesTheCLI(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.setCustomers("shop")
	calls := filepath.Join(p.Dir, "calls")
	p.WriteFile("tofu", fmt.Sprintf("#!/bin/sh\necho $1 >>%q\nexec terraform \"$@\"", calls))
	p.Shell(`chmod +x tofu && export PATH=$PWD:$PATH ` + Advised(t, Page(t, "guides/fleets.md"), `NETTS_CLI=\w+`) + `
		sh job.sh plan && sh guard.sh`)
	Equal(t, "its commands", OneLine(p.ReadFile("calls")), "init state plan init apply output plan")
	Contains(t, p.withVariables("NETTS_CLI=tofo").runJob("plan", 1), "tofo is not on PATH")
}

func TestGitKeepsSecretsOutAndScriptsRunnable(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.installZip()
	p.deploy("shop")
	p.Shell("touch errored.tfstate saved.tfstate.a1 replaced.tfstate.a1 ci.key keys.json")
	p.Shell("mkdir environments && touch environments/staging.tfvars secrets.auto.tfvars")
	p.Shell(`export GIT_CONFIG_GLOBAL=/dev/null
		git init -q && printf '%s\n' '*_override.tf' '*.tfvars' >.git/info/exclude && git add -A && git -c core.autocrlf=true checkout-index -a --prefix=windows/`)
	committed := p.Shell("git ls-files")
	Contains(t, committed, ".terraform.lock.hcl", "terraform.tfvars", "staging.tfvars", ".zip", "retire_override.tf", ".github/workflows/netts.yml")
	Lacks(t, committed, "tfstate", "tfplan", ".key", "keys.json", ".terraform/", "secrets")
	Equal(t, "scripts with a CR", p.Shell(`grep -l "$(printf '\r')" windows/*.sh || true`), "")
	Equal(t, "another file has a CR", strings.Contains(p.ReadFile("windows/main.tf"), "\r"), true)
}

func TestExamplesOwnTestsLeaveProductionAlone(t *testing.T) {
	Each(t, map[string]string{"terraform test": "terraform test", "guard.sh": "sh -e guard.sh"}, func(t *testing.T, command string) {
		p := newPipeline(t)
		p.WriteFile("main.tf", p.ReadFile("main.tf")+p.ReadFile("backend.tf"))
		p.WriteFile("backend.tf", "")
		p.deploy("exchange", "trial")
		ci := NewHolder(t)
		p.WriteFile("production.auto.tfvars", SealedTo(ci)+`
			low_balance_trx = 100
			watch           = false
			retire_first    = true
			import_ids      = { wallet = 1234 }`)
		before := string(p.backend.saved())
		for _, script := range []string{"store.sh", "portal.sh"} {
			p.WriteFile(script, fmt.Sprintf("touch %q", filepath.Join(p.Dir, "called")))
		}

		p.Shell(command)
		Equal(t, "state is as it was", string(p.backend.saved()) == before, true)
		Equal(t, "the store or the portal was called", p.exists("called"), false)
		Equal(t, "it made SUB-users of its own", p.Count(Post) > 2, true)
		p.Tracks(2)
	})
}

func TestGuardScriptEndsBySayingThatTheGuardHeld(t *testing.T) {
	t.Parallel()
	out := lines(repository(t).Script("guard.sh"))
	Contains(t, out[len(out)-1], "The guard held")
}

// Another account of the sandbox stands in for a real one.
func TestExamplesOwnTestsCreateNothingOutsideTheSandbox(t *testing.T) {
	t.Parallel()
	w := repository(t)
	w = w.with("NETTS_API_KEY="+w.CreateOutside().Key, "NETTS_SANDBOX=")
	w.OK("init")
	Contains(t, w.Fails("test"), "is not that of parent_user_id")
	out, err := w.Sh("guard.sh").CombinedOutput()
	Equal(t, "guard.sh fails", err != nil, true)
	Contains(t, string(out), "sandbox -- sh guard.sh")
	Equal(t, "POSTs", w.Count(Post), 0)
}

// No test runs GitHub Actions, so these two read the workflow.
func TestWorkflowQueuesDriftApartFromApplies(t *testing.T) {
	t.Parallel()
	workflow := repository(t).ReadFile(".github/workflows/netts.yml")
	Contains(t, workflow, "group: netts-${{ github.event_name == 'schedule' && 'drift' || 'apply' }}", "cancel-in-progress: false")
}

func TestWorkflowInstallsATestedTerraformThatDropsNoSubUser(t *testing.T) {
	t.Parallel()
	Contains(t, repository(t).ReadFile(".github/workflows/netts.yml"), "terraform_version: 1.14.9") // .ci/run goes by this
}
