package netts

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

var failures = []struct {
	status int
	body   string
	kind   Kind
	text   string
	// whether the outcome is unknown after a POST, and after a DELETE
	post, del bool
}{
	{400, `{"detail":"text"}`, Rejected, "the answer was HTTP 400: text", false, false},
	{401, `{"detail":"X-API-KEY header required"}`, KeyMissing, "header required", false, false},
	{401, `{"detail":{"code":-1,"msg":"Invalid or missing API key"}}`, KeyRefused, "401: Invalid or missing API key", false, false},
	{200, `{"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`, KeyRefused, "200: Invalid API key", false, false},
	{200, `{"status":"error","code":401,"message":"text"}`, KeyRefused, "200: text (code 401)", false, false},
	{200, `{"status":"error","code":429,"message":"text"}`, RateLimited, "(code 429)", false, false},
	{200, `{"status":"error","code":500,"message":"text"}`, ServerFault, "(code 500)", true, true},
	{200, "\uFEFF" + `{"code":5000,"msg":"text"}`, Rejected, "200: text (code 5000)", true, false},
	{422, `{"detail":[{"loc":["body",0],"msg":"a"},{"msg":"b"}]}`, Rejected, "422: body.0: a; b", false, false},
	{400, `{"detail":{"why":"text"}}`, Rejected, `{"why":"text"}`, false, false},
	{500, `{"detail":"Invalid API key table"}`, ServerFault, "500: Invalid API key table", true, true},
	{500, `{"detail":"Failed to delete mock user: x"}`, ServerFault, "Netts answered HTTP 500: Failed", true, false},
	{500, `{"title":"Error","detail":"upstream"}`, Gateway, "the answer was HTTP 500: upstream", true, true},
	{500, `{"detail":"Failed to delete mock user: x","request_id":"r"}`, ServerFault, "Netts answered", true, false},
	{504, `{"detail":"timeout"}`, Gateway, "504: timeout", true, true},
	{408, ``, Gateway, "HTTP 408", true, true},
	{200, `{"detail":{"code":10000,"msg":"Successful","data":{}}}`, Unreadable, "HTTP 200 with this body", true, true},
	{200, `{"code":10000,"msg":"Successful"}`, Unreadable, "HTTP 200 with this body", true, true},
	{500, `Internal Server Error`, Gateway, "HTTP 500 with this body: Internal Server Error", true, true},
	{403, `{"message":"Forbidden"}`, KeyRefused, "the answer was HTTP 403: Forbidden", false, false},
	{404, "\n<!DOCTYPE html><title>not found</title>", Gateway, "HTTP 404 with an HTML page", false, false},
	{502, "", Gateway, "HTTP 502 with an empty body", true, true},
	{302, "moved", Redirected, "HTTP 302 with a redirect", false, false},
	{200, `[1]`, Unreadable, "HTTP 200 with this body: [1]", true, true},
}

func TestFailures(t *testing.T) {
	for _, c := range failures {
		got := answer{status: c.status, body: []byte(c.body)}
		failure := got.failure(http.MethodDelete, &secrets{})
		equal(t, "kind of "+c.body, failure.Kind, c.kind)
		equal(t, "DELETE's outcome unknown after "+c.body, failure.OutcomeUnknown, c.del)
		equal(t, "POST's outcome unknown after "+c.body, got.failure(http.MethodPost, &secrets{}).OutcomeUnknown, c.post)
		if !strings.Contains(failure.Error(), c.text) {
			t.Errorf("%s: got %q, want %q in it", c.body, failure, c.text)
		}
	}
}

func TestBodyThatMayHoldANewKeyIsNotQuoted(t *testing.T) {
	for _, status := range []int{200, 201, 500, 502} {
		for _, body := range []string{`{"api_key":"k3y`, `k3y`, `{"detail":{"api_key":"k3y"}}`} {
			if failure := (answer{status: status, body: []byte(body)}).failure(http.MethodPost, &secrets{}); strings.Contains(failure.Error(), "k3y") {
				t.Errorf("%d %s: %v", status, body, failure)
			}
		}
	}
}

func TestOnlyKnownWordsAreNettsOwn(t *testing.T) {
	for body, want := range map[string]bool{
		`{"detail":{"code":-1,"msg":"Invalid or missing API key"}}`:             true,
		`{"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`: true,
		`{"detail":"Invalid API key or IP not in whitelist"}`:                   true,
		`{"title":"Denied","status":403,"detail":"Blocked by a rule"}`:          false,
		`{"detail":"Client address is not in whitelist"}`:                       false,
		`{"detail":"Invalid API key"}`:                                          false,
		`{"status":"error","code":403,"message":"Forbidden"}`:                   false,
		`{"message":"Invalid or missing API key"}`:                              false,
		`<html>Invalid or missing API key</html>`:                               false,
	} {
		failure := answer{status: 403, body: []byte(body)}.failure(http.MethodGet, &secrets{})
		equal(t, "kind of "+body, failure.Kind, KeyRefused)
		equal(t, "own words in "+body, failure.FromNetts, want)
	}
}

func TestRequestID(t *testing.T) {
	const id = "0123456789abcdef0123456789abcdef"
	var known secrets
	known.add(parentKey)
	for _, c := range []struct{ header, body, want string }{
		{"", `{"message":"no","request_id":"` + id + `"}`, id},
		{id, "", id},
		{"", `{"detail":"no","traceId":"t-1"}`, "t-1"},
		{"for-" + parentKey, "", ""},
		{"two\x1b[2J words", "", ""},
	} {
		got := answer{status: 502, header: http.Header{"X-Request-Id": {c.header}}, body: []byte(c.body)}
		equal(t, "request ID of "+c.header+c.body, got.failure(http.MethodPost, &known).RequestID, c.want)
	}
}

func TestOutline(t *testing.T) {
	for body, want := range map[string]string{
		`{"ok":true,"r":{"id":7,"token":"k3y","x":null},"l":[1]}`: "a JSON object whose members are " +
			"l (array), ok (boolean), r (object), r.id (number), r.token (string), r.x (null)",
		`{"0123456789abcdef0123456789abcdef":1}`: "a JSON object whose members are [masked] (number)",
		`["k3y"]`:                                "a JSON array that has no named member",
		`k3y`:                                    "3 bytes that are not JSON",
	} {
		equal(t, body, outline([]byte(body), &secrets{}), want)
	}
}

func TestClean(t *testing.T) {
	var known secrets
	known.add("short")
	known.add("short.and.long")
	for text, want := range map[string]string{
		"a\x1b[2J\x00\u202eb\r\n\tc":                  "a[2Jb c",
		"short, sho\x00rt and short.and.long":         "[masked], [masked] and [masked]",
		"new key " + strings.Repeat("0F", 16):         "new key [masked]",
		"google_id=117234567890123456789":             "google_id=117234567890123456789",
		"violates energy_orders_user_id_fkey":         "violates energy_orders_user_id_fkey",
		strings.Repeat("é", 297) + "short.and.long !": strings.Repeat("é", 297) + "[ma…",
	} {
		equal(t, "clean", known.clean(text), want)
	}
}

func TestFields(t *testing.T) {
	for raw, want := range map[string]string{
		`0`: "0 0", `11.0`: "11 11", `"28361.15"`: "28361.15 0", `1e3`: "1000 1000", `-1`: "-1 0",
		`9223372036854775807`: "9223372036854775807 9223372036854775807", `9223372036854775808`: "9223372036854775808 0",
		``: "none 0", `null`: "none 0", `""`: "none 0", `"1,5"`: "none 0", `false`: "none 0", `[0]`: "none 0", `1e999999999`: "none 0",
	} {
		f, amount := field{[]byte(raw)}, "none"
		if f.amount() != nil {
			amount = f.amount().String()
		}
		equal(t, "amount and ID in "+raw, fmt.Sprint(amount, " ", f.positive()), want)
	}
}

// FuzzAnswer holds any answer to this: a success has what it should, and an error is short, plain
// and free of keys.
func FuzzAnswer(f *testing.F) {
	for _, c := range failures {
		f.Add(c.status, c.body)
	}
	for _, body := range []string{goodInfo, goodUser, `{"user_id":7,"stats":[]}`, `{"detail":"parent.\u0000key"}`, `{"detail":"User with id=7 not found"}`} {
		f.Add(200, body)
		f.Add(400, body)
	}
	f.Fuzz(func(t *testing.T, status int, body string) {
		got := answer{status: status, body: []byte(body)}
		if user, _, ok := readSubUser(got, parentKey); ok && user.ID <= 0 && user.Key == "" {
			t.Errorf("a SUB-user with neither ID nor key: %+v", user)
		}
		if info, ok := readUserInfo(got); ok && (info.ID <= 0 || !got.is2xx()) {
			t.Errorf("an account from a failure: %+v", info)
		}
		if deletion, ok := readDeletion(got, 7); ok && status != map[bool]int{false: 200, true: 400}[deletion.AlreadyGone] {
			t.Errorf("%+v from status %d", deletion, status)
		}
		var known secrets
		known.add(parentKey)
		text := got.failure(http.MethodGet, &known).Text
		if strings.Contains(text, parentKey) || strings.ContainsFunc(text, unicode.IsControl) || !utf8.ValidString(text) || utf8.RuneCountInString(text) > 350 {
			t.Errorf("unsafe text %q", text)
		}
	})
}
