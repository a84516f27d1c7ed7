package provider

import (
	"fmt"
	"net/http"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestParentUserID(t *testing.T) {
	t.Parallel()
	const settings = NoRetries + "parent_user_id = 9000000000000"
	w := NewWorkspace(t, settings, Fleet(3))
	foreign := w.With("NETTS_API_KEY=" + w.CreateOutside().Key)
	refused := func(args ...string) {
		t.Helper()
		Contains(t, foreign.Fails(args...), "Error: Provider's key is not that of parent_user_id", "account 9000000000001", "is 9000000000000")
	}
	refused("plan")
	refused("import", AddressA+"[0]", "9000000000007")
	w.OK("plan", "-out=saved")
	Equal(t, "look-ups in a plan of three", w.CountWithKey(w.ParentKey()), 1)
	refused("apply", "saved")
	w.On(Get, Answer(502, ""))
	Contains(t, w.Fails("plan"), "Could not confirm that the provider's key")
	w.On(Get, nil)
	Equal(t, "POSTs", w.Count(Post), 0)

	w.OK("apply")
	refused("destroy")
	Contains(t, foreign.With("NETTS_FORCE_DESTROY_IDS=9000000000002,9000000000003,9000000000004").Fails("plan", "-destroy"), "is not that of parent_user_id")
	refused("plan", "-replace="+AddressA+"[0]")
	w.OK("plan", "-destroy", "-out=saved")
	refused("apply", "saved")
	Equal(t, "DELETEs", w.Count(Delete), 0)
	w.ForgetRequests()
	w.OK("destroy")
	Equal(t, "requests of destroy", w.Count(""), 4*3+2)
}

// In the sandbox's shell, another account's key works while each of the real ones is refused.
func TestRefusalIsNotBelievedUnderAnotherAccount(t *testing.T) {
	const settings = "parent_user_id = 9000000000000\n"
	const reader = `data "netts_userinfo" "a" {
		  api_key           = netts_subuser.a[0].api_key
		  allow_refused_key = true
		}`
	type situation struct{ settings, config, flag string }
	Each(t, map[string]situation{
		"an apply":        {flag: "-refresh=true"},
		"a refresh alone": {flag: "-refresh-only"},
		"with recreate":   {flag: "-refresh=true", settings: recreate},
		"a data source":   {flag: "-refresh=false", config: reader},
	}, func(t *testing.T, c situation) {
		w := Applied(t, settings+c.settings, Fleet(2)+c.config)
		before := values(t, string(w.StateFile()))
		foreign := w.With("NETTS_API_KEY=" + w.CreateOutside().Key)
		for _, user := range w.Instances(SubUserType) {
			w.ReplaceKey(user.Attributes.UserID)
		}

		out := foreign.Fails("apply", c.flag)
		Contains(t, out, "Error: Provider's key is not that of parent_user_id", "account 9000000000003")
		Lacks(t, out, "Netts refuses a SUB-user's key")
		Equal(t, "state", fmt.Sprint(values(t, string(w.StateFile()))), fmt.Sprint(before))
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)
		w.OK("apply", c.flag)
	})
}

func TestParentUserIDIsConfirmedOnceTheKeyIsKnown(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA("")+`
		provider "netts" {
		  alias          = "child"
		  api_key        = netts_subuser.a.api_key
		  parent_user_id = 7
		}
		resource "netts_subuser" "b" { provider = netts.child }`)
	w.OK("plan")
	Contains(t, w.Fails("apply"), "parent_user_id is 7")
	w.Tracks(1)
}

func TestFailedBriefLookAtTheParentFailsNoPlan(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "parent_user_id = 9000000000000", `
		data "netts_userinfo" "dead" {
		  api_key           = "dead-key"
		  allow_refused_key = true
		}
		`+BlockA("depends_on = [data.netts_userinfo.dead]"))
	w.On(Get, WithKey(w.ParentKey(), First(1, Answer(502, GatewayPage))))
	Contains(t, w.OK("plan"), "1 to add")
	Equal(t, "looks at the parent", w.CountWithKey(w.ParentKey()), 2)
}

func TestConfirmedParentOutlastsAFailedLook(t *testing.T) {
	t.Parallel()
	const settings = NoRetries + recreate + "parent_user_id = 9000000000000"
	w := Applied(t, settings, BlockA("")+blockB)
	gone := w.Instances(SubUserType)[0].Attributes.UserID
	w.DeleteOutside(gone)
	w.Write(settings, blockB+`resource "netts_subuser" "c" { count = 3 }`)
	w.OK("plan", "-out=saved")

	// The apply's first look confirms the parent. Its second is the delete's, and fails.
	looks := 0
	w.On(Get, WithKey(w.ParentKey(), When(func(*http.Request, *sandbox.Sandbox) bool {
		looks++
		return looks > 1
	}, Answer(502, GatewayPage))))
	Lacks(t, w.Fails("apply", "-parallelism=1", "saved"), "Could not confirm that the provider's key")
	Equal(t, "POSTs", w.Count(Post), 3)
}
