//go:build unix

package recipes

import (
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// publisher gives out every deposit address, and then reads the parent's account, which Netts
// leaves unanswered. The apply is killed there.
const publisher = `
resource "terraform_data" "publish" {
  provisioner "local-exec" {
    command     = "printenv LINES >published"
    environment = { LINES = join("\n", [for name, user in netts_subuser.customer : "${user.deposit_address} ${name}"]) }
  }
}
data "netts_userinfo" "slow" { depends_on = [terraform_data.publish] }`

// killApply signals the whole job once it has published, and frees the lock as the manual says.
func (w *workspace) killApply(t *testing.T, sig syscall.Signal) {
	t.Helper()
	w.WriteFile("publish.tf", publisher)
	published := make(chan struct{})
	afterPublishing := func(*http.Request, *sandbox.Sandbox) bool { return w.exists("published") }
	w.On(Get, When(afterPublishing, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		w.On(Get, nil)
		close(published)
		Hung(rw, r, netts)
	}))
	job := w.Sh("-c", "exec terraform apply -auto-approve -var=watch=false")
	job.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// Under nohup, the job would inherit an ignored SIGHUP. It does not inherit a handled one.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	Must(t, job.Start())
	Await(t, "the deposit addresses to be published", published)
	Must(t, syscall.Kill(-job.Process.Pid, sig))
	Equal(t, "how the job ended", fmt.Sprint(job.Wait()), "signal: "+sig.String())
	w.remove("publish.tf")

	if w.RemoteState != nil {
		w.OK("force-unlock", "-force", Advised(t, w.Fails("plan"), `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`))
	}
}

// recoverFromJournal follows the manual. It imports each entry that is left, under the name that its
// deposit address was published for, with a suffix. It gives those names.
func (w *workspace) recoverFromJournal(suffix string, prepare func(names []string)) (names []string) {
	w.TB.Helper()
	steps := Blocks(w.TB, recovery, "An apply was killed")
	list := w.Shell(steps[0])
	Lacks(w.TB, list, w.AllKeys()...)

	var ids []string
	var imports string
	for _, entry := range regexp.MustCompile(`(?m)^(\d+) +(T\S+) +\d{4}-`).FindAllStringSubmatch(list, -1) {
		name := strings.Fields(Advised(w.TB, w.ReadFile("published"), entry[2]+` \w+`))[1] + suffix
		names, ids = append(names, name), append(ids, entry[1])
		imports += strings.NewReplacer("shop", name, "1234", entry[1]).Replace(steps[1])
	}
	if len(ids) == 0 {
		return nil
	}
	prepare(names)
	w.WriteFile("imports.tf", imports)
	apply := strings.Replace(steps[2], "1234 1235", strings.Join(ids, " "), 1)
	Contains(w.TB, w.with("TF_CLI_ARGS_apply=-auto-approve").Shell(apply), fmt.Sprint(len(ids), " imported"))
	w.remove("imports.tf")
	return names
}

func customersNamed(names ...string) string { return strings.Join(names, " = {}, ") + " = {}" }

func TestKilledApplyLosesNoKeyOfAPublishedAddress(t *testing.T) {
	type kill struct {
		signal         syscall.Signal
		remote, sealed bool
	}
	Each(t, map[string]kill{
		"SIGKILL, remote state":        {signal: syscall.SIGKILL, remote: true},
		"SIGHUP, remote state, sealed": {signal: syscall.SIGHUP, remote: true, sealed: true},
		"SIGKILL, local state, sealed": {signal: syscall.SIGKILL, sealed: true},
		"SIGHUP, local state":          {signal: syscall.SIGHUP},
	}, func(t *testing.T, c kill) {
		w, ci := newFleet(t), NewHolder(t)
		if c.remote {
			w.useBackend()
			w.OK("init")
		}
		if c.sealed {
			w = w.with(Identities(ci), fmt.Sprintf("TF_VAR_seal_key_to=[%q]", ci.Recipient))
		}
		w.setCustomers(customersNamed(strings.Split("abcdefghijkl", "")...))
		w.killApply(t, c.signal)
		saved := len(w.Instances(SubUserType))
		if c.remote || w.IsOpenTofu() {
			Equal(t, "state has lost some", saved < 12, true)
		}

		recovered := w.recoverFromJournal("", func([]string) {})
		Equal(t, "SUB-users that were saved or recovered", saved+len(recovered), 12)
		for line := range strings.Lines(w.ReadFile("published")) {
			address, name, _ := strings.Cut(strings.TrimSpace(line), " ")
			Equal(t, "the deposit address of "+name, w.account(name).DepositAddress, address)
		}
		if c.sealed {
			Lacks(t, w.OnDisk()+string(w.StateFile()), w.AllKeys()...)
		}
		Lacks(t, w.OK("plan"), "Warning")
		Equal(t, "entries after a plan", len(w.Journal()), 0)
		Equal(t, "POSTs", w.Count(Post), 12)
	})
}

func TestJournalServesAfterAnotherApply(t *testing.T) {
	t.Parallel()
	w, _ := remoteFleet(t)
	w.setCustomers("exchange = {}, shop = {}")
	w.killApply(t, syscall.SIGKILL)
	w.OK("apply")

	recovered := w.recoverFromJournal("_old", func(names []string) { w.setCustomers(customersNamed(append(names, "exchange", "shop")...)) })
	Equal(t, "recovered", fmt.Sprint(recovered), "[shop_old]")
	w.Tracks(3)
}

func TestJournalServesWhenAllStateIsGone(t *testing.T) {
	t.Parallel()
	w := newFleet(t)
	w.WriteFile("publish.tf", publisher)
	w.OK("apply")
	w.Shell("rm publish.tf terraform.tfstate*")

	Equal(t, "recovered", len(w.recoverFromJournal("", func([]string) {})), 2)
	w.Tracks(2)
}

func TestMistypedIDInTheJournalRecipeCreatesNothing(t *testing.T) {
	t.Parallel()
	w := newFleet(t).with("TF_CLI_ARGS_apply=-auto-approve", "TF_INPUT=0")
	Contains(t, w.exits(1, Blocks(t, recovery, "An apply was killed")[2]), "1234")
	Equal(t, "requests", w.Count(""), 0)
}
