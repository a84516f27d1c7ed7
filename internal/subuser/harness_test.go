package subuser

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/sandbox"
	"terraform-provider-netts/internal/settings"
)

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// each runs a parallel subtest for each case.
func each[T any](t *testing.T, cases map[string]T, test func(*testing.T, T)) {
	t.Helper()
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

func trx(amount string) *decimal.Decimal { return new(decimal.RequireFromString(amount)) }

// fixture is a sandbox on loopback, one SUB-user that an earlier run has made there, and the
// settings of the next run.
type fixture struct {
	*sandbox.Sandbox
	t    *testing.T
	user SubUser
	args settings.Arguments
	env  map[string]string

	mu   sync.Mutex
	sent []string
	// losing is the request that Netts carries out, and whose answer is then lost.
	losing string
}

// The requests, as the tests write them.
const (
	postCreate = "POST"
	getSubUser = "GET with the SUB-user's key"
	getParent  = "GET with the parent's key"
	deleteIt   = "DELETE"
)

func inOrder(requests ...string) string { return strings.Join(requests, ", ") }

func newFixture(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{Sandbox: sandbox.New(sandbox.Options{}), t: t, args: settings.Arguments{MaxRetries: new(int32(0))}, env: map[string]string{}}
	server := httptest.NewServer(f)
	t.Cleanup(server.Close)
	for _, variable := range f.Environment(server.URL) {
		name, value, _ := strings.Cut(variable, "=")
		f.env[name] = value
	}
	equal(t, "the create", describeOutcome(f.run().Create(t.Context(), &f.user)), quiet)
	equal(t, "its requests", f.requests(), inOrder(postCreate, getSubUser))
	return f
}

func (f *fixture) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	request := r.Method
	if r.Method == http.MethodGet {
		request = getSubUser
		if r.Header.Get("X-API-KEY") == f.ParentKey() {
			request = getParent
		}
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	f.sent = append(f.sent, request)
	if request == f.losing {
		f.Sandbox.ServeHTTP(httptest.NewRecorder(), r)
		w.WriteHeader(http.StatusGatewayTimeout)
		return
	}
	f.Sandbox.ServeHTTP(w, r)
}

func (f *fixture) loseAnswersTo(request string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.losing = request
}

// requests gives those since it was last asked.
func (f *fixture) requests() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	sent := f.sent
	f.sent = nil
	return inOrder(sent...)
}

func (f *fixture) run() *Run {
	f.t.Helper()
	resolved, faults := settings.Resolve(f.args, func(name string) string { return f.env[name] })
	equal(f.t, "faults", faults.Error(), "")
	resolved.Client.Log = func(context.Context, string) {}
	return NewRun(resolved)
}

func (f *fixture) fund(amount string) { f.SetBalance(f.user.ID, *trx(amount)) }

func (f *fixture) override() { f.env[settings.ForceDestroyVariable] = fmt.Sprint(f.user.ID) }

func (f *fixture) replaceKey() string {
	key, _ := f.ReplaceKey(f.user.ID)
	return key
}

// quiet, fails and warns are the parts of what describeOutcome gives.
const quiet = ""

func fails(step Step) string { return fmt.Sprintf("[%s fails]", step) }

func warns(event Event, sum ...string) string {
	return fmt.Sprintf("[warning %s]", strings.Join(append([]string{string(event)}, sum...), " of "))
}

func describeOutcome(outcome Outcome) (all string) {
	for _, w := range outcome.Warnings {
		if w.Sum == nil {
			all += warns(w.Event)
		} else {
			all += warns(w.Event, w.Sum.String())
		}
	}
	if outcome.Failure != nil {
		all += fails(outcome.Failure.Step)
	}
	return all
}
