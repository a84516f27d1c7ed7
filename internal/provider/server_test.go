package provider

import (
	"context"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	. "terraform-provider-netts/internal/harness"
)

// listening notes the context of each ephemeral call.
type listening struct {
	tfprotov6.ProviderServer
	got []context.Context
}

func (l *listening) ValidateEphemeralResourceConfig(ctx context.Context, _ *tfprotov6.ValidateEphemeralResourceConfigRequest) (*tfprotov6.ValidateEphemeralResourceConfigResponse, error) {
	l.got = append(l.got, ctx)
	return nil, nil
}

func (l *listening) OpenEphemeralResource(ctx context.Context, _ *tfprotov6.OpenEphemeralResourceRequest) (*tfprotov6.OpenEphemeralResourceResponse, error) {
	l.got = append(l.got, ctx)
	return nil, nil
}

func (l *listening) CloseEphemeralResource(ctx context.Context, _ *tfprotov6.CloseEphemeralResourceRequest) (*tfprotov6.CloseEphemeralResourceResponse, error) {
	l.got = append(l.got, ctx)
	return nil, nil
}

func TestEphemeralCallsLoseTheirLoggersAndKeepTheirEnd(t *testing.T) {
	t.Parallel()
	type logger struct{}
	ctx, cancel := context.WithCancel(context.WithValue(t.Context(), logger{}, true))
	inner := &listening{}
	_, _ = unlogged{inner}.ValidateEphemeralResourceConfig(ctx, nil)
	_, _ = unlogged{inner}.OpenEphemeralResource(ctx, nil)
	_, _ = unlogged{inner}.CloseEphemeralResource(ctx, nil)
	cancel()
	Equal(t, "calls", len(inner.got), 3)
	for _, got := range inner.got {
		Equal(t, "logger", got.Value(logger{}), nil)
		Await(t, "the call's context to end", got.Done())
	}
}

func TestProviderNeedsNoInterfaceThatUnloggedHides(t *testing.T) {
	t.Parallel()
	server := providerserver.NewProtocol6(New(Version)())()
	offered, err := server.GetMetadata(t.Context(), &tfprotov6.GetMetadataRequest{})
	Must(t, err)
	Equal(t, "resources", len(offered.Resources), 1)
	Equal(t, "list resources", len(offered.ListResources), 0)
	Equal(t, "actions", len(offered.Actions), 0)
	Equal(t, "state stores", len(offered.StateStores), 0)
}

func TestLogIsRead(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		env  environment
		want bool
	}{
		{environment{}, false},
		{environment{"TF_LOG": "OFF"}, false},
		{environment{"TF_LOG_CORE": "trace"}, false},
		{environment{"TF_LOG": "trace", "TF_LOG_PROVIDER": "off"}, false},
		{environment{"TF_LOG": "json"}, true},
		{environment{"TF_LOG_PROVIDER": "debug"}, true},
	} {
		if got := logIsRead(func(name string) string { return c.env[name] }); got != c.want {
			t.Errorf("%v: got %t", c.env, got)
		}
	}
}
