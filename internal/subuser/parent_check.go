package subuser

import (
	"context"
	"sync"
	"time"

	"terraform-provider-netts/internal/netts"
)

// parentCheck is the latest answer to the question whose the provider's key is, shared among those who ask.
type parentCheck struct {
	mu   sync.Mutex
	sent time.Time
	wait patience
	id   int64
	err  error
}

// thisRun and justNow say how old an answer may be.
var thisRun time.Time

func justNow() time.Time { return time.Now().Add(-2 * time.Second) }

// after gives the answer to a request that was sent after since, and asks only if there is none.
// The failure of a less patient request is no answer for a patient caller.
func (p *parentCheck) after(since time.Time, wait patience, ask func() (netts.UserInfo, error)) (int64, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	gaveUpEarly := p.err != nil && p.wait != patiently && wait == patiently
	if p.sent.After(since) && !gaveUpEarly {
		return p.id, p.err
	}
	p.sent = time.Now()
	p.wait = wait
	info, err := ask()
	p.id = info.ID
	p.err = err
	return p.id, p.err
}

func (r *Run) parentID(ctx context.Context, since time.Time, wait patience) (int64, error) {
	client, err := r.api()
	if err != nil {
		return 0, err
	}
	return r.parent.after(since, wait, func() (netts.UserInfo, error) { return wait.userInfo(ctx, client, r.settings.Client.ParentKey) })
}

// confirmParent succeeds if parent_user_id is not set, or if Netts has confirmed it in this run.
func (r *Run) confirmParent(ctx context.Context) Outcome {
	want := r.settings.ParentUserID
	if want == 0 {
		return Outcome{}
	}
	got, err := r.parentID(ctx, thisRun, patiently)
	if err == nil && got != want {
		err = WrongParentError{want, got}
	}
	return failed(ConfirmingParent, 0, err)
}

// checkOwner foresees a DELETE that Netts would refuse. A look-up that settles nothing refuses nothing.
func (r *Run) checkOwner(ctx context.Context, user *SubUser) error {
	switch caller, err := r.parentID(ctx, thisRun, briefly); {
	case refused(err):
		return err
	case err == nil && user.ParentID != 0 && user.ParentID != caller:
		return WrongOwnerError{user.ParentID, caller}
	default:
		return nil
	}
}
