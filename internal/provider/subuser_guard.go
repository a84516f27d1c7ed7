package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/settings"
)

// policy is what the user has allowed a delete to do.
type policy struct {
	limit             decimal.Decimal
	forced, protected bool
	// overridden is true if NETTS_FORCE_DESTROY_IDS names the SUB-user.
	overridden bool
}

// needsBalance is true if the verdict depends on evidence.
func (p policy) needsBalance() bool { return judge(p, evidence{}) == refuseUnread }

// evidence is what Netts has said of a SUB-user's balance.
type evidence struct {
	// balance is nil if it is not known, and then err may say why.
	balance *decimal.Decimal
	err     error
	// finishesLostDelete is true if Netts refuses the key, in its own words, after a DELETE that had passed this guard.
	finishesLostDelete bool
}

type verdict int

const (
	refuseUnread verdict = iota
	refuseFunded
	refuseProtected
	allow
)

// judge decides whether a SUB-user may be deleted.
func judge(p policy, e evidence) verdict {
	switch {
	case p.overridden:
		return allow
	case p.protected:
		return refuseProtected
	case p.forced, e.finishesLostDelete, within(e.balance, p.limit):
		return allow
	case e.balance != nil:
		return refuseFunded
	default:
		return refuseUnread
	}
}

// within never takes an unknown balance for zero.
func within(balance *decimal.Decimal, limit decimal.Decimal) bool {
	return balance != nil && balance.LessThanOrEqual(limit)
}

func (s *session) policyFor(user *subuserModel) policy {
	return policy{
		limit:      decimalOf(user.MaxForfeitTRX),
		forced:     user.ForceDestroy.ValueBool(),
		protected:  user.DeletionProtection.ValueBool(),
		overridden: slices.Contains(s.settings.ForceDestroyIDs, user.id()),
	}
}

// readBalance asks Netts afresh, as far as p calls for that, and notes the answer in rec.
func (s *session) readBalance(ctx context.Context, user *subuserModel, rec *record, p policy) evidence {
	ask := patiently
	switch {
	case p.protected && !p.overridden:
		return evidence{}
	case !p.needsBalance():
		ask = briefly // only to name the sum
	}
	info, err := s.lookUpStored(ctx, user, ask)
	if err != nil {
		return evidence{err: err, finishesLostDelete: refusedByNetts(err) && rec.deleteUnfinished(s.route, time.Now())}
	}
	rec.accepted(user, s.route, info.Balance)
	if info.Balance == nil {
		return evidence{err: errors.New("the answer has no readable stats.balance")}
	}
	return evidence{balance: info.Balance}
}

// refusal words a verdict other than allow.
func (s *session) refusal(id int64, p policy, e evidence) diag.Diagnostic {
	const applyFirst = " and apply that change first: a delete goes by state, not by the configuration."
	var summary, fact, advice string
	switch judge(p, e) {
	case refuseProtected:
		summary = "SUB-user is protected from deletion"
		fact = fmt.Sprintf("SUB-user %d has deletion_protection set.", id)
		advice = "To delete it, keep or restore its block, set deletion_protection = false" + applyFirst
	case refuseFunded:
		summary = "SUB-user still holds a balance"
		fact = fmt.Sprintf("SUB-user %d holds %s TRX, more than its max_forfeit_trx of %s.", id, e.balance, p.limit)
		advice = "Netts would strand that money. Withdraw it and run again; less than 3 TRX cannot be withdrawn. " +
			"To strand it instead, raise max_forfeit_trx or set force_destroy = true," + applyFirst
	default:
		if _, unopened := errors.AsType[unopenedError](e.err); unopened {
			return s.failed(fmt.Sprintf("read the balance of SUB-user %d", id), e.err, nothingDeleted)
		}
		summary = "SUB-user's balance cannot be checked"
		fact = couldNot(fmt.Sprintf("read the balance of SUB-user %d", id), e.err)
		advice = explain(e.err).remedy
		if refused(e.err) {
			advice = doubtOf(e.err) + refusedKeyAdvice
		}
		advice = paragraphs(advice, "As a last resort, which strands whatever it holds, set force_destroy = true"+applyFirst)
	}
	if !s.isNew(advice) {
		return diag.NewErrorDiagnostic(summary, fact+explainedElsewhere)
	}
	return diag.NewErrorDiagnostic(summary, paragraphs(fact+" "+nothingDeleted, advice,
		fmt.Sprintf("If it is tainted or deposed, use terraform untaint, or %s=%d, which strands whatever it holds.", settings.ForceDestroyVariable, id)))
}
