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

// setting is a string argument, the variable behind it, and the default behind that.
type setting struct {
	argument string
	variable string
	fallback string
}

var (
	apiKeySetting   = setting{argument: "api_key", variable: APIKeyVariable}
	realIPSetting   = setting{argument: "real_ip", variable: "NETTS_REAL_IP"}
	endpointSetting = setting{argument: "endpoint", variable: "NETTS_ENDPOINT", fallback: DefaultEndpoint}
	proxySetting    = setting{argument: "proxy_url", variable: "NETTS_PROXY_URL"}
	timeoutSetting  = setting{argument: "request_timeout"}
	identitySetting = setting{argument: "key_identity", variable: IdentityVariable}
)

// resolver reads settings, and gathers what is wrong with them.
type resolver struct {
	getenv  func(string) string
	unknown []string
	faults  Faults
	missing Faults
}

// resolve parses the argument, or else its variable, or else its default. It never falls back from
// an argument that is not known yet: the environment may hold another account's key.
func resolve[T any](r *resolver, s setting, argument *string, parse func(string) (T, error)) T {
	if slices.Contains(r.unknown, s.argument) {
		var none T
		return none
	}

	text := cmp.Or(r.getenv(s.variable), s.fallback)
	source := s.variable
	if argument != nil {
		text = Trim(*argument)
		source = "The " + s.argument + " argument"
		if s.variable != "" {
			source += ", which overrides " + s.variable + ","
		}
	}

	value, err := parse(text)
	isUnset := argument == nil && text == ""
	switch {
	case err != nil && isUnset:
		r.missing = append(r.missing, Fault{Setting: s.argument, Source: source, Cause: ErrMissing})
	case err != nil:
		r.reject(s.argument, source, err)
	}
	return value
}

// reject notes a fault, in which err finishes a sentence that starts with source.
func (r *resolver) reject(name, source string, err error) {
	if errors.Is(err, ErrIdentityUnknown) {
		return // the run makes no request until the identity is known
	}
	r.faults = append(r.faults, Fault{Setting: name, Source: source, Cause: err})
}

// keyring is never nil. It is empty if the identities are unknown or cannot be read.
func (r *resolver) keyring(argument *string) *seal.Keyring {
	keyring := resolve(r, identitySetting, argument, seal.ParseKeyring)
	if keyring == nil {
		keyring = &seal.Keyring{}
	}
	keyring.Source = IdentityVariable
	if argument != nil {
		keyring.Source = "the key_identity argument, which overrides " + IdentityVariable + ","
	}
	return keyring
}

// proxy turns to the usual variables only if proxy_url is known to be empty.
func (r *resolver) proxy(argument *string, endpoint *url.URL) *url.URL {
	return resolve(r, proxySetting, argument, func(text string) (*url.URL, error) {
		if text != "" {
			return netts.ParseProxy(text)
		}
		if endpoint == nil {
			return nil, nil
		}
		proxy, variable, err := netts.ProxyFromEnvironment(endpoint, r.getenv)
		if err != nil {
			r.reject(variable, variable, err) // the fault is that variable's, and not proxy_url's
		}
		return proxy, nil
	})
}

var errNotAnID = errors.New(`must map IDs to keys, as in { "1234" = var.key }, and one of its names is not an ID`)

func (r *resolver) importKeys(argument map[string]string, read func(string) (Key, error)) map[int64]Key {
	const name = "import_keys"
	keys := map[int64]Key{}
	for _, idText := range slices.Sorted(maps.Keys(argument)) {
		id, idErr := ParseID(idText)
		key, keyErr := read(argument[idText])
		_, namedAlready := keys[id]
		switch {
		case idErr != nil:
			r.reject(name, name, errNotAnID)
		case keyErr != nil:
			r.reject(name, fmt.Sprintf("%s has a key for SUB-user %d that", name, id), keyErr)
		case namedAlready:
			r.reject(name, name, fmt.Errorf("names SUB-user %d twice", id))
		default:
			keys[id] = key
		}
	}
	return keys
}

func (r *resolver) forceDestroyIDs() []int64 {
	ids, err := parseIDList(r.getenv(ForceDestroyVariable))
	if err != nil {
		r.reject(ForceDestroyVariable, ForceDestroyVariable, err)
	}
	return ids
}

// checkSandbox keeps a run that is meant for the sandbox from reaching Netts.
func (r *resolver) checkSandbox(endpoint *url.URL) {
	inSandbox := r.getenv("NETTS_SANDBOX") != ""
	if inSandbox && endpoint != nil && !netts.IsLoopback(endpoint) {
		r.reject("endpoint", "NETTS_SANDBOX", ErrNotSandbox)
	}
}
