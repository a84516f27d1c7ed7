package subuser

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// Delete reads the balance just before it sends the DELETE, and refuses if money would be lost. It reads it again
// before each repeat, and says what it gave up. One that seems deleted is only forgotten.
// After a failure the SUB-user is to be kept, with its record.
func (r *Run) Delete(ctx context.Context, user *SubUser) (*netts.Deletion, Outcome) {
	client, err := r.api()
	if err != nil {
		return nil, failed(Deleting, user.ID, err)
	}
	if outcome := r.confirmParent(ctx); outcome.Failure != nil {
		return nil, outcome
	}
	d := &deletion{run: r, user: user}
	if !d.allowed(ctx, false) {
		return nil, d.stopped()
	}

	done, err := client.DeleteSubUser(ctx, user.ID, d.allowed)
	switch _, moneyArrived := errors.AsType[FundedError](d.refusal); {
	case err == nil:
		return &done, d.cost(done)
	case moneyArrived && outcomeUnknown(err):
		return nil, failed(RepeatingDelete, user.ID, d.refusal)
	case moneyArrived, errors.Is(d.refusal, errSeemsDeleted):
		return nil, d.stopped()
	case outcomeUnknown(err):
		d.answerLost()
		return nil, Outcome{Failure: &Failure{AwaitingDelete, Facts{user.ID, d.lastKnown, err}}}
	default:
		return nil, failed(Deleting, user.ID, err)
	}
}

// deletion is what one Delete has learnt across its attempts.
type deletion struct {
	run  *Run
	user *SubUser
	// balance and refusal are from the latest look, and lastKnown from the latest that gave a balance.
	balance, lastKnown *decimal.Decimal
	refusal            error
	// lost is true if a DELETE, of this run or an earlier one, may have taken effect.
	lost bool
}

// allowed takes a fresh look, and asks the guard.
func (d *deletion) allowed(ctx context.Context, afterLostAnswer bool) bool {
	if afterLostAnswer {
		d.answerLost()
	}
	e := d.run.readBalance(ctx, d.user)
	if afterLostAnswer {
		e.seemsDeleted = false // our own DELETE explains a dead key, and its repeat will tell
	}
	d.balance, d.lastKnown = e.balance, cmp.Or(e.balance, d.lastKnown)
	if e.finishesLostDelete {
		d.lost, d.lastKnown = true, cmp.Or(d.lastKnown, d.user.Record.Forfeit)
	}
	d.refusal = judge(d.run.policyFor(d.user), e)
	return d.refusal == nil
}

// stopped is the outcome of a delete that the guard has stopped.
func (d *deletion) stopped() Outcome {
	if errors.Is(d.refusal, errSeemsDeleted) {
		return noticed(Forgotten, d.user.lastSeen())
	}
	return failed(Guarding, d.user.ID, d.refusal)
}

// answerLost lets a later attempt finish, although the key may now be dead. A forced delete can simply be forced again.
func (d *deletion) answerLost() {
	d.lost = true
	if d.run.policyFor(d.user).needsBalance() {
		d.user.Record.lostDelete(d.run.route, time.Now())
	}
}

// cost is named after the delete too: Terraform drops the warnings of a replacement's plan, and money can arrive after any plan.
func (d *deletion) cost(done netts.Deletion) Outcome {
	held := d.balance
	if done.AlreadyGone {
		held = d.lastKnown
	}
	switch {
	case done.AlreadyGone && !d.lost: // someone else deleted it
		return Outcome{}
	case held == nil:
		return noticed(StrandedUnknown, Facts{ID: d.user.ID})
	case held.IsPositive():
		return noticed(Stranded, Facts{ID: d.user.ID, Sum: held})
	default:
		return Outcome{}
	}
}
