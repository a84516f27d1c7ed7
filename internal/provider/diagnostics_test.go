package provider

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-netts/internal/sandbox"
)

func TestGatewayAnswerIsNotPutInNettsMouth(t *testing.T) {
	t.Parallel()
	const id = "0123456789abcdef0123456789abcde0"
	w := applied(t, noRetries, blockA(""))
	for _, status := range []int{403, 522} {
		for _, body := range []string{
			"<html><p>request_id: " + id + "</p></html>",
			`{"message":"no","request_id":"` + id + `"}`,
			`{"title":"Denied","detail":"Blocked by a rule","ray_id":"` + id + `"}`,
		} {
			w.on(get, answer(status, body))
			out := w.fails("plan")
			contains(t, out, "may not be Netts' answer", "request ID "+id)
			lacks(t, out, "Netts answered", "Netts gives", "fault is at Netts", "internal error")
		}
	}
	w.on(get, answer(401, keyRefusal))
	lacks(t, w.fails("plan"), "may not be Netts' answer")
}

func TestEachMessageStandsAlone(t *testing.T) {
	t.Parallel()
	const n = 28
	w := applied(t, "", fleet(n))
	for _, user := range w.SubUsers() {
		w.fund(user.ID, "5")
	}
	for advice, out := range map[string]string{
		"your egress address is not real_ip": w.with("NETTS_REAL_IP=192.0.2.2").fails("plan"),
		"terraform untaint":                  w.fails("plan", "-destroy"),
	} {
		t.Log(strings.Count(out, "\n"), "lines with", advice)
		messages := strings.Split(out, "\nError: ")[1:]
		equal(t, "errors", len(messages), n)
		for _, message := range messages {
			contains(t, message, "SUB-user 9000", advice)
		}
	}
}

func TestRateLimitErrorSaysWhenToComeBack(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.on(get, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		rw.Header().Set("Retry-After", "Fri, 01 Jan 2066 07:59:30 GMT")
		rw.WriteHeader(http.StatusTooManyRequests)
	})
	contains(t, w.fails("plan"), "Error: Netts is limiting", "try again after 2066-01-01 08:00 UTC")
	contains(t, comeBack(time.Now().Add(90*time.Minute)), "a wait of about 1h30m:")
	contains(t, comeBack(time.Time{}), "try again in an hour")
}
