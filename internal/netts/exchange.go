package netts

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"
)

const (
	maxAnswerBytes = 1 << 20
	defaultTimeout = 30 * time.Second
)

var errTooLarge = errors.New("a body of more than 1 MiB")

// exchange sends one request, and reads its answer.
// It goes straight to the transport, below the layer that follows redirects and would forward the
// key.
func (c *Client) exchange(caller context.Context, call call) (answer, *Error) {
	timeout := cmp.Or(c.config.Timeout, call.timeout, defaultTimeout)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(caller), timeout)
	defer cancel()
	ignoreCaller := context.AfterFunc(caller, cancel)
	defer ignoreCaller()

	var connected atomic.Bool
	trace := &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) {
			connected.Store(true)
			if call.method == http.MethodPost {
				ignoreCaller() // the answer holds the only copy of a key, so Ctrl-C must let it arrive
			}
		},
	}
	req := c.request(call).WithContext(httptrace.WithClientTrace(ctx, trace))

	got, err := c.receive(req)
	if err == nil {
		return got, nil
	}

	var failure *Error
	switch {
	case errors.Is(err, errTooLarge):
		failure = &Error{Kind: Unreadable, Status: got.status, Text: err.Error()}
	case errors.Is(ctx.Err(), context.Canceled):
		failure = Interrupted(caller)
	case !connected.Load():
		return got, &Error{Kind: Unreachable, Text: "no connection was made: " + c.secrets.clean(err.Error())}
	case ctx.Err() != nil:
		failure = &Error{Kind: NoAnswer, Text: fmt.Sprintf("the request timed out after %s", timeout)}
	default:
		// Go's own error may quote the answer, and with it a key.
		failure = &Error{Kind: NoAnswer, Text: "the connection broke before a whole answer came"}
	}
	failure.OutcomeUnknown = connected.Load()
	return got, failure
}

// request gives a POST neither GetBody nor an idempotency header: with either, Go may replay it.
func (c *Client) request(call call) *http.Request {
	req := &http.Request{Method: call.method, URL: c.config.Endpoint.JoinPath(call.path), Header: http.Header{}}
	req.Header.Set("X-API-KEY", call.key)
	req.Header.Set("X-Real-IP", c.config.RealIP.String())
	req.Header.Set("Accept", "application/json")
	req.Header.Set("Cache-Control", "no-cache") // an old balance of 0 would pass the delete guard
	req.Header.Set("User-Agent", c.config.UserAgent)
	if call.method == http.MethodPost {
		const body = "{}"
		req.Body = io.NopCloser(strings.NewReader(body))
		req.ContentLength = int64(len(body))
		req.Header.Set("Content-Type", "application/json")
	}
	return req
}

func (c *Client) receive(req *http.Request) (answer, error) {
	resp, err := c.transport.RoundTrip(req)
	if err != nil {
		return answer{}, err
	}
	defer resp.Body.Close()

	got := answer{status: resp.StatusCode, header: resp.Header, tls: resp.TLS}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxAnswerBytes+1))
	switch {
	case len(body) > maxAnswerBytes:
		return got, errTooLarge
	case err != nil && !json.Valid(body): // a whole document counts, however the connection ended
		return got, err
	}
	got.body = body
	return got, nil
}

// Interrupted describes the end of a context in which nothing more was sent.
func Interrupted(ctx context.Context) *Error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return &Error{Kind: NoAnswer, Text: "the request timed out"}
	}
	return &Error{Kind: Cancelled, Text: "the run was interrupted"}
}
