package netts

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/time/rate"
)

// Every time in this file is synctest's, so none depends on the machine.

// limiters are the usual ways to enforce a limit. Which one Netts has is not known.
var limiters = map[string]func(limit int) func() bool{
	"token bucket": func(limit int) func() bool { return rate.NewLimiter(rate.Limit(limit), limit).Allow },
	"even spacing": func(limit int) func() bool { return rate.NewLimiter(rate.Limit(limit), 1).Allow },
	"sliding window": func(limit int) func() bool {
		return windowed(limit, func(t time.Time) bool { return time.Since(t) >= time.Second })
	},
	"fixed window": func(limit int) func() bool {
		return windowed(limit, func(t time.Time) bool { return t.Unix() != time.Now().Unix() })
	},
}

func windowed(limit int, expired func(time.Time) bool) func() bool {
	var mu sync.Mutex
	var passed []time.Time
	return func() bool {
		mu.Lock()
		defer mu.Unlock()
		if passed = slices.DeleteFunc(passed, expired); len(passed) >= limit {
			return false
		}
		passed = append(passed, time.Now())
		return true
	}
}

func limited(t *testing.T, allow func() bool, retryAfter string) (client *Client, refusals *atomic.Int32) {
	t.Helper()
	refusals = new(atomic.Int32)
	return inMemory(t, func(*http.Request) (*http.Response, error) {
		time.Sleep(20*time.Millisecond + rand.N(5*time.Millisecond))
		allowed := allow()
		time.Sleep(20 * time.Millisecond)
		if !allowed {
			refusals.Add(1)
			return respond(429, "", retryAfter)
		}
		return respond(200, goodUser, "")
	}), refusals
}

// createAll makes n SUB-users ten at a time, as Terraform does, and returns the seconds that took.
func createAll(t *testing.T, client *Client, n int) float64 {
	t.Helper()
	start := time.Now()
	var begun atomic.Int64
	var workers sync.WaitGroup
	for range 10 {
		workers.Go(func() {
			for begun.Add(1) <= int64(n) {
				_, err := client.CreateSubUser(t.Context(), nil)
				equal(t, "error", err, nil)
			}
		})
	}
	workers.Wait()
	return time.Since(start).Seconds()
}

func TestPaceFindsAnUntoldLimit(t *testing.T) {
	for name, limiter := range limiters {
		for limit, n := range map[int]int{2: 40, 20: 300} {
			for _, retryAfter := range []string{"", "1"} {
				t.Run(fmt.Sprintf("%s of %d, Retry-After %q", name, limit, retryAfter), func(t *testing.T) {
					most := 1.2*float64(n/limit) + 1
					// With no burst to count, the limit has to be felt out from below, and each
					// Retry-After makes that dearer.
					if name == "even spacing" {
						most *= map[string]float64{"": 1.15, "1": 1.6}[retryAfter]
					}
					holdMedian(t, most, 10+n/4, func(t *testing.T) (float64, int32) {
						client, refusals := limited(t, limiter(limit), retryAfter)
						return createAll(t, client, n), refusals.Load()
					})
				})
			}
		}
	}
}

// holdMedian bounds the seconds and the 429s of the median of five runs, since their jitter is
// random.
func holdMedian(t *testing.T, mostSeconds float64, mostRefusals int, run func(*testing.T) (float64, int32)) {
	t.Helper()
	var took [5]float64
	var refusals [5]int32
	for i := range took {
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(rand.N(time.Second))
			took[i], refusals[i] = run(t)
		})
	}
	slices.Sort(took[:])
	slices.Sort(refusals[:])
	t.Logf("%.1f s, %d answers of 429", took[2], refusals[2])
	if took[2] > mostSeconds || int(refusals[2]) > mostRefusals {
		t.Errorf("want at most %.0f s and %d answers of 429", mostSeconds, mostRefusals)
	}
}

func TestPaceRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		strict, lifted := limiters["sliding window"](2), time.Now().Add(time.Minute)
		client, _ := limited(t, func() bool { return time.Now().After(lifted) || strict() }, "")
		createAll(t, client, 300)
		if took := time.Since(lifted); took > time.Minute {
			t.Errorf("the rest took %s after the limit was lifted", took)
		}
		if took := createAll(t, client, 300); took > 20 {
			t.Errorf("300 more took %.0f s", took)
		}
	})
}

func TestRequestsPerSecondCapsEachKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := inMemory(t, func(*http.Request) (*http.Response, error) { return respond(200, goodUser, "") })
		client.limits = newLimits(0.5)
		equal(t, "seconds for 21", math.Round(createAll(t, client, 21)), 40)
		start := time.Now()
		_, err := client.UserInfo(t.Context(), "another key")
		equal(t, "error", err, nil)
		equal(t, "wait on another key", time.Since(start), 0)
	})
}

func TestA429PausesItsKeyAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		client := inMemory(t, func(r *http.Request) (*http.Response, error) {
			if r.Method == http.MethodGet && r.Header.Get("X-API-KEY") == parentKey {
				return respond(429, "", "300")
			}
			return respond(200, goodUser, "")
		})
		_, _ = client.ProbeUserInfo(t.Context(), parentKey)
		_, err := client.UserInfo(t.Context(), "another key")
		equal(t, "error on another key", err, nil)
		equal(t, "wait on another key", time.Since(start), 0)
		equal(t, "wait of another call", createAll(t, client, 1), 300)
	})
}

func TestCallGivesUpOnA429(t *testing.T) {
	for retryAfter, c := range map[string]struct{ least, most time.Duration }{
		"":    {patience - maxPause, patience},
		"0":   {patience - maxPause, patience},
		"100": {patience - 100*time.Second, patience},
		"301": {0, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			start, requests := time.Now(), 0
			_, err := inMemory(t, func(*http.Request) (*http.Response, error) {
				requests++
				return respond(429, `{"detail":"slow down"}`, retryAfter)
			}).CreateSubUser(t.Context(), nil)
			equal(t, "error", wantKind(t, err, RateLimited).Error(),
				"the answer was HTTP 429: slow down; the provider waits at most 5 minutes")
			equal(t, "told when to come back", wantKind(t, err, RateLimited).RetryAt.IsZero(), retryAfter != "301" && retryAfter != "100")
			if took := time.Since(start); took < c.least || took > c.most || requests > 40 {
				t.Errorf("Retry-After %q: gave up after %s and %d requests", retryAfter, took, requests)
			}
		})
	}
}

func TestSlowProgressIsNotGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, _ := limited(t, rate.NewLimiter(rate.Every(2*time.Minute), 1).Allow, "")
		if took := createAll(t, client, 10); took < 3*patience.Seconds() {
			t.Errorf("took only %.0f s, which proves nothing", took)
		}
	})
}

func TestParseRetryAfter(t *testing.T) {
	now := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-5": 0, "NaN": 0, "1.2.3": 0, "2": 2 * time.Second, "0.5": 500 * time.Millisecond,
		"Thu, 01 Jan 2026 00:01:30 GMT": 90 * time.Second,
		"Wed, 31 Dec 2025 00:00:00 GMT": 0,
		"99999999999999999999999":       math.MaxInt32 * time.Second,
	} {
		equal(t, header, parseRetryAfter(header, now), want)
	}
}
