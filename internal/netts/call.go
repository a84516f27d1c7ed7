package netts

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	minBackoff = 500 * time.Millisecond
	maxBackoff = 2 * time.Second
	// staleAfter is how long a request may wait for its turn before its Recheck is asked.
	staleAfter = 10 * time.Second
)

// Recheck is asked whether a request should still go out, before each repeat and after a long wait.
// outcomeUnknown says that an earlier attempt may have taken effect.
type Recheck func(ctx context.Context, outcomeUnknown bool) bool

// call is one API call through all its attempts.
// go-retryablehttp counts and spaces the attempts; call is its transport, and judges each one.
type call struct {
	method, path, key string
	// accept takes the result from an answer, or reports that it holds none.
	accept  func(answer) bool
	recheck Recheck
	// once allows a single request, even after a 429.
	once bool

	client         *Client
	last           *Error
	outcomeUnknown bool
	stopped        bool
}

func (c *Client) do(ctx context.Context, call *call) error {
	call.client = c
	c.Conceal(call.key)

	req, err := retryablehttp.NewRequestWithContext(ctx, call.method, c.config.Endpoint.JoinPath(call.path).String(), nil)
	if err != nil {
		return &Error{Kind: Unreachable, Text: c.secrets.clean(err.Error())}
	}
	req.Header.Set("X-API-KEY", call.key)
	req.Header.Set("X-Real-IP", c.config.RealIP.String())
	req.Header.Set("Accept", "application/json")
	req.Header.Set("User-Agent", c.config.UserAgent)

	retrier := retryablehttp.Client{
		HTTPClient: &http.Client{Transport: call},
		RetryMax:   c.config.MaxRetries,
		CheckRetry: func(_ context.Context, _ *http.Response, err error) (bool, error) {
			return err != nil && call.mayRepeat(), nil
		},
		Backoff: func(_, _ time.Duration, attempt int, _ *http.Response) time.Duration {
			wait := retryablehttp.DefaultBackoff(minBackoff, maxBackoff, attempt, nil)
			wait -= rand.N(wait / 4) //nolint:gosec // jitter needs no secure source
			call.log(ctx, fmt.Sprintf("retrying in %s", wait.Round(time.Millisecond)))
			return wait
		},
	}
	resp, err := retrier.Do(req)
	if err == nil {
		return resp.Body.Close()
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) { // between attempts
		call.last = interrupted(ctx)
	}
	call.last.OutcomeUnknown = call.outcomeUnknown
	return call.last
}

// mayRepeat is the allow-list for retries. A POST that may have reached Netts is not on it:
// subusergen has no idempotency key, and each repeat would make another SUB-user.
func (c *call) mayRepeat() bool {
	if c.once || c.stopped {
		return false
	}
	if c.method == http.MethodPost {
		return c.last.Kind == Unreachable
	}
	return c.last.Kind == Unreachable || c.last.Kind == NoAnswer || c.last.Kind == ServerFault || c.last.Status >= 500
}

// RoundTrip makes one attempt, which lasts through any number of 429s. Only an accepted answer is a success.
func (c *call) RoundTrip(req *http.Request) (*http.Response, error) {
	pace := c.client.pacerFor(c.key)
	for {
		admitted, err := c.awaitTurn(req.Context(), pace)
		if err != nil {
			c.stopped = true
			return nil, err
		}
		sent := time.Now()
		got, failure := c.client.exchange(req)
		c.log(req.Context(), fmt.Sprintf("status %d after %s", got.status, time.Since(sent).Round(time.Millisecond)))

		if failure == nil && c.accept(got) {
			pace.passed()
			return &http.Response{StatusCode: http.StatusOK, Body: http.NoBody}, nil
		}
		if failure == nil || got.status == http.StatusTooManyRequests {
			failure = got.failure(c.method, &c.client.secrets)
		}
		c.last, c.outcomeUnknown = failure, c.outcomeUnknown || failure.OutcomeUnknown

		if failure.Kind == RateLimited {
			pace.throttled(admitted, parseRetryAfter(got.header.Get("Retry-After"), time.Now()))
		} else if got.status != 0 {
			pace.passed()
		}
		if failure.Kind != RateLimited || c.once {
			return nil, failure
		}
	}
}

// awaitTurn returns no error when the request may go out.
func (c *call) awaitTurn(ctx context.Context, pace *pacer) (time.Time, error) {
	queued := time.Now()
	admitted, err := pace.wait(ctx)
	waited := time.Since(queued)
	if waited >= time.Millisecond {
		c.log(ctx, fmt.Sprintf("waited %s for its key's rate limit", waited.Round(time.Millisecond)))
	}

	switch {
	case ctx.Err() != nil:
		c.last = interrupted(ctx)
	case err != nil:
		if c.last == nil || c.last.Kind != RateLimited {
			c.last = &Error{Kind: RateLimited, Text: "other calls on this key are answered with HTTP 429"}
		}
		c.last.Text += "; " + err.Error()
	case c.recheck == nil, c.last == nil && waited < staleAfter, c.recheck(ctx, c.outcomeUnknown):
		return admitted, nil
	case c.last == nil:
		c.last = &Error{Kind: Withheld, Text: "no request was sent"}
	}
	return admitted, c.last
}

func (c *call) log(ctx context.Context, event string) {
	c.client.config.Log(ctx, fmt.Sprintf("%s %s/%s: %s", c.method, apiPath, c.path, event))
}
