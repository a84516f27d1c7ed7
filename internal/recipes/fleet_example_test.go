package recipes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests run examples/fleet without vault.tf.

const fleetGuide = "guides/fleet.md"

// newFleet has been through init, and has the customers exchange and shop to apply.
func newFleet(t *testing.T) *workspace {
	t.Helper()
	w := copyOf(t, "fleet")
	w.remove("vault.tf")
	w.OK("init")
	w.setCustomers("exchange = {}, shop = {}")
	return w
}

func appliedFleet(t *testing.T) (w *workspace, shop sandbox.Account) {
	t.Helper()
	w = newFleet(t)
	w.OK("apply")
	return w, w.account("shop")
}

func (w *workspace) setCustomers(customers string) {
	w.TB.Helper()
	w.WriteFile("terraform.tfvars", "customers = {"+customers+"}\n")
}

// account is the SUB-user that state has for a customer.
func (w *workspace) account(customer string) sandbox.Account {
	w.TB.Helper()
	return w.subUser(output[int64](w, "customer_ids")[customer])
}

// payableToShop is empty if the outputs give no deposit address for shop.
func (w *workspace) payableToShop() string {
	w.TB.Helper()
	return output[string](w, "deposit_addresses")["shop"]
}

// workflowStep is the command of the workflow's step that runs that subcommand.
func (w *workspace) workflowStep(subcommand string) string {
	w.TB.Helper()
	step := regexp.MustCompile(`run: (.*terraform ` + subcommand + `.*)`).FindStringSubmatch(w.ReadFile(workflow))
	if step == nil {
		w.TB.Fatal("the workflow has no step for", subcommand)
	}
	return step[1]
}

const workflow = ".github/workflows/netts.yml"

func (w *workspace) dailyJob(wantCode int) string {
	w.TB.Helper()
	return w.later().exits(wantCode, w.workflowStep("plan"))
}

func TestFleetDeletesOnlyARetiredCustomer(t *testing.T) {
	t.Parallel()
	w, shop := appliedFleet(t)
	Equal(t, "deposit address", w.payableToShop(), shop.DepositAddress)
	Lacks(t, w.Shell("terraform output -json"), w.AllKeys()...)
	for _, mistake := range []string{"", "exchange = {}, shopp = {}"} {
		w.setCustomers(mistake)
		Contains(t, w.Fails("apply"), "is protected from deletion")
	}

	w.Fund(shop.ID, "150.5")
	w.setCustomers("exchange = {}, shop = { retired = true }")
	w.OK("apply")
	Equal(t, "deposit address once retired", w.payableToShop(), "")
	Equal(t, "retired balances", fmt.Sprint(output[float64](w, "retired_balances")), "map[shop:150.5]")
	w.Fund(shop.ID, "0.5")
	w.setCustomers("exchange = {}")
	Contains(t, w.Fails("apply"), "holds 0.5 TRX")
	Equal(t, "DELETEs so far", w.Count(Delete), 0)

	w.setCustomers("exchange = {}, shop = { retired = true, max_forfeit_trx = 0.5 }")
	w.OK("apply")
	w.setCustomers("exchange = {}")
	Contains(t, w.OK("apply"), "0 added, 0 changed, 1 destroyed")
	w.Tracks(1)
	Lacks(t, w.dailyJob(0), "Warning")
}

func TestFleetAlertLastsAsLongAsItsCause(t *testing.T) {
	type cause struct {
		alert       string
		arise, mend func(*workspace, sandbox.Account)
	}
	Each(t, map[string]cause{
		"a refused key": {
			alert: `shop = "refused at`,
			arise: func(w *workspace, shop sandbox.Account) { w.MoveWhitelistOf(shop) },
			mend:  func(w *workspace, _ sandbox.Account) { w.On(Get, nil) },
		},
		"a low balance": {
			alert: `shop = "1 TRX at`,
			arise: func(w *workspace, shop sandbox.Account) { w.Fund(shop.ID, "1") },
			mend:  func(w *workspace, shop sandbox.Account) { w.Fund(shop.ID, "500") },
		},
	}, func(t *testing.T, c cause) {
		w, shop := appliedFleet(t)
		w = w.with("TF_VAR_low_balance_trx=500")
		for _, user := range w.SubUsers() {
			w.Fund(user.ID, "500")
		}
		w.dailyJob(0)

		c.arise(w, shop)
		Contains(t, w.dailyJob(2), c.alert)
		w.Shell(w.workflowStep("apply"))
		Contains(t, w.dailyJob(2), c.alert)

		c.mend(w, shop)
		w.OK("apply")
		w.dailyJob(0)
	})
}

func TestFleetAlertsBlockNoDestroy(t *testing.T) {
	t.Parallel()
	w, shop := appliedFleet(t)
	w = w.with("TF_VAR_low_balance_trx=500")
	w.MoveWhitelistOf(shop)
	w.OK("apply")
	Equal(t, "the deposit address of a refused key", w.payableToShop(), "")
	w.With(fmt.Sprintf("NETTS_FORCE_DESTROY_IDS=%d,%d", FirstID, FirstID+1)).OK("destroy")
	w.Tracks(0)
}

func TestFleetAlertsOnAChangedDepositAddress(t *testing.T) {
	t.Parallel()
	w, shop := appliedFleet(t)
	rotated, _ := w.RotateAddress(shop.ID)
	Contains(t, w.dailyJob(2), rotated)
	w.OK("apply")
	Equal(t, "deposit address", w.payableToShop(), rotated)
	w.dailyJob(0)

	w.ReplaceKey(sandbox.ParentID)
	Contains(t, w.dailyJob(1), "Error: Netts refused the API key")
}

func TestFleetImportWithoutAKeyRaisesNoAlert(t *testing.T) {
	t.Parallel()
	w := newFleet(t).with("TF_VAR_low_balance_trx=500", "TF_VAR_import_ids={shop="+FirstIDText+"}")
	w.setCustomers("shop = {}")
	w.CreateOutside()
	Contains(t, w.OK("apply"), "1 imported")
	w.dailyJob(0)
}

func TestFleetGoesOnWithoutNetts(t *testing.T) {
	t.Parallel()
	w, _ := appliedFleet(t)
	w.On(Get, Answer(404, GatewayPage))
	w.Fails("plan")
	w.ForgetRequests()
	w.setCustomers("exchange = {}, shop = { retired = true }")
	w.Shell("export TF_CLI_ARGS_apply=-auto-approve\n" + Block(t, fleetGuide, "While Netts is down"))
	Equal(t, "requests", w.Count(""), 0)
	Equal(t, "deposit address", w.payableToShop(), "")
}

func TestFleetTakesEveryCommandInMidChange(t *testing.T) {
	t.Parallel()
	const wallet = `netts_subuser.customer["wallet"]`
	w, _ := appliedFleet(t)
	w.setCustomers("exchange = {}, shop = {}, wallet = {}")
	w.OK("plan", "-target="+wallet)
	w.OK("apply", "-refresh-only")
	outside := w.CreateOutside()
	w.withKeys(outside).OK("import", wallet, fmt.Sprint(outside.ID))
	w.OK("apply")
	w.EmptyPlan()
	w.Tracks(3)
}

// Terraform plans the delete of a removed instance even under -refresh-only, and OpenTofu does not.
func TestOtherCommandsWhileARemovalIsRefused(t *testing.T) {
	t.Parallel()
	w, _ := appliedFleet(t)
	w.setCustomers("exchange = {}, wallet = {}")
	w.Run(w.IsOpenTofu(), "plan", "-refresh-only")
	w.OK("apply", `-target=netts_subuser.customer["wallet"]`)
	w.Tracks(3)
}

func TestFleetsOwnTestCleansUpAndRunsOnlyInTheSandbox(t *testing.T) {
	t.Parallel()
	w := newFleet(t)
	Contains(t, w.OK("test"), "2 passed, 0 failed")
	Equal(t, "POSTs", w.Count(Post), 2)
	Equal(t, "SUB-users left", len(w.SubUsers()), 0)

	Contains(t, w.With("NETTS_API_KEY="+w.CreateOutside().Key).Fails("test"), "is not that of parent_user_id")
	Equal(t, "POSTs", w.Count(Post), 2)
}

func TestFleetKeepsSecretsOutOfGit(t *testing.T) {
	t.Parallel()
	w, _ := appliedFleet(t)
	committed := w.Shell("touch errored.tfstate ci.key keys.json && git init -q 2>/dev/null && git add -A && git ls-files")
	Contains(t, committed, ".terraform.lock.hcl", "terraform.tfvars", workflow)
	Lacks(t, committed, "tfstate", ".key", "keys.json", ".terraform/")
}

func TestWorkflowRunsNothingOverAnUnsavedState(t *testing.T) {
	t.Parallel()
	w := copyOf(t, "fleet")
	text := w.ReadFile(workflow)
	Contains(t, text, "cancel-in-progress: false", "terraform_wrapper: false")
	beforeCheckout, _, _ := strings.Cut(text, "      - uses: actions/checkout")
	_, firstStep, _ := strings.Cut(beforeCheckout, "run: |")
	w.exits(0, firstStep)
	w.WriteFile("errored.tfstate", "{}")
	Contains(t, w.exits(1, firstStep), "errored.tfstate")
}
