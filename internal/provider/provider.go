// Package provider is the face to Terraform: schemas, the conversion of values, and the wording of
// each outcome. The rules are in package subuser.
package provider

import (
	"context"
	"fmt"
	"os"

	"github.com/hashicorp/go-version"
	"github.com/hashicorp/terraform-plugin-framework-validators/float64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/int32validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

var _ provider.ProviderWithEphemeralResources = (*nettsProvider)(nil)

type nettsProvider struct {
	version string
}

// session is what the resources and data sources of one provider block share in one process. That
// is one plan or apply, but under "terraform test" it can be several of each.
type session struct {
	run *subuser.Run
	reporter
	cliDropsUnknown bool
}

// dropsUnknown is true of a CLI that takes a resource out of state if an argument is still unknown
// at apply. OpenTofu has the same fault, and reports its own version.
func dropsUnknown(cliVersion string) bool {
	cli, err := version.NewVersion(cliVersion)
	return err == nil && cli.LessThan(version.Must(version.NewVersion("1.14.2")))
}

// New returns the constructor that the plugin server asks for.
func New(version string) func() provider.Provider {
	return func() provider.Provider { return &nettsProvider{version: version} }
}

func (p *nettsProvider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName = "netts"
	resp.Version = p.version
}

func (p *nettsProvider) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages SUB-users of Netts, a service that rents TRON energy.",
		Attributes: map[string]schema.Attribute{
			"api_key": schema.StringAttribute{
				Optional:  true,
				Sensitive: true,
				MarkdownDescription: "The parent account's API key, plain or sealed. It is never " +
					"written to state. Required, here or in `NETTS_API_KEY`.",
			},
			"real_ip": schema.StringAttribute{
				Optional: true,
				MarkdownDescription: "The whitelisted IP address that your requests come from. It is sent as " +
					"`X-Real-IP`, and decides whether the provider connects over IPv4 or IPv6. " +
					"Required, here or in `NETTS_REAL_IP`.",
			},
			"endpoint": schema.StringAttribute{
				Optional: true,
				MarkdownDescription: "The API's base URL, with or without `/apiv2`. Plain http is allowed only to loopback. " +
					"Defaults to `NETTS_ENDPOINT`, then `" + settings.DefaultEndpoint + "`.",
			},
			"proxy_url": schema.StringAttribute{
				Optional:  true,
				Sensitive: true,
				MarkdownDescription: "An http, https or socks5 proxy for this provider alone. " +
					"Defaults to `NETTS_PROXY_URL`, then to what `HTTPS_PROXY` and `NO_PROXY` say.",
			},
			"request_timeout": schema.StringAttribute{
				Optional: true,
				MarkdownDescription: "The time allowed for each attempt, such as `\"45s\"`. " +
					"Defaults to 30 seconds, and to 2 minutes for a create.",
			},
			"max_retries": schema.Int32Attribute{
				Optional:   true,
				Validators: []validator.Int32{int32validator.AtLeast(0)},
				MarkdownDescription: fmt.Sprintf("How often a call is repeated after a 5xx or a network fault, "+
					"at most 2 seconds apart. A create that may have reached Netts is never repeated, "+
					"and a repeat after a 429 is not counted. Defaults to `%d`.", settings.DefaultMaxRetries),
			},
			"requests_per_second": schema.Float64Attribute{
				Optional:   true,
				Validators: []validator.Float64{float64validator.AtLeast(0.001)},
				MarkdownDescription: "The most requests a second that the provider sends with one key. " +
					"Set it if other programs share the key. " +
					"By default there is no limit, and the provider slows down when Netts answers 429.",
			},
			"import_keys": schema.MapAttribute{
				Optional:    true,
				Sensitive:   true,
				ElementType: types.StringType,
				MarkdownDescription: "A map from SUB-user IDs to their keys, plain or sealed. The provider uses " +
					"an entry for an import, or to replace a stored key that is missing or refused.",
			},
			"key_identity": schema.StringAttribute{
				Optional:  true,
				Sensitive: true,
				MarkdownDescription: "One or more age identities, as `age-keygen` writes them, to " +
					"open sealed keys. Defaults to `NETTS_KEY_IDENTITY`.",
			},
			"parent_user_id": schema.Int64Attribute{
				Optional:   true,
				Validators: []validator.Int64{int64validator.AtLeast(1)},
				MarkdownDescription: "The ID of your Netts account, from the doctor's report. If it is set, the " +
					"provider creates, imports and deletes nothing until Netts confirms that `api_key` belongs " +
					"to this account. Set it in production. Without it, a plan only compares the key with " +
					"the parents in state. That does not protect a first apply, a state that has only imported " +
					"SUB-users, a run with `-target`, or the apply of a saved plan.",
			},
			"recreate_missing_subusers": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: "If Netts refuses a SUB-user's key, assume that it was deleted: forget it and " +
					"its key, and create a new one. This applies only if it is not protected, and last held no " +
					"more than its `max_forfeit_trx`. A replaced key or a changed whitelist looks the same as a " +
					"deletion. Defaults to `false`.",
			},
		},
	}
}

// Configure makes no request.
func (p *nettsProvider) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	var config providerModel
	resp.Diagnostics.Append(req.Config.Get(ctx, &config)...)
	if resp.Diagnostics.HasError() {
		return
	}
	resolved, faults := settings.Resolve(config.arguments(), os.Getenv)
	resp.Diagnostics.Append(faultDiagnostics(faults)...)
	if resp.Diagnostics.HasError() {
		return
	}
	resolved.Client.UserAgent = fmt.Sprintf("terraform-provider-netts/%s Terraform/%s", p.version, req.TerraformVersion)
	resolved.Client.Log = func(ctx context.Context, line string) { tflog.Debug(ctx, line) }

	session := &session{run: subuser.NewRun(resolved), cliDropsUnknown: dropsUnknown(req.TerraformVersion)}
	resp.ResourceData = session
	resp.DataSourceData = session
	resp.EphemeralResourceData = session
}

func (p *nettsProvider) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{func() resource.Resource { return &subuserResource{} }}
}

func (p *nettsProvider) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{func() datasource.DataSource { return &userinfoDataSource{} }}
}

func (p *nettsProvider) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{func() ephemeral.EphemeralResource { return &apiKeyEphemeralResource{} }}
}
