package provider

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

func TestCreateIsNeverSentTwice(t *testing.T) {
	each(t, map[string]fault{
		"504":                   answer(504, gatewayPage),
		"500":                   answer(500, `{"detail":"failed after issuing $SUB"}`),
		"hang":                  hung,
		"dropped connection":    dropped,
		"cut JSON":              answer(200, `{"api_key":"$SUB","user_id":90`),
		"the parent's key":      answer(200, `{"user_id":9000000000000,"api_key":"$KEY"}`),
		"no ID, and a dead key": answer(200, `{"api_key":"dead"}`),
		"empty 200":             answer(200, ""),
		"failure in a 200":      answer(200, `{"code":5000,"msg":"try again","user_id":9000000000000}`),
	}, func(t *testing.T, fault fault) {
		w := newWorkspace(t, `request_timeout = "3s"`, blockA(""))
		w.on(post, actThen(fault))
		contains(t, w.fails("apply"), "an empty SUB-user may exist", "import it")
		equal(t, "POSTs", w.count(post), 1)
		equal(t, "SUB-users in state", len(w.instances(subuserType)), 0)
	})
}

func TestCreateThatWasRefused(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", blockA(""))
	out := w.with("NETTS_REAL_IP=192.0.2.99").fails("apply")
	contains(t, out, "Error: Netts refused the API key or the address", "HTTP 401: Invalid API key or IP not in whitelist",
		"the key is wrong", "whitelist in the Netts dashboard", "your egress address is not real_ip", "No SUB-user was created")
	lacks(t, out, "may exist")
	equal(t, "POSTs", w.count(post), 1)
	w.tracks(0)
}

func TestCreateWaitsOutA429(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, noRetries, blockA(""))
	w.on(post, first(2, answer(429, "")))
	w.ok("apply")
	equal(t, "POSTs", w.count(post), 3)
	w.tracks(1)
}

func TestCreateKeepsTheKeyOfAnOddAnswer(t *testing.T) {
	each(t, map[string]fault{
		"nothing else":   answer(200, `{"user_id":9000000000001,"api_key":"$SUB"}`),
		"odd fields":     answer(200, `{"user_id":"9000000000001","api_key":"$SUB","google_id":7,"email":[],"referrer_user_id":{}}`),
		"no ID":          answer(200, `{"api_key":"$SUB"}`),
		"in data":        answer(200, `{"status":"success","user_id":9000000000000,"data":{"user_id":9000000000001,"api_key":"$SUB"}}`),
		"in detail.data": answer(200, `{"detail":{"code":10000,"msg":"Successful","data":{"user_id":9000000000001,"api_key":"$SUB"}}}`),
		"apart":          answer(200, `{"user_id":9000000000000,"detail":{"code":10000,"data":{"api_key":"$SUB"}}}`),
		"another status": answer(500, `{"user_id":9000000000001,"api_key":"$SUB","detail":"late fault"}`),
	}, func(t *testing.T, fault fault) {
		w := newWorkspace(t, "", blockA(""))
		w.on(post, actThen(fault))
		w.ok("apply")
		w.tracks(1)
		equal(t, "google_id", w.only().Attributes.GoogleID, nil)
		equal(t, "deposit_address", w.only().Attributes.DepositAddress, "TSANDBOX-DO-NOT-PAY-09000000000001")
		w.emptyPlan()
	})
}

func TestKeyWithoutAnIDOutlastsAFailedLookUp(t *testing.T) {
	type answers struct{ post, get fault }
	each(t, map[string]answers{
		"the look-up is repeated": {answer(200, `{"api_key":"$SUB"}`), first(1, answer(502, ""))},
		"an ID stands elsewhere":  {answer(200, `{"user_id":9000000000001,"data":{"api_key":"$SUB"}}`), answer(401, keyRefusal)},
	}, func(t *testing.T, c answers) {
		w := newWorkspace(t, "", blockA(""))
		w.on(post, actThen(c.post))
		w.on(get, c.get)
		w.ok("apply")
		w.tracks(1)
	})
}

func TestUnreadableCreateStopsTheRun(t *testing.T) {
	type shape struct{ body, members string }
	each(t, map[string]shape{
		"other names": {`{"result":{"id":7,"token":"$SUB"}}`, "result (object), result.id (number), result.token (string)"},
		"wrapped":     {`{"detail":{"code":10000,"msg":"$SUB","data":["$SUB"]}}`, "detail.data (array)"},
		"no key":      {`{"user_id":9000000000001,"apiKey":"$SUB"}`, "apiKey (string), user_id (number)"},
	}, func(t *testing.T, c shape) {
		w := newWorkspace(t, "", fleet(30))
		w.on(post, actThen(answer(200, c.body)))
		contains(t, w.fails("apply"), c.members, "Error: Create was not sent")
		equal(t, "POSTs", w.count(post), 1)
	})
}

func TestLastingFaultLeavesFewOrphans(t *testing.T) {
	t.Parallel()
	var posts atomic.Int32
	timeout := actThen(answer(504, gatewayPage))
	w := newWorkspace(t, "", fleet(60))
	w.on(post, when(func(*http.Request, *sandbox.Sandbox) bool { return posts.Add(1) >= 6 }, timeout))
	contains(t, w.fails("apply"), "may exist", "three creates in a row had an unknown outcome")
	equal(t, "SUB-users in state", len(w.instances(subuserType)), 5)
	if orphans := len(w.SubUsers()) - 5; orphans > 10+3 {
		t.Errorf("%d orphans, want at most the 10 in flight and 3 more", orphans)
	}

	posts.Store(0)
	w.on(post, when(func(*http.Request, *sandbox.Sandbox) bool { return posts.Add(1) == 6 }, timeout))
	lacks(t, w.fails("apply"), "was not sent")
	equal(t, "SUB-users in state after one stray 504", len(w.instances(subuserType)), 59)
}

func TestCreateSavesAnIDWithoutAKey(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", blockA(""))
	w.on(post, first(1, actThen(answer(200, `{"user_id":9000000000001}`))))
	contains(t, w.fails("apply"), "Netts returned no key", "NETTS_FORCE_DESTROY_IDS="+firstIDText)
	equal(t, "status", w.only().Status, "tainted")
	equal(t, "key", *w.only().Attributes.APIKey, "")
	equal(t, "key_status", w.only().Attributes.KeyStatus, "missing")

	w.with("NETTS_FORCE_DESTROY_IDS=" + firstIDText).ok("apply")
	w.tracks(1)
}

func TestCreateSurvivesItsFirstUserinfo(t *testing.T) {
	type probe struct {
		fault           fault
		warning, status string
	}
	const unchecked = "Warning: New SUB-user's key could not be checked"
	each(t, map[string]probe{
		"401":             {answer(401, keyRefusal), "Warning: Netts refuses the new SUB-user's key", "refused"},
		"429":             {answer(429, ""), unchecked, "unchecked"},
		"500":             {answer(500, `{"detail":"down"}`), unchecked, "unchecked"},
		"hang":            {hung, unchecked, "unchecked"},
		"another account": {answer(200, `{"user_id":5,"user_info":{"deposit_address":"TOther"}}`), unchecked, "unchecked"},
	}, func(t *testing.T, c probe) {
		w := newWorkspace(t, `request_timeout = "1h"`, blockA(""))
		w.on(get, c.fault)
		contains(t, w.ok("apply"), c.warning)
		equal(t, "GETs", w.count(get), 1)
		equal(t, "status", w.only().Status, "")
		equal(t, "key_status", w.only().Attributes.KeyStatus, c.status)
		lacks(t, w.only().Attributes.DepositAddress, "TOther")
		w.tracks(1)

		w.on(get, nil)
		w.ok("apply")
		equal(t, "POSTs", w.count(post), 1)
	})
}

// interruptApply sends Ctrl-C during the first POST, which gets its answer once the CLI is stopping
// the provider.
func interruptApply(t *testing.T, w *workspace, then fault) string {
	t.Helper()
	w.writeFile("witness.tf", stopWitness)
	witnessArrived := make(chan struct{})
	stopped := w.watchWitness(func() { close(witnessArrived) })
	arrived, release := make(chan struct{}), make(chan struct{})
	w.on(post, first(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		close(arrived)
		<-release
		then(rw, r, netts)
	}))
	cmd, out := w.command("apply")
	must(t, cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	select {
	case <-arrived:
	case err := <-done:
		t.Fatalf("apply ended before its POST: %v\n%s", err, out)
	}
	await(t, "the witness", witnessArrived)
	must(t, cmd.Process.Signal(os.Interrupt))
	await(t, "the provider to stop", stopped)
	close(release)
	t.Log("the interrupted apply ended with:", <-done)
	contains(t, out.String(), "Interrupt received")
	must(t, os.Remove(filepath.Join(w.dir, "witness.tf")))
	w.ok("destroy", "-target=terraform_data.before_witness")
	return out.String()
}

func TestInterruptLetsAPostFinish(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", blockA(""))
	interruptApply(t, w, healthy)
	w.tracks(1)
	equal(t, "status", w.only().Status, "")
	w.emptyPlan()
}

func TestInterruptCancelsACreateThatWaits(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", blockA(""))
	out := interruptApply(t, w, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		rw.Header().Set("Retry-After", "200")
		rw.WriteHeader(http.StatusTooManyRequests)
	})
	contains(t, out, "No SUB-user was created")
	equal(t, "POSTs", w.count(post), 1)
	w.tracks(0)
}

func TestNoKeyReachesATraceLog(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, noRetries, blockA("")+`data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }`).with("TF_LOG=TRACE")
	echo := answer(500, `{"detail":"key $KEY, sub $SUB"}`)
	raw := func(prefix string) fault {
		return func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
			whole := httptest.NewRecorder()
			netts.ServeHTTP(whole, r)
			conn, _, _ := http.NewResponseController(rw).Hijack()
			_, _ = conn.Write([]byte(prefix + whole.Body.String()))
			_ = conn.Close()
		}
	}

	// The workspace looks for keys in the output of each command, which here includes the log.
	for _, fault := range []fault{
		actThen(echo), actThen(answer(200, `{"api_key":"$SUB`)), actThen(answer(502, `api_key=$SUB`)),
		raw(""), raw("HTTP/1.1 200 OK\r\n"), raw("HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n"),
	} {
		w.on(post, fault)
		w.fails("apply")
	}
	w.on(post, nil)
	contains(t, w.ok("apply"), "POST /apiv2/subusergen: status 200 after")
	w.on(get, echo)
	contains(t, w.fails("plan"), "key [masked], sub [masked]")
	w.on(get, nil)
	w.on(del, echo)
	contains(t, w.fails("destroy"), "key [masked], sub [masked]")
	w.on(del, nil)
	if out := w.ok("destroy"); !strings.Contains(out, "0 records reassigned, 1 deleted") {
		t.Error("the log lacks the counts of the delete")
	}
}
