package subuser

import (
	"context"
	"errors"
	"sync"

	"terraform-provider-netts/internal/netts"
)

// maxUnknownInARow is how many creates in a row may leave an orphan before a run sends no more.
const maxUnknownInARow = 3

const (
	errUnreadableCreate CreatesStoppedError = "an earlier create succeeded with an answer that could not be read"
	errUnknownCreates   CreatesStoppedError = "three creates in a row had an unknown outcome"
)

// createGate keeps one fault from turning a whole fleet into orphans. Creates pass one at a time
// until one is answered readably, and again after any whose outcome is unknown.
type createGate struct {
	mu sync.Mutex
	// inside counts the creates that have entered and not left.
	inside int
	// open lets any number of creates in at once.
	open bool
	// someoneLeft is closed when a create leaves. It is nil while nobody waits.
	someoneLeft chan struct{}

	// unknowns counts the unknown outcomes of the run, and unknownsInARow those since a success.
	unknowns       int
	unknownsInARow int
	// stopped says why the run sends no more creates.
	stopped error
	// outage is the latest failure to connect. The creates that waited behind it share it, rather
	// than time out one by one.
	outage error
}

// createCall is Client.CreateSubUser.
type createCall func(ctx context.Context, proceed func() bool) (netts.SubUser, error)

// pass runs create when its turn comes. A create may still be waiting for a rate limit when
// another's outcome turns out unknown. It has not been sent then, and goes back to the queue.
func (g *createGate) pass(ctx context.Context, create createCall) (netts.SubUser, error) {
	for {
		unknownsOnEntry, err := g.enter(ctx)
		if err != nil {
			return netts.SubUser{}, err
		}

		heldBack := false
		proceed := func() bool {
			heldBack = g.unknownsSoFar() != unknownsOnEntry
			return !heldBack
		}
		created, err := create(ctx, proceed)
		g.leave(unknownsOnEntry, created, err)
		if !heldBack {
			return created, err
		}
	}
}

func (g *createGate) unknownsSoFar() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.unknowns
}

// enter waits until a create may go in, and returns the number of unknown outcomes so far.
func (g *createGate) enter(ctx context.Context) (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	earlierOutage := g.outage
	for {
		outageWhileWaiting := !errors.Is(g.outage, earlierOutage)
		switch {
		case g.stopped != nil:
			return 0, g.stopped
		case ctx.Err() != nil:
			return 0, netts.Interrupted(ctx)
		case outageWhileWaiting:
			return 0, g.outage
		case g.open || g.inside == 0:
			g.inside++
			return g.unknowns, nil
		}
		g.awaitLeaver(ctx)
	}
}

// awaitLeaver is called with the lock held. It lets go of it until a create leaves, or ctx ends.
func (g *createGate) awaitLeaver(ctx context.Context) {
	if g.someoneLeft == nil {
		g.someoneLeft = make(chan struct{})
	}
	someoneLeft := g.someoneLeft
	g.mu.Unlock()
	select {
	case <-someoneLeft:
	case <-ctx.Done():
	}
	g.mu.Lock()
}

// leave takes the result of a create, and wakes those that wait.
func (g *createGate) leave(unknownsOnEntry int, created netts.SubUser, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()

	failure := netts.FailureOf(err)
	keylessSuccess := err == nil && created.Key == ""
	unreadableSuccess := failure.Kind == netts.Unreadable && failure.Status/100 == 2
	switch {
	case created.Key != "":
		g.unknownsInARow = 0
		// A create from before the latest unknown outcome does not show that the fault has passed.
		if unknownsOnEntry == g.unknowns {
			g.open = true
		}
	case keylessSuccess, unreadableSuccess:
		g.unknowns++
		g.stopped = errUnreadableCreate
	case failure.OutcomeUnknown:
		g.unknowns++
		g.unknownsInARow++
		g.open = false
		if g.unknownsInARow == maxUnknownInARow {
			g.stopped = errUnknownCreates
		}
	case failure.Kind == netts.Unreachable:
		g.outage = err
	}

	g.inside--
	if g.someoneLeft != nil {
		close(g.someoneLeft)
		g.someoneLeft = nil
	}
}
