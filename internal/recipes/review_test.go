//go:build linux

package recipes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests are of the apply job's review of a saved plan.

// refusedApply runs a pipeline that must stop before it changes anything, and gives the message.
func (p *pipeline) refusedApply() string {
	p.t.Helper()
	before := p.Script("portal.sh", "list")
	writes := p.Count(Post) + p.Count(Delete)
	out := p.failedRun()
	Contains(p.t, out, "Nothing was applied")
	Equal(p.t, "POSTs and DELETEs", p.Count(Post)+p.Count(Delete), writes)
	Equal(p.t, "the portal", p.Script("portal.sh", "list"), before)
	return out
}

// withdrawAsAdvised runs each command that a job has printed.
func (p *pipeline) withdrawAsAdvised(out string) {
	p.t.Helper()
	Contains(p.t, out, "sh portal.sh withdraw '")
	for _, line := range lines(out) {
		if strings.HasPrefix(line, "  sh portal.sh withdraw ") {
			p.Shell(line)
		}
	}
}

// killedAfterPublishing leaves shop in the store and the portal, and not in state.
func killedAfterPublishing(t *testing.T, changes ...func(*workspace)) *pipeline {
	t.Helper()
	p := newPipeline(t)
	for _, change := range changes {
		change(p.workspace)
	}
	p.armScripts()
	p.setCustomers("shop")
	p.runJob("plan", 0)
	p.killApply(kill{"after", "publish"})
	return p
}

func TestEmptyBackendPublishesNoNewAddress(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange", "shop")
	p.backend.change(func(b *backend) { b.state = nil })
	p.setCustomers("exchange", "shop", "wallet")

	out := p.refusedApply()
	message := Advised(t, out, `Nothing was applied.*`)
	Advised(t, message, `"exchange".*"shop".*backend.*workspace.*Import.*money.*withdraw`)
	Lacks(t, message, "wallet")
}

func TestShownSubUserIsImportedUnderItsOwnName(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		p := killedAfterPublishing(t, store)
		paid := p.SubUsers()[0]
		p.Fund(paid.ID, "500")
		Contains(t, p.runJob("apply", 1), "Nothing was applied") // the killed job's own plan
		Contains(t, p.refusedApply(), addressOf(paid))

		entry := p.Shell("(" + CodeAfter(t, dayTwo, "## Recover from a lost state") + ") 2>/dev/null && cat leftovers.txt")
		Contains(t, entry, "netts/shop/"+FirstIDText)
		p.importAs("shop", sandbox.Account{ID: FirstID, Key: strings.TrimSpace(p.Shell("sh store.sh get " + entry))})
		p.Tracks(1)
		p.serves("shop")
		p.runJob("drift", 0)
	})
}

func TestMoneyBehindAWithdrawnAddressIsRecovered(t *testing.T) {
	t.Parallel()
	p := killedAfterPublishing(t)
	paid := p.SubUsers()[0]
	p.Fund(paid.ID, "500")
	p.withdrawAsAdvised(p.refusedApply())
	p.runPipeline()
	p.serves("shop")

	p.takeIn("shop_old", paid)
	Equal(t, "its balance", output[float64](p.workspace, "retired_balances")["shop_old"], 500)
	Equal(t, "its address", p.inPortal("shop_old"), "")
	Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")
	p.Tracks(2)
}

func TestShownCustomerWhoseSubUserLeftStateGetsNoNewOne(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.OK("state", "rm", `netts_subuser.customer["shop"]`)
	p.refusedApply()
}

func TestOtherSubUserDoesNotTakeOverAShownAddress(t *testing.T) {
	t.Parallel()
	p := killedAfterPublishing(t)
	other := p.CreateOutside()
	Contains(t, p.withVariables(keysVariable(other), fmt.Sprintf("TF_VAR_import_ids={shop=%d}", other.ID)).refusedApply(), `"shop" at`)

	p.deploy("exchange")
	p.setCustomers("shop")
	p.WriteFile("moved.tf", "moved {\n from = netts_subuser.customer[\"exchange\"]\n to = netts_subuser.customer[\"shop\"]\n}")
	Contains(t, p.refusedApply(), `"shop" at`)
}

func TestShownCustomerIsNotRemovedBeforeStateProtectsIt(t *testing.T) {
	Each(t, map[string]func(*pipeline){
		"it is applied without retire_first": func(p *pipeline) { p.withVariables(anyOrder).deploy("shop") },
		"its return is killed": func(p *pipeline) {
			p.setShop("retired = true")
			p.runPipeline()
			p.setShop("")
			p.runJob("plan", 0)
			p.killApply(kill{"after", "publish"})
		},
	}, func(t *testing.T, show func(*pipeline)) {
		p := newPipeline(t)
		p.armScripts()
		show(p)
		p.setCustomers("shpo")
		Contains(t, p.refusedApply(), `"shop" at`, "retire it")

		p.setShop("retired = true")
		p.runPipeline()
		p.deploy()
		p.Tracks(0)
	})
}

func TestShownCustomerIsNotRemovedOnceItsAddressIsRotated(t *testing.T) {
	Each(t, map[string]func(p *pipeline, rotated string){
		"the old one is on show":    func(*pipeline, string) {},
		"the same, after a refresh": func(p *pipeline, _ string) { p.OK("apply", "-refresh-only") },
		"the new one is on show":    func(p *pipeline, rotated string) { p.Script("portal.sh", "publish", "shop", rotated) },
	}, func(t *testing.T, then func(*pipeline, string)) {
		p := newLocalPipeline(t)
		unprotected := p.withVariables(anyOrder)
		unprotected.deploy("shop")
		rotated, _ := p.RotateAddress(FirstID)
		then(unprotected, rotated)
		p.setCustomers()
		Contains(t, p.refusedApply(), `"shop" at `+p.inPortal("shop"), "retire it")

		p.setShop("retired = true")
		p.runPipeline()
		p.deploy()
		p.Tracks(0)
		Equal(t, "the portal", p.Script("portal.sh", "list"), "")
	})
}

func TestPortalThatCannotListIsAskedAboutEachNewcomer(t *testing.T) {
	Each(t, map[string]string{"it fails": "exit 1", "it cannot be parsed": "echo No such path; exit"}, func(t *testing.T, list string) {
		p := newLocalPipeline(t)
		p.intercept("portal.sh", "list", list)
		p.deploy("exchange", " the shop ")
		p.DeleteOutside(p.account("exchange").ID)
		p.deploy("exchange", " the shop ", "wallet")
		Equal(t, "the dead address", p.inPortal("exchange"), "")
		p.serves(" the shop ", "wallet")
		Contains(t, p.runJob("drift", 1), "has no list, add it")

		p.Script("portal.sh", "publish", " new ", foreignAddress)
		p.setCustomers("exchange", " the shop ", "wallet", " new ")
		Contains(t, p.failedRun(), "Nothing was applied", `" new " at `+foreignAddress)
		p.intercept("portal.sh", "get", "exit 1")
		Contains(t, p.runJob("apply", 1), "Nothing was applied", "portal could not be read")
		Equal(t, "POSTs", p.Count(Post), 3)
	})
}

func TestRemovalNeedsTheList(t *testing.T) {
	t.Parallel()
	p := sealedShop(t, "retired = true")
	p.intercept("portal.sh", "list", "exit 1")
	p.setCustomers()
	Contains(t, p.failedRun(), "Nothing was applied", "portal could not be read")
	p.setCustomers("wallet") // get can answer for a newcomer, which must not let the removal through
	Contains(t, p.failedRun(), "Nothing was applied", "portal could not be read")
	Equal(t, "DELETEs", p.Count(Delete), 0)
}

func TestImportGivesNoTwoCustomersOneAddress(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.setCustomers("shop", "wallet")
	wrong := p.withVariables(keysVariable(p.account("shop")), "TF_VAR_import_ids={wallet="+FirstIDText+"}")
	Contains(t, wrong.refusedApply(), `"wallet" imports `+FirstIDText+`, which is also "shop"`)

	outside := p.CreateOutside()
	p.setCustomers("shop", "wallet", "market")
	twice := p.withVariables(keysVariable(outside), fmt.Sprintf("TF_VAR_import_ids={wallet=%d, market=%[1]d}", outside.ID))
	Contains(t, twice.refusedApply(), `which is also "market"`)

	p.Script("portal.sh", "publish", "market", addressOf(outside)) // a customer that state has lost
	p.setCustomers("shop", "wallet")
	shown := p.withVariables(keysVariable(outside), fmt.Sprintf("TF_VAR_import_ids={wallet=%d}", outside.ID))
	Contains(t, shown.refusedApply(), `which is also "market"`)
}

// Terraform ignores an import onto a name that state has.
func TestLateImportIsRefusedAndHasAWayBack(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	first := p.CreateOutside()
	p.deploy("shop")
	second := p.account("shop")
	p.Fund(second.ID, "40")

	p = p.withVariables(keysVariable(first))
	for _, id := range []string{FirstIDText, `"` + FirstIDText + `"`} {
		p.WriteFile("import.auto.tfvars", "import_ids = { shop = "+id+" }")
		Contains(t, p.refusedApply(), fmt.Sprintf(`"shop" imports %d, and state has %d`, first.ID, second.ID), `"A customer has got a second SUB-user"`)
	}

	p.follow("## A customer has got a second SUB-user")
	p.runJob("plan", 1) // a retry before the line is added deletes nothing
	p.replaceInFile("terraform.tfvars", "customers = {", "customers = {"+Advised(t, Page(t, dayTwo), `shop_extra = \{.*?\}`)+", ")
	Contains(t, p.runPipeline(), "1 imported")
	p.serves("shop")
	Equal(t, "its SUB-user", p.account("shop").ID, first.ID)
	Equal(t, "the second one's balance", output[float64](p.workspace, "retired_balances")["shop_extra"], 40)
	p.Tracks(2)

	p.runPipeline() // an entry that agrees with state stops nothing
	p.runJob("drift", 0)
}

func TestCustomerShownUnderAnEarlierNameIsNotDeleted(t *testing.T) {
	t.Parallel()
	p := sealedShop(t, "retired = true")
	p.Script("portal.sh", "publish", "earlier", addressOf(p.account("shop")))
	p.setCustomers()
	p.withdrawAsAdvised(p.refusedApply())
	p.runPipeline()
	p.Tracks(0)
	Equal(t, "the portal", p.Script("portal.sh", "list"), "")
}

func TestImportWithoutItsKeyStaysOutOfState(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		ci := NewHolder(t)
		p := newLocalPipeline(t).withVariables(Identities(ci), "TF_VAR_import_ids={shop="+FirstIDText+"}")
		store(p.workspace)
		p.CreateOutside()
		p.setCustomers("shop")
		p.WriteFile("seal.auto.tfvars", SealedTo(ci))
		Contains(t, p.refusedApply(), "without its key")
		p.WriteFile("seal.auto.tfvars", "")
		p.start("plan", false).wait() // only Terraform sees a plain key's absence this early
		Contains(t, p.runJob("apply", 1), "Nothing was applied")
		Equal(t, "SUB-users in state", len(p.Instances(SubUserType)), 0)

		const others = `for_each = { for name, user in netts_subuser.customer : name => user if name != "shop" }`
		p.WriteFile("store.tf", regexp.MustCompile(`for_each += .*`).ReplaceAllString(p.ReadFile("store.tf"), others))
		Contains(t, p.runPipeline(), "1 imported")
	})
}

func TestPlanThatIsAppliedTwiceAsksForANewOne(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	out := p.runJob("apply", 1)
	Contains(t, out, "Plan again")
	Lacks(t, out, "withdraw")
	p.serves("shop")
}
