package provider

import (
	"context"
	"fmt"
	"math/big"
	"strconv"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/numberdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

var (
	_ resource.ResourceWithConfigure   = (*subuserResource)(nil)
	_ resource.ResourceWithIdentity    = (*subuserResource)(nil)
	_ resource.ResourceWithImportState = (*subuserResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*subuserResource)(nil)
)

// subuserResource is netts_subuser. Each step of its lifecycle that calls Netts has a file of its own.
type subuserResource struct {
	*session
}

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

func (r *subuserResource) Metadata(_ context.Context, req resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = req.ProviderTypeName + "_subuser"
}

func (r *subuserResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	text := func(description string) schema.StringAttribute {
		keep := []planmodifier.String{stringplanmodifier.UseStateForUnknown()}
		return schema.StringAttribute{Computed: true, PlanModifiers: keep, MarkdownDescription: description}
	}
	integer := func(description string) schema.Int64Attribute {
		keep := []planmodifier.Int64{int64planmodifier.UseStateForUnknown()}
		return schema.Int64Attribute{Computed: true, PlanModifiers: keep, MarkdownDescription: description}
	}
	flag := func(description string) schema.BoolAttribute {
		return schema.BoolAttribute{
			Optional: true, Computed: true, Default: booldefault.StaticBool(false),
			MarkdownDescription: description + " Defaults to `false`.",
		}
	}
	key := text("The SUB-user's API key, which Netts shows only once. It starts with `age:` if it is sealed, and is an empty string if it was imported without one.")
	key.Sensitive = true

	resp.Schema = schema.Schema{
		MarkdownDescription: "A Netts SUB-user: a sub-account with its own API key, deposit address and balance.",
		Attributes: map[string]schema.Attribute{
			"id":              text("`user_id` as a string."),
			"user_id":         integer("The SUB-user's ID at Netts."),
			"parent_user_id":  integer("The parent account's ID. Null after an import."),
			"google_id":       text("Netts' name for the account, which starts with `SUB`. Null after an import."),
			"email":           text("The email address that Netts made up for the account."),
			"deposit_address": text("The TRON address whose deposits go to this SUB-user's balance."),
			"referral_code":   text("The SUB-user's referral code. Null after an import."),
			"api_key":         key,
			"key_status": text("The last look at the key: `accepted`; `refused`, while the parent's key works; `missing` from state; " +
				"or `unchecked`, if the try after the create settled nothing. A create and a refresh set it."),

			"max_forfeit_trx": schema.NumberAttribute{
				Optional: true, Computed: true, Default: numberdefault.StaticBigFloat(new(big.Float)),
				Validators: []validator.Number{amountValidator{}},
				MarkdownDescription: "The largest balance, in TRX, that a delete may give up. " +
					"Netts cannot withdraw less than 3 TRX. Defaults to `0`.",
			},
			"force_destroy":       flag("Delete whatever the balance, even if it cannot be read."),
			"deletion_protection": flag("Refuse every delete, even with `force_destroy`, and even when the block is removed."),
			"seal_key_to": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: []validator.Set{recipientsValidator{}},
				MarkdownDescription: fmt.Sprintf("Up to %d native age recipients to seal `api_key` to. The provider's `key_identity` "+
					"must have the identity of one. Null or empty means plain text.", seal.MaxRecipients),
			},
		},
	}
}

func (r *subuserResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = identityschema.Schema{Attributes: map[string]identityschema.Attribute{
		"user_id": identityschema.Int64Attribute{RequiredForImport: true, Description: "The SUB-user's ID at Netts."},
	}}
}

func (r *subuserResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.session, _ = req.ProviderData.(*session) // nil during validation, which needs none
}

// Update makes no request: every argument is an instruction to the provider.
func (r *subuserResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var prior, user subuserModel
	resp.Diagnostics.Append(req.State.Get(ctx, &prior)...)
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &user)...); resp.Diagnostics.HasError() {
		return
	}
	// The recipients decide, whatever the plan says of the key. After an error, state keeps both as they were.
	if user.APIKey = prior.APIKey; !sameRecipients(prior.SealKeyTo, user.SealKeyTo) || !r.fits(&prior) {
		if resp.Diagnostics.Append(r.reseal(&prior, &user)); resp.Diagnostics.HasError() {
			return
		}
	}
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity)...)
}

func (m *subuserModel) id() int64 { return m.UserID.ValueInt64() }

// identify stores a missing key as "". A null, passed on to a data source or a provider block,
// would silently mean the parent's key.
func (m *subuserModel) identify(id int64, key string) {
	m.ID = types.StringValue(strconv.FormatInt(id, 10))
	m.UserID = types.Int64Value(id)
	m.APIKey = types.StringValue(key)
}

// learn takes the answer for an accepted key. It never blanks a known value.
func (m *subuserModel) learn(info netts.UserInfo) {
	m.KeyStatus = keyAccepted
	if info.Email != "" {
		m.Email = types.StringValue(info.Email)
	}
	if info.DepositAddress != "" {
		m.DepositAddress = types.StringValue(info.DepositAddress)
	}
}

func (m *subuserModel) save(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity) diag.Diagnostics {
	return append(state.Set(ctx, m), identity.Set(ctx, subuserIdentity{UserID: m.UserID})...)
}
