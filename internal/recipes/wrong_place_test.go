//go:build linux

package recipes

import (
	"fmt"
	"net/http"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests are of runs under the wrong account, or beside the wrong store and portal.

// inAnotherAccount is the same pipeline with the key of a new account. A SUB-user stands in for it.
func (p *pipeline) inAnotherAccount() *pipeline {
	return p.withVariables("NETTS_API_KEY=" + p.CreateOutside().Key)
}

func TestSandboxShellInTheProductionCheckoutChangesNothing(t *testing.T) {
	t.Parallel()
	p := newPipeline(t).inAnotherAccount()
	p.startScriptsWith("unset NETTS_SANDBOX") // as a team's own
	p.deploy("shop")
	rehearsal := NewNetts(t, sandbox.Options{})
	inSandbox := p.withVariables(rehearsal.Environment(rehearsal.URL)...)

	for _, watch := range []string{"TF_VAR_watch=false", "TF_VAR_watch=true"} {
		run := inSandbox.withVariables(watch)
		Contains(t, run.runJob("plan", 1), "is not that of parent_user_id", FirstIDText, fmt.Sprint(sandbox.ParentID))
		run.runJob("apply", 1)
	}
	p.setCustomers("shop", "wallet")
	for _, job := range []string{"plan", "apply", "refill", "drift"} {
		inSandbox.runJob(job, 1)
	}
	Contains(t, inSandbox.Fails("apply"), "This fleet is in Netts account")
	Equal(t, "POSTs to the sandbox", rehearsal.Count(Post), 0)
	Equal(t, "the portal", p.Script("portal.sh", "list"), addressOf(p.account("shop"))+" shop\n")
}

func TestNoCustomerIsMadeInAnotherAccount(t *testing.T) {
	type run func(right, wrong *pipeline)
	Each(t, map[string]run{
		"the plan has its key": func(_, wrong *pipeline) { wrong.runJob("plan", 1) },
		"the apply has its key": func(right, wrong *pipeline) {
			right.runJob("plan", 0)
			Contains(wrong.t, wrong.runJob("apply", 1), "is not that of parent_user_id")
		},
		"nothing is watched": func(_, wrong *pipeline) { wrong.withVariables("TF_VAR_watch=false").runJob("plan", 1) },
	}, func(t *testing.T, attempt run) {
		p := newLocalPipeline(t)
		p.On(Post, withoutReferrer)
		p.deploy("shop")
		p.withVariables("TF_VAR_watch=false").runPipeline() // state keeps the account through this
		p.setCustomers("shop", "wallet")
		attempt(p, p.inAnotherAccount())
		Equal(t, "POSTs", p.Count(Post), 1)
		p.runPipeline()
		p.serves("shop", "wallet")
	})
}

// withoutReferrer answers a create with no referrer_user_id.
var withoutReferrer = ActThen(func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
	users := netts.SubUsers()
	user := users[len(users)-1]
	Answer(200, fmt.Sprintf(`{"user_id": %d, "api_key": "$SUB", "deposit_address": %q}`, user.ID, addressOf(user)))(w, r, netts)
})

func TestWrongKeyOfAFirstRunThatMadeNothingIsForgotten(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	wrong := p.inAnotherAccount()
	wrong.deploy()
	p.setCustomers("shop")
	p.On(Post, First(1, Answer(400, `{"detail":"Too many SUB-users"}`)))
	wrong.failedRun()
	p.runPipeline()
	Equal(t, "the parent", p.account("shop").ParentID, sandbox.ParentID)
}

func TestAccountIsLearntAfterAFirstRunThatDidNotWatch(t *testing.T) {
	t.Parallel()
	w := repository(t, "TF_VAR_customers={shop={}}")
	w.OK("init")
	w.with("TF_VAR_watch=false").OK("apply")
	w.OK("apply")
	other := w.with("NETTS_API_KEY=" + w.CreateOutside().Key)
	out := other.Fails("plan")
	Contains(t, out, "This fleet is in Netts account")

	other.Shell(Advised(t, out, `terraform state rm \S+`))
	other.OK("plan")
}

func TestEmptyStoreAndPortalAreTheWrongPlace(t *testing.T) {
	t.Parallel()
	p := newPipeline(t)
	p.deploy("shop")
	p.setCustomers("shop", "wallet")
	laptop := p.withVariables("XDG_STATE_HOME=" + t.TempDir())
	out := laptop.runJob("plan", 1)
	Contains(t, out, "Nothing was planned")
	laptop.runJob("apply", 1)
	Equal(t, "POSTs", p.Count(Post), 1)
	Equal(t, "entries on the laptop", len(laptop.store()), 0)

	laptop.Shell(Advised(t, out, `sh job\.sh refill.*`))
	laptop.serves("shop", "wallet")
	laptop.runJob("drift", 0)
}

func TestFirstRunWhoseStoreFailedIsNotTheWrongPlace(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	mend := p.intercept("store.sh", "put", "echo The vault is sealed; exit 1")
	p.setCustomers("shop")
	Contains(t, p.failedRun(), "The vault is sealed")
	mend()
	p.runPipeline()
	p.serves("shop")
}
