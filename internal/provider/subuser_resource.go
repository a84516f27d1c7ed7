package provider

import (
	"context"
	"fmt"
	"math/big"

	"github.com/hashicorp/terraform-plugin-framework/path"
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
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/subuser"
)

var (
	_ resource.ResourceWithConfigure   = (*subuserResource)(nil)
	_ resource.ResourceWithIdentity    = (*subuserResource)(nil)
	_ resource.ResourceWithImportState = (*subuserResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*subuserResource)(nil)
)

// subuserResource is netts_subuser. Each method converts, calls the rules, words the outcome, and saves.
type subuserResource struct {
	*session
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
			"key_status": text("What the last create or refresh found. `accepted`: Netts took the key. `refused`: Netts refused it, while the parent's key works. " +
				"`missing`: state has no key. `unchecked`: the provider tried the new key once, and got no clear answer. " +
				"It is null in state from an older release, until the first refresh."),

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

func (r *subuserResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	user := load(ctx, tfsdk.State(req.Plan), resp.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	if resp.Diagnostics.Append(r.word(r.run.Create(ctx, &user.SubUser))...); user.ID != 0 {
		resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity, resp.Private)...)
	}
}

func (r *subuserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	user := load(ctx, req.State, req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	outcome := r.run.Refresh(ctx, &user.SubUser)
	resp.Diagnostics.Append(r.word(outcome)...)
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity, resp.Private)...)
}

func (r *subuserResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	prior, next := load(ctx, req.State, req.Private, &resp.Diagnostics), load(ctx, tfsdk.State(req.Plan), req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	if resp.Diagnostics.Append(r.word(r.run.Update(&prior.SubUser, &next.SubUser))...); !resp.Diagnostics.HasError() {
		resp.Diagnostics.Append(next.save(ctx, &resp.State, resp.Identity, resp.Private)...)
	}
}

func (r *subuserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	user := load(ctx, req.State, req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	done, outcome := r.run.Delete(ctx, &user.SubUser)
	if resp.Diagnostics.Append(r.word(outcome)...); resp.Diagnostics.HasError() {
		resp.Diagnostics.Append(saveRecord(ctx, resp.Private, user.Record)...)
		return
	}
	if done != nil {
		tflog.Info(ctx, fmt.Sprintf("deleted SUB-user %d: %d records reassigned, %d deleted, gone already: %t",
			user.ID, done.Reassigned, done.Deleted, done.AlreadyGone))
	}
}

func (r *subuserResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	prior := load(ctx, req.State, req.Private, &resp.Diagnostics)
	planned := loadPlanned(ctx, req.Plan, &resp.Diagnostics)
	switch {
	case resp.Diagnostics.HasError():
	case req.State.Raw.IsNull():
		resp.Diagnostics.Append(r.word(r.run.PlanCreate(ctx, planned, prior.Record.UserID))...)
	case req.Plan.Raw.IsNull():
		resp.Diagnostics.Append(r.word(r.run.PlanDelete(ctx, &prior.SubUser))...)
	default:
		change, outcome := r.run.PlanUpdate(&prior.SubUser, planned)
		resp.Diagnostics.Append(r.word(outcome)...)
		switch change {
		case subuser.NoChange:
		case subuser.Reseal:
			resp.Diagnostics.Append(resp.Plan.SetAttribute(ctx, path.Root("api_key"), types.StringUnknown())...)
		case subuser.Replace:
			// Terraform replaces only for an attribute whose value changes.
			resp.Diagnostics.Append(resp.Plan.SetAttribute(ctx, path.Root("key_status"), types.StringUnknown())...)
			resp.RequiresReplace.Append(path.Root("key_status"))
		}
		resp.Diagnostics.Append(saveRecord(ctx, resp.Private, prior.Record)...)
	}
}

func (r *subuserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	id := importID(ctx, req, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	user, outcome := r.run.Import(ctx, id)
	if resp.Diagnostics.Append(r.word(outcome)...); !resp.Diagnostics.HasError() {
		resp.Diagnostics.Append(withDefaults(user).save(ctx, &resp.State, resp.Identity, resp.Private)...)
	}
}
