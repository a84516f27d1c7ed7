package provider

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

const forceFirst = "NETTS_FORCE_DESTROY_IDS=" + FirstIDText

func TestFundedSubUserIsNeverDeleted(t *testing.T) {
	const address = `netts_subuser.a["old"]`
	config := BlockA(`for_each = toset(["old"])`)
	Each(t, map[string]func(*Workspace) string{
		"destroy":              func(w *Workspace) string { return w.Fails("destroy") },
		"destroy, unrefreshed": func(w *Workspace) string { return w.Fails("destroy", "-refresh=false") },
		"-replace":             func(w *Workspace) string { return w.Fails("apply", "-replace="+address) },
		"removed block": func(w *Workspace) string {
			w.Write("", "")
			return w.Fails("apply")
		},
		"renamed key": func(w *Workspace) string {
			w.Write("", BlockA(`for_each = toset(["new"])`))
			return w.Fails("apply")
		},
		"taint": func(w *Workspace) string {
			w.OK("taint", address)
			return w.Fails("apply")
		},
	}, func(t *testing.T, attempt func(*Workspace) string) {
		w := Applied(t, "", config)
		w.Fund(FirstID, "150.5")
		Contains(t, attempt(w), "Error: SUB-user still holds a balance", "SUB-user "+FirstIDText+" holds 150.5 TRX",
			"Withdraw the balance", "first apply a higher max_forfeit_trx", forceFirst)
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.Tracks(1)
	})
}

func TestRefusalAtPlanSparesDependents(t *testing.T) {
	type situation struct {
		arguments, balance, summary string
		command                     []string
	}
	const funded, protected = "still holds a balance", "is protected from deletion"
	replace := []string{"apply", "-replace=" + AddressA}
	Each(t, map[string]situation{
		"funded, destroy":               {"", "5", funded, []string{"destroy"}},
		"funded, destroy, unrefreshed":  {"", "5", funded, []string{"destroy", "-refresh=false"}},
		"funded, replace":               {"", "5", funded, replace},
		"funded, replace, unrefreshed":  {"", "5", funded, append([]string{"apply", "-refresh=false"}, replace[1])},
		"funded, create before destroy": {"lifecycle { create_before_destroy = true }", "5", funded, replace},
		"protected, destroy":            {"deletion_protection = true\n force_destroy = true", "0", protected, []string{"destroy"}},
		"protected, replace":            {"deletion_protection = true", "0", protected, replace},
	}, func(t *testing.T, c situation) {
		w := Applied(t, "", BlockA(c.arguments)+Dependent)
		w.Fund(FirstID, c.balance)
		out := w.Fails(c.command...)
		Contains(t, out, c.summary)
		Lacks(t, out, "Destroying...", "Creating...")
		Equal(t, "dependents", len(w.Instances("terraform_data")), 1)
		w.Tracks(1)
	})
}

func TestPlanDoesNotTrustAnOutdatedReading(t *testing.T) {
	Each(t, map[string]func(*Workspace) string{
		"the refresh since was refused": func(w *Workspace) string {
			w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
			return w.Fails("plan", "-destroy")
		},
		"it is from another address": func(w *Workspace) string {
			return w.With("NETTS_REAL_IP=192.0.2.2").Fails("plan", "-destroy", "-refresh=false")
		},
	}, func(t *testing.T, plan func(*Workspace) string) {
		w := Applied(t, "", BlockA(""))
		w.OK("apply") // saves a refresh that saw no balance
		Contains(t, plan(w), "balance cannot be checked")
	})
}

func TestEmptySubUserCanBeReplaced(t *testing.T) {
	Each(t, map[string]string{
		"destroy first": "", "create first": "lifecycle { create_before_destroy = true }",
	}, func(t *testing.T, arguments string) {
		w := Applied(t, "", BlockA(arguments)+Dependent)
		w.Fund(FirstID, "5")
		w.OK("apply")
		w.Fund(FirstID, "0") // state still remembers it as funded
		w.OK("apply", "-refresh=false", "-replace="+AddressA)
		w.Tracks(1)
		Equal(t, "ID", w.Only().Attributes.UserID, FirstID+1)
	})
}

func TestProtectionOutlastsTheBlock(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true"))
	w.Write("", "")
	Contains(t, w.Fails("apply"), "Error: SUB-user is protected from deletion", "restore its block")
	w.Tracks(1)
}

func TestMoneyArrivesAfterThePlan(t *testing.T) {
	Each(t, map[string]string{"destroy": "-destroy", "replace": "-replace=" + AddressA}, func(t *testing.T, flag string) {
		w := Applied(t, "", BlockA(""))
		w.OK("plan", flag, "-out=saved")
		w.Fund(FirstID, "0.000001")
		Contains(t, w.Fails("apply", "saved"), "holds 0.000001 TRX")
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.Tracks(1)
	})
}

func TestArgumentsCountOnceApplied(t *testing.T) {
	Each(t, map[string]string{
		"force_destroy": "force_destroy = true", "max_forfeit_trx": "max_forfeit_trx = 2.3",
	}, func(t *testing.T, argument string) {
		w := Applied(t, "", BlockA("max_forfeit_trx = 2.299999"))
		w.Fund(FirstID, "2.3")
		w.Write("", BlockA(argument))
		Contains(t, w.Fails("destroy"), "max_forfeit_trx of 2.299999", "first apply its block")
		w.OK("apply")
		Contains(t, w.OK("destroy"), "Warning: SUB-user's balance will be given up", "holds 2.3 TRX")
		w.Tracks(0)
	})
}

func TestUnreadableBalanceIsNotZero(t *testing.T) {
	Each(t, map[string]Fault{
		"null":              Answer(200, `{"user_id":9000000000001,"stats":{"balance":null}}`),
		"absent":            Answer(200, `{"user_id":9000000000001}`),
		"not a number":      Answer(200, `{"user_id":9000000000001,"stats":{"balance":"n/a"}}`),
		"an HTML page":      Answer(200, GatewayPage),
		"another account's": Answer(200, `{"user_id":5,"stats":{"balance":0}}`),
		"beside an error":   Answer(200, `{"status":"error","user_id":9000000000001,"stats":{"balance":0}}`),
		"key refused":       Answer(401, KeyRefusal),
	}, func(t *testing.T, fault Fault) {
		w := Applied(t, "", BlockA("max_forfeit_trx = 100"))
		w.OK("plan", "-destroy", "-out=saved")
		w.On(Get, fault)
		Contains(t, w.Fails("plan", "-destroy", "-refresh=false"), "Error: SUB-user's balance cannot be checked")
		Contains(t, w.Fails("apply", "saved"), "Error: SUB-user's balance cannot be checked", FirstIDText, forceFirst)
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.Tracks(1)
	})
}

func TestWaysOutForATaintedSubUser(t *testing.T) {
	Each(t, map[string]func(*Workspace){
		"the variable": func(w *Workspace) { w.With(forceFirst).OK("apply") },
		"untaint": func(w *Workspace) {
			w.OK("untaint", AddressA)
			w.Write("", BlockA("force_destroy = true"))
			w.OK("apply")
			w.OK("apply", "-replace="+AddressA)
		},
	}, func(t *testing.T, wayOut func(*Workspace)) {
		w := Applied(t, "", BlockA("deletion_protection = true"))
		w.Fund(FirstID, "5")
		w.OK("taint", AddressA)
		Contains(t, w.Fails("apply"), `tainted or deposed, first read the guide "Rare cases"`)
		wayOut(w)
		w.Tracks(1)
		Equal(t, "ID", w.Only().Attributes.UserID, FirstID+1)
	})
}

func TestWayOutForADeposedSubUser(t *testing.T) {
	t.Parallel()
	w := deposed(t)
	Contains(t, w.Fails("apply"), "holds 5 TRX", forceFirst)
	w.With(forceFirst).OK("apply")
	w.Tracks(1)
}

func TestForceVariableLiftsEverythingForItsIDsAlone(t *testing.T) {
	t.Parallel()
	w := Applied(t, NoRetries, BlockA("count = 2\n deletion_protection = true"))
	w.Fund(FirstID, "5")
	w.With(forceFirst).Fails("destroy")
	w.Tracks(2)

	w.ForgetRequests()
	w.On(Get, Answer(500, ""))
	Contains(t, w.With(forceFirst+" , 9000000000002\r\n").OK("destroy"), "Warning: SUB-user will be deleted past every guard")
	Equal(t, "looks, at the refresh, the plan and the delete", w.Count(Get), 2*3)
	w.Tracks(0)
}

func TestForceVariableLeavesTheRefreshAsItIs(t *testing.T) {
	t.Parallel()
	const unguarded = "Warning: SUB-user has no guard in this run: " + FirstIDText
	w := Applied(t, NoRetries, BlockA("")).With(forceFirst)
	w.ReplaceKey(FirstID)
	Contains(t, w.OK("apply"), unguarded, "Warning: Netts refuses a SUB-user's key")
	Equal(t, "key_status", w.Only().Attributes.KeyStatus, "refused")

	w.Fund(FirstID, "7")
	w.Write(NoRetries+ImportKeys(w.SubUsers()...), BlockA(""))
	Contains(t, w.OK("apply"), unguarded+", 7 TRX")
	w.Tracks(1)

	w.On(Get, Answer(500, `{"detail":"down"}`))
	Contains(t, w.OK("apply"), unguarded, "HTTP 500: down")
	Equal(t, "key_status after a failure", w.Only().Attributes.KeyStatus, "accepted")
	w.Tracks(1)
}

func TestForceVariableIsNamedByAReplacementWithNoRefresh(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true")).With(forceFirst)
	plan := w.OK("plan", "-refresh=false", "-replace="+AddressA)
	Contains(t, plan, "Warning: SUB-user has no guard in this run: "+FirstIDText)
}
