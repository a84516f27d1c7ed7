package subuser

import (
	"context"
	"errors"

	"terraform-provider-netts/internal/seal"
)

// Planned is what the rules need of a SUB-user's planned arguments.
type Planned struct {
	SealKeyTo []string
	// RecipientsKnown is false while SealKeyTo may lack a recipient.
	RecipientsKnown bool
	// MayBeProtected is true if deletion_protection is set, or not known yet.
	MayBeProtected bool
}

// PlanCreate checks what it can before there is a key to lose.
//
// A replacement gets no PlanDelete. Terraform plans the object as it is, and then plans a create
// with no state but the first plan's record. The ID in there, replacedID, leads back to the object.
func (r *Run) PlanCreate(ctx context.Context, planned Planned, replacedID int64) (outcome Outcome) {
	if r.settings.Missing != nil {
		return failed(Configuring, 0, r.settings.Missing)
	}
	if replaced := r.ledger.takeBack(replacedID); replaced != nil {
		outcome = r.PlanDelete(ctx, replaced)
	} else if len(r.settings.Unknown) == 0 { // otherwise Create confirms it
		outcome = r.confirmParent(ctx)
	}
	if outcome.Failure != nil || !planned.RecipientsKnown || !r.settings.IdentityKnown() {
		return outcome
	}
	return outcome.then(failed(Creating, 0, r.proveSealing(planned.SealKeyTo)))
}

// Change is what a plan must do to a SUB-user, beyond storing its arguments.
type Change int

// The changes that the rules can ask for.
const (
	NoChange Change = iota
	Reseal          // Update may give it a newly sealed key
	Replace         // it seems deleted
)

// PlanUpdate is for each SUB-user that is both in state and in the configuration.
func (r *Run) PlanUpdate(user *SubUser, planned Planned) (change Change, outcome Outcome) {
	if r.settings.Missing != nil {
		return NoChange, failed(Configuring, user.ID, r.settings.Missing)
	}
	facts := Facts{ID: user.ID}
	user.Record.UserID = user.ID
	switch clash, twice := r.ledger.keep(user); {
	case clash:
		return NoChange, failed(Guarding, user.ID, ErrKeptElsewhere)
	case twice:
		outcome = noticed(KeptTwice, facts)
	}

	refreshed := r.ledger.wasRefreshed(user.ID)
	if r.policyFor(user).overridden && !refreshed {
		// This is the last chance to warn, should the plan turn out to be a replacement.
		outcome = outcome.then(noticed(Unguarded, facts))
	}
	// The record may be that of an earlier run, and then it proves nothing.
	if user.Record.SeemsDeleted && refreshed && !planned.MayBeProtected {
		return Replace, outcome.then(noticed(WillReplace, user.lastSeen()))
	}

	if !r.fits(user) {
		outcome = outcome.then(noticed(KeyDoesNotFit, facts))
	} else if planned.RecipientsKnown && sameRecipients(user.SealKeyTo, planned.SealKeyTo) {
		return NoChange, outcome
	}
	// This comes at apply too, because Terraform plans each change again once its values are known.
	if planned.RecipientsKnown && len(planned.SealKeyTo) == 0 && seal.IsSealed(user.Key) {
		outcome = outcome.then(noticed(KeyBecomesPlain, facts))
	}
	// Update proves it all again. A destroy plans this update first, and the variable must get it past a lost identity.
	if !r.settings.IdentityKnown() || r.policyFor(user).overridden {
		return Reseal, outcome
	}
	_, err := r.open(user)
	if err == nil && planned.RecipientsKnown {
		err = r.proveSealing(planned.SealKeyTo)
	}
	return Reseal, outcome.then(failed(Resealing, user.ID, err))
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
	if !r.policyFor(user).overridden {
		keptElsewhere := r.ledger.delete(user.ID)
		if keptElsewhere {
			return failed(Guarding, user.ID, ErrKeptElsewhere)
		}
	}

	// Nothing in state tells this run's reading from last month's, so the plan takes its own.
	e := r.readBalance(ctx, user)
	p := r.policyFor(user)
	refusal := judge(p, e)
	switch {
	case errors.Is(refusal, errSeemsDeleted):
		return noticed(WillForget, user.lastSeen())
	case refusal != nil:
		return failed(Guarding, user.ID, refusal)
	case p.overridden:
		return noticed(WillDeleteUnguarded, Facts{ID: user.ID, Sum: e.balance})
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
