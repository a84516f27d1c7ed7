package provider

import (
	"fmt"
	"net/http"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

const (
	recreate = "recreate_missing_subusers = true\n"

	willReplace = "Warning: SUB-user seems deleted, and will be replaced: " + FirstIDText
	willForget  = "Warning: SUB-user seems deleted, and will be forgotten: " + FirstIDText
	forgotten   = "Warning: SUB-user was forgotten, not deleted: " + FirstIDText
)

func TestDestroyNeverDropsAKeyInSilence(t *testing.T) {
	Each(t, map[string]string{"guarded": "", "forced": forced}, func(t *testing.T, arguments string) {
		w := Applied(t, recreate, BlockA(arguments)+Dependent)
		w.Fund(FirstID, "500")
		w.MoveWhitelist()

		w.OK("destroy", "-target=terraform_data.dependent")
		w.Tracks(1)
		w.OK("apply", "-refresh-only")
		w.Tracks(1)

		plan := w.OK("plan", "-destroy", "-out=saved")
		Contains(t, plan, willForget, "1 to destroy")
		Equal(t, "the key, saved as advised", w.KeyAsAdvised(plan), w.SubUsers()[0].Key)
		Contains(t, w.OK("apply", "saved"), forgotten, "earlier version of state")
		Equal(t, "DELETEs", w.Count(Delete), 0)
		Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
		Equal(t, "the key, from the earlier version",
			w.Shell("terraform-provider-netts key "+FirstIDText+" terraform.tfstate.backup"), w.SubUsers()[0].Key+"\n")
	})
}

func TestOneApplyRecreatesADeletedSubUser(t *testing.T) {
	type situation struct {
		arguments string
		env       []string
	}
	Each(t, map[string]situation{
		"destroy first": {},
		"create first":  {arguments: createFirst},
		"forced":        {arguments: forced},
		"overridden":    {env: []string{forceFirst}},
	}, func(t *testing.T, c situation) {
		w := Applied(t, recreate, BlockA("max_forfeit_trx = 3\n"+c.arguments)+Dependent).With(c.env...)
		w.Fund(FirstID, "2.5")
		w.OK("apply")
		w.DeleteOutside(FirstID)
		Contains(t, w.OK("apply"), "netts_subuser.a must be replaced", "2 added, 0 changed, 2 destroyed",
			willReplace+", 2.5 TRX", forgotten+", 2.5 TRX")
		w.Tracks(1)
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.EmptyPlan()
	})
}

func TestBlockOfADeletedSubUserCanBeRemoved(t *testing.T) {
	Each(t, map[string]string{"refreshed": "-refresh=true", "unrefreshed": "-refresh=false"}, func(t *testing.T, flag string) {
		w := Applied(t, recreate, BlockA(""))
		w.DeleteOutside(FirstID)
		w.Write(recreate, "")
		out := w.OK("apply", flag)
		Contains(t, out, willForget, forgotten)
		Lacks(t, out, "will be replaced")
		w.Tracks(0)
		Equal(t, "DELETEs", w.Count(Delete), 0)
	})
}

// Each of these plans has promised that no DELETE would be sent.
func TestSubUserWhoseKeyWorksAgainIsKept(t *testing.T) {
	type situation struct {
		arguments, sum string
		flags          []string
	}
	const limited = "max_forfeit_trx = 3"
	Each(t, map[string]situation{
		"within its limit":           {arguments: limited, sum: "2"},
		"over its limit":             {arguments: limited, sum: "500"},
		"empty":                      {sum: "0"},
		"forced":                     {arguments: forced, sum: "500"},
		"a destroy":                  {arguments: limited, sum: "2", flags: []string{"-destroy"}},
		"a destroy, with no refresh": {arguments: forced, sum: "500", flags: []string{"-destroy", "-refresh=false"}},
		"-replace, with no refresh":  {arguments: forced, sum: "500", flags: []string{"-replace=" + AddressA, "-refresh=false"}},
		"the same, within its limit": {arguments: limited, sum: "2", flags: []string{"-replace=" + AddressA, "-refresh=false"}},
	}, func(t *testing.T, c situation) {
		w := Applied(t, recreate, BlockA(c.arguments))
		w.Fund(FirstID, c.sum)
		w.MoveWhitelist()
		w.OK(append([]string{"plan", "-out=saved"}, c.flags...)...)
		w.On(Get, nil)
		out := w.Fails("apply", "saved")
		Contains(t, out, "Error: SUB-user still exists", "holds "+c.sum+" TRX", "Plan again")
		w.Fails("apply", "saved") // as a job that is just run again
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)
		w.Tracks(1)
		w.EmptyPlan()
	})
}

// The manual gives this limit. Terraform plans the delete of a deposed object again at the apply,
// from state, which without a refresh has no word of what the plan found.
func TestCreateFirstWithoutARefreshGoesByTheArguments(t *testing.T) {
	Each(t, map[string]string{"guarded": "", "forced": forced}, func(t *testing.T, arguments string) {
		w := Applied(t, recreate, BlockA(arguments+createFirst))
		w.MoveWhitelist()
		w.OK("plan", "-replace="+AddressA, "-refresh=false", "-out=saved")
		w.On(Get, nil)
		w.Fund(FirstID, "500")
		Contains(t, w.Run(arguments == forced, "apply", "saved"), "500 TRX")
		Equal(t, "a DELETE went out", w.Count(Delete) > 0, arguments == forced)
	})
}

func TestOverrideDeletesASubUserWhoseKeyWorksAgain(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA(""))
	w.Fund(FirstID, "500")
	w.MoveWhitelist()
	w.OK("plan", "-destroy", "-out=saved")
	w.On(Get, nil)
	Contains(t, w.With(forceFirst).OK("apply", "saved"), "balance was given up: "+FirstIDText+", 500 TRX")
	w.Tracks(0)
}

func TestPlanRefusesWhatAnEarlierRefreshTookForDeleted(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA("")+Dependent)
	w.MoveWhitelist()
	w.OK("apply", "-refresh-only")
	w.On(Get, nil)
	Contains(t, w.Fails("destroy", "-refresh=false"), "Error: SUB-user still exists", "Plan again, with a refresh")
	Equal(t, "dependents", len(w.Instances("terraform_data")), 1)
	w.OK("destroy")
	w.Tracks(0)
}

// The apply has made the successor by then, and Terraform keeps the first as a deposed object.
func TestSubUserWhoseKeyWorksAgainIsDeposedUnderCreateFirst(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA(createFirst))
	w.MoveWhitelist()
	w.OK("plan", "-out=saved")
	w.On(Get, nil)
	Contains(t, w.Fails("apply", "saved"), "Error: SUB-user still exists", "create_before_destroy", `"Rare cases"`)
	w.Tracks(2)
	Contains(t, w.OK("plan"), "deposed object", "1 to destroy")

	// The guide's steps keep both.
	w.Write(recreate+ImportKeys(w.SubUsers()...), BlockA(createFirst)+blockB)
	w.OK("state", "rm", AddressA)
	w.OK("import", AddressA, FirstIDText)
	w.OK("import", "netts_subuser.b", fmt.Sprint(FirstID+1))
	Contains(t, w.OK("apply"), "0 added, 2 changed, 0 destroyed")
	w.Tracks(2)
	Equal(t, "DELETEs", w.Count(Delete), 0)
}

// Nobody asked for this replacement, so force_destroy must not turn a look that fails into a
// DELETE.
func TestForcedSubUserIsNotDeletedOnAGuess(t *testing.T) {
	type situation struct {
		arguments string
		atApply   Fault
		cause     string
	}
	onlyParentFails := func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if r.Header.Get("X-API-KEY") == netts.ParentKey() {
			Answer(502, GatewayPage)(rw, r, netts)
		} else {
			Answer(401, KeyRefusal)(rw, r, netts)
		}
	}
	Each(t, map[string]situation{
		"an outage":               {atApply: Answer(502, GatewayPage), cause: "HTTP 502"},
		"an outage, create first": {atApply: Answer(502, GatewayPage), arguments: createFirst, cause: "HTTP 502"},
		"a gateway's refusal":     {atApply: SubUsersGet(Answer(403, GatewayPage)), cause: "HTTP 403"},
		"no word on the parent":   {atApply: onlyParentFails, cause: "own account could not be read: the answer was HTTP 502"},
	}, func(t *testing.T, c situation) {
		w := Applied(t, recreate+NoRetries, BlockA(forced+"max_forfeit_trx = 3\n"+c.arguments))
		w.Fund(FirstID, "2")
		w.OK("apply")
		w.Fund(FirstID, "500")
		w.MoveWhitelist()
		Contains(t, w.OK("plan", "-out=saved"), willReplace)
		w.On(Get, c.atApply)
		out := w.Fails("apply", "saved")
		Contains(t, out, "Error: SUB-user's balance cannot be checked", c.cause, "which held 2 TRX", "Plan again")
		Lacks(t, out, "set force_destroy")
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.Tracks(1 + w.Count(Post))
	})
}

func TestOnlyThisRunsRefreshPlansAReplacement(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA(""))
	w.MoveWhitelist()
	w.OK("apply", "-refresh-only")
	Equal(t, "key_status", w.Only().Attributes.KeyStatus, "refused")
	w.On(Get, nil)
	w.OK("plan", "-refresh=false", "-detailed-exitcode")
	w.EmptyPlan()
}

func TestKeyInImportKeysShowsThatASubUserLives(t *testing.T) {
	Each(t, map[string]string{"refreshed": "-refresh=true", "unrefreshed": "-refresh=false"}, func(t *testing.T, flag string) {
		w := Applied(t, recreate, BlockA(""))
		w.ReplaceKey(FirstID)
		w.Fund(FirstID, "500")
		w.Write(recreate+ImportKeys(w.SubUsers()...), "")
		Contains(t, w.Fails("apply", flag), "holds 500 TRX")
		w.Fund(FirstID, "0")
		w.OK("apply", flag)
		w.Tracks(0)
	})
}

// Terraform gives the replacement of a tainted object no private state, so nothing vouches for it.
func TestTaintedSubUserIsNotForgotten(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA(""))
	w.OK("taint", AddressA)
	w.DeleteOutside(FirstID)
	Contains(t, w.Fails("apply"), "balance cannot be checked")
	Equal(t, "ID in state", w.Only().Attributes.UserID, FirstID)
	w.OK("state", "rm", AddressA)
	w.OK("apply")
	w.Tracks(1)
	Equal(t, "DELETEs", w.Count(Delete), 0)
}

func TestAddingProtectionCallsTheReplacementOff(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, BlockA(forced))
	w.MoveWhitelist()
	Contains(t, w.OK("plan"), willReplace)
	w.Write(recreate, BlockA(forced+"deletion_protection = true"))
	Contains(t, w.OK("apply"), "0 added, 1 changed, 0 destroyed")
	w.EmptyPlan()
	w.Tracks(1)
}
