package provider

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestRefreshKeepsARefusedSubUser(t *testing.T) {
	Each(t, map[string]Fault{
		"401":              Answer(401, KeyRefusal),
		"403":              Answer(403, `{"detail":"Forbidden"}`),
		"inside a 200":     Answer(200, `{"status":"error","code":401,"message":"no"}`),
		"a gateway's page": Answer(403, GatewayPage),
	}, func(t *testing.T, fault Fault) {
		w := Applied(t, "", BlockA(""))
		w.On(Get, SubUsersGet(fault))
		Contains(t, w.EmptyPlan(), "Warning: Netts refuses a SUB-user's key", FirstIDText,
			"whitelist", "import_keys", "was deleted")
		w.OK("apply")
		w.Tracks(1)
		Equal(t, "requests that are not GETs", w.Count("")-w.Count(Get), 0)
	})
}

func TestRefreshErrorKeepsState(t *testing.T) {
	type failure struct {
		fault   Fault
		summary string
	}
	Each(t, map[string]failure{
		"parent refused too": {Answer(401, KeyRefusal), "Netts refused the API key or the IP address"},
		"a proxy's 404":      {Answer(404, GatewayPage), "Answer did not come from the Netts API"},
		"not found in JSON":  {Answer(404, `{"detail":"Not Found"}`), "Netts rejected the request"},
		"500":                {Answer(500, `{"detail":"down"}`), "Netts had an internal error"},
		"no ID":              {Answer(200, `{"status":"success"}`), "Answer from Netts cannot be understood"},
		"another account":    {Answer(200, `{"user_id":5}`), "Key belongs to another account"},
		"dropped":            {Dropped, "Netts did not answer"},
	}, func(t *testing.T, c failure) {
		w := Applied(t, NoRetries+recreate, BlockA(""))
		w.On(Get, c.fault)
		out := w.Fails("apply")
		Contains(t, out, "Error: "+c.summary, FirstIDText, "-refresh=false")
		w.Tracks(1)
		w.OK("plan", "-refresh=false", "-detailed-exitcode")
	})
}

func TestRefreshNeverBlanksAValue(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.On(Get, Answer(200, `{"user_id":9000000000001,"user_info":{"email":"new@sandbox.invalid","deposit_address":""}}`))
	w.OK("apply")
	w.On(Get, Answer(200, `{"user_id":9000000000001}`))
	w.OK("apply")
	Equal(t, "email", w.Only().Attributes.Email, "new@sandbox.invalid")
	Equal(t, "deposit_address", w.Only().Attributes.DepositAddress, "TSANDBOX-DO-NOT-PAY-09000000000001")
	w.Tracks(1)
}

func TestRefreshesShareTheParentCheck(t *testing.T) {
	t.Parallel()
	const n = 10
	w := Applied(t, "", Fleet(n))
	var waiting atomic.Int32
	together := make(chan struct{})
	w.On(Get, SubUsersGet(func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if waiting.Add(1) == n {
			close(together)
		}
		<-together
		Answer(401, KeyRefusal)(rw, r, netts)
	}))
	w.EmptyPlan()
	Equal(t, "checks of the parent", w.CountWithKey(w.ParentKey()), 1)
}

func TestNettsNeverAcceptsSubUserKeys(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, recreate, BlockA(""))
	w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
	Contains(t, w.OK("apply"), "Warning: Netts refuses the new SUB-user's key", "before you deposit")
	Contains(t, w.EmptyPlan(), "Warning: Netts refuses a SUB-user's key")
	Contains(t, w.Fails("destroy"), "balance cannot be checked", forceFirst)
	Equal(t, "DELETEs", w.Count(Delete), 0)

	w.Write(recreate, BlockA("force_destroy = true"))
	w.OK("apply")
	w.OK("destroy")
	w.Tracks(0)
}

func TestRecreateMissingSubUsers(t *testing.T) {
	t.Parallel()
	// One at a time, so that the second create skips its probe and only counts as accepted.
	w := NewWorkspace(t, recreate, BlockA("count = 2"))
	w.OK("apply", "-parallelism=1")
	Equal(t, "probes", w.Count(Get), 1)
	w.DeleteOutside(FirstID)
	w.DeleteOutside(FirstID + 1)
	Contains(t, w.OK("apply"), "Warning: SUB-user seems deleted, and will be replaced", "2 added, 0 changed, 2 destroyed")
	w.Tracks(2)
	Equal(t, "DELETEs", w.Count(Delete), 0)
}

func TestRecreateHoldsBack(t *testing.T) {
	vanish := func(w *Workspace) { w.DeleteOutside(FirstID) }
	Each(t, map[string]func(*Workspace){
		"by default": func(w *Workspace) {
			w.Write("", BlockA(""))
			vanish(w)
		},
		"if last seen funded": func(w *Workspace) {
			w.Fund(FirstID, "0.000001")
			w.OK("apply")
			vanish(w)
		},
		"at another endpoint": func(w *Workspace) {
			w.Env = append(w.Env, "NETTS_ENDPOINT="+strings.Replace(w.URL, "127.0.0.1", "localhost", 1))
			vanish(w)
		},
		"from another address": func(w *Workspace) {
			w.Env = append(w.Env, "NETTS_REAL_IP=192.0.2.2")
			w.On(Get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				if r.Header.Get("X-API-KEY") == netts.ParentKey() {
					r.Header.Set("X-Real-IP", sandbox.RealIP)
				}
				Healthy(rw, r, netts)
			})
		},
		"under another parent": func(w *Workspace) {
			other := w.CreateOutside()
			w.Env = append(w.Env, "NETTS_API_KEY="+other.Key)
			w.Write(fmt.Sprint(recreate, "parent_user_id = ", other.ID), BlockA(""))
			vanish(w)
		},
		"at a gateway's refusal": func(w *Workspace) { w.On(Get, SubUsersGet(Answer(403, GatewayPage))) },
		"at a firewall's JSON":   func(w *Workspace) { w.On(Get, SubUsersGet(Answer(403, Firewall))) },
		"if the second try is not Netts' refusal": func(w *Workspace) {
			var tries atomic.Int32
			w.On(Get, SubUsersGet(func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				body := GatewayPage
				if tries.Add(1) == 1 {
					body = KeyRefusal
				}
				Answer(403, body)(rw, r, netts)
			}))
		},
		"if the second try succeeds": func(w *Workspace) { w.On(Get, First(1, Answer(401, KeyRefusal))) },
	}, func(t *testing.T, disturb func(*Workspace)) {
		w := Applied(t, recreate, BlockA(""))
		disturb(w)
		Contains(t, w.OK("apply"), "0 added")
		Equal(t, "ID in state", w.Only().Attributes.UserID, FirstID)
	})
}

func TestRecreateWhenTheAddressLeavesTheWhitelistMidRun(t *testing.T) {
	t.Parallel()
	w := Applied(t, recreate, Fleet(8))
	w.DeleteOutside(FirstID)
	var parentChecked atomic.Bool
	w.On(Get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		isParent := r.Header.Get("X-API-KEY") == netts.ParentKey()
		if !isParent || parentChecked.Swap(true) {
			r.Header.Set("X-Real-IP", "192.0.2.2")
		}
		Healthy(rw, r, netts)
	})
	Contains(t, w.Fails("apply", "-refresh-only"), "Error: Netts refused the API key or the IP address")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 8)
}

func TestRefusedKeyAdviceGuessesNothing(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
	for order, out := range map[string]string{
		`whitelist lacks real_ip.*import_keys\. If the SUB-user was deleted, .*terraform state rm`:     w.EmptyPlan(),
		`If it was deleted elsewhere, .*terraform state rm.*whitelist.*import_keys.*FORCE_DESTROY_IDS`: w.Fails("destroy", "-refresh=false"),
	} {
		Advised(t, out, order)
	}
}

func TestFirstTenRefusedKeysAreNamed(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", Fleet(13))
	w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
	out := OneLine(w.EmptyPlan())
	Equal(t, "named in a summary", strings.Count(out, "Warning: Netts refuses a SUB-user's key: 9"), 10)
	Equal(t, "explanations", strings.Count(out, "for three causes"), 11)
	Contains(t, out, "2 more similar warnings")
}

func TestKeyStatusFollowsTheKey(t *testing.T) {
	t.Parallel()
	const output = "output \"status\" { value = netts_subuser.a[*].key_status }"
	w := NewWorkspace(t, "", Fleet(2)+output)
	statuses := func() (all string) {
		for _, user := range w.Instances(SubUserType) {
			all += user.Attributes.KeyStatus + " "
		}
		return all
	}
	w.OK("apply", "-parallelism=1")
	Equal(t, "after the creates, of which one was tried", statuses(), "accepted accepted ")

	id := w.Instances(SubUserType)[0].Attributes.UserID
	key, _ := w.ReplaceKey(id)
	w.OK("plan", "-refresh=false", "-detailed-exitcode")
	w.With("NETTS_REAL_IP=192.0.2.2").Fails("apply", "-refresh-only")
	Equal(t, "while the parent's key is refused too", statuses(), "accepted accepted ")
	Contains(t, w.Fails("plan", "-detailed-exitcode"), `"accepted"`, `"refused"`)
	w.Write("", BlockA("count = 2\n max_forfeit_trx = 1")+output)
	Lacks(t, w.OK("apply"), "known after apply")
	Equal(t, "after a refresh and an update", statuses(), "refused accepted ")

	w.Write(ImportKeys(sandbox.Account{ID: id, Key: key}), Fleet(2)+output)
	w.OK("apply")
	Equal(t, "with the new key", statuses(), "accepted accepted ")
	w.Tracks(2)
}
