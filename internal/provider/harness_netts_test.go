package provider

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/sandbox"
)

// Each of Netts' three calls has a method to itself.
const (
	post = http.MethodPost
	get  = http.MethodGet
	del  = http.MethodDelete
)

const (
	firstID     = sandbox.ParentID + 1
	firstIDText = "9000000000001"
	keyRefusal  = `{"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`
	firewall    = `{"title":"Denied","status":403,"detail":"Blocked by a rule"}`
	gatewayPage = "<html><body><h1>Gateway trouble</h1></body></html>"
)

// fakeNetts is the sandbox behind a log of requests and a place for faults.
type fakeNetts struct {
	*sandbox.Sandbox
	url string
	// refusals counts the answers of 429.
	refusals atomic.Int32

	mu       sync.Mutex
	requests []request
	faults   map[string]fault
	keys     []string // of the SUB-users that have been deleted
}

type request struct {
	method, path, body string
	header             http.Header
}

func (r request) key() string { return r.header.Get("X-API-KEY") }

// fault answers in place of Netts, which it may call.
type fault func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox)

func startNetts(options sandbox.Options) (netts *fakeNetts, stop func()) {
	netts = &fakeNetts{Sandbox: sandbox.New(options), faults: map[string]fault{}}
	server := httptest.NewServer(netts)
	netts.url = server.URL
	return netts, func() {
		server.CloseClientConnections()
		server.Close()
	}
}

func newNetts(tb testing.TB, options sandbox.Options) *fakeNetts {
	tb.Helper()
	netts, stop := startNetts(options)
	tb.Cleanup(stop)
	return netts
}

func (f *fakeNetts) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	f.mu.Lock()
	f.requests = append(f.requests, request{r.Method, r.URL.Path, string(body), r.Header})
	if key := r.Header.Get("X-API-KEY"); len(key) == len(f.ParentKey()) {
		f.keys = append(f.keys, key)
	}
	fault := f.faults[r.Method]
	f.mu.Unlock()
	if fault == nil {
		fault = healthy
	}
	fault(counting{w, &f.refusals}, r, f.Sandbox)
}

type counting struct {
	http.ResponseWriter
	refusals *atomic.Int32
}

func (c counting) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func (c counting) WriteHeader(status int) {
	if status == http.StatusTooManyRequests {
		c.refusals.Add(1)
	}
	c.ResponseWriter.WriteHeader(status)
}

// on sets the fault for one method. Nil ends it.
func (f *fakeNetts) on(method string, fault fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults[method] = fault
}

func (f *fakeNetts) received(method string) []request {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(f.requests), func(r request) bool { return method != "" && r.method != method })
}

// count counts the requests with one method, or all of them for "".
func (f *fakeNetts) count(method string) int { return len(f.received(method)) }

func (f *fakeNetts) countWithKey(key string) int {
	return len(slices.DeleteFunc(f.received(""), func(r request) bool { return r.key() != key }))
}

func (f *fakeNetts) forgetRequests() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests = nil
	f.refusals.Store(0)
}

// allKeys lists the keys that exist, and those that have been used.
func (f *fakeNetts) allKeys() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	keys := append(slices.Clone(f.keys), f.ParentKey())
	for _, user := range f.SubUsers() {
		keys = append(keys, user.Key)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (f *fakeNetts) fund(id int64, trx string) { f.SetBalance(id, decimal.RequireFromString(trx)) }

// createOutside and deleteOutside are someone else's calls, so they are not logged.
func (f *fakeNetts) createOutside() sandbox.Account {
	f.callOutside(post, "/apiv2/subusergen")
	users := f.SubUsers()
	return users[len(users)-1]
}

func (f *fakeNetts) deleteOutside(id int64) { f.callOutside(del, fmt.Sprint("/apiv2/subuserdel/", id)) }

func (f *fakeNetts) callOutside(method, path string) {
	req := httptest.NewRequest(method, path, strings.NewReader("{}")) //nolint:noctx // served in memory
	req.Header.Set("X-API-KEY", f.ParentKey())
	req.Header.Set("X-Real-IP", sandbox.RealIP)
	req.Header.Set("Content-Type", "application/json")
	f.Sandbox.ServeHTTP(httptest.NewRecorder(), req)
}

func healthy(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) { netts.ServeHTTP(w, r) }

func dropped(http.ResponseWriter, *http.Request, *sandbox.Sandbox) { panic(http.ErrAbortHandler) }

func hung(_ http.ResponseWriter, r *http.Request, _ *sandbox.Sandbox) { <-r.Context().Done() }

// answer gives a fixed answer, in which $KEY is the key that was sent and $SUB the newest
// SUB-user's.
func answer(status int, body string) fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		text := strings.ReplaceAll(body, "$KEY", r.Header.Get("X-API-KEY"))
		if users := netts.SubUsers(); len(users) > 0 {
			text = strings.ReplaceAll(text, "$SUB", users[len(users)-1].Key)
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, text)
	}
}

// actThen lets Netts carry the call out, and replaces its answer.
func actThen(then fault) fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		netts.ServeHTTP(httptest.NewRecorder(), r)
		then(w, r, netts)
	}
}

// first applies to the first n requests.
func first(n int32, then fault) fault {
	var seen atomic.Int32
	return when(func(*http.Request, *sandbox.Sandbox) bool { return seen.Add(1) <= n }, then)
}

// subUsersGet spares the parent's key.
func subUsersGet(then fault) fault {
	return when(func(r *http.Request, netts *sandbox.Sandbox) bool {
		return r.Header.Get("X-API-KEY") != netts.ParentKey()
	}, then)
}

func when(applies func(*http.Request, *sandbox.Sandbox) bool, then fault) fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if applies(r, netts) {
			then(w, r, netts)
		} else {
			healthy(w, r, netts)
		}
	}
}

func withKey(key string, then fault) fault {
	return when(func(r *http.Request, _ *sandbox.Sandbox) bool { return r.Header.Get("X-API-KEY") == key }, then)
}
