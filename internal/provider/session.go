package provider

import (
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// session is what the resources and data sources of one provider block share, in one plan or apply.
type session struct {
	settings settings.Settings
	// client is nil while a setting is unknown or missing. Use api.
	client *netts.Client
	// route names where requests go, and from which address. What Netts says of a key holds on that route alone.
	route string

	// What the run remembers has a type for each subject.
	parent  parentCheck
	creates createGate
	ledger  ledger
	mentions
}

func newSession(resolved settings.Settings) *session {
	s := &session{settings: resolved}
	if len(resolved.Unknown) == 0 && len(resolved.Missing) == 0 {
		s.client = netts.New(resolved.Client)
		s.route = fmt.Sprintf("%s from %s", resolved.Client.Endpoint, resolved.Client.RealIP)
		for _, key := range resolved.ImportKeys {
			s.client.Conceal(key.Plain)
		}
	}
	return s
}

// unknownSettingsError names the arguments that keep the provider from making requests.
type unknownSettingsError struct{ arguments []string }

func (e unknownSettingsError) Error() string {
	return "the value of the provider's " + strings.Join(e.arguments, " and ") + " is not known yet"
}

func (unknownSettingsError) explain() explanation {
	return explanation{"Provider setting is not known yet", "It depends on something that this run has still to create. Apply that first, with -target."}
}

func (s *session) api() (*netts.Client, error) {
	switch {
	case len(s.settings.Missing) > 0:
		return nil, s.settings.Missing[0]
	case s.client == nil:
		return nil, unknownSettingsError{s.settings.Unknown}
	default:
		return s.client, nil
	}
}

// lacksSettings gives an error for each required setting that is missing, and reports whether there is one.
func (s *session) lacksSettings(diags *diag.Diagnostics) bool {
	diags.Append(faultDiagnostics(s.settings.Missing)...)
	return len(s.settings.Missing) > 0
}

// faultDiagnostics have no attribute path, because Terraform would print that line of source, secret and all.
func faultDiagnostics(faults []settings.Fault) (diags diag.Diagnostics) {
	for _, fault := range faults {
		e := explainFault(fault)
		diags.AddError(e.summary, paragraphs(fault.Error()+". No request was sent.", e.remedy))
	}
	return diags
}
