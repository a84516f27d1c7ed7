package provider

import (
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-netts/internal/netts"
)

func TestParentCheckSharesOnlyWhatWasSentLateEnough(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var check parentCheck
		var requests int64
		answerTo := func(since time.Time) int64 {
			id, err := check.after(since, func() (netts.UserInfo, error) {
				time.Sleep(time.Second)
				requests++
				return netts.UserInfo{ID: requests}, nil
			})
			must(t, err)
			return id
		}
		whileInFlight := time.Now().Add(time.Millisecond)
		equal(t, "the first", answerTo(thisRun), 1)
		equal(t, "a recent one", answerTo(justNow()), 1)
		equal(t, "one that was answered later, but sent earlier", answerTo(whileInFlight), 2)
		time.Sleep(time.Hour)
		equal(t, "any of this run", answerTo(thisRun), 2)
		equal(t, "a recent one, an hour on", answerTo(justNow()), 3)
	})
}

func TestParentUserID(t *testing.T) {
	t.Parallel()
	const settings = noRetries + "parent_user_id = 9000000000000"
	w := newWorkspace(t, settings, fleet(3))
	foreign := w.with("NETTS_API_KEY=" + w.createOutside().Key)
	refused := func(args ...string) {
		t.Helper()
		contains(t, foreign.fails(args...), "Error: Provider's key is not that of parent_user_id", "account 9000000000001", "is 9000000000000")
	}
	refused("plan")
	refused("import", addressA+"[0]", "9000000000007")
	w.ok("plan", "-out=saved")
	equal(t, "look-ups in a plan of three", w.countWithKey(w.ParentKey()), 1)
	refused("apply", "saved")
	w.on(get, answer(502, ""))
	contains(t, w.fails("plan"), "Could not confirm parent_user_id")
	w.on(get, nil)
	equal(t, "POSTs", w.count(post), 0)

	w.ok("apply")
	refused("destroy")
	contains(t, foreign.with("NETTS_FORCE_DESTROY_IDS=9000000000002,9000000000003,9000000000004").fails("plan", "-destroy"), "is not that of parent_user_id")
	refused("plan", "-replace="+addressA+"[0]")
	w.ok("plan", "-destroy", "-out=saved")
	refused("apply", "saved")
	equal(t, "DELETEs", w.count(del), 0)
	w.forgetRequests()
	w.ok("destroy")
	equal(t, "requests of destroy", w.count(""), 3*3+2)
}

func TestParentUserIDIsConfirmedOnceTheKeyIsKnown(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", subuser("")+`
		provider "netts" {
		  alias          = "child"
		  api_key        = netts_subuser.a.api_key
		  parent_user_id = 7
		}
		resource "netts_subuser" "b" { provider = netts.child }`)
	w.ok("plan")
	contains(t, w.fails("apply"), "parent_user_id is 7")
	w.tracks(1)
}
