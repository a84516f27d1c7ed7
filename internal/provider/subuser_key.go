package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/netts"
)

// The values of key_status, which is the last look at a key.
var (
	keyAccepted  = types.StringValue("accepted")
	keyRefused   = types.StringValue("refused")
	keyMissing   = types.StringValue("missing")
	keyUnchecked = types.StringValue("unchecked")
)

// noKeyError means that a SUB-user was imported or created without its key.
type noKeyError struct{}

func (noKeyError) Error() string { return "its key is not in state" }

func (noKeyError) explain() explanation {
	return explanation{"SUB-user has no key in state", "If you have the key, add it to the provider's import_keys, and the next refresh adopts it."}
}

var errNoKey error = noKeyError{}

// wrongAccountError means that a key works, but not for the SUB-user in question.
type wrongAccountError struct{ owner int64 }

func (e wrongAccountError) Error() string {
	return fmt.Sprintf("Netts answered for account %d", e.owner)
}

func (wrongAccountError) explain() explanation {
	return explanation{"Key belongs to another account", "Check that endpoint is right, and that the key is this SUB-user's own."}
}

// infoCall is Client.UserInfo, or a less patient form of it for a step that can do without the answer.
type infoCall func(*netts.Client, context.Context, string) (netts.UserInfo, error)

var (
	patiently infoCall = (*netts.Client).UserInfo
	briefly   infoCall = (*netts.Client).BriefUserInfo
	once      infoCall = (*netts.Client).ProbeUserInfo
)

// lookUp is the only way to a SUB-user's details, so another account's are never taken for them.
func (s *session) lookUp(ctx context.Context, id int64, key string, ask infoCall) (netts.UserInfo, error) {
	client, err := s.api()
	if err != nil {
		return netts.UserInfo{}, err
	}
	if key == "" {
		return netts.UserInfo{}, errNoKey
	}
	info, err := ask(client, ctx, key)
	if err == nil && info.ID != id {
		return netts.UserInfo{}, wrongAccountError{info.ID}
	}
	return info, err
}

// lookUpStored is lookUp with the key in state.
func (s *session) lookUpStored(ctx context.Context, user *subuserModel, ask infoCall) (netts.UserInfo, error) {
	key, err := s.open(user)
	if err != nil {
		return netts.UserInfo{}, err
	}
	return s.lookUp(ctx, user.id(), key, ask)
}

// keyArgument gives the plain form of the api_key argument of a block of some kind.
func (s *session) keyArgument(kind string, argument types.String) (string, diag.Diagnostic) {
	key, err := s.settings.ReadKey(argument.ValueString())
	if err == nil {
		return key.Plain, nil
	}
	if explained, ok := errors.AsType[explainer](asUnopened(err)); ok {
		return "", s.failed("use this "+kind, explained)
	}
	return "", diag.NewErrorDiagnostic("Invalid api_key", fmt.Sprintf("The %s's api_key %s.", kind, err))
}

// refused reports a refusal of the key or the address, by Netts or by a gateway.
func refused(err error) bool { return netts.FailureOf(err).Kind == netts.KeyRefused }

// refusedByNetts reports Netts' own words for a bad key, which a deleted SUB-user's key gets too.
func refusedByNetts(err error) bool { return refused(err) && netts.FailureOf(err).FromNetts }

func outcomeUnknown(err error) bool { return netts.FailureOf(err).OutcomeUnknown }
