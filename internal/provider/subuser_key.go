package provider

import (
	"context"
	"errors"
	"fmt"

	"terraform-provider-netts/internal/netts"
)

var errNoKey = errors.New("its key is not in state")

// wrongAccountError means that a key works, but not for the SUB-user in question.
type wrongAccountError struct{ owner int64 }

func (e wrongAccountError) Error() string {
	return fmt.Sprintf("Netts answered for account %d", e.owner)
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

// failureOf gives the client's error inside err, or one that says nothing.
func failureOf(err error) netts.Error {
	if failure, ok := errors.AsType[*netts.Error](err); ok {
		return *failure
	}
	return netts.Error{}
}

// refused reports a refusal of the key or the address, by Netts or by a gateway.
func refused(err error) bool { return failureOf(err).Kind == netts.KeyRefused }

// refusedByNetts reports Netts' own words for a bad key, which a deleted SUB-user's key gets too.
func refusedByNetts(err error) bool { return refused(err) && failureOf(err).FromNetts }

func outcomeUnknown(err error) bool { return failureOf(err).OutcomeUnknown }
