package recipes

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// The manual warns of these behaviours of the CLI.

func TestImportBlockBringsAForgottenIDBack(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.WriteFile("import.tf", "import {\n to = netts_subuser.a\n id = \""+FirstIDText+"\"\n}")
	w.DeleteOutside(FirstID)
	w.OK("state", "rm", AddressA)
	Contains(t, w.OK("apply"), "1 imported, 0 added")
	Equal(t, "the key", w.StoredKey(), "")
}

func TestTerraformDataPrintsItsInput(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("")+`resource "terraform_data" "copy" { input = netts_subuser.a.api_key }`)
	Contains(t, w.Shell("terraform plan -destroy"), w.StoredKey())
}

func TestOnlyAnArgumentSeesAChangedDepositAddress(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("")+`
		resource "terraform_data" "by_argument" { triggers_replace = netts_subuser.a.deposit_address }
		resource "terraform_data" "by_lifecycle" {
		  lifecycle { replace_triggered_by = [netts_subuser.a.deposit_address] }
		}`)
	w.RotateAddress(FirstID)
	Contains(t, w.OK("plan"), "by_argument must be replaced", "1 to add, 0 to change, 1 to destroy")
}

func TestLastCustomerOfANameCounts(t *testing.T) {
	t.Parallel()
	u := newPlainUser(t)
	const line = "shop     = { protected = true }"
	u.replaceInFile("customers.tf", line, line+"\nshop = { protected = false }")
	Contains(t, u.OK("plan"), "deletion_protection = true -> false")
}

func TestStateThatCannotBeWrittenAnywhereIsPrinted(t *testing.T) {
	t.Parallel()
	w, backend := remoteFleet(t)
	w.setCustomers("exchange = {}, shop = {}")
	backend.setFull(true)
	Must(t, os.Mkdir(filepath.Join(w.Dir, "errored.tfstate"), 0o700))
	Contains(t, w.exits(1, "terraform apply -auto-approve"), w.SubUsers()[1].Key)
}

func TestRemoteStateHandsOnEveryOutput(t *testing.T) {
	t.Parallel()
	source := Applied(t, "", BlockA("")+`
		output "id" { value = netts_subuser.a.id }
		output "key" {
		  value     = netts_subuser.a.api_key
		  sensitive = true
		}`)
	reader := NewWorkspace(t, "", fmt.Sprintf(`
		data "terraform_remote_state" "a" {
		  backend = "local"
		  config  = { path = %q }
		}
		output "id" { value = data.terraform_remote_state.a.outputs.id }`, filepath.Join(source.Dir, "terraform.tfstate")))
	reader.OK("apply")
	Contains(t, string(reader.StateFile()), source.StoredKey())
}

func TestRemovedBlockWithNoLifecycle(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", "removed { from = netts_subuser.a }")
	w.OK("apply")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	Equal(t, "it lives on", len(w.SubUsers()) == 1, w.IsOpenTofu())
}
