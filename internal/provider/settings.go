package provider

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/netts"
)

const (
	defaultEndpoint   = "https://netts.io"
	defaultTimeout    = "30s"
	defaultMaxRetries = 3

	forceDestroyVariable = "NETTS_FORCE_DESTROY_IDS"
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
}

// settings is the provider block merged with the environment.
type settings struct {
	client          netts.Config
	importKeys      map[int64]string
	recreateMissing bool
	forceDestroyIDs []int64
	// unknown names the arguments that have no value yet. While there are any, the rest is incomplete.
	unknown []string
}

func resolveSettings(config providerModel, getenv func(string) string) (settings, diag.Diagnostics) {
	r := &resolver{getenv: getenv}
	s := settings{
		client: netts.Config{
			ParentKey:         resolve(r, setting{"api_key", "NETTS_API_KEY", ""}, config.APIKey, parseKey),
			RealIP:            resolve(r, setting{"real_ip", "NETTS_REAL_IP", ""}, config.RealIP, parseRealIP),
			Endpoint:          resolve(r, setting{"endpoint", "NETTS_ENDPOINT", defaultEndpoint}, config.Endpoint, netts.ParseEndpoint),
			Proxy:             resolve(r, setting{"proxy_url", "NETTS_PROXY_URL", ""}, config.ProxyURL, parseOptionalProxy),
			Timeout:           resolve(r, setting{"request_timeout", "", defaultTimeout}, config.RequestTimeout, parseTimeout),
			MaxRetries:        defaultMaxRetries,
			RequestsPerSecond: config.RequestsPerSecond.ValueFloat64(),
		},
		importKeys:      r.importKeys(config.ImportKeys),
		recreateMissing: config.RecreateMissing.ValueBool(),
	}
	if r.known("max_retries", config.MaxRetries) && !config.MaxRetries.IsNull() {
		s.client.MaxRetries = int(config.MaxRetries.ValueInt32())
	}
	r.known("requests_per_second", config.RequestsPerSecond)
	r.known("recreate_missing_subusers", config.RecreateMissing)
	s.unknown = r.unknown

	var err error
	if s.forceDestroyIDs, err = parseIDList(getenv(forceDestroyVariable)); err != nil {
		r.reject(forceDestroyVariable, err)
	}
	if s.client.Proxy == nil && s.client.Endpoint != nil && !config.ProxyURL.IsUnknown() && !r.diags.HasError() {
		var variable string
		s.client.Proxy, variable, err = netts.ProxyFromEnvironment(s.client.Endpoint, func(name string) string { return trim(getenv(name)) })
		if err != nil {
			r.reject(variable, err)
		}
	}
	if trim(getenv("NETTS_SANDBOX")) != "" && s.client.Endpoint != nil && !netts.IsLoopback(s.client.Endpoint) {
		r.diags.AddError("Endpoint is not the sandbox", "NETTS_SANDBOX is set, and endpoint (or NETTS_ENDPOINT) is not a loopback address. "+
			"No request was sent.\n\nTo use the sandbox, remove the endpoint argument. To use Netts, unset NETTS_SANDBOX.")
	}
	return s, r.diags
}

// setting is a string argument, the variable behind it, and the default behind that.
type setting struct{ argument, variable, fallback string }

// resolver gathers every fault, so that one run reports them all.
type resolver struct {
	getenv  func(string) string
	unknown []string
	diags   diag.Diagnostics
}

// resolve never falls back from an unknown argument: the environment may hold another account's key.
func resolve[T any](r *resolver, s setting, argument types.String, parse func(string) (T, error)) (value T) {
	if !r.known(s.argument, argument) {
		return value
	}
	text, source := trim(argument.ValueString()), "The "+s.argument+" argument"
	if argument.IsNull() {
		text = cmp.Or(trim(r.getenv(s.variable)), s.fallback)
		source = fmt.Sprintf("%s, which stands in for the %s argument,", s.variable, s.argument)
	} else if s.variable != "" {
		source += ", which outranks " + s.variable + ","
	}

	value, err := parse(text)
	switch {
	case err == nil:
	case argument.IsNull() && text == "":
		r.diags.AddError("Missing "+s.argument,
			fmt.Sprintf("Set the %s argument of the provider, or the %s environment variable.", s.argument, s.variable))
	default:
		r.diags.Append(invalid(s.argument, source, err))
	}
	return value
}

// known also notes an argument that is not.
func (r *resolver) known(argument string, value attr.Value) bool {
	if value.IsUnknown() {
		r.unknown = append(r.unknown, argument)
	}
	return !value.IsUnknown()
}

func (r *resolver) reject(name string, err error) {
	r.diags.Append(invalid(name, name, err))
}

func (r *resolver) importKeys(argument types.Map) map[int64]string {
	keys := map[int64]string{}
	if !r.known("import_keys", argument) {
		return keys
	}
	for name, element := range argument.Elements() {
		if !r.known("import_keys", element) {
			break
		}
		text, _ := element.(types.String)
		id, idErr := parseID(name)
		key, keyErr := parseKey(trim(text.ValueString()))
		switch {
		case idErr != nil:
			r.reject("import_keys", errors.New(`must map IDs to keys, as in { "1234" = var.key }, and one of its names is not an ID`))
		case element.IsNull():
		case keyErr != nil:
			r.reject("import_keys", fmt.Errorf("has a key for SUB-user %d that %w", id, keyErr))
		case keys[id] != "":
			r.reject("import_keys", fmt.Errorf("names SUB-user %d twice", id))
		default:
			keys[id] = key
		}
	}
	return keys
}

// invalid has no attribute path, because Terraform would print that line of source, secret and all.
func invalid(name, source string, err error) diag.Diagnostic {
	return diag.NewErrorDiagnostic("Invalid "+name, fmt.Sprintf("%s %s. No request was sent.", source, err))
}
