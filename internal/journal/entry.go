package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"time"

	"filippo.io/age"
)

const (
	// workFactor is low, because the passphrase is random already. No higher one is read, so that a
	// foreign file cannot take gigabytes to open.
	workFactor = 4
	// maxEntryBytes has room for the longest sealed key.
	maxEntryBytes = 128 << 10
)

// Entry is a new SUB-user. Later releases must read this format: testdata has a sample.
type Entry struct {
	ID             int64     `json:"user_id"`
	DepositAddress string    `json:"deposit_address"`
	Created        time.Time `json:"created_at"`
	// Key is as state will have it, so a sealed key stays sealed.
	Key string `json:"api_key"`
}

var errNoEntry = errors.New("the file is no entry")

func (e Entry) encrypt(passphrase string) ([]byte, error) {
	text, err := json.Marshal(e) //nolint:gosec // it is encrypted below
	if err != nil {
		return nil, err
	}
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return nil, err
	}
	recipient.SetWorkFactor(workFactor)
	encrypted, err := age.EncryptReader(bytes.NewReader(text), recipient)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(encrypted)
}

// readEntry gives an *age.NoIdentityMatchError for an entry under another passphrase.
func readEntry(path, passphrase string) (Entry, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Entry{}, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxEntryBytes {
		return Entry{}, errNoEntry
	}
	content, err := os.ReadFile(path) //nolint:gosec // in the user's own folder
	if err != nil {
		return Entry{}, err
	}

	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return Entry{}, err
	}
	identity.SetMaxWorkFactor(workFactor)
	text, err := age.Decrypt(bytes.NewReader(content), identity)
	if err != nil {
		return Entry{}, err
	}
	var entry Entry
	if err := json.NewDecoder(text).Decode(&entry); err != nil || entry.Key == "" {
		return Entry{}, errNoEntry
	}
	return entry, nil
}
