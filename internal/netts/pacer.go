package netts

import (
	"context"
	"errors"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// patience is how long a key may get nothing through before its calls give up.
	patience = 5 * time.Minute
	// minPause and maxPause bound the pause that a 429 causes by itself. Retry-After can lengthen it.
	minPause, maxPause = 500 * time.Millisecond, 15 * time.Second

	// Requests overtake each other by about skew, which blurs both ends of the second that is counted.
	skew = 20 * time.Millisecond
	// headroom keeps the pace just under the limit, where that blur cannot cause a 429.
	headroom = 0.97
	// minDoubling and maxDoubling bound the time in which a slowed pace doubles.
	minDoubling, maxDoubling = 3 * time.Second, 30 * time.Second
)

var errOutOfPatience = errors.New("the key would get nothing through for more than 5 minutes")

// pacer spaces the requests of one key under a limit that Netts does not tell.
//
// There is no pace until a 429 comes. What got through in the second before it is then taken as
// the limit. The pace starts just below that and grows, slowly at first and then steeply, so that
// a limit that has gone is soon forgotten. Finding a limit again costs a pause, so growth is slower
// when the pace is high already, and when the same limit has been found before.
type pacer struct {
	ceiling float64
	// turn admits one waiter at a time, so that each waits by the latest pace.
	turn    chan struct{}
	spacing *rate.Limiter

	mu          sync.Mutex
	sent        []time.Time // recent requests, less those that drew a 429
	found       finding
	before      finding
	pausedUntil time.Time
	stuckSince  time.Time // the first 429 since a request got through
}

// finding is what one batch of 429s showed.
type finding struct {
	sent, answered time.Time // of the request that drew the first of them
	limit          float64
	doubling       time.Duration
}

func newPacer(requestsPerSecond float64) *pacer {
	if requestsPerSecond == 0 {
		requestsPerSecond = float64(rate.Inf)
	}
	return &pacer{ceiling: requestsPerSecond, turn: make(chan struct{}, 1), spacing: rate.NewLimiter(rate.Inf, 1)}
}

// wait blocks until a request may go out, and returns the time that stands for that request.
func (p *pacer) wait(ctx context.Context) (time.Time, error) {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return time.Time{}, ctx.Err()
	}
	for {
		pause, pace := p.current()
		if pause > 0 && p.outOfPatience() {
			return time.Time{}, errOutOfPatience
		}
		if err := sleep(ctx, pause); err != nil {
			return time.Time{}, err
		}
		p.spacing.SetLimit(pace)
		if err := sleep(ctx, p.spacing.Reserve().Delay()); err != nil {
			return time.Time{}, err
		}
		if sent, ok := p.admit(); ok {
			return sent, nil
		}
	}
}

// current gives the pause that is left, and the pace after it.
func (p *pacer) current() (time.Duration, rate.Limit) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.pausedUntil.IsZero() {
		return 0, rate.Limit(p.ceiling)
	}
	pause := time.Until(p.pausedUntil)
	growth := math.Exp2(math.Pow(max(0, -pause.Seconds())/p.found.doubling.Seconds(), 3))
	return pause, rate.Limit(min(p.ceiling, max(p.found.limit, 1)*headroom*growth))
}

func (p *pacer) outOfPatience() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.pausedUntil) > patience || !p.stuckSince.IsZero() && p.pausedUntil.Sub(p.stuckSince) > patience
}

// admit counts a request, unless a pause began while it waited.
func (p *pacer) admit() (time.Time, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Before(p.pausedUntil) {
		return now, false
	}
	for len(p.sent) > 0 && now.Sub(p.sent[0]) > time.Minute {
		p.sent = p.sent[1:]
	}
	p.sent = append(p.sent, now)
	return now, true
}

// passed notes an answer other than 429.
func (p *pacer) passed() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stuckSince = time.Time{}
}

// throttled notes a 429 for the request that wait admitted at sent.
func (p *pacer) throttled(sent time.Time, retryAfter time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()

	if i := slices.IndexFunc(p.sent, sent.Equal); i >= 0 {
		p.sent = slices.Delete(p.sent, i, i+1)
	}
	// Requests that were in flight together draw their 429s together, and slow the pace once.
	if sent.After(p.found.answered) {
		p.before, p.found = p.found, finding{sent: sent, answered: now}
	}
	p.estimate()

	if p.stuckSince.IsZero() {
		p.stuckSince = now
	}
	pause := max(retryAfter, min(max(now.Sub(p.stuckSince)/2, minPause), maxPause))
	if until := now.Add(pause); until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
}

// estimate runs for each 429 of a batch, since each takes a request out of the count.
func (p *pacer) estimate() {
	var limit, older float64
	for _, sent := range p.sent {
		if age := p.found.sent.Sub(sent); age >= time.Second+skew {
			older = age.Seconds()
		} else if age > -skew {
			limit++
		}
	}
	if limit == 1 && older > 0 { // too coarse a count to tell 1 from almost 2
		limit = max(1, 2/older)
	}
	// These factors suit the four kinds of limiter that the tests simulate.
	doubling := time.Duration(limit * limit / 20 * float64(time.Second))
	if limit > 0 && math.Abs(limit-p.before.limit) <= max(1, p.before.limit/4) {
		doubling = max(doubling, 8*p.before.doubling)
	}
	p.found.limit, p.found.doubling = limit, min(max(doubling, minDoubling), maxDoubling)
}

// parseRetryAfter reads seconds or a date, and gives 0 for anything else.
func parseRetryAfter(header string, now time.Time) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return max(0, date.Sub(now))
	}
	if strings.Trim(header, "0123456789.") != "" {
		return 0
	}
	seconds, _ := strconv.ParseFloat(header, 64) // 0 for junk, and infinite for too many digits
	return time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
