package settings

import (
	"errors"
	"slices"
	"strings"

	"terraform-provider-netts/internal/seal"
)

// Key is an API key that a user has given.
type Key struct {
	// Given is fit for state: it is sealed if it came so.
	Given string
	// Plain is fit for a request.
	Plain string
}

// PlainKey is a key that did not come sealed.
func PlainKey(key string) Key { return Key{Given: key, Plain: key} }

// ErrIdentityUnknown means that a sealed key must wait for the value of key_identity.
var ErrIdentityUnknown = errors.New("is sealed, and key_identity is not known yet")

// IdentityKnown is false while key_identity depends on something that does not exist yet.
func (s *Settings) IdentityKnown() bool { return !slices.Contains(s.Unknown, "key_identity") }

// OpenKey is the one place where a key is opened. A plain one comes back as it is.
func (s *Settings) OpenKey(key string) (string, error) {
	if !seal.IsSealed(key) {
		return key, nil
	}
	if !s.IdentityKnown() {
		return "", ErrIdentityUnknown
	}
	plain, err := s.Keyring.Open(key)
	return Trim(plain), err
}

// ReadKey takes a key as people paste it, plain or sealed. Its errors finish a sentence that names
// the key.
func (s *Settings) ReadKey(text string) (Key, error) {
	given := Trim(text)
	if seal.IsSealed(given) {
		given = strings.Join(strings.Fields(given), "") // base64 commands wrap their lines
	}
	plain, err := s.OpenKey(given)
	if err != nil {
		return Key{}, err
	}
	if err := seal.CheckNotAge(plain); err != nil {
		return Key{}, err
	}
	return Key{Given: given, Plain: plain}, checkKey(plain)
}
