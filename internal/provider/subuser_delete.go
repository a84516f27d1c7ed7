package provider

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// Delete sends a DELETE only on a fresh verdict of the guard. Any error keeps the SUB-user in state.
func (r *subuserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var user subuserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	rec := loadRecord(ctx, req.Private)
	if failure := r.delete(ctx, &user, &rec); failure != nil {
		resp.Diagnostics.Append(failure)
		resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
	}
}

func (r *subuserResource) delete(ctx context.Context, user *subuserModel, rec *record) diag.Diagnostic {
	tried := fmt.Sprintf("delete SUB-user %d", user.id())
	client, err := r.api()
	if err != nil {
		return failed(tried, err)
	}
	client.Conceal(user.APIKey.ValueString())

	p := r.policyFor(user)
	// Only a delete that rests on a balance is worth remembering. A forced one can simply be forced again.
	needsBalance := judge(p, evidence{}) == refuseUnread
	var e evidence
	guard := func(ctx context.Context, lostEarlier bool) bool {
		if needsBalance {
			if lostEarlier {
				rec.lostDelete(r.route, time.Now())
			}
			e = r.readBalance(ctx, user, rec, patiently)
		}
		return judge(p, e) == allow
	}
	if !guard(ctx, false) {
		return refusal(user.id(), p, e)
	}

	// The client asks the guard again before each repeat, since money can arrive while it waits.
	deletion, err := client.DeleteSubUser(ctx, user.id(), guard)
	switch {
	case err == nil:
		tflog.Info(ctx, fmt.Sprintf("deleted SUB-user %d: %d records reassigned, %d deleted, gone already: %t",
			user.id(), deletion.Reassigned, deletion.Deleted, deletion.AlreadyGone))
		return nil
	case judge(p, e) == refuseFunded:
		return refusal(user.id(), p, e)
	case outcomeUnknown(err):
		if needsBalance {
			rec.lostDelete(r.route, time.Now())
		}
		return failed(tried, err, "Netts may have deleted it all the same. It stays in state: destroy it again, within a day, to finish.")
	default:
		return failed(tried, err, "The SUB-user and its key stay in state.")
	}
}
