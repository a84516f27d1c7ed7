package provider

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/sandbox"
)

func TestGatewayAnswerIsNotPutInNettsMouth(t *testing.T) {
	t.Parallel()
	const id = "0123456789abcdef0123456789abcde0"
	w := Applied(t, NoRetries, BlockA(""))
	for _, status := range []int{403, 522} {
		for _, body := range []string{
			`{"message":"no","request_id":"` + id + `"}`,
			`{"title":"Denied","detail":"Blocked by a rule","ray_id":"` + id + `"}`,
		} {
			w.On(Get, Answer(status, body))
			out := w.Fails("plan")
			Contains(t, out, "may not be Netts' answer", "request ID "+id)
			Lacks(t, out, "Netts answered", nettsCauses[netts.ServerFault].summary)
		}
	}
	w.On(Get, Answer(401, KeyRefusal))
	Lacks(t, w.Fails("plan"), "may not be Netts' answer")
}

func TestFirewallIsAmongTheCausesOfItsRefusal(t *testing.T) {
	Each(t, map[string]string{"a page": GatewayPage, "JSON": Firewall}, func(t *testing.T, body string) {
		const cause = "firewall or gateway"
		w := NewWorkspace(t, "", BlockA(""))
		w.On(Get, SubUsersGet(Answer(403, body)))
		Contains(t, w.OK("apply"), "Warning: Netts refuses the new SUB-user's key, or a gateway does: "+FirstIDText, cause)
		Contains(t, w.EmptyPlan(), "Warning: Netts refuses a SUB-user's key, or a gateway does: "+FirstIDText, cause)
		Contains(t, w.Fails("destroy"), "Error: SUB-user's balance cannot be checked", cause)

		w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
		Lacks(t, w.EmptyPlan()+w.Fails("destroy"), cause, "or a gateway does")
	})
}

func TestEachMessageStandsAlone(t *testing.T) {
	t.Parallel()
	const n = 28
	w := Applied(t, "", Fleet(n))
	for _, user := range w.SubUsers() {
		w.Fund(user.ID, "5")
	}
	for advice, out := range map[string]string{
		"really come from that IP address": w.With("NETTS_REAL_IP=192.0.2.2").Fails("plan"),
		"once the TRX has arrived":         w.Fails("plan", "-destroy"),
	} {
		t.Log(strings.Count(out, "\n"), "lines with", advice)
		messages := strings.Split(out, "\nError: ")[1:]
		Equal(t, "errors", len(messages), n)
		for _, message := range messages {
			Contains(t, message, "SUB-user 9000", advice)
		}
	}
}

func TestRateLimitErrorSaysWhenToComeBack(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.On(Get, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		rw.Header().Set("Retry-After", "Fri, 01 Jan 2066 07:59:30 GMT")
		rw.WriteHeader(http.StatusTooManyRequests)
	})
	Contains(t, w.Fails("plan"), "Error: Netts is limiting", "Try again after 2066-01-01 08:00 UTC")
	Contains(t, comeBack(time.Now().Add(90*time.Minute)), "a wait of about 1h30m.")
	Contains(t, comeBack(time.Time{}), "try again in an hour")
}
