package provider

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

type environment map[string]string

func keyMap(elements map[string]attr.Value) types.Map {
	return types.MapValueMust(types.StringType, elements)
}

func TestNullImportKeyIsLeftOut(t *testing.T) {
	t.Parallel()
	config := providerModel{ImportKeys: keyMap(map[string]attr.Value{"7": types.StringValue("seven"), "8": types.StringNull()})}
	Equal(t, "import_keys", fmt.Sprint(config.arguments().ImportKeys), "map[7:seven]")
}

func TestAnyUnknownSettingLeavesNoClient(t *testing.T) {
	unknown := types.StringUnknown()
	Each(t, map[string]providerModel{
		"api_key": {APIKey: unknown}, "real_ip": {RealIP: unknown}, "endpoint": {Endpoint: unknown},
		"proxy_url": {ProxyURL: unknown}, "request_timeout": {RequestTimeout: unknown},
		"key_identity":              {KeyIdentity: unknown, APIKey: types.StringValue("age:AAAA")},
		"max_retries":               {MaxRetries: types.Int32Unknown()},
		"requests_per_second":       {RequestsPerSecond: types.Float64Unknown()},
		"recreate_missing_subusers": {RecreateMissing: types.BoolUnknown()},
		"parent_user_id":            {ParentUserID: types.Int64Unknown()},
		"import_keys":               {ImportKeys: types.MapUnknown(types.StringType)},
		"an element/import_keys":    {ImportKeys: keyMap(map[string]attr.Value{"7": unknown})},
	}, func(t *testing.T, config providerModel) {
		endpoint := NewNetts(t, sandbox.Options{}).URL
		s, faults := settings.Resolve(config.arguments(), func(name string) string {
			return environment{"NETTS_API_KEY": "env-key", "NETTS_REAL_IP": "192.0.2.1", "NETTS_ENDPOINT": endpoint}[name]
		})
		Equal(t, "faults", len(faults), 0)
		_, _, outcome := subuser.NewRun(s).Describe(t.Context(), nil, false)
		argument := t.Name()[strings.LastIndex(t.Name(), "/")+1:]
		Contains(t, fmt.Sprint(outcome.Failure.Cause), argument+" is not known yet")
	})
}
