// Package settings reads and checks the provider's arguments and the variables behind them,
// so that the provider and the doctor accept and refuse the same values in the same words.
package settings

import (
	"slices"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

// Defaults of the arguments that have one.
const (
	DefaultEndpoint   = "https://netts.io"
	DefaultMaxRetries = 3
)

// Variables that messages name.
const (
	APIKeyVariable       = "NETTS_API_KEY"           //nolint:gosec // a name, and no secret
	IdentityVariable     = "NETTS_KEY_IDENTITY"      // the identities that open sealed keys
	ForceDestroyVariable = "NETTS_FORCE_DESTROY_IDS" // the IDs to delete past every guard
	JournalVariable      = "NETTS_JOURNAL"           // the journal's folder, or "off"
)

// Arguments is a provider block. What is not set is nil or zero.
type Arguments struct {
	APIKey         *string
	RealIP         *string
	Endpoint       *string
	ProxyURL       *string
	RequestTimeout *string
	KeyIdentity    *string

	MaxRetries        *int32
	RequestsPerSecond float64
	ImportKeys        map[string]string
	RecreateMissing   bool
	ParentUserID      int64
	// Unknown names the arguments that have no value yet.
	Unknown []string
}

// Settings is the arguments merged with the environment. While anything is unknown or missing, the
// rest is incomplete.
type Settings struct {
	Client          netts.Config
	ImportKeys      map[int64]Key
	Keyring         *seal.Keyring
	RecreateMissing bool
	ParentUserID    int64
	ForceDestroyIDs []int64
	Journal         string
	Unknown         []string
	// Missing has a fault for each required setting that is not set. It matters only to a run that
	// needs Netts.
	Missing Faults
}

// Resolve makes no request, and gathers every fault, so that one run reports them all.
func Resolve(args Arguments, getenv func(string) string) (Settings, Faults) {
	r := &resolver{
		getenv:  func(name string) string { return Trim(getenv(name)) },
		unknown: args.Unknown,
	}
	s := Settings{
		RecreateMissing: args.RecreateMissing,
		ParentUserID:    args.ParentUserID,
		Unknown:         args.Unknown,
	}

	// The identities come first, because any key may be sealed.
	s.Keyring = r.keyring(args.KeyIdentity)
	s.Client.ParentKey = resolve(r, apiKeySetting, args.APIKey, s.ReadKey).Plain
	s.Client.RealIP = resolve(r, realIPSetting, args.RealIP, parseRealIP)
	s.Client.Endpoint = resolve(r, endpointSetting, args.Endpoint, netts.ParseEndpoint)
	if args.RequestTimeout != nil {
		s.Client.Timeout = resolve(r, timeoutSetting, args.RequestTimeout, parseTimeout)
	}
	s.Client.Proxy = r.proxy(args.ProxyURL, s.Client.Endpoint)
	s.Client.RequestsPerSecond = args.RequestsPerSecond
	s.Client.MaxRetries = DefaultMaxRetries
	if args.MaxRetries != nil {
		s.Client.MaxRetries = int(*args.MaxRetries)
	}
	s.ImportKeys = r.importKeys(args.ImportKeys, s.ReadKey)
	s.ForceDestroyIDs = r.forceDestroyIDs()
	s.Journal = r.getenv(JournalVariable)
	r.checkSandbox(s.Client.Endpoint)

	s.Missing = r.missing
	return s, r.faults
}

// ResolveOnly is for a command that needs just these variables, so that no other stands in its way.
func ResolveOnly(getenv func(string) string, variables ...string) (Settings, Faults) {
	return Resolve(Arguments{}, func(name string) string {
		if !slices.Contains(variables, name) {
			return ""
		}
		return getenv(name)
	})
}
