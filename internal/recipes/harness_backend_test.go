package recipes

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// backend keeps state for the CLI's http backend, and has a lock that outlives a killed job.
type backend struct {
	url string

	mu    sync.Mutex
	state []byte
	// lock describes whoever holds it, and is nil while it is free.
	lock []byte
	// down fails each save and each unlock. The lock can still be taken, so an apply starts.
	down bool
	// failsRead, unless nil, is asked at each read.
	failsRead func() bool
	// onRequest, unless nil, runs before each answer, and may hold it up.
	onRequest func(method string)
}

func newBackend(tb testing.TB) *backend {
	tb.Helper()
	b := &backend{}
	server := httptest.NewServer(b)
	tb.Cleanup(server.Close)
	b.url = server.URL
	return b
}

func (b *backend) config() string {
	return fmt.Sprintf(`terraform {
		  backend "http" {
		    address        = %[1]q
		    lock_address   = %[1]q
		    unlock_address = %[1]q
		    retry_max      = 0
		  }
		}`, b.url)
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	b.mu.Lock()
	onRequest := b.onRequest
	b.mu.Unlock()
	if onRequest != nil {
		onRequest(r.Method)
	}

	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case r.Method == Get && b.failsRead != nil && b.failsRead():
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.Method == Get:
		_, _ = w.Write(b.state)
	case r.Method == "LOCK" && b.lock != nil:
		w.WriteHeader(http.StatusLocked)
		_, _ = w.Write(b.lock)
	case r.Method == "LOCK":
		b.lock = body
	case b.down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.Method == "UNLOCK":
		b.lock = nil
	default:
		b.state = body
	}
}

// change runs edit while no request is being answered.
func (b *backend) change(edit func(*backend)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	edit(b)
}

func (b *backend) setDown(down bool) { b.change(func(b *backend) { b.down = down }) }

func (b *backend) saved() []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.state
}

func (b *backend) locked() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lock != nil
}
