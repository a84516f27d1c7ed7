//go:build linux

package recipes

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// killingScript goes around the real script. It logs each published address, and kills the whole
// job at the moment that KILL_AT names, if the call is about shop. It lingers first, so that any
// step that runs beside it gets to save state.
const killingScript = `
die() { case "$KILL_AT $*" in "$1 $2 $1 $2 "*shop*) sleep 1 && kill -KILL 0 ;; esac; }
die before "$@"
sh "real-$0" "$@" || exit
[ "$1" != publish ] || echo "$3" >>ever-published
die after "$@"`

// kill says when an apply dies: "before" or "after" an action of a script, or after a method that
// Netts has carried out.
type kill struct {
	when, action string
}

func (p *pipeline) armScripts() {
	p.t.Helper()
	for _, name := range []string{"store.sh", "portal.sh"} {
		p.WriteFile("real-"+name, p.ReadFile(name))
		p.WriteFile(name, killingScript)
	}
}

// killApply runs the apply job until it is killed, and frees the lock as the manual says.
func (p *pipeline) killApply(k kill) {
	p.t.Helper()
	doomed := p.withVariables("KILL_AT=" + k.when + " " + k.action)
	started := make(chan *job, 1)
	p.On(k.action, First(1, ActThen(func(http.ResponseWriter, *http.Request, *sandbox.Sandbox) {
		apply := <-started
		apply.kill()
		<-apply.ended
	})))
	apply := doomed.start("apply", false)
	started <- apply
	code, out := apply.wait()
	if code != -1 {
		p.t.Fatalf("the apply was not killed, and exited with %d:\n%s", code, out)
	}

	if p.backend != nil {
		p.forceUnlock(p.Fails("plan"))
	}
}

// takeIn imports a SUB-user as a retired customer, as the manual does with a leftover.
func (p *pipeline) takeIn(name string, user sandbox.Account) {
	p.t.Helper()
	p.replaceInFile("terraform.tfvars", "customers = {", "customers = {"+name+" = { retired = true }, ")
	ids := CodeAfter(p.t, "guides/day-two.md", "take each one in as a retired customer")
	p.WriteFile("import.auto.tfvars", strings.NewReplacer("shop_old", name, "1234", fmt.Sprint(user.ID)).Replace(ids))
	p.withVariables(keysVariable(user)).runPipeline()
	p.WriteFile("import.auto.tfvars", "")
}

// push is a change of the customers, and the actions that its apply takes for shop.
type push struct {
	before, after []string
	// flags are for the first plan alone.
	flags   string
	actions []string
}

var pushes = map[string]push{
	"onboarding": {
		before: []string{"exchange"}, after: []string{"exchange", "shop", "wallet"},
		actions: []string{Post, "put", "publish"},
	},
	"offboarding": {
		before: []string{"exchange", "shop"}, after: []string{"exchange"},
		actions: []string{"withdraw", Delete},
	},
	"replacement": {
		before: []string{"exchange", "shop"}, after: []string{"exchange", "shop"},
		actions: []string{"withdraw", Delete, Post, "put", "publish"},
		flags:   `-replace='netts_subuser.customer["shop"]'`,
	},
}

// With the remote backend a killed apply has saved nothing, and with the local one every step.
func TestPlainRetryAfterAKill(t *testing.T) {
	type situation struct {
		push  push
		kill  kill
		start func(*testing.T) *pipeline
	}
	cases := map[string]situation{}
	for name, push := range pushes {
		for _, action := range push.actions {
			local := kill{when: "before", action: action}
			if action == Post || action == Delete {
				local.when = "after"
			}
			cases[fmt.Sprintf("%s, remote, after %s", name, action)] = situation{push, kill{"after", action}, newPipeline}
			cases[fmt.Sprintf("%s, local, %s %s", name, local.when, action)] = situation{push, local, newLocalPipeline}
		}
	}

	Each(t, cases, func(t *testing.T, c situation) {
		p := c.start(t)
		p.armScripts()
		p.deploy(c.push.before...)
		p.setCustomers(c.push.after...)
		p.withVariables("TF_CLI_ARGS_plan="+c.push.flags).runJob("plan", 0)

		p.killApply(c.kill)
		p.runPipeline()

		p.runJob("drift", 0)
		p.serves(c.push.after...)
		if !slices.Contains(c.push.after, "shop") {
			Equal(t, "the address of shop", p.inPortal("shop"), "")
		}
		for _, user := range p.SubUsers() {
			if strings.Contains(p.ReadFile("ever-published"), addressOf(user)) {
				p.storeHas(user)
			}
		}
		p.listsLeftovers()
	})
}

// listsLeftovers checks that the job prints each entry that is no customer's, and nothing else.
func (p *pipeline) listsLeftovers() {
	p.t.Helper()
	left := p.store()
	for _, entry := range output[string](p.workspace, "key_entries") {
		delete(left, entry)
	}
	listed := strings.Fields(p.Shell("sh job.sh leftovers 2>/dev/null"))
	Equal(p.t, "leftovers", fmt.Sprint(slices.Sorted(slices.Values(listed))), fmt.Sprint(slices.Sorted(maps.Keys(left))))
}

func TestMoneyPaidAfterAKillIsRecovered(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		p := newPipeline(t)
		store(p.workspace)
		p.armScripts()
		p.setCustomers("shop")
		p.runJob("plan", 0)
		p.killApply(kill{"after", "publish"})
		paid := p.SubUsers()[0]
		p.Fund(paid.ID, "500")

		p.runPipeline()
		p.serves("shop")
		entry := p.Shell("(" + CodeAfter(t, "guides/day-two.md", "At leisure") + ") 2>/dev/null")
		Contains(t, entry, "netts/shop/"+FirstIDText)
		key := p.Shell("sh store.sh get " + entry)
		p.takeIn("shop_old", sandbox.Account{ID: FirstID, Key: strings.TrimSpace(key)})
		Equal(t, "its balance", output[float64](p.workspace, "retired_balances")["shop_old"], 500)
		Equal(t, "its address", p.inPortal("shop_old"), "")
		Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")
		p.Tracks(2)
	})
}

func TestRemovedCustomerWhoseKeyIsRefusedIsNotForgotten(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("exchange", "shop", "wallet")
	p.deploy("exchange", "shop") // an apply that deletes another
	shop := p.account("shop")
	p.Fund(shop.ID, "500")
	p.ReplaceKey(shop.ID)
	p.setCustomers("exchange")
	Contains(t, p.runJob("plan", 1), "balance cannot be checked")
}

func TestRetryOfAnOffboardingGuessesAtNobodyElse(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("exchange", "shop")
	exchange := p.account("exchange")
	p.setCustomers("exchange")
	p.runJob("plan", 0)
	p.killApply(kill{"after", Delete})
	p.On(Get, WithKey(exchange.Key, Answer(401, KeyRefusal)))
	Contains(t, p.runJob("plan", 1), "balance cannot be checked")

	p.Shell(Advised(t, Page(t, dayTwo), `terraform state rm '.*?'`))
	p.runPipeline()
	Equal(t, "the SUB-user of exchange", p.account("exchange").ID, exchange.ID)
	Equal(t, "its address, while its key is refused", p.inPortal("exchange"), "")
}

func TestRetryOfAnOffboardingPublishesNoDeadAddress(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.WriteFile("terraform.tfvars", "customers = { exchange = { production = true }, shop = {} }")
	p.runPipeline()
	p.DeleteOutside(p.account("exchange").ID)
	p.WriteFile("terraform.tfvars", "customers = { exchange = { production = true } }")
	p.runJob("plan", 0)
	p.killApply(kill{"after", Delete})

	Contains(t, p.runPipeline(), "was forgotten, not deleted")
	Equal(t, "the dead address", p.inPortal("exchange"), "")
	p.runJob("drift", 0)
}

func TestDeadAddressIsWithdrawnOnceARefusedRemovalIsUndone(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("exchange", "shop")
	p.Fund(p.account("shop").ID, "500")
	p.DeleteOutside(p.account("exchange").ID)
	p.setCustomers("exchange")
	Contains(t, p.runJob("drift", 1), "still holds a balance")

	p.deploy("exchange", "shop")
	Equal(t, "the dead address", p.inPortal("exchange"), "")
}

func TestPortalThatCannotBeReadFailsOnlyTheDriftJob(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.WriteFile("portal.sh", "exit 2")
	Contains(t, p.runJob("drift", 1), "portal could not be read")
	Contains(t, p.runJob("plan", 0), "portal could not be read")
}

func TestCustomerRetiredAfterAKilledOnboardingIsWithdrawn(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.armScripts()
	p.setCustomers("shop")
	p.runJob("plan", 0)
	p.killApply(kill{"after", "publish"})
	p.setShop("retired = true")
	p.runPipeline()
	Equal(t, "the address", p.inPortal("shop"), "")
}

// State never had shop, so no job looks for it in the portal.
func TestLeftoverOfAnUndoneOnboardingIsWithdrawn(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.armScripts()
	p.deploy("exchange")
	p.setCustomers("exchange", "shop")
	p.runJob("plan", 0)
	p.killApply(kill{"after", "publish"})
	p.deploy("exchange")
	Contains(t, p.Shell("sh job.sh leftovers"), "netts/shop/")
	Contains(t, p.inPortal("shop"), "TSANDBOX")

	beforeTheImport, _, _ := strings.Cut(Page(t, dayTwo), "Someone may have paid to a leftover")
	p.Shell(Advised(t, beforeTheImport, `sh portal.sh withdraw \w+`))
	Equal(t, "the address", p.inPortal("shop"), "")
	p.runJob("drift", 0)
	p.serves("exchange")
}

func TestLiveSubUserTakenForAnUnsavedDeleteIsALeftover(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.armScripts()
	p.deploy("exchange", "shop")
	shop := p.account("shop")
	p.setCustomers("exchange")
	p.runJob("plan", 0)
	p.killApply(kill{"after", "withdraw"})
	p.Fund(shop.ID, "500")
	p.On(Get, WithKey(shop.Key, Answer(401, KeyRefusal)))

	p.setCustomers("exchange", "shop")
	Contains(t, p.runPipeline(), "was forgotten, not deleted")
	Equal(t, "DELETEs", p.Count(Delete), 0)
	p.storeHas(shop)
	Contains(t, p.Shell("sh job.sh leftovers"), fmt.Sprint("netts/shop/", shop.ID))
}

func TestPortalIsMendedAfterAKilledChangeIsUndone(t *testing.T) {
	const active, retired = `customers = { "the shop" = {} }`, `customers = { "the shop" = { retired = true } }`
	type situation struct{ before, killed, action, address string }
	Each(t, map[string]situation{
		"withdrawn": {before: active, killed: retired, action: "withdraw", address: addressOf(sandbox.Account{ID: FirstID})},
		"published": {before: retired, killed: active, action: "publish"},
	}, func(t *testing.T, c situation) {
		p := newPipeline(t)
		p.armScripts()
		p.WriteFile("terraform.tfvars", c.before)
		p.runPipeline()
		p.WriteFile("terraform.tfvars", c.killed)
		p.runJob("plan", 0)
		p.killApply(kill{"after", c.action})

		p.WriteFile("terraform.tfvars", c.before)
		Contains(t, p.runJob("drift", 2), "will be replaced, as requested")
		p.runPipeline()
		Equal(t, "the address", p.inPortal("the shop"), c.address)
		p.runJob("drift", 0)
	})
}

func TestJobScriptServesTheFleetAlone(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.Shell("rm provider.tf store.* publish.tf portal.sh")
	p.deploy("exchange", "shop")
	p.deploy("exchange")
	p.runJob("drift", 0)
	p.Tracks(1)
}
