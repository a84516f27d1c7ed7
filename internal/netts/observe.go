package netts

import (
	"crypto/tls"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Observation describes an answer without its values.
type Observation struct {
	Method, Path string
	Status       int
	Took         time.Duration
	// TLS is the protocol's version, or empty for plain http.
	TLS string
	// RateLimits has each header on that subject, as "Name: value".
	RateLimits []string
	// Members is empty unless the body is a JSON object.
	Members []Member
}

var rateLimitHeader = regexp.MustCompile(`(?i)rate-?limit|^Retry-After$`)

func (c *Client) observe(call call, got answer, took time.Duration) {
	if c.config.Observe == nil || got.status == 0 {
		return
	}
	seen := Observation{
		Method:  call.method,
		Path:    apiPath + "/" + call.path,
		Status:  got.status,
		Took:    took,
		Members: members(got.body, &c.secrets),
	}
	if got.tls != nil {
		seen.TLS = tls.VersionName(got.tls.Version)
	}
	for _, name := range slices.Sorted(maps.Keys(got.header)) {
		if rateLimitHeader.MatchString(name) {
			seen.RateLimits = append(seen.RateLimits, c.secrets.clean(name+": "+strings.Join(got.header[name], ", ")))
		}
	}
	c.config.Observe(seen)
}

// Route says how requests leave, and names no host or address.
func (c *Client) Route() string {
	proxy := chooseProxy(c.config)
	if proxy != nil {
		return fmt.Sprintf("through a proxy (%s)", proxy.Scheme)
	}
	switch chooseNetwork(c.config, nil) {
	case "tcp4":
		return "direct, over IPv4"
	case "tcp6":
		return "direct, over IPv6"
	default:
		return "direct, on loopback"
	}
}
