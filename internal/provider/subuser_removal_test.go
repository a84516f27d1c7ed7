package provider

import (
	"fmt"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// customersConfig has a SUB-user for each name, with a dependent each. A new generation replaces
// the SUB-users.
func customersConfig(names, generation string) string {
	return fmt.Sprintf(`
		resource "terraform_data" "generation" { input = %q }
		resource "netts_subuser" "a" {
		  for_each        = toset([%s])
		  max_forfeit_trx = 3
		  lifecycle { replace_triggered_by = [terraform_data.generation] }
		}
		resource "terraform_data" "published" {
		  for_each         = netts_subuser.a
		  triggers_replace = each.value.deposit_address
		}`, generation, names)
}

// removal is a way to have Terraform delete the SUB-user "shop".
type removal struct {
	config string
	flags  []string
	// replaces is true if Terraform plans a replacement, whose warnings it drops.
	replaces bool
}

func TestPlanOfEveryRemovalSeesADeposit(t *testing.T) {
	const both = `"exchange", "shop"`
	unchanged := customersConfig(both, "1")
	ways := map[string]removal{
		"destroy":              {config: unchanged, flags: []string{"-destroy"}},
		"name removed":         {config: customersConfig(`"exchange"`, "1")},
		"name changed":         {config: customersConfig(`"exchange", "store"`, "1")},
		"block deleted":        {config: ""},
		"removed block":        {config: "removed {\n from = netts_subuser.a\n lifecycle { destroy = true }\n}"},
		"-replace":             {config: unchanged, flags: []string{`-replace=netts_subuser.a["shop"]`}, replaces: true},
		"replace_triggered_by": {config: customersConfig(both, "2"), replaces: true},
	}
	type situation struct {
		removal
		applies int
		refresh bool
	}
	situations := map[string]situation{}
	for name, way := range ways {
		for _, applies := range []int{1, 2} {
			for _, refresh := range []bool{true, false} {
				label := fmt.Sprintf("%s, applies=%d, refresh=%t", name, applies, refresh)
				situations[label] = situation{removal: way, applies: applies, refresh: refresh}
			}
		}
	}

	Each(t, situations, func(t *testing.T, c situation) {
		w := Applied(t, "", unchanged)
		shop := w.Instances(SubUserType)[1].Attributes.UserID
		w.Fund(shop, "1.25")
		if c.applies == 2 {
			w.OK("apply")
		}
		w.Write("", c.config)
		flags := append([]string{fmt.Sprint("-refresh=", c.refresh)}, c.flags...)

		if !c.replaces {
			w.Fund(shop, "2.5")
			plan := w.OK(append([]string{"plan"}, flags...)...)
			Contains(t, plan, fmt.Sprintf("balance will be given up: %d, 2.5 TRX", shop))
		}

		w.Fund(shop, "400")
		out := w.Fails(append([]string{"apply"}, flags...)...)
		Contains(t, out, fmt.Sprintf("SUB-user %d holds 400 TRX", shop))
		Lacks(t, out, "Destroying...", "Creating...")
		Equal(t, "dependents, and the generation", len(w.Instances("terraform_data")), 3)
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)
		w.Tracks(2)
	})
}
