package provider

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestCreateIsNeverSentTwice(t *testing.T) {
	Each(t, map[string]Fault{
		"504":                   Answer(504, GatewayPage),
		"500":                   Answer(500, `{"detail":"failed after issuing $SUB"}`),
		"hang":                  Hung,
		"dropped connection":    Dropped,
		"cut JSON":              Answer(200, `{"api_key":"$SUB","user_id":90`),
		"the parent's key":      Answer(200, `{"user_id":9000000000000,"api_key":"$KEY"}`),
		"no ID, and a dead key": Answer(200, `{"api_key":"dead"}`),
		"empty 200":             Answer(200, ""),
		"failure in a 200":      Answer(200, `{"code":5000,"msg":"try again","user_id":9000000000000}`),
	}, func(t *testing.T, fault Fault) {
		w := NewWorkspace(t, `request_timeout = "3s"`, BlockA(""))
		w.On(Post, ActThen(fault))
		Contains(t, w.Fails("apply"), "an empty SUB-user may exist", `"Recovery"`)
		Equal(t, "POSTs", w.Count(Post), 1)
		Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	})
}

func TestCreateThatWasRefused(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	out := w.With("NETTS_REAL_IP=192.0.2.99").Fails("apply")
	Contains(t, out, "Error: Netts refused the API key or the IP address", "HTTP 401: Invalid API key or IP not in whitelist",
		"the key is right", "real_ip is on its whitelist", "really come from that IP address", "It does not exist at Netts")
	Lacks(t, out, "may exist")
	Equal(t, "POSTs", w.Count(Post), 1)
	w.Tracks(0)
}

func TestCreateWaitsOutA429(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, NoRetries, BlockA(""))
	w.On(Post, First(2, Answer(429, "")))
	w.OK("apply")
	Equal(t, "POSTs", w.Count(Post), 3)
	w.Tracks(1)
}

func TestCreateKeepsTheKeyOfAnOddAnswer(t *testing.T) {
	Each(t, map[string]Fault{
		"nothing else":   Answer(200, `{"user_id":9000000000001,"api_key":"$SUB"}`),
		"odd fields":     Answer(200, `{"user_id":"9000000000001","api_key":"$SUB","google_id":7,"email":[],"referrer_user_id":{}}`),
		"no ID":          Answer(200, `{"api_key":"$SUB"}`),
		"in data":        Answer(200, `{"status":"success","user_id":9000000000000,"data":{"user_id":9000000000001,"api_key":"$SUB"}}`),
		"in detail.data": Answer(200, `{"detail":{"code":10000,"msg":"Successful","data":{"user_id":9000000000001,"api_key":"$SUB"}}}`),
		"apart":          Answer(200, `{"user_id":9000000000000,"detail":{"code":10000,"data":{"api_key":"$SUB"}}}`),
		"another status": Answer(500, `{"user_id":9000000000001,"api_key":"$SUB","detail":"late fault"}`),
	}, func(t *testing.T, fault Fault) {
		w := NewWorkspace(t, "", BlockA(""))
		w.On(Post, ActThen(fault))
		w.OK("apply")
		w.Tracks(1)
		Equal(t, "google_id", w.Only().Attributes.GoogleID, nil)
		Equal(t, "deposit_address", w.Only().Attributes.DepositAddress, "TSANDBOX-DO-NOT-PAY-09000000000001")
		w.EmptyPlan()
	})
}

func TestKeyWithoutAnIDOutlastsAFailedLookUp(t *testing.T) {
	type answers struct{ post, get Fault }
	Each(t, map[string]answers{
		"the look-up is repeated": {Answer(200, `{"api_key":"$SUB"}`), First(1, Answer(502, ""))},
		"an ID stands elsewhere":  {Answer(200, `{"user_id":9000000000001,"data":{"api_key":"$SUB"}}`), Answer(401, KeyRefusal)},
	}, func(t *testing.T, c answers) {
		w := NewWorkspace(t, "", BlockA(""))
		w.On(Post, ActThen(c.post))
		w.On(Get, c.get)
		w.OK("apply")
		w.Tracks(1)
	})
}

func TestUnreadableCreateStopsTheRun(t *testing.T) {
	type shape struct{ body, members string }
	Each(t, map[string]shape{
		"other names": {`{"result":{"id":7,"token":"$SUB"}}`, "result (object), result.id (number), result.token (string)"},
		"wrapped":     {`{"detail":{"code":10000,"msg":"$SUB","data":["$SUB"]}}`, "detail.data (array)"},
		"no key":      {`{"user_id":9000000000001,"apiKey":"$SUB"}`, "apiKey (string), user_id (number)"},
	}, func(t *testing.T, c shape) {
		w := NewWorkspace(t, "", Fleet(30))
		w.On(Post, ActThen(Answer(200, c.body)))
		Contains(t, w.Fails("apply"), c.members, "Error: Create was not sent")
		Equal(t, "POSTs", w.Count(Post), 1)
	})
}

func TestLastingFaultLeavesFewOrphans(t *testing.T) {
	t.Parallel()
	var posts atomic.Int32
	timeout := ActThen(Answer(504, GatewayPage))
	w := NewWorkspace(t, "", Fleet(60))
	w.On(Post, When(func(*http.Request, *sandbox.Sandbox) bool { return posts.Add(1) >= 6 }, timeout))
	Contains(t, w.Fails("apply"), "may exist", "three creates in a row had an unknown outcome")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 5)
	if orphans := len(w.SubUsers()) - 5; orphans > 10+3 {
		t.Errorf("%d orphans, want at most the 10 in flight and 3 more", orphans)
	}

	posts.Store(0)
	w.On(Post, When(func(*http.Request, *sandbox.Sandbox) bool { return posts.Add(1) == 6 }, timeout))
	Lacks(t, w.Fails("apply"), "was not sent")
	Equal(t, "SUB-users in state after one stray 504", len(w.Instances(SubUserType)), 59)
}

func TestCreateSavesAnIDWithoutAKey(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.On(Post, First(1, ActThen(Answer(200, `{"user_id":9000000000001}`))))
	Contains(t, w.Fails("apply"), "Netts returned no key", "NETTS_FORCE_DESTROY_IDS="+FirstIDText)
	Equal(t, "status", w.Only().Status, "tainted")
	Equal(t, "key", *w.Only().Attributes.APIKey, "")
	Equal(t, "key_status", w.Only().Attributes.KeyStatus, "missing")

	w.With("NETTS_FORCE_DESTROY_IDS=" + FirstIDText).OK("apply")
	w.Tracks(1)
}

func TestCreateSurvivesItsFirstUserinfo(t *testing.T) {
	type probe struct {
		fault           Fault
		warning, status string
	}
	const unchecked = "Warning: New SUB-user's key could not be checked"
	Each(t, map[string]probe{
		"401":             {Answer(401, KeyRefusal), "Warning: Netts refuses the new SUB-user's key", "refused"},
		"429":             {Answer(429, ""), unchecked, "unchecked"},
		"500":             {Answer(500, `{"detail":"down"}`), unchecked, "unchecked"},
		"hang":            {Hung, unchecked, "unchecked"},
		"another account": {Answer(200, `{"user_id":5,"user_info":{"deposit_address":"TOther"}}`), unchecked, "unchecked"},
	}, func(t *testing.T, c probe) {
		w := NewWorkspace(t, `request_timeout = "1h"`, BlockA(""))
		w.On(Get, c.fault)
		Contains(t, w.OK("apply"), c.warning)
		Equal(t, "GETs", w.Count(Get), 1)
		Equal(t, "status", w.Only().Status, "")
		Equal(t, "key_status", w.Only().Attributes.KeyStatus, c.status)
		Lacks(t, w.Only().Attributes.DepositAddress, "TOther")
		w.Tracks(1)

		w.On(Get, nil)
		w.OK("apply")
		Equal(t, "POSTs", w.Count(Post), 1)
	})
}

// interruptApply sends Ctrl-C during the first POST, which gets its answer once the CLI is stopping
// the provider.
func interruptApply(t *testing.T, w *Workspace, then Fault) string {
	t.Helper()
	w.WriteFile("witness.tf", StopWitness)
	witnessArrived := make(chan struct{})
	stopped := w.WatchWitness(func() { close(witnessArrived) })
	arrived, release := make(chan struct{}), make(chan struct{})
	w.On(Post, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		close(arrived)
		<-release
		then(rw, r, netts)
	}))
	cmd, out := w.Command("apply")
	Must(t, cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	select {
	case <-arrived:
	case err := <-done:
		t.Fatalf("apply ended before its POST: %v\n%s", err, out)
	}
	Await(t, "the witness", witnessArrived)
	Must(t, cmd.Process.Signal(os.Interrupt))
	Await(t, "the provider to stop", stopped)
	close(release)
	t.Log("the interrupted apply ended with:", <-done)
	Contains(t, out.String(), "Interrupt received")
	Must(t, os.Remove(filepath.Join(w.Dir, "witness.tf")))
	w.OK("destroy", "-target=terraform_data.before_witness")
	return out.String()
}

func TestInterruptLetsAPostFinish(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	interruptApply(t, w, Healthy)
	w.Tracks(1)
	Equal(t, "status", w.Only().Status, "")
	w.EmptyPlan()
}

func TestInterruptCancelsACreateThatWaits(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	out := interruptApply(t, w, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		rw.Header().Set("Retry-After", "200")
		rw.WriteHeader(http.StatusTooManyRequests)
	})
	Contains(t, out, "It does not exist at Netts")
	Equal(t, "POSTs", w.Count(Post), 1)
	w.Tracks(0)
}

func TestNoKeyReachesATraceLog(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, NoRetries, BlockA("")+`data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }`).With("TF_LOG=TRACE")
	echo := Answer(500, `{"detail":"key $KEY, sub $SUB"}`)
	raw := func(prefix string) Fault {
		return func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
			whole := httptest.NewRecorder()
			netts.ServeHTTP(whole, r)
			conn, _, _ := http.NewResponseController(rw).Hijack()
			_, _ = conn.Write([]byte(prefix + whole.Body.String()))
			_ = conn.Close()
		}
	}

	// The workspace looks for keys in the output of each command, which here includes the log.
	for _, fault := range []Fault{
		ActThen(echo), ActThen(Answer(200, `{"api_key":"$SUB`)), ActThen(Answer(502, `api_key=$SUB`)),
		raw(""), raw("HTTP/1.1 200 OK\r\n"), raw("HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n"),
	} {
		w.On(Post, fault)
		w.Fails("apply")
	}
	w.On(Post, nil)
	Contains(t, w.OK("apply"), "POST /apiv2/subusergen: status 200 after")
	w.On(Get, echo)
	Contains(t, w.Fails("plan"), "key [masked], sub [masked]")
	w.On(Get, nil)
	w.On(Delete, echo)
	Contains(t, w.Fails("destroy"), "key [masked], sub [masked]")
	w.On(Delete, nil)
	if out := w.OK("destroy"); !strings.Contains(out, "0 records reassigned, 1 deleted") {
		t.Error("the log lacks the counts of the delete")
	}
}
