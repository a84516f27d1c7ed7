package subuser

import (
	"context"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// Create makes a SUB-user with the arguments in user, and fills in the rest. Once user has an ID,
// it must be saved. With a key too, Create does not fail: Terraform would taint the SUB-user, and
// the next apply would replace it.
func (r *Run) Create(ctx context.Context, user *SubUser) Outcome {
	if err := r.confirmParent(ctx); err != nil {
		return failed(ConfirmingParent, 0, err)
	}
	client, err := r.api()
	if err != nil {
		return failed(Creating, 0, err)
	}
	if err := r.proveSealing(user.SealKeyTo); err != nil {
		return failed(Creating, 0, err)
	}

	created, err := r.creates.pass(ctx, client.CreateSubUser)
	if outcomeUnknown(err) {
		return failed(AwaitingCreate, 0, err)
	}
	if err != nil {
		return failed(Creating, 0, err)
	}

	user.takeCreated(created)
	r.ledger.created(user.ID)
	if created.Key == "" {
		user.KeyStatus = Missing
		return failed(ReceivingKey, user.ID, KeylessError(created.Outline))
	}

	var outcome Outcome
	if err := r.store(user, settings.PlainKey(created.Key)); err != nil {
		// After the proof above, only a very odd key gets here. A plain key is better than none.
		outcome = warning(NewKeyUnsealed, Facts{ID: user.ID, Cause: err})
	}
	journalled := r.addToJournal(user, created.Key)
	tried := r.tryNewKey(ctx, user, created.Key)
	return outcome.then(journalled).then(tried)
}

// takeCreated fills in all that Netts has said of a new SUB-user, with its key in plain text.
func (u *SubUser) takeCreated(created netts.SubUser) {
	u.ID = created.ID
	u.ParentID = created.ParentID
	u.Key = created.Key
	u.GoogleID = created.GoogleID
	u.Email = created.Email
	u.DepositAddress = created.DepositAddress
	u.ReferralCode = created.ReferralCode
	u.Record = Record{UserID: created.ID}
}

// tryNewKey lets users learn of a refused key before they deposit. Nothing is saved until Create
// returns, so the try is brief, and is skipped once a new key has been accepted in this run.
func (r *Run) tryNewKey(ctx context.Context, user *SubUser, key string) Outcome {
	if r.newKeysWork.Load() {
		// The try is skipped. The key is recorded as accepted, as this run's earlier one was, and
		// the balance as zero, since nobody has been shown the deposit address.
		user.KeyStatus = Accepted
		user.recordAccepted(r.route, new(decimal.Zero))
		return Outcome{}
	}

	info, err := r.userInfo(ctx, user.ID, key, once)
	switch {
	case refused(err):
		user.KeyStatus = Refused
		return warning(NewKeyRefused, Facts{ID: user.ID, Cause: err})
	case err != nil:
		user.KeyStatus = Unchecked
		return warning(NewKeyUnchecked, Facts{ID: user.ID, Cause: err})
	}
	r.newKeysWork.Store(true)
	user.takeInfo(info)
	user.recordAccepted(r.route, info.Balance)
	return Outcome{}
}
