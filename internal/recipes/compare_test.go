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
	names := []string{`ООО "Ветер"`, `a\b`, "no\u00a0break", "${x}", "%{ if }", " padded ", "../../../out", "it's $(a) `b` *", "line\u2028end", "a, b"}
	p := newLocalPipeline(t)
	p.deploy(names...)
	p.runJob("drift", 0)

	p.Shell(`rm -r "$XDG_STATE_HOME"/*`)
	p.runJob("drift", 2)
	p.runJob("refill", 0)
	p.runJob("apply", 0)
	p.serves(names...)

	for _, name := range names {
		p.Script("portal.sh", "publish", name, "None")
		p.Script("portal.sh", "publish", name+"2", foreignAddress)
	}
	p.withdrawAsAdvised(p.runJob("drift", 2))
	p.runPipeline()
	p.runJob("drift", 0)
	Lacks(t, p.Script("portal.sh", "list"), "None", foreignAddress)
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
	Lacks(t, p.runPipeline(), "step.sh withdraw")
	p.serves("exchange", "shop")
	p.runJob("drift", 0)
}

// State has withheld the dead address already, so only the list shows that it is back.
func TestDeadAddressThatIsBackIsWithdrawnBesideARefusedCreate(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	dead := p.inPortal("shop")
	p.DeleteOutside(FirstID)
	p.runPipeline()
	p.Script("portal.sh", "publish", "shop", dead)
	p.setCustomers("shop", "wallet")
	p.On(Post, Answer(400, `{"detail":"Too many SUB-users"}`))
	Contains(t, p.failedRun(), "Too many SUB-users")
	Equal(t, "the dead address", p.inPortal("shop"), "")
}

func TestDriftJobFindsADifferenceOutsideItsTarget(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("exchange", "shop")
	p.Script("portal.sh", "publish", "shop", foreignAddress)
	targeted := p.withVariables(`TF_CLI_ARGS_plan=-target='netts_subuser.customer["exchange"]'`)
	Contains(t, targeted.runJob("drift", 2), "No changes.", `The portal shows `+foreignAddress+` for "shop"`)
}

func TestJobsRefuseAFlag(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.setCustomers("shop")
	p.runJob("plan", 0)
	for _, job := range []string{"apply", "drift", "leftovers", "plan", "refill"} {
		Contains(t, p.runJob(job+" -target=netts_subuser.customer", 64), "TF_CLI_ARGS_plan")
	}
	p.runJob("apply", 1)
	Equal(t, "POSTs", p.Count(Post), 0)
}

// behindShim has the jobs call a CLI that runs command in place of the real one's.
func (p *pipeline) behindShim(command string) *pipeline {
	p.t.Helper()
	p.WriteFile("shim", "#!/bin/sh\n"+command)
	p.Shell("chmod +x shim")
	return p.withVariables("NETTS_CLI=" + p.Dir + "/shim")
}

func TestLinesAroundTheJSONAreDropped(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).behindShim(`echo "{shim} picks a version"; terraform "$@" || exit; echo; echo Warning: a newer one is out`)
	p.failSaveOfShop()
	copied := Advised(t, p.runJob("save", 0), `replaced\.tfstate\.\w+`)
	Lacks(t, p.ReadFile(copied), "shim")
	p.runJob("drift", 0)
	Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")

	p.Script("portal.sh", "publish", "wallet", foreignAddress)
	p.setCustomers("exchange", "shop", "wallet")
	Contains(t, p.refusedApply(), "would replace an address")
}

func TestJSONThatCannotBeReadIsBlamedOnTheCLI(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.deploy("shop")
	for _, mangling := range []string{"head -c 100", "tr -d :"} {
		broken := p.behindShim(`case $1 in state | show) terraform "$@" | ` + mangling + ` ;; *) exec terraform "$@" ;; esac`)
		for _, job := range []string{"apply", "drift"} {
			out := broken.runJob(job, 1)
			Advised(t, out, `shim (state|show).* has printed`)
			Lacks(t, out, "portal")
		}
	}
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
		"a tab":            {script: "portal.sh", list: `printf 'T1 shop\tT2 wallet\n'; exit`, message: "has a tab"},
	}, func(t *testing.T, f fault) {
		p := newLocalPipeline(t)
		p.deploy("shop")
		p.intercept(f.script, "list", f.list)
		Contains(t, p.runJob("drift", 1), f.message)
		p.DeleteOutside(FirstID)
		Contains(t, p.runPipeline(), f.message)
		Equal(t, "the dead address", p.inPortal("shop"), "")
	})
}

func TestAnswersWithCRLFAreRead(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.wrapScripts(`sh "real-$0" "$@" | awk '{ printf "%s\r\n", $0 }'`)
	p.deploy("shop")
	p.runJob("drift", 0)
	p.Shell("echo key | sh store.sh put netts/gone/7")
	Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "netts/gone/7\n")
}

func TestPlanJobListsEachScriptOnce(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy(numberedNames(3)...)
	p.logCalls()
	p.runPipeline()
	Equal(t, "calls", p.Shell("sort calls"), "portal.sh list\nstore.sh list\n")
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
	p.Shell("rm provider.tf account.tf store.* publish.tf portal.sh step.sh compare.* review.* lists.* retire_override.tf")
	jobs := p.withoutJQ() + "sh job.sh plan; sh job.sh apply; sh job.sh drift"
	for _, customers := range [][]string{{"exchange", "shop"}, {"exchange"}} {
		p.setCustomers(customers...)
		p.Shell(jobs)
	}
	p.Tracks(1)
	p.MoveWhitelist()
	Contains(t, p.Shell(jobs+" || echo exit $?"), "so its address is withheld", "There is no portal.sh", "There is no store.sh", "exit 2")
}

func TestReleasedCopyWorksAndTakesTheNewFiles(t *testing.T) {
	type release struct{ commit, upgrade string }
	Each(t, map[string]release{
		"without retire_first": {commit: "be4950b", upgrade: "1 added, 3 changed, 0 destroyed"},
		"without step.sh":      {commit: "fe50ea9", upgrade: "1 added, 0 changed, 0 destroyed"},
		"with nested includes": {commit: "44d42fb", upgrade: "0 added, 0 changed, 0 destroyed"},
	}, func(t *testing.T, r release) {
		const stay = `exchange = {}, "eu/the shop" = {}, "50% off" = {}`
		p := newLocalPipeline(t)
		if r.commit == "44d42fb" && OneLine(p.Shell("jq --version")) == "jq-1.8.2" {
			t.Skip("that copy has never worked under this jq")
		}
		p.useReleasedCopy(r.commit)
		p.useBackend()
		p.WriteFile("parameter.tf", followerOfWithdrawals(t))
		run := func(customers string) {
			p.WriteFile("terraform.tfvars", "customers = {"+customers+"}")
			p.runPipeline()
		}
		run(stay + ", trial = { retired = true }, old = { retired = true }")
		run(stay + ", old = { retired = true }")
		p.runJob("drift", 0)
		Contains(t, p.Shell("terraform test"), "5 passed, 0 failed")

		p.Shell(fmt.Sprintf("cp -R %q/. .", p.newCopy().Dir))
		p.logCalls()
		p.ForgetRequests()
		Contains(t, p.runPipeline(), r.upgrade)
		Equal(t, "calls", p.Shell("sort calls"), "portal.sh list\nstore.sh list\n")
		Equal(t, "POSTs and DELETEs", p.Count(Post)+p.Count(Delete), 0)
		p.serves("exchange", "eu/the shop", "50% off")
		p.runJob("drift", 0)

		// Older state has no input, so a withdrawal knows its address by its trigger, or not at all.
		p.Script("portal.sh", "publish", "exchange", foreignAddress)
		p.MoveWhitelistOf(p.account("exchange"))
		p.WriteFile("terraform.tfvars", "customers = {"+stay+"}")
		Contains(t, p.failedRun(), `terraform_data.withdrawal["old"]: Destruction complete`)
		Equal(t, "another's address", p.inPortal("exchange"), foreignAddress)
	})
}
