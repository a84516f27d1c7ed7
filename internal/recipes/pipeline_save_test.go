//go:build linux

package recipes

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// failSave has the backend go down under an apply, and gives that job's output.
func (p *pipeline) failSave() string {
	p.t.Helper()
	p.runJob("plan", 0)
	p.backend.setDown(true)
	out := p.runJob("apply", 1)
	p.OwnerOnly("errored.tfstate")
	return out
}

// mendBackend also frees the lock, as a lease does.
func (p *pipeline) mendBackend() {
	p.backend.change(func(b *backend) {
		b.down = false
		b.lock = nil
	})
}

// failSaveOfShop leaves shop only in errored.tfstate, and exchange in a working backend too.
func (p *pipeline) failSaveOfShop() {
	p.t.Helper()
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.failSave()
	p.mendBackend()
}

func TestNoJobRunsOverAnUnsavedState(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.failSave()
	unsaved := p.ReadFile("errored.tfstate")
	p.backend.change(func(b *backend) { b.lock = nil }) // as a lock with a lease does

	for _, down := range []bool{true, false} {
		p.backend.setDown(down)
		for _, name := range []string{"apply", "plan", "drift"} {
			Contains(t, p.runJob(name, 1), "errored.tfstate", "sh job.sh save")
		}
	}
	Equal(t, "POSTs", p.Count(Post), 2)
	Equal(t, "errored.tfstate is as it was", p.ReadFile("errored.tfstate") == unsaved, true)
	p.runJob("save", 0)
	p.Tracks(2)
	p.runJob("drift", 0)
}

func TestOldUnsavedStateLosesNoNewerKey(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.failSaveOfShop()
	// Each failed save raises the serial, which is all that a push checks.
	p.Shell(`sed -i 's/"serial": *[0-9]*/"serial": 99/' errored.tfstate`)

	elsewhere := p.checkout()
	elsewhere.setCustomers("exchange", "shop")
	elsewhere.withdrawAsAdvised(elsewhere.refusedApply())
	elsewhere.deploy("exchange", "shop")
	newer := p.SubUsers()[2]
	p.Fund(newer.ID, "500")
	saved := string(p.backend.saved())

	p.runJob("apply", 1)
	Equal(t, "state is as it was", string(p.backend.saved()) == saved, true)

	Contains(t, p.runJob("save", 1), fmt.Sprint("lacks SUB-user ", newer.ID))
	Equal(t, "state after the save job", string(p.backend.saved()) == saved, true)

	// The guide's steps keep the newer state, and take the file's SUB-user in beside it.
	p.Shell("mv errored.tfstate kept.tfstate")
	older := p.SubUsers()[1]
	key := p.Shell(fmt.Sprintf("terraform-provider-netts key %d kept.tfstate", older.ID))
	p.takeIn("shop_old", sandbox.Account{ID: older.ID, Key: strings.TrimSpace(key)})
	p.Tracks(3)
	Contains(t, p.OK("output", "customer_ids"), fmt.Sprintf(`"shop" = %d`, newer.ID))
}

func TestSaveKeepsTheStateThatItReplaces(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).withVariables(anyOrder)
	p.deploy("exchange")
	deleted := p.SubUsers()[0]
	p.setCustomers("shop")
	p.failSave()
	p.backend.setDown(false)
	p.forceUnlock(p.Fails("plan"))

	out := p.Shell("umask 022; " + Advised(t, p.runJob("save", 1), `sh job\.sh save \d+`))
	p.Tracks(1)
	copied := Advised(t, out, `replaced\.tfstate\.\w+`)
	p.OwnerOnly(copied)
	key := p.Shell(fmt.Sprintf("terraform-provider-netts key %d %s", deleted.ID, copied))
	Equal(t, "the key in the copy", key, deleted.Key+"\n")
}

func TestSaveCountsOnlySubUsers(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.WriteFile("other.tf", `resource "terraform_data" "other" { input = { user_id = length(var.customers) } }`)
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.workspace = p.with("TF_VAR_watch=false")
	p.failSave()
	p.mendBackend()
	p.runJob("save", 0)
	p.Tracks(2)
}

func TestSaveNamesAFileThatIsCutOff(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	for _, text := range []string{"", p.ReadFile("terraform.tfstate")[:30]} {
		p.WriteFile("errored.tfstate", text)
		Contains(t, p.runJob("save", 1), "is empty or cut off")
	}
	p.Tracks(1)
}

// The file may have been through Windows on its way from the runner.
func TestSaveOfAFileFromWindows(t *testing.T) {
	type form struct{ convert, refusal string }
	const crlf = `awk '{ printf "%s\r\n", $0 }'`
	Each(t, map[string]form{
		"CRLF":                {convert: crlf},
		"a byte-order mark":   {convert: `{ printf '\357\273\277'; ` + crlf + `; }`},
		"spaces at its end":   {convert: `{ cat; echo ' '; }`},
		"UTF-16":              {convert: crlf + " | iconv -t UTF-16", refusal: "is in UTF-16"},
		"UTF-16 with no mark": {convert: "iconv -t UTF-16LE", refusal: "is in UTF-16"},
	}, func(t *testing.T, f form) {
		p := newPipeline(t)
		p.failSaveOfShop()
		p.Shell("mv errored.tfstate whole && cat whole | " + f.convert + " >errored.tfstate")
		if f.refusal != "" {
			Contains(t, p.runJob("save", 1), f.refusal, "Nothing was pushed", "UTF-8")
			p.Shell("iconv -f UTF-16 -t UTF-8 errored.tfstate >whole && mv whole errored.tfstate")
		}
		p.runJob("save", 0)
		p.Tracks(2)
	})
}

func TestSaveOfAFirstApply(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.setCustomers("shop")
	p.failSave()
	p.mendBackend()
	unsaved := p.ReadFile("errored.tfstate")
	out := p.runJob("save", 1)
	Contains(t, out, `no state in workspace "default" of the http backend`)
	Equal(t, "state", string(p.backend.saved()), "")

	out = p.Shell("umask 022; " + Advised(t, out, `sh job\.sh save \w+`))
	p.Tracks(1)
	kept := Advised(t, out, `saved\.tfstate\.\w+`)
	p.OwnerOnly(kept)
	Equal(t, "the file is kept whole", p.ReadFile(kept) == unsaved, true)
	p.runJob("drift", 0)
}

func TestSaveBesideAnArtifactIsRefused(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.failSaveOfShop()

	laptop := p.checkout()
	laptop.WriteFile("errored.tfstate", p.ReadFile("errored.tfstate"))
	laptop.Shell("mkdir aside && mv *.tf aside")
	Contains(t, laptop.runJob("save", 1), "has no configuration")
	Contains(t, laptop.runJob("save first", 1), "has no configuration")
	laptop.Shell("mv aside/*.tf . && mv backend.tf aside")
	Contains(t, laptop.runJob("save", 1), "no state in", "the local backend")
	laptop.Shell("mv aside/backend.tf .")
	laptop.runJob("save", 0)
	p.Tracks(2)
}

// failSaveInWorkspace leaves shop only in errored.tfstate, and exchange in the workspace too. The
// http backend has no workspaces, so this moves the local backend's files.
func (p *pipeline) failSaveInWorkspace() {
	p.t.Helper()
	const state = "terraform.tfstate.d/production/terraform.tfstate"
	p.workspace = p.with("TF_WORKSPACE=production")
	p.deploy("exchange")
	before := p.ReadFile(state)
	p.deploy("exchange", "shop")
	p.WriteFile("errored.tfstate", p.ReadFile(state))
	p.WriteFile(state, before)
}

func TestSaveWithoutThePipelinesWorkspaceIsRefused(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.failSaveInWorkspace()
	plainShell := p.withVariables("TF_WORKSPACE=")
	Contains(t, plainShell.runJob("save", 1), `no state in workspace "default"`, "TF_WORKSPACE")
	Contains(t, p.runJob("plan", 1), "errored.tfstate")
	Contains(t, p.runJob("save", 0), `Saved to workspace "production"`)
	p.runJob("drift", 0)
}

const stateEncryption = `
variable "passphrase" {}
terraform {
  encryption {
    key_provider "pbkdf2" "a" { passphrase = var.passphrase }
    method "aes_gcm" "a" { keys = key_provider.pbkdf2.a }
    state { method = method.aes_gcm.a }
  }
}`

func TestEncryptedUnsavedStateIsRescued(t *testing.T) {
	Each(t, map[string]func(*testing.T) *pipeline{"remote": newPipeline, "in a workspace": newLocalPipeline},
		func(t *testing.T, start func(*testing.T) *pipeline) {
			p := start(t)
			if !p.IsOpenTofu() {
				t.Skip("this CLI has no state encryption")
			}
			p.workspace = p.with("TF_VAR_passphrase=long enough for a test")
			p.WriteFile("encryption.tf", stateEncryption)
			if p.backend == nil {
				p.failSaveInWorkspace()
			} else {
				p.failSaveOfShop()
			}
			unsaved := p.ReadFile("errored.tfstate")
			shop := p.SubUsers()[1]

			Contains(t, p.runJob("save", 1), "is encrypted")
			Must(t, os.Mkdir(filepath.Join(p.Dir, "rescue"), 0o700))
			p.runJob("save", 1) // the folder lacks the block
			Equal(t, "errored.tfstate is as it was", p.ReadFile("errored.tfstate") == unsaved, true)

			p.WriteFile("rescue/main.tf", stateEncryption)
			recipe := CodeAfter(t, "guides/rare-cases.md", "## Encrypted state")
			recipe = strings.NewReplacer("tofu ", "terraform ", "1234", fmt.Sprint(shop.ID)).Replace(recipe)
			Equal(t, "the key in the file", p.Shell(recipe), shop.Key+"\n")

			kept := Advised(t, p.runJob("save", 0), `saved\.tfstate\.\w+`)
			Equal(t, "the file is kept whole", p.ReadFile(kept) == unsaved, true)
			Equal(t, "the key in state", p.Shell(fmt.Sprint("terraform state pull | terraform-provider-netts key ", shop.ID)), shop.Key+"\n")
			Equal(t, "files with the plain key", p.Shell("grep -rl "+shop.Key+" . || true"), "")
			p.runJob("drift", 0)
		})
}

func TestWorkflowRunsNoCheckoutOverAnUnsavedState(t *testing.T) {
	t.Parallel()
	w := repository(t)
	firstStep := regexp.MustCompile(`(?s)steps:\n(?: *#[^\n]*\n)* *- name: [^\n]*\n *run: \|\n(.*?)\n *- uses: actions/checkout`)
	found := firstStep.FindStringSubmatch(w.ReadFile(".github/workflows/netts.yml"))
	if found == nil {
		t.Fatal("no step comes before the checkout")
	}
	w.Shell(found[1])
	w.WriteFile("errored.tfstate", "{}")
	out, err := w.Sh("-ec", found[1]).CombinedOutput()
	Equal(t, "the step fails", err != nil, true)
	Contains(t, string(out), "sh job.sh save")
}
