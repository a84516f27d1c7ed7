//go:build linux

package recipes

import (
	"fmt"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestCustomerThatIsNotRetiredIsNotDeleted(t *testing.T) {
	Each(t, map[string]func(*pipeline) string{
		"a name is edited": func(p *pipeline) string {
			p.setCustomers("Acme Inc.")
			return p.runJob("plan", 1)
		},
		"a second file has customers": func(p *pipeline) string {
			p.WriteFile("partners.auto.tfvars", "customers = { partner = {} }")
			return p.runJob("plan", 1)
		},
		"a target": func(p *pipeline) string {
			p.setCustomers()
			return p.Fails("apply", `-target=netts_subuser.customer["Acme Inc"]`)
		},
		"an empty variable": func(p *pipeline) string {
			p.setCustomers()
			return p.withVariables("TF_VAR_retire_first=").runJob("plan", 1)
		},
	}, func(t *testing.T, attempt func(*pipeline) string) {
		p := newLocalPipeline(t)
		p.deploy("Acme Inc")
		Contains(t, attempt(p), "is protected from deletion")
		p.Tracks(1)
		p.serves("Acme Inc")
	})
}

func TestRevertOfAHalfDoneOnboardingDeletesNothing(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.armScripts()
	p.setCustomers("shop1", "shop2")
	p.On(Post, First(1, Answer(400, `{"detail":"Too many SUB-users"}`)))
	p.failedRun()
	p.runJob("plan", 0)
	p.killApply(kill{"after", "publish"})

	p.setCustomers()
	Contains(t, p.runJob("plan", 1), "is protected from deletion")
	p.runJob("drift", 1)
	Equal(t, "DELETEs", p.Count(Delete), 0)
}

func TestRetireFirstCanBeTurnedOff(t *testing.T) {
	type setting struct{ file, variable string }
	Each(t, map[string]setting{
		"in terraform.tfvars": {file: "retire_first = false", variable: "TF_VAR_watch=true"},
		"by a variable":       {variable: "TF_VAR_retire_first=false"},
	}, func(t *testing.T, s setting) {
		w := repository(t, s.variable)
		w.WriteFile("terraform.tfvars", s.file)
		w.OK("init")
		w.with("TF_VAR_customers={shop={}}").OK("apply")
		w.with("TF_VAR_customers={}").OK("apply")
		w.Tracks(0)
	})
}

func TestTaintedCustomerNeedsUntaint(t *testing.T) {
	t.Parallel()
	const shop = `netts_subuser.customer["shop"]`
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.OK("taint", shop)
	Contains(t, p.refusedApply(), "untaint")
	Contains(t, p.Fails("apply"), "is protected from deletion")

	p.OK("untaint", shop)
	p.runPipeline()
	p.serves("shop")
	Equal(t, "its ID", fmt.Sprint(p.account("shop").ID), FirstIDText)
}
