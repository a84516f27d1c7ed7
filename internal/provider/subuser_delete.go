package provider

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-log/tflog"
	"github.com/shopspring/decimal"
)

// Delete sends a DELETE only on a fresh verdict of the guard. Any error keeps the SUB-user in state.
func (r *subuserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var user subuserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	rec := loadRecord(ctx, req.Private)
	if resp.Diagnostics.Append(r.delete(ctx, &user, &rec)); resp.Diagnostics.HasError() {
		resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
	}
}

// delete gives an error, a warning of what was given up, or nil.
func (r *subuserResource) delete(ctx context.Context, user *subuserModel, rec *record) diag.Diagnostic {
	tried := fmt.Sprintf("delete SUB-user %d", user.id())
	client, err := r.api()
	if err != nil {
		return r.failed(tried, err)
	}
	if failure := r.confirmParent(ctx); failure != nil {
		return failure
	}

	p := r.policyFor(user)
	var e evidence
	var lost bool                 // a DELETE, of this run or an earlier one, may have taken effect
	var lastSeen *decimal.Decimal // the balance before it
	noteLoss := func() {
		lost = true
		if p.needsBalance() { // a forced delete can simply be forced again
			rec.lostDelete(r.route, time.Now())
		}
	}
	guard := func(ctx context.Context, outcomeUnknown bool) bool {
		if outcomeUnknown {
			noteLoss()
		}
		e = r.readBalance(ctx, user, rec, p)
		if lastSeen = cmp.Or(e.balance, lastSeen); e.finishesLostDelete {
			lost, lastSeen = true, cmp.Or(lastSeen, rec.Forfeit)
		}
		return judge(p, e) == allow
	}
	if !guard(ctx, false) {
		return r.refusal(user.id(), p, e)
	}

	// The client asks the guard again before each repeat, since money can arrive while it waits.
	deletion, err := client.DeleteSubUser(ctx, user.id(), guard)
	if err == nil {
		tflog.Info(ctx, fmt.Sprintf("deleted SUB-user %d: %d records reassigned, %d deleted, gone already: %t",
			user.id(), deletion.Reassigned, deletion.Deleted, deletion.AlreadyGone))
	}
	switch {
	case err == nil && !deletion.AlreadyGone:
		return paidCost(user.id(), e.balance)
	case err == nil && lost:
		return paidCost(user.id(), lastSeen)
	case err == nil:
		return nil
	case judge(p, e) == refuseFunded:
		return r.refusal(user.id(), p, e)
	case outcomeUnknown(err):
		noteLoss()
		if lastSeen != nil && lastSeen.IsPositive() {
			tried += fmt.Sprintf(", which held %s TRX", lastSeen)
		}
		return r.failed(tried, err, "Netts may have deleted it all the same. It stays in state: destroy it again, within a day, to finish.")
	default:
		return r.failed(tried, err, "The SUB-user and its key stay in state.")
	}
}
