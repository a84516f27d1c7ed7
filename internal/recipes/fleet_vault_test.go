package recipes

import (
	"fmt"
	"regexp"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests run all of examples/fleet, against a real Vault.

func fleetWithVault(t *testing.T) *workspace {
	t.Helper()
	vault := startVault(t)
	w := copyOf(t, "fleet").with(vault...)
	w.OK("init")
	w.setCustomers("exchange = {}, shop = {}")
	return w
}

// withPolicy is the same folder with a Vault token that has just that policy.
func (w *workspace) withPolicy(policy string) *workspace {
	w.TB.Helper()
	w.WriteFile("policy.hcl", policy)
	token := w.Shell("vault policy write netts policy.hcl >/dev/null && vault token create -policy=netts -field=token")
	return w.with("VAULT_TOKEN=" + token)
}

// serves checks that a customer's entry has its current ID, key and deposit address, and gives the
// entry's name.
func (w *workspace) serves(customer string) string {
	w.TB.Helper()
	user, name := w.account(customer), output[string](w, "key_entries")[customer]
	Equal(w.TB, "the name of the entry", name, fmt.Sprintf("netts/%s/%d", customer, user.ID))
	Equal(w.TB, name, w.inVault(name), vaultEntry{ID: fmt.Sprint(user.ID), Key: user.Key, DepositAddress: user.DepositAddress})
	return name
}

func TestVaultFollowsACustomersLife(t *testing.T) {
	t.Parallel()
	admin := fleetWithVault(t)
	w := admin.withPolicy(Block(t, fleetGuide, "Connect Vault"))
	w.OK("apply")
	entry, shop := w.serves("shop"), w.account("shop")
	w.dailyJob(0)

	w.ReplaceKey(shop.ID)
	w.OK("apply")
	Equal(t, "the entry of a refused key", w.inVault(entry), vaultEntry{ID: fmt.Sprint(shop.ID), Key: shop.Key})
	w.withKeys(w.subUser(shop.ID)).OK("apply")
	w.serves("shop")

	w.ReplaceKey(shop.ID) // with no apply before the new key is given, so that only the key changes
	w.withKeys(w.subUser(shop.ID)).OK("apply")
	w.serves("shop")

	w.RotateAddress(shop.ID)
	w.OK("apply")
	w.serves("shop")

	w.setCustomers("exchange = {}, market = {}")
	w.WriteFile("moved.tf", Block(t, everyday, "Rename a customer"))
	w.OK("apply")
	Equal(t, "the entry under the old name", w.inVault(entry), vaultEntry{})
	entry, shop = w.serves("market"), w.account("market")

	w.setCustomers("exchange = {}, market = { retired = true }")
	w.OK("apply")
	retired := vaultEntry{ID: fmt.Sprint(shop.ID), Key: shop.Key}
	Equal(t, "the entry of a retired customer", w.inVault(entry), retired)
	w.setCustomers("exchange = {}")
	w.OK("apply")
	Equal(t, "the entry of a deleted customer", w.inVault(entry), vaultEntry{})
	admin.Shell("entry=" + entry + "\n" + Block(t, fleetGuide, "Bring a deleted entry back"))
	Equal(t, "the entry once it is back", w.inVault(entry), retired)

	w.serves("exchange")
	Equal(t, "POSTs", w.Count(Post), 2)
	w.Tracks(1)
}

func TestSealedFleetHasPlainKeysOnlyInVault(t *testing.T) {
	t.Parallel()
	w := fleetWithVault(t)
	w.Shell(Block(t, fleetGuide, "Seal the keys"))
	w = w.with("NETTS_KEY_IDENTITY=" + w.ReadFile("ci.key"))
	w.OK("apply")
	w.serves("shop")

	w.replaceInFile("terraform.tfvars", "shop = {}", "shop = {}, wallet = {}")
	plan := Advised(t, w.OK("plan", "-out=saved"), `will perform the following actions.*`)
	Contains(t, plan, "2 to add, 0 to change, 0 to destroy")
	Equal(t, "another customer in the plan", regexp.MustCompile(`exchange|shop`).FindString(plan), "")
	w.OK("apply", "saved")
	w.serves("wallet")
	w.OK("apply")
	Lacks(t, w.OnDisk(), w.AllKeys()...)
}

func TestVaultThatIsDownCostsNoKey(t *testing.T) {
	t.Parallel()
	w := fleetWithVault(t)
	down := w.with("VAULT_ADDR=http://"+freeAddress(t), "VAULT_MAX_RETRIES=0")
	Contains(t, down.Fails("apply"), "connection refused")
	w.Tracks(w.Count(Post))

	w.OK("apply")
	w.serves("shop")
	w.setCustomers("exchange = {}, shop = {}, wallet = {}")
	Contains(t, down.Fails("apply"), "connection refused")
	w.Tracks(2)
}

func TestWriteThatVaultRefusesIsMadeByTheNextApply(t *testing.T) {
	t.Parallel()
	w := fleetWithVault(t)
	Contains(t, w.withPolicy(`path "auth/token/create" { capabilities = ["update"] }`).Fails("apply"), "permission denied")
	w.Tracks(2)
	w.OK("apply")
	w.serves("shop")
	w.Tracks(2)
}

func TestImportWithoutAKeyWritesOverNoKeyInVault(t *testing.T) {
	t.Parallel()
	w := fleetWithVault(t)
	w.setCustomers("shop = {}")
	w.OK("apply")
	entry, shop := w.serves("shop"), w.account("shop")

	w.remove("terraform.tfstate")
	w = w.with("TF_VAR_import_ids={shop=" + FirstIDText + "}")
	w.OK("apply")
	w.dailyJob(0)
	Equal(t, "the key in Vault", w.inVault(entry).Key, shop.Key)

	w.Shell("export TF_CLI_ARGS_apply=-auto-approve entry=" + entry + "\n" + Block(t, fleetGuide, "Take a key from Vault"))
	w.serves("shop")
	w.Tracks(1)
}

func TestFleetsOwnTestWritesNothingToVault(t *testing.T) {
	t.Parallel()
	w := fleetWithVault(t)
	Contains(t, w.OK("test"), "2 passed, 0 failed")
	Equal(t, "SUB-users left", len(w.SubUsers()), 0)
	Contains(t, w.exits(2, "vault kv list -mount=secret"), "No value found")
	Contains(t, w.With("VAULT_ADDR=", "VAULT_TOKEN=").OK("test"), "2 passed, 0 failed")
}
