//go:build linux

package provider

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// installZip leaves the pipeline with an empty home and no CLI configuration, and puts a zip of the
// provider where the guide says.
func (p *pipeline) installZip() {
	p.t.Helper()
	folder := advised(p.t, page(p.t, "guides/pipeline.md"), `terraform\.d/plugins/terraform\.local/[\w/]+`)
	must(p.t, os.MkdirAll(filepath.Join(p.dir, folder), 0o700))
	name := fmt.Sprintf("terraform-provider-netts_%s_%s_%s.zip", testVersion, runtime.GOOS, runtime.GOARCH)
	file, err := os.Create(filepath.Join(p.dir, folder, name))
	must(p.t, err)
	defer file.Close()

	archive := zip.NewWriter(file)
	header := &zip.FileHeader{Name: "terraform-provider-netts_v" + testVersion}
	header.SetMode(0o755)
	entry, err := archive.CreateHeader(header)
	must(p.t, err)
	binary, err := os.ReadFile(providerPath)
	must(p.t, err)
	_, err = entry.Write(binary)
	must(p.t, err)
	must(p.t, archive.Close())

	// A CLI that missed the zip would ask a registry. The proxy, which is nobody, keeps that here.
	p.workspace = p.with("HOME="+p.t.TempDir(), "TF_CLI_CONFIG_FILE=", "XDG_CONFIG_HOME=", "XDG_DATA_HOME=",
		"HTTPS_PROXY=http://127.0.0.1:1")
}

// deploy takes the customers through a plan job and an apply job that both succeed.
func (p *pipeline) deploy(customers ...string) {
	p.t.Helper()
	p.setCustomers(customers...)
	p.runJob("plan", 0)
	p.runJob("apply", 0)
}

// failSave has the backend go down under an apply, and gives that job's output.
func (p *pipeline) failSave() string {
	p.t.Helper()
	p.runJob("plan", 0)
	p.backend.setDown(true)
	out := p.runJob("apply", 1)
	p.ownerOnly("errored.tfstate")
	return out
}

func TestPipelineFromAnEmptyHome(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.installZip()
	p.setCustomers(numberedNames(2)...)
	p.runJob("plan", 0)
	equal(t, "POSTs of a plan", p.count(post), 0)
	p.ownerOnly("netts.tfplan")
	p.runJob("apply", 0)
	p.runJob("drift", 0)

	p.cancelApplyOfForty(githubActions)
	p.tracks(40)

	p.setCustomers(numberedNames(42)...)
	contains(t, p.failSave(), "errored.tfstate")
	p.backend.setDown(false)
	p.forceUnlock(p.runJob("save", 1))
	p.runJob("save", 0)
	p.tracks(42)
	p.runJob("drift", 0)

	p.deleteOutside(firstID)
	contains(t, p.runJob("drift", 2), `"refused"`)
	p.runJob("destroy", 64)
	contains(t, p.runJob("save", 1), "no errored.tfstate")
	equal(t, "POSTs and DELETEs", p.count(post)+p.count(del), 42)
}

func TestJobsNeedOnlyTheSavedPlanOfEachOther(t *testing.T) {
	t.Parallel()
	planner := newPipeline(t)
	planner.setCustomers("shop")
	planner.runJob("plan", 0)
	applier := planner.checkout()
	for _, name := range []string{".terraform.lock.hcl", "netts.tfplan"} {
		applier.writeFile(name, planner.readFile(name))
	}
	applier.runJob("apply", 0)
	applier.tracks(1)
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
	each(t, underEachShell(runners), func(t *testing.T, c shellAndRunner) {
		p := newPipeline(t)
		p.interpreter = c.shell
		p.cancelApplyOfForty(c.runner)
		p.tracks(40)
		equal(t, "the lock is held", p.backend.locked(), false)
	})
}

func TestJobThatIsCancelledDuringInitAppliesNothing(t *testing.T) {
	runners := map[string]runner{"GitHub Actions": githubActions, "docker stop": dockerStop, "kill": {signal: syscall.SIGTERM}}
	each(t, underEachShell(runners), func(t *testing.T, c shellAndRunner) {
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
		await(t, "init to read state", inInit)
		c.runner.cancel(apply)
		close(cancelled)

		code, _ := apply.wait()
		equal(t, "exit code", code, 128+int(c.runner.signal))
		equal(t, "POSTs", p.count(post), 0)
	})
}

func TestNoJobRunsOverAnUnsavedState(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.failSave()
	unsaved := p.readFile("errored.tfstate")
	p.backend.change(func(b *backend) { b.lock = nil }) // as a lock with a lease does

	for _, down := range []bool{true, false} {
		p.backend.setDown(down)
		for _, name := range []string{"apply", "plan", "drift"} {
			contains(t, p.runJob(name, 1), "errored.tfstate", "sh job.sh save")
		}
	}
	equal(t, "POSTs", p.count(post), 2)
	equal(t, "errored.tfstate is as it was", p.readFile("errored.tfstate") == unsaved, true)
	p.runJob("save", 0)
	p.tracks(2)
	p.runJob("drift", 0)
}

func TestOldUnsavedStateLosesNoNewerKey(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.failSave()
	p.backend.change(func(b *backend) {
		b.down = false
		b.lock = nil
	})
	// Each failed save raises the serial, which is all that a push checks.
	p.shell(`sed -i 's/"serial": *[0-9]*/"serial": 99/' errored.tfstate`)

	elsewhere := p.checkout()
	elsewhere.deploy("exchange", "shop")
	newer := p.SubUsers()[2]
	p.fund(newer.ID, "500")
	saved := string(p.backend.saved())

	p.runJob("apply", 1)
	equal(t, "state is as it was", string(p.backend.saved()) == saved, true)

	contains(t, p.runJob("save", 1), fmt.Sprint("lacks SUB-user ", newer.ID))
	equal(t, "state after the save job", string(p.backend.saved()) == saved, true)

	// The guide's steps keep the newer state, and take the file's SUB-user in beside it.
	p.shell("mv errored.tfstate kept.tfstate")
	older := p.SubUsers()[1]
	key := p.shell(fmt.Sprintf("terraform-provider-netts key %d <kept.tfstate", older.ID))
	p.offerKeys(sandbox.Account{ID: older.ID, Key: strings.TrimSpace(key)})
	p.setCustomers("exchange", "shop", "shop_old")
	p.ok("import", `netts_subuser.customer["shop_old"]`, fmt.Sprint(older.ID))
	p.runJob("plan", 0)
	p.runJob("apply", 0)
	p.tracks(3)
	contains(t, p.ok("output", "customer_ids"), fmt.Sprintf(`"shop" = %d`, newer.ID))
}

func TestSaveKeepsTheStateThatItReplaces(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange")
	deleted := p.SubUsers()[0]
	p.setCustomers("shop")
	p.failSave()
	p.backend.setDown(false)
	p.forceUnlock(p.fails("plan"))

	out := p.shell("umask 022; " + advised(t, p.runJob("save", 1), `sh job\.sh save \d+`))
	p.tracks(1)
	copied := advised(t, out, `replaced\.tfstate\.\w+`)
	p.ownerOnly(copied)
	key := p.shell(fmt.Sprintf("terraform-provider-netts key %d <%s", deleted.ID, copied))
	equal(t, "the key in the copy", key, deleted.Key+"\n")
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
	p.tracks(1)
}

func TestFailedPlanLeavesNoOlderOneToApply(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers("shop")
	p.runJob("plan", 0)
	p.writeFile("terraform.tfvars", "customers = 7")
	p.runJob("plan", 1)
	p.runJob("apply", 1)
	equal(t, "POSTs", p.count(post), 0)
}

func TestEncryptedUnsavedStateIsRescued(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	if !p.isOpenTofu() {
		t.Skip("this CLI has no state encryption")
	}
	p.installZip()
	const encryption = `
		variable "passphrase" {}
		terraform {
		  encryption {
		    key_provider "pbkdf2" "a" { passphrase = var.passphrase }
		    method "aes_gcm" "a" { keys = key_provider.pbkdf2.a }
		    state { method = method.aes_gcm.a }
		  }
		}`
	p.workspace = p.with("TF_VAR_passphrase=long enough for a test")
	p.writeFile("encryption.tf", encryption)
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.failSave()
	p.backend.setDown(false)
	p.forceUnlock(p.shell("terraform plan 2>&1 || true"))
	contains(t, p.runJob("save", 1), "is encrypted")

	must(t, os.Mkdir(filepath.Join(p.dir, "rescue"), 0o700))
	p.writeFile("rescue/main.tf", encryption)
	recipe := codeAfter(t, "guides/pipeline.md", "### Under OpenTofu's state encryption")
	p.shell(strings.ReplaceAll(recipe, "tofu ", "terraform "))
	shop := p.SubUsers()[1]
	equal(t, "the key", p.shell(fmt.Sprint("terraform state pull | terraform-provider-netts key ", shop.ID)), shop.Key+"\n")
	lacks(t, string(p.backend.saved()), shop.Key)
	p.runJob("drift", 0)
}

// Ctrl-C at a terminal goes to each process of a pipe.
func TestCtrlCThroughTeeSavesEveryKey(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers(numberedNames(4)...)
	p.writeFile("witness.tf", stopWitness)
	p.runJob("plan", 0)
	tee := advised(t, page(t, "guides/pipeline.md"), `tee -\w`)
	p.writeFile("real.sh", p.readFile("job.sh"))
	p.writeFile("job.sh", "trap : INT; sh real.sh apply 2>&1 | "+tee+" log")

	held := p.holdCreates(1, 3)
	apply := p.start("apply", false)
	await(t, "creates in flight", held.inFlight)
	must(t, syscall.Kill(-apply.cmd.Process.Pid, syscall.SIGINT))
	await(t, "the provider to stop", held.stopped)
	close(held.release)
	apply.wait()
	p.tracks(4)
}

func TestKilledApplyPublishesNoAddressWithoutItsKey(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	customers := numberedNames(3)
	p.setCustomers(customers...)
	p.addRecipes(t)
	// The whole job is killed at the worst moment: just as the first address is published.
	p.writeFile("publish_override.tf", `resource "terraform_data" "published" {
		  provisioner "local-exec" { command = "ln -s ${self.input} ${each.key}.address; kill -KILL 0" }
		}`)
	p.runJob("plan", 0)
	p.runJob("apply", -1)

	published, err := filepath.Glob(filepath.Join(p.dir, "*.address"))
	must(t, err)
	equal(t, "some address is published", len(published) > 0, true)
	addresses := map[string]string{}
	for _, link := range published {
		customer := strings.TrimSuffix(filepath.Base(link), ".address")
		addresses[customer], err = os.Readlink(link)
		must(t, err)
		if p.keyInStore(customer) == "" {
			t.Fatalf("the address of %s is published, and the store has no key for it", customer)
		}
	}

	// The guide's steps take those SUB-users back. A slow machine may have saved some already.
	must(t, os.Remove(filepath.Join(p.dir, "publish_override.tf")))
	p.forceUnlock(p.fails("plan"))
	plan := oneLine(p.ok("plan"))
	importIfLost := func(address, id string) {
		if strings.Contains(plan, address+" will be created") {
			p.ok("import", address, id)
		}
	}
	for _, customer := range customers {
		key := p.keyInStore(customer)
		report := p.with("NETTS_API_KEY=" + key).shell("terraform-provider-netts doctor")
		id, err := strconv.ParseInt(strings.TrimPrefix(advised(t, report, `account \d+`), "account "), 10, 64)
		must(t, err)
		p.offerKeys(sandbox.Account{ID: id, Key: key})
		importIfLost(fmt.Sprintf("netts_subuser.customer[%q]", customer), fmt.Sprint(id))
		importIfLost(fmt.Sprintf("aws_secretsmanager_secret.netts[%q]", customer), "netts/"+customer)
	}
	p.runJob("plan", 0)
	p.runJob("apply", 0)
	p.tracks(3)
	for customer, address := range addresses {
		contains(t, p.published(), customer+":"+address)
	}
}
