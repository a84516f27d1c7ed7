package harness

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// The two resources here stand in for Secrets Manager, so that the manual's recipe runs as it is
// printed. A secret is a folder with the secret's name, and its value is the file "value" in there.
// A deleted secret keeps its folder, with a file "deleted": its name is reserved, and its value can
// be restored.

const StoreAsAWS = `
terraform {
  required_providers {
    aws = { source = "terraform.local/netts/store" }
  }
}
`

func reportStoreError(diags *diag.Diagnostics, err error) {
	if err != nil {
		diags.AddError("The store failed", err.Error())
	}
}

// awsSecret takes Read and Update, which do nothing, from secret.
type awsSecret struct{ secret }

type awsSecretModel struct {
	ID         types.String `tfsdk:"id"`
	Name       types.String `tfsdk:"name"`
	NamePrefix types.String `tfsdk:"name_prefix"`
}

func (awsSecret) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "aws_secretsmanager_secret"
}

func (awsSecret) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	forceNew := []planmodifier.String{stringplanmodifier.RequiresReplace()}
	resp.Schema.Attributes = map[string]schema.Attribute{
		"id":          schema.StringAttribute{Computed: true},
		"name":        schema.StringAttribute{Optional: true, Computed: true, PlanModifiers: forceNew},
		"name_prefix": schema.StringAttribute{Optional: true, PlanModifiers: forceNew},
	}
}

// Create fails for a name that is taken or reserved.
func (awsSecret) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var model awsSecretModel
	resp.Diagnostics.Append(req.Plan.Get(ctx, &model)...)
	if model.Name.IsUnknown() {
		model.Name = types.StringValue(fmt.Sprintf("%s%026d", model.NamePrefix.ValueString(), time.Now().UnixNano()))
	}
	reportStoreError(&resp.Diagnostics, os.MkdirAll(filepath.Dir(model.Name.ValueString()), 0o700))
	reportStoreError(&resp.Diagnostics, os.Mkdir(model.Name.ValueString(), 0o700))
	if !resp.Diagnostics.HasError() {
		model.ID = model.Name
		resp.Diagnostics.Append(resp.State.Set(ctx, model)...)
	}
}

func (awsSecret) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var model awsSecretModel
	resp.Diagnostics.Append(req.State.Get(ctx, &model)...)
	reportStoreError(&resp.Diagnostics, os.WriteFile(filepath.Join(model.Name.ValueString(), "deleted"), nil, 0o600))
}

// awsSecretVersion writes its value only when it is created, and a new number replaces it.
type awsSecretVersion struct{ secret }

func (awsSecretVersion) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "aws_secretsmanager_secret_version"
}

func (awsSecretVersion) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{
		"secret_id": schema.StringAttribute{
			Required:      true,
			PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()},
		},
		"secret_string_wo": schema.StringAttribute{Optional: true, WriteOnly: true, Sensitive: true},
		"secret_string_wo_version": schema.Int64Attribute{
			Optional:      true,
			PlanModifiers: []planmodifier.Int64{int64planmodifier.RequiresReplace()},
		},
	}
}

func (awsSecretVersion) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var folder, value string
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root("secret_id"), &folder)...)
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root("secret_string_wo"), &value)...)
	reportStoreError(&resp.Diagnostics, os.WriteFile(filepath.Join(folder, "value"), []byte(value), 0o600))
	resp.State.Raw = req.Plan.Raw
}
