package netts

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"
)

const (
	parentKey = "parent.key"
	goodInfo  = `{"user_id":7,"stats":{"balance":0}}`
	goodUser  = `{"user_id":7,"api_key":"new.key"}`
)

func testConfig(t *testing.T, endpoint string) Config {
	t.Helper()
	parsed, err := ParseEndpoint(endpoint)
	if err != nil {
		t.Fatal(err)
	}
	return Config{
		Endpoint: parsed, ParentKey: parentKey, RealIP: netip.MustParseAddr("192.0.2.1"),
		Timeout: 30 * time.Second, MaxRetries: 3, Log: func(context.Context, string) {},
	}
}

// served is a client of a real server on loopback.
func served(t *testing.T, handler http.HandlerFunc) *Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return New(testConfig(t, server.URL))
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// inMemory is a client with no socket, for tests in synctest's time.
func inMemory(t *testing.T, transport transportFunc) *Client {
	t.Helper()
	client := New(testConfig(t, "http://127.0.0.1"))
	client.transport = transport
	return client
}

func respond(status int, body, retryAfter string) (*http.Response, error) {
	return &http.Response{StatusCode: status, Header: http.Header{"Retry-After": {retryAfter}}, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func wantKind(t *testing.T, err error, kind Kind) *Error {
	t.Helper()
	failure, ok := errors.AsType[*Error](err)
	if !ok || failure.Kind != kind {
		t.Fatalf("got %#v, want an error of kind %d", err, kind)
	}
	return failure
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestFailureOfAnotherErrorBlamesNettsForNothing(t *testing.T) {
	t.Parallel()
	equal(t, "no error", *FailureOf(nil), Error{Kind: NotFromClient})
	equal(t, "another error", *FailureOf(io.EOF), Error{Kind: NotFromClient})
}
