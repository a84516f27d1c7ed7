package subuser

import (
	"context"
	"errors"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

// Refresh reads a SUB-user with its own key. It never takes one out of state: a whitelist gives the
// same answer as a deletion, and Terraform shows no warning from the refresh of a destroy.
func (r *Run) Refresh(ctx context.Context, user *SubUser) Outcome {
	if r.settings.Missing != nil {
		return failed(Configuring, user.ID, r.settings.Missing)
	}
	r.roster.add(user.lineage()) // a tainted one is planned neither as kept nor as deleted
	r.removeFromJournal(user)

	var outcome Outcome
	twice := r.ledger.refresh(user.ID)
	if twice {
		outcome = warning(KeptTwice, Facts{ID: user.ID})
	}
	got := r.look(ctx, user, patiently)
	taken := r.takeReading(ctx, user, got)
	outcome = outcome.then(taken)
	if !r.policyFor(user).overridden {
		return outcome
	}

	// NETTS_FORCE_DESTROY_IDS must get past a refresh that fails. And this is where its price is
	// named, because Terraform shows no warning from the plan of a replacement.
	unguarded := warning(Unguarded, Facts{ID: user.ID, Sum: got.info.Balance})
	if outcome.Failure != nil {
		unguarded = warning(UnguardedAndUnread, outcome.Failure.Facts)
	}
	outcome.Failure = nil
	return outcome.then(unguarded)
}

// takeReading brings a SUB-user up to date with a look at it.
func (r *Run) takeReading(ctx context.Context, user *SubUser, got reading) Outcome {
	user.Record.SeemsDeleted = got.seemsDeleted

	var outcome Outcome
	switch {
	case got.importKeyErr != nil:
		outcome = warning(KeyNotAdopted, Facts{ID: user.ID, Cause: got.importKeyErr})
	case got.usedImportKey:
		outcome = r.adoptImportKey(user)
		if outcome.Failure != nil {
			return outcome
		}
	}

	switch {
	case got.err == nil:
		answer := r.takeAnswer(user, got.info)
		return outcome.then(answer)
	case refused(got.err):
		refusal := r.takeRefusal(ctx, user, got.err)
		return outcome.then(refusal)
	case errors.Is(got.err, ErrNoKey):
		user.KeyStatus = Missing
		return outcome.then(warning(KeyMissing, Facts{ID: user.ID, Cause: got.err}))
	default:
		return outcome.then(failed(Reading, user.ID, got.err))
	}
}

// takeAnswer takes what Netts says for an accepted key. Someone may still be paying to a deposit
// address that has changed, so that gets a warning.
func (r *Run) takeAnswer(user *SubUser, info netts.UserInfo) Outcome {
	old := user.DepositAddress
	user.takeInfo(info)
	user.recordAccepted(r.route, info.Balance)
	if !netts.IsDepositAddress(old) || old == user.DepositAddress {
		return Outcome{}
	}
	return warning(AddressChanged, Facts{ID: user.ID, OldAddress: old, NewAddress: user.DepositAddress})
}

// takeRefusal marks a key as refused, but only if the parent's key still works. Another account's
// proves nothing: the sandbox has one that works, and refuses every real key.
func (r *Run) takeRefusal(ctx context.Context, user *SubUser, refusal error) Outcome {
	parentID, err := r.parentID(ctx, recently(), patiently)
	if err != nil {
		return failed(ReadingParent, user.ID, err)
	}
	if err := r.matchAccount(parentID, user.lineage()); err != nil {
		return failed(ConfirmingParent, user.ID, err)
	}
	user.KeyStatus = Refused
	facts := Facts{ID: user.ID, Cause: refusal}
	if r.finishesLostDelete(user, refusal) {
		return warning(KeyRefusedAfterLostDelete, facts)
	}
	return warning(KeyRefused, facts)
}

// adoptImportKey is the one place where another key takes the place of the stored one: that is
// missing or refused, and Netts has confirmed the one in import_keys for this ID.
func (r *Run) adoptImportKey(user *SubUser) Outcome {
	wasSealed := seal.IsSealed(user.Key)
	if err := r.store(user, r.settings.ImportKeys[user.ID]); err != nil {
		return failed(Reading, user.ID, err)
	}
	r.ledger.adopt(user.ID)
	outcome := warning(KeyAdopted, Facts{ID: user.ID})
	if wasSealed && !seal.IsSealed(user.Key) {
		outcome = outcome.then(warning(KeyBecomesPlain, Facts{ID: user.ID}))
	}
	return outcome
}
