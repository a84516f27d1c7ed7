package provider

import (
	"fmt"
	"strings"

	"terraform-provider-netts/internal/netts"
)

// session is what the resources and data sources of one provider block share, in one plan or apply.
type session struct {
	settings settings
	// client is nil while a setting is unknown. Use api.
	client *netts.Client
	// route names where requests go, and from which address. What Netts says of a key holds on that route alone.
	route string

	// What the run remembers has a type for each subject.
	parent  parentCheck
	creates createGate
	ledger  ledger
	mentions
}

func newSession(settings settings) *session {
	s := &session{settings: settings}
	if len(settings.unknown) == 0 {
		s.client = netts.New(settings.client)
		s.route = fmt.Sprintf("%s from %s", settings.client.Endpoint, settings.client.RealIP)
		for _, key := range settings.importKeys {
			s.client.Conceal(key)
		}
	}
	return s
}

// unknownSettingsError names the arguments that keep the provider from making requests.
type unknownSettingsError struct{ arguments []string }

func (e unknownSettingsError) Error() string {
	return "the value of the provider's " + strings.Join(e.arguments, " and ") + " is not known yet"
}

func (s *session) api() (*netts.Client, error) {
	if s.client == nil {
		return nil, unknownSettingsError{s.settings.unknown}
	}
	return s.client, nil
}
