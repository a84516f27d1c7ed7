package subuser

import (
	"errors"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
)

// Update gives next the key of prior, sealed as next says. It makes no request. After a failure, prior is to be kept whole.
func (r *Run) Update(prior, next *SubUser) Outcome {
	if next.Key = prior.Key; sameRecipients(prior.SealKeyTo, next.SealKeyTo) && r.fits(prior) {
		return Outcome{}
	}
	key, err := r.open(prior)
	if err == nil {
		err = r.store(next, settings.PlainKey(key))
	}
	return failed(Resealing, prior.ID, err)
}

// OpenKey gives the plain form of a key, which must not be empty. It makes no request.
func (r *Run) OpenKey(given string) (string, Outcome) {
	key, err := r.readKey(given)
	if errors.Is(err, ErrEmptyKey) {
		return "", failed(RequiringPlaintext, 0, err)
	}
	return key, failed(Opening, 0, err)
}

// readKey gives the plain form of a key that was given as an argument.
func (r *Run) readKey(given string) (string, error) {
	switch key, err := r.settings.ReadKey(given); {
	case err == nil:
		return key.Plain, nil
	case settings.Trim(given) == "":
		return "", ErrEmptyKey
	case errors.Is(err, settings.ErrIdentityUnknown):
		return "", UnknownSettingsError{"key_identity"}
	default:
		return "", InvalidKeyError{err}
	}
}

// open gives the plain form of a key in state.
func (r *Run) open(user *SubUser) (string, error) {
	switch key, err := r.settings.OpenKey(user.Key); {
	case err == nil:
		return key, nil
	case errors.Is(err, settings.ErrIdentityUnknown):
		return "", UnknownSettingsError{"key_identity"}
	default:
		return "", UnopenedError{err}
	}
}

// store is the one place where a key is sealed. If that fails, user is as it was.
func (r *Run) store(user *SubUser, key settings.Key) error {
	stored := key.Given
	if key.Plain != "" && len(user.SealKeyTo) > 0 {
		to, err := seal.ParseRecipients(user.SealKeyTo)
		if err == nil {
			stored, err = r.settings.Keyring.Seal(key.Plain, to)
		}
		if err != nil {
			return UnsealableError{err}
		}
	}
	user.Key = stored
	return nil
}

// proveSealing shows that store will work, while there is no key to lose.
func (r *Run) proveSealing(sealKeyTo []string) error {
	to, err := seal.ParseRecipients(sealKeyTo)
	if err == nil {
		err = r.settings.Keyring.Prove(to)
	}
	if err != nil {
		return UnsealableError{err}
	}
	return nil
}

// fits is false if the stored key can be seen not to fit the stored recipients.
func (r *Run) fits(user *SubUser) bool {
	to, _ := seal.ParseRecipients(user.SealKeyTo)
	return r.settings.Keyring.Fits(user.Key, to)
}

func sameRecipients(a, b []string) bool {
	first, firstErr := seal.ParseRecipients(a)
	second, secondErr := seal.ParseRecipients(b)
	return firstErr == nil && secondErr == nil && first.Equal(second)
}
