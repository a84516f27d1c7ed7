package netts

import (
	"cmp"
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
	if strings.EqualFold(u.Hostname(), "localhost") {
		return true
	}
	addr, err := netip.ParseAddr(u.Hostname())
	return err == nil && addr.IsLoopback()
}

// ProxyFromEnvironment gives the proxy that the usual variables name for endpoint, or nil, and the
// variable that it read. Go's own look-up passes over a variable that it cannot read, and so would
// connect from an address that nobody chose.
func ProxyFromEnvironment(endpoint *url.URL, getenv func(string) string) (*url.URL, string, error) {
	variable := "HTTPS_PROXY"
	if getenv(variable) == "" {
		variable = "https_proxy"
	}
	raw := getenv(variable)
	// Any readable proxy will do to ask whether the endpoint is exempt.
	exemptions := httpproxy.Config{
		HTTPSProxy: "proxy.invalid",
		NoProxy:    cmp.Or(getenv("NO_PROXY"), getenv("no_proxy")),
	}
	applies, _ := exemptions.ProxyFunc()(endpoint)
	if applies == nil || raw == "" {
		return nil, variable, nil
	}

	// Other programs read these variables too, and take them with no scheme, or with a path.
	if !strings.Contains(raw, "://") {
		raw = "http://" + raw
	}
	if u, err := url.Parse(raw); err == nil && !strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		raw = (&url.URL{Scheme: u.Scheme, User: u.User, Host: u.Host}).String()
	}
	proxy, err := ParseProxy(raw)
	return proxy, variable, err
}

// chooseProxy returns nil for a direct connection.
func chooseProxy(config Config) *url.URL {
	proxy := config.Proxy
	// A proxy on another machine cannot reach our loopback, and would see plain http.
	if proxy != nil && IsLoopback(config.Endpoint) && !IsLoopback(proxy) {
		return nil
	}
	return proxy
}

// chooseNetwork keeps a dual-stack host from leaving by IPv6 when its IPv4 address is the
// whitelisted one.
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

// newTransport speaks only HTTP/1.1, which gives each request a connection to itself and closes one
// that has gone silent. A gateway then announces a connection's end in its last answer. Under
// HTTP/2 that news can cross a POST, and one silent connection takes every retry with it.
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
		// Gateways count idle time in whole seconds, and a POST down a connection that one has
		// forgotten cannot be repeated.
		IdleConnTimeout: 750 * time.Millisecond,
	}
}
