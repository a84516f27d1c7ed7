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
	// Changes is true if the arguments differ from those in state.
	Changes bool
}

// PlanCreate checks what it can before there is a key to lose.
//
// Terraform plans no delete for a replacement. It plans the object as it is, and then plans a
// create with no state but the first plan's record. The ID in there leads back to the object, so
// its delete is checked here. The caller must save the record, which that delete gets. A plain
// create has an empty one.
func (r *Run) PlanCreate(ctx context.Context, planned Planned, record *Record) Outcome {
	if r.settings.Missing != nil {
		return failed(Configuring, 0, r.settings.Missing)
	}

	var outcome Outcome
	replaced := r.ledger.undoKeep(record.UserID)
	switch {
	case replaced != nil && planned.MayBeProtected && !replaced.Protected && !r.policyFor(replaced).overridden:
		return failed(Guarding, replaced.ID, ErrProtectionAdded)
	case replaced != nil:
		outcome = r.PlanDelete(ctx, replaced)
		*record = replaced.Record
		if outcome.Failure != nil {
			return outcome
		}
	case len(r.settings.Unknown) == 0: // otherwise Create confirms the parent
		if err := r.confirmParent(ctx); err != nil {
			return failed(ConfirmingParent, 0, err)
		}
	}

	r.roster.addCreate()
	if err := r.checkRoster(ctx); err != nil {
		return outcome.then(failed(ConfirmingParent, 0, err))
	}

	if planned.RecipientsKnown && r.settings.IdentityKnown() {
		if err := r.proveSealing(planned.SealKeyTo); err != nil {
			return outcome.then(failed(Creating, 0, err))
		}
	}
	return outcome
}

// Change is what a plan must do to a SUB-user, beyond storing its arguments.
type Change int

// The changes that the rules can ask for.
const (
	NoChange Change = iota
	Reseal          // its key is adopted, or Update may seal it anew
	Replace         // it seems deleted
)

// PlanUpdate is for each SUB-user that is both in state and in the configuration. Its caller must
// save the record.
func (r *Run) PlanUpdate(ctx context.Context, user *SubUser, planned Planned) (Change, Outcome) {
	if r.settings.Missing != nil {
		return NoChange, failed(Configuring, user.ID, r.settings.Missing)
	}
	user.Record.UserID = user.ID // for PlanCreate, should this turn out to be a replacement
	r.roster.add(user.lineage())
	if err := r.checkRoster(ctx); err != nil {
		return NoChange, failed(ConfirmingParent, 0, err)
	}

	var outcome Outcome
	refreshed := r.ledger.wasRefreshed(user.ID)
	adopted := r.ledger.wasAdopted(user.ID)
	deletedElsewhere, keptTwice := r.ledger.keep(user)
	if deletedElsewhere {
		return NoChange, failed(Guarding, user.ID, ErrKeptElsewhere)
	}
	if keptTwice {
		outcome = warning(KeptTwice, Facts{ID: user.ID})
	}

	if r.policyFor(user).overridden && !refreshed {
		// Refresh has not warned, and the second half of a replacement's plan cannot.
		outcome = outcome.then(warning(Unguarded, Facts{ID: user.ID}))
	}
	// Without a refresh the record is that of an earlier run, and proves nothing.
	if refreshed && user.Record.SeemsDeleted && !planned.MayBeProtected {
		return Replace, outcome.then(warning(WillReplace, user.lastSeen()))
	}

	change, sealing := r.planSealing(user, planned)
	if adopted {
		// Terraform counts what a refresh has found as no change, and many runners apply only a
		// plan with changes. The key would never be saved.
		change = Reseal
	}
	isUpdated := planned.Changes || change != NoChange
	if isUpdated && !refreshed && r.cliMayDrop(user) {
		return NoChange, failed(Updating, user.ID, ErrUnknownArgument)
	}
	return change, outcome.then(sealing)
}

// NoteUnknownArgument is for a CLI that drops a resource from state if an argument of its update is
// still unknown at apply. Only an error from the apply's second plan prevents that.
//
// The CLI validates each block just before it plans it. Only that call shows an argument under
// ignore_changes, and it names no SUB-user, so the note holds for the whole run.
func (r *Run) NoteUnknownArgument() { r.unknownArgument.Store(true) }

// cliMayDrop is asked of an update that has had no refresh, which is the only sign of an apply. It
// passes over a SUB-user that this process has created: under "terraform test", the note may be
// from an earlier plan.
func (r *Run) cliMayDrop(user *SubUser) bool {
	return r.unknownArgument.Load() && r.ledger.originOf(user.ID) != fromCreate
}

// planSealing asks for a reseal if the recipients change, or if the key does not fit them.
func (r *Run) planSealing(user *SubUser, planned Planned) (Change, Outcome) {
	fits := r.fits(user)
	recipientsStay := planned.RecipientsKnown && sameRecipients(user.SealKeyTo, planned.SealKeyTo)
	if fits && recipientsStay {
		return NoChange, Outcome{}
	}

	var outcome Outcome
	if !fits {
		outcome = warning(KeyDoesNotFit, Facts{ID: user.ID})
	}
	// This comes at apply too: Terraform plans each change again once its values are known.
	noRecipients := planned.RecipientsKnown && len(planned.SealKeyTo) == 0
	if noRecipients && seal.IsSealed(user.Key) {
		outcome = outcome.then(warning(KeyBecomesPlain, Facts{ID: user.ID}))
	}

	// The checks below are only an early warning, as Update makes them again. A destroy plans this
	// update first, and NETTS_FORCE_DESTROY_IDS must get it past a lost identity.
	if !r.settings.IdentityKnown() || r.policyFor(user).overridden {
		return Reseal, outcome
	}
	if _, err := r.open(user); err != nil {
		return Reseal, outcome.then(failed(Resealing, user.ID, err))
	}
	if planned.RecipientsKnown {
		if err := r.proveSealing(planned.SealKeyTo); err != nil {
			return Reseal, outcome.then(failed(Resealing, user.ID, err))
		}
	}
	return Reseal, outcome
}

// PlanDelete runs the guard early, so that nothing that depends on a SUB-user is destroyed ahead of
// a refusal, and names the cost. Delete runs the guard again: the replacement of a tainted object
// never gets here, and money can arrive later. The caller must save the record.
func (r *Run) PlanDelete(ctx context.Context, user *SubUser) Outcome {
	if r.settings.Missing != nil {
		return failed(Configuring, user.ID, r.settings.Missing)
	}
	if err := r.confirmParent(ctx); err != nil {
		return failed(ConfirmingParent, 0, err)
	}
	r.roster.add(user.lineage())
	if err := r.checkRoster(ctx); err != nil {
		return failed(ConfirmingParent, 0, err)
	}
	p := r.policyFor(user)
	if !p.overridden {
		keptElsewhere := r.ledger.delete(user.ID)
		if keptElsewhere {
			return failed(Guarding, user.ID, ErrKeptElsewhere)
		}
	}

	// Nothing in state tells this run's reading from last month's, so the plan takes its own.
	e := r.readAndRecordBalance(ctx, user, p)
	refusal := judge(p, e)
	switch {
	case errors.Is(refusal, errSeemsDeleted):
		user.Record.SeemsDeleted = true // binds Delete to this warning, even if no refresh has run
		return warning(WillForget, user.lastSeen())
	case refusal != nil:
		return user.refusedDelete(refusal)
	case p.overridden:
		return warning(WillDeleteUnguarded, Facts{ID: user.ID, Sum: e.balance})
	}

	if err := r.checkOwner(ctx, user); err != nil {
		return failed(CheckingOwner, user.ID, err)
	}
	switch {
	case e.balance == nil && p.forced:
		return warning(WillStrandUnknown, Facts{ID: user.ID, Cause: e.err})
	case e.finishesLostDelete:
		return warning(WillFinishLostDelete, Facts{ID: user.ID, Cause: e.err})
	case e.balance != nil && e.balance.IsPositive():
		return warning(WillStrand, Facts{ID: user.ID, Sum: e.balance})
	default:
		return Outcome{}
	}
}
