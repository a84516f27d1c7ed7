package recipes

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"

	. "terraform-provider-netts/internal/harness"
)

// backend keeps state for the CLI's http backend, and has a lock that outlives a killed job.
type backend struct {
	mu    sync.Mutex
	state []byte
	// lock describes whoever holds it, and is nil while it is free.
	lock []byte
	// full fails each save. The lock can still be taken, so an apply starts.
	full bool
}

// useBackend writes backend.tf for a new, empty backend. The caller runs init.
func (w *workspace) useBackend() *backend {
	w.TB.Helper()
	b := &backend{}
	server := httptest.NewServer(b)
	w.TB.Cleanup(server.Close)
	w.RemoteState = b.saved
	w.WriteFile("backend.tf", fmt.Sprintf(`terraform {
		  backend "http" {
		    address        = %[1]q
		    lock_address   = %[1]q
		    unlock_address = %[1]q
		    retry_max      = 0
		  }
		}`, server.URL))
	return b
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case r.Method == Get:
		_, _ = w.Write(b.state)
	case r.Method == "LOCK" && b.lock != nil:
		w.WriteHeader(http.StatusLocked)
		_, _ = w.Write(b.lock)
	case r.Method == "LOCK":
		b.lock = body
	case r.Method == "UNLOCK":
		b.lock = nil
	case b.full:
		w.WriteHeader(http.StatusServiceUnavailable)
	default:
		b.state = body
	}
}

func (b *backend) setFull(full bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.full = full
}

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
