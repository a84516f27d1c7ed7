package provider

import (
	"context"
	"reflect"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	. "terraform-provider-netts/internal/harness"
)

// noPrivateState keeps nothing.
type noPrivateState struct{}

func (noPrivateState) GetKey(context.Context, string) ([]byte, diag.Diagnostics) { return nil, nil }
func (noPrivateState) SetKey(context.Context, string, []byte) diag.Diagnostics   { return nil }

// sampleState gives each attribute of the schema a value of its own, or null if isNull says so.
func sampleState(t *testing.T, isNull func(name string, isArgument bool) bool) tfsdk.State {
	t.Helper()
	var described resource.SchemaResponse
	new(subuserResource).Schema(t.Context(), resource.SchemaRequest{}, &described)

	values := map[string]tftypes.Value{}
	for name, attribute := range described.Schema.Attributes {
		valueType := attribute.GetType().TerraformType(t.Context())
		switch {
		case isNull(name, attribute.IsOptional()):
			values[name] = tftypes.NewValue(valueType, nil)
		case name == "id":
			values[name] = textValue("7") // user_id, by the rule for numbers below
		case valueType.Is(tftypes.String):
			values[name] = textValue(name)
		case valueType.Is(tftypes.Number):
			values[name] = tftypes.NewValue(valueType, len(name))
		case valueType.Is(tftypes.Bool):
			values[name] = tftypes.NewValue(valueType, true)
		default:
			values[name] = textSet(name)
		}
	}
	stateType := described.Schema.Type().TerraformType(t.Context())
	return tfsdk.State{Schema: described.Schema, Raw: tftypes.NewValue(stateType, values)}
}

func wholeState(t *testing.T) tfsdk.State {
	t.Helper()
	return sampleState(t, func(string, bool) bool { return false })
}

func mustLoad(t *testing.T, state tfsdk.State) *instance {
	t.Helper()
	var diags diag.Diagnostics
	user := load(t.Context(), state, noPrivateState{}, &diags)
	if diags.HasError() {
		t.Fatal(diags)
	}
	return user
}

func TestLoadTakesEveryAttribute(t *testing.T) {
	t.Parallel()
	whole := wholeState(t)
	for missing := range whole.Schema.GetAttributes() {
		if missing == "id" {
			continue // it repeats user_id
		}
		without := sampleState(t, func(name string, _ bool) bool { return name == missing })
		if reflect.DeepEqual(mustLoad(t, without).SubUser, mustLoad(t, whole).SubUser) {
			t.Errorf("load leaves out %s", missing)
		}
	}
}

func TestSaveWritesEveryAttribute(t *testing.T) {
	t.Parallel()
	// As in a create, the arguments come from the plan, and the rest from the rules.
	whole := wholeState(t)
	saved := sampleState(t, func(_ string, isArgument bool) bool { return !isArgument })
	user := mustLoad(t, saved)
	user.SubUser = mustLoad(t, whole).SubUser

	var identity resource.IdentitySchemaResponse
	new(subuserResource).IdentitySchema(t.Context(), resource.IdentitySchemaRequest{}, &identity)
	diags := user.save(t.Context(), &saved, &tfsdk.ResourceIdentity{Schema: identity.IdentitySchema}, noPrivateState{})
	if diags.HasError() {
		t.Fatal(diags)
	}

	differences, err := whole.Raw.Diff(saved.Raw)
	Must(t, err)
	for _, difference := range differences {
		t.Errorf("save leaves out or changes %s", difference.Path)
	}
}
