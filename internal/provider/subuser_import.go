package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/settings"
)

// ImportState takes the key from import_keys, because Terraform prints an import ID even if it is sensitive.
// Without one it succeeds, and the Read that follows warns.
func (r *subuserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	const nothingImported = "Nothing was imported."
	id, diags := importID(ctx, req)
	if resp.Diagnostics.Append(diags...); resp.Diagnostics.HasError() {
		return
	}
	if resp.Diagnostics.Append(r.confirmParent(ctx)); resp.Diagnostics.HasError() {
		return
	}
	parentID, err := r.parentID(ctx, justNow(), patiently)
	if err != nil {
		resp.Diagnostics.Append(r.failed(fmt.Sprintf("read the parent account to import SUB-user %d", id), err, nothingImported))
		return
	}
	if id == parentID {
		resp.Diagnostics.AddError("Parent account cannot be imported",
			fmt.Sprintf("%d is the account that the provider's api_key belongs to. Give the ID of one of its SUB-users.", id))
		return
	}

	user := subuserModel{
		MaxForfeitTRX:      numberOrNull(new(decimal.Zero)),
		ForceDestroy:       types.BoolValue(false),
		DeletionProtection: types.BoolValue(false),
		SealKeyTo:          types.SetNull(types.StringType),
	}
	key := r.settings.ImportKeys[id]
	user.identify(id, key.Given)
	if key.Plain != "" {
		info, err := r.lookUp(ctx, id, key.Plain, patiently)
		if err != nil {
			resp.Diagnostics.Append(r.failed(fmt.Sprintf("confirm the key in import_keys for SUB-user %d", id), err, nothingImported))
			return
		}
		user.learn(info)
	}
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity)...)
}

func importID(ctx context.Context, req resource.ImportStateRequest) (int64, diag.Diagnostics) {
	text := req.ID
	if text == "" && req.Identity != nil && !req.Identity.Raw.IsNull() {
		var identity subuserIdentity
		if diags := req.Identity.Get(ctx, &identity); diags.HasError() {
			return 0, diags
		}
		text = identity.UserID.String()
	}
	id, err := settings.ParseID(text)
	if err != nil {
		return 0, diag.Diagnostics{diag.NewErrorDiagnostic("Invalid import ID",
			fmt.Sprintf("The import ID %s. Its key goes in the provider's import_keys, never in the ID, which Terraform prints.", err))}
	}
	return id, nil
}
