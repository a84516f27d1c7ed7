package subuser

import (
	"context"
	"errors"

	"terraform-provider-netts/internal/netts"
)

// Describe reads the account that owns a key, which is the parent's only if given is nil. It gives
// no figures unless the key is accepted. With allowRefused, a refused or empty key is no failure.
func (r *Run) Describe(ctx context.Context, given *string, allowRefused bool) (netts.UserInfo, KeyStatus, Outcome) {
	var none netts.UserInfo
	if r.settings.Missing != nil {
		return none, "", failed(Configuring, 0, r.settings.Missing)
	}

	key, err := r.keyToDescribe(given)
	switch {
	case errors.Is(err, ErrEmptyKey) && allowRefused:
		return none, Missing, Outcome{}
	case errors.Is(err, ErrEmptyKey):
		return none, "", failed(RequiringAccount, 0, err)
	case err != nil:
		return none, "", failed(Describing, 0, err)
	}
	client, err := r.api()
	if err != nil {
		return none, "", failed(Describing, 0, err)
	}

	info, err := client.UserInfo(ctx, key)
	isProvidersKey := key == r.settings.Client.ParentKey
	switch {
	case err == nil:
		return info, Accepted, Outcome{}
	case refused(err) && allowRefused:
		return none, Refused, r.checkRefusal(ctx)
	case refused(err) && !isProvidersKey:
		return none, "", failed(RequiringAccount, 0, err)
	default:
		// A refusal of the provider's own key is among these: to allow for it would hide a revoked
		// key.
		return none, "", failed(Describing, 0, err)
	}
}

func (r *Run) keyToDescribe(given *string) (string, error) {
	if given == nil {
		return r.settings.Client.ParentKey, nil
	}
	return r.readKey(*given)
}

// checkRefusal keeps a change of address, or of account, from passing for the death of every
// customer. A look that settles nothing lets the refusal stand.
func (r *Run) checkRefusal(ctx context.Context) Outcome {
	parentID, err := r.parentID(ctx, anyTime, briefly)
	if refused(err) {
		return warning(ParentKeyRefusedToo, Facts{Cause: err})
	}
	if err != nil {
		return Outcome{}
	}
	if err := r.matchParent(parentID); err != nil {
		return failed(ConfirmingParent, 0, err)
	}
	return Outcome{}
}
