package subuser

import (
	"context"
	"errors"
	"fmt"
	"time"

	"terraform-provider-netts/internal/netts"
)

// reading is what one look at a SUB-user has shown.
type reading struct {
	info netts.UserInfo
	// err says why there is no info.
	err error

	// usedImportKey is true if info was read with the key in import_keys.
	usedImportKey bool
	// importKeyErr says why the key in import_keys was tried, and is not this SUB-user's.
	importKeyErr error

	// seemsDeleted is true if recreate_missing_subusers lets err stand for a deletion.
	seemsDeleted bool
	// parentErr is set if Netts has refused the key twice, and the provider's own account could not
	// be read after that. Only for want of that answer is seemsDeleted false.
	parentErr error
}

// look asks Netts about a SUB-user, and changes nothing. A refresh, the plan of a delete and
// Delete all look this way, so they agree on what seems deleted.
func (r *Run) look(ctx context.Context, user *SubUser, try effort) reading {
	first := r.lookWithEitherKey(ctx, user, try)
	if !refusedByNetts(first.err) || !r.settings.RecreateMissing || !mayForget(user, r.route) {
		return first
	}

	second := r.lookWithEitherKey(ctx, user, try)
	if !refusedByNetts(second.err) {
		return second
	}
	// An earlier answer proves nothing: the address may have left the whitelist since.
	parentID, err := r.parentID(ctx, time.Now(), try)
	if err != nil {
		second.parentErr = fmt.Errorf("the provider's own account could not be read: %w", err)
		return second
	}
	second.seemsDeleted = parentID == user.ParentID
	return second
}

// mayForget reports whether a SUB-user is unprotected, was last seen with no more than it may give
// up, and was seen on this route, so that no change on our side explains a refusal.
func mayForget(user *SubUser, route string) bool {
	sameRoute := user.Record.AcceptedRoute == route
	wasWithinLimit := within(user.Record.Forfeit, user.MaxForfeit)
	return sameRoute && wasWithinLimit && !user.Protected
}

// lookWithEitherKey uses the key in state. If that is missing or refused, it tries the one in
// import_keys.
func (r *Run) lookWithEitherKey(ctx context.Context, user *SubUser, try effort) reading {
	storedKey, err := r.open(user)
	if err != nil {
		return reading{err: err}
	}
	info, storedErr := r.userInfo(ctx, user.ID, storedKey, try)

	importKey := r.settings.ImportKeys[user.ID].Plain
	storedIsUseless := refused(storedErr) || errors.Is(storedErr, ErrNoKey)
	if !storedIsUseless || importKey == "" || importKey == storedKey {
		return reading{info: info, err: storedErr}
	}

	info, err = r.userInfo(ctx, user.ID, importKey, try)
	_, wrongAccount := errors.AsType[WrongAccountError](err)
	if wrongAccount || refused(err) {
		return reading{err: storedErr, importKeyErr: err}
	}
	return reading{info: info, err: err, usedImportKey: err == nil}
}

// userInfo is the only way to a SUB-user's details, so another account's are never taken for them.
func (r *Run) userInfo(ctx context.Context, id int64, key string, try effort) (netts.UserInfo, error) {
	client, err := r.api()
	if err != nil {
		return netts.UserInfo{}, err
	}
	if key == "" {
		return netts.UserInfo{}, ErrNoKey
	}
	info, err := try.userInfo(ctx, client, key)
	if err == nil && info.ID != id {
		return netts.UserInfo{}, WrongAccountError(info.ID)
	}
	return info, err
}

// effort is how hard a step tries to get an answer from userinfo.
type effort int

const (
	patiently effort = iota // with every retry
	briefly                 // for a step that can do without the answer
	once                    // for a step that cannot wait
)

func (e effort) userInfo(ctx context.Context, client *netts.Client, key string) (netts.UserInfo, error) {
	switch e {
	case briefly:
		return client.BriefUserInfo(ctx, key)
	case once:
		return client.ProbeUserInfo(ctx, key)
	default:
		return client.UserInfo(ctx, key)
	}
}
