package harness

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
)

// storeVariable turns the test binary into a provider for a secret store. Its
// resource store_secret has a write-only argument, which it writes to the file "stored".
const storeVariable = "SERVE_STORE"

const StoreModule = `
terraform {
  required_providers {
    store = { source = "terraform.local/netts/store" }
  }
}
variable "secret" { ephemeral = true }
resource "store_secret" "a" { value_wo = var.secret }`

func installStore(mirror string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	plugin := strings.NewReplacer("/netts/netts/", "/netts/store/", "provider-netts", "provider-store").Replace(PluginPath(mirror))
	if err := os.MkdirAll(filepath.Dir(plugin), 0o700); err != nil {
		return err
	}
	return os.WriteFile(plugin, fmt.Appendf(nil, "#!/bin/sh\n%s=1 exec %q\n", storeVariable, self), 0o700)
}

func serveStore() error {
	return providerserver.Serve(context.Background(), func() provider.Provider { return store{} },
		providerserver.ServeOpts{Address: "terraform.local/netts/store"})
}

type store struct{}

func (store) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName = "store"
}
func (store) Schema(context.Context, provider.SchemaRequest, *provider.SchemaResponse)          {}
func (store) Configure(context.Context, provider.ConfigureRequest, *provider.ConfigureResponse) {}
func (store) DataSources(context.Context) []func() datasource.DataSource                        { return nil }
func (store) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		func() resource.Resource { return secret{} },
		func() resource.Resource { return awsSecret{} },
		func() resource.Resource { return awsSecretVersion{} },
	}
}

type secret struct{}

func (secret) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "store_secret"
}

func (secret) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{"value_wo": schema.StringAttribute{Optional: true, WriteOnly: true, Sensitive: true}}
}

func (secret) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var value string
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root("value_wo"), &value)...)
	if err := os.WriteFile("stored", []byte(value), 0o600); err != nil {
		resp.Diagnostics.AddError("Not stored", err.Error())
	}
	resp.State.Raw = req.Plan.Raw
}
func (secret) Read(context.Context, resource.ReadRequest, *resource.ReadResponse)       {}
func (secret) Update(context.Context, resource.UpdateRequest, *resource.UpdateResponse) {}
func (secret) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}
