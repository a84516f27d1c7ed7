package provider

import (
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	. "terraform-provider-netts/internal/harness"
)

const notKnown = "Error: Argument is not known yet"

// Terraform gives this expression no value even at apply, where OpenTofu refuses it at plan.
const (
	staysUnknown = `max_forfeit_trx = format("%.6f", var.limit)` + "\n"
	nullLimit    = `variable "limit" { default = null }`
)

func TestArgumentThatStaysUnknownDropsNoSubUser(t *testing.T) {
	Each(t, map[string]string{
		"alone":                staysUnknown,
		"under ignore_changes": staysUnknown + forced + "lifecycle { ignore_changes = [max_forfeit_trx] }",
	}, func(t *testing.T, arguments string) {
		w := Applied(t, "", BlockA(protected))
		w.Fund(FirstID, "500")
		w.Write("", BlockA(protected+arguments)+nullLimit)
		out := w.Fails("apply")
		w.Tracks(1)
		if w.TerraformBefore("1.14.2") {
			Contains(t, out, notKnown, FirstIDText)
		}

		w.OK("apply", "-var=limit=2")
		w.Tracks(1)
		Equal(t, "POSTs", w.Count(Post), 0)
	})
}

const lateLimit = `resource "terraform_data" "limit" { input = 2 }` + "\n"

func TestOrdinaryUnknownArgumentNeedsOnlyARefresh(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", lateLimit+BlockA("max_forfeit_trx = terraform_data.limit.output"))
	mayDrop := w.IsOpenTofu() || w.TerraformBefore("1.14.2")
	out := w.Run(!mayDrop, "plan", "-refresh=false")
	if mayDrop {
		Contains(t, out, notKnown, "-refresh=false")
	}

	w.OK("plan", "-out=saved")
	Contains(t, w.OK("apply", "saved"), "1 added, 1 changed")
	w.Tracks(1)
}

func TestUnknownArgumentOfANewSubUserStopsNoOther(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", lateLimit+BlockA("depends_on = [netts_subuser.b]")+
		`resource "netts_subuser" "b" { max_forfeit_trx = terraform_data.limit.output }`)
	w.OK("apply", "-refresh=false")
	w.Tracks(2)
}

func TestOrdinaryUnknownArgumentUnderTerraformTest(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", `variable "limit" {}
		resource "terraform_data" "limit" { input = var.limit }
		`+BlockA("max_forfeit_trx = terraform_data.limit.output"))
	w.WriteFile("main.tftest.hcl", `provider "netts" {}
		run "create" {
		  variables { limit = 1 }
		}
		run "update" {
		  variables { limit = 2 }
		}`)
	Contains(t, w.OK("test"), "2 passed")
}

// From Terraform 1.13 to 1.14.1, one process serves a test's plans and applies, and may drop.
func TestEarlierPlansUnknownArgumentStopsNoUpdateOfACreatedSubUser(t *testing.T) {
	t.Parallel()
	p := newOneProcess(t, attributes{})
	var err error
	p.user, err = p.refresh(p.user)
	Must(t, err)
	_, err = p.plan(p.user, attributes{"max_forfeit_trx": tftypes.NewValue(tftypes.Number, tftypes.UnknownValue)})
	Must(t, err)
	_, err = p.change(p.user, attributes{"max_forfeit_trx": tftypes.NewValue(tftypes.Number, 2)})
	Must(t, err)
}

// The manual gives this limit. The provider is not told of sensitivity, so it sees no update.
func TestSubUserThatIsDroppedByAChangeOfSensitivityIsInTheBackup(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(protected))
	if !w.TerraformBefore("1.14.2") {
		t.Skip("Terraform 1.14.2 keeps the SUB-user, and OpenTofu refuses this expression at plan")
	}
	w.Write("", BlockA("deletion_protection = sensitive(true)\n"+staysUnknown+"lifecycle { ignore_changes = [max_forfeit_trx] }")+nullLimit)
	Contains(t, w.Fails("apply"), "Configuration contains unknown value")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	Equal(t, "the key", w.Shell("terraform-provider-netts key "+FirstIDText+" terraform.tfstate.backup"), w.SubUsers()[0].Key+"\n")
}
