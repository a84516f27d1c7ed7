package subuser

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// policy is what the user has allowed a delete to do.
type policy struct {
	// limit is max_forfeit_trx.
	limit decimal.Decimal
	// forced is force_destroy.
	forced bool
	// protected is deletion_protection.
	protected bool
	// overridden is true if NETTS_FORCE_DESTROY_IDS names the SUB-user.
	overridden bool
	// onlyForget is true if the plan took the SUB-user for deleted, and so promised no DELETE.
	onlyForget bool
}

// policyFor comes before a delete's first look, since an accepted key starts the record anew.
func (r *Run) policyFor(user *SubUser) policy {
	return policy{
		limit:      user.MaxForfeit,
		forced:     user.ForceDestroy,
		protected:  user.Protected,
		overridden: slices.Contains(r.settings.ForceDestroyIDs, user.ID),
		onlyForget: user.Record.SeemsDeleted,
	}
}

// deletesUnread is true if the DELETE may be sent although no look has had an answer.
func (p policy) deletesUnread() bool { return judge(p, evidence{}) == nil }

// evidence is what Netts has said of a SUB-user's balance.
type evidence struct {
	// balance is nil if it is not known, and then err may say why.
	balance *decimal.Decimal
	err     error
	// finishesLostDelete is true if a DELETE that had passed the guard explains a refused key.
	finishesLostDelete bool
	// seemsDeleted is true if recreate_missing_subusers takes a refused key for a deletion.
	seemsDeleted bool
	// parentErr is the reading's. If it is set, it says better than err why no deletion is assumed.
	parentErr error
}

// keyAccepted is true if Netts has answered for the SUB-user, with a balance or without.
func (e evidence) keyAccepted() bool { return e.balance != nil || errors.Is(e.err, ErrNoBalance) }

// judge is the guard. It gives nil if a DELETE may be sent. The first case that fits counts.
func judge(p policy, e evidence) error {
	switch {
	case e.seemsDeleted:
		return errSeemsDeleted
	case p.overridden:
		return nil
	case p.protected:
		return ErrProtected
	case p.onlyForget:
		return MayLiveError{Balance: e.balance, Cause: cmp.Or(e.parentErr, e.err)}
	case p.forced, e.finishesLostDelete, within(e.balance, p.limit):
		return nil
	case e.balance != nil:
		return FundedError{Balance: *e.balance, Limit: p.limit}
	default:
		return UnreadBalanceError{Cause: e.err}
	}
}

// refusedDelete is the outcome of the guard's refusal, with any sum that was last seen.
func (u *SubUser) refusedDelete(refusal error) Outcome {
	if errors.Is(refusal, ErrProtected) && u.ParentID == 0 {
		refusal = ErrProtectedImport
	}
	outcome := failed(Guarding, u.ID, refusal)
	outcome.Failure.Sum = u.lastSeen().Sum
	return outcome
}

// within reports whether balance is known, and at most limit. An unknown balance is not zero.
func within(balance *decimal.Decimal, limit decimal.Decimal) bool {
	return balance != nil && balance.LessThanOrEqual(limit)
}

// readAndRecordBalance asks Netts afresh, as far as the policy calls for that. An accepted key
// starts the record anew, which ends a lost delete.
func (r *Run) readAndRecordBalance(ctx context.Context, user *SubUser, p policy) evidence {
	if p.protected && !p.overridden {
		return evidence{} // no balance would change the verdict
	}
	try := patiently
	if p.deletesUnread() {
		try = briefly // only to name the sum
	}

	got := r.look(ctx, user, try)
	if got.err != nil {
		return evidence{
			err:                got.err,
			finishesLostDelete: r.finishesLostDelete(user, got.err),
			seemsDeleted:       got.seemsDeleted,
			parentErr:          got.parentErr,
		}
	}
	user.recordAccepted(r.route, got.info.Balance)
	if got.info.Balance == nil {
		return evidence{err: ErrNoBalance}
	}
	return evidence{balance: got.info.Balance}
}

// finishesLostDelete is true if Netts refuses the key, in its own words, after a DELETE that had
// passed the guard.
func (r *Run) finishesLostDelete(user *SubUser, err error) bool {
	return refusedByNetts(err) && user.Record.deleteUnfinished(r.route, time.Now())
}
