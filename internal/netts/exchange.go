package netts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
)

const maxAnswerBytes = 1 << 20

var errTooLarge = errors.New("a body of more than 1 MiB")

// exchange sends req once, and reads its answer.
// It goes straight to the transport, below the layer that follows redirects and would forward the key.
func (c *Client) exchange(req *http.Request) (answer, *Error) {
	caller := req.Context()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(caller), c.config.Timeout)
	defer cancel()
	ignoreCaller := context.AfterFunc(caller, cancel)
	defer ignoreCaller()

	isPost := req.Method == http.MethodPost
	var connected atomic.Bool
	req = req.Clone(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		connected.Store(true)
		if isPost {
			ignoreCaller() // the answer holds the only copy of a key, so Ctrl-C must let it arrive
		}
	}}))
	if isPost {
		const body = "{}"
		req.Body, req.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
		req.GetBody = nil // go-retryablehttp sets it, and with it Go may replay the request
		req.Header.Set("Content-Type", "application/json")
	}

	got, err := c.receive(req)
	if err == nil {
		return got, nil
	}
	failure := &Error{Kind: NoAnswer, OutcomeUnknown: connected.Load()}
	switch {
	case errors.Is(err, errTooLarge):
		failure.Kind, failure.Status, failure.Text = Unreadable, got.status, err.Error()
	case errors.Is(ctx.Err(), context.Canceled):
		failure = interrupted(caller)
		failure.OutcomeUnknown = connected.Load()
	case !connected.Load():
		failure.Kind, failure.Text = Unreachable, "no connection was made: "+c.secrets.clean(err.Error())
	case ctx.Err() != nil:
		failure.Text = fmt.Sprintf("the request timed out after %s", c.config.Timeout)
	default:
		// Go's own error may quote the answer, and with it a key.
		failure.Text = "the connection broke before a whole answer came"
	}
	return got, failure
}

func (c *Client) receive(req *http.Request) (answer, error) {
	resp, err := c.transport.RoundTrip(req)
	if err != nil {
		return answer{}, err
	}
	defer resp.Body.Close()

	got := answer{status: resp.StatusCode, header: resp.Header}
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

// interrupted describes the end of the caller's context.
func interrupted(ctx context.Context) *Error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return &Error{Kind: NoAnswer, Text: "the request timed out"}
	}
	return &Error{Kind: Cancelled, Text: "the run was interrupted"}
}
