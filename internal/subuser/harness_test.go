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

// scene is a sandbox on loopback, one SUB-user that an earlier run has made there, and the settings of the next run.
type scene struct {
	*sandbox.Sandbox
	t    *testing.T
	user SubUser
	args settings.Arguments
	env  map[string]string

	mu sync.Mutex
	// sent has a letter for each request: s reads a SUB-user, p the parent, C creates and D deletes.
	sent string
	// dropping has the letters of the requests that Netts carries out, and whose answers are lost.
	dropping string
}

func newScene(t *testing.T) *scene {
	t.Helper()
	s := &scene{Sandbox: sandbox.New(sandbox.Options{}), t: t, args: settings.Arguments{MaxRetries: new(int32(0))}, env: map[string]string{}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	for _, variable := range s.Environment(server.URL) {
		name, value, _ := strings.Cut(variable, "=")
		s.env[name] = value
	}
	equal(t, "the create", summary(s.run().Create(t.Context(), &s.user)), quiet)
	equal(t, "its requests", s.requests(), "Cs")
	return s
}

func (s *scene) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	letter := map[string]string{http.MethodGet: "s", http.MethodPost: "C", http.MethodDelete: "D"}[r.Method]
	if letter == "s" && r.Header.Get("X-API-KEY") == s.ParentKey() {
		letter = "p"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sent += letter; strings.Contains(s.dropping, letter) {
		s.Sandbox.ServeHTTP(httptest.NewRecorder(), r)
		w.WriteHeader(http.StatusGatewayTimeout)
		return
	}
	s.Sandbox.ServeHTTP(w, r)
}

func (s *scene) drop(letters string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dropping = letters
}

// requests gives those since it was last asked.
func (s *scene) requests() (letters string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	letters, s.sent = s.sent, ""
	return letters
}

func (s *scene) run() *Run {
	s.t.Helper()
	resolved, faults := settings.Resolve(s.args, func(name string) string { return s.env[name] })
	equal(s.t, "faults", faults.Error(), "")
	resolved.Client.Log = func(context.Context, string) {}
	return NewRun(resolved)
}

func (s *scene) fund(amount string) { s.SetBalance(s.user.ID, *trx(amount)) }

func (s *scene) override() { s.env[settings.ForceDestroyVariable] = fmt.Sprint(s.user.ID) }

func (s *scene) replaceKey() string {
	key, _ := s.ReplaceKey(s.user.ID)
	return key
}

// gist is what a table says of an outcome.
type gist string

const quiet gist = ""

func fails(step Step) gist { return gist(fmt.Sprintf("step %d fails. ", step)) }

func says(event Event, sum ...string) gist { return gist(fmt.Sprintf("event %d %s. ", event, sum)) }

func summary(outcome Outcome) (all gist) {
	for _, notice := range outcome.Notices {
		if notice.Sum == nil {
			all += says(notice.Event)
		} else {
			all += says(notice.Event, notice.Sum.String())
		}
	}
	if outcome.Failure != nil {
		all += fails(outcome.Failure.Step)
	}
	return all
}
