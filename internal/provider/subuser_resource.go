package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-netts/internal/subuser"
)

var (
	_ resource.ResourceWithConfigure      = (*subuserResource)(nil)
	_ resource.ResourceWithIdentity       = (*subuserResource)(nil)
	_ resource.ResourceWithImportState    = (*subuserResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*subuserResource)(nil)
	_ resource.ResourceWithValidateConfig = (*subuserResource)(nil)
)

// subuserResource is netts_subuser. Each method loads a SUB-user, calls the rules, reports their
// outcome, and saves.
type subuserResource struct {
	*session
}

func (r *subuserResource) Metadata(_ context.Context, req resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = req.ProviderTypeName + "_subuser"
}

func (r *subuserResource) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.session, _ = req.ProviderData.(*session) // nil until the provider is configured
}

func (r *subuserResource) ValidateConfig(_ context.Context, req resource.ValidateConfigRequest, _ *resource.ValidateConfigResponse) {
	if r.session != nil && r.cliDropsUnknown && !req.Config.Raw.IsFullyKnown() {
		r.run.NoteUnknownArgument()
	}
}

func (r *subuserResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	user := load(ctx, tfsdk.State(req.Plan), resp.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	outcome := r.run.Create(ctx, &user.SubUser)
	resp.Diagnostics.Append(r.diagnostics(outcome)...)

	// A SUB-user that exists is saved, even beside an error.
	if user.ID != 0 {
		resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity, resp.Private)...)
	}
}

func (r *subuserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	user := load(ctx, req.State, req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	outcome := r.run.Refresh(ctx, &user.SubUser)
	resp.Diagnostics.Append(r.diagnostics(outcome)...)
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity, resp.Private)...)
}

func (r *subuserResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	prior := load(ctx, req.State, req.Private, &resp.Diagnostics)
	next := load(ctx, tfsdk.State(req.Plan), req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	outcome := r.run.Update(&prior.SubUser, &next.SubUser)
	resp.Diagnostics.Append(r.diagnostics(outcome)...)
	if resp.Diagnostics.HasError() {
		return // the prior state stays whole
	}
	resp.Diagnostics.Append(next.save(ctx, &resp.State, resp.Identity, resp.Private)...)
}

// Delete takes the SUB-user out of state by returning no error.
func (r *subuserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	user := load(ctx, req.State, req.Private, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	done, outcome := r.run.Delete(ctx, &user.SubUser)
	resp.Diagnostics.Append(r.diagnostics(outcome)...)
	if resp.Diagnostics.HasError() {
		// The record may now tell of a DELETE whose answer was lost.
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
	planned := loadPlanned(ctx, req, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	isCreate := req.State.Raw.IsNull()
	isDelete := req.Plan.Raw.IsNull()
	change := subuser.NoChange
	var outcome subuser.Outcome
	switch {
	case isCreate:
		outcome = r.run.PlanCreate(ctx, planned, &prior.Record)
	case isDelete:
		outcome = r.run.PlanDelete(ctx, &prior.SubUser)
	default:
		change, outcome = r.run.PlanUpdate(ctx, &prior.SubUser, planned)
	}
	resp.Diagnostics.Append(r.diagnostics(outcome)...)
	planChange(ctx, change, resp)
	resp.Diagnostics.Append(saveRecord(ctx, resp.Private, prior.Record)...)
}

// planChange writes into the plan what the rules have asked for.
func planChange(ctx context.Context, change subuser.Change, resp *resource.ModifyPlanResponse) {
	unknown := types.StringUnknown()
	switch change {
	case subuser.NoChange:
	case subuser.Reseal:
		resp.Diagnostics.Append(resp.Plan.SetAttribute(ctx, path.Root("api_key"), unknown)...)
	case subuser.Replace:
		// Terraform replaces only for an attribute whose value changes.
		resp.Diagnostics.Append(resp.Plan.SetAttribute(ctx, path.Root("key_status"), unknown)...)
		resp.RequiresReplace.Append(path.Root("key_status"))
	}
}

func (r *subuserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	id := importID(ctx, req, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}

	imported, outcome := r.run.Import(ctx, id)
	resp.Diagnostics.Append(r.diagnostics(outcome)...)
	if resp.Diagnostics.HasError() {
		return
	}
	user := withDefaults(imported)
	resp.Diagnostics.Append(user.save(ctx, &resp.State, resp.Identity, resp.Private)...)
}
