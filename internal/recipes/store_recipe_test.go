package recipes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests run the manual's recipe for Secrets Manager, against the stand-in for AWS.

// withSecretsManager has added the recipe to the customers of "Everyday tasks", and applied it.
func withSecretsManager(t *testing.T) *plainUser {
	t.Helper()
	u := newPlainUser(t)
	u.WriteFile("aws_override.tf", StoreAsAWS)
	u.WriteFile("secrets.tf", u.block("guides/keys.md", "AWS Secrets Manager"))
	u.OK("init")
	u.OK("apply")
	return u
}

func (u *plainUser) secretOf(customer string) string {
	u.t.Helper()
	return output[string](u.workspace, "key_entries")[customer]
}

// storesKeyOf finds the customer's key as an application does.
func (u *plainUser) storesKeyOf(customer string) {
	u.t.Helper()
	Equal(u.t, "the secret of "+customer, u.ReadFile(u.secretOf(customer)+"/value"), u.subUser(u.customer(customer).ID).Key)
}

func TestSecretFollowsTheKey(t *testing.T) {
	t.Parallel()
	u := withSecretsManager(t)
	u.storesKeyOf("shop")
	u.WriteFile("import.tf", u.block("guides/importing.md", "Give the provider the keys"))
	u.atNetts("replace-key")
	u.withKeys(u.subUser(u.shopID)).OK("apply")
	u.storesKeyOf("shop")
	u.EmptyPlan()
}

func TestReplacementWritesOverNoSecret(t *testing.T) {
	t.Parallel()
	u := withSecretsManager(t)
	u.replaceInFile("customers.tf", "shop     = { protected = true }", "shop = { protected = false }")
	u.OK("apply")
	first, secret := u.subUser(u.shopID), u.secretOf("shop")
	u.WriteFile("provider.tf", `provider "netts" { recreate_missing_subusers = true }`)
	u.MoveWhitelistOf(first)
	Contains(t, u.OK("apply"), "was forgotten, not deleted")
	Equal(t, "the first SUB-user's secret", u.ReadFile(secret+"/value"), first.Key)
	Equal(t, "shop has a new SUB-user", u.customer("shop").ID != first.ID, true)
	u.storesKeyOf("shop")
}

func TestSealedKeyIsPlainOnlyInItsSecret(t *testing.T) {
	t.Parallel()
	u, ci := withSecretsManager(t), NewHolder(t)
	u.workspace = u.with(Identities(ci))
	u.replaceInFile("customers.tf", "for_each = local.customers\n", "for_each = local.customers\n"+SealedTo(ci))
	u.OK("apply")

	u.addLine("wallet")
	plan := Advised(t, u.OK("plan", "-out=saved"), `will perform the following actions.*`)
	Equal(t, "another customer in the plan", regexp.MustCompile(`exchange|shop`).FindString(plan), "")
	u.OK("apply", "saved")
	u.storesKeyOf("wallet")
	Lacks(t, u.OnDisk(), u.AllKeys()...)
}

func TestTargetedDestroyTakesEveryCustomersSecret(t *testing.T) {
	t.Parallel()
	u := withSecretsManager(t)
	secret := u.secretOf("exchange")
	u.With(fmt.Sprint("NETTS_FORCE_DESTROY_IDS=", u.shopID)).OK("destroy", `-target=netts_subuser.customer["shop"]`)
	u.Tracks(1)
	Equal(t, "the other customer's secret is to be deleted", u.exists(secret+"/deleted"), true)
}

func TestKeylessImportFailsTheSecretsRecipe(t *testing.T) {
	t.Parallel()
	u := withSecretsManager(t)
	u.addLine("wallet")
	u.WriteFile("import.tf", fmt.Sprintf("import {\n to = netts_subuser.customer[\"wallet\"]\n id = \"%d\"\n}", u.CreateOutside().ID))
	Contains(t, u.Fails("apply"), "Error: Invalid api_key")
	Equal(t, "secrets with a value", len(strings.Fields(u.Shell("find netts -name value"))), 2)
}
