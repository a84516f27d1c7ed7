package subuser

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"terraform-provider-netts/internal/netts"
)

// maxUnknownInARow is how many creates in a row may leave an orphan before a run sends no more.
const maxUnknownInARow = 3

const (
	errUnreadableCreate CreatesStoppedError = "an earlier create succeeded with an answer that could not be read"
	errUnknownCreates   CreatesStoppedError = "three creates in a row had an unknown outcome"
)

// createGate keeps one fault from turning a whole fleet into orphans. Creates pass one at a time until
// one is answered readably, and again after any whose outcome is unknown.
type createGate struct {
	// keysWork is set once Netts has accepted a key that it has just made.
	keysWork atomic.Bool

	mu       sync.Mutex
	changed  chan struct{} // closed when a create leaves
	inside   int
	open     bool
	unknowns int // in the whole run
	inARow   int
	stopped  error
	// outage is the latest failure to connect. Those who waited behind it share it, rather than time out one by one.
	outage error
}

// createCall is Client.CreateSubUser.
type createCall func(ctx context.Context, proceed func() bool) (netts.SubUser, error)

// pass runs create when its turn comes. One that is still waiting for a rate limit when
// another's outcome turns out unknown has not been sent, and goes back to the queue.
func (g *createGate) pass(ctx context.Context, create createCall) (netts.SubUser, error) {
	for {
		unknowns, err := g.enter(ctx)
		if err != nil {
			return netts.SubUser{}, err
		}
		sentBack := false
		created, err := create(ctx, func() bool {
			g.mu.Lock()
			defer g.mu.Unlock()
			sentBack = g.unknowns != unknowns
			return !sentBack
		})
		if g.leave(unknowns, created, err); !sentBack {
			return created, err
		}
	}
}

// enter returns the number of unknown outcomes so far.
func (g *createGate) enter(ctx context.Context) (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for outage := g.outage; ; {
		switch {
		case g.stopped != nil:
			return 0, g.stopped
		case ctx.Err() != nil:
			return 0, netts.Interrupted(ctx)
		case !errors.Is(g.outage, outage):
			return 0, g.outage
		case g.open || g.inside == 0:
			g.inside++
			return g.unknowns, nil
		case g.changed == nil:
			g.changed = make(chan struct{})
		}
		changed := g.changed
		g.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		g.mu.Lock()
	}
}

func (g *createGate) leave(unknownsOnEntry int, created netts.SubUser, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch failure := netts.FailureOf(err); {
	case created.Key != "":
		g.inARow = 0
		// A create from before the latest unknown outcome does not show that the fault has passed.
		g.open = g.open || unknownsOnEntry == g.unknowns
	case err == nil, failure.Kind == netts.Unreadable && failure.Status/100 == 2:
		g.unknowns++
		g.stopped = errUnreadableCreate
	case failure.OutcomeUnknown:
		g.unknowns++
		g.open = false
		if g.inARow++; g.inARow == maxUnknownInARow {
			g.stopped = errUnknownCreates
		}
	case failure.Kind == netts.Unreachable:
		g.outage = err
	}

	g.inside--
	if g.changed != nil {
		close(g.changed)
		g.changed = nil
	}
}
