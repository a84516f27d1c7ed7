package provider

import (
	"net/http"
	"testing"

	"github.com/shopspring/decimal"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestDeleteErrorsKeepStateAndExplain(t *testing.T) {
	t.Parallel()
	const (
		rejected   = "Netts rejected the request"
		badKey     = "Netts refused the API key or the IP address"
		gateway    = "Answer did not come from the Netts API"
		unreadable = "Answer from Netts cannot be understood"
	)
	w := Applied(t, NoRetries, BlockA(""))
	for _, c := range []struct {
		status                 int
		body                   string
		summary, words, advice string
	}{
		{400, `{"detail":"User 42 is NOT a mock user (google_id=1234567890). Only users with google_id starting with 'SUB' can be deleted."}`,
			"Account is not a SUB-user", "HTTP 400: User 42 is NOT a mock user (google_id=1234567890)", "terraform state rm"},
		{401, `{"detail":"X-API-KEY header required"}`, "Netts received no API key", "HTTP 401: X-API-KEY header required", "gateway"},
		{403, `{"detail":"Not authorized: you can only delete your own SUB-users."}`,
			"SUB-user belongs to another parent", "HTTP 403: Not authorized: you can only delete your own SUB-users.", "Check that api_key"},
		{403, KeyRefusal, badKey, "HTTP 403: Invalid API key or IP not in whitelist", "that IP address"},
		{500, `{"detail":"Failed to delete mock user: deadlock"}`, "Netts had an internal error", "HTTP 500: Failed to delete mock user: deadlock", "support"},
		{422, `{"detail":[{"loc":["path","user_id"],"msg":"not an integer"}]}`, rejected, "HTTP 422: path.user_id: not an integer", "support"},
		{200, `{"status":"error","code":401,"message":"Access denied"}`, badKey, "HTTP 200: Access denied (code 401)", "whitelist"},
		{200, `{"code":5000,"msg":"Busy","user_id":9000000000001}`, rejected, "HTTP 200: Busy (code 5000)", "support"},
		{400, `{"detail":"bad\u001b[31m\u0007\r\nnews"}`, rejected, "HTTP 400: bad[31m news", "support"},
		{400, `{"detail":"User with id=90000000000011 not found"}`, rejected, "id=90000000000011 not found", "support"},
		{400, `{"detail":"Parent not found"}`, rejected, "HTTP 400: Parent not found", "support"},
		{404, `{"detail":"User with id=9000000000001 not found"}`, rejected, "HTTP 404: User with", "support"},
		{404, GatewayPage, gateway, "HTTP 404 with an HTML page", "proxy_url"},
		{307, "", "Endpoint answered with a redirect", "HTTP 307", "Set endpoint"},
		{502, "", gateway, "HTTP 502 with an empty body", "may have deleted it"},
		{200, GatewayPage, unreadable, "HTTP 200 with an HTML page", "may have deleted it"},
		{200, `{"user_id":5}`, unreadable, `HTTP 200 with this body: {"user_id":5}`, "may have deleted it"},
	} {
		w.ForgetRequests()
		w.On(Delete, Answer(c.status, c.body))
		out := w.Fails("destroy")
		Contains(t, out, "Error: "+c.summary, "delete SUB-user "+FirstIDText, c.words, c.advice, "in state")
		Lacks(t, out, "<html>", "\x1b", "\a")
		Equal(t, "DELETEs", w.Count(Delete), 1)
		w.Tracks(1)
	}
	w.On(Delete, nil)
	w.OK("destroy")
	w.Tracks(0)
}

func TestLostAnswerIsSettledByARetry(t *testing.T) {
	Each(t, map[string]Fault{
		"dropped": Dropped, "504": Answer(504, GatewayPage), "hang": Hung,
	}, func(t *testing.T, fault Fault) {
		w := Applied(t, `request_timeout = "3s"`, BlockA(""))
		w.On(Delete, First(1, ActThen(fault)))
		w.OK("destroy")
		Equal(t, "DELETEs", w.Count(Delete), 2)
		w.Tracks(0)
	})
}

func TestLostAnswerIsSettledByTheNextRun(t *testing.T) {
	Each(t, map[string]func(*Workspace) []string{
		"destroy": func(*Workspace) []string { return []string{"destroy"} },
		"tainted, destroy": func(w *Workspace) []string {
			w.OK("taint", AddressA)
			return []string{"destroy"}
		},
		"removed block": func(w *Workspace) []string {
			w.Write(NoRetries, "")
			return []string{"apply"}
		},
		"replace": func(*Workspace) []string { return []string{"apply", "-replace=" + AddressA} },
	}, func(t *testing.T, prepare func(*Workspace) []string) {
		w := Applied(t, NoRetries, BlockA(""))
		command := prepare(w)
		w.On(Delete, First(1, ActThen(Dropped)))
		Contains(t, w.Fails(command...), "Netts may have deleted it")
		Equal(t, "ID in state", w.Only().Attributes.UserID, FirstID)
		w.OK(command...)
		w.Tracks(w.Count(Post))
	})
}

func TestUnfinishedDeleteVouchesForLittle(t *testing.T) {
	refusal := SubUsersGet(Answer(401, KeyRefusal))
	Each(t, map[string]func(*Workspace){
		"after Netts' own 500": func(w *Workspace) {
			w.On(Delete, Answer(500, `{"detail":"Failed to delete mock user: x"}`))
			w.Fails("destroy")
			w.On(Get, refusal)
		},
		"after a forced delete": func(w *Workspace) {
			w.With(forceFirst).Fails("destroy")
			w.On(Get, refusal)
		},
		"once the key is accepted again": func(w *Workspace) {
			w.Fails("destroy")
			w.OK("apply")
			w.On(Get, refusal)
		},
		"from another address": func(w *Workspace) {
			w.Fails("destroy")
			w.Env = append(w.Env, "NETTS_REAL_IP=192.0.2.2")
		},
		"at a gateway's refusal": func(w *Workspace) {
			w.Fails("destroy")
			w.On(Get, Answer(403, GatewayPage))
		},
		"at a firewall's JSON, after a deposit": func(w *Workspace) {
			w.Fails("destroy")
			w.Fund(FirstID, "900")
			w.On(Get, SubUsersGet(Answer(403, Firewall)))
		},
	}, func(t *testing.T, failOnce func(*Workspace)) {
		w := Applied(t, NoRetries, BlockA(""))
		w.On(Delete, Dropped)
		failOnce(w)
		Contains(t, w.Fails("destroy", "-refresh=false"), "balance cannot be checked")
		Equal(t, "DELETEs", w.Count(Delete), 1)
	})
}

func TestMoneyArrivesBetweenAttempts(t *testing.T) {
	Each(t, map[string]Fault{
		"429": Answer(429, ""), "500": Answer(500, `{"detail":"down"}`), "dropped": Dropped,
	}, func(t *testing.T, fault Fault) {
		w := Applied(t, "", BlockA(""))
		w.On(Delete, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
			netts.SetBalance(FirstID, decimal.NewFromInt(40))
			fault(rw, r, netts)
		}))
		Contains(t, w.Fails("destroy"), "holds 40 TRX")
		Equal(t, "DELETEs", w.Count(Delete), 1)
		w.Tracks(1)
	})
}

func TestForcedDeleteMasksTheSubUsersKey(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, NoRetries, BlockA(""))
	w.On(Post, Answer(200, `{"user_id":9000000000001,"api_key":"short.key"}`))
	w.OK("apply")
	w.On(Delete, Answer(500, `{"detail":"row short.key is locked"}`))
	Contains(t, w.With(forceFirst).Fails("destroy"), "row [masked] is locked")
}

func TestMoneyAfterALostDeleteDoesNotDenyThatDelete(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.On(Delete, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		w.Fund(FirstID, "40")
		Dropped(rw, r, netts)
	}))
	out := w.Fails("destroy")
	Contains(t, out, "Error: SUB-user still holds a balance", "holds 40 TRX", "may still take effect")
	Lacks(t, out, "The provider did not delete it")
	Equal(t, "the key to withdraw with", w.KeyAsAdvised(out), w.SubUsers()[0].Key)
	Equal(t, "DELETEs", w.Count(Delete), 1)
}

func TestPlanWarnsThatItFinishesALostDeleteUnchecked(t *testing.T) {
	t.Parallel()
	w := Applied(t, NoRetries, BlockA(""))
	w.On(Delete, Dropped)
	w.Fails("destroy")
	w.Fund(FirstID, "500")
	w.MoveWhitelist()
	Contains(t, w.OK("plan", "-destroy"),
		"Warning: SUB-user will be deleted with its balance unknown: "+FirstIDText, "An earlier delete")
}
