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
	// staleAfter is how long a request may wait for its turn before the reason for it counts as old.
	staleAfter = 10 * time.Second
)

// call is one API call through all its attempts.
type call struct {
	method, path, key string
	// accept takes the result from an answer, or reports that it holds none.
	accept func(answer) bool
	// proceed, if set, has the last word before each request. stale is true for a repeat, and after a long wait.
	proceed func(stale, outcomeUnknown bool) bool
	// retries limits repeats after a fault. A 429 is none.
	retries int
	// once allows a single request, even after a 429.
	once bool
}

func (c *Client) do(ctx context.Context, call call) error {
	c.Conceal(call.key)
	var last *Error
	var outcomeUnknown bool
	giveUp := func(failure *Error) error {
		failure.OutcomeUnknown = outcomeUnknown
		return failure
	}

	for backoff := minBackoff; ; {
		queued := time.Now()
		admitted, err := c.limits.wait(ctx, call.key)
		waited := time.Since(queued)
		if waited >= time.Millisecond {
			c.log(ctx, call, fmt.Sprintf("waited %s for a rate limit", waited.Round(time.Millisecond)))
		}
		switch {
		case ctx.Err() != nil:
			return giveUp(Interrupted(ctx))
		case err != nil:
			return giveUp(outOfPatience(last, err))
		case call.proceed == nil || call.proceed(last != nil || waited >= staleAfter, outcomeUnknown):
		case last == nil:
			return &Error{Kind: Withheld, Text: "no request was sent"}
		default:
			return giveUp(last)
		}

		if last = c.attempt(ctx, call, admitted); last == nil {
			return nil
		}
		outcomeUnknown = outcomeUnknown || last.OutcomeUnknown
		if last.Kind == RateLimited && !call.once {
			continue
		}
		if call.retries == 0 || !mayRepeat(call.method, last) {
			return giveUp(last)
		}

		wait := backoff - rand.N(backoff/4) //nolint:gosec // jitter needs no secure source
		c.log(ctx, call, fmt.Sprintf("retrying in %s", wait.Round(time.Millisecond)))
		if sleep(ctx, wait) != nil {
			return giveUp(Interrupted(ctx))
		}
		call.retries, backoff = call.retries-1, min(2*backoff, maxBackoff)
	}
}

// attempt sends one request, and tells the pacer how it fared. Only an accepted answer is a success.
func (c *Client) attempt(ctx context.Context, call call, admitted time.Time) *Error {
	sent := time.Now()
	got, failure := c.exchange(ctx, call)
	took := time.Since(sent)
	c.log(ctx, call, fmt.Sprintf("status %d after %s", got.status, took.Round(time.Millisecond)))

	if failure == nil && !call.accept(got) || failure != nil && got.status == http.StatusTooManyRequests {
		failure = got.failure(call.method, &c.secrets)
	}
	c.observe(call, got, took) // after accept, which conceals a new key
	if failure != nil && failure.Kind == RateLimited {
		c.limits.throttled(call.key, admitted, parseRetryAfter(got.header.Get("Retry-After"), time.Now()))
	} else if got.status != 0 {
		c.limits.passed(call.key, admitted)
	}
	return failure
}

// mayRepeat is the allow-list for retries. A POST that may have reached Netts is not on it:
// subusergen has no idempotency key, and each repeat would make another SUB-user.
func mayRepeat(method string, failure *Error) bool {
	if method == http.MethodPost {
		return failure.Kind == Unreachable
	}
	return failure.Kind == Unreachable || failure.Kind == NoAnswer || failure.Kind == ServerFault || failure.Status >= 500
}

// outOfPatience keeps the words of the call's own 429, if it drew one.
func outOfPatience(last *Error, why error) *Error {
	if last == nil || last.Kind != RateLimited {
		last = &Error{Kind: RateLimited, Text: "other calls are answered with HTTP 429"}
	}
	spent, _ := errors.AsType[outOfPatienceError](why)
	last.Text, last.RetryAt = last.Text+"; "+why.Error(), spent.retryAt
	return last
}

func (c *Client) log(ctx context.Context, call call, event string) {
	c.config.Log(ctx, fmt.Sprintf("%s %s/%s: %s", call.method, apiPath, call.path, event))
}
