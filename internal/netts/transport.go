package netts

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpproxy"
)

const apiPath = "/apiv2"

// ParseEndpoint reads a base URL, with or without /apiv2. Its errors never quote the input.
func ParseEndpoint(raw string) (*url.URL, error) {
	endpoint, ok := parseURL(raw, "https", "http")
	switch {
	case !ok:
		return nil, errors.New("must be one URL such as https://netts.io")
	case endpoint.User != nil || strings.ContainsAny(raw, "?#"):
		return nil, errors.New("must have no user name, password, query or fragment")
	case endpoint.Scheme == "http" && !IsLoopback(endpoint):
		return nil, errors.New("must use https, unless it is a loopback address: plain http would expose the keys")
	}
	prefix := strings.TrimSuffix(strings.TrimRight(endpoint.Path, "/"), apiPath)
	return &url.URL{Scheme: endpoint.Scheme, Host: strings.ToLower(endpoint.Host), Path: prefix + apiPath}, nil
}

// ParseProxy reads a proxy URL. Its errors never quote the input, which may hold a password.
func ParseProxy(raw string) (*url.URL, error) {
	proxy, ok := parseURL(raw, "http", "https", "socks5", "socks5h")
	// A bare "/", "?" or "#" in a password turns the user name into the host.
	if !ok || strings.Trim(proxy.Path, "/") != "" || strings.ContainsAny(raw, "?#") {
		return nil, errors.New("must be one http, https or socks5 URL such as http://proxy.example:3128, " +
			"with any special character in its password percent-encoded")
	}
	return proxy, nil
}

func parseURL(raw string, schemes ...string) (*url.URL, bool) {
	u, err := url.Parse(raw)
	if err != nil || !slices.Contains(schemes, u.Scheme) || u.Hostname() == "" ||
		strings.ContainsAny(u.Host+u.Path, " ,;") {
		return nil, false
	}
	if u.Port() != "" {
		if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
			return nil, false
		}
	}
	return u, true
}

// IsLoopback reports whether u names this machine. It looks nothing up.
func IsLoopback(u *url.URL) bool {
	addr, err := netip.ParseAddr(u.Hostname())
	return strings.EqualFold(u.Hostname(), "localhost") || err == nil && addr.IsLoopback()
}

// chooseProxy returns nil for a direct connection.
func chooseProxy(config Config) *url.URL {
	proxy := config.Proxy
	if proxy == nil {
		// The look-up fails only inside a CGI handler, for plain http, which needs no proxy here.
		proxy, _ = httpproxy.FromEnvironment().ProxyFunc()(config.Endpoint)
	}
	// A proxy on another machine cannot reach our loopback, and would see plain http.
	if proxy != nil && IsLoopback(config.Endpoint) && !IsLoopback(proxy) {
		return nil
	}
	return proxy
}

// chooseNetwork keeps a dual-stack host from leaving by IPv6 when its IPv4 address is the whitelisted one.
func chooseNetwork(config Config, proxy *url.URL) string {
	switch {
	case proxy != nil || IsLoopback(config.Endpoint):
		return "tcp"
	case config.RealIP.Is4():
		return "tcp4"
	default:
		return "tcp6"
	}
}

// newTransport speaks only HTTP/1.1, which gives each request a connection to itself and closes one that
// has gone silent. A gateway then announces a connection's end in its last answer. Under HTTP/2 that news
// can cross a POST, and one silent connection takes every retry with it.
func newTransport(proxy *url.URL, network string) *http.Transport {
	dialer := &net.Dialer{Timeout: time.Minute}
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Transport{
		Proxy: http.ProxyURL(proxy),
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			return dialer.DialContext(ctx, network, address)
		},
		Protocols:              &protocols,
		MaxIdleConnsPerHost:    100,
		MaxResponseHeaderBytes: 64 << 10,
		TLSHandshakeTimeout:    time.Minute,
		// Gateways count idle time in whole seconds, and a POST down a connection that one has forgotten cannot be repeated.
		IdleConnTimeout: 750 * time.Millisecond,
	}
}
