package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

// ModifyPlan runs the delete guard early, so that nothing that depends on a SUB-user is destroyed
// ahead of a refusal. Delete runs it again: taint shows nothing here, and money can arrive later.
//
// A replacement gets no destroy plan. Terraform plans the object as it is, and then plans a create
// with a null state and the first plan's private state. The ID in there leads back to the object.
func (r *subuserResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	rec := loadRecord(ctx, req.Private)
	if req.State.Raw.IsNull() {
		planned, _ := r.planned.Load(rec.UserID)
		if replaced, ok := planned.(*subuserModel); ok {
			resp.Diagnostics.Append(r.checkPlannedDelete(ctx, replaced, rec))
		}
		return
	}

	var user subuserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	if req.Plan.Raw.IsNull() {
		resp.Diagnostics.Append(r.checkPlannedDelete(ctx, &user, rec))
		return
	}
	r.planned.Store(user.id(), &user)
	rec.UserID = user.id()
	resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
}

// checkPlannedDelete trusts a refresh that saw a balance within the limit, and never refuses on an old reading.
func (r *subuserResource) checkPlannedDelete(ctx context.Context, user *subuserModel, rec record) diag.Diagnostic {
	p := r.policyFor(user)
	if p.overridden {
		return diag.NewWarningDiagnostic("SUB-user will be deleted past every guard", fmt.Sprintf(
			"%s names SUB-user %d, so its balance is not checked. Netts strands whatever it holds.", forceDestroyVariable, user.id()))
	}

	var e evidence
	switch {
	case p.protected:
	case rec.Refreshed && rec.AcceptedOn == r.route && within(rec.Forfeit, p.limit):
		e.balance = rec.Forfeit
	case p.forced:
		e = r.readBalance(ctx, user, &rec, briefly) // only to name the sum
	default:
		e = r.readBalance(ctx, user, &rec, patiently)
	}

	if judge(p, e) == allow && e.balance != nil && e.balance.IsPositive() {
		return diag.NewWarningDiagnostic("SUB-user's balance will be given up", fmt.Sprintf(
			"SUB-user %d holds %s TRX, which Netts strands when it is deleted. Its max_forfeit_trx or force_destroy allows that. "+
				"To keep the money, withdraw it before you apply.", user.id(), e.balance))
	}
	return refusal(user.id(), p, e)
}
