package provider

import (
	"fmt"
	"testing"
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

	each(t, situations, func(t *testing.T, c situation) {
		w := applied(t, "", unchanged)
		shop := w.instances(subuserType)[1].Attributes.UserID
		w.fund(shop, "1.25")
		if c.applies == 2 {
			w.ok("apply")
		}
		w.write("", c.config)
		flags := append([]string{fmt.Sprint("-refresh=", c.refresh)}, c.flags...)

		if !c.replaces {
			w.fund(shop, "2.5")
			plan := w.ok(append([]string{"plan"}, flags...)...)
			contains(t, plan, fmt.Sprintf("balance will be given up: %d, 2.5 TRX", shop))
		}

		w.fund(shop, "400")
		out := w.fails(append([]string{"apply"}, flags...)...)
		contains(t, out, fmt.Sprintf("SUB-user %d holds 400 TRX", shop))
		lacks(t, out, "Destroying...", "Creating...")
		equal(t, "dependents, and the generation", len(w.instances("terraform_data")), 3)
		equal(t, "POSTs and DELETEs", w.count(post)+w.count(del), 0)
		w.tracks(2)
	})
}
