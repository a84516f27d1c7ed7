package provider

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-netts/internal/netts"
)

// parentCheck is the latest answer to the question whose the provider's key is, shared among those who ask.
type parentCheck struct {
	mu   sync.Mutex
	sent time.Time
	id   int64
	err  error
}

// thisRun and justNow say how old an answer may be.
var thisRun time.Time

func justNow() time.Time { return time.Now().Add(-2 * time.Second) }

// after gives the answer to a request that was sent after since, and asks only if there is none.
func (p *parentCheck) after(since time.Time, ask func() (netts.UserInfo, error)) (int64, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.sent.After(since) {
		p.sent = time.Now()
		info, err := ask()
		p.id, p.err = info.ID, err
	}
	return p.id, p.err
}

func (s *session) parentID(ctx context.Context, since time.Time, ask infoCall) (int64, error) {
	client, err := s.api()
	if err != nil {
		return 0, err
	}
	return s.parent.after(since, func() (netts.UserInfo, error) { return ask(client, ctx, s.settings.Client.ParentKey) })
}

// wrongParentError means that the provider's key is not that of the account in its parent_user_id.
type wrongParentError struct{ want, got int64 }

func (e wrongParentError) Error() string {
	return fmt.Sprintf("api_key belongs to account %d, and parent_user_id is %d", e.got, e.want)
}

func (wrongParentError) explain() explanation {
	return explanation{"Provider's key is not that of parent_user_id", "Give the provider that account's key, or correct parent_user_id."}
}

// confirmParent is nil if parent_user_id is not set, or if Netts has confirmed it in this run.
func (s *session) confirmParent(ctx context.Context) diag.Diagnostic {
	want := s.settings.ParentUserID
	if want == 0 {
		return nil
	}
	got, err := s.parentID(ctx, thisRun, patiently)
	if err == nil && got != want {
		err = wrongParentError{want: want, got: got}
	}
	if err != nil {
		return s.failed("confirm parent_user_id", err, "Until it is confirmed, no SUB-user is created, imported or deleted.")
	}
	return nil
}
