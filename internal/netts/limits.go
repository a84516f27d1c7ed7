package netts

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// minKeysToBlameAddress is how many keys it takes to show a limit on the address. One or two may
// just be busy elsewhere.
const minKeysToBlameAddress = 3

// limits has a pacer for each key, and one for the address that all requests leave from.
//
// A 429 always slows its own key. If that key has got nothing through in the last second, its own
// traffic cannot explain the 429. When several keys draw such 429s within a second, they slow the
// address too, from then on.
type limits struct {
	requestsPerSecond float64
	address           *pacer

	mu   sync.Mutex
	keys map[string]*pacer
	// suspects has the time of each key's unexplained 429, until that key gets through.
	suspects map[string]time.Time
	// stuck has the keys that have drawn a 429 since any request got through.
	stuck map[string]bool
	// shared is true once the limit has been shown to be on the address.
	shared bool
}

func newLimits(requestsPerSecond float64) *limits {
	return &limits{
		requestsPerSecond: requestsPerSecond,
		address:           newPacer(0),
		keys:              map[string]*pacer{},
		suspects:          map[string]time.Time{},
		stuck:             map[string]bool{},
	}
}

func (l *limits) pacerFor(key string) *pacer {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.keys[key] == nil {
		l.keys[key] = newPacer(l.requestsPerSecond)
	}
	return l.keys[key]
}

// wait blocks until a request with key may go out. The time that it returns identifies that
// request to passed and throttled.
func (l *limits) wait(ctx context.Context, key string) (time.Time, error) {
	return l.pacerFor(key).wait(ctx, l.address)
}

func (l *limits) passed(key string, sent time.Time) {
	l.pacerFor(key).passed(sent)
	l.address.passed(sent)
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.suspects, key)
	clear(l.stuck)
}

func (l *limits) throttled(key string, sent time.Time, retryAfter time.Duration) {
	own := l.pacerFor(key)
	own.discount(sent)
	l.address.discount(sent)
	gotThrough := own.throttled(sent, retryAfter)
	if gotThrough > 0 {
		return // the key's own traffic explains the 429
	}
	addressIsLimited := l.noteUnexplained(key)
	if addressIsLimited {
		l.address.throttled(sent, retryAfter)
	}
}

// noteUnexplained notes an unexplained 429, and reports whether it should slow the address. A key's
// repeats count only while no key gets through, so a busy one slows nobody for long.
func (l *limits) noteUnexplained(key string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stuck[key] = true
	_, repeats := l.suspects[key]
	if !repeats {
		l.suspects[key] = time.Now()
	}
	recent := 0
	for _, drawn := range l.suspects {
		if time.Since(drawn) < time.Second {
			recent++
		}
	}
	if recent >= minKeysToBlameAddress {
		l.shared = true
	}

	newOnSharedLimit := l.shared && !repeats
	nothingGetsThrough := len(l.stuck) >= minKeysToBlameAddress
	return newOnSharedLimit || nothingGetsThrough
}

// parseRetryAfter reads seconds or a date, and gives 0 for anything else.
func parseRetryAfter(header string, now time.Time) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return max(0, date.Sub(now))
	}
	if strings.Trim(header, "0123456789.") != "" {
		return 0
	}
	n, _ := strconv.ParseFloat(header, 64) // 0 for junk, and infinite for too many digits
	return seconds(n)
}
