package harness

import (
	"net/http"
	"sync"
	"sync/atomic"

	"terraform-provider-netts/internal/sandbox"
)

// StopWitness is a data source that is read during the apply. Netts never answers it, so its
// request ends just when the CLI's stop has reached the provider.
const StopWitness = `
resource "terraform_data" "before_witness" {}
data "netts_userinfo" "witness" { depends_on = [terraform_data.before_witness] }
`

// WatchWitness calls arrive when the request of StopWitness comes. It closes stopped when the
// provider gives that request up.
func (f *FakeNetts) WatchWitness(arrive func()) (stopped chan struct{}) {
	stopped = make(chan struct{})
	f.On(Get, WithKey(f.ParentKey(), First(1, func(_ http.ResponseWriter, r *http.Request, _ *sandbox.Sandbox) {
		arrive()
		<-r.Context().Done()
		close(stopped)
	})))
	return stopped
}

// HeldCreates is an apply that Netts holds up in mid-create. Each channel is closed at its event.
type HeldCreates struct {
	// InFlight: the creates are held, and so is the request of StopWitness.
	InFlight chan struct{}
	// Stopped: the provider has been told to stop.
	Stopped chan struct{}
	// Abandoned: the provider has given up on a create.
	Abandoned chan struct{}
	// Release lets Netts answer. The test closes it.
	Release chan struct{}
}

// HoldCreates answers the first creates at once, and holds up each later one. A held create has
// made its SUB-user already.
func (f *FakeNetts) HoldCreates(answered, held int32) *HeldCreates {
	h := &HeldCreates{
		InFlight:  make(chan struct{}),
		Abandoned: make(chan struct{}),
		Release:   make(chan struct{}),
	}
	var posts, waiting atomic.Int32
	arrive := func() {
		if waiting.Add(1) == held+1 {
			close(h.InFlight)
		}
	}
	abandon := sync.OnceFunc(func() { close(h.Abandoned) })

	h.Stopped = f.WatchWitness(arrive)
	f.On(Post, func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		Healthy(w, r, netts) // the answer is buffered until this function returns
		if posts.Add(1) <= answered {
			return
		}
		arrive()
		select {
		case <-h.Release:
		case <-r.Context().Done():
			abandon()
		}
	})
	return h
}
