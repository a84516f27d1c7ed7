package subuser

import (
	"context"
	"errors"
	"time"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// Delete reads the balance just before it sends the DELETE, and refuses if money would be lost. It
// reads it again before each repeat, and says what it gave up. A SUB-user that seems deleted is
// only forgotten: that is a success with no Deletion. One that the plan took for deleted is
// forgotten or kept.
//
// After a success the SUB-user leaves state. After a failure it is to be kept, with its record.
func (r *Run) Delete(ctx context.Context, user *SubUser) (*netts.Deletion, Outcome) {
	client, err := r.api()
	if err != nil {
		return nil, failed(Deleting, user.ID, err)
	}
	if err := r.confirmParent(ctx); err != nil {
		return nil, failed(ConfirmingParent, 0, err)
	}

	d := &deletion{run: r, user: user, policy: r.policyFor(user)}
	e := r.readAndRecordBalance(ctx, user, d.policy)
	d.askGuard(e)
	if d.refusal != nil {
		return nil, d.stoppedByGuard()
	}

	done, err := client.DeleteSubUser(ctx, user.ID, d.recheck)
	if err != nil {
		return nil, d.unconfirmed(err)
	}
	if d.isContradicted(done) {
		return &done, warning(NotFound, Facts{ID: user.ID, Sum: d.lastKnownBalance})
	}
	r.journal.RemoveSubUser(user.ID)
	return &done, d.cost(done)
}

// deletion is what one Delete has learnt across its attempts.
type deletion struct {
	run    *Run
	user   *SubUser
	policy policy

	// refusal is the guard's latest verdict. It is nil if a DELETE may be sent.
	refusal error
	// balance is from the latest look, and is nil if that gave none.
	balance *decimal.Decimal
	// lastKnownBalance is from the latest look that gave one.
	lastKnownBalance *decimal.Decimal
	// keyWasAccepted is true if any look has found the SUB-user alive.
	keyWasAccepted bool
	// answerWasLost is true if a DELETE, of this run or an earlier one, may have taken effect.
	answerWasLost bool
}

// askGuard takes a fresh look to the guard, and keeps the verdict in d.refusal.
func (d *deletion) askGuard(e evidence) {
	d.balance = e.balance
	if e.balance != nil {
		d.lastKnownBalance = e.balance
	}
	if e.keyAccepted() {
		d.keyWasAccepted = true
	}
	if e.finishesLostDelete {
		d.answerWasLost = true
		if d.lastKnownBalance == nil {
			d.lastKnownBalance = d.user.Record.Forfeit
		}
	}
	d.refusal = judge(d.policy, e)
}

// recheck is asked by the client, before a repeat or after a long wait, whether to send the DELETE.
func (d *deletion) recheck(ctx context.Context, afterLostAnswer bool) bool {
	if afterLostAnswer {
		d.recordLostAnswer()
	}
	e := d.run.readAndRecordBalance(ctx, d.user, d.policy)
	if afterLostAnswer {
		e.seemsDeleted = false // our own DELETE explains a dead key, and its repeat will tell
	}
	d.askGuard(e)
	return d.refusal == nil
}

// recordLostAnswer lets a later attempt finish, although the key may now be dead. A forced delete
// gets no record: it did not pass the balance check, and can simply be forced again.
func (d *deletion) recordLostAnswer() {
	d.answerWasLost = true
	if !d.policy.deletesUnread() {
		d.user.Record.noteLostDelete(d.run.route, time.Now())
	}
}

// stoppedByGuard is the outcome if the guard has refused, and no DELETE of this run can have taken
// effect. For a SUB-user that seems deleted it is a success, which takes the key out of state.
func (d *deletion) stoppedByGuard() Outcome {
	if errors.Is(d.refusal, errSeemsDeleted) {
		return warning(Forgotten, d.user.lastSeen())
	}
	return d.user.refusedDelete(d.refusal)
}

// unconfirmed is the outcome if Netts has confirmed no DELETE: the client has given up with err, or
// recheck has stopped it. It is a failure, unless the SUB-user has come to seem deleted.
func (d *deletion) unconfirmed(err error) Outcome {
	switch {
	case outcomeUnknown(err):
		return d.mayBeDeleted(err)
	case d.refusal != nil:
		return d.stoppedByGuard()
	default:
		return failed(Deleting, d.user.ID, err)
	}
}

// mayBeDeleted is the failure after a DELETE whose answer was lost. Its cause is what has stopped
// the repeats: the guard, or else err.
func (d *deletion) mayBeDeleted(err error) Outcome {
	if _, nowOverLimit := errors.AsType[FundedError](d.refusal); nowOverLimit {
		return failed(RepeatingDelete, d.user.ID, d.refusal)
	}
	d.recordLostAnswer()
	outcome := failed(AwaitingDelete, d.user.ID, err)
	if d.refusal != nil {
		outcome = failed(RecheckingDelete, d.user.ID, d.refusal)
	}
	outcome.Failure.Sum = d.lastKnownBalance
	return outcome
}

// cost names what a finished delete gave up. The plan's warning is not enough: Terraform drops that
// of a replacement, and money can arrive after any plan.
func (d *deletion) cost(done netts.Deletion) Outcome {
	if done.AlreadyGone && !d.answerWasLost {
		return Outcome{} // someone else has deleted it
	}
	held := d.balance
	if done.AlreadyGone {
		held = d.lastKnownBalance // from before the DELETE whose answer was lost
	}

	switch {
	case held == nil:
		return warning(StrandedUnknown, Facts{ID: d.user.ID})
	case held.IsPositive():
		return warning(Stranded, Facts{ID: d.user.ID, Sum: held})
	default:
		return Outcome{}
	}
}

// isContradicted is true if Netts does not find a SUB-user whose key it has just accepted, and no
// DELETE of ours can be the reason.
func (d *deletion) isContradicted(done netts.Deletion) bool {
	return done.AlreadyGone && d.keyWasAccepted && !d.answerWasLost
}
