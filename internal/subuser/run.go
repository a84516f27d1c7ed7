package subuser

import (
	"context"
	"fmt"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// Run is one plan or one apply, under one provider block. It serves many SUB-users at once.
type Run struct {
	settings settings.Settings
	// client is nil while a setting is unknown or missing. Use api.
	client *netts.Client
	// route names where requests go, and from which address. What Netts says of a key holds on that route alone.
	route string

	parent  parentCheck
	creates createGate
	ledger  ledger
}

// NewRun makes no request.
func NewRun(resolved settings.Settings) *Run {
	r := &Run{settings: resolved}
	if len(resolved.Unknown) == 0 && resolved.Missing == nil {
		r.client = netts.New(resolved.Client)
		r.route = fmt.Sprintf("%s from %s", resolved.Client.Endpoint, resolved.Client.RealIP)
		for _, key := range resolved.ImportKeys {
			r.client.Conceal(key.Plain)
		}
	}
	return r
}

func (r *Run) api() (*netts.Client, error) {
	switch {
	case r.settings.Missing != nil:
		return nil, r.settings.Missing
	case r.client == nil:
		return nil, UnknownSettingsError(r.settings.Unknown)
	default:
		return r.client, nil
	}
}

// infoCall is Client.UserInfo, or a less patient form of it for a step that can do without the answer.
type infoCall func(*netts.Client, context.Context, string) (netts.UserInfo, error)

var (
	patiently infoCall = (*netts.Client).UserInfo
	briefly   infoCall = (*netts.Client).BriefUserInfo
	once      infoCall = (*netts.Client).ProbeUserInfo
)

// lookUp is the only way to a SUB-user's details, so another account's are never taken for them.
func (r *Run) lookUp(ctx context.Context, id int64, key string, ask infoCall) (netts.UserInfo, error) {
	client, err := r.api()
	if err != nil {
		return netts.UserInfo{}, err
	}
	if key == "" {
		return netts.UserInfo{}, ErrNoKey
	}
	info, err := ask(client, ctx, key)
	if err == nil && info.ID != id {
		return netts.UserInfo{}, WrongAccountError(info.ID)
	}
	return info, err
}

// lookUpStored is lookUp with the key in state.
func (r *Run) lookUpStored(ctx context.Context, user *SubUser, ask infoCall) (netts.UserInfo, error) {
	key, err := r.open(user)
	if err != nil {
		return netts.UserInfo{}, err
	}
	return r.lookUp(ctx, user.ID, key, ask)
}
