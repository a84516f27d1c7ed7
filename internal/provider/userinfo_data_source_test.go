package provider

import (
	"fmt"
	"os"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestUserinfo(t *testing.T) {
	NeedsCommands(t)
	t.Parallel()
	const address = "data.netts_userinfo.a"
	netts := NewNetts(t, sandbox.Options{})
	netts.Fund(sandbox.ParentID, "12.5")
	number := func(attribute, digits string) statecheck.StateCheck {
		return statecheck.ExpectKnownOutputValueAtPath("digits", tfjsonpath.New(attribute), knownvalue.StringExact(digits))
	}
	config := wholeConfig(netts, `
		data "netts_userinfo" "a" {}
		output "digits" {
		  value = { for name, value in data.netts_userinfo.a : name => tostring(value) if name != "api_key" }
		}`)

	resource.UnitTest(t, resource.TestCase{
		ProtoV6ProviderFactories: factories,
		Steps: []resource.TestStep{{
			Config: config,
			ConfigStateChecks: []statecheck.StateCheck{
				number("balance_trx", "12.5"),
			},
		}, {
			PreConfig: func() {
				netts.On(Get, Answer(200, `{"status":"success","user_id":7,
					"user_info":{"email":"e","name":"n","deposit_address":" TSANDBOX-DO-NOT-PAY-00000000000007\n"},
					"stats":{"balance":123456789012345.678901,"total_delegations":4294967297,"total_energy_delegated":"9007199254740993",
					  "total_trx_spent":"0.1","total_deposit":2,"avg_rate_sun_energy":3.3,"save_by_netts_percent":4.4,"save_in_dollars":5.5},
					"network_info":{"trx_price":0.2345,"network_energy_fee":100}}`))
			},
			Config: config,
			ConfigStateChecks: []statecheck.StateCheck{
				expect(address, "email", knownvalue.StringExact("e")),
				expect(address, "name", knownvalue.StringExact("n")),
				expect(address, "deposit_address", knownvalue.StringExact("TSANDBOX-DO-NOT-PAY-00000000000007")),
				number("balance_trx", "123456789012345.678901"),
				number("total_delegations", "4294967297"), number("total_energy_delegated", "9007199254740993"),
				number("total_trx_spent", "0.1"), number("total_deposit", "2"), number("avg_rate_sun_energy", "3.3"),
				number("save_by_netts_percent", "4.4"), number("save_in_dollars", "5.5"),
				number("trx_price", "0.2345"), number("network_energy_fee", "100"),
			},
		}, {
			PreConfig: func() { netts.On(Get, Answer(200, `{"user_id":7,"stats":{"balance":null}}`)) },
			Config:    config,
			ConfigStateChecks: []statecheck.StateCheck{
				expect(address, "email", knownvalue.Null()),
				expect(address, "balance_trx", knownvalue.Null()),
				expect(address, "total_delegations", knownvalue.Null()),
			},
		}},
	})
	Equal(t, "requests with another key", netts.Count("")-netts.CountWithKey(netts.ParentKey()), 0)
}

func TestUserinfoOfASubUserEqualsTheSameDigits(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("")+`
		data "netts_userinfo" "a" { api_key = "${netts_subuser.a.api_key}\n" }
		output "same" { value = data.netts_userinfo.a.balance_trx == 28361.15 }`)
	w.Fund(FirstID, "28361.15")
	Contains(t, w.OK("apply"), "same = true")
	Equal(t, "requests with the parent's key", w.CountWithKey(w.ParentKey()), 0)
}

func TestLowBalanceExampleOnlyWarns(t *testing.T) {
	t.Parallel()
	example, err := os.ReadFile("../../examples/data-sources/netts_userinfo/data-source.tf")
	Must(t, err)
	w := NewWorkspace(t, NoRetries, string(example)+BlockA(""))
	Contains(t, w.OK("apply"), "Check block assertion failed", "less than 500 TRX")
	Contains(t, w.EmptyPlan(), "less than 500 TRX")
	w.Fund(sandbox.ParentID, "1000")
	Lacks(t, w.EmptyPlan(), "Warning")
	w.Fund(sandbox.ParentID, "0")
	w.OK("destroy")
	w.Tracks(0)
}

func TestAllowRefusedKey(t *testing.T) {
	t.Parallel()
	config := func(key, allow string) string {
		return fmt.Sprintf(`data "netts_userinfo" "a" {
			  api_key           = %q
			  allow_refused_key = %s
			}
			output "seen" { value = jsonencode([for name in ["key_status", "user_id", "balance_trx"] : data.netts_userinfo.a[name]]) }`, key, allow)
	}
	w := NewWorkspace(t, "", "")
	live := w.CreateOutside().Key
	for key, want := range map[string]string{live: `["accepted",9000000000001,0]`, "dead-key": `["refused",null,null]`, " ": `["missing",null,null]`} {
		w.Write("", config(key, "true"))
		Lacks(t, w.OK("apply"), "Warning")
		Equal(t, "figures", w.OK("output", "-raw", "seen"), want)
	}
	Equal(t, "requests with the parent's key", w.CountWithKey(w.ParentKey()), 1)

	w.Write("", config("dead-key", "null"))
	Contains(t, w.Fails("plan"), "has been deleted", "allow_refused_key")
	w.Write("", config("", "false"))
	Contains(t, w.Fails("plan"), "api_key is empty", "allow_refused_key")

	w.Write(NoRetries, config(live, "true"))
	Contains(t, w.With("NETTS_REAL_IP=192.0.2.2").OK("plan"), "Warning: Provider's key is refused too")
	w.On(Get, Answer(500, `{"detail":"down"}`))
	Contains(t, w.Fails("plan"), "Error: Netts had an internal error")
}

func TestRevokedParentKeyGetsNoAdviceToAllowIt(t *testing.T) {
	Each(t, map[string]bool{"by default": false, "given again": true}, func(t *testing.T, given bool) {
		w := NewWorkspace(t, "", `data "netts_userinfo" "parent" {}`)
		if given {
			w.Write("", `data "netts_userinfo" "parent" { api_key = var.key }`+"\n"+`variable "key" {}`)
		}
		w.ReplaceKey(sandbox.ParentID)
		out := w.With("TF_VAR_key=" + w.ParentKey()).Fails("plan")
		Contains(t, out, "Error: Netts refused the API key or the IP address")
		Lacks(t, out, "allow_refused_key")
	})
}
