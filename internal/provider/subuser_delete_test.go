package provider

import (
	"net/http"
	"testing"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/sandbox"
)

func TestDeleteErrorsKeepStateAndExplain(t *testing.T) {
	t.Parallel()
	const (
		rejected   = "Netts rejected the request"
		badKey     = "Netts refused the API key or the address"
		gateway    = "Answer did not come from the Netts API"
		unreadable = "Answer from Netts cannot be understood"
	)
	w := applied(t, noRetries, blockA(""))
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
		{403, keyRefusal, badKey, "HTTP 403: Invalid API key or IP not in whitelist", "egress address"},
		{500, `{"detail":"Failed to delete mock user: deadlock"}`, "Netts had an internal error", "HTTP 500: Failed to delete mock user: deadlock", "support"},
		{422, `{"detail":[{"loc":["path","user_id"],"msg":"not an integer"}]}`, rejected, "HTTP 422: path.user_id: not an integer", "support"},
		{200, `{"status":"error","code":401,"message":"Access denied"}`, badKey, "HTTP 200: Access denied (code 401)", "whitelist"},
		{200, `{"code":5000,"msg":"Busy","user_id":9000000000001}`, rejected, "HTTP 200: Busy (code 5000)", "support"},
		{400, `{"detail":"bad\u001b[31m\u0007\r\nnews"}`, rejected, "HTTP 400: bad[31m news", "support"},
		{400, `{"detail":"User with id=90000000000011 not found"}`, rejected, "id=90000000000011 not found", "support"},
		{400, `{"detail":"Parent not found"}`, rejected, "HTTP 400: Parent not found", "support"},
		{404, `{"detail":"User with id=9000000000001 not found"}`, rejected, "HTTP 404: User with", "support"},
		{404, gatewayPage, gateway, "HTTP 404 with an HTML page", "proxy_url"},
		{307, "", "Endpoint answered with a redirect", "HTTP 307", "Set endpoint"},
		{502, "", gateway, "HTTP 502 with an empty body", "may have deleted it"},
		{200, gatewayPage, unreadable, "HTTP 200 with an HTML page", "may have deleted it"},
		{200, `{"user_id":5}`, unreadable, `HTTP 200 with this body: {"user_id":5}`, "may have deleted it"},
	} {
		w.forgetRequests()
		w.on(del, answer(c.status, c.body))
		out := w.fails("destroy")
		contains(t, out, "Error: "+c.summary, "delete SUB-user "+firstIDText, c.words, c.advice, "in state")
		lacks(t, out, "<html>", "\x1b", "\a")
		equal(t, "DELETEs", w.count(del), 1)
		w.tracks(1)
	}
	w.on(del, nil)
	w.ok("destroy")
	w.tracks(0)
}

func TestLostAnswerIsSettledByARetry(t *testing.T) {
	each(t, map[string]fault{
		"dropped": dropped, "504": answer(504, gatewayPage), "hang": hung,
	}, func(t *testing.T, fault fault) {
		w := applied(t, `request_timeout = "3s"`, blockA(""))
		w.on(del, first(1, actThen(fault)))
		w.ok("destroy")
		equal(t, "DELETEs", w.count(del), 2)
		w.tracks(0)
	})
}

func TestLostAnswerIsSettledByTheNextRun(t *testing.T) {
	each(t, map[string]func(*workspace) []string{
		"destroy": func(*workspace) []string { return []string{"destroy"} },
		"tainted, destroy": func(w *workspace) []string {
			w.ok("taint", addressA)
			return []string{"destroy"}
		},
		"removed block": func(w *workspace) []string {
			w.write(noRetries, "")
			return []string{"apply"}
		},
		"replace": func(*workspace) []string { return []string{"apply", "-replace=" + addressA} },
	}, func(t *testing.T, prepare func(*workspace) []string) {
		w := applied(t, noRetries, blockA(""))
		command := prepare(w)
		w.on(del, first(1, actThen(dropped)))
		contains(t, w.fails(command...), "Netts may have deleted it")
		equal(t, "ID in state", w.only().Attributes.UserID, firstID)
		w.ok(command...)
		w.tracks(w.count(post))
	})
}

func TestUnfinishedDeleteVouchesForLittle(t *testing.T) {
	refusal := subUsersGet(answer(401, keyRefusal))
	each(t, map[string]func(*workspace){
		"after Netts' own 500": func(w *workspace) {
			w.on(del, answer(500, `{"detail":"Failed to delete mock user: x"}`))
			w.fails("destroy")
			w.on(get, refusal)
		},
		"after a forced delete": func(w *workspace) {
			w.with(forceFirst).fails("destroy")
			w.on(get, refusal)
		},
		"once the key is accepted again": func(w *workspace) {
			w.fails("destroy")
			w.ok("apply")
			w.on(get, refusal)
		},
		"from another address": func(w *workspace) {
			w.fails("destroy")
			w.env = append(w.env, "NETTS_REAL_IP=192.0.2.2")
		},
		"at a gateway's refusal": func(w *workspace) {
			w.fails("destroy")
			w.on(get, answer(403, gatewayPage))
		},
		"at a firewall's JSON, after a deposit": func(w *workspace) {
			w.fails("destroy")
			w.fund(firstID, "900")
			w.on(get, subUsersGet(answer(403, firewall)))
		},
	}, func(t *testing.T, failOnce func(*workspace)) {
		w := applied(t, noRetries, blockA(""))
		w.on(del, dropped)
		failOnce(w)
		contains(t, w.fails("destroy", "-refresh=false"), "balance cannot be checked")
		equal(t, "DELETEs", w.count(del), 1)
	})
}

func TestMoneyArrivesBetweenAttempts(t *testing.T) {
	each(t, map[string]fault{
		"429": answer(429, ""), "500": answer(500, `{"detail":"down"}`), "dropped": dropped,
	}, func(t *testing.T, fault fault) {
		w := applied(t, "", blockA(""))
		w.on(del, first(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
			netts.SetBalance(firstID, decimal.NewFromInt(40))
			fault(rw, r, netts)
		}))
		contains(t, w.fails("destroy"), "holds 40 TRX")
		equal(t, "DELETEs", w.count(del), 1)
		w.tracks(1)
	})
}

func TestForcedDeleteMasksTheSubUsersKey(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, noRetries, blockA(""))
	w.on(post, answer(200, `{"user_id":9000000000001,"api_key":"short.key"}`))
	w.ok("apply")
	w.on(del, answer(500, `{"detail":"row short.key is locked"}`))
	contains(t, w.with(forceFirst).fails("destroy"), "row [masked] is locked")
}

func TestMoneyAfterALostDeleteDoesNotDenyThatDelete(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.on(del, first(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		w.fund(firstID, "40")
		dropped(rw, r, netts)
	}))
	out := w.fails("destroy")
	contains(t, out, "Error: SUB-user still holds a balance", "holds 40 TRX", "may still take effect")
	lacks(t, out, "Nothing was deleted")
	equal(t, "the key to withdraw with", w.keyAsAdvised(out), w.SubUsers()[0].Key)
	equal(t, "DELETEs", w.count(del), 1)
}

func TestPlanWarnsThatItFinishesALostDeleteUnchecked(t *testing.T) {
	t.Parallel()
	w := applied(t, noRetries, blockA(""))
	w.on(del, dropped)
	w.fails("destroy")
	w.fund(firstID, "500")
	w.moveWhitelist()
	contains(t, w.ok("plan", "-destroy"),
		"Warning: SUB-user will be deleted with its balance unknown: "+firstIDText, "An earlier DELETE")
}
