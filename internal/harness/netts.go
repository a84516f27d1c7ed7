package harness

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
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
	Post   = http.MethodPost
	Get    = http.MethodGet
	Delete = http.MethodDelete
)

const (
	FirstID     = sandbox.ParentID + 1
	FirstIDText = "9000000000001"
	KeyRefusal  = `{"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`
	Firewall    = `{"title":"Denied","status":403,"detail":"Blocked by a rule"}`
	GatewayPage = "<html><body><h1>Gateway trouble</h1></body></html>"
)

// FakeNetts is the sandbox behind a log of requests and a place for faults.
type FakeNetts struct {
	*sandbox.Sandbox
	URL string
	// Refusals counts the answers of 429.
	Refusals atomic.Int32

	mu       sync.Mutex
	requests []Request
	faults   map[string]Fault
	keys     []string // of the SUB-users that have been deleted
}

type Request struct {
	Method, Path, Body string
	Header             http.Header
}

func (r Request) Key() string { return r.Header.Get("X-API-KEY") }

// Fault answers in place of Netts, which it may call.
type Fault func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox)

func StartNetts(options sandbox.Options) (netts *FakeNetts, stop func()) {
	netts = &FakeNetts{Sandbox: sandbox.New(options), faults: map[string]Fault{}}
	server := httptest.NewServer(netts)
	netts.URL = server.URL
	return netts, func() {
		server.CloseClientConnections()
		server.Close()
	}
}

func NewNetts(tb testing.TB, options sandbox.Options) *FakeNetts {
	tb.Helper()
	netts, stop := StartNetts(options)
	tb.Cleanup(stop)
	return netts
}

// Variables lead a workspace to this Netts, and give it a journal of its own.
func (f *FakeNetts) Variables(tb testing.TB) []string {
	tb.Helper()
	return append(f.Environment(f.URL), "NETTS_JOURNAL="+filepath.Join(tb.TempDir(), "journal"))
}

func (f *FakeNetts) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	f.mu.Lock()
	f.requests = append(f.requests, Request{r.Method, r.URL.Path, string(body), r.Header})
	if key := r.Header.Get("X-API-KEY"); len(key) == len(f.ParentKey()) {
		f.keys = append(f.keys, key)
	}
	fault := f.faults[r.Method]
	f.mu.Unlock()
	if fault == nil {
		fault = Healthy
	}
	fault(counting{w, &f.Refusals}, r, f.Sandbox)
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

// On sets the fault for one method. Nil ends it.
func (f *FakeNetts) On(method string, fault Fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults[method] = fault
}

func (f *FakeNetts) Received(method string) []Request {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(f.requests), func(r Request) bool { return method != "" && r.Method != method })
}

// Count counts the requests with one method, or all of them for "".
func (f *FakeNetts) Count(method string) int { return len(f.Received(method)) }

func (f *FakeNetts) CountWithKey(key string) int {
	return len(slices.DeleteFunc(f.Received(""), func(r Request) bool { return r.Key() != key }))
}

func (f *FakeNetts) ForgetRequests() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.requests = nil
	f.Refusals.Store(0)
}

// AllKeys lists the keys that exist, and those that have been used.
func (f *FakeNetts) AllKeys() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	keys := append(slices.Clone(f.keys), f.ParentKey())
	for _, user := range f.SubUsers() {
		keys = append(keys, user.Key)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (f *FakeNetts) Fund(id int64, trx string) { f.SetBalance(id, decimal.RequireFromString(trx)) }

// CreateOutside and DeleteOutside are someone else's calls, so they are not logged.
func (f *FakeNetts) CreateOutside() sandbox.Account {
	f.callOutside(Post, "/apiv2/subusergen")
	users := f.SubUsers()
	return users[len(users)-1]
}

func (f *FakeNetts) DeleteOutside(id int64) {
	f.callOutside(Delete, fmt.Sprint("/apiv2/subuserdel/", id))
}

func (f *FakeNetts) callOutside(method, path string) {
	req := httptest.NewRequest(method, path, strings.NewReader("{}")) //nolint:noctx // served in memory
	req.Header.Set("X-API-KEY", f.ParentKey())
	req.Header.Set("X-Real-IP", sandbox.RealIP)
	req.Header.Set("Content-Type", "application/json")
	f.Sandbox.ServeHTTP(httptest.NewRecorder(), req)
}

func Healthy(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) { netts.ServeHTTP(w, r) }

func Dropped(http.ResponseWriter, *http.Request, *sandbox.Sandbox) { panic(http.ErrAbortHandler) }

func Hung(_ http.ResponseWriter, r *http.Request, _ *sandbox.Sandbox) { <-r.Context().Done() }

// Answer gives a fixed answer, in which $KEY is the key that was sent and $SUB the newest
// SUB-user's.
func Answer(status int, body string) Fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		text := strings.ReplaceAll(body, "$KEY", r.Header.Get("X-API-KEY"))
		if users := netts.SubUsers(); len(users) > 0 {
			text = strings.ReplaceAll(text, "$SUB", users[len(users)-1].Key)
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, text)
	}
}

// ActThen lets Netts carry the call out, and replaces its answer.
func ActThen(then Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		netts.ServeHTTP(httptest.NewRecorder(), r)
		then(w, r, netts)
	}
}

// First applies to the first n requests.
func First(n int32, then Fault) Fault {
	var seen atomic.Int32
	return When(func(*http.Request, *sandbox.Sandbox) bool { return seen.Add(1) <= n }, then)
}

// SubUsersGet spares the parent's key.
func SubUsersGet(then Fault) Fault {
	return When(func(r *http.Request, netts *sandbox.Sandbox) bool {
		return r.Header.Get("X-API-KEY") != netts.ParentKey()
	}, then)
}

func When(applies func(*http.Request, *sandbox.Sandbox) bool, then Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		if applies(r, netts) {
			then(w, r, netts)
		} else {
			Healthy(w, r, netts)
		}
	}
}

func WithKey(key string, then Fault) Fault {
	return When(func(r *http.Request, _ *sandbox.Sandbox) bool { return r.Header.Get("X-API-KEY") == key }, then)
}

// MoveWhitelist has Netts refuse the first SUB-user's key, while that SUB-user lives on.
func (f *FakeNetts) MoveWhitelist() { f.MoveWhitelistOf(f.SubUsers()[0]) }

func (f *FakeNetts) MoveWhitelistOf(user sandbox.Account) {
	f.On(Get, WithKey(user.Key, Answer(401, KeyRefusal)))
}
