package subuser

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-netts/internal/netts"
)

// passAll starts one create for each letter of script at once, and gives the second in which each was sent.
// In the order sent, they end: r readably, R readably but slowly, u unknown, n with no key, x unreadably,
// f in a plain failure, o in an outage. Creates that were admitted together go out spacing apart.
func passAll(t *testing.T, script string, spacing time.Duration) string {
	t.Helper()
	failures := map[byte]netts.Error{
		'u': {Kind: netts.Gateway, Status: 504, OutcomeUnknown: true}, 'f': {Kind: netts.Rejected, Status: 400},
		'x': {Kind: netts.Unreadable, Status: 200, OutcomeUnknown: true}, 'o': {Kind: netts.Unreachable},
	}
	var gate createGate
	var creates sync.WaitGroup
	var mu sync.Mutex
	var sent []string
	start, limiter := time.Now(), make(chan struct{}, 1)
	for range script {
		creates.Go(func() {
			_, _ = gate.pass(t.Context(), func(_ context.Context, proceed func() bool) (netts.SubUser, error) {
				limiter <- struct{}{}
				time.Sleep(spacing)
				<-limiter
				if !proceed() {
					return netts.SubUser{}, &netts.Error{Kind: netts.Withheld}
				}
				mu.Lock()
				outcome, place := script[len(sent)], time.Duration(len(sent))
				sent = append(sent, fmt.Sprint(int(time.Since(start).Seconds())))
				mu.Unlock()
				time.Sleep(time.Second + place*time.Millisecond)

				if failure, failed := failures[outcome]; failed {
					return netts.SubUser{}, &failure
				}
				if outcome == 'n' {
					return netts.SubUser{ID: 1}, nil
				}
				if outcome == 'R' {
					time.Sleep(30 * time.Second)
				}
				return netts.SubUser{ID: 1, Key: "key"}, nil
			})
		})
	}
	creates.Wait()
	return strings.Join(sent, " ")
}

func TestCreateGate(t *testing.T) {
	for _, c := range []struct {
		what, script string
		spacing      time.Duration
		want         string
	}{
		{"one goes first", "rrrr", 0, "0 1 1 1"},
		{"a refusal opens nothing", "ffrrr", 0, "0 1 2 3 3"},
		{"an unreadable success stops the run", "xrr", 0, "0"},
		{"so does one with no key", "nrr", 0, "0"},
		{"so do three unknown outcomes", "uuurr", 0, "0 1 2"},
		{"two do not", "uurrr", 0, "0 1 2 3 3"},
		{"an outage is shared", "orr", 0, "0"},
		{"those that wait for a rate limit are stopped too", "ruuurr", 2 * time.Second, "2 5 15 18"},
		{"a readable answer ends the row", "uuruurr", 2 * time.Second, "2 5 8 11 19 22 25"},
		{"but a late one opens nothing", "rRuuuur", 2 * time.Second, "2 5 7 38 41 44"},
	} {
		synctest.Test(t, func(t *testing.T) { equal(t, c.what, passAll(t, c.script, c.spacing), c.want) })
	}
}

func TestWaitAtTheGateCanBeCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var gate createGate
		_, err := gate.enter(t.Context())
		must(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		_, err = gate.pass(ctx, func(context.Context, func() bool) (netts.SubUser, error) { return netts.SubUser{}, errors.New("sent") })
		equal(t, "kind", netts.FailureOf(err).Kind, netts.Cancelled)
	})
}
