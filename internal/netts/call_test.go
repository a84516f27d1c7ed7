package netts

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestWhatIsRepeated(t *testing.T) {
	for name, c := range map[string]struct{ status, posts, requests int }{
		"no connection": {0, 4, 4},
		"500":           {500, 1, 4},
		"503":           {503, 1, 4},
		"401":           {401, 1, 1},
		"404":           {404, 1, 1},
		"empty 200":     {200, 1, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			sent := map[string]int{}
			client := inMemory(t, func(r *http.Request) (*http.Response, error) {
				sent[r.Method]++
				equal(t, "a POST that Go could replay", r.Method == http.MethodPost && r.GetBody != nil, false)
				if c.status == 0 {
					return nil, errors.New("connection refused")
				}
				return respond(c.status, "", "120")
			})
			_, createErr := client.CreateSubUser(t.Context(), nil)
			_, deleteErr := client.DeleteSubUser(t.Context(), 7, nil)
			start := time.Now()
			_, readErr := client.UserInfo(t.Context(), parentKey)

			equal(t, name+": all failed", createErr != nil && deleteErr != nil && readErr != nil, true)
			equal(t, name+": gave up within 10 s", time.Since(start) < 10*time.Second, true)
			equal(t, name+": POSTs", sent[http.MethodPost], c.posts)
			equal(t, name+": DELETEs", sent[http.MethodDelete], c.requests)
			equal(t, name+": GETs", sent[http.MethodGet], c.requests)
		})
	}
}

func TestUnknownOutcomeOutlastsALaterRefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		statuses := []int{504, 403}
		client := inMemory(t, func(*http.Request) (*http.Response, error) {
			defer func() { statuses = statuses[1:] }()
			return respond(statuses[0], "", "")
		})
		var told bool
		_, err := client.DeleteSubUser(t.Context(), 7, func(_ context.Context, outcomeUnknown bool) bool {
			told = outcomeUnknown
			return true
		})
		equal(t, "the recheck was told", told, true)
		equal(t, "outcome unknown", wantKind(t, err, KeyRefused).OutcomeUnknown, true)
	})
}

func TestDeleteThatWaitedLongIsRechecked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := inMemory(t, func(r *http.Request) (*http.Response, error) {
			equal(t, "method", r.Method, http.MethodGet)
			return respond(429, "", "60")
		})
		_, _ = client.ProbeUserInfo(t.Context(), parentKey)
		_, err := client.DeleteSubUser(t.Context(), 7, func(context.Context, bool) bool { return false })
		equal(t, "outcome unknown", wantKind(t, err, Withheld).OutcomeUnknown, false)
	})
}

func TestWaitsCanBeCancelled(t *testing.T) {
	for name, transport := range map[string]transportFunc{
		"pause":   func(*http.Request) (*http.Response, error) { return respond(429, "", "60") },
		"backoff": func(*http.Request) (*http.Response, error) { return nil, errors.New("connection refused") },
		"dial": func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			return nil, r.Context().Err()
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(100*time.Millisecond, cancel)
			start := time.Now()
			_, err := inMemory(t, transport).CreateSubUser(ctx, nil)
			equal(t, name+": outcome unknown", wantKind(t, err, Cancelled).OutcomeUnknown, false)
			equal(t, name+": time", time.Since(start), 100*time.Millisecond)
		})
	}
}

func TestProbeIsBrief(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		_, err := inMemory(t, func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			return nil, r.Context().Err()
		}).ProbeUserInfo(t.Context(), "key")
		equal(t, "error", wantKind(t, err, NoAnswer).Error(), "the request timed out")
		equal(t, "time", time.Since(start), 3*time.Second)
	})
}

func TestBriefLookUpRepeatsOnlyAfterA429(t *testing.T) {
	for name, c := range map[string]struct {
		status, requests int
		retryAfter       string
		took             time.Duration
		succeeds         bool
	}{
		"a short 429": {429, 2, "4", 4 * time.Second, true},
		"a long 429":  {429, 1, "60", 10 * time.Second, false},
		"a 502":       {502, 1, "", 0, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			start, requests := time.Now(), 0
			_, err := inMemory(t, func(*http.Request) (*http.Response, error) {
				requests++
				if requests == 1 {
					return respond(c.status, "", c.retryAfter)
				}
				return respond(200, goodInfo, "")
			}).BriefUserInfo(t.Context(), "key")
			equal(t, name+": succeeded", err == nil, c.succeeds)
			equal(t, name+": requests", requests, c.requests)
			equal(t, name+": time", time.Since(start), c.took)
		})
	}
}

func TestLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines []string
		client := inMemory(t, func(*http.Request) (*http.Response, error) {
			time.Sleep(40 * time.Millisecond)
			if len(lines) == 0 {
				return respond(429, "", "7")
			}
			return respond(200, goodInfo, "")
		})
		client.config.Log = func(_ context.Context, line string) { lines = append(lines, line) }
		_, err := client.UserInfo(t.Context(), parentKey)
		equal(t, "error", err, nil)
		equal(t, "log", strings.Join(lines, "\n"), "GET /apiv2/userinfo: status 429 after 40ms\n"+
			"GET /apiv2/userinfo: waited 7s for a rate limit\nGET /apiv2/userinfo: status 200 after 40ms")
	})
}
