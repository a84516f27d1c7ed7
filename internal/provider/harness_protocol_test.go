package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// fataler is what testing.T and rapid.T have in common here.
type fataler interface {
	Fatal(args ...any)
	Context() context.Context
}

// protocol plays Terraform's part for one walk, without a process.
type protocol struct {
	t      fataler
	server tfprotov6.ProviderServer
	schema *tfprotov6.Schema
	// warnings has the summary of each so far.
	warnings []string
}

// object is a SUB-user as Terraform keeps it.
type object struct {
	state    *tfprotov6.DynamicValue
	identity *tfprotov6.ResourceIdentityData
	private  []byte
}

type attributes map[string]tftypes.Value

func textValue(text string) tftypes.Value { return tftypes.NewValue(tftypes.String, text) }

func textSet(texts ...string) tftypes.Value {
	elements := []tftypes.Value{}
	for _, text := range texts {
		elements = append(elements, textValue(text))
	}
	return tftypes.NewValue(tftypes.Set{ElementType: tftypes.String}, elements)
}

func newProtocol(t fataler, netts *FakeNetts, settings attributes) *protocol {
	p, err := configure(t, netts, settings)
	p.must(err)
	return p
}

func configure(t fataler, netts *FakeNetts, settings attributes) (*protocol, error) {
	p := &protocol{t: t, server: providerserver.NewProtocol6(New(Version)())()}
	schemas, err := p.server.GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	p.must(err)
	p.schema = schemas.ResourceSchemas[SubUserType]

	config := attributes{"api_key": textValue(netts.ParentKey()), "real_ip": textValue(sandbox.RealIP), "endpoint": textValue(netts.URL)}
	maps.Copy(config, settings)
	resp, err := p.server.ConfigureProvider(t.Context(), &tfprotov6.ConfigureProviderRequest{TerraformVersion: "1.11.4", Config: p.encode(schemas.Provider, config)})
	p.must(err)
	return p, p.outcome(resp.Diagnostics)
}

func (p *protocol) must(err error) {
	if err != nil {
		p.t.Fatal(err)
	}
}

// outcome notes the warnings, and gives the errors.
func (p *protocol) outcome(diags []*tfprotov6.Diagnostic) (err error) {
	for _, d := range diags {
		if d.Severity == tfprotov6.DiagnosticSeverityError {
			err = errors.Join(err, fmt.Errorf("%s: %s", d.Summary, d.Detail))
		} else {
			p.warnings = append(p.warnings, d.Summary)
		}
	}
	return err
}

// encode makes every other attribute null, and nil a null object.
func (p *protocol) encode(schema *tfprotov6.Schema, given attributes) *tfprotov6.DynamicValue {
	value := tftypes.NewValue(schema.ValueType(), nil)
	if given != nil {
		all := map[string]tftypes.Value{}
		for _, attribute := range schema.Block.Attributes {
			all[attribute.Name] = tftypes.NewValue(attribute.Type, nil)
		}
		maps.Copy(all, given)
		value = tftypes.NewValue(schema.ValueType(), all)
	}
	encoded, err := tfprotov6.NewDynamicValue(schema.ValueType(), value)
	p.must(err)
	return &encoded
}

// decode gives no attributes for a null object.
func (p *protocol) decode(state *tfprotov6.DynamicValue) (decoded map[string]tftypes.Value) {
	value, err := state.Unmarshal(p.schema.ValueType())
	p.must(err)
	p.must(value.As(&decoded))
	return decoded
}

func (p *protocol) text(o *object, attribute string) (text string) {
	p.must(p.decode(o.state)[attribute].As(&text))
	return text
}

func (p *protocol) objectOrNil(state *tfprotov6.DynamicValue, identity *tfprotov6.ResourceIdentityData, private []byte) *object {
	if len(p.decode(state)) == 0 {
		return nil
	}
	return &object{state, identity, private}
}

// plan takes a nil prior for a create, and a nil config for a destroy.
func (p *protocol) plan(prior *object, config attributes) (*tfprotov6.ApplyResourceChangeRequest, error) {
	if prior == nil {
		prior = &object{state: p.encode(p.schema, nil)}
	}
	encoded := p.encode(p.schema, config)
	if config != nil {
		_, err := p.server.ValidateResourceConfig(p.t.Context(), &tfprotov6.ValidateResourceConfigRequest{TypeName: SubUserType, Config: encoded})
		p.must(err)
	}
	resp, err := p.server.PlanResourceChange(p.t.Context(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: SubUserType, Config: encoded, ProposedNewState: encoded,
		PriorState: prior.state, PriorIdentity: prior.identity, PriorPrivate: prior.private,
	})
	p.must(err)
	return &tfprotov6.ApplyResourceChangeRequest{
		TypeName: SubUserType, Config: encoded, PriorState: prior.state,
		PlannedState: resp.PlannedState, PlannedIdentity: resp.PlannedIdentity, PlannedPrivate: resp.PlannedPrivate,
	}, p.outcome(resp.Diagnostics)
}

// planReplacement makes both of the calls that Terraform makes for one, and gives the delete. That
// gets the private state of the second.
func (p *protocol) planReplacement(prior *object, config attributes) (*tfprotov6.ApplyResourceChangeRequest, error) {
	asItIs, err := p.plan(prior, config)
	if err != nil {
		return nil, err
	}
	null := p.encode(p.schema, nil)
	create, err := p.plan(&object{state: null, private: asItIs.PlannedPrivate}, config)
	return &tfprotov6.ApplyResourceChangeRequest{
		TypeName: SubUserType, Config: null, PriorState: prior.state, PlannedState: null, PlannedPrivate: create.PlannedPrivate,
	}, err
}

// apply gives what Terraform would save, which is nil for nothing.
func (p *protocol) apply(change *tfprotov6.ApplyResourceChangeRequest) (*object, error) {
	resp, err := p.server.ApplyResourceChange(p.t.Context(), change)
	p.must(err)
	return p.objectOrNil(resp.NewState, resp.NewIdentity, resp.Private), p.outcome(resp.Diagnostics)
}

func (p *protocol) change(prior *object, config attributes) (*object, error) {
	planned, err := p.plan(prior, config)
	if err != nil {
		return prior, err
	}
	return p.apply(planned)
}

func (p *protocol) refresh(o *object) (*object, error) {
	resp, err := p.server.ReadResource(p.t.Context(), &tfprotov6.ReadResourceRequest{
		TypeName: SubUserType, CurrentState: o.state, CurrentIdentity: o.identity, Private: o.private,
	})
	p.must(err)
	if err := p.outcome(resp.Diagnostics); err != nil {
		return o, err
	}
	return p.objectOrNil(resp.NewState, resp.NewIdentity, resp.Private), nil
}

// importID refreshes what it has imported, as Terraform does.
func (p *protocol) importID(id int64) (*object, error) {
	resp, err := p.server.ImportResourceState(p.t.Context(), &tfprotov6.ImportResourceStateRequest{TypeName: SubUserType, ID: fmt.Sprint(id)})
	p.must(err)
	if err := p.outcome(resp.Diagnostics); err != nil {
		return nil, err
	}
	imported := resp.ImportedResources[0]
	return p.refresh(&object{imported.State, imported.Identity, imported.Private})
}
