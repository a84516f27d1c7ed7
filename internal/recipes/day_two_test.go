//go:build linux

package recipes

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests take the steps of the day-two page, with sealed keys. Its other tasks are in
// another_address_test.go, environments_test.go, pipeline_kill_test.go, pipeline_save_test.go and
// .ci/check-install.

const dayTwo = "guides/day-two.md"

// sealedShop has one customer, whose SUB-user is the sandbox's first.
func sealedShop(t *testing.T, settings string) *pipeline {
	t.Helper()
	p := newLocalPipeline(t)
	ci := NewHolder(t)
	p.workspace = p.with(Identities(ci))
	p.WriteFile("seal.auto.tfvars", SealedTo(ci))
	p.setShop(settings)
	p.follow("To **run the pipeline**")
	return p
}

func (p *pipeline) setShop(settings string) {
	p.t.Helper()
	p.WriteFile("terraform.tfvars", "customers = { shop = { "+settings+" } }")
}

// follow runs the block that comes after words on the page.
func (p *pipeline) follow(words string) string {
	p.t.Helper()
	return p.Shell(strings.ReplaceAll(CodeAfter(p.t, dayTwo, words), "1234", FirstIDText))
}

func TestDayTwoFromAddingToOffboarding(t *testing.T) {
	t.Parallel()
	p := sealedShop(t, "production = true")
	p.serves("shop")
	key := p.follow("## Hand over a key")
	Contains(t, p.with("NETTS_API_KEY="+key).Shell("terraform-provider-netts doctor"), "account "+FirstIDText)

	p.Fund(FirstID, "150.5")
	p.setShop("production = true, retired = true")
	p.runPipeline()
	Equal(t, "the address", p.inPortal("shop"), "")
	Contains(t, p.OK("output", "retired_balances"), "150.5")
	Equal(t, "the key to withdraw with", p.follow("## Hand over a key") == key, true)
	p.Fund(FirstID, "0.5")
	Contains(t, p.runJob("drift", 2), "retired_balances")

	p.setShop("retired = true")
	p.runPipeline()
	p.WriteFile("terraform.tfvars", "customers = {}")
	Contains(t, p.runPipeline(), "balance was given up: "+FirstIDText+", 0.5 TRX")
	p.Tracks(0)
	p.runJob("drift", 0)
}

func TestDayTwoAdoptsWhatThePortalShows(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	exchange, shop, wallet := p.CreateOutside(), p.CreateOutside(), p.CreateOutside()
	p.Script("portal.sh", "publish", "exchange", addressOf(exchange))
	p.Script("portal.sh", "publish", "shop", addressOf(shop))
	p.setCustomers("exchange", "shop", "wallet")
	adopting := func(exchange, shop, wallet sandbox.Account) *pipeline {
		ids := fmt.Sprintf("TF_VAR_import_ids={exchange=%d, shop=%d, wallet=%d}", exchange.ID, shop.ID, wallet.ID)
		return p.withVariables(ids, keysVariable(exchange, shop, wallet))
	}
	Contains(t, adopting(shop, exchange, wallet).refusedApply(), Advised(t, Page(t, dayTwo), `would replace an address`))

	out := adopting(exchange, shop, wallet).runPipeline()
	Contains(t, out, "3 imported")
	Lacks(t, out, "step.sh withdraw")
	p.serves("exchange", "shop", "wallet")
	p.Tracks(3)
	p.runJob("drift", 0)
}

func TestDayTwoAdoptsEveryLeftoverOfALostState(t *testing.T) {
	t.Parallel()
	const customers = `"the shop" = {}, old = { retired = true }`
	p := newPipeline(t)
	p.WriteFile("terraform.tfvars", "customers = {"+customers+", refused = {} }")
	p.runPipeline()
	ids := output[int64](p.workspace, "customer_ids")
	p.Fund(ids["old"], "500")
	p.MoveWhitelistOf(p.account("refused"))
	p.runPipeline()
	p.backend.change(func(b *backend) { b.state = nil })
	Contains(t, p.refusedApply(), "sh job.sh leftovers")
	adopt := CodeAfter(t, dayTwo, "## Recover from a lost state") + CodeAfter(t, dayTwo, "Export the keys of the lines") + "sh job.sh plan && sh job.sh apply"

	p.WriteFile("terraform.tfvars", fmt.Sprintf(`customers = {%s}
		import_ids = { "the shop" = %d, old = %d }`, customers, ids["the shop"], ids["old"]))
	Contains(t, p.Shell(adopt), "2 imported")
	Equal(t, "the retired balance", output[float64](p.workspace, "retired_balances")["old"], 500)

	p.On(Get, nil)
	p.WriteFile("terraform.tfvars", fmt.Sprintf(`customers = {%s, refused = {} }
		import_ids = { refused = %d }`, customers, ids["refused"]))
	Contains(t, p.Shell(adopt), "1 imported")
	p.serves("the shop", "refused")
	p.Tracks(3)
}

func TestDayTwoRecoversARenamedCustomerByItsCurrentEntry(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	p.WriteFile("moved.tf", CodeAfter(t, everyday, "## Rename a customer"))
	p.deploy("market")
	p.ReplaceKey(FirstID)
	p.withVariables(keysVariable(p.subUser(FirstID))).runPipeline()
	p.backend.change(func(b *backend) { b.state = nil })

	p.follow("## Recover from a lost state")
	Equal(t, "the entries", p.ReadFile("leftovers.txt"), "netts/market/"+FirstIDText+"\nnetts/shop/"+FirstIDText+"\n")
	p.WriteFile("import.auto.tfvars", "import_ids = { market = "+FirstIDText+" }")
	recovery := CodeAfter(t, dayTwo, "Export the keys of the lines") + "sh job.sh plan && sh job.sh apply"
	Contains(t, p.Shell(recovery+" || true"), "Could not confirm the key in import_keys")
	p.WriteFile("leftovers.txt", "netts/market/"+FirstIDText+"\n")
	Contains(t, p.Shell(recovery), "1 imported")
	p.serves("market")
}

func TestDayTwoRecoversACustomerWhoseAddressHasChanged(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	p.backend.change(func(b *backend) { b.state = nil })
	rotated, _ := p.RotateAddress(FirstID)

	p = p.withVariables(keysVariable(p.subUser(FirstID)), "TF_VAR_import_ids={shop="+FirstIDText+"}")
	out := p.refusedApply()
	Contains(t, out, "would replace an address", "in place of "+rotated)
	p.withdrawAsAdvised(out)
	p.runPipeline()
	Equal(t, "the address", p.inPortal("shop"), rotated)
	p.Tracks(1)
}

func TestDayTwoChangeOfBackend(t *testing.T) {
	t.Parallel()
	runner := newPipeline(t)
	runner.deploy("shop")
	laptop := runner.checkout()
	laptop.setCustomers("shop")
	laptop.OK("init")
	stale := runner.checkout()
	stale.setCustomers("shop")
	stale.OK("init")

	laptop.useBackend()
	migrate := "echo yes | TF_INPUT=1 " + CodeAfter(t, dayTwo, "## Change the backend")
	laptop.Shell(migrate)
	laptop.deploy("shop", "wallet")
	for _, p := range []*pipeline{runner, stale} {
		p.WriteFile("backend.tf", laptop.ReadFile("backend.tf"))
		p.setCustomers("shop", "wallet")
	}
	Contains(t, runner.runJob("plan", 1), Advised(t, Page(t, dayTwo), `Backend configuration changed`), "-migrate-state")
	runner.follow("in every other checkout")
	Contains(t, runner.runJob("plan", 0), "No changes.")
	laptop.Tracks(2)

	stale.Shell(migrate) // what the page warns of
	Equal(t, "SUB-users in state after a second migration", len(laptop.Instances(SubUserType)), 1)
}

func TestDayTwoAccountThatStateHasLearntWrongly(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	outside := p.CreateOutside()
	p.setCustomers("shop")
	p.inAnotherAccount().importAs("shop", outside)
	Contains(t, p.runJob("drift", 1), "This fleet is in Netts account")
	p.Shell(Advised(t, Page(t, dayTwo), `terraform state rm terraform_data\.\w+`))
	p.runPipeline()
	p.runJob("drift", 0)
}

func TestDayTwoInPlaceOfForceDestroy(t *testing.T) {
	Each(t, map[string]func(*pipeline){
		"a balance": func(p *pipeline) {
			p.setShop("retired = true, " + Advised(p.t, Page(p.t, dayTwo), `max_forfeit_trx = [\d.]+`))
			p.runPipeline()
		},
		"a refused key": func(p *pipeline) {
			p.MoveWhitelist()
			force := Advised(p.t, Page(p.t, dayTwo), `NETTS_FORCE_DESTROY_IDS=\d+`)
			p.workspace = p.with(strings.Replace(force, "1234", FirstIDText, 1))
		},
	}, func(t *testing.T, giveUp func(*pipeline)) {
		p := sealedShop(t, "retired = true")
		p.Fund(FirstID, "150.5")
		p.setCustomers()
		Contains(t, p.runJob("plan", 1), "force_destroy", "once the TRX has arrived")
		giveUp(p)
		p.setCustomers()
		p.runPipeline()
		p.Tracks(0)
	})
}

func TestDayTwoRename(t *testing.T) {
	t.Parallel()
	p := sealedShop(t, "production = true")
	p.replaceInFile("terraform.tfvars", "shop", "market")
	Contains(t, p.runJob("plan", 1), "is protected from deletion")
	p.WriteFile("moved.tf", CodeAfter(t, everyday, "## Rename a customer"))
	p.runPipeline()
	p.serves("market")
	Equal(t, "the portal", p.Script("portal.sh", "list"), addressOf(p.subUser(FirstID))+" market\n")
	Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")
	p.runJob("drift", 0)
	Equal(t, "POSTs and DELETEs", p.Count(Post)+p.Count(Delete), 1)
}

func TestDayTwoRotatedAddress(t *testing.T) {
	t.Parallel()
	p := sealedShop(t, "")
	for range 2 {
		old := p.inPortal("shop")
		rotated := strings.TrimSpace(p.Shell("terraform-provider-netts sandbox rotate-address " + FirstIDText))
		Contains(t, p.runJob("drift", 2), Advised(t, Page(t, dayTwo), `deposit address has changed`), old, rotated)
		p.runPipeline()
		Equal(t, "the portal", p.Script("portal.sh", "list"), rotated+" shop\n")
		p.runJob("drift", 0)
	}
	Equal(t, "its SUB-user", p.account("shop").ID, FirstID)
	p.storeHas(p.subUser(FirstID))
}

func TestDayTwoRefusedKey(t *testing.T) {
	type cause struct{ arise, mend func(*pipeline) }
	Each(t, map[string]cause{
		"the whitelist": {
			arise: func(p *pipeline) { p.MoveWhitelist() },
			mend:  func(p *pipeline) { p.On(Get, nil) },
		},
		"a replaced key": {
			arise: func(p *pipeline) { p.ReplaceKey(FirstID) },
			mend:  func(p *pipeline) { p.workspace = p.withKeys(sandbox.Account{ID: FirstID, Key: p.SubUsers()[0].Key}) },
		},
		"a deletion": {
			arise: func(p *pipeline) { p.DeleteOutside(FirstID) },
			mend:  (*pipeline).forgetShop,
		},
	}, func(t *testing.T, c cause) {
		p := sealedShop(t, "production = true")
		c.arise(p)
		Contains(t, p.runJob("drift", 2), Advised(t, Page(t, dayTwo), `refused, so [\w ]+`))
		p.runPipeline()
		Equal(t, "the address", p.inPortal("shop"), "")
		p.runJob("drift", 2)

		c.mend(p)
		p.runPipeline()
		p.workspace = p.withKeys()
		p.serves("shop")
		Equal(t, "key_problems", fmt.Sprint(output[string](p.workspace, "key_problems")), "map[shop:]")
		p.runJob("drift", 0)
	})
}
