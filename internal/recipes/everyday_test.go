package recipes

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests take the steps of the page of everyday tasks.

const everyday = "guides/everyday.md"

// plainUser has applied the page's first block.
type plainUser struct {
	*workspace
	t      *testing.T
	shopID int64
}

// customer is one member of the page's output "customers".
type customer struct {
	ID        int64  `json:"id"`
	KeyStatus string `json:"key_status"`
	Address   string `json:"deposit_address"`
}

func newPlainUser(t *testing.T) *plainUser {
	t.Helper()
	w := NewWorkspace(t, "", "").With("TF_CLI_ARGS=-no-color", "TF_CLI_ARGS_apply=-auto-approve")
	u := &plainUser{workspace: &workspace{w}, t: t}
	u.WriteFile("main.tf", RequiredProviders)
	u.WriteFile("customers.tf", u.block(everyday, "Add a customer"))
	u.Shell(u.blocks(everyday, "Add a customer")[1])
	u.shopID = u.customer("shop").ID
	return u
}

func (u *plainUser) customer(name string) customer {
	u.t.Helper()
	return output[customer](u.workspace, "customers")[name]
}

// blocks is the code from a heading of a page on, with the ID of shop.
func (u *plainUser) blocks(page, heading string) []string {
	u.t.Helper()
	blocks := Blocks(u.t, page, heading)
	for i := range blocks {
		blocks[i] = strings.ReplaceAll(blocks[i], "1234", fmt.Sprint(u.shopID))
	}
	return blocks
}

func (u *plainUser) block(page, heading string) string {
	u.t.Helper()
	return u.blocks(page, heading)[0]
}

// addLine adds a protected customer to the configuration.
func (u *plainUser) addLine(name string) {
	u.t.Helper()
	u.replaceInFile("customers.tf", "exchange = {", name+" = { protected = true }\nexchange = {")
}

// atNetts runs one of the sandbox's commands for shop.
func (u *plainUser) atNetts(command string) string {
	u.t.Helper()
	return strings.TrimSpace(u.Shell(fmt.Sprint("terraform-provider-netts sandbox ", command, " ", u.shopID)))
}

// watch adds the page's lines for CI.
func (u *plainUser) watch() {
	u.t.Helper()
	u.WriteFile("watch.tf", u.block(everyday, "Have CI notice trouble"))
	u.OK("apply")
	u.dailyPlan(0)
}

// dailyPlan checks the exit code of the page's command for CI.
func (u *plainUser) dailyPlan(wantCode int) string {
	u.t.Helper()
	return u.later().exits(wantCode, u.blocks(everyday, "Have CI notice trouble")[1])
}

func TestEverydayAddHandOverAndRename(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	shop := u.subUser(u.shopID)
	Equal(t, "shop", u.customer("shop"), customer{ID: shop.ID, KeyStatus: "accepted", Address: shop.DepositAddress})
	handOver := u.blocks(everyday, "Hand over a key")
	Equal(t, "the key", u.Shell(handOver[0]), shop.Key+"\n")
	Contains(t, u.Shell(handOver[1]+"terraform-provider-netts doctor"), fmt.Sprint("for account ", shop.ID), fmt.Sprint("for account ", sandbox.ParentID))

	u.replaceInFile("customers.tf", "shop ", "market ")
	Contains(t, u.Fails("apply"), "moved block")
	u.WriteFile("moved.tf", u.block(everyday, "Rename a customer"))
	Contains(t, u.OK("apply"), "0 added, 0 changed, 0 destroyed")
	u.WriteFile("moved.tf", "")
	u.EmptyPlan()
	Equal(t, "the renamed customer's ID", u.customer("market").ID, shop.ID)
	u.Tracks(2)
	Equal(t, "POSTs and DELETEs", u.Count(Post)+u.Count(Delete), 2)
}

func TestEverydayRemoveAFundedCustomer(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.watch()
	u.Fund(u.shopID, "150.5")
	steps, protected := u.blocks(everyday, "Remove a funded customer"), u.ReadFile("customers.tf")
	u.WriteFile("balance.tf", steps[0])
	u.addLine("not_applied")
	Advised(t, u.OK("plan"), `balance += 150\.5`)
	u.remove("balance.tf")

	const line = "shop     = { protected = true }"
	withLine := func(text string) { u.WriteFile("customers.tf", strings.Replace(protected, line, text, 1)) }
	withLine("") // each step that is skipped stops the removal
	Contains(t, u.Fails("apply"), "is protected from deletion")
	withLine(steps[1])
	u.OK("apply")
	withLine("")
	Contains(t, u.Fails("apply"), "holds 150.5 TRX")
	Equal(t, "DELETEs", u.Count(Delete), 0)

	u.Fund(u.shopID, "0.5")
	Contains(t, u.OK("apply"), "1 destroyed", fmt.Sprintf("was given up: %d, 0.5 TRX", u.shopID))
	u.Tracks(1)
	u.dailyPlan(0)
}

func TestEverydayRefusedKey(t *testing.T) {
	type cause struct{ arise, mend func(*plainUser) }
	clearFault := func(u *plainUser) { u.On(Get, nil) }
	Each(t, map[string]cause{
		"a firewall": {mend: clearFault, arise: func(u *plainUser) {
			u.On(Get, WithKey(u.subUser(u.shopID).Key, Answer(403, GatewayPage)))
			Contains(u.t, u.OK("plan"), "This may not be Netts' answer")
		}},
		"the whitelist": {mend: clearFault, arise: func(u *plainUser) { u.MoveWhitelistOf(u.subUser(u.shopID)) }},
		"a replaced key": {
			arise: func(u *plainUser) {
				u.WriteFile("keys.json", fmt.Sprintf(`{"%d": %q}`, u.shopID, u.atNetts("replace-key")))
			},
			mend: func(u *plainUser) {
				u.WriteFile("import.tf", u.block("guides/importing.md", "Give the provider the keys"))
				out := u.Shell(u.block("guides/importing.md", "Adding or replacing a key") + "rm keys.json")
				Contains(u.t, out, "Key in import_keys was adopted", "0 to add, 1 to change", "0 added, 0 changed")
			},
		},
		"a deletion": {
			arise: func(u *plainUser) { u.atNetts("delete") },
			mend:  func(u *plainUser) { u.Shell(u.blocks(everyday, "A key is refused")[1]) },
		},
	}, func(t *testing.T, c cause) {
		u := newPlainUser(t)
		u.watch()
		c.arise(u)
		Contains(t, u.dailyPlan(2), `shop = "refused at `)
		Contains(t, u.Shell(u.block(everyday, "A key is refused")), "Every check held")

		// The alert blocks no other customer, and outlasts the apply.
		u.addLine("wallet")
		u.OK("plan", "-out=saved")
		Contains(t, u.OK("apply", "saved"), "1 added")
		u.dailyPlan(2)

		c.mend(u)
		u.OK("apply")
		Equal(t, "key_status", u.customer("shop").KeyStatus, "accepted")
		u.Tracks(3)
		u.dailyPlan(0)
	})
}

func TestEverydayLastResortReachesOneCustomer(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.atNetts("replace-key")
	u.replaceInFile("customers.tf", "shop     = { protected = true }", "")
	force := u.blocks(everyday, "Remove a funded customer")[2]
	Contains(t, u.Shell(force), "0 changed, 1 destroyed")
	u.Tracks(1)
}

func TestEverydayOnlyTheDoctorSeesADeadParentKey(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.ReplaceKey(sandbox.ParentID)
	u.dailyPlan(0)
	Equal(t, "the doctor fails", u.Sh("-c", u.block(everyday, "A key is refused")).Run() != nil, true)
}

func TestSavedPlanNeedsTheImportKeysAgain(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.WriteFile("import.tf", u.block("guides/importing.md", "Give the provider the keys"))
	u.atNetts("replace-key")
	withKey := u.withKeys(u.subUser(u.shopID))
	withKey.OK("plan", "-out=saved")
	if !u.IsOpenTofu() {
		Contains(t, u.Fails("apply", "saved"), "No value for required variable")
	}
	withKey.OK("apply", "saved")
	Lacks(t, u.EmptyPlan(), "Warning")
}

func TestEverydayAlertBlocksNoDestroy(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.watch()
	u.replaceInFile("customers.tf", "deletion_protection = each.value.protected", "force_destroy = true")
	u.OK("apply")
	u.atNetts("replace-key")
	u.RotateAddress(u.customer("exchange").ID)
	u.dailyPlan(2)
	u.OK("destroy")
	u.Tracks(0)
}

func TestEverydayChangedAddress(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.watch()
	old, rotated := u.customer("shop").Address, u.atNetts("rotate-address")
	for range 2 {
		Contains(t, u.dailyPlan(2), "SUB-user's deposit address has changed", old, rotated)
	}
	u.Shell(u.block(everyday, "A deposit address has changed"))
	Equal(t, "the address", u.customer("shop").Address, rotated)
	Lacks(t, u.dailyPlan(0), "Warning")
}

func TestWayBackFromAForgottenImport(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	right := u.CreateOutside()
	u.WriteFile("import.tf", u.block("guides/importing.md", "Give the provider the keys")+
		fmt.Sprintf("import {\n to = netts_subuser.customer[\"shop\"]\n id = \"%d\"\n}", right.ID))
	u.withKeys(right).EmptyPlan()

	u.addLine("extra")
	u.OK("state", "mv", `netts_subuser.customer["shop"]`, `netts_subuser.customer["extra"]`)
	Contains(t, u.withKeys(right).OK("apply"), "1 imported, 0 added")
	Equal(t, "the ID of shop", u.customer("shop").ID, right.ID)
	u.Tracks(3)
}

func TestEverydayLowBalance(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.Fund(u.customer("exchange").ID, "500")
	u.Fund(u.shopID, "1")
	u.WriteFile("balances.tf", u.block(everyday, "Alert on a low balance"))
	u.OK("apply")
	Contains(t, u.dailyPlan(2), `shop = "1 TRX at`)

	u.Fund(u.shopID, "500")
	u.OK("apply")
	u.dailyPlan(0)
	u.atNetts("delete")
	u.OK("apply")
}

func TestRehearsalOfAnImport(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	u.WriteFile("import.tf", u.block("guides/importing.md", "Give the provider the keys"))
	u.addLine("wallet")
	Contains(t, u.Shell(u.block("guides/testing.md", "Rehearse an import")), "Import successful!", "0 added")
	u.Tracks(3)
}

func TestImportRecipe(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	wallet := u.CreateOutside()
	steps := Blocks(t, "guides/importing.md", "Give the provider the keys")
	filledIn := strings.NewReplacer("1234", fmt.Sprint(wallet.ID), "the-key", wallet.Key)
	u.WriteFile("import.tf", steps[0]+filledIn.Replace(steps[2]))
	u.WriteFile("keys.json", filledIn.Replace(steps[1]))
	u.addLine("wallet")
	Contains(t, u.Shell(steps[3]), "1 imported, 0 added, 0 changed")
	u.Tracks(3)
}
