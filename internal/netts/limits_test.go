package netts

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/time/rate"
)

// readAll reads with the keys "1" to n, ten at a time, and gives the time at which each read ended
// and how many failed.
func readAll(t *testing.T, client *Client, n int) (ended []time.Duration, failures int32) {
	t.Helper()
	start, ended := time.Now(), make([]time.Duration, n)
	var begun, failed atomic.Int32
	var workers sync.WaitGroup
	for range 10 {
		workers.Go(func() {
			for i := begun.Add(1); int(i) <= n; i = begun.Add(1) {
				if _, err := client.UserInfo(t.Context(), fmt.Sprint(i)); err != nil {
					failed.Add(1)
				}
				ended[i-1] = time.Since(start)
			}
		})
	}
	workers.Wait()
	return ended, failed.Load()
}

func TestKeysShareTheLimitOfTheirAddress(t *testing.T) {
	for name, limiter := range map[string]func(int) func() bool{
		"nginx with a burst": func(limit int) func() bool { return rate.NewLimiter(rate.Limit(limit), limit+1).Allow },
		"fixed window":       limiters["fixed window"],
	} {
		t.Run(name, func(t *testing.T) {
			holdMedian(t, 25, 35, func(t *testing.T) (float64, int32) {
				client, refusals := limited(t, limiter(5), "")
				ended, failures := readAll(t, client, 100)
				equal(t, "failures", failures, 0)
				return slices.Max(ended).Seconds(), refusals.Load()
			})
		})
	}
}

func TestRunGivesUpOnceOnASpentQuota(t *testing.T) {
	for _, quota := range []int32{0, 25} {
		synctest.Test(t, func(t *testing.T) {
			var requests atomic.Int32
			client, refusals := limited(t, func() bool { return requests.Add(1) <= quota }, "")
			ended, failures := readAll(t, client, 100)
			equal(t, "failures", failures, 100-quota)
			t.Logf("gave up after %s and %d answers of 429", slices.Max(ended), refusals.Load())
			if took := slices.Max(ended); took < patience-2*maxPause || took > patience+maxPause || refusals.Load() > 100 {
				t.Error("want about 5 minutes, and fewer answers of 429 than keys")
			}
		})
	}
}

func TestBusyKeysDoNotSlowTheOthers(t *testing.T) {
	for _, c := range []struct {
		busy       []string
		retryAfter string
		most       time.Duration
	}{
		{[]string{"1"}, "", 1100 * time.Millisecond},
		{[]string{"1", "2"}, "60", 1300 * time.Millisecond},
		{[]string{"1", "2", "3"}, "", 5 * time.Second}, // at first these look like a limit on the address
	} {
		synctest.Test(t, func(t *testing.T) {
			ended, failures := readAll(t, inMemory(t, func(r *http.Request) (*http.Response, error) {
				time.Sleep(90 * time.Millisecond)
				if slices.Contains(c.busy, r.Header.Get("X-API-KEY")) {
					return respond(429, "", c.retryAfter)
				}
				return respond(200, goodInfo, "")
			}), 100)
			equal(t, "failures", int(failures), len(c.busy))
			if took := slices.Max(ended[len(c.busy):]); took > c.most {
				t.Errorf("with %d busy keys, the others took %s", len(c.busy), took)
			}
		})
	}
}
