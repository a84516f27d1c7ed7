package doctor

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/journal"
	"terraform-provider-netts/internal/sandbox"
)

const (
	newID         = sandbox.ParentID + 2 // the first is a bystander
	parentBalance = "28361.15"
	refusal       = `{"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`
)

// visit is one run of the doctor against a sandbox of its own. A healthy run with -create makes six
// requests: the parent's read, the create, the new key's read, the delete, the dead key's read, and
// the second delete.
type visit struct {
	*sandbox.Sandbox
	env       map[string]string
	interrupt func()

	mu       sync.Mutex
	methods  []string
	keys     []string
	meddlers map[int]meddler // by the number of the request, from 1
}

type meddler func(v *visit, w http.ResponseWriter, r *http.Request)

func says(status int, body string) meddler {
	return func(v *visit, w http.ResponseWriter, _ *http.Request) {
		users := v.SubUsers()
		w.WriteHeader(status)
		_, _ = io.WriteString(w, strings.ReplaceAll(body, "$SUB", users[len(users)-1].Key))
	}
}

func actsThen(then meddler) meddler {
	return func(v *visit, w http.ResponseWriter, r *http.Request) {
		v.Sandbox.ServeHTTP(httptest.NewRecorder(), r)
		then(v, w, r)
	}
}

func after(do func(*visit)) meddler {
	return func(v *visit, w http.ResponseWriter, r *http.Request) {
		do(v)
		v.Sandbox.ServeHTTP(w, r)
	}
}

func (v *visit) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.methods = append(v.methods, r.Method)
	if meddle := v.meddlers[len(v.methods)]; meddle != nil {
		meddle(v, w, r)
	} else {
		v.Sandbox.ServeHTTP(w, r)
	}
	for _, user := range v.SubUsers() {
		v.keys = append(v.keys, user.Key)
	}
}

func newVisit(t *testing.T, meddlers map[int]meddler) *visit {
	t.Helper()
	v := &visit{Sandbox: sandbox.New(sandbox.Options{Journal: filepath.Join(t.TempDir(), "s3cret")}), meddlers: meddlers, env: map[string]string{}}
	v.SetBalance(sandbox.ParentID, decimal.RequireFromString(parentBalance))
	bystander := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/apiv2/subusergen", strings.NewReader("{}"))
	bystander.Header = http.Header{"X-Api-Key": {v.ParentKey()}, "X-Real-Ip": {sandbox.RealIP}, "Content-Type": {"application/json"}}
	v.Sandbox.ServeHTTP(httptest.NewRecorder(), bystander)

	server := httptest.NewServer(v)
	t.Cleanup(server.Close)
	for _, variable := range v.Environment(server.URL) {
		name, value, _ := strings.Cut(variable, "=")
		v.env[name] = value
	}
	return v
}

// run holds every report to being safe to publish, and to having its checks in their order. It
// gives the first letter of each verdict: held, failed or skipped.
func (v *visit) run(t *testing.T, args ...string) (report, verdicts string, code int) {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	v.mu.Lock()
	v.interrupt = interrupt
	v.mu.Unlock()
	var out strings.Builder
	code = Main(ctx, "1.2.3", args, func(name string) string { return v.env[name] }, &out, &out)
	report = out.String()

	v.mu.Lock()
	defer v.mu.Unlock()
	for _, secret := range append(v.keys, v.ParentKey(), sandbox.RealIP, parentBalance, "@", "TSANDBOX", "s3cret", "2001:db8") {
		if strings.Contains(report, secret) {
			t.Errorf("%q is in the report:\n%s", secret, report)
		}
	}
	checks := slices.Concat(readChecks, createChecks)
	for i, line := range regexp.MustCompile(`(?m)^(held|failed|skipped) +([^:]+):`).FindAllStringSubmatch(report, -1) {
		verdicts += line[1][:1]
		if i >= len(checks) || line[2] != string(checks[i]) {
			t.Errorf("verdict %d is on the wrong check:\n%s", i+1, report)
		}
	}
	return report, verdicts, code
}

func TestCreateChecks(t *testing.T) {
	const (
		whole   = "GET POST GET DELETE GET DELETE"
		echo    = `{"detail":"user-1@sandbox.invalid at 192.0.2.1 or 2001:db8::7 holds ` + parentBalance + ` in TSANDBOX-DO-NOT-PAY-09000000000000"}`
		wrapped = `{"status":"success","data":{"user_id":9000000000002,"referrer_user_id":9000000000000,"api_key":"$SUB"}}`
	)
	interrupt := after(func(v *visit) { v.interrupt() })
	for name, c := range map[string]struct {
		meddlers                 map[int]meddler
		verdicts, methods, words string
		left, keySaved           bool
	}{
		"the sandbox":      {nil, "hhhhhhhhhhh", whole, "made SUB-user 9000000000002", false, false},
		"a wrapped create": {map[int]meddler{2: actsThen(says(200, wrapped))}, "hhhhhhhhhhh", whole, "new: data (object), data.api_key (string)", false, false},
		"a lost answer to the delete": {map[int]meddler{4: actsThen(says(504, ""))},
			"hhhhhhhhhhh", "GET POST GET DELETE DELETE GET DELETE", "HTTP 504", false, false},
		"a refused parent":   {map[int]meddler{1: says(401, refusal)}, "hhhfsssssss", "GET", "NETTS_REAL_IP is on its whitelist", false, false},
		"a gateway":          {map[int]meddler{1: says(404, "<html>")}, "hhfssssssss", "GET", "may not be Netts' answer", false, false},
		"an unreadable read": {map[int]meddler{1: says(200, `{"balance":`+parentBalance+`}`)}, "hhhfsssssss", "GET", "balance (number)", false, false},
		"a refused create":   {map[int]meddler{2: says(400, echo)}, "hhhhfssssss", "GET POST", "No SUB-user was made", false, false},
		"an unreadable create": {map[int]meddler{2: actsThen(says(200, `{"token":"$SUB"}`))},
			"hhhhfssssss", "GET POST", "An empty SUB-user may exist", true, false},
		"a create with no key": {map[int]meddler{2: actsThen(says(200, `{"user_id":9000000000002}`))},
			"hhhhffsshsh", "GET POST DELETE DELETE", "had no api_key", false, false},
		"another parent": {map[int]meddler{2: actsThen(says(200, `{"user_id":9000000000002,"referrer_user_id":7,"api_key":"$SUB"}`))},
			"hhhhhfhhhhh", whole, "names account 7", false, false},
		"a bystander's ID": {map[int]meddler{2: actsThen(says(200, `{"user_id":9000000000001,"api_key":"$SUB"}`))},
			"hhhhhffssss", "GET POST GET", "its ID is in doubt", true, true},
		"the parent's own ID": {map[int]meddler{2: actsThen(says(200, `{"user_id":9000000000000}`))},
			"hhhhffsssss", "GET POST", "that is the parent's own ID", true, false},
		"new keys refused": {map[int]meddler{3: says(401, refusal)}, "hhhhhhfshsh", "GET POST GET DELETE DELETE", "before you deposit", false, false},
		"no balance":       {map[int]meddler{3: says(200, `{"user_id":9000000000002}`)}, "hhhhhhhfhhh", whole, "no readable stats.balance", false, false},
		"a starting balance": {map[int]meddler{3: after(func(v *visit) { v.SetBalance(newID, decimal.New(1, -6)) })},
			"hhhhhhhfsss", "GET POST GET", "0.000001 TRX", true, true},
		"the parent's balance": {map[int]meddler{3: after(func(v *visit) { v.SetBalance(newID, decimal.RequireFromString(parentBalance)) })},
			"hhhhhhhfsss", "GET POST GET", "9000000000002 was not deleted", true, true},
		"a refused delete": {map[int]meddler{4: says(403, refusal)}, "hhhhhhhhfss", "GET POST GET DELETE", "9000000000002 may still exist. To delete", true, true},
		"an ID that is not found": {map[int]meddler{4: says(400, `{"detail":"User with id=9000000000002 not found"}`)},
			"hhhhhhhhfss", "GET POST GET DELETE", "which it has just made", true, true},
		"a deleted key that works":    {map[int]meddler{5: says(200, `{"user_id":9000000000002}`)}, "hhhhhhhhhfh", whole, "still works", false, false},
		"other words for it":          {map[int]meddler{5: says(401, `{"detail":"Unknown user"}`)}, "hhhhhhhhhfh", whole, "Unknown user", false, false},
		"a 404 for the second delete": {map[int]meddler{6: says(404, `{"detail":"Not Found"}`)}, "hhhhhhhhhhf", whole, "not the documented 400", false, false},
		"a success for it":            {map[int]meddler{6: says(200, `{"user_id":9000000000002}`)}, "hhhhhhhhhhf", whole, "deleted the SUB-user again", false, false},
		"Ctrl-C during the create":    {map[int]meddler{2: interrupt}, "hhhhhhhhhss", "GET POST GET DELETE", "was interrupted", false, false},
		"Ctrl-C during the delete":    {map[int]meddler{4: interrupt}, "hhhhhhhhhss", "GET POST GET DELETE", "was interrupted", false, false},
		"Ctrl-C during the first read": {map[int]meddler{1: func(v *visit, _ http.ResponseWriter, r *http.Request) { v.interrupt(); <-r.Context().Done() }},
			"hhsssssssss", "GET", "was interrupted", false, false},
	} {
		t.Run(name, func(t *testing.T) {
			v := newVisit(t, c.meddlers)
			report, verdicts, code := v.run(t, "-create")
			files, _ := filepath.Glob(v.env["NETTS_JOURNAL"] + "/*")
			users, wantCode := v.SubUsers(), min(1, len(strings.Trim(c.verdicts, "h")))
			got := fmt.Sprintln(verdicts, code, strings.Join(v.methods, " "), len(users) == 2, len(files) == 1, users[0].ID)
			if want := fmt.Sprintln(c.verdicts, wantCode, c.methods, c.left, c.keySaved, newID-1); got != want || !strings.Contains(report, c.words) {
				t.Fatalf("got %swant %swith %q in:\n%s", got, want, c.words, report)
			}
			if c.keySaved {
				advised := regexp.MustCompile(`terraform-provider-netts journal (\d+)`).FindStringSubmatch(report)
				var keys strings.Builder
				journal.Main(advised[1:], func(name string) string { return v.env[name] }, &keys, &keys)
				if !strings.Contains(keys.String(), users[1].Key) {
					t.Errorf("the advised command gives %q", &keys)
				}
			}
		})
	}
}

func TestByDefaultItOnlyReads(t *testing.T) {
	v := newVisit(t, map[int]meddler{1: func(v *visit, w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-RateLimit-Limit-Second", "2")
		says(200, `{"user_id":9000000000000,"status":"success","stats":{"balance":"5"},"tier":"gold"}`)(v, w, r)
	}})
	v.env["NETTS_API_KEY"] = "\uFEFF" + v.ParentKey() + "\r\n"
	report, verdicts, code := v.run(t)
	if verdicts != "hhhh" || code != 0 || !slices.Equal(v.methods, []string{http.MethodGet}) || strings.Contains(report, "gold") {
		t.Errorf("exit code %d after %s:\n%s", code, v.methods, report)
	}
	for _, want := range []string{
		"GET /apiv2/userinfo: HTTP 200 in ", "X-Ratelimit-Limit-Second: 2", "missing: network_info, ", "direct, on loopback, with no TLS",
		"of another type: stats.balance (string, not number)", "new: tier (string)", "account 9000000000000",
	} {
		if !strings.Contains(report, want) {
			t.Errorf("%q is missing from:\n%s", want, report)
		}
	}
}

func TestSandboxAnswersAsDocumented(t *testing.T) {
	report, _, _ := newVisit(t, nil).run(t, "-create")
	if got := strings.Count(report, "no rate-limit header; its fields are those that Netts documents"); got != 6 {
		t.Errorf("%d of 6 answers:\n%s", got, report)
	}
}

func TestReportSaysWhenItMetTheSandbox(t *testing.T) {
	for name, c := range map[string]struct {
		variable string
		answer   meddler
		want     bool
	}{
		"by its IDs":      {"", nil, true},
		"by its variable": {"1", says(401, refusal), true},
		"a real ID":       {"", says(200, `{"user_id":42}`), false},
	} {
		v := newVisit(t, map[int]meddler{1: c.answer})
		v.env["NETTS_SANDBOX"] = c.variable
		if report, _, _ := v.run(t); strings.Contains(report, "against the provider's sandbox") != c.want {
			t.Errorf("%s:\n%s", name, report)
		}
	}
}

func TestWrongSettingsAndCalls(t *testing.T) {
	for _, c := range []struct {
		name, value, arg string
		code             int
		words            string
	}{
		{"NETTS_API_KEY", "", "-create", 1, "settings: NETTS_API_KEY is not set. Correct that"},
		{"NETTS_REAL_IP", "192.0.2.1/24", "-create", 1, "settings: NETTS_REAL_IP is a range"},
		{"NETTS_PROXY_URL", "ftp://u:s3cret@127.0.0.1", "-create", 1, "settings: NETTS_PROXY_URL must be"},
		{"NETTS_ENDPOINT", "https://netts.invalid", "-create", 1, "settings: NETTS_SANDBOX is set, and the endpoint is not"},
		{"NETTS_API_KEY", "age:AAAA", "-create", 1, "settings: NETTS_API_KEY is sealed, and NETTS_KEY_IDENTITY is empty"},
		{"", "", "create", 2, "Usage"},
		{"", "", "-delete", 2, "Usage"},
		{"", "", "-help", 0, "-create"},
	} {
		v := newVisit(t, nil)
		v.env[c.name] = c.value
		if report, _, code := v.run(t, c.arg); code != c.code || !strings.Contains(report, c.words) || strings.Contains(report, "argument") || len(v.methods) > 0 {
			t.Errorf("%+v: exit code %d after %s:\n%s", c, code, v.methods, report)
		}
	}
}

func TestRouteThroughAProxy(t *testing.T) {
	v := newVisit(t, map[int]meddler{1: says(407, `{"message":"no entry for u:s3cret"}`)})
	v.env["NETTS_PROXY_URL"] = strings.Replace(v.env["NETTS_ENDPOINT"], "//", "//u:s3cret@", 1)
	if report, verdicts, _ := v.run(t); verdicts != "hhfs" || !strings.Contains(report, "through a proxy (http): the answer was HTTP 407") {
		t.Errorf("got:\n%s", report)
	}
}

func TestJournalCheck(t *testing.T) {
	for setting, c := range map[string]struct{ verdicts, words string }{
		"off":                   {"hhhhhhhhhhh", "NETTS_JOURNAL is off"},
		"doctor_test.go/s3cret": {"hfhhsssssss", "the folder in NETTS_JOURNAL cannot be written: not a directory"},
	} {
		v := newVisit(t, nil)
		v.env["NETTS_JOURNAL"] = setting
		if report, verdicts, _ := v.run(t, "-create"); verdicts != c.verdicts || !strings.Contains(report, c.words) {
			t.Errorf("%s:\n%s", setting, report)
		}
	}
}
