package subuser

import (
	"context"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// Create makes a SUB-user with the arguments in user, and fills in the rest. Once user has an ID, it must be saved.
// With a key too, Create does not fail: Terraform would taint the SUB-user, and the next apply would replace it.
func (r *Run) Create(ctx context.Context, user *SubUser) Outcome {
	if outcome := r.confirmParent(ctx); outcome.Failure != nil {
		return outcome
	}
	created, err := r.create(ctx, user.SealKeyTo)
	if outcomeUnknown(err) {
		return failed(AwaitingCreate, 0, err)
	} else if err != nil {
		return failed(Creating, 0, err)
	}

	user.ID, user.ParentID, user.Key, user.Record = created.ID, created.ParentID, created.Key, Record{UserID: created.ID}
	user.GoogleID, user.Email, user.DepositAddress, user.ReferralCode = created.GoogleID, created.Email, created.DepositAddress, created.ReferralCode
	if created.Key == "" {
		user.KeyStatus = Missing
		return failed(ReceivingKey, user.ID, KeylessError(created.Outline))
	}
	var sealing Outcome
	if err := r.store(user, settings.PlainKey(created.Key)); err != nil {
		// The proof leaves only a freak key to get here, and a plain key is better than none.
		sealing = noticed(NewKeyUnsealed, Facts{ID: user.ID, Cause: err})
	}
	return sealing.then(r.tryNewKey(ctx, user, created.Key))
}

func (r *Run) create(ctx context.Context, sealKeyTo []string) (netts.SubUser, error) {
	client, err := r.api()
	if err == nil {
		err = r.proveSealing(sealKeyTo)
	}
	if err != nil {
		return netts.SubUser{}, err
	}
	return r.creates.pass(ctx, client.CreateSubUser)
}

// tryNewKey lets users learn of a refused key before they deposit. Nothing is saved until
// Create returns, so the try is brief, and one accepted key speaks for the rest of the run.
func (r *Run) tryNewKey(ctx context.Context, user *SubUser, key string) Outcome {
	info, err := netts.UserInfo{Balance: new(decimal.Zero)}, error(nil)
	if !r.creates.keysWork.Load() {
		info, err = r.userInfo(ctx, user.ID, key, once)
	}
	switch {
	case refused(err):
		user.KeyStatus = Refused
		return noticed(NewKeyRefused, Facts{ID: user.ID, Cause: err})
	case err != nil:
		user.KeyStatus = Unchecked
		return noticed(NewKeyUnchecked, Facts{ID: user.ID, Cause: err})
	}
	r.creates.keysWork.Store(true)
	user.learn(info)
	user.recordAccepted(r.route, info.Balance)
	return Outcome{}
}
