package recipes

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// example is a workspace that holds a copy of a folder under examples.
func example(t *testing.T, name string, env ...string) *workspace {
	t.Helper()
	netts := NewNetts(t, sandbox.Options{})
	w := &workspace{&Workspace{FakeNetts: netts, TB: t, Dir: t.TempDir(), Env: append(netts.Environment(netts.URL), env...)}}
	Must(t, os.CopyFS(w.Dir, os.DirFS(filepath.Join("../../examples", name))))
	w.OK("init")
	return w
}

// watchedFleet has the customers exchange, shop and wallet, and gives each one's ID.
func watchedFleet(t *testing.T) (*workspace, map[string]int64) {
	t.Helper()
	w := example(t, "fleet", "TF_VAR_customers={exchange={},shop={},wallet={}}", "TF_VAR_low_balance_trx=100")
	w.OK("apply")
	ids := map[string]int64{}
	for i, name := range []string{"exchange", "shop", "wallet"} {
		ids[name] = w.Instances(SubUserType)[i].Attributes.UserID
		w.Fund(ids[name], "500")
	}
	return w, ids
}

func (w *workspace) driftJob(wantCode int) string {
	w.TB.Helper()
	cmd, out := w.Command("plan", "-detailed-exitcode")
	_ = cmd.Run()
	Equal(w.TB, "exit code of\n"+out.String(), cmd.ProcessState.ExitCode(), wantCode)
	return out.String()
}

func (w *workspace) published() string {
	w.TB.Helper()
	addresses := output[string](w, "deposit_addresses")
	maps.DeleteFunc(addresses, func(_, address string) bool { return address == "" })
	return fmt.Sprint(addresses)
}

func (w *workspace) offerKeys(users ...sandbox.Account) {
	w.TB.Helper()
	w.WriteFile("provider.tf", fmt.Sprintf("provider \"netts\" {\n%s}", ImportKeys(users...)))
}

func TestGuardScriptServesTheFleetAlone(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet")
	Contains(t, w.Shell("sh -e guard.sh"), "Error: SUB-user still holds a balance")
	Equal(t, "POSTs", w.Count(Post), 1)
	w.Tracks(0)
}

func TestCustomerWithAWrongSettingIsRefused(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet")
	for settings, cause := range map[string]string{
		"prodution=true":           "and not prodution",
		"deletion_protection=true": "and not deletion_protection",
		"Production=true":          "and not Production",
		`production="yes"`:         `cannot convert "yes" to bool`,
		`production=""`:            `cannot convert "" to bool`,
		`max_forfeit_trx="2,5"`:    `cannot convert "2,5" to number`,
	} {
		Contains(t, w.with("TF_VAR_customers={exchange={},shop={"+settings+"}}").Fails("apply"), cause)
	}
	Equal(t, "POSTs", w.Count(Post), 0)
}

func TestCustomersOfAnObjectTypeKeepTheirValues(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet", `TF_VAR_customers={a={}, b={production=true, max_forfeit_trx=0.1},
		c={production="true", retired=true, max_forfeit_trx="12345678.000001"}, d={production=null, retired=null, max_forfeit_trx=null}}`)
	typed := WorkspaceOn(t, w.FakeNetts, "", `
		variable "customers" {
		  type = map(object({
		    production      = optional(bool, false)
		    retired         = optional(bool, false)
		    max_forfeit_trx = optional(number, 2.999999)
		  }))
		}
		resource "netts_subuser" "customer" {
		  for_each            = var.customers
		  deletion_protection = each.value.production
		  max_forfeit_trx     = each.value.max_forfeit_trx
		}`, w.Env...)
	typed.OK("apply")
	w.WriteFile("terraform.tfstate", string(typed.StateFile()))
	Contains(t, w.OK("apply"), "0 added, 0 changed, 0 destroyed")
	Equal(t, "retired customers", fmt.Sprint(output[float64](w, "retired_balances")), "map[c:0]")
}

func TestWatchingAFleet(t *testing.T) {
	t.Parallel()
	w, ids := watchedFleet(t)
	Lacks(t, w.driftJob(0), "Warning")
	w.Fund(ids["shop"], "12.5")
	w.Fund(ids["wallet"], "0")
	Contains(t, w.driftJob(0), "Low on TRX: shop (12.5 TRX), wallet (0 TRX).")

	w.DeleteOutside(ids["wallet"])
	Contains(t, w.driftJob(2), `wallet = null -> "refused"`, "Low on TRX: shop (12.5 TRX).")
	w.OK("apply")
	Contains(t, w.published(), "exchange:T", "shop:T")
	Lacks(t, w.published(), "wallet")
	Contains(t, w.driftJob(0), "Netts refuses a SUB-user's key", "Low on TRX: shop (12.5 TRX).")

	w.OK("state", "rm", `netts_subuser.customer["wallet"]`)
	w.OK("apply")
	w.Tracks(3)
	Contains(t, w.published(), "wallet:T")
}

func TestWatchedFleetRecoversARefusedKey(t *testing.T) {
	t.Parallel()
	w, ids := watchedFleet(t)
	w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
	w.with(`TF_VAR_verified_by_hand=["shop"]`).OK("apply")
	Contains(t, w.published(), "shop:T")
	Lacks(t, w.published(), "exchange")
	w.On(Get, nil)

	key, _ := w.ReplaceKey(ids["shop"])
	w.offerKeys(sandbox.Account{ID: ids["shop"], Key: key})
	w.OK("apply")
	w.Tracks(3)
	Contains(t, w.published(), "exchange:T", "shop:T", "wallet:T")
	Lacks(t, w.driftJob(0), "Warning")
}

func TestOnboardingPlanShowsOnlyTheNewCustomer(t *testing.T) {
	t.Parallel()
	var fifty string
	for i := range 50 {
		fifty += fmt.Sprintf("old%d={},", i)
	}
	w := repository(t, "TF_VAR_customers={"+fifty+"}")
	w.OK("init")
	w.OK("apply")
	w.DeleteOutside(FirstID)
	w.OK("apply")

	w = w.with("TF_VAR_customers={" + fifty + "new={}}")
	_, plan, _ := strings.Cut(w.OK("plan", "-out=saved"), "will perform the following actions")
	plan, _, _ = strings.Cut(plan, "Warning: Netts refuses")
	Contains(t, plan, "4 to add, 0 to change, 0 to destroy")
	Equal(t, "another customer in the plan", regexp.MustCompile(`old\d+`).FindString(plan), "")
	if lines := strings.Count(plan, "\n"); lines > 92 {
		t.Errorf("the plan has %d lines:\n%s", lines, plan)
	}
	w.OK("apply", "saved")
	Equal(t, "addresses, less the dead key's", strings.Count(w.published(), "TSANDBOX"), 50)
}

func TestDriftJobFailsWhenTheParentsKeyIsRevoked(t *testing.T) {
	t.Parallel()
	w, _ := watchedFleet(t)
	w.ReplaceKey(sandbox.ParentID)
	Contains(t, w.driftJob(1), "Error: Netts refused the API key")
}

func TestFleetGoesOnWithoutNettsAsAdvised(t *testing.T) {
	t.Parallel()
	w, _ := watchedFleet(t)
	w.On(Get, Answer(404, GatewayPage))
	out := w.Fails("plan")
	w.ForgetRequests()
	w.OK("apply", Advised(t, out, `-refresh=\w+`), Advised(t, out, `-var=watch=\w+`), "-var=protect_production=false")
	Equal(t, "requests", w.Count(""), 0)
	w.Tracks(3)
	Contains(t, w.published(), "exchange:T", "shop:T", "wallet:T")
}

func TestOffboardingAFundedCustomer(t *testing.T) {
	t.Parallel()
	base := example(t, "fleet")
	with := func(shop string) *workspace { return base.with("TF_VAR_customers={exchange={}," + shop + "}") }
	with("shop={production=true}").OK("apply")
	shop := base.Instances(SubUserType)[1].Attributes
	base.Fund(shop.UserID, "150.5")
	Contains(t, with("").Fails("apply"), "is protected from deletion")

	with("shop={retired=true}").OK("apply")
	Equal(t, "published", strings.Count(base.published(), ":T"), 1)
	Lacks(t, base.published(), "shop")
	Contains(t, base.OK("output", "customer_ids"), fmt.Sprintf(`"shop" = %d`, shop.UserID))
	Equal(t, "retired balances", OneLine(base.OK("output", "-json", "retired_balances")), `{"shop":150.5}`)
	// A customer that is being emptied must not set off the warning of a low balance.
	out := with("shop={retired=true}").with("TF_VAR_low_balance_trx=200").driftJob(0)
	Contains(t, out, "Low on TRX: exchange (0 TRX).")
	out = with("").Fails("apply")
	Contains(t, out, "holds 150.5 TRX")
	Equal(t, "the key to withdraw with", with("").KeyAsAdvised(out), *shop.APIKey)
	base.Fund(shop.UserID, "4.5")
	Contains(t, with("shop={retired=true}").driftJob(2), "shop = 150.5 -> 4.5")
	Contains(t, with("").Fails("apply"), "holds 4.5 TRX")
	Equal(t, "DELETEs so far", base.Count(Delete), 0)

	with("shop={retired=true,max_forfeit_trx=4.5}").OK("apply")
	Contains(t, with("").OK("apply"), fmt.Sprintf("balance was given up: %d, 4.5 TRX", shop.UserID), "0 added, 0 changed, 1 destroyed")
	base.Tracks(1)
	Lacks(t, with("").driftJob(0), "Warning")
}

func TestSealedExample(t *testing.T) {
	t.Parallel()
	w := example(t, "sealed")
	out := w.Shell("umask 022 && sh -ex run.sh")
	Lacks(t, out, "AGE-SECRET-KEY")
	key := w.SubUsers()[0].Key
	for _, name := range []string{"customer.key", "recovered.key"} {
		copied, err := os.ReadFile(filepath.Join(w.Dir, name))
		Must(t, err)
		Equal(t, name, strings.TrimSpace(string(copied)), key)
		w.OwnerOnly(name)
	}
	Lacks(t, out+w.OnDisk(), key)

	key, _ = w.ReplaceKey(FirstID)
	w.offerKeys(w.SubUsers()...)
	w.Shell(`export TF_VAR_ci_recipient="$(age-keygen -y ci.key)" TF_VAR_offline_recipient="$(age-keygen -y offline.key)"
		NETTS_KEY_IDENTITY="$(cat ci.key)" terraform apply -auto-approve`)
	Equal(t, "the copy after the key was replaced", w.ReadFile("customer.key"), key+"\n")
}
