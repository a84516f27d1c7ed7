package netts

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"
)

const (
	minBackoff = 500 * time.Millisecond
	maxBackoff = 2 * time.Second
	// staleAfter is how long a request may wait for its turn before the reason for it is stale.
	staleAfter = 10 * time.Second
)

// call is one API call through all its attempts.
type call struct {
	method string
	path   string
	key    string
	// accept takes the result from an answer, or reports that it holds none.
	accept func(answer) bool
	// proceed, unless nil, is asked just before each request whether it should still go out.
	// stale is true for a repeat, and after a long wait.
	proceed func(stale, outcomeUnknown bool) bool
	// timeout, unless zero, takes the place of the default. Config.Timeout outranks both.
	timeout time.Duration
	// retries limits the repeats after a fault. A repeat after a 429 does not count.
	retries int
	// once allows a single request, even after a 429.
	once bool
}

// history is what the attempts of a call have come to so far.
type history struct {
	// last is the latest failure, and is nil before the first request.
	last *Error
	// outcomeUnknown is true if any attempt may have taken effect.
	outcomeUnknown bool
}

func (h *history) add(failure *Error) {
	h.last = failure
	if failure.OutcomeUnknown {
		h.outcomeUnknown = true
	}
}

// giveUp makes failure the error of the whole call, so it has the doubt of every attempt.
func (h *history) giveUp(failure *Error) error {
	failure.OutcomeUnknown = h.outcomeUnknown
	return failure
}

// do sends requests until an answer is accepted, or no further request is allowed.
func (c *Client) do(ctx context.Context, call call) error {
	c.Conceal(call.key)
	var past history
	retriesLeft := call.retries
	backoff := minBackoff

	for {
		admitted, failure := c.awaitTurn(ctx, call, past)
		if failure != nil {
			return past.giveUp(failure)
		}

		failure = c.attempt(ctx, call, admitted)
		if failure == nil {
			return nil
		}
		past.add(failure)

		if failure.Kind == RateLimited && !call.once {
			continue // awaitTurn does the waiting
		}
		if retriesLeft == 0 || !mayRepeat(call.method, failure) {
			return past.giveUp(failure)
		}
		retriesLeft--

		wait := backoff - rand.N(backoff/4) //nolint:gosec // jitter needs no secure source
		c.log(ctx, call, fmt.Sprintf("retrying in %s", wait.Round(time.Millisecond)))
		if err := sleep(ctx, wait); err != nil {
			return past.giveUp(Interrupted(ctx))
		}
		backoff = min(2*backoff, maxBackoff)
	}
}

// awaitTurn waits until the rate limits admit a request, and gives the time at which they did.
// If it gives a failure, the request must not be sent.
func (c *Client) awaitTurn(ctx context.Context, call call, past history) (time.Time, *Error) {
	queued := time.Now()
	admitted, err := c.limits.wait(ctx, call.key)
	waited := time.Since(queued)
	if waited >= time.Millisecond {
		c.log(ctx, call, fmt.Sprintf("waited %s for a rate limit", waited.Round(time.Millisecond)))
	}
	if ctx.Err() != nil {
		return time.Time{}, Interrupted(ctx)
	}
	if err != nil {
		return time.Time{}, outOfPatience(past.last, err)
	}
	if call.proceed == nil {
		return admitted, nil
	}

	isRepeat := past.last != nil
	stale := isRepeat || waited >= staleAfter
	stillWanted := call.proceed(stale, past.outcomeUnknown)
	switch {
	case stillWanted:
		return admitted, nil
	case isRepeat:
		return time.Time{}, past.last
	default:
		return time.Time{}, &Error{Kind: Withheld, Text: "no request was sent"}
	}
}

// attempt sends one request, and tells the rate limits how it fared. It gives nil only if the call
// accepts the answer.
func (c *Client) attempt(ctx context.Context, call call, admitted time.Time) *Error {
	sent := time.Now()
	got, failure := c.exchange(ctx, call)
	took := time.Since(sent)
	c.log(ctx, call, fmt.Sprintf("status %d after %s", got.status, took.Round(time.Millisecond)))

	switch {
	case failure == nil:
		accepted := call.accept(got)
		if !accepted {
			failure = got.failure(call.method, &c.secrets)
		}
	case got.status == http.StatusTooManyRequests:
		// The body was cut off or too large, but the status alone says that nothing was done.
		failure = got.failure(call.method, &c.secrets)
	}
	c.observe(call, got, took) // after accept, which conceals a new key

	switch {
	case failure != nil && failure.Kind == RateLimited:
		retryAfter := parseRetryAfter(got.header.Get("Retry-After"), got.date())
		c.limits.throttled(call.key, admitted, retryAfter)
	case got.status != 0:
		c.limits.passed(call.key, admitted)
	}
	return failure
}

// mayRepeat is the allow-list for retries after any failure but a 429. A POST that may have reached
// Netts is not on it: subusergen has no idempotency key, and each repeat would make another
// SUB-user.
func mayRepeat(method string, failure *Error) bool {
	if failure.Kind == Unreachable {
		return true
	}
	if method == http.MethodPost {
		return false
	}
	return failure.Kind == NoAnswer || failure.Kind == ServerFault || failure.Status >= 500
}

// outOfPatience is the failure of a call that will not wait for a rate limit any longer. It keeps
// the words of the call's own 429, if last is one.
func outOfPatience(last *Error, why error) *Error {
	failure := last
	if last == nil || last.Kind != RateLimited {
		failure = &Error{Kind: RateLimited, Text: "other calls are answered with HTTP 429"}
	}
	failure.Text += "; " + why.Error()
	spent, _ := errors.AsType[outOfPatienceError](why)
	failure.RetryAt = spent.retryAt
	return failure
}

func (c *Client) log(ctx context.Context, call call, event string) {
	c.config.Log(ctx, fmt.Sprintf("%s %s/%s: %s", call.method, apiPath, call.path, event))
}
