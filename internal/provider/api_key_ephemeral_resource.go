package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

var _ ephemeral.EphemeralResourceWithConfigure = (*apiKeyEphemeralResource)(nil)

type apiKeyEphemeralResource struct {
	*session
}

type apiKeyModel struct {
	APIKey    types.String `tfsdk:"api_key"`
	Plaintext types.String `tfsdk:"plaintext"`
}

func (e *apiKeyEphemeralResource) Metadata(_ context.Context, req ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = req.ProviderTypeName + "_api_key"
}

func (e *apiKeyEphemeralResource) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Decrypts a sealed key for one run, and returns a plain key unchanged. The " +
			"result is not saved in state or in a plan. It makes no request, so the provider needs " +
			"`key_identity` and no Netts credentials.",
		Attributes: map[string]schema.Attribute{
			"api_key": schema.StringAttribute{
				Required:  true,
				Sensitive: true,
				MarkdownDescription: "A key, sealed or plain. An empty string is an error, so that " +
					"it cannot overwrite a good copy in a secret store.",
			},
			"plaintext": schema.StringAttribute{
				Computed:            true,
				Sensitive:           true,
				MarkdownDescription: "The plain key, for a write-only argument, a provider block or a provisioner.",
			},
		},
	}
}

func (e *apiKeyEphemeralResource) Configure(_ context.Context, req ephemeral.ConfigureRequest, _ *ephemeral.ConfigureResponse) {
	e.session, _ = req.ProviderData.(*session) // nil during validation, which needs none
}

func (e *apiKeyEphemeralResource) Open(ctx context.Context, req ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	var config apiKeyModel
	resp.Diagnostics.Append(req.Config.Get(ctx, &config)...)
	if resp.Diagnostics.HasError() {
		return
	}
	key, outcome := e.run.OpenKey(config.APIKey.ValueString())
	resp.Diagnostics.Append(e.diagnostics(outcome)...)
	if resp.Diagnostics.HasError() {
		return
	}
	config.Plaintext = types.StringValue(key)
	resp.Diagnostics.Append(resp.Result.Set(ctx, config)...)
}
