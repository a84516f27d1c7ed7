//go:build linux

package recipes

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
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

func (p *pipeline) armScripts() { p.wrapScripts(killingScript) }

// wrapScripts puts wrapper in the place of each script, which becomes real-NAME.
func (p *pipeline) wrapScripts(wrapper string) {
	p.t.Helper()
	for _, name := range []string{"store.sh", "portal.sh"} {
		p.WriteFile("real-"+name, p.ReadFile(name))
		p.WriteFile(name, wrapper)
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
	p.importAs(name, user)
}

// importAs imports a SUB-user for a customer that the configuration has.
func (p *pipeline) importAs(name string, user sandbox.Account) {
	p.t.Helper()
	ids := CodeAfter(p.t, dayTwo, "its ID to `import_ids`")
	p.WriteFile("import.auto.tfvars", strings.NewReplacer("shop", name, "1234", fmt.Sprint(user.ID)).Replace(ids))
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

// With the remote backend a killed apply has saved nothing. With the local one Terraform has saved
// every step, and OpenTofu may not have.
func TestRetryAfterAKill(t *testing.T) {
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
		p := c.start(t).withVariables(anyOrder)
		p.armScripts()
		p.deploy(c.push.before...)
		p.setCustomers(c.push.after...)
		p.withVariables("TF_CLI_ARGS_plan="+c.push.flags).runJob("plan", 0)

		p.killApply(c.kill)
		deleteUnsaved, publishUnsaved := p.unsaved()
		switch {
		case deleteUnsaved && publishUnsaved:
			Contains(t, p.failedRun(), "The portal shows another address")
			p.forgetShop()
			p.withdrawAsAdvised(p.refusedApply())
		case deleteUnsaved && slices.Contains(c.push.after, "shop"):
			p.forgetRefusedShop()
		case deleteUnsaved:
			p.forgetRemovedShop()
		case publishUnsaved:
			p.withdrawAsAdvised(p.refusedApply())
		}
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

// unsaved reports whether state has a SUB-user that Netts has deleted, and whether it lacks one
// that the portal shows. Only then does a retry need a person.
func (p *pipeline) unsaved() (deleted, published bool) {
	p.t.Helper()
	var saved []string
	for _, instance := range p.Instances(SubUserType) {
		user := instance.Attributes
		saved = append(saved, user.DepositAddress)
		deleted = deleted || p.owner(user.DepositAddress).ID == 0
	}
	for _, line := range lines(p.Script("portal.sh", "list")) {
		published = published || !slices.Contains(saved, strings.Fields(line)[0])
	}
	return deleted, published
}

func (p *pipeline) forgetShop() {
	p.t.Helper()
	p.Shell(Advised(p.t, Page(p.t, dayTwo), `terraform state rm '.*?'`))
}

// forgetRemovedShop is for an unsaved delete, which stops the plan.
func (p *pipeline) forgetRemovedShop() {
	p.t.Helper()
	Contains(p.t, p.runJob("plan", 1), "balance cannot be checked")
	p.forgetShop()
}

// forgetRefusedShop is for an unsaved delete of a customer who stays, which the drift job reports.
func (p *pipeline) forgetRefusedShop() {
	p.t.Helper()
	p.runPipeline()
	Equal(p.t, "the address of shop", p.inPortal("shop"), "")
	Contains(p.t, p.runJob("drift", 2), "so its address is withheld")
	p.forgetShop()
}

// listsLeftovers checks that the job prints each entry that is no customer's, and nothing else.
func (p *pipeline) listsLeftovers() {
	p.t.Helper()
	left := p.store()
	for _, entry := range output[string](p.workspace, "key_entries") {
		delete(left, entry)
	}
	listed := strings.Fields(p.Shell("sh job.sh leftovers 2>/dev/null"))
	Equal(p.t, "leftovers", sorted(listed), sorted(slices.Collect(maps.Keys(left))))
}

func TestRemovedCustomerWhoseKeyIsRefusedIsNotForgotten(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables(anyOrder)
	p.deploy("exchange", "shop", "wallet")
	p.deploy("exchange", "shop") // an apply that deletes another
	shop := p.account("shop")
	p.Fund(shop.ID, "500")
	p.ReplaceKey(shop.ID)
	p.setCustomers("exchange")
	Contains(t, p.runJob("plan", 1), "balance cannot be checked")
}

func TestChangeThatMentionsAnIDForgetsNoCustomer(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables(anyOrder)
	p.WriteFile("note.tf", `resource "terraform_data" "note" { input = { user_id = `+FirstIDText+` } }`)
	p.deploy("shop")
	p.replaceInFile("note.tf", FirstIDText, "7")
	p.runPipeline()
	p.Fund(FirstID, "500")
	p.MoveWhitelist()

	p.runPipeline()
	p.Tracks(1)
}

func TestRetryOfAnOffboardingGuessesAtNobodyElse(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).withVariables(anyOrder)
	p.WriteFile("brief_override.tf", `provider "netts" { max_retries = 0 }`)
	p.deploy("exchange", "shop")
	exchange := p.account("exchange")
	p.setCustomers("exchange")
	p.runJob("plan", 0)
	p.killApply(kill{"after", Delete})
	p.Fund(exchange.ID, "500")
	var tries atomic.Int32
	p.On(Get, WithKey(exchange.Key, func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if tries.Add(1) == 1 {
			Answer(502, GatewayPage)(w, r, netts)
		} else {
			Answer(401, KeyRefusal)(w, r, netts)
		}
	}))
	p.runJob("plan", 1)

	p.forgetRemovedShop()
	p.runPipeline()
	Equal(t, "the SUB-user of exchange", p.account("exchange").ID, exchange.ID)
	Equal(t, "its address, while its key is refused", p.inPortal("exchange"), "")
}

func TestDeadAddressIsWithdrawnOnceARefusedRemovalIsUndone(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t).withVariables(anyOrder)
	p.deploy("exchange", "shop")
	p.Fund(p.account("shop").ID, "500")
	p.DeleteOutside(p.account("exchange").ID)
	p.setCustomers("exchange")
	Contains(t, p.runJob("drift", 1), "still holds a balance")

	p.deploy("exchange", "shop")
	Equal(t, "the dead address", p.inPortal("exchange"), "")
}

func TestLiveSubUserIsNotTakenForAnUnsavedDelete(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).withVariables(anyOrder)
	p.armScripts()
	p.deploy("exchange", "shop")
	shop := p.account("shop")
	p.setCustomers("exchange")
	p.runJob("plan", 0)
	p.killApply(kill{"after", "withdraw"})
	p.Fund(shop.ID, "500")
	p.On(Get, WithKey(shop.Key, Answer(401, KeyRefusal)))

	p.deploy("exchange", "shop")
	p.Tracks(2)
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
