package subuser

import (
	"errors"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
)

// Update gives next the key of prior, sealed as next says. It makes no request. After a failure,
// prior is to be kept whole.
func (r *Run) Update(prior, next *SubUser) Outcome {
	next.Key = prior.Key
	recipientsStay := sameRecipients(prior.SealKeyTo, next.SealKeyTo)
	if recipientsStay && r.fits(prior) {
		return Outcome{}
	}

	key, err := r.open(prior)
	if err != nil {
		return failed(Resealing, prior.ID, err)
	}
	if err := r.store(next, settings.PlainKey(key)); err != nil {
		return failed(Resealing, prior.ID, err)
	}
	return Outcome{}
}

// OpenKey gives the plain form of a key, which must not be empty. It makes no request.
func (r *Run) OpenKey(given string) (string, Outcome) {
	key, err := r.readKey(given)
	switch {
	case errors.Is(err, ErrEmptyKey):
		return "", failed(RequiringPlaintext, 0, err)
	case err != nil:
		return "", failed(Opening, 0, err)
	default:
		return key, Outcome{}
	}
}

// readKey gives the plain form of a key that was given as an argument.
func (r *Run) readKey(given string) (string, error) {
	key, err := r.settings.ReadKey(given)
	switch {
	case err == nil:
		return key.Plain, nil
	case settings.Trim(given) == "":
		return "", ErrEmptyKey
	case errors.Is(err, settings.ErrIdentityUnknown):
		return "", UnknownSettingsError{"key_identity"}
	default:
		return "", InvalidKeyError{Cause: err}
	}
}

// open gives the plain form of a key in state. A missing key opens to an empty one.
func (r *Run) open(user *SubUser) (string, error) {
	key, err := r.settings.OpenKey(user.Key)
	switch {
	case err == nil:
		return key, nil
	case errors.Is(err, settings.ErrIdentityUnknown):
		return "", UnknownSettingsError{"key_identity"}
	default:
		return "", UnopenedError{Cause: err}
	}
}

// store makes key the SUB-user's, sealed to its recipients. With no recipients it stores the key as
// it was given. This is the one place where a key is sealed. If that fails, user is as it was.
func (r *Run) store(user *SubUser, key settings.Key) error {
	if key.Plain == "" || len(user.SealKeyTo) == 0 {
		user.Key = key.Given
		return nil
	}

	to, err := seal.ParseRecipients(user.SealKeyTo)
	if err != nil {
		return UnsealableError{Cause: err}
	}
	sealed, err := r.settings.Keyring.Seal(key.Plain, to)
	if err != nil {
		return UnsealableError{Cause: err}
	}
	user.Key = sealed
	return nil
}

// proveSealing shows that store will work, while there is no key to lose.
func (r *Run) proveSealing(sealKeyTo []string) error {
	to, err := seal.ParseRecipients(sealKeyTo)
	if err != nil {
		return UnsealableError{Cause: err}
	}
	if err := r.settings.Keyring.Prove(to); err != nil {
		return UnsealableError{Cause: err}
	}
	return nil
}

// fits is false if the stored key can be seen not to be sealed to the stored recipients.
func (r *Run) fits(user *SubUser) bool {
	to, _ := seal.ParseRecipients(user.SealKeyTo) // unreadable ones count as none: any key fits
	return r.settings.Keyring.Fits(user.Key, to)
}

// sameRecipients is false if either list cannot be read.
func sameRecipients(a, b []string) bool {
	first, firstErr := seal.ParseRecipients(a)
	second, secondErr := seal.ParseRecipients(b)
	return firstErr == nil && secondErr == nil && first.Equal(second)
}
