package provider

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
