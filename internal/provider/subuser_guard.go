package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/shopspring/decimal"
)

// policy is what the user has allowed a delete to do.
type policy struct {
	limit             decimal.Decimal
	forced, protected bool
	// overridden is true if NETTS_FORCE_DESTROY_IDS names the SUB-user.
	overridden bool
}

// evidence is what Netts has said of a SUB-user's balance.
type evidence struct {
	// balance is nil if it is not known, and then err may say why.
	balance *decimal.Decimal
	err     error
	// probablyDeleted is true if the key died after a DELETE that had passed this guard.
	probablyDeleted bool
}

type verdict int

const (
	refuseUnread verdict = iota
	refuseFunded
	refuseProtected
	allow
)

// judge decides whether a SUB-user may be deleted. With no evidence it gives refuseUnread exactly when evidence is needed.
func judge(p policy, e evidence) verdict {
	switch {
	case p.overridden:
		return allow
	case p.protected:
		return refuseProtected
	case p.forced, e.probablyDeleted, within(e.balance, p.limit):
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
		overridden: slices.Contains(s.settings.forceDestroyIDs, user.id()),
	}
}

// readBalance asks Netts afresh, and notes the answer in rec.
func (s *session) readBalance(ctx context.Context, user *subuserModel, rec *record, ask infoCall) evidence {
	info, err := s.lookUp(ctx, user.id(), user.APIKey.ValueString(), ask)
	if err != nil {
		return evidence{err: err, probablyDeleted: refusedByNetts(err) && rec.deleteUnfinished(s.route, time.Now())}
	}
	rec.accepted(user, s.route, info.Balance)
	if info.Balance == nil {
		return evidence{err: errors.New("the answer from Netts has no readable stats.balance")}
	}
	return evidence{balance: info.Balance}
}

// refusal words the verdict, and is nil if it allows the delete.
func refusal(id int64, p policy, e evidence) diag.Diagnostic {
	const applyFirst = " and apply that change first: a delete goes by the arguments in state, not by the configuration."
	lastResort := fmt.Sprintf("A tainted or deposed object takes no such change. Run terraform untaint on a tainted one, "+
		"or set %s=%d for one run to delete this SUB-user past every guard.", forceDestroyVariable, id)

	switch judge(p, e) {
	case allow:
		return nil
	case refuseProtected:
		return diag.NewErrorDiagnostic("SUB-user is protected from deletion", paragraphs(
			fmt.Sprintf("SUB-user %d has deletion_protection set. Nothing was deleted.", id),
			"To delete it, keep or restore its block, set deletion_protection = false"+applyFirst, lastResort))
	case refuseFunded:
		return diag.NewErrorDiagnostic("SUB-user still holds a balance", paragraphs(
			fmt.Sprintf("SUB-user %d holds %s TRX, which is more than its max_forfeit_trx of %s. "+
				"Netts would strand that money, so nothing was deleted.", id, e.balance, p.limit),
			"Withdraw it and run again; less than 3 TRX cannot be withdrawn. "+
				"To give it up instead, raise max_forfeit_trx or set force_destroy = true,"+applyFirst, lastResort))
	default:
		return diag.NewErrorDiagnostic("SUB-user's balance cannot be checked", paragraphs(
			fmt.Sprintf("SUB-user %d may hold money that Netts would strand, so nothing was deleted.", id),
			describe("read its balance", e.err),
			"If it is gone already, or to delete it whatever it holds, set force_destroy = true"+applyFirst, lastResort))
	}
}
