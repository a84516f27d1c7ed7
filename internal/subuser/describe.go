package subuser

import (
	"context"
	"errors"

	"terraform-provider-netts/internal/netts"
)

// Describe reads the account that owns a key, which is the parent's only if given is nil.
// It gives no figures unless the key is accepted. With allowRefused, a refused or empty key is no failure.
func (r *Run) Describe(ctx context.Context, given *string, allowRefused bool) (info netts.UserInfo, status KeyStatus, outcome Outcome) {
	if r.settings.Missing != nil {
		return info, status, failed(Configuring, 0, r.settings.Missing)
	}
	info, err := r.describe(ctx, given)
	switch {
	case err == nil:
		return info, Accepted, outcome
	case !refused(err) && !errors.Is(err, ErrEmptyKey):
		return info, status, failed(Describing, 0, err)
	case !allowRefused:
		return info, status, failed(RequiringAccount, 0, err)
	case !refused(err):
		return info, Missing, outcome
	case given != nil:
		// A change of address would otherwise pass for the death of every customer.
		if _, err := r.parentID(ctx, thisRun, briefly); refused(err) {
			outcome = noticed(ParentKeyRefusedToo, Facts{Cause: err})
		}
	}
	return info, Refused, outcome
}

func (r *Run) describe(ctx context.Context, given *string) (info netts.UserInfo, err error) {
	key := r.settings.Client.ParentKey
	if given != nil {
		if key, err = r.readKey(*given); err != nil {
			return info, err
		}
	}
	client, err := r.api()
	if err != nil {
		return info, err
	}
	return client.UserInfo(ctx, key)
}
