package provider

import (
	"context"
	"strconv"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

type subuserModel struct {
	ID             types.String `tfsdk:"id"`
	UserID         types.Int64  `tfsdk:"user_id"`
	ParentUserID   types.Int64  `tfsdk:"parent_user_id"`
	GoogleID       types.String `tfsdk:"google_id"`
	Email          types.String `tfsdk:"email"`
	DepositAddress types.String `tfsdk:"deposit_address"`
	ReferralCode   types.String `tfsdk:"referral_code"`
	APIKey         types.String `tfsdk:"api_key"`
	KeyStatus      types.String `tfsdk:"key_status"`

	MaxForfeitTRX      types.Number `tfsdk:"max_forfeit_trx"`
	ForceDestroy       types.Bool   `tfsdk:"force_destroy"`
	DeletionProtection types.Bool   `tfsdk:"deletion_protection"`
	SealKeyTo          types.Set    `tfsdk:"seal_key_to"`
}

type subuserIdentity struct {
	UserID types.Int64 `tfsdk:"user_id"`
}

// instance is a SUB-user for the rules to change, beside the values that it came from. Its
// arguments are saved as they came.
type instance struct {
	subuser.SubUser
	model subuserModel
}

// load takes a state or a plan. What is null or not known yet becomes zero.
func load(ctx context.Context, from tfsdk.State, private privateState, diags *diag.Diagnostics) *instance {
	var m subuserModel
	if !from.Raw.IsNull() {
		diags.Append(from.Get(ctx, &m)...)
	}
	user := subuser.SubUser{
		ID:             m.UserID.ValueInt64(),
		ParentID:       m.ParentUserID.ValueInt64(),
		GoogleID:       m.GoogleID.ValueString(),
		Email:          m.Email.ValueString(),
		DepositAddress: m.DepositAddress.ValueString(),
		ReferralCode:   m.ReferralCode.ValueString(),
		Key:            m.APIKey.ValueString(),
		KeyStatus:      subuser.KeyStatus(m.KeyStatus.ValueString()),

		SealKeyTo:    knownTexts(m.SealKeyTo),
		MaxForfeit:   decimalOf(m.MaxForfeitTRX),
		ForceDestroy: m.ForceDestroy.ValueBool(),
		Protected:    m.DeletionProtection.ValueBool(),

		Record: loadRecord(ctx, private),
	}
	return &instance{SubUser: user, model: m}
}

// loadPlanned converts only what a plan's rules need. For a destroy, each value is null.
func loadPlanned(ctx context.Context, req resource.ModifyPlanRequest, diags *diag.Diagnostics) subuser.Planned {
	var recipients types.Set
	var protected types.Bool
	diags.Append(req.Plan.GetAttribute(ctx, path.Root("seal_key_to"), &recipients)...)
	diags.Append(req.Plan.GetAttribute(ctx, path.Root("deletion_protection"), &protected)...)
	return subuser.Planned{
		SealKeyTo:       knownTexts(recipients),
		RecipientsKnown: whollyKnown(recipients),
		MayBeProtected:  protected.ValueBool() || protected.IsUnknown(),
		Changes:         !req.Plan.Raw.Equal(req.State.Raw),
	}
}

// withDefaults gives an imported SUB-user the arguments of an empty block, but for its protection.
func withDefaults(user subuser.SubUser) *instance {
	defaults := subuserModel{
		SealKeyTo:          types.SetNull(types.StringType),
		MaxForfeitTRX:      numberOrNull(new(decimal.Zero)),
		ForceDestroy:       types.BoolValue(false),
		DeletionProtection: types.BoolValue(user.Protected),
	}
	return &instance{SubUser: user, model: defaults}
}

// save writes the computed attributes from the SUB-user, and the arguments as they came.
func (u *instance) save(
	ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, private privateState,
) diag.Diagnostics {
	m := u.model
	m.ID = types.StringValue(strconv.FormatInt(u.ID, 10))
	m.UserID = types.Int64Value(u.ID)
	m.ParentUserID = idOrNull(u.ParentID)
	m.GoogleID = stringOrNull(u.GoogleID)
	m.Email = stringOrNull(u.Email)
	m.DepositAddress = stringOrNull(u.DepositAddress)
	m.ReferralCode = stringOrNull(u.ReferralCode)
	// A missing key is "". A null, passed on to a data source or a provider block, would silently
	// mean the parent's.
	m.APIKey = types.StringValue(u.Key)
	m.KeyStatus = stringOrNull(string(u.KeyStatus))

	var diags diag.Diagnostics
	diags.Append(state.Set(ctx, m)...)
	diags.Append(identity.Set(ctx, subuserIdentity{UserID: m.UserID})...)
	diags.Append(saveRecord(ctx, private, u.Record)...)
	return diags
}

// importID takes the ID from the import's id, or else from its identity.
func importID(ctx context.Context, req resource.ImportStateRequest, diags *diag.Diagnostics) int64 {
	text := req.ID
	if text == "" && req.Identity != nil && !req.Identity.Raw.IsNull() {
		var identity subuserIdentity
		diags.Append(req.Identity.Get(ctx, &identity)...)
		text = identity.UserID.String()
	}
	id, err := settings.ParseID(text)
	if err != nil {
		diags.Append(invalidImportID.asError(subuser.Facts{Cause: err}))
	}
	return id
}
