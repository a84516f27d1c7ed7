package subuser

import (
	"context"
	"errors"
	"time"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

// Refresh reads a SUB-user with its own key. It keeps one whose key is refused, since a whitelist
// gives the same answer as a deletion. Only recreate_missing_subusers can have it dropped from state.
func (r *Run) Refresh(ctx context.Context, user *SubUser) (drop bool, outcome Outcome) {
	if r.settings.Missing != nil {
		return false, failed(Configuring, user.ID, r.settings.Missing)
	}
	if r.policyFor(user).overridden {
		// Terraform shows no warning from the plan of a replacement, so this is where its sum is named.
		return false, noticed(Unguarded, Facts{ID: user.ID, Sum: r.readBalance(ctx, user).balance})
	}

	info, outcome, err := r.lookUpOrAdopt(ctx, user)
	if refused(err) {
		parentID, parentErr := r.parentID(ctx, justNow(), patiently)
		if parentErr == nil && r.settings.RecreateMissing && refusedByNetts(err) && mayForget(user, r.route, parentID) {
			if info, err = r.lookUpStored(ctx, user, patiently); refusedByNetts(err) {
				// An earlier answer proves nothing: the address may have left the whitelist since.
				if _, parentErr = r.parentID(ctx, time.Now(), patiently); parentErr == nil {
					return true, outcome.then(noticed(Dropped, Facts{ID: user.ID}))
				}
			}
		}
		if parentErr != nil {
			return false, outcome.then(failed(ReadingParent, user.ID, parentErr))
		}
	}
	return false, outcome.then(r.takeAnswer(user, info, err))
}

// takeAnswer sets the key's status, for a refusal that the parent's key does not share.
func (r *Run) takeAnswer(user *SubUser, info netts.UserInfo, err error) Outcome {
	facts := Facts{ID: user.ID, Cause: err}
	switch {
	case err == nil:
		user.learn(info)
		user.recordAccepted(r.route, info.Balance)
		return Outcome{}
	case r.finishesLostDelete(user, err):
		user.KeyStatus = Refused
		return noticed(KeyRefusedAfterLostDelete, facts)
	case refused(err):
		user.KeyStatus = Refused
		return noticed(KeyRefused, facts)
	case errors.Is(err, ErrNoKey):
		user.KeyStatus = Missing
		return noticed(KeyMissing, facts)
	default:
		return failed(Reading, user.ID, err)
	}
}

// lookUpOrAdopt holds the one case in which a key changes: the stored one is missing or refused,
// and Netts confirms the one in import_keys for this ID.
func (r *Run) lookUpOrAdopt(ctx context.Context, user *SubUser) (netts.UserInfo, Outcome, error) {
	stored, err := r.open(user)
	if err != nil {
		return netts.UserInfo{}, Outcome{}, err
	}
	offered := r.settings.ImportKeys[user.ID]
	info, storedErr := r.lookUp(ctx, user.ID, stored, patiently)
	if useless := refused(storedErr) || errors.Is(storedErr, ErrNoKey); !useless || offered.Plain == "" || offered.Plain == stored {
		return info, Outcome{}, storedErr
	}

	info, err = r.lookUp(ctx, user.ID, offered.Plain, patiently)
	if _, wrongAccount := errors.AsType[WrongAccountError](err); wrongAccount || refused(err) {
		return info, noticed(KeyNotAdopted, Facts{ID: user.ID, Cause: err}), storedErr
	}
	wasSealed := seal.IsSealed(user.Key)
	if err == nil {
		err = r.store(user, offered)
	}
	if wasSealed && !seal.IsSealed(user.Key) {
		return info, noticed(KeyBecomesPlain, Facts{ID: user.ID}), err
	}
	return info, Outcome{}, err
}

// mayForget reports whether a SUB-user had nothing to lose, and nothing on our side has changed that would explain a refusal.
func mayForget(user *SubUser, route string, parentID int64) bool {
	return !user.Protected && user.ParentID == parentID &&
		user.Record.AcceptedOn == route && within(user.Record.Forfeit, user.MaxForfeit)
}
