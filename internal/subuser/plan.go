package subuser

import (
	"context"

	"terraform-provider-netts/internal/seal"
)

// PlanCreate checks what it can before there is a key to lose. known is false while sealKeyTo may lack a recipient.
//
// A replacement gets no PlanDelete. Terraform plans the object as it is, and then plans a create
// with no state but the first plan's record. The ID in there, replacedID, leads back to the object.
func (r *Run) PlanCreate(ctx context.Context, sealKeyTo []string, known bool, replacedID int64) (outcome Outcome) {
	if r.settings.Missing != nil {
		return failed(Configuring, 0, r.settings.Missing)
	}
	if replaced := r.ledger.takeBack(replacedID); replaced != nil {
		outcome = r.PlanDelete(ctx, replaced)
	} else if len(r.settings.Unknown) == 0 { // otherwise Create confirms it
		outcome = r.confirmParent(ctx)
	}
	if outcome.Failure != nil || !known || !r.settings.IdentityKnown() {
		return outcome
	}
	return outcome.then(failed(Creating, 0, r.proveSealing(sealKeyTo)))
}

// PlanUpdate is for each SUB-user that a plan keeps, and reports whether Update may reseal its key.
func (r *Run) PlanUpdate(user *SubUser, sealKeyTo []string, known bool) (reseal bool, outcome Outcome) {
	if r.settings.Missing != nil {
		return false, failed(Configuring, user.ID, r.settings.Missing)
	}
	facts := Facts{ID: user.ID}
	user.Record.UserID = user.ID
	switch clash, twice := r.ledger.keep(user); {
	case clash:
		return false, failed(Guarding, user.ID, ErrKeptElsewhere)
	case twice:
		outcome = noticed(KeptTwice, facts)
	}

	if !r.fits(user) {
		outcome = outcome.then(noticed(KeyDoesNotFit, facts))
	} else if known && sameRecipients(user.SealKeyTo, sealKeyTo) {
		return false, outcome
	}
	// This comes at apply too, because Terraform plans each change again once its values are known.
	if known && len(sealKeyTo) == 0 && seal.IsSealed(user.Key) {
		outcome = outcome.then(noticed(KeyBecomesPlain, facts))
	}
	// Update proves it all again. A destroy plans this update first, and the variable must get it past a lost identity.
	if !r.settings.IdentityKnown() || r.policyFor(user).overridden {
		return true, outcome
	}
	_, err := r.open(user)
	if err == nil && known {
		err = r.proveSealing(sealKeyTo)
	}
	return true, outcome.then(failed(Resealing, user.ID, err))
}

// PlanDelete runs the guard early, so that nothing that depends on a SUB-user is destroyed ahead of a refusal,
// and names the cost. Delete runs the guard again: taint shows nothing here, and money can arrive later.
func (r *Run) PlanDelete(ctx context.Context, user *SubUser) Outcome {
	if r.settings.Missing != nil {
		return failed(Configuring, user.ID, r.settings.Missing)
	}
	if outcome := r.confirmParent(ctx); outcome.Failure != nil {
		return outcome
	}
	p := r.policyFor(user)
	if p.overridden {
		return noticed(WillDeleteUnguarded, Facts{ID: user.ID, Sum: r.readBalance(ctx, user).balance})
	}
	if r.ledger.delete(user.ID) {
		return failed(Guarding, user.ID, ErrKeptElsewhere)
	}

	// Nothing in state tells this run's reading from last month's, so the plan takes its own.
	e := r.readBalance(ctx, user)
	if err := judge(p, e); err != nil {
		return failed(Guarding, user.ID, err)
	}
	switch err := r.checkOwner(ctx, user); {
	case err != nil:
		return failed(CheckingOwner, user.ID, err)
	case e.balance == nil && p.forced:
		return noticed(WillStrandUnknown, Facts{ID: user.ID, Cause: e.err})
	case e.balance != nil && e.balance.IsPositive():
		return noticed(WillStrand, Facts{ID: user.ID, Sum: e.balance})
	default:
		return Outcome{}
	}
}
