package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// addRecipes adds the manual's recipes for a secret store and for publishing to the fleet example.
func (w *workspace) addRecipes(t *testing.T) {
	t.Helper()
	w.writeFile("aws_override.tf", storeAsAWS)
	w.writeFile("store.tf", codeAfter(t, "guides/keys.md", "## Handing keys to a secret store"))
	w.writeFile("publish.tf", codeAfter(t, "guides/fleets.md", "To publish the addresses"))
}

// storedFleet is the fleet example with those recipes, applied for the customers exchange and shop.
func storedFleet(t *testing.T) *workspace {
	t.Helper()
	w := example(t, "fleet", "TF_VAR_customers={exchange={},shop={}}")
	w.addRecipes(t)
	w.ok("init")
	w.ok("apply")
	return w
}

// keyInStore is empty if the store has none for that customer.
func (w *workspace) keyInStore(customer string) string {
	key, _ := os.ReadFile(filepath.Join(w.dir, "netts", customer, "value"))
	return string(key)
}

func (w *workspace) offerKeys(users ...sandbox.Account) {
	w.tb.Helper()
	w.writeFile("provider.tf", fmt.Sprintf("provider \"netts\" {\n%s}", importKeys(users...)))
}

func TestCopyInTheStoreFollowsTheKey(t *testing.T) {
	t.Parallel()
	w := storedFleet(t)
	shop := w.instances(subuserType)[1].Attributes
	equal(t, "the first copy", w.keyInStore("shop"), *shop.APIKey)

	key, _ := w.ReplaceKey(shop.UserID)
	w.offerKeys(sandbox.Account{ID: shop.UserID, Key: key})
	contains(t, w.ok("apply"), "1 added, 0 changed, 1 destroyed")
	equal(t, "the copy after the key was replaced", w.keyInStore("shop"), key)
	w.emptyPlan()
}

func TestOnboardingWithTheRecipesTouchesNoOtherCustomer(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={exchange={},shop={},wallet={}}")
	plan := advised(t, w.ok("plan"), `will perform the following actions.*`)
	contains(t, plan, "4 to add, 0 to change, 0 to destroy")
	equal(t, "another customer in the plan", regexp.MustCompile(`exchange|shop`).FindString(plan), "")
}

func TestFleetTakesEveryCommandInMidChange(t *testing.T) {
	const shop, wallet = `netts_subuser.customer["shop"]`, `netts_subuser.customer["wallet"]`
	type change struct{ customers, target string }
	each(t, map[string]change{
		"one is new":     {customers: "{exchange={},shop={},wallet={}}", target: wallet},
		"one is leaving": {customers: "{exchange={}}", target: shop},
		"both at once":   {customers: "{exchange={},wallet={}}", target: wallet},
	}, func(t *testing.T, c change) {
		w := storedFleet(t).with("TF_VAR_customers=" + c.customers)
		w.ok("plan", "-refresh-only")
		w.ok("plan", `-target=netts_subuser.customer["exchange"]`)
		w.ok("plan", "-target="+c.target)
		w.ok("plan", "-destroy", "-target="+shop)
		w.ok("apply", "-refresh-only")
		if c.target == wallet {
			outside := w.createOutside()
			w.offerKeys(outside)
			w.ok("import", wallet, fmt.Sprint(outside.ID))
		}
		w.ok("apply")
		w.emptyPlan()
		equal(t, "POSTs", w.count(post), 2)
	})
}

func TestFirstCustomersCanBeImportedByCommand(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet", "TF_VAR_customers={exchange={},shop={}}")
	w.addRecipes(t)
	w.ok("init")
	w.ok("plan", "-refresh-only")
	w.offerKeys(w.createOutside(), w.createOutside())
	w.ok("import", `netts_subuser.customer["exchange"]`, firstIDText)
	w.ok("import", `netts_subuser.customer["shop"]`, fmt.Sprint(firstID+1))
	w.ok("apply")
	w.tracks(2)
}

func TestOnboardingWhileARemovalIsRefused(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={exchange={},wallet={}}")
	w.fund(w.instances(subuserType)[1].Attributes.UserID, "400")
	contains(t, w.fails("apply"), "holds 400 TRX")
	w.ok("apply", `-target=netts_subuser.customer["wallet"]`)
	w.tracks(3)
	equal(t, "shop's copy is kept", w.keyInStore("shop") != "", true)
}

func TestTargetedDestroyTakesEveryCustomersCopy(t *testing.T) {
	t.Parallel()
	w := storedFleet(t)
	w.ok("destroy", `-target=netts_subuser.customer["shop"]`)
	w.tracks(1)
	equal(t, "the other customer's copy", w.keyInStore("exchange"), "")
}

// Terraform plans the delete of a removed instance even under -refresh-only, and OpenTofu does not.
func TestRefreshOnlyWhileARemovalIsRefused(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet", "TF_VAR_customers={shop={production=true}}")
	w.ok("apply")
	w.with("TF_VAR_customers={}").run(w.isOpenTofu(), "plan", "-refresh-only")
	w.ok("plan", "-refresh-only")
}
