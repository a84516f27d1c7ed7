package provider

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

func TestRefreshKeepsARefusedSubUser(t *testing.T) {
	each(t, map[string]fault{
		"401":              answer(401, keyRefusal),
		"403":              answer(403, `{"detail":"Forbidden"}`),
		"inside a 200":     answer(200, `{"status":"error","code":401,"message":"no"}`),
		"a gateway's page": answer(403, gatewayPage),
	}, func(t *testing.T, fault fault) {
		w := applied(t, "", blockA(""))
		w.on(get, subUsersGet(fault))
		contains(t, w.emptyPlan(), "Warning: Netts refuses a SUB-user's key", firstIDText,
			"whitelist", "import_keys", "force_destroy", "terraform state rm")
		w.ok("apply")
		w.tracks(1)
		equal(t, "requests that are not GETs", w.count("")-w.count(get), 0)
	})
}

func TestRefreshErrorKeepsState(t *testing.T) {
	type failure struct {
		fault   fault
		summary string
	}
	each(t, map[string]failure{
		"parent refused too": {answer(401, keyRefusal), "Netts refused the API key or the address"},
		"a proxy's 404":      {answer(404, gatewayPage), "Answer did not come from the Netts API"},
		"not found in JSON":  {answer(404, `{"detail":"Not Found"}`), "Netts rejected the request"},
		"500":                {answer(500, `{"detail":"down"}`), "Netts had an internal error"},
		"no ID":              {answer(200, `{"status":"success"}`), "Answer from Netts cannot be understood"},
		"another account":    {answer(200, `{"user_id":5}`), "Key belongs to another account"},
		"dropped":            {dropped, "Netts did not answer"},
	}, func(t *testing.T, c failure) {
		w := applied(t, noRetries+recreate, blockA(""))
		w.on(get, c.fault)
		out := w.fails("apply")
		contains(t, out, "Error: "+c.summary, firstIDText, "-refresh=false")
		lacks(t, out, "will be created")
		w.tracks(1)
		w.ok("plan", "-refresh=false", "-detailed-exitcode")
	})
}

func TestRefreshNeverBlanksAValue(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.on(get, answer(200, `{"user_id":9000000000001,"user_info":{"email":"new@sandbox.invalid","deposit_address":""}}`))
	w.ok("apply")
	w.on(get, answer(200, `{"user_id":9000000000001}`))
	w.ok("apply")
	equal(t, "email", w.only().Attributes.Email, "new@sandbox.invalid")
	equal(t, "deposit_address", w.only().Attributes.DepositAddress, "TSANDBOX-DO-NOT-PAY-09000000000001")
	w.tracks(1)
}

func TestRefreshesShareTheParentCheck(t *testing.T) {
	t.Parallel()
	const n = 10
	w := applied(t, "", fleet(n))
	var waiting atomic.Int32
	together := make(chan struct{})
	w.on(get, subUsersGet(func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if waiting.Add(1) == n {
			close(together)
		}
		<-together
		answer(401, keyRefusal)(rw, r, netts)
	}))
	w.emptyPlan()
	equal(t, "checks of the parent", w.countWithKey(w.ParentKey()), 1)
}

func TestNettsNeverAcceptsSubUserKeys(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, recreate, blockA(""))
	w.on(get, subUsersGet(answer(401, keyRefusal)))
	contains(t, w.ok("apply"), "Warning: Netts refuses the new SUB-user's key", "before you deposit")
	contains(t, w.emptyPlan(), "Warning: Netts refuses a SUB-user's key")
	contains(t, w.fails("destroy"), "balance cannot be checked", "set force_destroy = true and apply")
	equal(t, "DELETEs", w.count(del), 0)

	w.write(recreate, blockA("force_destroy = true"))
	w.ok("apply")
	w.ok("destroy")
	w.tracks(0)
}

func TestRecreateMissingSubUsers(t *testing.T) {
	t.Parallel()
	// One at a time, so that the second create skips its probe and only counts as accepted.
	w := newWorkspace(t, recreate, blockA("count = 2"))
	w.ok("apply", "-parallelism=1")
	equal(t, "probes", w.count(get), 1)
	w.deleteOutside(firstID)
	w.deleteOutside(firstID + 1)
	contains(t, w.ok("apply"), "Warning: SUB-user is gone", "2 added, 0 changed, 2 destroyed")
	w.tracks(2)
	equal(t, "DELETEs", w.count(del), 0)
}

func TestRecreateHoldsBack(t *testing.T) {
	vanish := func(w *workspace) { w.deleteOutside(firstID) }
	each(t, map[string]func(*workspace){
		"by default": func(w *workspace) {
			w.write("", blockA(""))
			vanish(w)
		},
		"if last seen funded": func(w *workspace) {
			w.fund(firstID, "0.000001")
			w.ok("apply")
			vanish(w)
		},
		"at another endpoint": func(w *workspace) {
			w.env = append(w.env, "NETTS_ENDPOINT="+strings.Replace(w.url, "127.0.0.1", "localhost", 1))
			vanish(w)
		},
		"from another address": func(w *workspace) {
			w.env = append(w.env, "NETTS_REAL_IP=192.0.2.2")
			w.on(get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				if r.Header.Get("X-API-KEY") == netts.ParentKey() {
					r.Header.Set("X-Real-IP", sandbox.RealIP)
				}
				healthy(rw, r, netts)
			})
		},
		"under another parent": func(w *workspace) {
			w.env = append(w.env, "NETTS_API_KEY="+w.createOutside().Key)
			vanish(w)
		},
		"at a gateway's refusal": func(w *workspace) { w.on(get, subUsersGet(answer(403, gatewayPage))) },
		"at a firewall's JSON":   func(w *workspace) { w.on(get, subUsersGet(answer(403, firewall))) },
		"if the second try is not Netts' refusal": func(w *workspace) {
			var tries atomic.Int32
			w.on(get, subUsersGet(func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				body := gatewayPage
				if tries.Add(1) == 1 {
					body = keyRefusal
				}
				answer(403, body)(rw, r, netts)
			}))
		},
		"if the second try succeeds": func(w *workspace) { w.on(get, first(1, answer(401, keyRefusal))) },
	}, func(t *testing.T, disturb func(*workspace)) {
		w := applied(t, recreate, blockA(""))
		disturb(w)
		contains(t, w.ok("apply"), "0 added")
		equal(t, "ID in state", w.only().Attributes.UserID, firstID)
	})
}

func TestRecreateWhenTheAddressLeavesTheWhitelistMidRun(t *testing.T) {
	t.Parallel()
	w := applied(t, recreate, fleet(8))
	w.deleteOutside(firstID)
	var parentChecked atomic.Bool
	w.on(get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		isParent := r.Header.Get("X-API-KEY") == netts.ParentKey()
		if !isParent || parentChecked.Swap(true) {
			r.Header.Set("X-Real-IP", "192.0.2.2")
		}
		healthy(rw, r, netts)
	})
	contains(t, w.fails("apply", "-refresh-only"), "Error: Netts refused the API key or the address")
	equal(t, "SUB-users in state", len(w.instances(subuserType)), 8)
}

func TestRefusedKeyAdviceGuessesNothing(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.on(get, subUsersGet(answer(401, keyRefusal)))
	for order, out := range map[string]string{
		`real_ip to that whitelist.*import_keys.*terraform state rm.*last resort.*force_destroy`: w.emptyPlan(),
		`real_ip to that whitelist.*import_keys.*last resort.*force_destroy`:                     w.fails("destroy", "-refresh=false"),
	} {
		contains(t, out, "nothing tells which", "strands whatever it holds")
		lacks(t, out, "probabl", "likely")
		advised(t, out, order)
	}
}

func TestFirstTenRefusedKeysAreNamed(t *testing.T) {
	t.Parallel()
	w := applied(t, "", fleet(13))
	w.on(get, subUsersGet(answer(401, keyRefusal)))
	out := oneLine(w.emptyPlan())
	equal(t, "named in a summary", strings.Count(out, "Warning: Netts refuses a SUB-user's key: 9"), 10)
	equal(t, "explanations", strings.Count(out, "nothing tells which"), 11)
	contains(t, out, "2 more similar warnings")
}

func TestKeyStatusFollowsTheKey(t *testing.T) {
	t.Parallel()
	const output = "output \"status\" { value = netts_subuser.a[*].key_status }"
	w := newWorkspace(t, "", fleet(2)+output)
	statuses := func() (all string) {
		for _, user := range w.instances(subuserType) {
			all += user.Attributes.KeyStatus + " "
		}
		return all
	}
	w.ok("apply", "-parallelism=1")
	equal(t, "after the creates, of which one was tried", statuses(), "accepted accepted ")

	id := w.instances(subuserType)[0].Attributes.UserID
	key, _ := w.ReplaceKey(id)
	w.ok("plan", "-refresh=false", "-detailed-exitcode")
	w.with("NETTS_REAL_IP=192.0.2.2").fails("apply", "-refresh-only")
	equal(t, "while the parent's key is refused too", statuses(), "accepted accepted ")
	contains(t, w.fails("plan", "-detailed-exitcode"), `"accepted"`, `"refused"`)
	w.write("", blockA("count = 2\n max_forfeit_trx = 1")+output)
	lacks(t, w.ok("apply"), "known after apply")
	equal(t, "after a refresh and an update", statuses(), "refused accepted ")

	w.write(importKeys(sandbox.Account{ID: id, Key: key}), fleet(2)+output)
	w.ok("apply")
	equal(t, "with the new key", statuses(), "accepted accepted ")
	w.tracks(2)
}
