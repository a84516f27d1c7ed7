package provider

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

const keptInState = "The SUB-user and its key stay in state. To go on without a refresh, pass -refresh=false."

// Read keeps a SUB-user whose key is refused, since a whitelist gives the same answer as a deletion.
func (r *subuserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	var user subuserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	rec := loadRecord(ctx, req.Private)
	rec.Refreshed = false

	var gone bool
	switch p := r.policyFor(&user); {
	case r.lacksSettings(&resp.Diagnostics):
	case p.overridden:
		resp.Diagnostics.Append(unguardedWarning(user.id(), r.readBalance(ctx, &user, &rec, p)))
	default:
		gone = r.refresh(ctx, &user, &rec, &resp.Diagnostics)
	}
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity)...)
	resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
	if gone {
		resp.State.RemoveResource(ctx)
	}
}

// refresh reports whether the SUB-user is to be dropped from state.
func (r *subuserResource) refresh(ctx context.Context, user *subuserModel, rec *record, diags *diag.Diagnostics) (gone bool) {
	tried := fmt.Sprintf("read SUB-user %d", user.id())
	info, err := r.lookUpOrAdopt(ctx, user, diags)

	if refused(err) {
		parentID, parentErr := r.parentID(ctx, justNow(), patiently)
		if parentErr == nil && r.settings.RecreateMissing && refusedByNetts(err) && mayForget(user, rec, r.route, parentID) {
			if info, err = r.lookUpStored(ctx, user, patiently); refusedByNetts(err) {
				// An earlier answer proves nothing: the address may have left the whitelist since.
				_, parentErr = r.parentID(ctx, time.Now(), patiently)
				gone = parentErr == nil
			}
		}
		if parentErr != nil {
			diags.Append(r.failed(tried, parentErr,
				"That is the answer for the provider's api_key, which was tried because the SUB-user's own key was refused.", keptInState))
			return false
		}
	}

	switch {
	case err == nil:
		user.learn(info)
		rec.accepted(user, r.route, info.Balance)
		rec.Refreshed = true
	case gone:
		diags.Append(costWarning("SUB-user is gone, and will be replaced", user.id(), nil, fmt.Sprintf(
			"Netts twice refused the key of SUB-user %d, which it had accepted from this address, and it accepts the parent's. "+
				"recreate_missing_subusers is set, so the SUB-user and its key leave state when this run is applied. "+
				"A key that Netts support has replaced looks the same.", user.id())))
	case refused(err):
		user.KeyStatus = keyRefused
		diags.Append(r.refusedKeyWarning(user.id(), err, rec))
	case errors.Is(err, errNoKey):
		user.KeyStatus = keyMissing
		diags.Append(r.warn(explain(err).summary, user.id(), couldNot(tried, err), explain(err).remedy,
			"Without the key the provider cannot tell whether it exists or what it holds, so a destroy needs force_destroy, which strands whatever it holds."))
	default:
		diags.Append(r.failed(tried, err, keptInState))
	}
	return gone
}

// lookUpOrAdopt holds the one case in which a key changes: the stored one is missing or refused,
// and Netts confirms the one in import_keys for this ID.
func (r *subuserResource) lookUpOrAdopt(ctx context.Context, user *subuserModel, diags *diag.Diagnostics) (netts.UserInfo, error) {
	offered := r.settings.ImportKeys[user.id()]
	stored, err := r.open(user)
	if err != nil {
		return netts.UserInfo{}, err
	}
	info, storedErr := r.lookUp(ctx, user.id(), stored, patiently)
	if useless := refused(storedErr) || errors.Is(storedErr, errNoKey); !useless || offered.Plain == "" || offered.Plain == stored {
		return info, storedErr
	}

	info, err = r.lookUp(ctx, user.id(), offered.Plain, patiently)
	if _, wrongAccount := errors.AsType[wrongAccountError](err); wrongAccount || refused(err) {
		diags.Append(r.warn("Key in import_keys was not adopted", user.id(),
			couldNot(fmt.Sprintf("confirm the key for SUB-user %d", user.id()), err), explain(err).remedy))
		return info, storedErr
	}
	if err == nil {
		wasSealed := seal.IsSealed(user.APIKey.ValueString())
		if err = r.store(user, offered); wasSealed && !seal.IsSealed(user.APIKey.ValueString()) {
			diags.Append(unsealingWarning(user.id()))
		}
	}
	return info, err
}

// mayForget reports whether a SUB-user had nothing to lose, and nothing on our side has changed that would explain a refusal.
func mayForget(user *subuserModel, rec *record, route string, parentID int64) bool {
	return !user.DeletionProtection.ValueBool() &&
		rec.AcceptedOn == route &&
		within(rec.Forfeit, decimalOf(user.MaxForfeitTRX)) &&
		user.ParentUserID.Equal(types.Int64Value(parentID))
}

// refusedKeyAdvice calls no cause likely, and has only the ways out that cost nothing.
const refusedKeyAdvice = "Its key's whitelist lacks this address, its key was replaced, or it was deleted, and nothing tells which. " +
	"Add real_ip to that whitelist, or put its current key in the provider's import_keys."

func (s *session) refusedKeyWarning(id int64, err error, rec *record) diag.Diagnostic {
	const summary = "Netts refuses a SUB-user's key"
	fact := couldNot(fmt.Sprintf("read SUB-user %d", id), err)
	if refusedByNetts(err) && rec.deleteUnfinished(s.route, time.Now()) {
		return s.warn(summary, id, fact+" An earlier DELETE got no clear answer.", "Destroy it again to finish.")
	}
	return s.warn(summary, id, fact, doubtOf(err)+"The parent's key works, and the SUB-user stays in state.", refusedKeyAdvice,
		"To stop managing it, save its key and run terraform state rm, which forgets every key at that address.",
		"As a last resort, force_destroy = true lets a destroy go ahead, and strands whatever it holds.")
}
