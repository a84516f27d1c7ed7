package subuser

import (
	"fmt"
	"sync/atomic"

	"terraform-provider-netts/internal/journal"
	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// Run is one process under one provider block: a plan, an apply, or under "terraform test" several
// of each. It serves many SUB-users at once.
type Run struct {
	settings settings.Settings
	// client is nil while a setting is unknown or missing. Use api.
	client *netts.Client
	// route names where requests go, and from which address. What Netts says of a key holds on that
	// route alone.
	route   string
	journal journal.Journal

	parent  parentCheck
	creates createGate
	ledger  ledger
	roster  roster
	// unknownArgument is set once the CLI has shown an argument that is not known. See PlanUpdate.
	unknownArgument atomic.Bool
	// newKeysWork is set once Netts has accepted a key that this run has made.
	newKeysWork atomic.Bool
	// journalHasFailed is set once the run has warned of that.
	journalHasFailed atomic.Bool
}

// NewRun makes no request.
func NewRun(resolved settings.Settings) *Run {
	r := &Run{settings: resolved, journal: journal.New(resolved)}
	if len(resolved.Unknown) == 0 && resolved.Missing == nil {
		r.client = netts.New(resolved.Client)
		r.route = fmt.Sprintf("%s from %s", resolved.Client.Endpoint, resolved.Client.RealIP)
		for _, key := range resolved.ImportKeys {
			r.client.Conceal(key.Plain)
		}
	}
	return r
}

// api gives the client, or the reason why this run can make no request.
func (r *Run) api() (*netts.Client, error) {
	switch {
	case r.settings.Missing != nil:
		return nil, r.settings.Missing
	case r.client == nil:
		return nil, UnknownSettingsError(r.settings.Unknown)
	default:
		return r.client, nil
	}
}
