// Package seal seals a key to age recipients, and opens it again.
//
// A sealed key is "age:" and the standard base64 of a binary age file, on one line.
// No error of this package quotes its input, and each finishes a sentence that names that input.
package seal

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"

	"filippo.io/age"
)

const (
	prefix = "age:"
	// maxSealedBytes has room for the most recipients of the largest kind.
	maxSealedBytes = 64 << 10
)

// OpenError means that a sealed key could not be opened.
type OpenError string

func (e OpenError) Error() string { return string(e) }

const (
	errTooLong       OpenError = "is over 64 KiB, which is too long for a sealed key"
	errDamaged       OpenError = "is sealed, but cut off or damaged"
	errNothingInside OpenError = "is sealed, and has no key inside"
)

// IsSealed goes by the prefix alone, so that a damaged sealed key is never taken for a plain one.
func IsSealed(key string) bool { return strings.HasPrefix(key, prefix) }

// Keyring holds the identities that open keys. The zero value holds none.
type Keyring struct {
	// Source says where the identities come from, as the subject of a clause in an error.
	Source string

	identities []age.Identity
	// own has each identity by its recipient.
	own map[string]age.Identity
	// proven has the lists of recipients that have passed Prove, by their text.
	proven sync.Map
}

// Open gives the key inside a sealed one, and any other as it is.
func (k *Keyring) Open(key string) (string, error) {
	switch {
	case !IsSealed(key):
		return key, nil
	case len(key) > maxSealedBytes:
		return "", errTooLong
	}
	file, err := base64.StdEncoding.DecodeString(key[len(prefix):])
	if err != nil {
		return "", errDamaged
	}
	if len(k.identities) == 0 {
		return "", OpenError("is sealed, and " + k.Source + " is empty")
	}

	inside, err := decrypt(file, k.identities)
	if _, foreign := errors.AsType[*age.NoIdentityMatchError](err); foreign {
		return "", OpenError("is sealed to none of the identities that " + k.Source + " holds")
	}
	if err != nil {
		return "", errDamaged
	}
	plain := strings.TrimSpace(string(inside))
	if plain == "" || IsSealed(plain) {
		return "", errNothingInside
	}
	return plain, nil
}

func decrypt(file []byte, identities []age.Identity) ([]byte, error) {
	reader, size, err := age.DecryptReaderAt(bytes.NewReader(file), int64(len(file)), identities...)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(reader, 0, size))
}

// Seal gives a plain key sealed to recipients, or as it is if there are none. It gives nothing that
// it has not opened again.
func (k *Keyring) Seal(key string, to Recipients) (string, error) {
	own := slices.IndexFunc(to.texts, func(text string) bool { return k.own[text] != nil })
	switch {
	case len(to.list) == 0:
		return key, nil
	case len(k.identities) == 0:
		return "", errors.New("needs an identity, and " + k.Source + " is empty")
	case own < 0:
		return "", errors.New("does not include the recipient of any identity that " + k.Source + " holds")
	}
	// Opening tries each recipient in turn, so one's own goes first.
	list := slices.Clone(to.list)
	list[0] = to.list[own]
	list[own] = to.list[0]

	file, err := encrypt(key, list)
	if err != nil {
		return "", errors.New("has a recipient that age cannot seal to")
	}

	sealed := prefix + base64.StdEncoding.EncodeToString(file)
	opened, _ := k.Open(sealed) // empty after a failure
	if opened != key {
		return "", errors.New("gave a sealed key that does not open to the same key")
	}
	return sealed, nil
}

func encrypt(text string, recipients []age.Recipient) ([]byte, error) {
	reader, err := age.EncryptReader(strings.NewReader(text), recipients...)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}

// Fits reports whether a key is sealed to just those recipients, as far as that shows: an age file
// tells how many it has, and names none. Without recipients any key fits, since one may have come
// sealed.
func (k *Keyring) Fits(key string, to Recipients) bool {
	if key == "" || len(to.list) == 0 {
		return true
	}
	encoded := strings.NewReader(strings.TrimPrefix(key, prefix))
	header, err := age.ExtractHeader(base64.NewDecoder(base64.StdEncoding, encoded))
	if err != nil {
		return false
	}
	recipientsInFile := bytes.Count(header, []byte("\n-> "))
	if recipientsInFile != len(to.list) {
		return false
	}

	for recipient, identity := range k.own {
		_, err := age.DecryptHeader(header, identity)
		opens := err == nil
		listed := slices.Contains(to.texts, recipient)
		if opens != listed {
			return false
		}
	}
	return true
}

// Prove shows, before there is a key to lose, that Seal will work.
func (k *Keyring) Prove(to Recipients) error {
	text := strings.Join(to.texts, " ")
	if _, done := k.proven.Load(text); done {
		return nil
	}
	if _, err := k.Seal("proof", to); err != nil {
		return err
	}
	k.proven.Store(text, true)
	return nil
}
