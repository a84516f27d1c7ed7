package sandbox

import (
	"slices"
	"time"

	"golang.org/x/time/rate"
)

// admit reports whether the rate limit lets a request with key through, and counts it if so.
func (s *Sandbox) admit(key string) bool {
	if s.options.RateLimit == 0 {
		return true
	}
	if s.options.SharedLimit {
		key = ""
	}
	if s.limits[key] == nil {
		s.limits[key] = newLimit(s.options)
	}
	return s.limits[key]()
}

// newLimit is a token bucket, as nginx has, if there is a burst, and otherwise a sliding second.
func newLimit(options Options) func() bool {
	if options.Burst > 0 {
		return rate.NewLimiter(rate.Limit(options.RateLimit), options.Burst).Allow
	}
	var recent []time.Time
	return func() bool {
		recent = slices.DeleteFunc(recent, func(t time.Time) bool { return time.Since(t) >= time.Second })
		if len(recent) >= options.RateLimit {
			return false
		}
		recent = append(recent, time.Now())
		return true
	}
}
