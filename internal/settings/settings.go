// Package settings reads and checks the provider's arguments and the variables behind them,
// so that the provider and the doctor accept and refuse the same values in the same words.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
)

// Defaults of the arguments that have one.
const (
	DefaultEndpoint   = "https://netts.io"
	DefaultTimeout    = "30s"
	DefaultMaxRetries = 3
)

// ForceDestroyVariable lists the IDs to delete past every guard.
const ForceDestroyVariable = "NETTS_FORCE_DESTROY_IDS"

// IdentityVariable holds the identities that open sealed keys.
const IdentityVariable = "NETTS_KEY_IDENTITY"

// Arguments is a provider block. What is not set is nil or zero.
type Arguments struct {
	APIKey, RealIP, Endpoint, ProxyURL, RequestTimeout, KeyIdentity *string

	MaxRetries        *int32
	RequestsPerSecond float64
	ImportKeys        map[string]string
	RecreateMissing   bool
	ParentUserID      int64
	// Unknown names the arguments that have no value yet.
	Unknown []string
}

// Settings is the arguments merged with the environment. While anything is unknown or missing, the rest is incomplete.
type Settings struct {
	Client          netts.Config
	ImportKeys      map[int64]Key
	Keyring         *seal.Keyring
	RecreateMissing bool
	ParentUserID    int64
	ForceDestroyIDs []int64
	Unknown         []string
	// Missing has a fault for each required setting that is not set. It matters only to a run that needs Netts.
	Missing Faults
}

// Resolve makes no request, and gathers every fault, so that one run reports them all.
func Resolve(args Arguments, getenv func(string) string) (Settings, Faults) {
	r := &resolver{getenv: func(name string) string { return Trim(getenv(name)) }, unknown: args.Unknown}
	s := Settings{RecreateMissing: args.RecreateMissing, ParentUserID: args.ParentUserID, Unknown: args.Unknown}
	s.Keyring = cmp.Or(resolve(r, setting{"key_identity", IdentityVariable, ""}, args.KeyIdentity, seal.ParseKeyring), &seal.Keyring{})
	if s.Keyring.Source = IdentityVariable; args.KeyIdentity != nil {
		s.Keyring.Source = "the key_identity argument, which outranks " + IdentityVariable + ","
	}
	s.Client = netts.Config{
		ParentKey:         resolve(r, setting{"api_key", "NETTS_API_KEY", ""}, args.APIKey, s.ReadKey).Plain,
		RealIP:            resolve(r, setting{"real_ip", "NETTS_REAL_IP", ""}, args.RealIP, parseRealIP),
		Endpoint:          resolve(r, setting{"endpoint", "NETTS_ENDPOINT", DefaultEndpoint}, args.Endpoint, netts.ParseEndpoint),
		Timeout:           resolve(r, setting{"request_timeout", "", DefaultTimeout}, args.RequestTimeout, parseTimeout),
		MaxRetries:        int(*cmp.Or(args.MaxRetries, new(int32(DefaultMaxRetries)))),
		RequestsPerSecond: args.RequestsPerSecond,
	}
	s.Client.Proxy = r.proxy(args.ProxyURL, s.Client.Endpoint)
	s.ImportKeys = r.importKeys(args.ImportKeys, s.ReadKey)

	var err error
	if s.ForceDestroyIDs, err = parseIDList(r.getenv(ForceDestroyVariable)); err != nil {
		r.reject(ForceDestroyVariable, ForceDestroyVariable, err)
	}
	if r.getenv("NETTS_SANDBOX") != "" && s.Client.Endpoint != nil && !netts.IsLoopback(s.Client.Endpoint) {
		r.reject("endpoint", "NETTS_SANDBOX", ErrNotSandbox)
	}
	s.Missing = r.missing
	return s, r.faults
}

// setting is a string argument, the variable behind it, and the default behind that.
type setting struct{ argument, variable, fallback string }

type resolver struct {
	getenv          func(string) string
	unknown         []string
	faults, missing Faults
}

// resolve never falls back from an unknown argument: the environment may hold another account's key.
func resolve[T any](r *resolver, s setting, argument *string, parse func(string) (T, error)) (value T) {
	if slices.Contains(r.unknown, s.argument) {
		return value
	}
	text, source := cmp.Or(r.getenv(s.variable), s.fallback), s.variable
	if argument != nil {
		text, source = Trim(*argument), "The "+s.argument+" argument"
		if s.variable != "" {
			source += ", which outranks " + s.variable + ","
		}
	}

	value, err := parse(text)
	switch {
	case err == nil:
	case argument == nil && text == "":
		r.missing = append(r.missing, Fault{s.argument, source, ErrMissing})
	default:
		r.reject(s.argument, source, err)
	}
	return value
}

// reject finishes a sentence that starts with source.
func (r *resolver) reject(name, source string, err error) {
	if !errors.Is(err, ErrIdentityUnknown) { // the run makes no request until it is known
		r.faults = append(r.faults, Fault{name, source, err})
	}
}

// proxy turns to the usual variables only if proxy_url is known to be empty.
func (r *resolver) proxy(argument *string, endpoint *url.URL) *url.URL {
	return resolve(r, setting{"proxy_url", "NETTS_PROXY_URL", ""}, argument, func(text string) (*url.URL, error) {
		if text != "" {
			return netts.ParseProxy(text)
		}
		if endpoint == nil {
			return nil, nil
		}
		proxy, variable, err := netts.ProxyFromEnvironment(endpoint, r.getenv)
		if err != nil {
			r.reject(variable, variable, err)
		}
		return proxy, nil
	})
}

func (r *resolver) importKeys(argument map[string]string, read func(string) (Key, error)) map[int64]Key {
	const name = "import_keys"
	keys := map[int64]Key{}
	for _, idText := range slices.Sorted(maps.Keys(argument)) {
		id, idErr := ParseID(idText)
		key, keyErr := read(argument[idText])
		switch {
		case idErr != nil:
			r.reject(name, name, errors.New(`must map IDs to keys, as in { "1234" = var.key }, and one of its names is not an ID`))
		case keyErr != nil:
			r.reject(name, fmt.Sprintf("%s has a key for SUB-user %d that", name, id), keyErr)
		case keys[id] != Key{}:
			r.reject(name, name, fmt.Errorf("names SUB-user %d twice", id))
		default:
			keys[id] = key
		}
	}
	return keys
}
