//go:build linux

package recipes

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests are of the ways in which a name comes to show another address than its own.

func TestAnotherAddressStaysUntilAPersonDecides(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	own := p.inPortal("shop")
	p.Script("portal.sh", "publish", "shop", foreignAddress)
	p.setCustomers("shop", "wallet")
	for range 2 {
		Contains(t, p.runJob("plan", 0), `The portal shows `+foreignAddress+` for "shop", whose own address is `+own)
		Contains(t, p.runJob("apply", 1), foreignAddress, own, "The portal shows another address")
		Equal(t, "the address", p.inPortal("shop"), foreignAddress)
		p.serves("wallet")
		Contains(t, p.runJob("drift", 2), foreignAddress, own)
	}

	p.follow("**If state's address is the right one,**")
	p.runPipeline()
	p.serves("shop")
	p.runJob("drift", 0)
}

func TestStagingWithoutItsFleetLeavesProductionsAddress(t *testing.T) {
	t.Parallel()
	production := newPipeline(t)
	production.deploy("shop")
	staging := production.checkout()
	staging.useBackend()
	staging.WriteFile("store.sh", "NETTS_FLEET=staging\n"+staging.ReadFile("store.sh")) // a store of its own
	staging.withVariables("NETTS_FLEET=staging").deploy("shop")

	for _, settings := range []string{"", "retired = true"} {
		staging.setShop(settings)
		Contains(t, staging.failedRun(), addressOf(staging.account("shop")), addressOf(production.account("shop")))
		production.serves("shop")
	}
	staging.deploy()
	production.serves("shop")
}

func TestRestoredStateLeavesThePresentAddress(t *testing.T) {
	Each(t, map[string]bool{"its SUB-user was deleted": true, "its SUB-user lives on": false}, func(t *testing.T, deleted bool) {
		p := newPipeline(t)
		p.deploy("shop")
		p.deploy("exchange", "shop")
		earlier, backup := p.account("shop"), p.backend.saved()
		p.MoveWhitelistOf(earlier)
		p.runPipeline()
		p.forgetShop()
		p.runPipeline()
		present := p.account("shop")
		p.On(Get, nil)
		if deleted {
			p.DeleteOutside(earlier.ID)
		}

		p.backend.change(func(b *backend) { b.state = backup })
		p.setCustomers("exchange", "shop", "wallet")
		Contains(t, p.failedRun(), addressOf(earlier), addressOf(present))
		Equal(t, "the address", p.inPortal("shop"), addressOf(present))
		p.serves("exchange", "wallet")

		p.follow("**If the portal's address is the right one,**")
		p.refusedApply() // a retry between the two steps
		p.importAs("shop", present)
		p.serves("shop")
		Equal(t, "its SUB-user", p.account("shop").ID, present.ID)
		p.storeHas(earlier)
		p.runJob("drift", 0)
	})
}

func TestBareApplyOnALostStateLeavesEveryAddress(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	shown := p.inPortal("shop")
	p.backend.change(func(b *backend) { b.state = nil })
	p.setCustomers("shop", "wallet")
	out := p.Fails("apply")
	Contains(t, out, shown, addressOf(p.account("shop")))
	Equal(t, "the address", p.inPortal("shop"), shown)
	p.serves("wallet")
}

func TestListThatPrintsAnErrorCostsNoAddress(t *testing.T) {
	Each(t, map[string]string{"on standard output": "", "on standard error": ">&2"}, func(t *testing.T, redirection string) {
		p := killedAfterPublishing(t)
		shown := p.inPortal("shop")
		p.intercept("portal.sh", "list", "echo An error occurred: AccessDenied "+redirection+"; exit 0")
		Contains(t, p.failedRun(), shown)
		Equal(t, "the address", p.inPortal("shop"), shown)
	})
}

// A retired customer's withdrawal has a null for its trigger.
func TestRemovalOfARetiredCustomerLeavesAnotherAddress(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={shop={retired=true}}")
	w.OK("apply")
	w.Script("portal.sh", "publish", "shop", foreignAddress)
	Contains(t, w.with("TF_VAR_customers={}").OK("apply"), foreignAddress, "It was left as it is")
	Equal(t, "the address", w.inPortal("shop"), foreignAddress)
	w.Tracks(0)
}
