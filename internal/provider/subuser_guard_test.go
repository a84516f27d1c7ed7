package provider

import "testing"

const forceFirst = "NETTS_FORCE_DESTROY_IDS=" + firstIDText

func TestFundedSubUserIsNeverDeleted(t *testing.T) {
	const address = `netts_subuser.a["old"]`
	config := blockA(`for_each = toset(["old"])`)
	each(t, map[string]func(*workspace) string{
		"destroy":              func(w *workspace) string { return w.fails("destroy") },
		"destroy, unrefreshed": func(w *workspace) string { return w.fails("destroy", "-refresh=false") },
		"-replace":             func(w *workspace) string { return w.fails("apply", "-replace="+address) },
		"removed block": func(w *workspace) string {
			w.write("", "")
			return w.fails("apply")
		},
		"renamed key": func(w *workspace) string {
			w.write("", blockA(`for_each = toset(["new"])`))
			return w.fails("apply")
		},
		"taint": func(w *workspace) string {
			w.ok("taint", address)
			return w.fails("apply")
		},
	}, func(t *testing.T, attempt func(*workspace) string) {
		w := applied(t, "", config)
		w.fund(firstID, "150.5")
		contains(t, attempt(w), "Error: SUB-user still holds a balance", "SUB-user "+firstIDText+" holds 150.5 TRX",
			"Withdraw it", "apply that change first", "terraform untaint", forceFirst)
		equal(t, "DELETEs", w.count(del), 0)
		w.tracks(1)
	})
}

func TestRefusalAtPlanSparesDependents(t *testing.T) {
	type situation struct {
		arguments, balance, summary string
		command                     []string
	}
	const funded, protected = "still holds a balance", "is protected from deletion"
	replace := []string{"apply", "-replace=" + addressA}
	each(t, map[string]situation{
		"funded, destroy":               {"", "5", funded, []string{"destroy"}},
		"funded, destroy, unrefreshed":  {"", "5", funded, []string{"destroy", "-refresh=false"}},
		"funded, replace":               {"", "5", funded, replace},
		"funded, replace, unrefreshed":  {"", "5", funded, append([]string{"apply", "-refresh=false"}, replace[1])},
		"funded, create before destroy": {"lifecycle { create_before_destroy = true }", "5", funded, replace},
		"protected, destroy":            {"deletion_protection = true\n force_destroy = true", "0", protected, []string{"destroy"}},
		"protected, replace":            {"deletion_protection = true", "0", protected, replace},
	}, func(t *testing.T, c situation) {
		w := applied(t, "", blockA(c.arguments)+dependent)
		w.fund(firstID, c.balance)
		out := w.fails(c.command...)
		contains(t, out, c.summary)
		lacks(t, out, "Destroying...", "Creating...")
		equal(t, "dependents", len(w.instances("terraform_data")), 1)
		w.tracks(1)
	})
}

func TestPlanDoesNotTrustAnOutdatedReading(t *testing.T) {
	each(t, map[string]func(*workspace) string{
		"the refresh since was refused": func(w *workspace) string {
			w.on(get, subUsersGet(answer(401, keyRefusal)))
			return w.fails("plan", "-destroy")
		},
		"it is from another address": func(w *workspace) string {
			return w.with("NETTS_REAL_IP=192.0.2.2").fails("plan", "-destroy", "-refresh=false")
		},
	}, func(t *testing.T, plan func(*workspace) string) {
		w := applied(t, "", blockA(""))
		w.ok("apply") // saves a refresh that saw no balance
		contains(t, plan(w), "balance cannot be checked")
	})
}

func TestEmptySubUserCanBeReplaced(t *testing.T) {
	each(t, map[string]string{
		"destroy first": "", "create first": "lifecycle { create_before_destroy = true }",
	}, func(t *testing.T, arguments string) {
		w := applied(t, "", blockA(arguments)+dependent)
		w.fund(firstID, "5")
		w.ok("apply")
		w.fund(firstID, "0") // state still remembers it as funded
		w.ok("apply", "-refresh=false", "-replace="+addressA)
		w.tracks(1)
		equal(t, "ID", w.only().Attributes.UserID, firstID+1)
	})
}

func TestProtectionOutlastsTheBlock(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA("deletion_protection = true"))
	w.write("", "")
	contains(t, w.fails("apply"), "Error: SUB-user is protected from deletion", "restore its block")
	w.tracks(1)
}

func TestMoneyArrivesAfterThePlan(t *testing.T) {
	each(t, map[string]string{"destroy": "-destroy", "replace": "-replace=" + addressA}, func(t *testing.T, flag string) {
		w := applied(t, "", blockA(""))
		w.ok("plan", flag, "-out=saved")
		w.fund(firstID, "0.000001")
		contains(t, w.fails("apply", "saved"), "holds 0.000001 TRX")
		equal(t, "DELETEs", w.count(del), 0)
		w.tracks(1)
	})
}

func TestArgumentsCountOnceApplied(t *testing.T) {
	each(t, map[string]string{
		"force_destroy": "force_destroy = true", "max_forfeit_trx": "max_forfeit_trx = 2.3",
	}, func(t *testing.T, argument string) {
		w := applied(t, "", blockA("max_forfeit_trx = 2.299999"))
		w.fund(firstID, "2.3")
		w.write("", blockA(argument))
		contains(t, w.fails("destroy"), "max_forfeit_trx of 2.299999", "apply that change first")
		w.ok("apply")
		contains(t, w.ok("destroy"), "Warning: SUB-user's balance will be given up", "holds 2.3 TRX")
		w.tracks(0)
	})
}

func TestUnreadableBalanceIsNotZero(t *testing.T) {
	each(t, map[string]fault{
		"null":              answer(200, `{"user_id":9000000000001,"stats":{"balance":null}}`),
		"absent":            answer(200, `{"user_id":9000000000001}`),
		"not a number":      answer(200, `{"user_id":9000000000001,"stats":{"balance":"n/a"}}`),
		"an HTML page":      answer(200, gatewayPage),
		"another account's": answer(200, `{"user_id":5,"stats":{"balance":0}}`),
		"beside an error":   answer(200, `{"status":"error","user_id":9000000000001,"stats":{"balance":0}}`),
		"key refused":       answer(401, keyRefusal),
	}, func(t *testing.T, fault fault) {
		w := applied(t, "", blockA("max_forfeit_trx = 100"))
		w.ok("plan", "-destroy", "-out=saved")
		w.on(get, fault)
		contains(t, w.fails("plan", "-destroy", "-refresh=false"), "Error: SUB-user's balance cannot be checked")
		contains(t, w.fails("apply", "saved"), "Error: SUB-user's balance cannot be checked", firstIDText, "force_destroy")
		equal(t, "DELETEs", w.count(del), 0)
		w.tracks(1)
	})
}

func TestWaysOutForATaintedSubUser(t *testing.T) {
	each(t, map[string]func(*workspace){
		"the variable": func(w *workspace) { w.with(forceFirst).ok("apply") },
		"untaint": func(w *workspace) {
			w.ok("untaint", addressA)
			w.write("", blockA("force_destroy = true"))
			w.ok("apply")
			w.ok("apply", "-replace="+addressA)
		},
	}, func(t *testing.T, wayOut func(*workspace)) {
		w := applied(t, "", blockA("deletion_protection = true"))
		w.fund(firstID, "5")
		w.ok("taint", addressA)
		contains(t, w.fails("apply"), "terraform untaint", forceFirst)
		wayOut(w)
		w.tracks(1)
		equal(t, "ID", w.only().Attributes.UserID, firstID+1)
	})
}

func TestWayOutForADeposedSubUser(t *testing.T) {
	t.Parallel()
	w := deposed(t)
	contains(t, w.fails("apply"), "holds 5 TRX", forceFirst)
	w.with(forceFirst).ok("apply")
	w.tracks(1)
}

func TestForceVariableLiftsEverythingForItsIDsAlone(t *testing.T) {
	t.Parallel()
	w := applied(t, noRetries, blockA("count = 2\n deletion_protection = true"))
	w.fund(firstID, "5")
	w.with(forceFirst).fails("destroy")
	w.tracks(2)

	w.forgetRequests()
	w.on(get, answer(500, ""))
	contains(t, w.with(forceFirst+" , 9000000000002\r\n").ok("destroy"), "Warning: SUB-user will be deleted past every guard")
	equal(t, "looks, at the refresh, the plan and the delete", w.count(get), 2*3)
	w.tracks(0)
}

func TestForceVariableLeavesTheRefreshAsItIs(t *testing.T) {
	t.Parallel()
	const unguarded = "Warning: SUB-user has no guard in this run: " + firstIDText
	w := applied(t, noRetries, blockA("")).with(forceFirst)
	w.ReplaceKey(firstID)
	contains(t, w.ok("apply"), unguarded, "Warning: Netts refuses a SUB-user's key")
	equal(t, "key_status", w.only().Attributes.KeyStatus, "refused")

	w.fund(firstID, "7")
	w.write(noRetries+importKeys(w.SubUsers()...), blockA(""))
	contains(t, w.ok("apply"), unguarded+", 7 TRX")
	w.tracks(1)

	w.on(get, answer(500, `{"detail":"down"}`))
	contains(t, w.ok("apply"), unguarded, "HTTP 500: down")
	equal(t, "key_status after a failure", w.only().Attributes.KeyStatus, "accepted")
	w.tracks(1)
}

func TestForceVariableIsNamedByAReplacementWithNoRefresh(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA("deletion_protection = true")).with(forceFirst)
	plan := w.ok("plan", "-refresh=false", "-replace="+addressA)
	contains(t, plan, "Warning: SUB-user has no guard in this run: "+firstIDText)
}
