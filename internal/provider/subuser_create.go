package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

const mayExist = "The request may have reached Netts, and the provider did not send it again. " +
	"Such a SUB-user is not in state and holds no money, and applying again makes a new one. " +
	"To clear it away, get its ID from the Netts dashboard or from Netts support, import it, and destroy it with force_destroy, which strands whatever that ID holds."

// Create only warns once it has an ID and a key: an error would taint the SUB-user, and the next apply would replace it.
func (r *subuserResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var user subuserModel
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	if resp.Diagnostics.Append(r.confirmParent(ctx)); resp.Diagnostics.HasError() {
		return
	}
	created, err := r.create(ctx, user.SealKeyTo)
	if err != nil {
		tried, aftermath := "create a SUB-user", "No SUB-user was created."
		if outcomeUnknown(err) {
			tried, aftermath = "learn the outcome of a create, so an empty SUB-user may exist", mayExist
		}
		resp.Diagnostics.Append(r.failed(tried, err, aftermath))
		return
	}

	user.identify(created.ID, created.Key)
	if err := r.store(&user, settings.PlainKey(created.Key)); err != nil {
		// The proof leaves only a freak key to get here, and a plain key is better than none.
		resp.Diagnostics.Append(r.warn("New SUB-user's key is in state unsealed", created.ID, couldNot("seal the key", err),
			"Each apply tries again, and fails if it cannot seal the key. To keep it plain, remove seal_key_to."))
	}
	user.GoogleID, user.Email = stringOrNull(created.GoogleID), stringOrNull(created.Email)
	user.DepositAddress, user.ReferralCode = stringOrNull(created.DepositAddress), stringOrNull(created.ReferralCode)
	user.ParentUserID = idOrNull(created.ParentID)

	rec := record{UserID: created.ID}
	if created.Key == "" {
		user.KeyStatus = keyMissing
		resp.Diagnostics.AddError("Netts returned no key for the new SUB-user", paragraphs(
			fmt.Sprintf("SUB-user %d was created, but the answer had no api_key: it was %s. The SUB-user is saved in state, tainted.",
				created.ID, created.Outline),
			fmt.Sprintf("To keep it, run terraform untaint, get its key from Netts support, and add that to the provider's import_keys. "+
				"To replace it, apply again with %s=%d, which strands whatever it holds.", settings.ForceDestroyVariable, created.ID)))
	} else {
		resp.Diagnostics.Append(r.tryNewKey(ctx, &user, created.Key, &rec))
	}
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity)...)
	resp.Diagnostics.Append(rec.save(ctx, resp.Private)...)
}

func (r *subuserResource) create(ctx context.Context, sealKeyTo types.Set) (netts.SubUser, error) {
	client, err := r.api()
	if err == nil {
		err = r.proveSealing(sealKeyTo)
	}
	if err != nil {
		return netts.SubUser{}, err
	}
	return r.creates.pass(ctx, client.CreateSubUser)
}

// tryNewKey lets users learn of a refused key before they deposit. Nothing is saved until
// Create returns, so the try is brief, and one accepted key speaks for the rest of the run.
func (r *subuserResource) tryNewKey(ctx context.Context, user *subuserModel, key string, rec *record) diag.Diagnostic {
	if r.creates.keysWork.Load() {
		user.KeyStatus = keyAccepted
		rec.accepted(user, r.route, new(decimal.Zero))
		return nil
	}
	info, err := r.lookUp(ctx, user.id(), key, once)
	if err == nil {
		r.creates.keysWork.Store(true)
		user.learn(info)
		rec.accepted(user, r.route, info.Balance)
		return nil
	}

	saved := fmt.Sprintf("SUB-user %d was created, and its key is in state.", user.id())
	if refused(err) {
		user.KeyStatus = keyRefused
		return r.warn("Netts refuses the new SUB-user's key", user.id(), saved+" "+couldNot("use that key", err), explain(err).remedy,
			"Settle this before you deposit. Until then the provider cannot read the balance, and a destroy needs force_destroy, which strands whatever it holds.")
	}
	user.KeyStatus = keyUnchecked
	return r.warn("New SUB-user's key could not be checked", user.id(), saved+" "+couldNot("try that key", err),
		"The next plan tries it again. Run one before you deposit.")
}
