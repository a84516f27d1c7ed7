package netts

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"
)

const (
	// patience is how long nothing may get through before calls give up.
	patience = 5 * time.Minute
	// maxPause bounds the pause that a 429 causes by itself. Retry-After can lengthen it.
	maxPause = 15 * time.Second

	// Requests overtake each other by about skew, which blurs both ends of the second that is
	// counted.
	skew = 20 * time.Millisecond
	// headroom keeps the pace just under the limit, where that blur cannot cause a 429.
	headroom = 0.97
	// minDoubling and maxDoubling bound the time in which a slowed pace doubles.
	minDoubling = time.Second
	maxDoubling = 30 * time.Second
	// step is what a lone 429 leaves of the pace.
	step = 0.92
	// farOff is how many times what got through a pace must be for a step to be too little.
	farOff = 6
	// slower lengthens the doubling after each further 429.
	slower = 4
)

// pacer spaces requests under a limit that Netts does not tell. There is no pace until a 429 comes.
//
//   - A lone 429 means that the pace was a little too high, and takes a step off it.
//   - Several in a row, or a Retry-After, mean that an allowance is used up. What got through
//     in the second before them is then taken as the limit.
//
// From there the pace grows, slowly at first and then steeply, so that a limit that has gone is
// soon forgotten. Growth is quick the first time, since a server that allows no burst lets only one
// of many requests through, and is slower after each further 429. The factors suit the four kinds
// of limiter that the tests simulate.
type pacer struct {
	ceiling float64
	// turn admits one waiter at a time, in order, so that each waits by the latest pace.
	turn chan struct{}

	mu          sync.Mutex
	latest      time.Time   // of the last request that was admitted
	sent        []time.Time // recent requests, less those that drew a 429
	found       finding     // from the latest run of 429s
	before      finding     // from the run before that
	pausedUntil time.Time
	askedUntil  time.Time // the end of the longest Retry-After
	stuckSince  time.Time // the first 429 since a request got through
}

// outOfPatienceError has the time at which the server asked to be called again, if that lies ahead.
type outOfPatienceError struct{ retryAt time.Time }

func (outOfPatienceError) Error() string { return "the provider waits at most 5 minutes" }

// finding is what one run of 429s showed.
type finding struct {
	sent, answered time.Time // of the request that drew the first of them
	limit          float64
	doubling       time.Duration
	// over is true once a later request has got through.
	over bool
}

func newPacer(requestsPerSecond float64) *pacer {
	if requestsPerSecond == 0 {
		requestsPerSecond = math.Inf(1)
	}
	return &pacer{ceiling: requestsPerSecond, turn: make(chan struct{}, 1), found: finding{over: true}}
}

// wait blocks until this pacer, and then the next if there is one, lets a request go out. It
// returns the time of that admission.
func (p *pacer) wait(ctx context.Context, next *pacer) (time.Time, error) {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return time.Time{}, ctx.Err()
	}
	for {
		delay, err := p.delay()
		if err != nil {
			return time.Time{}, err
		}
		if delay > 0 {
			if err := sleep(ctx, delay); err != nil {
				return time.Time{}, err
			}
			continue
		}

		sent := time.Now()
		if next != nil {
			sent, err = next.wait(ctx, nil)
			if err != nil {
				return time.Time{}, err
			}
		}
		admitted := p.admit(sent)
		if admitted {
			return sent, nil
		}
	}
}

// delay is the time until the next request may go out.
func (p *pacer) delay() (time.Duration, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	pause := time.Until(p.pausedUntil)
	isStuck := pause > 0 && !p.stuckSince.IsZero()
	stuckTooLong := isStuck && p.pausedUntil.Sub(p.stuckSince) > patience
	if pause > patience || stuckTooLong {
		if p.askedUntil.Before(time.Now()) {
			return 0, outOfPatienceError{}
		}
		return 0, outOfPatienceError{retryAt: p.askedUntil}
	}
	// The pace grows during a gap, so a long one is looked at again.
	gap := min(time.Until(p.latest.Add(seconds(1/p.pace()))), minDoubling/10)
	return max(pause, gap), nil
}

// pace is in requests a second.
func (p *pacer) pace() float64 {
	if p.pausedUntil.IsZero() {
		return p.ceiling
	}
	age := max(0, time.Since(p.pausedUntil).Seconds()) / p.found.doubling.Seconds()
	return min(p.ceiling, max(p.found.limit, 1)*headroom*math.Exp2(age*age))
}

// admit counts a request, unless a pause began while it waited.
func (p *pacer) admit(sent time.Time) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if sent.Before(p.pausedUntil) {
		return false
	}
	for len(p.sent) > 0 && sent.Sub(p.sent[0]) > time.Minute {
		p.sent = p.sent[1:]
	}
	p.sent = append(p.sent, sent)
	p.latest = sent
	return true
}

// passed notes an answer other than 429 for the request that was admitted at sent.
func (p *pacer) passed(sent time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stuckSince = time.Time{}
	if sent.After(p.found.answered) {
		p.found.over = true
	}
}

// discount takes a request that drew a 429 out of the count.
func (p *pacer) discount(sent time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.IndexFunc(p.sent, sent.Equal); i >= 0 {
		p.sent = slices.Delete(p.sent, i, i+1)
	}
}

// throttled slows the pace for a 429, and returns how many requests got through in the second
// before it.
func (p *pacer) throttled(sent time.Time, retryAfter time.Duration) float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	pace := p.pace()

	firstOfItsRun := p.found.over && sent.After(p.found.answered)
	if firstOfItsRun {
		p.before = p.found
		p.found = finding{sent: sent, answered: now}
	}

	count := p.countBefore(p.found.sent)
	slightlyTooFast := retryAfter == 0 && pace < farOff*count
	countIsTooLow := now.Sub(p.pausedUntil) < time.Second // that second had a pause in it
	switch {
	case !firstOfItsRun:
		p.found.limit = min(p.found.limit, count)
	case slightlyTooFast, countIsTooLow:
		p.found.limit = step * pace
	default:
		p.found.limit = count
	}

	p.found.doubling = nextDoubling(p.before, count, retryAfter)
	p.pause(now, retryAfter)
	return count
}

// nextDoubling is the time in which the pace is to double, now that count requests got through.
func nextDoubling(before finding, count float64, retryAfter time.Duration) time.Duration {
	doubling := before.doubling
	isFirstFinding := before.doubling == 0
	beforeWasAboutRight := count <= 1.5*before.limit
	switch {
	case isFirstFinding:
		// A Retry-After costs all the requests that would have gone out during it. The more those
		// are, the longer the next is put off.
		doubling = seconds(3 * count * retryAfter.Seconds())
	case beforeWasAboutRight:
		doubling *= slower
	}
	return min(max(doubling, minDoubling), maxDoubling)
}

// pause holds requests back after a 429, and the longer the more time has passed with no success.
func (p *pacer) pause(now time.Time, retryAfter time.Duration) {
	if p.stuckSince.IsZero() {
		p.stuckSince = now
	}
	asked := now.Add(retryAfter)
	if retryAfter > 0 && asked.After(p.askedUntil) {
		p.askedUntil = asked
	}

	oneGap := seconds(1 / max(p.found.limit, 2))
	backoff := min(now.Sub(p.stuckSince)/2, maxPause)
	until := now.Add(max(retryAfter, oneGap, backoff))
	if until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
}

// countBefore is the number of requests that got through in the second before end.
func (p *pacer) countBefore(end time.Time) float64 {
	var count float64
	var older float64 // the age in seconds of the last request before that second
	for _, sent := range p.sent {
		age := end.Sub(sent)
		switch {
		case age >= time.Second+skew:
			older = age.Seconds()
		case age > -skew:
			count++
		}
	}
	if count == 1 && older > 0 { // too coarse a count to tell 1 from almost 2
		return max(1, 2/older)
	}
	return count
}

func seconds(n float64) time.Duration {
	return time.Duration(min(n, math.MaxInt32) * float64(time.Second))
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}
