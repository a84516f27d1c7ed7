// Package journal keeps a second copy of each new key on disk, until saved state is seen to have it.
// The CLI saves state late, so a kill could otherwise lose the key of a deposit address that has
// been given out.
//
// An entry is one file: JSON, encrypted by age with the parent's API key as the passphrase. Its name
// has the SUB-user's ID and a hash of its plain key. So runs share a folder with no lock, and a
// refresh removes an entry without a search.
package journal

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"terraform-provider-netts/internal/settings"
)

// Journal is a folder of entries, as one parent's key sees it.
type Journal struct {
	setting    string
	passphrase string
}

// New touches no file.
func New(resolved settings.Settings) Journal {
	return Journal{setting: resolved.Journal, passphrase: resolved.Client.ParentKey}
}

// ErrOff means that the user wants no journal.
var ErrOff = errors.New(settings.JournalVariable + " is off")

// subfolder is in the user's configuration folder, which outlasts a runner's checkout.
const subfolder = "terraform-provider-netts/journal"

func (j Journal) folder() (string, error) {
	switch {
	case strings.EqualFold(j.setting, "off"):
		return "", ErrOff
	case strings.HasPrefix(j.setting, "~/"): // a CI system's settings go through no shell
		home, err := os.UserHomeDir()
		return filepath.Join(home, j.setting[1:]), err
	case j.setting != "":
		return filepath.Abs(j.setting)
	default:
		config, err := os.UserConfigDir()
		return filepath.Join(config, subfolder), err
	}
}

// Place says where the journal is, without a path, which could have the user's name.
func (j Journal) Place() string {
	if j.setting != "" {
		return "the folder in " + settings.JournalVariable
	}
	return subfolder + " in the user's configuration folder"
}

func fileName(id int64, plainKey string) string {
	hash := sha256.Sum256([]byte(plainKey))
	return fmt.Sprintf("%d-%x.age", id, hash[:8])
}

// Add returns once the entry is on disk. plainKey is the plain form of the entry's key.
func (j Journal) Add(entry Entry, plainKey string) error {
	folder, err := j.folder()
	if err != nil {
		return err
	}
	content, err := entry.encrypt(j.passphrase)
	if err != nil {
		return err
	}
	draft, err := writeDraft(folder, content)
	if err != nil {
		return err
	}
	if err := os.Rename(draft, filepath.Join(folder, fileName(entry.ID, plainKey))); err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	syncFolder(folder)
	return nil
}

// Probe shows that Add can work, and leaves no file.
func (j Journal) Probe() error {
	folder, err := j.folder()
	if err != nil {
		return err
	}
	draft, err := writeDraft(folder, []byte("probe"))
	if err != nil {
		return err
	}
	return os.Remove(draft)
}

// writeDraft makes a file that only the user can read, and gives its path. A failure leaves none.
func writeDraft(folder string, content []byte) (string, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", err
	}
	file, err := os.CreateTemp(folder, "draft-*")
	if err != nil {
		return "", err
	}
	_, writeErr := file.Write(content)
	syncErr := file.Sync()
	closeErr := file.Close()
	if err := errors.Join(writeErr, syncErr, closeErr); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}

// syncFolder makes a new name outlast a power cut, on the systems that can sync a folder.
func syncFolder(folder string) {
	if dir, err := os.Open(folder); err == nil { //nolint:gosec // the user's own folder
		_ = dir.Sync()
		_ = dir.Close()
	}
}

// RemoveKey removes the entry that has this very key. An entry that stays does no harm, so no
// failure is reported.
func (j Journal) RemoveKey(id int64, plainKey string) {
	if folder, err := j.folder(); err == nil {
		_ = os.Remove(filepath.Join(folder, fileName(id, plainKey)))
	}
}

// RemoveSubUser removes a deleted SUB-user's entry, whatever its key. It leaves one that this
// parent's key does not open, since two sandboxes give out the same IDs.
func (j Journal) RemoveSubUser(id int64) {
	paths, _ := j.files(fmt.Sprint(id, "-"))
	for _, path := range paths {
		if _, err := readEntry(path, j.passphrase); err == nil {
			_ = os.Remove(path)
		}
	}
}

// files gives the path of each whose name starts with prefix. A journal that was never used has none.
func (j Journal) files(prefix string) (paths []string, err error) {
	folder, err := j.folder()
	if err != nil {
		return nil, err
	}
	files, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, file := range files {
		if strings.HasPrefix(file.Name(), prefix) {
			paths = append(paths, filepath.Join(folder, file.Name()))
		}
	}
	return paths, nil
}
