package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-netts/internal/netts"
)

const nothingDeleted = "Nothing was deleted."

// ModifyPlan runs the delete guard early, so that nothing that depends on a SUB-user is destroyed
// ahead of a refusal. Delete runs it again: taint shows nothing here, and money can arrive later.
//
// A replacement gets no destroy plan. Terraform plans the object as it is, and then plans a create
// with a null state and the first plan's private state. The ID in there leads back to the object.
func (r *subuserResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if r.lacksSettings(&resp.Diagnostics) {
		return
	}
	rec := loadRecord(ctx, req.Private)
	if req.State.Raw.IsNull() {
		if replaced := r.ledger.takeBack(rec.UserID); replaced != nil {
			resp.Diagnostics.Append(r.checkPlannedDelete(ctx, replaced, rec))
		} else if len(r.settings.Unknown) == 0 { // otherwise Create confirms it
			resp.Diagnostics.Append(r.confirmParent(ctx))
		}
		r.planSealing(ctx, nil, resp)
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
	switch clash, twice := r.ledger.keep(&user); {
	case clash:
		resp.Diagnostics.Append(keptElsewhere(user.id()))
	case twice:
		resp.Diagnostics.Append(costWarning("Two addresses keep one SUB-user", user.id(), nil, fmt.Sprintf(
			"This plan has SUB-user %d at more than one address, so they share a key and a balance. Correct the ID in the import. "+
				"If that is applied already, save the key, and terraform state rm the address that was imported by mistake.", user.id())))
	}
	r.planSealing(ctx, &user, resp)
	rec.UserID = user.id()
	resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
}

// checkPlannedDelete gives a refusal, a warning of the cost, or nil.
func (r *subuserResource) checkPlannedDelete(ctx context.Context, user *subuserModel, rec record) diag.Diagnostic {
	if failure := r.confirmParent(ctx); failure != nil {
		return failure
	}
	p := r.policyFor(user)
	if p.overridden {
		return plannedCost(user.id(), p, r.readBalance(ctx, user, &rec, p))
	}
	if r.ledger.delete(user.id()) {
		return keptElsewhere(user.id())
	}

	// A refresh that saw a balance within the limit is trusted, if Delete will be able to open the key.
	// No delete is refused, and no forced one priced, on an old reading.
	e := evidence{balance: rec.Forfeit}
	trusted := p.needsBalance() && rec.Refreshed && rec.AcceptedOn == r.route && within(rec.Forfeit, p.limit)
	if _, err := r.open(user); err != nil || !trusted {
		e = r.readBalance(ctx, user, &rec, p)
	}
	if judge(p, e) != allow {
		return r.refusal(user.id(), p, e)
	}
	if failure := r.checkOwner(ctx, user); failure != nil {
		return failure
	}
	return plannedCost(user.id(), p, e)
}

// checkOwner foresees a DELETE that Netts would refuse. A look-up that settles nothing refuses nothing.
func (r *subuserResource) checkOwner(ctx context.Context, user *subuserModel) diag.Diagnostic {
	parentID, err := r.parentID(ctx, thisRun, briefly)
	if owner := user.ParentUserID.ValueInt64(); err == nil && owner != 0 && owner != parentID {
		err = wrongOwnerError{owner: owner, caller: parentID}
	} else if !refused(err) {
		return nil
	}
	return r.failed(fmt.Sprintf("plan the delete of SUB-user %d with the provider's api_key", user.id()), err, nothingDeleted)
}

// wrongOwnerError means that the provider's key is not that of a SUB-user's parent.
type wrongOwnerError struct{ owner, caller int64 }

func (e wrongOwnerError) Error() string {
	return fmt.Sprintf("its parent is account %d, and that key belongs to account %d", e.owner, e.caller)
}

func (wrongOwnerError) explain() explanation { return explanations[netts.NotOwner] }

func keptElsewhere(id int64) diag.Diagnostic {
	return diag.NewErrorDiagnostic("SUB-user would be deleted while another address keeps it", paragraphs(
		fmt.Sprintf("This run deletes SUB-user %d at one address, and keeps or imports it at another. %s", id, nothingDeleted),
		"Undo the import: remove its block, or terraform state rm the address that you imported to. "+
			"The older address may have the only copy of the key. To rename it, use a moved block."))
}
