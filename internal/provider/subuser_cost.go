package provider

import (
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/settings"
)

// These warnings say what a delete costs. Each ends its summary with the ID
// and any sum, because Terraform shows only one of the warnings that share a summary.

func costWarning(summary string, id int64, sum *decimal.Decimal, detail string) diag.Diagnostic {
	summary = fmt.Sprintf("%s: %d", summary, id)
	if sum != nil {
		summary += fmt.Sprintf(", %s TRX", sum)
	}
	return diag.NewWarningDiagnostic(summary, detail)
}

// unguardedWarning comes from the refresh, because Terraform shows no warning from the plan of a replacement.
func unguardedWarning(id int64, e evidence) diag.Diagnostic {
	return costWarning("SUB-user has no guard in this run", id, e.balance, fmt.Sprintf(
		"%s names SUB-user %d. If this run deletes or replaces it, Netts strands whatever it holds.", settings.ForceDestroyVariable, id))
}

// plannedCost is nil for a delete that gives nothing up.
func plannedCost(id int64, p policy, e evidence) diag.Diagnostic {
	switch {
	case p.overridden:
		return costWarning("SUB-user will be deleted past every guard", id, e.balance, fmt.Sprintf(
			"%s names SUB-user %d, so no balance stops its delete. Netts strands whatever it holds.", settings.ForceDestroyVariable, id))
	case e.balance == nil && p.forced:
		return costWarning("SUB-user will be deleted with its balance unknown", id, nil, fmt.Sprintf(
			"SUB-user %d has force_destroy set, and its balance cannot be read: %s. If it still exists, Netts strands whatever it holds.", id, e.err))
	case e.balance != nil && e.balance.IsPositive():
		return costWarning("SUB-user's balance will be given up", id, e.balance, fmt.Sprintf(
			"SUB-user %d holds %s TRX, and its max_forfeit_trx or force_destroy lets Netts strand that. To keep it, withdraw it before you apply.", id, e.balance))
	default:
		return nil
	}
}

// paidCost repeats the cost after the delete: Terraform drops the warnings of a replacement's plan, and money can arrive after any plan.
func paidCost(id int64, held *decimal.Decimal) diag.Diagnostic {
	switch {
	case held == nil:
		return costWarning("SUB-user was deleted with its balance unknown", id, nil, fmt.Sprintf(
			"SUB-user %d was deleted without a reading of its balance. Netts has stranded whatever it held.", id))
	case held.IsPositive():
		return costWarning("SUB-user's balance was given up", id, held, fmt.Sprintf(
			"SUB-user %d held %s TRX when it was deleted. Netts does not return that to the parent account.", id, held))
	default:
		return nil
	}
}
