package subuser

import (
	"context"
	"sync"
	"time"

	"terraform-provider-netts/internal/netts"
)

// parentCheck is Netts' latest answer on which account the provider's key belongs to. All who ask
// in a run share it.
type parentCheck struct {
	mu sync.Mutex
	// sent and try describe the request. sent is zero before the first.
	sent time.Time
	try  effort
	// id and err are its answer.
	id  int64
	err error
	// knownID is from any request of the run that has succeeded. A key never changes its account.
	knownID int64
}

// anyTime and recently say how long ago a shared answer may have been asked for.
var anyTime time.Time

func recently() time.Time { return time.Now().Add(-2 * time.Second) }

// after gives the answer to a request that was sent after since, and asks only if there is none.
// For anyTime, a success outranks a later failure.
// The failure of a less patient request is no answer for a patient caller.
func (p *parentCheck) after(since time.Time, try effort, ask func() (netts.UserInfo, error)) (int64, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if since.Equal(anyTime) && p.knownID != 0 {
		return p.knownID, nil
	}
	gaveUpEarly := p.err != nil && p.try != patiently && try == patiently
	if p.sent.After(since) && !gaveUpEarly {
		return p.id, p.err
	}
	p.sent = time.Now()
	p.try = try
	info, err := ask()
	p.id = info.ID
	p.err = err
	if err == nil {
		p.knownID = info.ID
	}
	return p.id, p.err
}

// parentID gives the ID of the account that the provider's key belongs to, as Netts has told it to
// a request that was sent after since.
func (r *Run) parentID(ctx context.Context, since time.Time, try effort) (int64, error) {
	client, err := r.api()
	if err != nil {
		return 0, err
	}
	ask := func() (netts.UserInfo, error) {
		return try.userInfo(ctx, client, r.settings.Client.ParentKey)
	}
	return r.parent.after(since, try, ask)
}
