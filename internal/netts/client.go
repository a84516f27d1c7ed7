// Package netts is a client for the three Netts API calls that manage SUB-users.
// It retries only what is safe to repeat, paces each key, and returns errors that are safe to
// print.
package netts

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"time"
)

// Config says how to reach Netts, and as whom.
type Config struct {
	// Endpoint comes from ParseEndpoint.
	Endpoint *url.URL
	// ParentKey is the key of the account that owns the SUB-users.
	ParentKey string
	// RealIP is the whitelisted address.
	RealIP netip.Addr
	// Proxy comes from ParseProxy or ProxyFromEnvironment. Nil means none.
	Proxy *url.URL
	// Timeout limits each attempt, the reading of its answer included. Zero leaves that to each call.
	Timeout time.Duration
	// MaxRetries limits repeats after a 5xx or a network fault. A 429 does not count.
	MaxRetries int
	// RequestsPerSecond caps each key. Zero means no cap.
	RequestsPerSecond float64
	UserAgent         string
	// Log receives a line for each attempt and each wait.
	Log func(ctx context.Context, line string)
	// Observe, unless nil, receives a description of each answer.
	Observe func(Observation)
	// QuoteNoBody keeps bodies out of errors, apart from the words of a complaint.
	QuoteNoBody bool
}

// Client is safe for concurrent use.
type Client struct {
	config    Config
	transport http.RoundTripper
	secrets   secrets
	limits    *limits
}

// New makes no request.
func New(config Config) *Client {
	proxy := chooseProxy(config)
	client := &Client{
		config:    config,
		transport: newTransport(proxy, chooseNetwork(config, proxy)),
		limits:    newLimits(config.RequestsPerSecond),
	}
	client.secrets.quoteNoBody = config.QuoteNoBody
	client.Conceal(config.ParentKey)
	client.secrets.addProxy(proxy)
	return client
}

// Conceal masks secret in the text of later errors. A key that the client has sent is masked
// already.
func (c *Client) Conceal(secret string) {
	c.secrets.add(secret)
}
