package provider

import (
	"net/http"
	"sync"
	"sync/atomic"

	"terraform-provider-netts/internal/sandbox"
)

// stopWitness is a data source that is read during the apply. Netts never answers it, so its
// request ends just when the CLI's stop has reached the provider.
const stopWitness = `
resource "terraform_data" "before_witness" {}
data "netts_userinfo" "witness" { depends_on = [terraform_data.before_witness] }
`

// watchWitness calls arrive when the request of stopWitness comes. It closes stopped when the
// provider gives that request up.
func (f *fakeNetts) watchWitness(arrive func()) (stopped chan struct{}) {
	stopped = make(chan struct{})
	f.on(get, withKey(f.ParentKey(), first(1, func(_ http.ResponseWriter, r *http.Request, _ *sandbox.Sandbox) {
		arrive()
		<-r.Context().Done()
		close(stopped)
	})))
	return stopped
}

// heldCreates is an apply that Netts holds up in mid-create. Each channel is closed at its event.
type heldCreates struct {
	// inFlight: the creates are held, and so is the request of stopWitness.
	inFlight chan struct{}
	// stopped: the provider has been told to stop.
	stopped chan struct{}
	// abandoned: the provider has given up on a create.
	abandoned chan struct{}
	// release lets Netts answer. The test closes it.
	release chan struct{}
}

// holdCreates answers the first creates at once, and holds up each later one. A held create has
// made its SUB-user already.
func (f *fakeNetts) holdCreates(answered, held int32) *heldCreates {
	h := &heldCreates{
		inFlight:  make(chan struct{}),
		abandoned: make(chan struct{}),
		release:   make(chan struct{}),
	}
	var posts, waiting atomic.Int32
	arrive := func() {
		if waiting.Add(1) == held+1 {
			close(h.inFlight)
		}
	}
	abandon := sync.OnceFunc(func() { close(h.abandoned) })

	h.stopped = f.watchWitness(arrive)
	f.on(post, func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		healthy(w, r, netts) // the answer is buffered until this function returns
		if posts.Add(1) <= answered {
			return
		}
		arrive()
		select {
		case <-h.release:
		case <-r.Context().Done():
			abandon()
		}
	})
	return h
}
