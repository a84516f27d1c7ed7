//go:build linux

package recipes

import (
	"fmt"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests are of what an apply job does after it has refused a plan.

func TestRefusalHoldsUpNoDeadAddress(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("exchange", "the shop", "old")
	p.DeleteOutside(p.account("the shop").ID)
	p.DeleteOutside(p.account("old").ID)
	p.Script("portal.sh", "publish", "wallet", foreignAddress)
	p.setCustomers("exchange", "the shop", "renamed", "wallet")
	p.WriteFile("moved.tf", "moved {\n from = netts_subuser.customer[\"old\"]\n to = netts_subuser.customer[\"renamed\"]\n}")
	Contains(t, p.failedRun(), "Nothing was applied", `"the shop" no longer shows`, `"old" no longer shows`)
	Equal(t, "the portal", p.Script("portal.sh", "list"), foreignAddress+" wallet\n"+addressOf(p.account("exchange"))+" exchange\n")
}

// refuseNextPlan adds a customer whose name shows another address.
func (p *pipeline) refuseNextPlan(customers ...string) {
	p.t.Helper()
	p.Script("portal.sh", "publish", "wallet", foreignAddress)
	p.setCustomers(append(customers, "wallet")...)
}

func TestRefusalSaysThatAnAddressIsStillShown(t *testing.T) {
	Each(t, map[string]string{"an outage": "exit 1", "a write that is ignored": "exit 0"}, func(t *testing.T, withdraw string) {
		p := newLocalPipeline(t)
		p.deploy("a", "shop")
		dead := p.inPortal("a")
		p.DeleteOutside(p.account("a").ID)
		p.DeleteOutside(p.account("shop").ID)
		p.refuseNextPlan("a", "shop")
		mend := p.intercept("portal.sh", "withdraw", `[ "$2" != a ] || `+withdraw)

		out := p.failedRun()
		Contains(t, out, `"a" may still show `+dead, `"shop" no longer shows`)
		Lacks(t, out, `"a" no longer shows`)
		Equal(t, "the addresses", p.inPortal("a")+p.inPortal("shop"), dead)

		mend()
		Contains(t, p.runJob("apply", 1), `"a" no longer shows `+dead)
		Equal(t, "the address", p.inPortal("a"), "")
	})
}

func TestRefusalWithdrawsEachRefusedKeysAddress(t *testing.T) {
	// Each case ends with shop's dead address on show, and a plan that is to be refused.
	Each(t, map[string]func(p *pipeline, dead string) *pipeline{
		"a restored portal": func(p *pipeline, dead string) *pipeline {
			p.runPipeline()
			p.Script("portal.sh", "publish", "shop", dead)
			p.refuseNextPlan("shop")
			return p
		},
		"the same, under an earlier name": func(p *pipeline, dead string) *pipeline {
			p.runPipeline()
			p.Script("portal.sh", "publish", "earlier", dead)
			p.refuseNextPlan("shop")
			return p
		},
		"its own removal is refused": func(p *pipeline, _ string) *pipeline {
			p.setCustomers()
			return p.withVariables(fmt.Sprint("NETTS_FORCE_DESTROY_IDS=", FirstID))
		},
	}, func(t *testing.T, prepare func(*pipeline, string) *pipeline) {
		p := newLocalPipeline(t)
		p.deploy("shop")
		dead := p.inPortal("shop")
		p.MoveWhitelist()
		p = prepare(p, dead)
		Contains(t, p.Script("portal.sh", "list"), dead)
		Contains(t, p.failedRun(), "Nothing was applied")
		Lacks(t, p.Script("portal.sh", "list"), dead)
		p.Tracks(1)
	})
}

func TestRefusalLeavesAnAddressThatIsVerifiedByHand(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables(`TF_VAR_verified_by_hand=["shop"]`)
	p.deploy("shop")
	p.MoveWhitelist()
	p.refuseNextPlan("shop")
	p.refusedApply()
}

func TestRefusalLeavesAnAddressThatIsVerifiedUnderItsNewName(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables(`TF_VAR_verified_by_hand=["market"]`)
	p.deploy("shop")
	p.MoveWhitelist()
	p.refuseNextPlan("market")
	p.WriteFile("moved.tf", "moved {\n from = netts_subuser.customer[\"shop\"]\n to = netts_subuser.customer[\"market\"]\n}")
	p.refusedApply()
}
