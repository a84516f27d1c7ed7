package provider

import (
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/settings"
)

type providerModel struct {
	APIKey            types.String  `tfsdk:"api_key"`
	RealIP            types.String  `tfsdk:"real_ip"`
	Endpoint          types.String  `tfsdk:"endpoint"`
	ProxyURL          types.String  `tfsdk:"proxy_url"`
	RequestTimeout    types.String  `tfsdk:"request_timeout"`
	MaxRetries        types.Int32   `tfsdk:"max_retries"`
	RequestsPerSecond types.Float64 `tfsdk:"requests_per_second"`
	ImportKeys        types.Map     `tfsdk:"import_keys"`
	RecreateMissing   types.Bool    `tfsdk:"recreate_missing_subusers"`
	ParentUserID      types.Int64   `tfsdk:"parent_user_id"`
	KeyIdentity       types.String  `tfsdk:"key_identity"`
}

// arguments takes the provider block out of Terraform's types.
func (m providerModel) arguments() settings.Arguments {
	var unknown []string
	noteIfUnknown := func(name string, value attr.Value) {
		if value.IsUnknown() && !slices.Contains(unknown, name) {
			unknown = append(unknown, name)
		}
	}
	noteIfUnknown("api_key", m.APIKey)
	noteIfUnknown("real_ip", m.RealIP)
	noteIfUnknown("endpoint", m.Endpoint)
	noteIfUnknown("proxy_url", m.ProxyURL)
	noteIfUnknown("request_timeout", m.RequestTimeout)
	noteIfUnknown("max_retries", m.MaxRetries)
	noteIfUnknown("requests_per_second", m.RequestsPerSecond)
	noteIfUnknown("import_keys", m.ImportKeys)
	noteIfUnknown("recreate_missing_subusers", m.RecreateMissing)
	noteIfUnknown("parent_user_id", m.ParentUserID)
	noteIfUnknown("key_identity", m.KeyIdentity)

	importKeys := map[string]string{}
	for id, element := range m.ImportKeys.Elements() {
		noteIfUnknown("import_keys", element)
		if key, _ := element.(types.String); !key.IsNull() && !key.IsUnknown() {
			importKeys[id] = key.ValueString()
		}
	}
	return settings.Arguments{
		APIKey:            m.APIKey.ValueStringPointer(),
		RealIP:            m.RealIP.ValueStringPointer(),
		Endpoint:          m.Endpoint.ValueStringPointer(),
		ProxyURL:          m.ProxyURL.ValueStringPointer(),
		RequestTimeout:    m.RequestTimeout.ValueStringPointer(),
		KeyIdentity:       m.KeyIdentity.ValueStringPointer(),
		MaxRetries:        m.MaxRetries.ValueInt32Pointer(),
		RequestsPerSecond: m.RequestsPerSecond.ValueFloat64(),
		ImportKeys:        importKeys,
		RecreateMissing:   m.RecreateMissing.ValueBool(),
		ParentUserID:      m.ParentUserID.ValueInt64(),
		Unknown:           unknown,
	}
}
