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

// ending is how Netts answers one create.
type ending int

const (
	success ending = iota
	slowSuccess
	keyless
	unreadable
	unknown
	refusal
	outage
)

// passAll starts one create for each of endings at once, and gives the second in which each was
// sent. They end so in the order sent. Creates that were admitted together go out spacing apart.
func passAll(t *testing.T, endings []ending, spacing time.Duration) string {
	t.Helper()
	//exhaustive:ignore
	failures := map[ending]netts.Error{
		unknown:    {Kind: netts.Gateway, Status: 504, OutcomeUnknown: true},
		refusal:    {Kind: netts.Rejected, Status: 400},
		unreadable: {Kind: netts.Unreadable, Status: 200, OutcomeUnknown: true},
		outage:     {Kind: netts.Unreachable},
	}
	var gate createGate
	var creates sync.WaitGroup
	var mu sync.Mutex
	var sent []string
	start, limiter := time.Now(), make(chan struct{}, 1)
	for range endings {
		creates.Go(func() {
			_, _ = gate.pass(t.Context(), func(_ context.Context, proceed func() bool) (netts.SubUser, error) {
				limiter <- struct{}{}
				time.Sleep(spacing)
				<-limiter
				if !proceed() {
					return netts.SubUser{}, &netts.Error{Kind: netts.Withheld}
				}
				mu.Lock()
				outcome, place := endings[len(sent)], time.Duration(len(sent))
				sent = append(sent, fmt.Sprint(int(time.Since(start).Seconds())))
				mu.Unlock()
				time.Sleep(time.Second + place*time.Millisecond)

				if failure, failed := failures[outcome]; failed {
					return netts.SubUser{}, &failure
				}
				if outcome == keyless {
					return netts.SubUser{ID: 1}, nil
				}
				if outcome == slowSuccess {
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
		what    string
		endings []ending
		spacing time.Duration
		want    string
	}{
		{"one goes first", []ending{success, success, success, success}, 0, "0 1 1 1"},
		{"a refusal opens nothing", []ending{refusal, refusal, success, success, success}, 0, "0 1 2 3 3"},
		{"an unreadable success stops the run", []ending{unreadable, success, success}, 0, "0"},
		{"so does one with no key", []ending{keyless, success, success}, 0, "0"},
		{"so do three unknown outcomes", []ending{unknown, unknown, unknown, success, success}, 0, "0 1 2"},
		{"two do not", []ending{unknown, unknown, success, success, success}, 0, "0 1 2 3 3"},
		{"an outage is shared", []ending{outage, success, success}, 0, "0"},
		{"those that wait for a rate limit are stopped too", []ending{success, unknown, unknown, unknown, success, success}, 2 * time.Second, "2 5 15 18"},
		{"a readable answer ends the row", []ending{unknown, unknown, success, unknown, unknown, success, success}, 2 * time.Second, "2 5 8 11 19 22 25"},
		{"but a late one opens nothing", []ending{success, slowSuccess, unknown, unknown, unknown, unknown, success}, 2 * time.Second, "2 5 7 38 41 44"},
	} {
		synctest.Test(t, func(t *testing.T) { equal(t, c.what, passAll(t, c.endings, c.spacing), c.want) })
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
