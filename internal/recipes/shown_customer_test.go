//go:build linux

package recipes

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests are of the apply job's check that no plan takes over an address that the portal shows.

// refusedApply runs a pipeline that must stop before it changes anything, and gives the message.
func (p *pipeline) refusedApply() string {
	p.t.Helper()
	before := p.Script("portal.sh", "list")
	writes := p.Count(Post) + p.Count(Delete)
	p.runJob("plan", 0)
	out := p.runJob("apply", 1)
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

func TestEnvironmentsKeepTheirEntriesApart(t *testing.T) {
	t.Parallel()
	production := newPipeline(t)
	production.deploy("shop")
	staging := production.checkout()
	staging.useBackend()
	staging.setCustomers("shop")
	staging.refusedApply()

	staging = staging.withVariables(Advised(t, Page(t, "guides/fleets.md"), `NETTS_FLEET=\w+`))
	staging.runPipeline()
	for _, p := range []*pipeline{production, staging} {
		p.serves("shop")
		p.runJob("drift", 0)
		Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")
	}
}

func TestShownSubUserIsImportedUnderItsOwnName(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		p := killedAfterPublishing(t, store)
		paid := p.SubUsers()[0]
		p.Fund(paid.ID, "500")
		Contains(t, p.runJob("apply", 1), "Nothing was applied") // the killed job's own plan
		Contains(t, p.refusedApply(), addressOf(paid))

		entry := p.Shell("(" + CodeAfter(t, dayTwo, "**To keep the address**") + ") 2>/dev/null")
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

func TestPortalWithoutListHoldsUpNoWithdrawal(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("exchange", "shop")
	p.copyReleased("portal.sh")
	p.DeleteOutside(p.account("shop").ID)
	p.runPipeline()
	Equal(t, "the dead address", p.inPortal("shop"), "")

	p.setCustomers("exchange", "shop", "wallet")
	p.runJob("plan", 0)
	for _, job := range []string{"apply", "drift"} {
		Contains(t, p.runJob(job, 1), "has no list, add it")
	}
	Equal(t, "POSTs", p.Count(Post), 2)
}
