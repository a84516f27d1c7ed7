//go:build linux

package recipes

import (
	"fmt"
	"sync/atomic"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests are of what the plan and drift jobs find by comparing the portal and the store with
// state.

func TestOddNamesAreServedAndMended(t *testing.T) {
	t.Parallel()
	names := []string{`ООО "Ветер"`, `a\b`, "no\u00a0break", "${x}", "%{ if }", " padded ", "../../../out", "it's $(a) `b` *", "line\u2028end"}
	p := newLocalPipeline(t)
	p.deploy(names...)
	p.runJob("drift", 0)

	p.Shell(`rm -r "$XDG_STATE_HOME"/*`)
	p.runJob("drift", 2)
	p.runPipeline()
	p.serves(names...)

	for _, name := range names {
		p.Script("portal.sh", "publish", name, "TWRONG")
		p.Script("portal.sh", "publish", name+"2", "TSTRAY")
	}
	p.withdrawAsAdvised(p.runJob("drift", 2))
	p.runPipeline()
	p.runJob("drift", 0)
	Lacks(t, p.Script("portal.sh", "list"), "TWRONG", "TSTRAY")
	p.Tracks(len(names))
}

func TestNameThatCannotWorkIsRefused(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	for _, name := range []string{"", "a\nb", "a\tb", "shop\r", "a\u007fb", "a\u0085b"} {
		p.setCustomers("exchange", name)
		Contains(t, p.runJob("plan", 1), "control character")
	}
}

func TestEmptiedStoreIsFilledAgain(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange", "shop")
	p.Shell(`rm -r "$XDG_STATE_HOME"/netts/*/store`)
	Contains(t, p.runJob("drift", 2), `stored["exchange"] will be replaced`, `stored["shop"] will be replaced`)
	Lacks(t, p.runPipeline(), "portal.sh withdraw")
	p.serves("exchange", "shop")
	p.runJob("drift", 0)
}

func TestWrongAddressIsWithdrawnBesideARefusedCreate(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.Script("portal.sh", "publish", "shop", "TWRONG")
	p.setCustomers("shop", "wallet")
	p.On(Post, Answer(400, `{"detail":"Too many SUB-users"}`))
	p.runJob("plan", 0)
	Contains(t, p.runJob("apply", 1), "Too many SUB-users")
	Equal(t, "the wrong address", p.inPortal("shop"), "")
}

func TestAlertOfARefusedKeyLastsAsLongAsItsCause(t *testing.T) {
	t.Parallel()
	const alert = `shop = "refused" -> "refused, so its address is withheld"`
	p := newLocalPipeline(t)
	p.WriteFile("terraform.tfvars", "customers = { shop = { production = true } }")
	p.runPipeline()
	p.MoveWhitelist()
	p.runPipeline()
	Contains(t, p.runJob("drift", 2), alert)

	p.WriteFile("terraform.tfvars", "customers = { shop = { production = true }, wallet = {} }")
	Contains(t, p.runJob("drift", 2), alert, "4 to add")
	p.runPipeline()
	Contains(t, p.runJob("drift", 2), alert)

	verified := p.withVariables(`TF_VAR_verified_by_hand=["shop"]`)
	verified.runPipeline()
	verified.runJob("drift", 0)
	p.WriteFile("terraform.tfvars", "customers = { shop = { retired = true }, wallet = {} }")
	p.runPipeline()
	p.runJob("drift", 0)
}

func TestDriftJobGivesTheCommandForANameThatStateLacks(t *testing.T) {
	Each(t, map[string]func(*testing.T) *pipeline{
		"a reverted kill": func(t *testing.T) *pipeline {
			p := killedAfterPublishing(t)
			p.deploy("exchange")
			return p
		},
		"a rename of all four resources": func(t *testing.T) *pipeline {
			p := newLocalPipeline(t)
			p.deploy("shop")
			var moves string
			for _, resource := range []string{"netts_subuser.customer", "terraform_data.stored", "terraform_data.withdrawal", "terraform_data.published"} {
				moves += fmt.Sprintf("moved {\n from = %s[\"shop\"]\n to = %[1]s[\"exchange\"]\n}\n", resource)
			}
			p.WriteFile("moved.tf", moves)
			p.deploy("exchange")
			p.runPipeline()
			return p
		},
	}, func(t *testing.T, start func(*testing.T) *pipeline) {
		p := start(t)
		out := p.runJob("drift", 2)
		Contains(t, out, "No changes.")
		p.withdrawAsAdvised(out)
		Equal(t, "the address", p.inPortal("shop"), "")
		p.runJob("drift", 0)
		p.serves("exchange")
	})
}

// Each read of the backend fails in turn.
func TestDriftJobFailsIfAReadOfStateDoes(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	p.Script("portal.sh", "withdraw", "shop")
	for failing := int32(1); ; failing++ {
		var reads atomic.Int32
		p.backend.change(func(b *backend) { b.failsRead = func() bool { return reads.Add(1) == failing } })
		code, out := p.start("drift", false).wait()
		if reads.Load() < failing {
			Equal(t, "exit code when no read fails", code, 2)
			return
		}
		Equal(t, fmt.Sprintf("exit code when read %d fails\n%s", failing, out), code, 1)
	}
}

func TestFlagsForEveryCommandSkipNoCheck(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).withVariables("TF_CLI_ARGS=-input=false -no-color")
	p.deploy("shop")
	p.runJob("drift", 0)
	p.runJob("leftovers", 0)
	p.Script("portal.sh", "withdraw", "shop")
	p.runJob("drift", 2)
}

func TestDriftJobRefreshesWhateverTheFlags(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables("TF_CLI_ARGS_plan=-refresh=false")
	p.deploy("shop")
	p.DeleteOutside(FirstID)
	p.runJob("drift", 2)
}

func TestListThatCannotBeReadFailsOnlyTheDriftJob(t *testing.T) {
	type fault struct{ script, list, message string }
	Each(t, map[string]fault{
		"the portal fails": {script: "portal.sh", list: "exit 2", message: "portal could not be read"},
		"the store fails":  {script: "store.sh", list: "exit 2", message: "store could not be read"},
		"a tab":            {script: "portal.sh", list: `printf 'T1\tthe shop\n'; exit`, message: "is not ADDRESS CUSTOMER"},
	}, func(t *testing.T, f fault) {
		p := newLocalPipeline(t)
		p.deploy("shop")
		p.WriteFile(f.script, `if [ "$1" = list ]; then `+f.list+"; fi\n"+p.ReadFile(f.script))
		Contains(t, p.runJob("drift", 1), f.message)
		p.DeleteOutside(FirstID)
		Contains(t, p.runPipeline(), f.message)
		Equal(t, "the dead address", p.inPortal("shop"), "")
	})
}

func TestListsWithCRLFAreRead(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.wrapScripts(`sh "real-$0" "$@" | awk '{ printf "%s\r\n\r\n", $0 }'`)
	p.runJob("drift", 0)
}

func TestPlanJobListsEachScriptOnce(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy(numberedNames(3)...)
	for _, name := range []string{"store.sh", "portal.sh"} {
		p.WriteFile(name, `echo "$0 $1" >>calls`+"\n"+p.ReadFile(name))
	}
	p.runPipeline()
	Equal(t, "calls", p.ReadFile("calls"), "portal.sh list\nstore.sh list\n")
}

// withoutJQ gives the start of a command, after which PATH has all that the jobs need but jq.
func (p *pipeline) withoutJQ() string {
	p.t.Helper()
	folder := p.t.TempDir()
	p.Shell("for tool in terraform sh grep rm dirname printenv; do ln -s $(command -v $tool) " + folder + "; done")
	return "export PATH=" + folder + "; "
}

func TestMissingJQIsNamedBeforeAnythingChanges(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.setCustomers("shop")
	p.runJob("plan", 0)
	for _, job := range []string{"apply", "plan", "drift"} {
		Contains(t, p.Shell(p.withoutJQ()+"sh job.sh "+job+" || echo exit $?"), "jq is not on PATH", "exit 1")
	}
	p.Shell("rm compare.jq")
	Contains(t, p.runJob("apply", 1), "compare.jq is missing")
	Equal(t, "POSTs", p.Count(Post), 0)
}

func TestJobScriptServesTheFleetAlone(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.Shell("rm provider.tf store.* publish.tf portal.sh compare.jq retire_override.tf")
	jobs := p.withoutJQ() + "sh job.sh plan; sh job.sh apply; sh job.sh drift"
	for _, customers := range [][]string{{"exchange", "shop"}, {"exchange"}} {
		p.setCustomers(customers...)
		p.Shell(jobs)
	}
	p.Tracks(1)
	p.MoveWhitelist()
	Contains(t, p.Shell(jobs+" || echo exit $?"), "so its address is withheld", "exit 2")
}

func TestReleasedCopyWorksAndTakesTheNewFiles(t *testing.T) {
	t.Parallel()
	names := []string{"exchange", "eu/the shop", "50% off"}
	p := newLocalPipeline(t)
	p.useReleasedCopy()
	p.useBackend()
	p.deploy(append(names, "trial")...)
	p.deploy(names...)
	p.runJob("drift", 0)
	Contains(t, p.Shell("terraform test"), "5 passed, 0 failed")

	p.Shell(fmt.Sprintf("cp -R %q/. .", p.newCopy().Dir))
	Contains(t, p.runPipeline(), "0 added, 3 changed, 0 destroyed")
	p.serves(names...)
	p.runJob("drift", 0)
}
