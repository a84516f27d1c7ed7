package recipes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// storedFleet is the repository, with any changes, applied for the customers exchange and shop.
// It must be safe even without retire_first.
func storedFleet(t *testing.T, changes ...func(*workspace)) *workspace {
	t.Helper()
	w := repository(t, "TF_VAR_customers={exchange={},shop={}}", anyOrder)
	for _, change := range changes {
		change(w)
	}
	w.OK("init")
	w.OK("apply")
	return w
}

func TestCopyInTheStoreFollowsTheKey(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		w := storedFleet(t, store)
		w.serves("exchange", "shop")
		id := w.account("shop").ID
		key, _ := w.ReplaceKey(id)
		w.withKeys(sandbox.Account{ID: id, Key: key}).OK("apply")
		w.serves("shop")
		w.EmptyPlan()
	})
}

func TestReplacementWritesOverNoKey(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		w := storedFleet(t, store).with("TF_VAR_recreate_missing_subusers=true")
		funded := w.account("shop")
		w.Fund(funded.ID, "500")
		w.On(Get, WithKey(funded.Key, Answer(401, KeyRefusal)))
		Contains(t, w.OK("apply"), "was forgotten, not deleted")
		w.storeHas(funded)
		w.serves("exchange", "shop")
		Equal(t, "shop has a new SUB-user", w.account("shop").ID != funded.ID, true)
	})
}

func TestCustomerWhoHasLeftCanComeBack(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		w := storedFleet(t, store)
		w.with("TF_VAR_customers={exchange={}}").OK("apply")
		Equal(t, "the address of one who has left", w.inPortal("shop"), "")
		w = w.with("TF_VAR_customers={exchange={},shop={},wallet={}}")
		w.OK("apply")
		w.serves("exchange", "shop", "wallet")
	})
}

func TestDeadAddressIsWithdrawnBesideARefusedCreate(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		w := storedFleet(t, store).with("TF_VAR_customers={exchange={},shop={},wallet={}}")
		w.DeleteOutside(w.account("shop").ID)
		w.On(Post, Answer(400, `{"detail":"Too many SUB-users"}`))
		Contains(t, w.Fails("apply"), "Too many SUB-users")
		Equal(t, "the dead address", w.inPortal("shop"), "")
		w.serves("exchange")
	})
}

func TestStoreScriptWritesOverNoKey(t *testing.T) {
	t.Parallel()
	w := repository(t)
	w.Shell("umask 022; for key in first-key second-key; do echo $key | sh store.sh put netts/shop/7; done")
	Equal(t, "an empty key is refused", w.Sh("store.sh", "put", "netts/shop/7").Run() != nil, true)
	Equal(t, "the store", fmt.Sprint(w.store()), "map[netts/shop/7:second-key]")
	private := w.Shell(`find "$XDG_STATE_HOME" -type f -perm 600 -exec cat {} +`)
	Equal(t, "what its private files hold", private, "first-key\nsecond-key\n")
}

func TestFailedStorePublishesNothing(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={exchange={},shop={},wallet={}}")
	working := w.ReadFile("store.sh")
	w.WriteFile("store.sh", "exit 1")
	w.Fails("apply")
	Equal(t, "the address of wallet", w.inPortal("wallet"), "")
	w.WriteFile("store.sh", working)
	w.OK("apply")
	w.serves("wallet")
	w.Tracks(3)
}

// A portal that times out may have published all the same.
func TestAddressWhosePublishingFailedIsWithdrawn(t *testing.T) {
	t.Parallel()
	w := storedFleet(t)
	w.WriteFile("portal.sh", w.ReadFile("portal.sh")+`test "$1" != publish`)
	w.with("TF_VAR_customers={exchange={},shop={},wallet={}}").Fails("apply")
	Contains(t, w.inPortal("wallet"), "TSANDBOX")
	w.OK("apply")
	w.Tracks(2)
	Equal(t, "the address of the deleted SUB-user", w.inPortal("wallet"), "")
}

func TestNoDeleteWhileTheAddressCannotBeWithdrawn(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={exchange={}}")
	w.WriteFile("portal.sh", "exit 1")
	w.Fails("apply")
	w.Tracks(2)
}

func TestSealedKeyIsPlainOnlyInTheStore(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		ci := NewHolder(t)
		w := repository(t, "TF_VAR_customers={shop={}}", Identities(ci))
		store(w)
		w.WriteFile("terraform.tfvars", SealedTo(ci))
		w.OK("init")
		w.OK("plan", "-out=saved")
		w.OK("apply", "saved")
		w.serves("shop")
		Lacks(t, w.OnDisk(), w.SubUsers()[0].Key)
	})
}

// The recipe that names a secret after the customer alone, and publishes by an update.
const recipeWithoutIDs = `
ephemeral "netts_api_key" "customer" {
  for_each = netts_subuser.customer
  api_key  = each.value.api_key
}
resource "aws_secretsmanager_secret" "netts" {
  for_each = netts_subuser.customer
  name     = "netts/${each.key}"
}
resource "aws_secretsmanager_secret_version" "netts" {
  for_each                 = netts_subuser.customer
  secret_id                = aws_secretsmanager_secret.netts[each.key].id
  secret_string_wo         = ephemeral.netts_api_key.customer[each.key].plaintext
  secret_string_wo_version = parseint(substr(sha256(each.value.api_key), 0, 7), 16)
}
resource "terraform_data" "published" {
  for_each   = local.deposit_addresses
  input      = each.value
  depends_on = [aws_secretsmanager_secret_version.netts]
}`

func TestWayOverFromSecretsWithoutIDs(t *testing.T) {
	Each(t, stores, func(t *testing.T, store func(*workspace)) {
		w := repository(t, "TF_VAR_customers={exchange={},shop={}}")
		newStore, newPublishing := w.ReadFile("store.tf"), w.ReadFile("publish.tf")
		w.WriteFile("aws_override.tf", StoreAsAWS)
		w.WriteFile("store.tf", recipeWithoutIDs)
		w.WriteFile("publish.tf", "")
		w.OK("init")
		w.OK("apply")

		w.WriteFile("store.tf", newStore)
		w.WriteFile("publish.tf", newPublishing)
		store(w)
		w.WriteFile("removed.tf", CodeAfter(t, "guides/upgrading.md", "**In the same commit,**"))
		w.OK("apply")
		w.EmptyPlan()
		w.serves("exchange", "shop")
		Equal(t, "an application still reads its key", w.ReadFile("netts/shop/value") == w.account("shop").Key, true)
		Equal(t, "its secret is to be deleted", w.exists("netts/shop/deleted"), false)
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 2)
	})
}

// followerOfWithdrawals stands in for a parameter, and logs each of its destroys.
func followerOfWithdrawals(t *testing.T) string {
	t.Helper()
	trigger := Advised(t, Page(t, "guides/day-two.md"), `replace_triggered_by = \[.*?\]\]`)
	return `resource "terraform_data" "parameter" {
		  for_each   = local.deposit_addresses
		  input      = coalesce(each.value, "none")
		  depends_on = [terraform_data.stored]
		  lifecycle { ` + trigger + ` }
		  provisioner "local-exec" {
		    when    = destroy
		    command = "echo ${each.key} >>withdrawn"
		  }
		}`
}

func TestPublishingByAResourceOfOnesOwn(t *testing.T) {
	t.Parallel()
	w := storedFleet(t, func(w *workspace) { w.WriteFile("parameter.tf", followerOfWithdrawals(t)) })
	w.DeleteOutside(w.account("shop").ID)
	w.On(Post, Answer(400, `{"detail":"Too many SUB-users"}`))
	w.with("TF_VAR_customers={exchange={},shop={},wallet={}}").Fails("apply")
	Equal(t, "withdrawn", strings.TrimSpace(w.ReadFile("withdrawn")), "shop")
}

func TestOnboardingWithSecretsManagerTouchesNoOtherCustomer(t *testing.T) {
	t.Parallel()
	w := storedFleet(t, (*workspace).useSecretsManager).with("TF_VAR_customers={exchange={},shop={},wallet={}}")
	plan := Advised(t, w.OK("plan"), `will perform the following actions.*`)
	Contains(t, plan, "5 to add, 0 to change, 0 to destroy")
	Equal(t, "another customer in the plan", regexp.MustCompile(`exchange|shop`).FindString(plan), "")
}

func TestFleetTakesEveryCommandInMidChange(t *testing.T) {
	const shop, wallet = `netts_subuser.customer["shop"]`, `netts_subuser.customer["wallet"]`
	type change struct{ customers, target string }
	Each(t, map[string]change{
		"one is new":     {customers: "{exchange={},shop={},wallet={}}", target: wallet},
		"one is leaving": {customers: "{exchange={}}", target: shop},
		"both at once":   {customers: "{exchange={},wallet={}}", target: wallet},
	}, func(t *testing.T, c change) {
		w := storedFleet(t).with("TF_VAR_customers=" + c.customers)
		w.OK("plan", "-refresh-only")
		w.OK("plan", `-target=netts_subuser.customer["exchange"]`)
		w.OK("plan", "-target="+c.target)
		w.OK("plan", "-destroy", "-target="+shop)
		w.OK("apply", "-refresh-only")
		if c.target == wallet {
			outside := w.CreateOutside()
			w.withKeys(outside).OK("import", wallet, fmt.Sprint(outside.ID))
		}
		w.OK("apply")
		w.EmptyPlan()
		Equal(t, "POSTs", w.Count(Post), 2)
	})
}

func TestFirstCustomersCanBeImportedByCommand(t *testing.T) {
	t.Parallel()
	w := repository(t, "TF_VAR_customers={exchange={},shop={}}")
	w.OK("init")
	w.OK("plan", "-refresh-only")
	w = w.withKeys(w.CreateOutside(), w.CreateOutside())
	w.OK("import", `netts_subuser.customer["exchange"]`, FirstIDText)
	w.OK("import", `netts_subuser.customer["shop"]`, fmt.Sprint(FirstID+1))
	w.OK("apply")
	w.Tracks(2)
}

func TestOnboardingWhileARemovalIsRefused(t *testing.T) {
	t.Parallel()
	w := storedFleet(t).with("TF_VAR_customers={exchange={},wallet={}}")
	w.Fund(w.Instances(SubUserType)[1].Attributes.UserID, "400")
	Contains(t, w.Fails("apply"), "holds 400 TRX")
	w.OK("apply", `-target=netts_subuser.customer["wallet"]`)
	w.Tracks(3)
	Equal(t, "shop's copy is kept", w.keyInStore("shop") != "", true)
}

func TestTargetedDestroyTakesEveryCustomersCopy(t *testing.T) {
	t.Parallel()
	w := storedFleet(t, (*workspace).useSecretsManager)
	entry := output[string](w, "key_entries")["exchange"]
	w.OK("destroy", `-target=netts_subuser.customer["shop"]`)
	w.Tracks(1)
	Equal(t, "the other customer's secret is to be deleted", w.exists(entry+"/deleted"), true)
	Equal(t, "its address", w.inPortal("exchange"), "")
}

// Terraform plans the delete of a removed instance even under -refresh-only, and OpenTofu does not.
func TestRefreshOnlyWhileARemovalIsRefused(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet", "TF_VAR_customers={shop={production=true}}")
	w.OK("apply")
	w.with("TF_VAR_customers={}").Run(w.IsOpenTofu(), "plan", "-refresh-only")
	w.OK("plan", "-refresh-only")
}
