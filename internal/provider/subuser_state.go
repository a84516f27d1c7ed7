package provider

import (
	"context"
	"encoding/json"
	"slices"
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

// instance is a SUB-user for the rules to change, beside the values that it came from. Its arguments are saved as they came.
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
	return &instance{model: m, SubUser: subuser.SubUser{
		ID: m.UserID.ValueInt64(), ParentID: m.ParentUserID.ValueInt64(),
		GoogleID: m.GoogleID.ValueString(), Email: m.Email.ValueString(),
		DepositAddress: m.DepositAddress.ValueString(), ReferralCode: m.ReferralCode.ValueString(),
		Key: m.APIKey.ValueString(), KeyStatus: subuser.KeyStatus(m.KeyStatus.ValueString()),
		MaxForfeit: decimalOf(m.MaxForfeitTRX), ForceDestroy: m.ForceDestroy.ValueBool(), Protected: m.DeletionProtection.ValueBool(),
		SealKeyTo: knownTexts(m.SealKeyTo), Record: loadRecord(ctx, private),
	}}
}

// loadPlanned converts only what a plan's rules need. For a destroy, each value is null.
func loadPlanned(ctx context.Context, plan tfsdk.Plan, diags *diag.Diagnostics) subuser.Planned {
	var recipients types.Set
	var protected types.Bool
	diags.Append(plan.GetAttribute(ctx, path.Root("seal_key_to"), &recipients)...)
	diags.Append(plan.GetAttribute(ctx, path.Root("deletion_protection"), &protected)...)
	return subuser.Planned{
		SealKeyTo:       knownTexts(recipients),
		RecipientsKnown: whollyKnown(recipients),
		MayBeProtected:  protected.ValueBool() || protected.IsUnknown(),
	}
}

// withDefaults gives an imported SUB-user the arguments of an empty block.
func withDefaults(user subuser.SubUser) *instance {
	return &instance{user, subuserModel{
		MaxForfeitTRX: numberOrNull(new(decimal.Zero)), SealKeyTo: types.SetNull(types.StringType),
		ForceDestroy: types.BoolValue(false), DeletionProtection: types.BoolValue(false),
	}}
}

func (u *instance) save(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, private privateState) diag.Diagnostics {
	m := u.model
	m.ID, m.UserID, m.ParentUserID = types.StringValue(strconv.FormatInt(u.ID, 10)), types.Int64Value(u.ID), idOrNull(u.ParentID)
	m.GoogleID, m.Email = stringOrNull(u.GoogleID), stringOrNull(u.Email)
	m.DepositAddress, m.ReferralCode = stringOrNull(u.DepositAddress), stringOrNull(u.ReferralCode)
	// A missing key is "". A null, passed on to a data source or a provider block, would silently mean the parent's.
	m.APIKey, m.KeyStatus = types.StringValue(u.Key), stringOrNull(string(u.KeyStatus))
	return slices.Concat(state.Set(ctx, m), identity.Set(ctx, subuserIdentity{m.UserID}), saveRecord(ctx, private, u.Record))
}

func importID(ctx context.Context, req resource.ImportStateRequest, diags *diag.Diagnostics) int64 {
	text := req.ID
	if text == "" && req.Identity != nil && !req.Identity.Raw.IsNull() {
		var identity subuserIdentity
		diags.Append(req.Identity.Get(ctx, &identity)...)
		text = identity.UserID.String()
	}
	id, err := settings.ParseID(text)
	if err != nil {
		diags.Append(invalidImportID.error(subuser.Facts{Cause: err}))
	}
	return id
}

// A release that knows no sealing takes a sealed key for a dead one, and would drop or delete
// its SUB-user on the word of a record. It looks only under oldRecordKey, so nothing is left there.
const recordKey, oldRecordKey = "record", "subuser"

// privateState is the framework's, whose type is not exported.
type privateState interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// loadRecord gives the zero record for one that is absent or unreadable, rather than lock the user out of their state.
func loadRecord(ctx context.Context, private privateState) (record subuser.Record) {
	data, _ := private.GetKey(ctx, oldRecordKey) // if it is there, an older release wrote last
	if len(data) == 0 {
		data, _ = private.GetKey(ctx, recordKey)
	}
	if json.Unmarshal(data, &record) != nil {
		return subuser.Record{}
	}
	return record
}

func saveRecord(ctx context.Context, private privateState, record subuser.Record) diag.Diagnostics {
	data, _ := json.Marshal(record) // a failure saves none, which allows nothing
	return append(private.SetKey(ctx, oldRecordKey, nil), private.SetKey(ctx, recordKey, data)...)
}
